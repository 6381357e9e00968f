"""`define_problem`: its parts, a model alone, two objectives, and the diagnosis of wrong models."""

import json
import shutil
import subprocess
import sys
from dataclasses import fields
from importlib import import_module

import pulp
import pyomo.environ as pyo
import pytest
from support import EXAMPLES, close, run_cli, stamps, write_json

import optgap
from optgap.compare.running import plan as planning
from optgap.registry import Part, problems, resolve
from optgap.users.guards import is_users_file

FLOW_SHOP = (EXAMPLES / "flow_shop.py").read_text()
SHOP = {"times": [[5, 9, 8], [9, 3, 10], [9, 4, 5], [4, 8, 8]]}
SITES = {"fixed": [10, 10, 30], "cost": [[1, 9, 9], [9, 1, 2], [2, 2, 2]]}
QUIET = {"progress": False, "workers": 1, "bound_time": 0}


def plugin(folder, *edits, text=FLOW_SHOP):
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    (folder / "plugin.py").write_text(text)
    optgap.register(folder / "plugin.py")
    return folder / "plugin.py"


def test_every_lazy_name_of_the_built_in_problems_resolves():
    def names(value):
        if isinstance(value, Part):
            yield from names(value.target)
        elif isinstance(value, dict | tuple):
            for item in value.values() if isinstance(value, dict) else value:
                yield from names(item)
        elif isinstance(value, str) and value.startswith("optgap."):
            yield value

    lazy = [n for p in problems().values() for f in fields(p) for n in names(getattr(p, f.name))]
    assert len(lazy) > 90
    assert all((resolve if ":" in name else import_module)(name) is not None for name in lazy)
    script = "import sys, optgap.registry as r; r.problems()\n"
    script += "print({'pyomo', 'numba', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs 'check', or a 'model'"),
        ({"modle": len}, "did you mean 'model'"),
        ({"model": pyo.ConcreteModel()}, r"model: must be a function\(instance\)"),
        ({"check": len}, r"check: must be a function\(instance, solution\)"),
        ({"model": len, "models": {"a": len}}, "not both"),
        ({"models": {"a:b": len}}, "the name 'a:b'"),
        ({"models": {"a": len}, "decode": {"b": min}}, "there is no model 'b'"),
        ({"model": len, "solution": optgap.Solution}, "decode: is needed"),
        ({"model": len, "instance": dict}, "subclass of optgap.Instance"),
        ({"model": len, "objectives": "ab"}, "must be two names"),
        ({"model": len, "maximise": (True, False)}, "it may be a pair"),
        ({"model": len, "heuristics": [len]}, "dict of functions"),
    ],
)
def test_a_wrong_argument_is_refused_at_once(arguments, message):
    with pytest.raises(optgap.InputError, match=message):
        optgap.define_problem("wrong", **arguments)
    assert "wrong" not in problems()


def test_the_parts_work_in_every_command(tmp_path):
    (tmp_path / "ta").write_text("# three jobs\n3 2\n0 3 1 2\n0 1 1 4\n0 2 1 2\n")
    given = "--plugin", EXAMPLES / "flow_shop.py"
    for words, expected in [
        (["generate", "flow-shop", "--set", "jobs=4", "--out", "g.json"], "4 jobs, 5 machines"),
        (["solve", "ta", "--method", "pairs:cbc", "--plot", "g.png", "--json"], '"objective": 9.0'),
        (["export", "ta", "--formulation", "pairs", "--out", "m.lp"], "m.lp"),
        (["explain", "flow-shop"], "machine_free"),
        (
            [
                "tune",
                "ta",
                "g.json",
                "--method",
                "ga",
                "--param",
                "population=4,8",
                "--evaluations",
                "40",
                "--out",
                "t",
            ],
            "population=",
        ),
    ]:
        done = run_cli(*words, *given, cwd=tmp_path)
        assert (done.returncode, expected in done.stdout) == (0, True), done.stdout + done.stderr
    assert optgap.solve(tmp_path / "m.lp", "exact").objective == close(9)
    assert (tmp_path / "g.png").stat().st_size > 1000


