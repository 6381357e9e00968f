"""What a formulation is, and how one is solved for a run."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from optgap.errors import MethodError
from optgap.formulations.fronts import walk_front
from optgap.problems.base import Instance, Solution
from optgap.problems.grains import WHOLE_ROOM
from optgap.problems.validation import validate
from optgap.registry import resolve
from optgap.run import Run
from optgap.solvers.base import Model, Outcome, Request
from optgap.solvers.dispatch import solve_model

MAX_SIZE = 5_000_000
"""Terms in a model. Pyomo needs about a gigabyte and a minute for this many."""

_CHECKING = ThreadPoolExecutor(1)


@dataclass(frozen=True)
class Formulation:
    """A way to write instances as Pyomo models."""

    build: Callable[..., Model]
    """`build(instance)`. With `encode`, also `build(instance, upper)`: the model may then leave
    out solutions that cost more than `upper`."""
    decode: Callable[[Any, Model], Mapping[str, Any] | None]
    """The solution that the model's variables hold, rounded and re-timed; None if that fails."""
    size: Callable[[Any], float]
    """Roughly the number of terms in the model's rows, found without building it."""
    encode: Callable[[Any, Model, Any], None] | None = None
    """Sets the integer variables to a solution's values."""
    transcribe: Callable[[Any, Model], Mapping[str, Any] | None] | None = None
    """Where `decode` mends a solution: the same without mending, to show a model's faults."""
    audit: Callable[[], Any] | None = None
    """Of a user's model: makes what holds one solve against the checker, and tells the causes."""
    direct: "Formulation | None" = None
    """The same model, built as a `Matrix` without Pyomo. Solvers get this one if there is one."""
    max_size: float = MAX_SIZE
    terms_per_second: float = 150_000

    @property
    def for_solver(self) -> "Formulation":
        """The quickest way to the model, where nobody needs to read it."""
        return self.direct or self

    def fits(self, instance: Instance, seconds: float) -> bool:
        """Whether the model can be built with half of the time to spare."""
        return self.size(instance) <= min(self.max_size, self.terms_per_second * seconds / 2)


def solve_cold(name: str, solver: str, instance: Instance, run: Run) -> None:
    """The method `FORMULATION:SOLVER`."""
    with run.clock.stopped("imports"):
        formulation = resolve(run.problem.formulations[name].target).for_solver
    with run.vouching(f"{name}:{solver}"):
        solve_formulation(formulation, solver, instance, run)


def solve_formulation(
    formulation: Formulation, solver: str, instance: Instance, run: Run, warm: bool = False
) -> float:
    """Build and solve a model. Returns the bound that it proves.

    A `warm` solve is part of a larger search: it starts from the run's solutions, and another
    solver may stand in for one that fails.
    """
    require_size(formulation, instance)
    encode = formulation.encode if warm and run.best is not None else None
    if encode and not run.wants_front:
        model = formulation.build(instance, run.upper)
    else:
        model = formulation.build(instance)
    proven, audit = [-math.inf], formulation.audit and formulation.audit()

    def report() -> None:
        if (solution := formulation.decode(instance, model)) is not None:
            verdict = run.report(solution, tentative=not audit)
            if audit:
                audit.compare(model, verdict, run)

    def on_solution() -> None:
        with run.clock.stopped("checking"):
            # HiGHS has a scheduler per thread, and a user's checker may want one of its own.
            _CHECKING.submit(report).result() if audit else report()

    def solve(within: float, on_bound: Callable[[float], float]) -> Outcome:
        start = _start(run, within) if encode else None
        if encode and start:
            encode(instance, model, start)
        request = Request(
            run.time_left,
            run.seed,
            run.threads,
            warm=bool(start),
            on_solution=on_solution,
            on_bound=on_bound,
            on_note=run.note,
            any_solver=warm,
            stall=run.stall,
        )
        outcome = solve_model(model, solver, request, run.clock)
        if outcome.status == "unbounded":
            run.report_unbounded()
        if within == math.inf:
            proven.append(on_bound(outcome.bound))
        return outcome

    if run.problem.second_objective:
        walk_front(model, instance, run, solve)
    else:
        solve(math.inf, run.report_bound)
    if audit:
        with run.clock.stopped("checking"):
            audit.conclude(instance, max(proven), run)
    return max(proven)


def _start(run: Run, within: float) -> Solution | None:
    """The run's cheapest solution whose second objective is at most `within`."""
    if within == math.inf:
        return run.best
    fitting = (point.solution for point in run.front if point.objectives[1] <= within)
    return next((validate(resolve(run.problem.solution), found) for found in fitting), None)


def require_size(formulation: Formulation, instance: Instance) -> None:
    """Refuse a model that would exhaust time and memory while being built."""
    if (size := formulation.size(instance)) > formulation.max_size:
        raise MethodError(
            f"the model is too large to build: about {size:,.0f} terms, and the limit is "
            f"{formulation.max_size:,}. Use the method 'heuristic' for a solution and the command "
            "'bound' for a bound, or the method 'exact' for both"
        )


def held(variable: Any) -> float:
    """A variable's value. One that stands in no row gets none from the solver, and counts as 0."""
    return float(variable.value or 0.0)


def nearest_zero(variable: Any) -> float:
    """The value nearest 0 that a variable's bounds allow."""
    low, high = variable.lb or 0.0, variable.ub or 0.0
    if variable.is_integer():
        low, high = math.ceil(low - WHOLE_ROOM), math.floor(high + WHOLE_ROOM)
    return low if low > 0 else min(high, 0.0)


def chosen(variables: Mapping[Any, Any]) -> Any:
    """Of binaries that sum to 1, the key of the one that is set."""
    return max(variables, key=lambda key: held(variables[key]))
