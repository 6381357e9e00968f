"""Who rules whom in an imperialist competition. Costs must be finite.

The equations are those of Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016).
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, floats, ints, kernel, sort_by
from optgap.heuristics.rng import Rng, shuffle, uniform


class World(NamedTuple):
    """The empires and their countries."""

    colony_weight: float
    ruler: Ints
    """By empire: its imperialist, or -1 once it has fallen."""
    empire: Ints
    """By country."""
    strength: Floats
    ranking: Ints


def new_world(countries: int, empires: int, colony_weight: float) -> World:
    """A world whose empires are still to be founded."""
    return World(
        colony_weight, ints(empires), ints(countries), floats(empires), np.arange(countries)
    )


@kernel
def found_empires(world: World, cost: Floats, rng: Rng) -> None:
    """(15-17) The best countries rule, and share the rest in proportion to their power."""
    empires = len(world.ruler)
    sort_by(world.ranking, cost)
    colonies, total = world.ranking[empires:], 0.0
    shuffle(rng, colonies)
    for e in range(empires):
        world.ruler[e], world.empire[world.ranking[e]] = world.ranking[e], e
        world.strength[e] = cost[world.ranking[empires - 1]] - cost[world.ruler[e]]
        total += world.strength[e]
    given, share = 0, 0.0
    for e in range(empires):
        share += world.strength[e] / total if total > 0 else 1 / empires
        while given < min(len(colonies), round(share * len(colonies))):
            world.empire[colonies[given]] = e
            given += 1


@kernel
def contest(world: World, cost: Floats, rng: Rng) -> int:
    """(18-20) The weakest empire loses its weakest colony, and empty ones fall. Counts the rest."""
    for i in range(len(cost)):
        if cost[i] < cost[world.ruler[world.empire[i]]]:
            world.ruler[world.empire[i]] = i
    weakest = 0
    for e in range(len(world.ruler)):
        colonies, summed, _ = _colonies(world, cost, e)
        mean = world.colony_weight * summed / max(1, colonies)
        world.strength[e] = cost[world.ruler[e]] + mean if world.ruler[e] >= 0 else -math.inf
        weakest = e if world.strength[e] > world.strength[weakest] else weakest
    winner, total = weakest, 0.0
    for e in range(len(world.ruler)):
        if e != weakest and world.ruler[e] >= 0:
            power = world.strength[weakest] - world.strength[e] + 1e-12
            total += power
            winner = e if uniform(rng) * total < power else winner
    prize = _colonies(world, cost, weakest)[2]
    if prize >= 0:
        world.empire[prize] = winner
    left = 0
    for e in range(len(world.ruler)):
        if world.ruler[e] >= 0 and e != winner and _colonies(world, cost, e)[0] == 0:
            world.empire[world.ruler[e]], world.ruler[e] = winner, -1
        left += world.ruler[e] >= 0
    return left


@kernel
def _colonies(world: World, cost: Floats, e: int) -> tuple[int, float, int]:
    """An empire's number of colonies, their total cost, and the weakest of them or -1."""
    number, total, weakest = 0, 0.0, -1
    for i in range(len(cost)):
        if world.empire[i] == e and i != world.ruler[e]:
            number, total = number + 1, total + cost[i]
            weakest = i if weakest < 0 or cost[i] > cost[weakest] else weakest
    return number, total, weakest
