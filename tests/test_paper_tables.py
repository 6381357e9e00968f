"""Budgets by method, the stall, the marks on runs, and the tables that a paper prints."""

import re
import shutil
import subprocess
import time

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import EXAMPLES, close

import optgap
from optgap.api.studies import make_design, preview_design
from optgap.compare.analysis.statistics import pairwise_tests
from optgap.compare.rendering import page
from optgap.compare.rendering.paper_tables import tests_table as table_of_tests
from optgap.compare.running import forecast
from optgap.compare.running.plan import make_plan

flow_shop = pytest.mark.parametrize("problem", ["flow-shop"])


def plan_of(sources, methods=None, **settings):
    return make_plan(make_design(sources, methods, {}, None, (), **settings))


def budgets(plan):
    jobs = (task.job for task in plan.runs)
    return sorted((j.method.label, j.seed, j.time_limit, j.evaluations, j.stall) for j in jobs)


def test_the_example_gives_each_method_its_budget():
    runs = budgets(plan_of(EXAMPLES / "flow_shop.toml"))
    assert {run for run in runs if run[0] == "MILP"} == {("MILP", 0, 5, None, None)}
    assert {run[1:3] for run in runs if run[0] == "SA"} == {
        (seed, limit) for seed in range(5) for limit in (0.064, 0.12, 0.24)
    }


def test_a_method_is_named_and_budgeted_in_any_form(tmp_path):
    (tmp_path / "a=b.py").write_text("def f(instance, run, seeds=2): ...")
    own = f"{tmp_path / 'a=b.py'}:f[seeds=7]"
    methods = [
        "MILP = tight:highs[time_limit=2 * jobs,seeds=1]",
        {"method": "exact", "seeds": [4], "time_limit": [1, 3], "stall": 0.5},
        own,
    ]
    jobs = len(optgap.load("yang-1").jobs)
    plan = plan_of("yang-1", methods, seeds=2, time_limit="3 / 2")
    assert set(budgets(plan)) == {
        ("MILP", 0, 2 * jobs, None, None),
        ("exact[time_limit=1]", 4, 1, None, 0.5),
        ("exact[time_limit=3]", 4, 3, None, 0.5),
        (own, 0, 1.5, None, None),
        (own, 1, 1.5, None, None),
    }
    assert {"seeds": 7} in [task.job.method.parameters for task in plan.runs]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("__import__('os').getcwd()", "may hold only"),
        ("jobs.real", "may hold only"),
        ("2 * jbos", "did you mean 'jobs'"),
        ("1 / (jobs - jobs)", "has no value on yang-1"),
        ("9 ** 9 ** 9", "has no value"),
        ("1 - jobs", "must be above 0"),
        ("3 s", "neither seconds nor a formula"),
    ],
)
def test_a_time_limit_is_only_arithmetic(formula, message):
    with pytest.raises(optgap.InputError, match=message):
        plan_of("yang-1", "exact", time_limit=formula)


def test_the_forecast_counts_what_is_still_to_compile(tmp_path, monkeypatch):
    design = make_design("yang-1", "ga", {}, None, (), time_limit=5, bound_time=0)
    monkeypatch.setattr(forecast, "_KERNEL_SECONDS", 20)
    monkeypatch.setattr("optgap.heuristics.jit.is_cached", lambda _: False)
    assert "about 25 s on 1 worker, with 20 s of compilation" in preview_design(design, tmp_path, 1)
    monkeypatch.undo()
    optgap.solve("yang-1", "ga", evaluations=10)
    assert preview_design(design, tmp_path, 1).endswith("At most about 5 s on 1 worker.")


def deaf(shop, run):
    run.report({"order": list(range(len(shop.times)))})
    time.sleep(600)


@flow_shop
@pytest.mark.parametrize("method", ["sa", "pairs:highs", "pairs:cbc", "pairs:scip", deaf])
def test_a_stall_ends_every_kind_of_method(problem, method):
    shop = optgap.generate(problem, jobs=13, machines=3)
    result = optgap.solve(shop, method, time_limit=300, stall=0.3)
    assert "stopped after 0.3 s without a better solution" in result.message
    assert (result.status in ("feasible", "no-solution"), result.seconds < 100) == (True, True)


