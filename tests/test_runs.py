"""Statuses, the clock and the hard deadline."""

import math
import os
import subprocess
import sys
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from support import case, close

import optgap
from optgap.clock import Clock
from optgap.method import Method
from optgap.runner.job import Job
from optgap.runner.pool import run_job
from optgap.solvers.base import Request
from optgap.solvers.cbc import logged_bound
from optgap.solvers.dispatch import solve_model
from optgap.solvers.locate import SOLVERS
from optgap.solvers.matrix import to_matrix
from optgap.tolerance import round_up

YANG, ANSWER = case("agv-job-shop", "yang-1")


def hangs(_, run):
    run.report(ANSWER["solution"])
    time.sleep(600)


def dies(*_):
    print("last words", flush=True)
    os._exit(3)


def raises(*_):
    raise KeyError("oops")


def lies_about_the_cost(_, run):
    run.report(ANSWER["solution"], objective=100)


def breaks_a_rule(_, run):
    run.report({**ANSWER["solution"], "trips": []})


def proves_too_much(_, run):
    run.report(ANSWER["solution"])
    run.report_bound(200)


def nearly_proves(_, run):
    run.report(ANSWER["solution"])
    run.report_bound(181.138)


def run_in_worker(function, time_limit=5.0):
    method = Method("m", "m", "solver", f"{__name__}:{function.__name__}")
    return run_job(Job(YANG, method, 0, time_limit, None))


@pytest.mark.parametrize(
    ("function", "status", "message"),
    [
        (dies, "error", "died (exit code 3): last words"),
        (raises, "error", "KeyError: 'oops' (test_runs.py"),
        (lies_about_the_cost, "invalid", "false objective: stated 100, checked 181.139"),
        (breaks_a_rule, "invalid", "missing-trip"),
        (proves_too_much, "error", "contradiction: a bound of 200 beside a solution of 181.139"),
        (nearly_proves, "feasible", ""),
    ],
)
def test_a_method_is_not_taken_at_its_word(function, status, message):
    result = run_in_worker(function)
    assert result.status == status
    assert message in result.message


def test_a_hung_run_is_killed_and_keeps_its_solution():
    result = run_in_worker(hangs, time_limit=0.1)
    assert (result.status, result.objective) == ("feasible", close(181.139))
    assert "killed" in result.message


@pytest.mark.parametrize("method", ["tight:highs", "tight:cbc", "linear:scip", "minlp:scip"])
def test_a_hundredth_of_a_second_gives_no_solution(method):
    shop = optgap.generate("agv-job-shop", size=5, empty_trips=True)
    result = optgap.solve(shop, method, time_limit=0.01)
    assert (result.status, result.objective, result.solution) == ("no-solution", None, None)


def test_a_model_too_large_is_refused_with_advice():
    shop = optgap.generate("agv-job-shop", jobs=150, operations=1500, empty_trips=True)
    result = optgap.solve(shop, "linear:highs")
    assert result.status == "error"
    assert "too large" in result.message
    assert "'heuristic'" in result.message


def test_the_clock_leaves_out_what_it_is_stopped_for(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    clock = Clock(lambda _: None)
    now[0] += 1
    with clock.stopped("imports"), clock.stopped("compilation"):
        now[0] += 10
    now[0] += 2
    assert (clock.seconds(), clock.overheads["imports"]) == (3, 10)


def knapsack(capacity=11):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), within=pyo.Binary)
    model.free = pyo.Var(bounds=(None, 5))
    model.fit = pyo.Constraint(expr=5 * model.x[0] + 6 * model.x[1] + 7 * model.x[2] <= capacity)
    model.floor = pyo.Constraint(expr=model.free >= -2)
    gain = 6 * model.x[0] + 7 * model.x[1] + 12 * model.x[2]
    model.cost = pyo.Objective(expr=100 - gain + model.free)
    return model


