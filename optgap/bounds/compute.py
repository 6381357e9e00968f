"""Runs a problem's bounds and reports each by name."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from optgap.bounds.base import Estimate
from optgap.errors import InputError, MethodError
from optgap.events import Bound, Note
from optgap.problems.base import Instance
from optgap.registry import BoundPart, resolve
from optgap.run import Run
from optgap.tolerance import exceeds

State = TypeVar("State")

_LEAST_TRIAL = 0.15
_STATES: WeakKeyDictionary[Run, dict[object, Any]] = WeakKeyDictionary()

LP_RELAXATION = BoundPart(
    "optgap.bounds.relaxation:lp_relaxation", "the tight model without integrality", timed=True
)


def quick_bounds(instance: Instance, run: Run) -> None:
    """The bounds that do not depend on the clock."""
    for name, part in run.problem.bounds.items():
        if not part.timed:
            compute(name, part, instance, run)


def resumed(start: Callable[[Any], State], instance: Instance, run: Run) -> State:
    """`start(instance)`, made once in a run, so that a bound can go on where its last turn ended.

    The state is freed with the run, and so must not refer to it.
    """
    states = _STATES.setdefault(run, {})
    if start not in states:
        states[start] = start(instance)
    return states[start]


@contextmanager
def contribution(name: str, run: Run) -> Iterator[None]:
    """A part of a larger method. If it fails, the others go on, and the result says so."""
    try:
        with run.vouching(name):
            yield
    except Exception as failure:
        plain = isinstance(failure, MethodError | InputError)
        cause = str(failure) if plain else f"{type(failure).__name__}: {failure!s:.300}"
        run.emit(Note(f"'{name}' failed ({cause})", failed=True))


def compute(name: str, part: BoundPart, instance: Instance, run: Run) -> float:
    """Work out one bound. Returns what it proves from below, and minus infinity for nothing."""
    with contribution(name, run):
        with run.clock.stopped("imports"):
            function = resolve(part.target)
        began = run.clock.seconds()
        found = function(instance, run)
        if found is None:
            return -math.inf
        value, side, valid = found if isinstance(found, Estimate) else Estimate(found)
        if part.climbs and not exceeds(value, run.lower):
            return value
        proves = side == "lower" and valid
        value = run.report_bound(value) if proves else float(value)
        if value > -math.inf:
            run.emit(Bound(name, side, value, run.clock.seconds() - began, valid))
            return value if proves else -math.inf
    return -math.inf


def race(parts: dict[str, BoundPart], instance: Instance, run: Run) -> None:
    """Share the time among bounds that can use more of it, and give most to the one that gains.

    All get a trial. Of those that did not finish in it, the two best get a longer one, and the
    rest of the time goes to the one whose gain points highest. One that leads by more than the gap
    that it leaves open gets the rest at once, as a solver loses its tree with each new turn.
    """
    values: dict[str, float] = {}
    gains: dict[str, float] = {}

    def attempt(name: str, seconds: float) -> None:
        if run.first_closed or not run.time_left():
            return
        with run.portion(seconds):
            value = compute(name, parts[name], instance, run)
            finished = value > -math.inf and run.time_left() > 0.3 * seconds
        earlier = values.pop(name, -math.inf)
        if not finished:
            values[name] = max(value, earlier)
            gains[name] = max(0.0, value - earlier) if earlier > -math.inf else 0.0

    total = run.time_left()
    for name in parts:
        attempt(name, max(_LEAST_TRIAL, 0.3 * total / len(parts)))
    leaders = sorted(values, key=values.__getitem__, reverse=True)[:2]
    if len(leaders) > 1:
        first, second = (values[name] for name in leaders)
        is_clear = second > -math.inf and first - second > run.upper - first
        for name in () if is_clear else leaders:
            attempt(name, run.time_left() / 4)
    while values and run.time_left() > 0.1 * total and not run.first_closed:
        favourite = max(values, key=lambda name: values[name] + 2 * gains[name])
        attempt(favourite, run.time_left())
        values.pop(favourite, None)
