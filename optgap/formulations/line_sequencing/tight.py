"""Our formulation: the linear model, plus a flow over pairs of models and cumulative counts.

In the linear model a mixture of models has the mean load, and so costs nothing. A mixture of pairs
cannot hide: each pair forces some utility work or idle time from any start, and the cuts say so.
Longer runs give stronger cuts, but slow the LP by more than they save.
"""

import math
from itertools import product

import pyomo.environ as pyo

from optgap.formulations.base import Formulation
from optgap.formulations.devices import Expression
from optgap.formulations.line_sequencing import paper
from optgap.problems.line_sequencing.model import Line, Sequence
from optgap.solvers.base import Model


def _forced(line: Line, first: float, second: float, window: float) -> tuple[float, float]:
    """The least utility work and idle time at the second of two units, over all starts."""
    interval = line.launch_interval
    early, late = (
        max(0.0, min(s + first, window) - interval) for s in (0, max(0, window - interval))
    )
    return max(0.0, early + second - window), max(0.0, interval - min(late + second, window))


def build(line: Line, upper: float = math.inf) -> Model:
    """`upper` is of no use here, as the model has no big-M."""
    model, times, later = paper.build(line), line.times, range(1, line.units)
    pairs = [(a, b) for a, b in product(model.models, repeat=2) if a != b or line.demand[a] > 1]
    model.pair = pyo.Var(later, pairs, bounds=(0, 1), doc="1 if that pair ends at the position")
    model.so_far = pyo.Var(
        model.units,
        model.models,
        within=pyo.NonNegativeIntegers,
        bounds=lambda _, i, k: (0, line.demand[k]),
        doc="a model's units up to the position",
    )
    forced = {
        (j, a, b): _forced(line, times[a][j], times[b][j], window)
        for j, window in enumerate(line.windows)
        for a, b in pairs
    }

    def least(i: int, j: int, kind: int) -> Expression:
        """What the pair at a position forces: utility work (kind 0) or idle time (kind 1)."""
        amounts = ((forced[j, a, b][kind], model.pair[i, a, b]) for a, b in pairs)
        return sum(amount * pair for amount, pair in amounts if amount > 1e-9)

    @model.Constraint(later, [0, 1], model.models)
    def pair_flow(m: Model, i: int, end: int, k: int) -> Expression:
        """(ours) The pair at a position is the model before it and the model in it."""
        return sum(m.pair[i, *pair] for pair in pairs if pair[end] == k) == m.x[i - 1 + end, k]

    @model.Constraint(later, model.stations)
    def long_pair(m: Model, i: int, j: int) -> Expression:
        """(ours) Two long models overflow the station even from the earliest start."""
        return m.utility[i, j] >= least(i, j, 0)

    @model.Constraint(later, model.stations)
    def short_pair(m: Model, i: int, j: int) -> Expression:
        """(ours) Two short models leave the operator waiting even from the latest start."""
        return m.idle[i, j] >= least(i, j, 1)

    @model.Constraint(model.units, model.models)
    def cumulative_count(m: Model, i: int, k: int) -> Expression:
        """(ours) Counts add no strength, but a branch on one splits the sequences evenly."""
        return m.so_far[i, k] == (m.so_far[i - 1, k] if i else 0) + m.x[i, k]

    return model


def encode(_: Line, model: Model, solution: Sequence) -> None:
    """Set the binaries to a sequence."""
    for i, k in model.x:
        model.x[i, k] = int(solution.sequence[i] == k)


def size(line: Line) -> float:
    """A pair stands in about half of its position's cuts."""
    return paper.size(line) + line.units * len(line.demand) ** 2 * (2 + 0.6 * len(line.windows))


TIGHT = Formulation(build, paper.decode, size, encode)
