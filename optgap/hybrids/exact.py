"""The default road to a proof, and to the narrowest bracket in a given time."""

import math

from optgap.bounds.compute import quick_bounds, timed_bounds
from optgap.bounds.relaxation import strongest_formulation
from optgap.formulations.base import solve_formulation
from optgap.problems.base import Instance
from optgap.registry import resolve
from optgap.run import Bound, Run

_FIRST_EVALUATIONS = 500_000


def exact(instance: Instance, run: Run) -> None:
    """Bounds, a short search, then the strongest model on HiGHS from the search's solution.

    If the model cannot be built in time, the search gets the rest of it.
    """
    quick_bounds(instance, run)
    search(instance, run, 0.15 * run.time_left())
    with run.portion(0.25 * run.time_left()):
        timed_bounds(instance, run, with_lp=False)
    if not branch_and_bound(instance, run) and not run.closed:
        run.seed += 1
        run_heuristic(instance, run)


def bracket(instance: Instance, run: Run) -> None:
    """What `optgap bound` does: every bound by name, and a checked solution as the upper one."""
    quick_bounds(instance, run)
    with run.portion(0.6 * run.time_left()):
        timed_bounds(instance, run)
    began = run.clock.seconds()
    search(instance, run, 0.2 * run.time_left())
    if run.best is not None:
        run.emit(Bound("heuristic", "upper", run.upper, run.clock.seconds() - began))
    branch_and_bound(instance, run)


def search(instance: Instance, run: Run, seconds: float) -> None:
    """Run the strongest heuristic on growing budgets, until a larger one gains nothing."""
    evaluations, previous = _FIRST_EVALUATIONS, math.inf
    with run.portion(seconds):
        while not run.closed:
            spent_before = run.evaluations
            with run.portion(math.inf, evaluations):
                run_heuristic(instance, run)
            if run.evaluations - spent_before < evaluations or run.upper >= previous:
                return
            evaluations, previous = 8 * evaluations, run.upper


def run_heuristic(instance: Instance, run: Run) -> None:
    """Run the strongest heuristic, if the problem has one and the budget has room."""
    for part in list(run.problem.heuristics.values())[:1]:
        with run.clock.stopped("imports"):
            heuristic = resolve(part.target)
        heuristic(instance, run)


def branch_and_bound(instance: Instance, run: Run) -> bool:
    """Solve the strongest model from the run's best solution. False if it does not fit."""
    if run.closed or not run.problem.formulations:
        return False
    with run.clock.stopped("imports"):
        formulation = strongest_formulation(run)
    if not formulation.fits(instance, run.time_left()):
        return False
    began, upper = run.clock.seconds(), run.upper
    bound = solve_formulation(formulation, "highs", instance, run, warm=True).bound
    seconds = run.clock.seconds() - began
    if bound > -math.inf:
        run.emit(Bound("branch-and-bound", "lower", run.report_bound(bound), seconds))
    if run.upper < upper:
        run.emit(Bound("branch-and-bound", "upper", run.upper, seconds))
    return True
