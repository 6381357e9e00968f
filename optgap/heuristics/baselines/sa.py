"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983).

The scale of a user's costs is unknown, so what cools is the share of worse neighbours that are
accepted. The temperature follows: it falls when one is accepted, and rises when one is not.
"""

import math
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from optgap.heuristics.annealing import Cooling, cool, new_cooling
from optgap.heuristics.baselines.operators import draw_move, mutate, reward
from optgap.heuristics.baselines.search import Search
from optgap.heuristics.baselines.space import Space, evaluate, start
from optgap.heuristics.driver import Rounds, running
from optgap.heuristics.jit import Ints, copy, entry, inline, ints, scalars
from optgap.heuristics.rng import uniform
from optgap.problems.base import Instance
from optgap.problems.parameters import refuses
from optgap.run import Run

Acceptance = Annotated[float, Field(gt=0, lt=1)]

_FEEDBACK = 0.02
"""The share by which an accepted worse neighbour lowers the temperature."""
_LONGEST_CYCLE = 1000
"""Steps per pair of genes."""


class Walk(NamedTuple):
    """The current genes and their neighbour."""

    genes: Ints
    neighbour: Ints
    at: Any


@refuses(lambda p: p.last_acceptance > p.first_acceptance, "the acceptance must fall, not rise")
def sa(
    instance: Instance,
    run: Run,
    *,
    first_acceptance: Acceptance = 0.2,
    last_acceptance: Acceptance = 0.0003,
    first_cycle: Rounds = 100,
) -> None:
    """It cools in cycles. The first has `first_cycle` steps per gene, and each next one more."""
    search = Search(instance, run)
    space, size = search.space, search.space.size
    steps = min(first_cycle * size, 1e15)
    longest = max(steps, _LONGEST_CYCLE * size**2)
    cooling = new_cooling(first_acceptance, last_acceptance, steps, longest)
    walk = Walk(ints(size), ints(size), scalars(cost=math.inf, temperature=0.0, record=math.inf))
    search.drive(lambda: _anneal(space, walk, cooling))


@entry
def _anneal(space: Space, walk: Walk, cooling: Cooling) -> None:
    at = walk.at
    while running(space.progress):
        if cool(cooling):
            if space.progress.best == at.record:  # the last cycle found nothing better
                at.cost, at.temperature = math.inf, 0.0
            at.record = space.progress.best
        if at.cost == math.inf:
            at.cost = start(space, walk.genes)
            continue
        copy(walk.genes, walk.neighbour)
        kind = draw_move(space)
        mutate(space, walk.neighbour, kind)
        cost = evaluate(space, walk.neighbour)
        if cost <= at.cost or _accepts(space, at, cost - at.cost, cooling.temperature):
            if cost != at.cost:
                reward(space, kind)
            copy(walk.neighbour, walk.genes)
            at.cost = cost


@inline
def _accepts(space: Space, at: Any, worsening: float, wanted_share: float) -> bool:
    """The Metropolis rule, with the temperature steered towards accepting the wanted share."""
    if worsening == math.inf:
        return False
    if at.temperature == 0:
        at.temperature = worsening / 4
    accepted = uniform(space.rng) < math.exp(-worsening / at.temperature)
    at.temperature *= 1 + _FEEDBACK * (wanted_share - accepted)
    return accepted
