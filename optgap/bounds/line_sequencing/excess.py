"""A sequence's cost as an unavoidable part plus an excess, which all the line's bounds build on.

At a station, work less utility work plus all waiting fills the cycle. So either of the two fixes
the other, and it is enough to count one: idle time at an overloaded station, and utility work at
the others. The excess to come then rises, or falls, steadily with the operator's start, which is
what lets a bound round that start, or a search compare two partial sequences.
"""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Flags, Floats, Ints, inline
from optgap.problems.line_sequencing.model import Line
from optgap.run import Run


class Stations(NamedTuple):
    """Some stations of a line, and the models that it makes."""

    models: Ints
    demand: Ints
    time: Floats
    window: Floats
    overloaded: Flags
    interval: float
    utility_cost: float
    idle_cost: float
    base: float
    """The cost is this plus the excess."""


def stations_of(line: Line, chosen: slice = slice(None)) -> Stations:
    """The line, or some of its stations alone."""
    models = np.flatnonzero(line.demand).copy()
    demand = np.array(line.demand)[models]
    time = np.array(line.times)[models, chosen].copy()
    surplus = demand @ time - line.units * line.launch_interval
    base = np.where(surplus > 0, line.utility_cost, -line.idle_cost) @ surplus
    rates = line.launch_interval, line.utility_cost, line.idle_cost
    window = np.array(line.windows[chosen])
    return Stations(models, demand, time, window, surplus > 0, *rates, float(base))


@inline
def visit(s: Stations, j: int, start: float, model: int, last: bool) -> tuple[float, float]:
    """The excess of one unit at station j, and the operator's next start."""
    finish = start + s.time[model, j]
    end = min(finish, s.window[j])
    carried, wait = max(0.0, end - s.interval), max(0.0, s.interval - end)
    both = s.utility_cost + s.idle_cost
    if s.overloaded[j]:
        return (s.utility_cost if last else both) * wait, carried
    return both * (finish - end) + (both * carried - s.idle_cost * wait if last else 0.0), carried


def luckiest_starts(s: Stations) -> Floats:
    """By station, the start from which the least excess follows."""
    return np.where(s.overloaded, np.maximum(0.0, s.window - s.interval), 0.0)


def work_content(line: Line, _: Run) -> float:
    """Each station's total work against the cycle, with what no start can save a unit."""
    s, total = stations_of(line), 0.0
    surplus = s.demand @ s.time - line.units * s.interval
    for j, (time, window) in enumerate(zip(s.time.T, s.window, strict=True)):
        too_long = s.demand @ np.maximum(0, time - window)
        waits = np.maximum(0, s.interval - np.minimum(time + max(0, window - s.interval), window))
        too_short = s.demand @ waits - waits.max()
        free_wait = max(0, s.interval - min(time.min(), window))
        utility = max(too_long, surplus[j] + s.demand @ waits)
        idle = max(too_short, utility - surplus[j] - free_wait)
        total += s.utility_cost * utility + s.idle_cost * idle
    return float(total)
