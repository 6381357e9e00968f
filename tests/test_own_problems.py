"""Users' problems, MPS and LP files, maximisation, export and other solvers."""

import gzip
import json
import os
import random
import shutil
from itertools import product

import pandas as pd
import pytest
from support import EXAMPLES, case, cases, close, run_cli, write_json

import optgap
from optgap.solvers import other

KNAPSACK = ["--plugin", EXAMPLES / "knapsack.py"]
LP = """\\ A small plan
Maximize
 profit: 3 x + 2 y + 0.5 z + 10
Subject To
 hours: x + y + z <= 4.5
 mix: x - y <= 1
Bounds
 x <= 3
 z <= 1
Generals
 x y
End
"""
MPS = """NAME plan
OBJSENSE
    MAX
ROWS
 N profit
 L hours
 L mix
COLUMNS
    m 'MARKER' 'INTORG'
    x profit 3 hours 1
    x mix 1
    y profit 2 hours 1
    y mix -1
    m 'MARKER' 'INTEND'
    z profit 0.5 hours 1
RHS
    b hours 4.5 mix 1
    b profit -10
BOUNDS
 UP b x 3
 PL b y
 UP b z 1
ENDATA
"""
OPTIMUM = 20.25


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "plan.lp").write_text(LP)
    return optgap.load(tmp_path / "plan.lp")


def test_the_example_problem_is_short_and_gets_a_whole_study(tmp_path):
    assert len((EXAMPLES / "knapsack.py").read_text().splitlines()) < 80
    methods = "--method", "greedy", "--method", "linear:cbc", "--method", "exact"
    done = run_cli("compare", EXAMPLES / "knapsack.json", *KNAPSACK, *methods, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert list(runs["status"]) == ["feasible", "optimal", "optimal"]
    assert list(runs["objective"]) == [64, 69, 69]
    assert list(runs["gap_to_best"]) == list(runs["gap_to_bound"]) == close([5 / 69, 0, 0])
    assert "needs --plugin" in run_cli("report", tmp_path).stderr
    assert run_cli("report", tmp_path, *KNAPSACK).returncode == 0


def test_a_pulp_model_through_an_entry_point(tmp_path):
    source = (EXAMPLES / "knapsack.py").read_text().partition("PROBLEM =")[0]
    (tmp_path / "sacks.py").write_text(
        source
        + """
import pulp

def with_pulp(sack):
    m = pulp.LpProblem("sack", pulp.LpMaximize)
    m.x = [pulp.LpVariable(f"x{i}", cat="Binary") for i in range(len(sack.values))]
    m += pulp.lpDot(sack.values, m.x)
    m += pulp.lpDot(sack.weights, m.x) <= sack.capacity
    for i, j in sack.conflicts:
        m += 1 - m.x[i] >= m.x[j]
    return m

PROBLEM = optgap.define_problem(
    "knapsack", instance=Knapsack, solution=Packing, check=check, model=with_pulp, maximise=True,
    decode=lambda sack, m: {"items": [i for i, x in enumerate(m.x) if x.value() == 1]},
)
"""
    )
    (tmp_path / "sacks-1.dist-info").mkdir()
    (tmp_path / "sacks-1.dist-info" / "METADATA").write_text("Name: sacks\nVersion: 1\n")
    (tmp_path / "sacks-1.dist-info" / "entry_points.txt").write_text(
        "[optgap.problems]\nk = sacks:PROBLEM\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    done = run_cli("bound", EXAMPLES / "knapsack.json", "--json", env=environment)
    record = json.loads(done.stdout)
    assert (record["lower"], record["upper"], record["status"]) == (69, 69, "optimal")


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("m.x[i] + m.x[j] <= 1", "m.x[i] + m.x[j] <= 2", "invalid", "conflict"),
        ("sense=pyo.maximize", "sense=pyo.minimize", "error", "maximise it like the problem"),
        ("sum(sack.values)}", "1}", "error", "contradiction: a bound of 1"),
    ],
)
def test_a_wrong_model_or_bound_of_a_user_is_caught(tmp_path, old, new, status, message):
    text = (EXAMPLES / "knapsack.py").read_text().replace(old, new).replace('"knapsack"', '"wrong"')
    (tmp_path / "wrong.py").write_text(text)
    fields = {**json.loads((EXAMPLES / "knapsack.json").read_text()), "problem": "wrong"}
    method = "exact" if "bound" in message else "linear:highs"
    instance = write_json(tmp_path / "i.json", fields)
    record = json.loads(
        run_cli(
            "solve", instance, "--plugin", tmp_path / "wrong.py", "--method", method, "--json"
        ).stdout
    )
    assert (record["status"], message in record["message"]) == (status, True), record["message"]


@pytest.mark.parametrize(
    "raw", [MPS.encode(), gzip.compress(MPS.encode()), LP.replace("\n", "\r\n").encode("utf-16")]
)
def test_mps_and_lp_give_the_same_programme(tmp_path, plan, raw):
    (tmp_path / "plan").write_bytes(raw)
    assert optgap.load(tmp_path / "plan") == plan


