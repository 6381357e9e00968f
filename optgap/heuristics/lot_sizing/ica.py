"""The imperialist competition of Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016), (15-20).

The paper's beta has no role, since assimilation is a crossover, and so is no parameter here.
"""

from typing import Any, Literal, NamedTuple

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
from optgap.heuristics.empires import World, contest, found_empires, new_world
from optgap.heuristics.jit import entry, inline, scalars
from optgap.heuristics.lot_sizing.members import (
    Members,
    evaluate,
    move_order,
    new_members,
    randomise,
)
from optgap.heuristics.lot_sizing.plans import Shop, flatten, to_solution
from optgap.heuristics.orders import position_of, two_points
from optgap.heuristics.restarts import restartable
from optgap.heuristics.rng import Rng, below, seeded, uniform
from optgap.problems.lot_sizing.model import Plant
from optgap.problems.parameters import refuses
from optgap.run import Run


class Settings(NamedTuple):
    """The parameters, and how far the search has come."""

    iterations: int
    revolution: float
    every_lot: bool
    at: Any


@refuses(lambda p: p.empires >= p.countries, "there must be more countries than empires")
@restartable
def ica(
    instance: Plant,
    run: Run,
    *,
    countries: Population = 25,
    empires: Population = 6,
    iterations: Iterations = 50,
    revolution: Share = 0.2,
    colony_weight: Share = 0.1,
    revolt: Literal["every-lot", "one-lot"] = "every-lot",
) -> None:
    """When one empire is left it stops, or with `iterations=0` founds new ones.

    The paper gives no `colony_weight`, the xi of (18). Its revolution changes the lot matrix, and
    `revolt` says whether that means every lot or one.
    """
    shop = flatten(instance)
    members = new_members(shop, countries)
    world = new_world(countries, empires, colony_weight)
    at = scalars(iteration=0, country=0)
    settings = Settings(iterations, revolution, revolt == "every-lot", at)
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _compete(shop, members, world, settings, progress, rng),
        lambda: to_solution(shop, members.best),
    )


@entry
def _compete(
    shop: Shop, members: Members, world: World, settings: Settings, progress: Progress, rng: Rng
) -> None:
    at = settings.at
    while running(progress):
        i, ruler = at.country, world.ruler[world.empire[at.country]]
        if (at.iteration == 0 or i != ruler) and spend(progress):
            if at.iteration == 0:
                randomise(shop, members, i, rng)
            else:
                _assimilate(shop, members, i, ruler, rng)
                if uniform(rng) < settings.revolution:
                    _revolt(shop, members, i, settings.every_lot, rng)
            evaluate(shop, members, i, progress)
        at.country = (i + 1) % len(members.cost)
        if at.country == 0:
            if at.iteration == 0:
                found_empires(world, members.cost, rng)
            elif contest(world, members.cost, rng) == 1 or at.iteration == settings.iterations:
                progress.finished, at.iteration = settings.iterations > 0, -1
            at.iteration += 1


@inline
def _assimilate(shop: Shop, members: Members, colony: int, ruler: int, rng: Rng) -> None:
    """Two-point crossover of the lots, and of each order with partial mapping."""
    first, end = two_points(rng, shop.periods * shop.products)
    for cell in range(first, end):
        t, j = divmod(cell, shop.products)
        members.lots[colony, t, j] = members.lots[ruler, t, j]
    for t in range(shop.periods):
        order = members.order[colony, t]
        first, end = two_points(rng, shop.products)
        for at in range(first, end):
            there = position_of(order, members.order[ruler, t, at])
            order[at], order[there] = order[there], order[at]


@inline
def _revolt(shop: Shop, members: Members, i: int, every_lot: bool, rng: Rng) -> None:
    period, product = below(rng, shop.periods), below(rng, shop.products)
    first = 0 if every_lot else period * shop.products + product
    for cell in range(first, shop.periods * shop.products if every_lot else first + 1):
        t, j = divmod(cell, shop.products)
        change = (2 * uniform(rng) - 1) * shop.demand[t, j]
        members.lots[i, t, j] = max(0.0, members.lots[i, t, j] + change)
    move_order(members.order[i, period], rng)
