"""Our formulation: the linear model, plus a flow over runs of consecutive models.

In the linear model a mixture of models has the mean load, and so costs nothing. A mixture of runs
cannot hide: each run forces some utility work or idle time from any start, and the cuts say so.
"""

import math
from collections import Counter, defaultdict
from itertools import product

import pyomo.environ as pyo

from optgap.formulations.base import Formulation
from optgap.formulations.devices import Expression
from optgap.formulations.line_sequencing import paper
from optgap.problems.line_sequencing.model import Line, Sequence
from optgap.solvers.base import Model

Run = tuple[int, ...]

_MAX_RUNS = 1500


def _run_length(line: Line) -> int:
    """The longest runs, up to four units, whose variables stay within `_MAX_RUNS`."""
    models, length = sum(map(bool, line.demand)), 1
    while length < min(4, line.units) and line.units * models ** (length + 1) <= _MAX_RUNS:
        length += 1
    return length


def _forced(line: Line, time: list[float], window: float, opens: bool) -> tuple[float, float]:
    """The least utility work and idle time at a run's last unit, over all starts of the run."""
    early, late = 0.0, 0.0 if opens else max(0.0, window - line.launch_interval)
    for work in time[:-1]:
        early, late = (
            max(0.0, min(s + work, window) - line.launch_interval) for s in (early, late)
        )
    wait = line.launch_interval - min(late + time[-1], window)
    return max(0.0, early + time[-1] - window), max(0.0, wait)


def build(line: Line, upper: float = math.inf) -> Model:
    """`upper` is of no use here, as the model has no big-M."""
    model, length = paper.build(line), _run_length(line)
    times, windows = line.times, line.windows
    runs: list[list[Run]] = [
        [
            run
            for run in product(model.models, repeat=min(i + 1, length))
            if all(units <= line.demand[k] for k, units in Counter(run).items())
        ]
        for i in model.units
    ]
    keys = [(i, r) for i in model.units for r in range(len(runs[i]))]
    model.run = pyo.Var(keys, bounds=(0, 1), doc="1 if that run of models ends at the position")
    ending: dict[tuple[int, Run], list[Expression]] = defaultdict(list)
    opening: dict[tuple[int, Run], list[Expression]] = defaultdict(list)
    for i, r in keys:
        run = runs[i][r]
        ending[i, run[-1:]].append(model.run[i, r])
        if length > 2 and i > 0:
            ending[i, run[1 - length :]].append(model.run[i, r])
        opening[i, run[:-1]].append(model.run[i, r])
    overlaps = [
        (i, run)
        for i, run in {**opening, **{(i + 1, run): 0 for i, run in ending}}
        if 0 < i < line.units and length > 1 and len(run) == min(i, length - 1)
    ]

    @model.Constraint(model.units, model.models)
    def run_ends_in_model(m: Model, i: int, k: int) -> Expression:
        """(ours) The run that ends at a position ends in that position's model."""
        return sum(ending[i, (k,)]) == m.x[i, k]

    @model.Constraint(range(len(overlaps)))
    def runs_overlap(_: Model, number: int) -> Expression:
        """(ours) A run begins as the one before it ends."""
        i, shared = overlaps[number]
        return sum(ending[i - 1, shared]) == sum(opening[i, shared])

    forced = {
        (i, j): [
            _forced(line, [times[k][j] for k in run], windows[j], i < length) for run in runs[i]
        ]
        for i in model.units
        for j in model.stations
    }

    def least(i: int, j: int, kind: int) -> Expression:
        return sum(f[kind] * model.run[i, r] for r, f in enumerate(forced[i, j]) if f[kind] > 1e-9)

    @model.Constraint(model.units, model.stations)
    def long_run(m: Model, i: int, j: int) -> Expression:
        """(ours) A run of long models overflows the station even from the earliest start."""
        return m.utility[i, j] >= least(i, j, 0)

    @model.Constraint(model.units, model.stations)
    def short_run(m: Model, i: int, j: int) -> Expression:
        """(ours) A run of short models leaves the operator waiting even from the latest start."""
        return m.idle[i, j] >= least(i, j, 1)

    return model


def encode(_: Line, model: Model, solution: Sequence) -> None:
    """Set the binaries to a sequence."""
    for i, k in model.x:
        model.x[i, k] = int(solution.sequence[i] == k)


def size(line: Line) -> float:
    """A run stands in about half of its position's cuts."""
    runs = line.units * sum(map(bool, line.demand)) ** _run_length(line)
    return paper.size(line) + runs * (3 + 0.6 * len(line.windows))


TIGHT = Formulation(build, paper.decode, size, encode)