@pytest.mark.parametrize(
    ("values", "rule"),
    [
        ({"x": 2}, "row"),
        ({"z": 2}, "bound"),
        ({"y": 0.5}, "integrality"),
        ({"w": 1}, "unknown-variable"),
    ],
)
def test_the_checker_names_rows_bounds_and_integrality(plan, values, rule):
    assert [v.rule for v in optgap.check(plan, {"values": values}).violations] == [rule]


def random_programme(seed):
    rng, names = random.Random(seed), "abcd"
    variables = [
        {
            "name": n,
            "cost": rng.randint(-5, 5),
            "lower": rng.choice([-1, 0]),
            "upper": 2.5,
            "integer": True,
        }
        for n in names
    ]
    rows = [
        {
            "name": f"r{i}",
            "terms": {n: rng.randint(-3, 4) for n in rng.sample(names, 3)},
            "lower": low,
            "upper": low + rng.choice([0, 1, 5]),
        }
        for i, low in enumerate(rng.choices(range(-2, 6), k=rng.randint(0, 2)))
    ]
    sense = rng.choice(["min", "max"])
    return optgap.load(
        {"problem": "mip", "sense": sense, "offset": -3, "variables": variables, "rows": rows}
    )


@pytest.mark.parametrize("method", ["linear:highs", "linear:cbc", "linear:scip", "exact", "dive"])
def test_programmes_of_both_senses_agree_with_enumeration(method):
    for seed in range(30):
        programme = random_programme(seed)
        points = (
            {"values": dict(zip("abcd", x, strict=True))} for x in product(range(-1, 3), repeat=4)
        )
        values = [
            v.objective for v in (optgap.check(programme, point) for point in points) if v.feasible
        ]
        result = optgap.solve(programme, method)
        if not values:
            assert result.status == ("no-solution" if method == "dive" else "infeasible"), result
            continue
        optimum = max(values) if programme.sense == "max" else min(values)
        assert result.objective == close(optimum), result
        assert result.status == ("feasible" if method == "dive" else "optimal"), result


def test_a_maximum_has_the_right_signs_in_bounds_gaps_and_references(tmp_path, plan):
    bounds = optgap.bound(plan)
    assert (bounds.lower, bounds.upper) == (close(OPTIMUM), close(OPTIMUM))
    assert all(b.value >= OPTIMUM - 1e-6 for b in bounds.bounds if b.side == "upper")
    methods = {"lazy": lambda *_: {"values": {"x": 1}}}
    options = {"out": tmp_path / "s", "reference": tmp_path / "r.csv", "progress": False}
    (tmp_path / "r.csv").write_text("instance,lower,upper\nplan,20,30\n")
    run = optgap.compare(plan, methods, **options).runs.iloc[0]
    assert (run.objective, run.gap_to_best, run.gap_to_bound) == close((13, 7 / 20, 7.25 / OPTIMUM))
    (tmp_path / "r.csv").write_text("instance,lower,upper\nplan,,12\n")
    assert "an upper bound of 12" in optgap.compare(plan, methods, **options).contradictions[0]


def test_an_unbounded_programme_is_called_so(tmp_path):
    (tmp_path / "u.lp").write_text("max\n x + y\nst\n c: x - y <= 1\ngen\n x\nend\n")
    for method in ("linear:highs", "linear:cbc", "linear:scip"):
        result = optgap.solve(tmp_path / "u.lp", method)
        assert (result.status, result.objective) == ("unbounded", None), result


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize(("problem", "name"), [c for c in cases() if c[1].endswith(f"{c[0]}-4")])
def test_an_exported_model_has_the_same_optimum(tmp_path, problem, name, kind):
    instance, answer = case(problem, name)
    optgap.export(instance, tmp_path / f"model.{kind}")
    result = optgap.solve(tmp_path / f"model.{kind}", "linear:highs", time_limit=60)
    assert result.objective == close(answer["optimum"])


def test_export_keeps_a_maximum_and_refuses_what_is_not_linear(tmp_path, plan):
    optgap.export(plan, tmp_path / "again.mps")
    assert optgap.solve(tmp_path / "again.mps", "exact").objective == close(OPTIMUM)
    done = run_cli("export", "yang-1", "--formulation", "minlp", "--out", tmp_path / "m.lp")
    assert (done.returncode, "not linear" in done.stderr) == (2, True)


@pytest.mark.parametrize("solver", ["glpk", "gurobi", "cplex"])
def test_another_solver_works_by_name_or_says_that_it_is_missing(plan, solver):
    if other.interface(solver) is None:
        assert solver != "glpk" or not shutil.which("glpsol")
        with pytest.raises(optgap.InputError, match=f"'{solver}' is not installed"):
            optgap.solve(plan, f"linear:{solver}")
        return
    for instance, method, optimum in ((plan, "linear", OPTIMUM), ("yang-2", "tight", 158.316)):
        result = optgap.solve(instance, f"{method}:{solver}")
        assert (result.status, result.objective) == ("optimal", close(optimum)), result
