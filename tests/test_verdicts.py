"""What is believed of a solver or a bound, and what a checker forgives."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults
from support import case, close, tiny

import optgap
from optgap import registry
from optgap.errors import MethodError
from optgap.runner.job import execute, make_job
from optgap.runner.methods import parse_method
from optgap.runner.recorder import Recorder
from optgap.solvers import cbc, highs, other, scip
from optgap.solvers.base import INFEASIBLE, UNBOUNDED, UNSOLVED, Outcome, Search


def run_here(instance, method):
    """In this process, where a test's patches hold."""
    instance = optgap.load(instance)
    job = make_job(
        instance, parse_method(registry.get_problem(instance.problem), method), 0, 9, None
    )
    execute(job, recorder := Recorder(job))
    return recorder.result()


def programme(variables, *rows, **more):
    listed = [{"name": name, "lower": 0, **fields} for name, fields in variables.items()]
    named = [{"name": f"r{i}", "terms": terms, **sides} for i, (terms, sides) in enumerate(rows)]
    return optgap.load({"problem": "mip", "variables": listed, "rows": named, **more})


WHOLE = {"integer": True, "upper": 4}
BAKERY = programme(
    {"loaf": {"cost": -3, **WHOLE}, "cake": {"cost": -5, **WHOLE}},
    ({"loaf": 2, "cake": 3}, {"upper": 10}),
)
WIDE = programme(
    {"a": {"cost": -1, **WHOLE}, "b": {"cost": -1, **WHOLE}},
    ({"a": 50_000_001, "b": 50_000_002}, {"upper": 100_000_001}),
)


def fails(*_):
    raise MethodError("out of order")


@pytest.mark.parametrize(
    ("first", "second", "status", "note"),
    [
        (lambda *_: INFEASIBLE, scip.solve, "optimal", "infeasible, but a solution refutes it"),
        (lambda *_: INFEASIBLE, lambda *_: UNSOLVED, "no-solution", "which SCIP did not confirm"),
        (lambda *_: INFEASIBLE, fails, "no-solution", "had no second opinion"),
        (lambda *_: UNBOUNDED, scip.solve, "no-solution", "was not confirmed"),
    ],
)
def test_one_solvers_word_proves_no_infeasibility(monkeypatch, first, second, status, note):
    monkeypatch.setattr(highs, "solve", first)
    monkeypatch.setattr(scip, "solve", second)
    monkeypatch.setattr(cbc, "solve", fails)
    result = run_here(BAKERY, "linear:highs")
    assert (result.status, note in result.message) == (status, True), result
    assert result.objective == (-16 if status == "optimal" else None)


def test_a_bound_on_a_wide_model_is_confirmed_or_dropped(monkeypatch):
    result = run_here(WIDE, "linear:highs")
    assert (result.status, result.objective) == ("optimal", -1)
    assert "both HiGHS and SCIP confirm" in result.message
    monkeypatch.setattr(scip, "solve", lambda *_: UNSOLVED)
    result = run_here(WIDE, "linear:highs")
    assert (result.lower_bound, "dropped" in result.message) == (None, True)


@pytest.mark.parametrize(
    ("target", "note"),
    [
        (fails, "'odd' failed (out of order)"),
        (lambda *_: 1 / 0, "'odd' failed (ZeroDivisionError"),
        (lambda *_: math.nan, ""),
        (lambda *_: 1000.0, "a checked solution refutes 'odd'"),
    ],
)
def test_a_bound_that_fails_costs_only_its_own_part(monkeypatch, target, note):
    mip = registry.get_problem("mip")
    bounds = {"odd": registry.BoundPart(target, ""), **mip.bounds}
    monkeypatch.setitem(registry.problems(), "mip", replace(mip, bounds=bounds))
    result = run_here(BAKERY, "exact")
    assert (result.status, result.objective, note in result.message) == ("optimal", -16, True)
    assert "odd" not in [bound.name for bound in result.bounds]
    assert all(point.lower_bound is None or point.lower_bound <= -16 for point in result.trace)