@flow_shop
def test_a_run_that_keeps_gaining_does_not_stall(problem):
    def steady(shop, run):
        for place in range(5, -1, -1):
            run.report({"order": [*range(1, place + 1), 0, *range(place + 1, 6)]})
            time.sleep(0.15)
            assert run.time_left() > 100

    shop = {"problem": problem, "times": [[1, 50]] + [[2, 1]] * 5}
    result = optgap.solve(shop, steady, time_limit=300, stall=0.6)
    assert (result.status, result.objective, result.message) == ("feasible", 56, "")


def pick(data, run):
    """The last but `seed` item alone."""
    return {"take": [int(i == len(data.value) - 1 - run.seed) for i in range(len(data.value))]}


def tardy(data, run):
    time.sleep(0.35)
    return {"take": [0] * len(data.value)}


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    """Of n items worth k, 2k, ..., two may be taken. So every figure is known."""
    import pyomo.environ as pyo

    def build(data):
        m = pyo.ConcreteModel()
        m.take = pyo.Var(range(len(data.value)), within=pyo.Binary)
        m.room = pyo.Constraint(expr=sum(m.take.values()) <= 2)
        m.total = pyo.Objective(expr=sum(data.value[i] * m.take[i] for i in m.take), sense=-1)
        return m

    before = dict(optgap.registry.problems())
    optgap.define_problem("bag", model=build, bounds={"all": lambda data: sum(data.value)})
    sizes = {"=1+1": (4, 1), "b_&": (3, 1), "c": (3, 3), "d": (4, 2)}
    instances = [{"name": name, "value": k * np.arange(1, n + 1)} for name, (n, k) in sizes.items()]
    methods = [
        {"method": "linear:highs", "name": "MILP", "time_limit": 60, "seeds": 1},
        pick,
        {"method": tardy, "time_limit": 0.1, "seeds": 1},
    ]
    out = tmp_path_factory.mktemp("bags")
    settings = {"seeds": 3, "time_limit": "10 * value", "bound_time": 0, "workers": 1}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "MAX_PICTURED", 0)
        study = optgap.compare(instances, methods, out=out, progress=False, **settings)
    optgap.registry.problems().clear()
    optgap.registry.problems().update(before)
    return study


def test_the_tables_hold_the_right_figures(bags):
    out = bags.report.parent
    results = pd.read_csv(out / "results.csv").set_index(["instance", "method"])
    names = ["best", "mean", "worst", "gap_of_best", "hits", "early", "late"]
    assert list(results.loc["c", "pick"][names]) == close([9, 6, 3, 6 / 15, 0, 3, 0])
    names = ["own_bound", "own_gap", "hits", "early", "evidence"]
    assert list(results.loc["c", "MILP"][names]) == [15, 0, 1, 0, "computed"]
    assert results.xs("pick", level="method")["own_bound"].isna().all()
    classes = pd.read_csv(out / "classes.csv").set_index(["value", "method"])
    assert list(classes.loc[4, "pick"][["instances", "best", "worst"]]) == [2, 6, 3]
    runs = pd.read_csv(out / "runs.csv").groupby("method")
    assert runs["late"].mean().to_dict() == {"MILP": 0, "pick": 0, "tardy": 1}
    assert set(runs.get_group("pick")["time_limit"]) == {30, 40}
    assert not any("budget" in note for note in bags.notes)
    assert "stopped early in 12 runs" in repr(bags)


