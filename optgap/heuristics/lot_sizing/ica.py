"""The imperialist competition of Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016), (15-20).

The paper's beta has no role, since assimilation is a crossover, and so is no parameter here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.driver import (
    Iterations,
    Population,
    Progress,
    Share,
    drive,
    new_progress,
    running,
    spend,
)
from optgap.heuristics.jit import (
    Floats,
    Ints,
    entry,
    floats,
    inline,
    ints,
    kernel,
    scalars,
    sort_by,
)
from optgap.heuristics.lot_sizing.members import (
    Members,
    evaluate,
    move_order,
    new_members,
    randomise,
)
from optgap.heuristics.lot_sizing.plans import Shop, flatten, to_solution
from optgap.heuristics.orders import position_of
from optgap.heuristics.rng import Rng, below, seeded, shuffle, uniform
from optgap.problems.lot_sizing.model import Plant
from optgap.problems.parameters import refuses
from optgap.run import Run


class World(NamedTuple):
    """The parameters, and who rules whom."""

    iterations: int
    revolution: float
    colony_weight: float
    ruler: Ints
    """By empire: its imperialist, or -1 once it has fallen."""
    empire: Ints
    """By country."""
    strength: Floats
    ranking: Ints
    at: Any


@refuses(lambda p: p.empires >= p.countries, "there must be more countries than empires")
def ica(
    instance: Plant,
    run: Run,
    *,
    countries: Population = 25,
    empires: Population = 6,
    iterations: Iterations = 50,
    revolution: Share = 0.2,
    colony_weight: Share = 0.1,
) -> None:
    """It also stops when one empire is left. The paper gives no `colony_weight`, the xi of (18)."""
    shop = flatten(instance)
    members = new_members(shop, countries)
    politics = ints(empires), ints(countries), floats(empires), np.arange(countries)
    world = World(iterations, revolution, colony_weight, *politics, scalars(iteration=0, country=0))
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _compete(shop, members, world, progress, rng),
        lambda: to_solution(shop, members.best),
    )


@entry
def _compete(shop: Shop, members: Members, world: World, progress: Progress, rng: Rng) -> None:
    at = world.at
    while running(progress):
        i, ruler = at.country, world.ruler[world.empire[at.country]]
        if (at.iteration == 0 or i != ruler) and spend(progress):
            if at.iteration == 0:
                randomise(shop, members, i, rng)
            else:
                _assimilate(shop, members, i, ruler, rng)
                if uniform(rng) < world.revolution:
                    _revolt(shop, members, i, rng)
            evaluate(shop, members, i, progress)
        at.country = (i + 1) % len(members.cost)
        if at.country == 0:
            if at.iteration == 0:
                _found_empires(members, world, rng)
            else:
                left = _contest(members, world, rng)
                progress.finished = left == 1 or 0 < world.iterations <= at.iteration
            at.iteration += 1


@inline
def _two_points(rng: Rng, length: int) -> tuple[int, int]:
    a, b = below(rng, length), below(rng, length)
    return min(a, b), max(a, b) + 1


@inline
def _assimilate(shop: Shop, members: Members, colony: int, ruler: int, rng: Rng) -> None:
    """Two-point crossover of the lots, and of each order with partial mapping."""
    first, end = _two_points(rng, shop.periods * shop.products)
    for cell in range(first, end):
        t, j = divmod(cell, shop.products)
        members.lots[colony, t, j] = members.lots[ruler, t, j]
    for t in range(shop.periods):
        order = members.order[colony, t]
        first, end = _two_points(rng, shop.products)
        for at in range(first, end):
            there = position_of(order, members.order[ruler, t, at])
            order[at], order[there] = order[there], order[at]


@inline
def _revolt(shop: Shop, members: Members, i: int, rng: Rng) -> None:
    t, j = below(rng, shop.periods), below(rng, shop.products)
    change = (2 * uniform(rng) - 1) * shop.demand[t, j]
    members.lots[i, t, j] = max(0.0, members.lots[i, t, j] + change)
    move_order(members.order[i, t], rng)


@kernel
def _found_empires(members: Members, world: World, rng: Rng) -> None:
    """(15-17) The best countries rule, and share the rest in proportion to their power."""
    empires = len(world.ruler)
    sort_by(world.ranking, members.cost)
    colonies, total = world.ranking[empires:], 0.0
    shuffle(rng, colonies)
    for e in range(empires):
        world.ruler[e], world.empire[world.ranking[e]] = world.ranking[e], e
        world.strength[e] = members.cost[world.ranking[empires - 1]] - members.cost[world.ruler[e]]
        total += world.strength[e]
    given, share = 0, 0.0
    for e in range(empires):
        share += world.strength[e] / total if total > 0 else 1 / empires
        while given < min(len(colonies), round(share * len(colonies))):
            world.empire[colonies[given]] = e
            given += 1


@kernel
def _contest(members: Members, world: World, rng: Rng) -> int:
    """(18-20) The weakest empire loses its weakest colony, and empty ones fall. Counts the rest."""
    for i in range(len(members.cost)):
        if members.cost[i] < members.cost[world.ruler[world.empire[i]]]:
            world.ruler[world.empire[i]] = i
    weakest = 0
    for e in range(len(world.ruler)):
        colonies, cost, _ = _colonies(members, world, e)
        mean = world.colony_weight * cost / max(1, colonies)
        world.strength[e] = (
            members.cost[world.ruler[e]] + mean if world.ruler[e] >= 0 else -math.inf
        )
        weakest = e if world.strength[e] > world.strength[weakest] else weakest
    winner, total = weakest, 0.0
    for e in range(len(world.ruler)):
        if e != weakest and world.ruler[e] >= 0:
            power = world.strength[weakest] - world.strength[e] + 1e-12
            total += power
            winner = e if uniform(rng) * total < power else winner
    prize = _colonies(members, world, weakest)[2]
    if prize >= 0:
        world.empire[prize] = winner
    left = 0
    for e in range(len(world.ruler)):
        if world.ruler[e] >= 0 and e != winner and _colonies(members, world, e)[0] == 0:
            world.empire[world.ruler[e]], world.ruler[e] = winner, -1
        left += world.ruler[e] >= 0
    return left


@kernel
def _colonies(members: Members, world: World, e: int) -> tuple[int, float, int]:
    """An empire's number of colonies, their total cost, and the weakest of them or -1."""
    number, total, weakest = 0, 0.0, -1
    for i in range(len(members.cost)):
        if world.empire[i] == e and i != world.ruler[e]:
            number, total = number + 1, total + members.cost[i]
            weakest = i if weakest < 0 or members.cost[i] > members.cost[weakest] else weakest
    return number, total, weakest
