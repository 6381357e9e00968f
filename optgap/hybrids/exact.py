"""The default road to a proof, and to the narrowest bracket in a given time."""

import math

from optgap.bounds.compute import compute, quick_bounds, timed_bounds
from optgap.bounds.relaxation import strongest_formulation
from optgap.formulations.base import solve_formulation
from optgap.problems.base import Instance
from optgap.registry import BoundPart, resolve
from optgap.run import Bound, Run

_FIRST_EVALUATIONS = 500_000


def exact(instance: Instance, run: Run) -> None:
    """Bounds, a short search, then a proof that starts from the search's solution.

    If the proof gives up early, as when a model cannot be built, the search gets the time left.
    """
    quick_bounds(instance, run)
    search(instance, run, 0.15 * run.time_left())
    if run.problem.prover is None:
        with run.portion(0.25 * run.time_left()):
            timed_bounds(instance, run, with_lp=False)
    prove(instance, run)
    if run.time_left() and not run.closed:
        run.seed += 1
        run_heuristic(instance, run)


def bracket(instance: Instance, run: Run) -> None:
    """What `optgap bound` does: every bound by name, and a checked solution as the upper one."""
    quick_bounds(instance, run)
    with run.portion((0.25 if run.problem.prover else 0.6) * run.time_left()):
        timed_bounds(instance, run)
    began = run.clock.seconds()
    search(instance, run, 0.2 * run.time_left())
    if run.best is not None:
        run.emit(Bound("heuristic", "upper", run.upper, run.clock.seconds() - began))
    prove(instance, run)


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


def prove(instance: Instance, run: Run) -> None:
    """Run the problem's prover, or else solve its strongest model, from the best solution."""
    if run.closed or not run.time_left():
        return
    name = "tree-search"
    began, upper = run.clock.seconds(), run.upper
    compute(name, run.problem.prover or _BRANCH_AND_BOUND, instance, run)
    if run.upper < upper:
        run.emit(Bound(name, "upper", run.upper, run.clock.seconds() - began))


def branch_and_bound(instance: Instance, run: Run) -> float | None:
    """What HiGHS proves of the strongest model, if there is one that can be built in time."""
    if not run.problem.formulations:
        return None
    with run.clock.stopped("imports"):
        formulation = strongest_formulation(run)
    if not formulation.fits(instance, run.time_left()):
        return None
    bound = solve_formulation(formulation, "highs", instance, run, warm=True).bound
    return bound if bound > -math.inf else None


_BRANCH_AND_BOUND = BoundPart(branch_and_bound, "the strongest model on HiGHS", timed=True)