def test_in_exact_another_solver_stands_in_for_one_that_fails(monkeypatch):
    monkeypatch.setattr(highs, "solve", fails)
    assert run_here(BAKERY, "linear:highs").status == "error"
    result = run_here(BAKERY, "exact")
    assert (result.status, result.message) == ("optimal", "out of order; SCIP stood in")


def test_a_bound_that_only_repeats_another_is_not_listed():
    shop = {"problem": "agv-job-shop", "machines": 1, "jobs": [[[[0, 3]]], [[[0, 4]]]]}
    named = {bound.name: bound.value for bound in optgap.bound(shop, time_limit=2).bounds}
    assert named["machine-load"] == 7
    assert "time-rents" not in named


@pytest.mark.parametrize(("domain", "bound"), [(pyo.Reals, -math.inf), (pyo.Integers, 5)])
def test_an_lp_that_did_not_finish_gives_no_bound(monkeypatch, domain, bound):
    class Stopped:
        def __init__(self):
            self.options = {}

        def solve(self, *_, **__):
            results = SolverResults()
            results.solver.termination_condition = pyo.TerminationCondition.maxTimeLimit
            results.problem.lower_bound = 5
            return results

    monkeypatch.setattr(other, "interface", str)
    monkeypatch.setattr(pyo, "SolverFactory", lambda _: Stopped())
    model = pyo.ConcreteModel()
    model.x = pyo.Var(within=domain)
    model.cost = pyo.Objective(expr=model.x)
    outcome = other.solve_pyomo("gurobi", model, [model.x], Search(lambda: 1))
    assert outcome == Outcome("no-solution", bound)


@pytest.mark.parametrize("method", ["exact", "linear:highs", "linear:cbc", "linear:scip"])
def test_big_ms_of_any_size_let_nothing_leak(method):
    lengths, big = [3, 4, 2, 5], 1e10
    variables = {"end": {"cost": 1}} | {f"s{i}": {} for i in range(4)}
    rows = [({"end": 1, f"s{i}": -1}, {"lower": time}) for i, time in enumerate(lengths)]
    for i, j in combinations(range(4), 2):
        variables[y := f"y{i}{j}"] = {"integer": True, "upper": 1}
        rows.append(({f"s{i}": 1, f"s{j}": -1, y: big}, {"upper": big - lengths[i]}))
        rows.append(({f"s{j}": 1, f"s{i}": -1, y: -big}, {"upper": -lengths[j]}))
    result = optgap.solve(programme(variables, *rows), method)
    assert (result.status, result.objective) == ("optimal", close(14)), result


@pytest.mark.parametrize(
    ("instance", "values", "objective"),
    [
        (WIDE, {"a": 2}, None),
        (
            programme({"x": {"cost": -1, "integer": True}}, ({"x": 0.6666667}, {"upper": 100})),
            {"x": 150},
            -150,
        ),
        (
            programme({"x": {}, "b": WHOLE}, ({"x": 1, "b": -1e8}, {"upper": 0})),
            {"x": 9, "b": 9e-8},
            None,
        ),
        (programme({"x": {"cost": 1}}, ({"x": 1}, {"lower": 1e10})), {"x": 1e10 - 9}, None),
        (programme({"x": {"cost": 1}}, ({"x": 2e-8}, {"lower": 1e-7})), {"x": 4}, None),
        (
            programme({"x": {"cost": 1}}, ({"x": 1}, {"lower": 1001}), offset=-1000),
            {"x": 1000.9995},
            1,
        ),
    ],
)
def test_what_the_mip_checker_accepts_costs_no_less_than_the_optimum(instance, values, objective):
    verdict = optgap.check(instance, {"values": values})
    assert verdict.feasible == (objective is not None)
    if verdict.feasible:
        assert verdict.objective == optgap.solve(instance, "exact").objective == close(objective)