def test_a_file_that_the_plug_in_does_not_read_is_not_silently_a_job_shop(tmp_path):
    plugin(tmp_path)
    (tmp_path / "js").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    with pytest.warns(optgap.InputWarning, match="no reader of flow-shop .* agv-job-shop"):
        assert optgap.load(tmp_path / "js").problem == "agv-job-shop"
    (tmp_path / "short").write_text("2 2\n0 3 1 x\n0 4 1 1\n")
    with pytest.raises(optgap.InputError, match=r"short: .*ValueError.*plugin.py, line"):
        optgap.load(tmp_path / "short")


def test_an_edit_reruns_only_what_uses_the_edited_code(tmp_path):
    def keys(*edits):
        plugin(tmp_path, *edits)
        methods = ["neh", "sa", "pairs:highs", "position:highs", "exact"]
        design = planning.Design(
            [planning.Subject(optgap.load(SHOP))], [planning.Entrant(m) for m in methods]
        )
        plan = planning.make_plan(design)
        return {task.job.method.label: task.key for task in plan.runs + plan.bounds}

    def changed(*edit):
        return {name for name, key in keys(edit).items() if key != before[name]}

    before = keys()
    assert changed("class Shop(", "# a remark\n\n\nclass Shop(") == set()
    assert changed("-times.sum(axis=1)", "-times.max(axis=1)") == {"neh"}
    assert changed("done = 0.0", "done = 0") == {"neh", "sa"}
    assert changed("float(np.sum(shop.times))", "1e4") == {"pairs:highs"}
    assert changed("if i > 0 else", "if i else") == {"position:highs", "exact", "bounds"}
    assert changed("return table[1:, 1:]", "return table[1:, 1:] + 0") == set(before)


def test_runs_saved_under_the_hash_of_a_whole_plug_in_are_kept(tmp_path):
    plugin(tmp_path)
    options = {"out": tmp_path / "s", **QUIET}
    optgap.compare(SHOP, "neh", **options)
    (saved,) = (tmp_path / "s" / "runs").iterdir()
    record, definition = (json.loads(p.read_text()) for p in (saved, tmp_path / "s" / "study.json"))
    record["job"]["problem_source"] = problems()["flow-shop"].declaration.source.digest
    record |= {
        "key": planning.digest([definition["instances"][0]["key"], record["job"]]),
        "seconds": 77,
    }
    write_json(saved.with_name(f"{record['key']}.json"), record)
    saved.unlink()
    assert list(optgap.compare(SHOP, "neh", **options).runs["seconds"]) == [77]
    assert list(stamps(tmp_path / "s")) == [saved.name]


def test_a_model_alone_gives_a_report_from_one_script(tmp_path):
    shutil.copy(EXAMPLES / "facility.py", tmp_path)
    done = subprocess.run(
        [sys.executable, "facility.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "3 of 3 instances proven optimal" in done.stdout, done.stderr
    page = (tmp_path / "facility-study" / "report.html").read_text()
    assert "checked against the model, not independently" in page
    assert "box good" not in page.partition("<main>")[2]


@pytest.mark.parametrize("problem", ["facility"])
@pytest.mark.parametrize(
    ("decision", "expected"),
    [
        ({"open": [1, 1, 0]}, 24),
        ({"open": {"2": 1, 0: 0, 1: False}}, 36),
        ({"open": [1, None, 0], "serve": {"(0, 1)": 1}}, 29),
        ({"serve": [[1, 1, 1], [0, 0, 0], [0, 0, 0]]}, 29),
        ({"open[0]": 0}, 22),
        ({"open": [0, 0, 0]}, "cannot be kept beside 'if_open'"),
        ({"open": [0, 1, 0], "serve": {"0,0": 1}}, "if_open[0,0] is 1 above"),
        ({"open": [1, 0]}, "has 2 entries, but needs 3"),
        ({"open": [0.5, 1, 0]}, "not a whole number"),
        ({"opne": [1, 1, 0]}, "The model has open, serve"),
        ({}, "sets no variable"),
    ],
)
def test_a_decision_is_completed_or_refused_with_the_cause(problem, decision, expected):
    verdict = optgap.check(SITES, decision)
    if isinstance(expected, str):
        assert (verdict.feasible, expected in str(verdict)) == (False, True), str(verdict)
    else:
        assert verdict.objective == close(expected)


def twins(_=None):
    """Two variables of one name, one in no row, and a maximum."""
    model = pulp.LpProblem("twins", pulp.LpMaximize)
    model.x = [pulp.LpVariable("x", 0, 3, cat="Integer") for _ in range(2)]
    model.spare = pulp.LpVariable("spare", 2, 5)
    model.addVariable(model.spare)
    model += 2 * model.x[0] + model.x[1]
    model += model.x[0] + model.x[1] <= 4, "room"
    return model


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_model_in_memory_is_a_mip_whose_solutions_may_fix_some_variables():
    programme = optgap.load(twins())
    result = optgap.solve(programme, "exact")
    assert (result.objective, result.solution["values"]["spare"]) == (7, 2)
    assert optgap.solve(twins(), lambda *_: {"fix": {"spare": 4}}).objective == 7
    assert "the constraint room is 2 above" in str(
        optgap.check(programme, {"fix": {"x": 3, "x#2": 3}})
    )
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 2))
    model.cost = pyo.Objective(expr=model.x[1] - model.x[2] + 5)
    assert optgap.check(model, {"fix": {"x[1]": 1}}).objective == 4


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_model_alone_tells_its_own_sense():
    optgap.define_problem("twins", model=twins)
    result = optgap.solve({}, "linear:highs")
    assert (result.status, result.objective, result.solution["spare"]) == ("optimal", 7, 2)


