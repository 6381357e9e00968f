"""The checker of line sequences."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from optgap.problems.line_sequencing.model import Line, Sequence
from optgap.problems.verdict import Check, Violation
from optgap.tolerance import NOISE


class Visit(NamedTuple):
    """A unit at a station. `start` and `end` count from when the unit enters it."""

    start: float
    end: float
    utility: float
    idle: float
    """The wait for the next unit."""


def check(line: Line, solution: Sequence) -> Check:
    """Compare the sequence with the demand, and cost its utility work and idle time."""
    models = range(len(line.demand))
    unknown = tuple(
        Violation("unknown-model", f"position {i} holds model {m}; models are 0 to {models[-1]}")
        for i, m in enumerate(solution.sequence)
        if m not in models
    )
    if unknown:
        return Check(None, violations=unknown)
    made = Counter(solution.sequence)
    violations = tuple(
        Violation(
            "demand",
            f"model {line.tag('models', m)} occurs {made[m]} times, and its demand is {wanted}",
        )
        for m, wanted in enumerate(line.demand)
        if made[m] != wanted
    )
    times, utility, idle = line.times, 0.0, 0.0
    for j, window in enumerate(line.windows):
        for visit in visits([times[m][j] for m in solution.sequence], window, line.launch_interval):
            utility += visit.utility
            idle += visit.idle
    terms = {"utility": line.utility_cost * utility, "idle": line.idle_cost * idle}
    return Check(sum(terms.values()), terms, violations)


def visits(times: Iterable[float], window: float, interval: float) -> Iterator[Visit]:
    """One station's operator, unit by unit. What is left after the last counts as utility work."""
    start, waiting = 0.0, list(times)
    for position, time in enumerate(waiting, start=1):
        end = min(start + time, window)
        noise = NOISE * (start + time)
        utility = start + time - end if start + time - end > noise else 0.0
        carried = end - interval if end - interval > noise else 0.0
        idle = interval - end if interval - end > noise else 0.0
        if position < len(waiting):
            yield Visit(start, end, utility, idle)
        else:
            yield Visit(start, end, utility + carried, 0.0)
        start = carried