@pytest.mark.parametrize(
    ("fields", "values", "rule"),
    [
        (
            {"sos": [{"name": "s", "type": 2, "weights": {"x": 1, "b": 2, "z": 3}}]},
            {"x": 3, "z": 1},
            "sos",
        ),
        ({}, {"x": 1}, "bound"),
        ({}, {"z": 3, "b": 1}, "indicator"),
        ({}, {"z": 3}, None),
    ],
)
def test_the_mip_checker_knows_sets_indicators_and_semi_continuous_variables(fields, values, rule):
    variables = {"x": {"semi": True, "lower": 2}, "b": {"integer": True, "upper": 1}, "z": {}}
    row = {"z": 1}, {"upper": 2, "indicator": {"variable": "b"}}
    verdict = optgap.check(programme(variables, row, **fields), {"values": values})
    assert [violation.rule for violation in verdict.violations] == [rule] * bool(rule)


def test_a_solver_that_cannot_take_an_unbounded_set_says_so():
    instance = programme(
        {"x": {"cost": -1}, "y": {"cost": -1}},
        ({"x": 1, "y": -1}, {"lower": -3, "upper": 2}),
        sos=[{"name": "s", "type": 1, "weights": {"x": 1, "y": 2}}],
    )
    assert "use the solver 'scip'" in optgap.solve(instance, "linear:highs").message
    for method in ("linear:scip", "exact"):
        result = optgap.solve(instance, method)
        assert (result.status, result.objective) == ("optimal", close(-3))


def test_an_unbounded_instance_is_proven_so_in_a_study_and_refutes_a_published_bound(tmp_path):
    instance = programme({"x": {"cost": -1}}, name="u")
    study = optgap.compare(instance, "exact", out=tmp_path / "s", progress=False)
    assert list(study.instances["state"]) == list(study.runs["status"]) == ["unbounded"]
    assert "1 proven unbounded" in study.report.read_text()
    (tmp_path / "r.solu").write_text("=opt= u -5\n")
    options = {"out": tmp_path / "s", "reference": tmp_path / "r.solu", "progress": False}
    assert "is unbounded" in optgap.compare(instance, "exact", **options).contradictions[0]


def test_misses_within_the_tolerance_do_not_add_up_to_a_shorter_makespan():
    shop = {"problem": "agv-job-shop", "machines": 1, "jobs": [[[[0, 1]]]] * 200}
    starts = np.cumsum([0] + [1 - 0.9e-6 * k for k in range(1, 200)])
    operations = [
        {"job": j, "operation": 0, "machine": 0, "start": s} for j, s in enumerate(starts)
    ]
    verdict = optgap.check(shop, {"operations": operations})
    assert verdict.feasible
    assert verdict.terms["makespan"] < 199.99
    assert verdict.objective == pytest.approx(200, rel=1e-12)


def test_a_lot_plan_that_uses_the_tolerance_costs_no_less_than_the_optimum():
    rng, accepted = random.Random(0), 0
    known = [(instance, answer["optimum"]) for instance, answer in [case("lot-sizing", "tile")]]
    for plant, optimum in known + [tiny("lot-sizing", seed) for seed in range(12)]:
        plan = optgap.solve(plant, "tight:highs").solution
        for _ in range(20):
            gain, saving = (1 + rng.choice([0, 9e-7]) for _ in range(2))
            shaved = {
                "lots": (np.array(plan["lots"]) * gain).tolist(),
                "outsourced": np.array(plan["outsourced"]) / saving
                - np.array(plan["lots"]) * (gain - 1) * (np.array(plan["outsourced"]) > 0),
                "operations": plan["operations"],
            }
            if (verdict := optgap.check(plant, shaved)).feasible:
                accepted += "rounding" in verdict.terms
                assert verdict.objective >= optimum * (1 - 1e-9)
    assert accepted > 20


