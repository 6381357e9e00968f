"""The harmony searches of Fattahi, Askari and Askari (2017), equations 16-20.

The paper names no encoding. Here a harmony is a random key per unit, and sorting the keys gives
the sequence. An iteration improvises one harmony. The keys run from 0 to `key_range`, by default
the number of units: the paper tries bandwidths of 3 and 4, which would be blind draws on 0 to 1.
"""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from optgap.heuristics.driver import (
    Population,
    Progress,
    Rounds,
    Share,
    drive,
    new_progress,
    running,
    spend,
)
from optgap.heuristics.harmonies import improvise
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, inline, ints, sort_by
from optgap.heuristics.line_sequencing.belt import Belt, flatten, total_cost
from optgap.heuristics.restarts import restartable
from optgap.heuristics.rng import Rng, seeded, uniform
from optgap.problems.line_sequencing.model import Line
from optgap.run import Run

Bandwidth = Annotated[float, Field(gt=0, le=10)]
KeyRange = Annotated[float, Field(gt=0, le=1e6)]
Pitch = Annotated[float, Field(ge=0, le=10)]
"""From 1 on, the pitch is always adjusted. The paper's table 2 tries 2."""


class Settings(NamedTuple):
    """The pitch rate and the bandwidth, a share of the range, go from a first value to a last."""

    iterations: int
    consideration: float
    first_pitch: float
    last_pitch: float
    first_bandwidth: float
    last_bandwidth: float


class Memory(NamedTuple):
    """The harmonies, the one being improvised, and scratch space."""

    keys: Floats
    cost: Floats
    new: Floats
    order: Ints
    sequence: Ints
    state: Floats
    best: Ints


@restartable
def ihs(
    instance: Line,
    run: Run,
    *,
    memory: Population = 20,
    iterations: Rounds = 100,
    consideration: Share = 0.85,
    pitch_min: Share = 0.2,
    pitch_max: Pitch = 0.99,
    bandwidth_max: Bandwidth = 0.9,
    bandwidth_min: Bandwidth = 0.45,
    key_range: KeyRange | None = None,
) -> None:
    """The pitch rate rises linearly (19), and the bandwidth falls exponentially (20)."""
    span = key_range or instance.units
    rates = pitch_min, pitch_max, bandwidth_max / span, bandwidth_min / span
    _search(instance, run, memory, Settings(iterations, consideration, *rates))


@restartable
def hs(
    instance: Line,
    run: Run,
    *,
    memory: Population = 20,
    iterations: Rounds = 100,
    consideration: Share = 0.85,
    pitch: Share = 0.595,
    bandwidth: Bandwidth = 0.675,
    key_range: KeyRange | None = None,
) -> None:
    """Both are fixed, by default at the middle of the ranges of `ihs`."""
    share = bandwidth / (key_range or instance.units)
    rates = pitch, pitch, share, share
    _search(instance, run, memory, Settings(iterations, consideration, *rates))


def _search(line: Line, run: Run, size: int, settings: Settings) -> None:
    belt, n = flatten(line), line.units
    memory = Memory(
        keys=floats(size, n),
        cost=floats(size, fill=np.inf),
        new=floats(n),
        order=np.arange(n),
        sequence=ints(n),
        state=floats(len(belt.window)),
        best=ints(n),
    )
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _play(belt, memory, settings, progress, rng),
        lambda: {"sequence": memory.best.tolist()},
    )


@entry
def _play(belt: Belt, memory: Memory, settings: Settings, progress: Progress, rng: Rng) -> None:
    while running(progress) and spend(progress):
        iteration = progress.evaluations - len(memory.cost)
        _improvise(memory, settings, iteration, rng)
        sort_by(memory.order, memory.new)
        for at, unit in enumerate(memory.order):
            memory.sequence[at] = belt.units[unit]
        cost, worst = total_cost(belt, memory.state, memory.sequence), 0
        for member in range(len(memory.cost)):
            if memory.cost[member] > memory.cost[worst]:
                worst = member
        if cost < memory.cost[worst]:
            memory.cost[worst] = cost
            copy(memory.new, memory.keys[worst])
        if cost < progress.best:
            progress.best = cost
            copy(memory.sequence, memory.best)
        progress.finished = iteration >= settings.iterations


@inline
def _improvise(memory: Memory, settings: Settings, iteration: int, rng: Rng) -> None:
    """Equations 17-20. Until the memory is full, every key is random."""
    done = iteration / settings.iterations
    pitch = settings.first_pitch + (settings.last_pitch - settings.first_pitch) * done
    ratio = settings.last_bandwidth / settings.first_bandwidth
    bandwidth = settings.first_bandwidth * ratio**done
    if iteration > 0:
        improvise(memory.keys, memory.new, settings.consideration, pitch, bandwidth, rng)
    else:
        for unit in range(len(memory.new)):
            memory.new[unit] = uniform(rng)