def test_every_format_has_the_table_side_by_side(bags):
    out = bags.report.parent
    markdown = (out / "tables.md").read_text(encoding="utf-8")
    assert re.search(
        r"\| c \| 15\\\* \| \*\*15\*\*\\\* \| 15 \| 0.00% .* 9 \| 6.0 \| 3 \|", markdown
    )
    assert (
        "MILP had 1 run of at most 60 s; pick had 3 runs of at most 10 \u00d7 value s" in markdown
    )
    book = openpyxl.load_workbook(out / "tables.xlsx")
    assert sorted(book.sheetnames) == sorted(path.stem for path in (out / "tables").iterdir())
    rows = list(book["comparison"].iter_rows(min_row=4, max_row=10))
    assert [row[0].value for row in rows] == [
        *("b_&", "c", "Mean, value = 3", "=1+1", "d", "Mean, value = 4", "Mean")
    ]
    assert [row[1].value for row in rows] == [5, 15, 10, 7, 14, 10.5, 10.25]
    assert (rows[3][0].data_type, rows[0][2].font.b, rows[0][6].font.b) == ("s", True, False)
    assert {path.stem for path in (out / "figures").iterdir()} >= {"bag-gaps", "bag-sizes"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_each_latex_table_can_be_input_and_fits_a_portrait_page(bags):
    out = bags.report.parent
    inputs = "".join(rf"\input{{tables/{path.name}}}" for path in (out / "tables").iterdir())
    (out / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        rf"\input{{setup}}{inputs}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=out, capture_output=True)
    assert (done.returncode, done.stdout.count(b"[][]")) == (0, 0)  # an overfull table prints so
    assert r"\newlabel{tab:comparison}" in (out / "paper.aux").read_text()


def test_a_solver_shows_its_own_bound_rounded_to_the_safe_side(tmp_path):
    (tmp_path / "r.csv").write_text(
        "instance,method,objective,lower_bound\nyang-1,weak,900,19.96\n"
    )
    study = optgap.compare("yang-1", imports=tmp_path / "r.csv", out=tmp_path, bound_time=0)
    (row,) = study.results.itertuples()
    assert (row.own_bound, row.own_gap, row.bound > 20) == (19.96, close(880.04 / 900), True)
    assert "**900** | 19 | 97.78% |" in (tmp_path / "tables.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("printed", "sound"), [("158.3", True), ("158.2", False)])
def test_only_its_rounding_lets_an_imported_value_pass_a_bound(
    tmp_path, monkeypatch, printed, sound
):
    monkeypatch.setattr(page, "MAX_PICTURED", 0)
    (tmp_path / "r.csv").write_text(f"Instance,GA best\nyang-1,{printed}\n")
    shop = optgap.load("yang-1", vehicles=2)
    with pytest.warns(optgap.InputWarning, match="GA"):
        study = optgap.compare(
            shop, "tight:highs", imports=tmp_path / "r.csv", out=tmp_path, bound_time=0
        )
    assert study.ok == sound


def test_runs_that_miss_an_optimum_of_zero_are_not_dropped_from_the_mean(tmp_path):
    (tmp_path / "z.lp").write_text("min\n o: x\nst\n r: x >= 0\nend\n")
    (tmp_path / "r.csv").write_text("instance,objective\nz,0\nz,2\nz,4\n")
    study = optgap.compare(
        tmp_path / "z.lp", imports=tmp_path / "r.csv", out=tmp_path, bound_time=0
    )
    (row,) = study.results.itertuples()
    assert (np.isnan(row.gap_to_best), row.gap_of_best, row.hits) == (True, 0, 1)
    assert "| +2 (absolute) | 1/3 |" in (tmp_path / "tables.md").read_text(encoding="utf-8")


def test_no_method_is_ahead_on_ties():
    scores = pd.DataFrame({"a": np.zeros(8), "b": np.full(8, 1e-8), "c": np.arange(1, 9) / 100})
    summary = pd.DataFrame({"problem": "p", "method": list("abc"), "early": 0, "late": 0})
    table = table_of_tests(pairwise_tests(scores).assign(problem="p"), summary)
    assert [row[2] for row in table.rows] == ["tied", "ahead", "ahead"]


def test_a_layout_with_an_open_front_is_not_badged_proven(tmp_path):
    layout = optgap.generate("cell-layout", periods=1, cells=2, slots=2, machines=3, products=3)
    study = optgap.compare([layout], "tight:highs[objective=cost]", out=tmp_path, bound_time=0)
    assert 'class="state front open"' in study.report.read_text(encoding="utf-8")
    assert "in the first objective only" in repr(study)