@pytest.mark.parametrize("rest", [1, 1e7, 1e12])
@pytest.mark.parametrize("unit", [1, 1e-8])
def test_nine_undelivered_units_are_a_shortage(rest, unit):
    prices = dict.fromkeys(
        ("process_time", "production_cost", "holding_cost", "outsourcing_cost"), 1
    )
    plant = {"problem": "lot-sizing", "machines": [1], "capacity": 1, **prices}
    plan = {"lots": [[0, 0]], "outsourced": [[rest * unit, 0]]}
    verdict = optgap.check({**plant, "demand": [[rest * unit, 9 * unit]]}, plan)
    assert [violation.rule for violation in verdict.violations] == ["unmet-demand"]


@pytest.mark.parametrize("solver", ["highs", "cbc", "scip"])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_thin_margin_between_large_prices_counts(solver, unit):
    def trade(**limit):
        prices = {"sell": {"cost": -1.00000001 * unit}, "buy": {"cost": unit, **limit}}
        return run_here(
            programme(prices, ({"sell": 1, "buy": -1}, {"upper": 5})), f"linear:{solver}"
        )

    assert trade().status == "unbounded"
    assert trade(upper=1e8).objective == pytest.approx(-6.00000005 * unit, rel=1e-6)


@pytest.mark.parametrize("solver", ["highs", "cbc", "scip"])
def test_a_row_that_a_solver_takes_for_kept_is_branched_on(solver):
    instance = programme({"d": {"cost": 14, **WHOLE}}, ({"d": 8e9}, {"lower": 5}))
    result = run_here(instance, f"linear:{solver}")
    assert (result.status, result.objective) == ("optimal", 14)


@pytest.mark.parametrize("limit", [1e6, 1.7e9])
@pytest.mark.parametrize("missed", [0, 0.05])
def test_a_miss_is_charged_through_a_chain_of_rows(limit, missed):
    rows = ({"x": 1, "s": 1}, {"lower": limit + 0.05}), ({"x": 1}, {"upper": limit})
    solution = {"values": {"x": limit + missed}}
    verdict = optgap.check(programme({"x": {}, "s": {"cost": 1000}}, *rows), solution)
    assert verdict.objective == pytest.approx(50, rel=1e-4)
    assert (
        not optgap.check(programme({"x": {}, "s": {"upper": 0}}, *rows), solution).feasible
        or limit > 1e9
    )


def test_small_costs_are_not_lost_beside_large_ones():
    layout = {
        "problem": "cell-layout",
        "machines": 3,
        "slot_distance": [[0, 6.0], [8.0, 0]],
        "cell_distance": [[0, 3.0], [10000.0, 0]],
        "intra_cell_cost": 18.0,
        "inter_cell_cost": 17.0,
        "relocation_cost": [45.0, 25.0, 95000.0],
        "products": [
            {"batch_size": 5, "demand": [2600000.0, 19], "operations": [[[1, 0]], [[0, 0]]]},
            {"batch_size": 5, "demand": [23, 30], "operations": [[[1, 0]], [[2, 0]]]},
            {"batch_size": 5, "demand": [28, 20], "operations": [[[2, 0]], [[0, 0]]]},
        ],
    }
    assert run_here(layout, "tight:scip[objective=cost]").objective == 26_523_197


def test_a_search_may_end_at_a_cost_of_nearly_zero():
    plant = {
        "problem": "lot-sizing",
        "machines": [1],
        "demand": [[0], [170000000.0], [40000.0]],
        "process_time": [600.0, 840.0, 0.012],
        "production_cost": [12.0, 19.0, 19.0],
        "holding_cost": 1.0,
        "outsourcing_cost": [21.0, 0, 0],
        "capacity": 0,
    }
    assert optgap.solve(plant, "heuristic", evaluations=2000).objective == 0