@pytest.mark.parametrize("solver", SOLVERS)
def test_solvers_agree_on_optimum_relaxation_and_infeasibility(solver):
    def solve(model, **options):
        return solve_model(model, solver, Request(lambda: 30, **options), Clock(lambda _: None))

    model, seen = knapsack(), []
    outcome = solve(model, on_solution=lambda: seen.append(pyo.value(model.cost)))
    assert outcome == ("optimal", close(85))
    assert seen[-1] == close(85)
    assert solve(knapsack(), relax=True) == ("optimal", close(81.2))
    assert solve(knapsack(-1)) == ("infeasible", math.inf)


def test_highs_presolve_is_not_believed_on_infeasibility():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(17.81, 17.81 * (1 + 1e-9)))
    model.steps = pyo.Var(within=pyo.NonNegativeIntegers)
    model.whole = pyo.Constraint(expr=model.x == 0.01 * model.steps)
    model.cost = pyo.Objective(expr=model.x)
    outcome = solve_model(model, "highs", Request(lambda: 30), Clock(lambda _: None))
    assert outcome == ("optimal", close(17.81))


def test_a_fractional_or_violating_point_is_no_solution():
    model = knapsack()
    matrix = to_matrix(model)

    def point(*x):
        values = dict(zip(("x[0]", "x[1]", "x[2]"), x, strict=True))
        return np.array([values.get(v.name, 0.0) for v in matrix.variables])

    assert matrix.accepts(point(1, 1, 0))
    assert not matrix.accepts(point(0.8, 0, 1))
    assert not matrix.accepts(point(1, 0, 1))


def test_a_bound_from_cbcs_log_allows_for_its_rounding():
    assert (
        5216100 - 30 < logged_bound("Continuous objective value is 5.21611e+06 - 0.1 s") < 5216105
    )
    line = "Cbc0010I After 0 nodes, 1 on tree, 1e+50 best solution, best possible -1.7976931e+308"
    assert logged_bound(line) == -math.inf


@pytest.mark.parametrize(
    ("bound", "step", "lifted"), [(42.1, 1, 43), (43.00001, 1, 43), (7.2, 0.5, 7.5), (7.2, 0, 7.2)]
)
def test_rounding_a_bound_forgives_noise(bound, step, lifted):
    assert round_up(bound, step) == lifted


WATCH_IMPORTS = """
import sys, optgap
from optgap.registry import get_problem
from optgap.events import ClockState
from optgap.runner.job import execute, make_job
from optgap.runner.methods import parse_method

line = optgap.load("fattahi-1")
job = make_job(line, parse_method(get_problem(line.problem), sys.argv[1]), 0, 5, 100)
seen, running = set(), False

def emit(event):
    global seen, running
    if running:
        print(*(name for name in sys.modules.keys() - seen if not name.startswith("optgap")))
    seen = set(sys.modules)
    running = event.reason is None if isinstance(event, ClockState) else running

execute(job, emit)
"""


@pytest.mark.parametrize("method", ["linear:highs", "linear:cbc", "minlp:scip", "ihs", "exact"])
def test_no_library_is_imported_on_the_clock(method):
    imported = subprocess.check_output([sys.executable, "-c", WATCH_IMPORTS, method], text=True)
    assert imported.split()[10:] == []


@pytest.mark.parametrize("method", ["ga", "tight:highs"])
def test_two_threads_do_no_worse_than_one(method):
    shop = optgap.generate("agv-job-shop", size=1, operations=6)
    one, two = (optgap.solve(shop, method, evaluations=20, threads=n) for n in (1, 2))
    assert two.objective == optgap.check(shop, two).objective <= one.objective
    assert (two.evaluations, two.seed) == (2 * one.evaluations, 0)


def test_a_dear_check_thins_the_trace_but_does_not_end_it(monkeypatch):
    monkeypatch.setattr("optgap.heuristics.driver._CHECKING_SHARE", -1e9)
    line = optgap.generate("line-sequencing", units=400, models=20, stations=20)
    result = optgap.solve(line, "anneal", time_limit=1.5)
    assert any(0.5 <= point.seconds < result.seconds - 0.01 for point in result.trace)
