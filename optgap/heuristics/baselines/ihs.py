"""Improved harmony search (Mahdavi, Fesanghary and Damangir, 2007).

A harmony is a key from 0 to 1 for each gene, whatever the kind of genes. Over a round the pitch
rate rises linearly and the bandwidth falls exponentially. Each round starts anew, and is longer.
"""

import math
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from optgap.heuristics.baselines.operators import worst_of
from optgap.heuristics.baselines.search import Search
from optgap.heuristics.baselines.space import Space, evaluate, from_keys, must_restart, start
from optgap.heuristics.driver import Population, Rounds, Share, running
from optgap.heuristics.harmonies import improvise
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, ints, scalars
from optgap.problems.base import Instance
from optgap.run import Run

Bandwidth = Annotated[float, Field(gt=0, le=1)]

_GROWTH = 1.5


class Memory(NamedTuple):
    """The parameters, the harmonies, and the one being improvised."""

    consideration: float
    pitch_min: float
    pitch_max: float
    bandwidth_max: float
    bandwidth_min: float
    keys: Floats
    cost: Floats
    new: Floats
    genes: Ints
    at: Any


def ihs(
    instance: Instance,
    run: Run,
    *,
    memory: Population = 20,
    first_round: Rounds = 200,
    consideration: Share | None = None,
    pitch_min: Share = 0.05,
    pitch_max: Share = 0.3,
    bandwidth_max: Bandwidth = 0.2,
    bandwidth_min: Bandwidth = 0.001,
) -> None:
    """The first round has `first_round` harmonies per gene.

    Unless it is given, `consideration` leaves one key of a harmony to chance, and is at least 0.85.
    """
    search = Search(instance, run)
    space, size = search.space, search.space.size
    recalled = max(0.85, 1 - 1 / size) if consideration is None else consideration
    rates = recalled, pitch_min, pitch_max, bandwidth_max, bandwidth_min
    at = scalars(filled=0, worst=0, played=0, length=float(first_round * size))
    state = Memory(*rates, floats(memory, size), floats(memory), floats(size), ints(size), at)
    search.drive(lambda: _play(space, state))


@entry
def _play(space: Space, memory: Memory) -> None:
    at = memory.at
    while running(space.progress):
        if at.filled < len(memory.cost):
            memory.cost[at.filled] = start(space, memory.genes)
            copy(space.keys, memory.keys[at.filled])
            at.filled += 1
            if at.filled == len(memory.cost):
                at.worst = worst_of(memory.cost, at.worst)
                at.filled = 0 if must_restart(space, math.inf) else at.filled
            continue
        done = at.played / at.length
        pitch = memory.pitch_min + (memory.pitch_max - memory.pitch_min) * done
        bandwidth = memory.bandwidth_max * (memory.bandwidth_min / memory.bandwidth_max) ** done
        improvise(memory.keys, memory.new, memory.consideration, pitch, bandwidth, space.rng)
        from_keys(space, memory.new, memory.genes)
        cost = evaluate(space, memory.genes)
        if cost <= memory.cost[at.worst]:
            memory.cost[at.worst] = cost
            copy(memory.new, memory.keys[at.worst])
            at.worst = worst_of(memory.cost, at.worst)
        at.played += 1
        if at.played >= at.length:
            at.filled, at.played, at.length = 0, 0, at.length * _GROWTH
            space.at.round_best = math.inf