@pytest.mark.parametrize("senses", [(False, False), (False, True), (True, True)])
def test_either_objective_may_be_maximised(tmp_path, senses):
    signs = [-1 if sense else 1 for sense in senses]

    def build(data):
        m = pyo.ConcreteModel()
        m.x, m.slack = pyo.Var(within=pyo.Integers, bounds=(0, 3)), pyo.Var(bounds=(0, None))
        m.rule = pyo.Constraint(expr=m.slack >= 9 - 3 * m.x)
        m.a = pyo.Objective(expr=signs[0] * (m.x + 1), sense=signs[0])
        m.b = pyo.Expression(expr=signs[1] * m.slack)
        return m

    optgap.define_problem("pair", model=build, objectives=("a", "b"), maximise=senses)
    methods = {"mine": lambda *_: [{"x": 0}, {"x": 2}], "exact": "exact"}
    study = optgap.compare([{}], methods, out=tmp_path, **QUIET | {"bound_time": 2})
    front = [(signs[0] * (x + 1), signs[1] * (9 - 3 * x)) for x in range(4)]
    found = study.fronts.groupby("method")[["first", "second"]].apply(lambda f: f.values.tolist())
    assert found["exact"] == [close(list(point)) for point in front]
    assert found["mine"] == [close(list(point)) for point in front[::2]]
    assert (study.ok, list(study.indicators["share"])) == (True, [0.5, 1])
    assert optgap.bound({}).ideal == pytest.approx((signs[0], 0), abs=1e-5)


NO_QUEUE = "if i > 0 else pyo.Constraint.Skip", "if i > 9 else pyo.Constraint.Skip"
BAD_CUT = (
    "    @m.Expression",
    "    m.cut = pyo.Constraint(expr=m.x[2, 0] == 1)\n\n    @m.Expression",
)
NO_ENCODE = '    encode={"position": to_positions, "pairs": to_pairs},\n', ""
TOO_DEAR = "m.end[len(p) - 1, len(p[0]) - 1])", "m.end[len(p) - 1, len(p[0]) - 1] + 5)"


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ([NO_QUEUE], ["lacks a rule", "at 18, and the checker at"]),
        ([BAD_CUT], ["cuts off feasible solutions", "'cut' rejects a checked solution of 43"]),
        ([BAD_CUT, NO_ENCODE], ["cuts off feasible solutions", "a constraint is too strict"]),
        ([TOO_DEAR], ["too poorly", "at 48, and the checker at 43"]),
    ],
)
def test_a_wrong_model_is_diagnosed_once(tmp_path, capsys, edits, words):
    plugin(tmp_path, *edits, ('    bounds={"machine-load": machine_load},\n', ""))
    instances = [{**SHOP, "name": name} for name in "ab"]
    methods = ["neh", "position:highs", "position:cbc", "pairs:highs"]
    study = optgap.compare(instances, methods, out=tmp_path / "s", **QUIET)
    (line,) = study.diagnoses
    assert all(word in line for word in ["'position'", "on a and 1 other", *words]), line
    assert (study.ok, line in capsys.readouterr().err) == (False, True)
    page = study.report.read_text().partition("<main>")[2]
    assert (words[0] in page[:1500], "box good" in page) == (True, False)
    assert words[0] in optgap.solve(SHOP, "exact").message


