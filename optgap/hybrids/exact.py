"""The road to a proof, and to the narrowest bracket in a given time."""

import math

from optgap.bounds.compute import LP_RELAXATION, compute, contribution, quick_bounds, race
from optgap.bounds.relaxation import is_linear, strongest_formulation
from optgap.events import Bound
from optgap.formulations.base import solve_formulation
from optgap.front import floor_at, just_below
from optgap.problems.base import Instance
from optgap.registry import BoundPart, resolve
from optgap.run import SEED_STRIDE, Run

_FIRST_EVALUATIONS = 5_000
_CHALLENGE_SECONDS = 1.0


def exact(instance: Instance, run: Run) -> None:
    """A short search and a short proof, which settle a small instance, then longer ones.

    Each proof starts from the best solution so far. If it gives up early, as when the model cannot
    be built, the search gets the time left.
    """
    quick_bounds(instance, run)
    search(instance, run, 0.02 * run.time_left())
    with run.portion(0.1 * run.time_left()):
        prove(instance, run)
    with run.portion(0.1 * run.time_left()):
        race(_timed_bounds(run), instance, run)
    with run.portion(0.15 * run.time_left()):
        run_heuristic(instance, run)
    prove(instance, run)
    run_heuristic(instance, run)
    _challenge(instance, run)


def bracket(instance: Instance, run: Run) -> None:
    """What `optgap bound` does: every bound by name, and a checked solution as the upper one."""
    quick_bounds(instance, run)
    parts = _timed_bounds(run) | (
        {"lp-relaxation": LP_RELAXATION} if run.problem.formulations else {}
    )
    with run.portion(0.1 * run.time_left()):
        for name, part in parts.items():
            with run.portion(run.time_left() / 2):
                compute(name, part, instance, run)
    began = run.clock.seconds()
    search(instance, run, 0.1 * run.time_left())
    if run.best is not None:
        run.emit(Bound("heuristic", "upper", run.upper, run.clock.seconds() - began))
    upper = run.upper
    of_front = _front_bounds(run)
    with run.portion(run.time_left() / (1 + len(of_front))):
        race({"tree-search": _TREE_SEARCH} | parts, instance, run)
    for name, part in of_front.items():
        compute(name, part, instance, run)
    if run.upper < upper:
        run.emit(Bound("tree-search", "upper", run.upper, 0.0))
    _challenge(instance, run)


def _challenge(instance: Instance, run: Run) -> None:
    """A proof that rests on a user's bound alone gives their model a moment to refute it."""
    if run.problem.foreign and run.problem.formulations and run.rests_on(run.problem.bounds):
        seconds = min(_CHALLENGE_SECONDS, run.time_left() / 2)
        with run.portion(seconds), contribution("tree-search", run), run.vouching("tree-search"):
            solve_formulation(strongest_formulation(run), _solver(run), instance, run, warm=True)


def _solver(run: Run) -> str:
    return "highs" if is_linear(run) else "scip"


def _timed_bounds(run: Run) -> dict[str, BoundPart]:
    return {
        name: part for name, part in run.problem.bounds.items() if part.timed and not part.of_front
    }


def _front_bounds(run: Run) -> dict[str, BoundPart]:
    """None if the cheapest point is known to have the least second objective too."""
    if run.front:
        below = just_below(run.front[0].objectives[1], run.second_step)
        if floor_at(run.floors, below) == math.inf:
            return {}
    return {name: part for name, part in run.problem.bounds.items() if part.of_front}


def search(instance: Instance, run: Run, seconds: float) -> None:
    """Run the strongest heuristic on growing budgets, until larger ones gain nothing."""
    evaluations, misses = _FIRST_EVALUATIONS, 0
    with run.portion(seconds):
        while misses < 3:
            spent, upper = run.evaluations, run.upper
            with run.portion(math.inf, evaluations):
                run_heuristic(instance, run)
            if run.evaluations - spent < evaluations / 2 or not run.time_left():
                return
            evaluations, misses = 4 * evaluations, 0 if run.upper < upper else misses + 1


def run_heuristic(instance: Instance, run: Run) -> None:
    """Run the strongest heuristic with a new seed, if there is one and a reason to."""
    if run.problem.heuristics and not run.closed and (run.time_left() or run.best is None):
        name, part = next(iter(run.problem.heuristics.items()))
        with contribution(name, run):
            with run.clock.stopped("imports"):
                heuristic = resolve(part.target)
            heuristic(instance, run)
        run.seed += SEED_STRIDE


def prove(instance: Instance, run: Run) -> None:
    """The tree search, as a named bound."""
    if run.time_left() and not run.closed:
        compute("tree-search", _TREE_SEARCH, instance, run)


def tree_search(instance: Instance, run: Run) -> float | None:
    """The problem's own prover; where that does not apply, the strongest model on HiGHS."""
    bound = None
    if run.problem.prover and not run.first_closed:
        with contribution("the prover", run):
            with run.clock.stopped("imports"):
                prover = resolve(run.problem.prover.target)
            bound = prover(instance, run)
            run.report_bound(-math.inf if bound is None else bound)
    front_is_open = run.first_closed and not run.closed
    if (bound is None or front_is_open) and run.problem.formulations:
        with run.clock.stopped("imports"):
            formulation = strongest_formulation(run)
        if formulation.fits(instance, max(run.time_left(), 0.1)):
            proven = solve_formulation(formulation, _solver(run), instance, run, warm=True)
            bound = proven if bound is None else max(bound, proven)
    return None if bound == -math.inf else bound


_TREE_SEARCH = BoundPart(tree_search, "a search for a proof", timed=True)
