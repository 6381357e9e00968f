"""The line as arrays, and the cost of passing one unit through all its stations."""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, kernel, vectorised
from optgap.problems.line_sequencing.model import Line


class Belt(NamedTuple):
    """The instance. A state is each operator's start, counted from the unit's entry."""

    time: Floats
    window: Floats
    interval: float
    utility_cost: float
    idle_cost: float
    units: Ints
    """The model of each unit, in no special order."""


def flatten(line: Line) -> Belt:
    """The instance as arrays."""
    units = np.repeat(np.arange(len(line.demand)), line.demand)
    costs = line.utility_cost, line.idle_cost
    return Belt(np.array(line.times), np.array(line.windows), line.launch_interval, *costs, units)


@vectorised
def advance(belt: Belt, state: Floats, model: int, last: bool) -> float:
    """Move the state past one unit, and return what that unit costs."""
    utility = idle = 0.0
    for j in range(len(state)):
        finish = state[j] + belt.time[model, j]
        end = min(finish, belt.window[j])
        state[j] = max(0.0, end - belt.interval)
        utility += finish - end
        idle += state[j] - (end - belt.interval)
    if last:
        idle = 0.0
        for j in range(len(state)):
            utility += state[j]
    return belt.utility_cost * utility + belt.idle_cost * idle


@kernel
def total_cost(belt: Belt, state: Floats, sequence: Ints) -> float:
    """The cost of a whole sequence; `state` is scratch space."""
    state[:] = 0.0
    cost = 0.0
    for at, model in enumerate(sequence):
        cost += advance(belt, state, model, at == len(sequence) - 1)
    return cost
