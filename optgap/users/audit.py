"""Tells how a user's model differs from their checker, in words that point to the cause."""

import math
from collections.abc import Callable, Sequence

import pyomo.environ as pyo

from optgap.errors import InputError, MethodError
from optgap.events import Finding
from optgap.front import Floor, FrontPoint, refutes
from optgap.problems.base import Instance, Solution
from optgap.problems.validation import validate
from optgap.problems.verdict import Check, number
from optgap.registry import get_problem, resolve
from optgap.run import Run, fault_of
from optgap.solvers.base import Model
from optgap.tolerance import exceeds

Obstacles = Callable[[Instance, Solution], Check | None]

_SUSPECTS = (
    "So a constraint is too strict, a big-M too small or the objective wrong; or else the checker "
    "lacks a rule"
)
_SLACK = 10
"""Tolerances by which a model and a checker may differ: the solver's own leaks come on top."""


class Audit:
    """Watches one solve."""

    def __init__(self, name: str, obstacles: Obstacles) -> None:
        self._name, self._obstacles = name, obstacles
        self._own: list[tuple[float, float]] = []
        """The model's and the checker's values of its solutions, both to be minimised."""

    def compare(self, model: Model, verdict: Check | None, run: Run) -> None:
        """Hold the solution that the model has against the checker's verdict on it."""
        if verdict is None:
            return
        if verdict.violations:
            fault = fault_of(verdict, None, run.scale)
            self._tell(run, "lacks a rule", f"the checker refuses a solution of its own ({fault})")
        if verdict.violations or verdict.objective is None:
            return
        first = getattr(model, "optgap_first", None)
        first = (
            next(model.component_data_objects(pyo.Objective, active=True))
            if first is None
            else first
        )
        pairs = [("", run.sign, run.sign * pyo.value(first), run.sign * verdict.objective)]
        if verdict.second is not None and hasattr(model, "optgap_second"):
            values = pyo.value(model.optgap_second), run.second_sign * verdict.second
            pairs.append((f"the {run.problem.second_objective} of ", run.second_sign, *values))
        self._own.append(pairs[0][2:])
        for which, sign, own, checked in pairs:
            if _differs(checked, own, run.scale):
                values_told = f"{number(sign * own)}, and the checker at {number(sign * checked)}"
                self._tell(run, "lacks a rule", f"it puts {which}its own solution at {values_told}")

    def conclude(self, instance: Instance, bound: float, run: Run) -> None:
        """Explain a bound that a checked solution refutes."""
        if run.best is None:
            return
        if not exceeds(bound, run.upper, run.scale):
            floors = [floor for floor in run.floors if floor.within < math.inf]
            if found := front_refutation(self._name, self._obstacles, instance, run.front, floors):
                run.emit(found)
            return
        for own, checked in self._own:
            if checked == run.upper:
                run.emit(_overcharges(self._name, run.sign * own, run.sign * checked))
                return
        run.emit(
            refutation(self._name, self._obstacles, instance, run.best, run.sign, bound, run.upper)
        )

    def _tell(self, run: Run, cause: str, evidence: str) -> None:
        run.emit(Finding(self._name, cause, evidence))


def _differs(larger: float, smaller: float, scale: float) -> bool:
    return exceeds(smaller + (larger - smaller) / _SLACK, smaller, scale)


def _overcharges(name: str, own: float, checked: float) -> Finding:
    evidence = f"it puts a solution at {number(own)}, and the checker at {number(checked)}"
    evidence += ". So its objective charges too much, or a constraint is too strict"
    return Finding(name, "values solutions too poorly", evidence)


def rejection(
    name: str, obstacles: Obstacles, instance: Instance, solution: Solution, value: float
) -> tuple[Finding | None, Check | None]:
    """The families that reject a checked solution of that value, and the model's whole verdict."""
    try:
        verdict = obstacles(instance, solution)
    except (InputError, MethodError) as error:
        return Finding(name, "cannot be given a checked solution", str(error)), None
    if verdict is None or verdict.feasible:
        return None, verdict
    families = list(dict.fromkeys(violation.rule for violation in verdict.violations))
    named = " and ".join(f"'{family}'" for family in families)
    verb = "rejects" if len(families) == 1 else "reject"
    evidence = (
        f"{named} {verb} a checked solution of {number(value)} ({verdict.violations[0].message})"
    )
    return Finding(name, "cuts off feasible solutions", evidence), verdict


def front_refutation(
    name: str,
    obstacles: Obstacles,
    instance: Instance,
    points: Sequence[FrontPoint],
    floors: Sequence[Floor],
) -> Finding | None:
    """Why a checked point lies beyond the model's bounds on the front, if one does."""
    problem, scale = get_problem(instance.problem), instance.objective_scale()
    point = next((p for p in points for f in floors if refutes(p.objectives, f, scale)), None)
    if point is None:
        return None
    first, second = (
        problem.sign(instance) * point.objectives[0],
        problem.second_sign * point.objectives[1],
    )
    solution = validate(resolve(problem.solution), point.solution)
    finding, verdict = rejection(name, obstacles, instance, solution, first)
    checked = f"{problem.objective} {number(first)} and {problem.second_objective} {number(second)}"
    if verdict and verdict.objective is not None and verdict.second is not None:
        own = f"{number(verdict.objective)} and {number(verdict.second)}"
        evidence = f"the checker gives a solution {checked}, and the model {own}"
        return Finding(name, "values solutions too poorly", evidence)
    evidence = f"it allows none as good as a checked one with {checked}. {_SUSPECTS}"
    return finding or Finding(name, "cuts off feasible solutions", evidence)


def refutation(
    name: str,
    obstacles: Obstacles,
    instance: Instance,
    solution: Solution,
    sign: int,
    bound: float,
    value: float,
) -> Finding:
    """Why a model proves `bound` beside a checked solution of `value`, both as minima."""
    finding, verdict = rejection(name, obstacles, instance, solution, sign * value)
    if finding:
        return finding
    if verdict and verdict.objective is not None and exceeds(sign * verdict.objective, value):
        return _overcharges(name, verdict.objective, sign * value)
    claim = (
        "has no solution"
        if bound == math.inf
        else f"allows none better than {number(sign * bound)}"
    )
    evidence = f"it {claim}, but the checker accepts one of {number(sign * value)}. {_SUSPECTS}"
    evidence += "" if verdict else ". With 'encode', the constraints would be named"
    return Finding(name, "cuts off feasible solutions", evidence)