def test_a_checker_that_calls_highs_does_not_break_exact(tmp_path):
    calls = """def check(shop, solution):
    import highspy

    own = highspy.Highs()
    own.silent()
    own.setOptionValue("threads", 2)
    own.addVariable(0, 1)
    assert own.run() == highspy.HighsStatus.kOk
"""
    file = plugin(tmp_path, ("def check(shop, solution):\n", calls))
    shop = write_json(tmp_path / "shop.json", SHOP)
    for method in ("exact", "pairs:highs"):
        record = json.loads(
            run_cli("solve", shop, "--plugin", file, "--method", method, "--json").stdout
        )
        assert (record["status"], record["objective"], record["message"]) == ("optimal", 43, "")


@pytest.mark.parametrize("problem", ["flow-shop"])
def test_numbas_generator_is_seeded_and_a_bad_solution_names_the_keys(problem):
    def shuffled(shop, run):
        import numba
        import numpy as np

        return {
            "order": numba.njit(
                lambda n: np.argsort(np.array([np.random.rand() for _ in range(n)]))
            )(len(shop.times))
        }

    shop = optgap.generate(problem)
    first, again = (optgap.solve(shop, shuffled, seed=1).solution for _ in range(2))
    assert first == again
    assert "A solution has the key 'order'" in optgap.solve(shop, lambda *_: [0, 1]).message


def test_a_run_that_ends_in_an_error_is_told_and_spoils_the_study(tmp_path, capsys):
    study = optgap.compare(
        "yang-0", {"broken": lambda *_: 1 / 0, "ga": "ga"}, evaluations=9, out=tmp_path, **QUIET
    )
    assert (study.ok, "ERROR broken on yang-0" in capsys.readouterr().err) == (False, True)


@pytest.mark.parametrize("methods", [["exact"], ["linear:cbc"]])
def test_a_model_that_overstates_the_second_objective_proves_no_front(methods):
    def build(_):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(within=pyo.Integers, bounds=(0, 6))
        m.a, m.b = pyo.Objective(expr=6 - m.x), pyo.Expression(expr=2 * m.x)
        return m

    def check(_, solution):
        return optgap.Check(6 - solution.x, second=solution.x)

    optgap.define_problem("twice", model=build, check=check, objectives=("a", "b"))
    result = optgap.solve({}, methods[0])
    assert (result.status, [finding.model for finding in result.findings]) == ("error", ["linear"])


def camp(_):
    model = pulp.LpProblem("camp", pulp.LpMaximize)
    take = pulp.LpVariable.dicts("take", ["tent", "axe", "gas can"], cat="Binary")
    model += take["tent"] + 10 * take["axe"] + 100 * take["gas can"]
    model += pulp.lpSum(take.values()) <= 2
    return model


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:Spaces are not")
def test_a_decision_is_never_silently_reordered_or_improved():
    optgap.define_problem("camp", model=camp)
    assert "needs a dict by index" in str(optgap.check({}, {"take": [1, 0, 0]}))
    whole = optgap.check({}, {"take": {"tent": 1, "axe": 0, "gas can": 0}})
    helped = optgap.check({}, {"take": {"tent": 1}})
    assert (whole.objective, whole.remark, helped.objective) == (1, "", 101)
    assert "not the method's alone" in str(helped)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:Spaces are not")
def test_a_checker_does_not_turn_a_maximum_into_a_minimum():
    optgap.define_problem("camp", model=camp, check=lambda _, found: optgap.Check(found.value))
    assert optgap.solve({}, lambda *_: [{"value": 9}, {"value": 4}]).objective == 9


def test_a_false_bound_of_the_users_is_put_to_their_model(tmp_path):
    worst = '    return {"order": order}', '    return {"order": [2, 1, 0, 3]}'
    plugin(tmp_path, worst, ("machine_load},", "lambda s: ends(s, [2, 1, 0, 3])[-1, -1]},"))
    assert optgap.solve(SHOP, "exact").status == "error"


def test_a_library_beside_the_users_files_is_not_theirs(tmp_path):
    (tmp_path / "lib-1.dist-info").mkdir()
    (tmp_path / "lib-1.dist-info" / "RECORD").write_text("lib/core.py,,\n")
    files = ["lib/core.py", "mine/core.py", "plugin.py"]
    assert [is_users_file(str(tmp_path / file)) for file in files] == [False, True, True]
