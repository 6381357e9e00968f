"""The imperialist competitive algorithm (Atashpaz-Gargari and Lucas, 2007).

As in Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016), a colony is assimilated by a crossover
with its imperialist, and a revolution is a mutation. Power goes by rank, as costs may be infinite.
"""

from typing import Any, NamedTuple

from optgap.heuristics.baselines.operators import cross, draw_move, mutate, reward
from optgap.heuristics.baselines.search import Search
from optgap.heuristics.baselines.space import Space, evaluate, must_restart, start
from optgap.heuristics.driver import Population, Rounds, Share, running
from optgap.heuristics.empires import World, contest, found_empires, new_world
from optgap.heuristics.jit import Floats, Ints, entry, floats, inline, ints, scalars, sort_by
from optgap.heuristics.rng import uniform
from optgap.problems.base import Instance
from optgap.problems.parameters import refuses
from optgap.run import Run


class Countries(NamedTuple):
    """The parameters, and the countries."""

    revolution: float
    patience: float
    genes: Ints
    cost: Floats
    rank: Floats
    at: Any


@refuses(lambda p: p.empires >= p.countries, "there must be more countries than empires")
def ica(
    instance: Instance,
    run: Run,
    *,
    countries: Population = 50,
    empires: Population = 6,
    revolution: Share = 0.3,
    colony_weight: Share = 0.1,
    patience: Rounds = 500,
) -> None:
    """An empire's cost is its imperialist's plus `colony_weight` times the mean of its colonies'.

    It starts anew after `patience` iterations without gain.
    """
    search = Search(instance, run)
    space, world = search.space, new_world(countries, empires, colony_weight)
    rows = ints(countries, space.size), floats(countries), floats(countries)
    state = Countries(revolution, float(patience * countries), *rows, scalars(country=0, founded=0))
    search.drive(lambda: _compete(space, world, state))


@entry
def _compete(space: Space, world: World, countries: Countries) -> None:
    at = countries.at
    while running(space.progress):
        i, ruler = at.country, world.ruler[world.empire[at.country]]
        genes = countries.genes[i]
        if not at.founded:
            countries.cost[i] = start(space, genes)
        elif i != ruler:
            cross(space, genes, countries.genes[ruler])
            revolts, kind = uniform(space.rng) < countries.revolution, draw_move(space)
            if revolts:
                mutate(space, genes, kind)
            countries.cost[i] = evaluate(space, genes)
            if revolts and countries.cost[i] < countries.cost[ruler]:
                reward(space, kind)
            if countries.cost[i] <= countries.cost[ruler]:
                world.ruler[world.empire[i]] = i
        at.country += 1
        if at.country == len(countries.cost):
            _rank(world, countries)
            if at.founded:
                contest(world, countries.rank, space.rng)
            else:
                found_empires(world, countries.rank, space.rng)
            at.country, at.founded = 0, not must_restart(space, countries.patience)


@inline
def _rank(world: World, countries: Countries) -> None:
    """A country's rank is the number of better ones."""
    sort_by(world.ranking, countries.cost)
    rank = 0
    for place in range(len(world.ranking)):
        country = world.ranking[place]
        if countries.cost[country] > countries.cost[world.ranking[rank]]:
            rank = place
        countries.rank[country] = rank
