"""Runs a user's Python function as a method."""

import random
import sys
from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from optgap.errors import MethodError
from optgap.events import Refused
from optgap.problems.base import Instance, Solution
from optgap.registry import resolve
from optgap.run import Run
from optgap.users.sources import Source, import_source


class UserRun:
    """What a user's function gets as `run`. It takes no bounds, as nothing could check them."""

    def __init__(self, run: Run) -> None:
        self.seed = run.seed
        self._run = run

    def time_left(self) -> float:
        """Seconds until the time limit."""
        return self._run.time_left()

    def report(self, solution: Any, objective: float | None = None) -> None:
        """Hand in a solution: bare, or under the key `solution` with its `objective` beside it."""
        if isinstance(solution, Mapping) and "solution" in solution:
            solution, objective = solution["solution"], solution.get("objective", objective)
        if isinstance(objective, list | tuple) and len(objective) == 2:
            objective = objective[0]
        if objective is None or isinstance(objective, Real):
            self._run.report(solution, None if objective is None else float(objective))
        else:
            self._run.emit(Refused(f"the stated objective is no number: {objective!r:.40}"))


def call_function(
    function: Callable[..., Any], instance: Instance, run: Run, /, **parameters: Any
) -> None:
    """Call `function(instance, run)` on a copy of the instance, with global generators seeded."""
    with run.clock.stopped("imports"):
        if "numba" in sys.modules or "numba" in getattr(
            getattr(function, "__code__", 0), "co_names", ()
        ):
            resolve("optgap.heuristics.baselines.cost:seed_generators")(run.seed)
        random.seed(run.seed)
        np.random.seed(run.seed % 2**32)
        copy, handle = instance.model_copy(deep=True), UserRun(run)
    if "numba" in sys.modules:
        with resolve("optgap.heuristics.driver:compilation_off")(run.clock):
            returned = function(copy, handle, **parameters)
    else:
        returned = function(copy, handle, **parameters)
    # A list or a generator holds several solutions. A list of numbers is one that lacks its key.
    several = isinstance(returned, Iterator) or (
        isinstance(returned, list | tuple)
        and all(isinstance(s, Mapping | Solution) for s in returned)
    )
    for solution in returned if several else [returned] * (returned is not None):
        handle.report(solution)


def call_file(
    source: Source, name: str, instance: Instance, run: Run, /, **parameters: Any
) -> None:
    """The method `FILE.py:FUNCTION`."""
    with run.clock.stopped("imports"):
        function = getattr(import_source(source), name, None)
    if not callable(function):
        raise MethodError(f"{source.path.name} has no function '{name}'")
    call_function(function, instance, run, **parameters)


def call_heuristic(name: str, instance: Instance, run: Run, /, **parameters: Any) -> None:
    """A heuristic that a user's problem brings."""
    run.problem.heuristics[name].target(instance, run, **parameters)


def call_pickled(payload: bytes, instance: Instance, run: Run, /) -> None:
    """A function that was passed to the API as an object."""
    with run.clock.stopped("imports"):
        function = resolve("cloudpickle:loads")(payload)
    call_function(function, instance, run)
