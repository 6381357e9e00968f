"""Our formulation: the sequence in blocks, each of which takes one run of models.

In the linear model a mixture of models has the mean load, and so costs nothing. A mixture of runs
cannot hide: each run has its own utility work. What a run does at a station is fixed by what it
does from the earliest start and from the latest, so three rows per block and station are exact.
Idle time needs no variable, as work and waiting fill the cycle. Longer runs give a stronger bound,
but slow the LP by more than they save.
"""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import Formulation
from optgap.formulations.devices import Expression
from optgap.formulations.line_sequencing import paper
from optgap.problems.line_sequencing.model import Line, Sequence
from optgap.solvers.base import Model

Run = tuple[int, ...]
_MAX_RUNS = 130
_LONGEST = 4


def _run_length(line: Line) -> int:
    models = np.count_nonzero(line.demand)
    return max(n for n in range(1, _LONGEST + 1) if n == 1 or models**n <= _MAX_RUNS)


def _outcome(line: Line, run: Run, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By station: a run's utility work, and the start of the unit after it."""
    utility, times = np.zeros_like(start), line.times
    for k in run:
        end = np.minimum(start + times[k], line.windows)
        utility += start + times[k] - end
        start = np.maximum(0.0, end - line.launch_interval)
    return utility, start


def build(line: Line, upper: float = math.inf) -> Model:
    """`upper` is of no use here, as the model has no big-M. The last unit is in no block."""
    model, last, length = paper.assignment(line), line.units - 1, _run_length(line)
    positions = [range(i, min(i + length, last)) for i in range(0, last, length)]
    model.blocks = pyo.Set(initialize=range(len(positions)), doc="blocks of positions")
    _runs(model, line, positions)
    final, interval, window = len(positions), line.launch_interval, line.windows
    model.left = pyo.Var(
        model.stations, within=pyo.NonNegativeReals, doc="the last unit's work left at the end"
    )

    @model.Expression(model.units, model.stations)
    def work(m: Model, i: int, j: int) -> Expression:
        """The time of a position's unit at a station."""
        return sum(m.time[k, j] * m.x[i, k] for k in m.models)

    @model.Constraint(model.stations)
    def last_unit(m: Model, j: int) -> Expression:
        """(11, 12) What passes the station's end or the cycle's is utility work."""
        return m.start[final, j] + m.work[last, j] - m.left[j] <= min(window[j], interval)

    @model.Objective()
    def objective(m: Model) -> Expression:
        """Utility work, and the idle time that fills the cycle up to the last unit."""
        helped = sum(m.utility[b, j] for b in m.blocks for j in m.stations)
        spent = sum(last * interval + m.start[final, j] for j in m.stations)
        idle = spent + helped - sum(m.work[i, j] for i in range(last) for j in m.stations)
        return line.utility_cost * (helped + sum(m.left.values())) + line.idle_cost * idle

    return model


def _runs(model: Model, line: Line, positions: list[range]) -> None:
    runs = [
        run
        for length in sorted({len(block) for block in positions})
        for run in product(model.models, repeat=length)
        if all(run.count(k) <= line.demand[k] for k in run)
    ]
    fitting = [[r for r, run in enumerate(runs) if len(run) == len(block)] for block in positions]
    room = np.maximum(0.0, np.array(line.windows) - line.launch_interval)
    early, late = ([_outcome(line, run, s) for run in runs] for s in (0 * room, room))
    sure, after_early = ([side[n].tolist() for side in early] for n in (0, 1))
    further = [(b[0] - a[0]).tolist() for a, b in zip(early, late, strict=True)]
    after_late, latest = [side[1].tolist() for side in late], room.tolist()
    choices = [(b, r) for b in model.blocks for r in fitting[b]]
    model.run = pyo.Var(choices, bounds=(0, 1), doc="1 if the block takes the run")
    model.start = pyo.Var(
        range(len(positions) + 1),
        model.stations,
        bounds=lambda _, b, j: (0, latest[j] if b else 0),
        doc="how long after its entry work starts on a block's first unit, or on the last unit",
    )
    visits = model.blocks, model.stations
    model.extra = pyo.Var(
        *visits, within=pyo.NonNegativeReals, doc="utility work from a late start"
    )

    @model.Constraint([(b, i, k) for b in model.blocks for i in positions[b] for k in model.models])
    def run_matches(m: Model, b: int, i: int, k: int) -> Expression:
        """(ours) A block's run holds the models of its positions."""
        return (
            sum(m.run[b, r] for r in fitting[b] if runs[r][i - positions[b][0]] == k) == m.x[i, k]
        )

    @model.Expression(*visits)
    def utility(m: Model, b: int, j: int) -> Expression:
        """A block's utility work."""
        return m.extra[b, j] + sum(sure[r][j] * m.run[b, r] for r in fitting[b])

    @model.Constraint(*visits)
    def from_earliest(m: Model, b: int, j: int) -> Expression:
        """(ours) A run ends no sooner than from the earliest start, but for extra help."""
        ends = sum(after_early[r][j] * m.run[b, r] for r in fitting[b])
        return m.start[b + 1, j] + m.extra[b, j] >= ends

    @model.Constraint(range(1, len(positions)), model.stations)
    def from_latest(m: Model, b: int, j: int) -> Expression:
        """(ours) A start before the latest gains no more than it is early."""
        ends = sum((after_late[r][j] + further[r][j]) * m.run[b, r] for r in fitting[b])
        return m.start[b + 1, j] + m.extra[b, j] >= ends - (latest[j] - m.start[b, j])

    @model.Constraint(range(1, len(positions)), model.stations)
    def late_overflow(m: Model, b: int, j: int) -> Expression:
        """(ours) Nor does it save more utility work than it is early."""
        overflow = sum(further[r][j] * m.run[b, r] for r in fitting[b])
        return m.extra[b, j] >= overflow - (latest[j] - m.start[b, j])


def encode(_: Line, model: Model, solution: Sequence) -> None:
    """Set the binaries to a sequence."""
    for i, k in model.x:
        model.x[i, k] = int(solution.sequence[i] == k)


def size(line: Line) -> float:
    """A run stands in all the rows of its block."""
    length = _run_length(line)
    runs = np.count_nonzero(line.demand) ** length
    return paper.size(line) + line.units / length * runs * (length + 4 * len(line.windows))


TIGHT = Formulation(build, paper.decode, size, encode)
