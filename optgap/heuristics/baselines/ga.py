"""A steady-state genetic algorithm: one child at a time replaces the worst member."""

from typing import Any, NamedTuple

from optgap.heuristics.baselines.operators import cross, draw_move, mutate, reward, worst_of
from optgap.heuristics.baselines.search import Search
from optgap.heuristics.baselines.space import Space, evaluate, must_restart, start
from optgap.heuristics.driver import Population, Rounds, Share, running
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, inline, ints, scalars
from optgap.heuristics.rng import below, uniform
from optgap.problems.base import Instance
from optgap.run import Run


class Herd(NamedTuple):
    """The parameters, the members, and the child being bred."""

    crossover: float
    mutation: float
    patience: float
    genes: Ints
    cost: Floats
    child: Ints
    at: Any


def ga(
    instance: Instance,
    run: Run,
    *,
    population: Population = 100,
    crossover: Share = 0.9,
    mutation: Share = 0.7,
    patience: Rounds = 500,
) -> None:
    """A child is crossed and mutated with these chances, and always mutated if not crossed.

    A generation is `population` children. It starts anew after `patience` without gain.
    """
    search = Search(instance, run)
    space, size = search.space, search.space.size
    members = ints(population, size), floats(population), ints(size)
    at = scalars(born=0, worst=0)
    herd = Herd(crossover, mutation, float(patience * population), *members, at)
    search.drive(lambda: _evolve(space, herd))


@entry
def _evolve(space: Space, herd: Herd) -> None:
    at, rng, population = herd.at, space.rng, len(herd.cost)
    while running(space.progress):
        if at.born < population:
            herd.cost[at.born] = start(space, herd.genes[at.born])
            at.born += 1
            if at.born == population:
                at.worst = worst_of(herd.cost, at.worst)
            continue
        if must_restart(space, herd.patience):
            at.born = 0
            continue
        parent = _tournament(space, herd)
        copy(herd.genes[parent], herd.child)
        crossed = uniform(rng) < herd.crossover
        if crossed:
            cross(space, herd.child, herd.genes[_tournament(space, herd)])
        mutated, kind = not crossed or uniform(rng) < herd.mutation, draw_move(space)
        if mutated:
            mutate(space, herd.child, kind)
        cost = evaluate(space, herd.child)
        if mutated and cost < herd.cost[parent]:
            reward(space, kind)
        if cost <= herd.cost[at.worst] and not _is_copy(herd, cost):
            copy(herd.child, herd.genes[at.worst])
            herd.cost[at.worst] = cost
            at.worst = worst_of(herd.cost, at.worst)


@inline
def _tournament(space: Space, herd: Herd) -> int:
    """The better of two random members."""
    a, b = below(space.rng, len(herd.cost)), below(space.rng, len(herd.cost))
    return a if herd.cost[a] <= herd.cost[b] else b


@inline
def _is_copy(herd: Herd, cost: float) -> bool:
    """Whether the child is a member already. Copies would soon fill the population."""
    for member in range(len(herd.cost)):
        if herd.cost[member] == cost:
            i = 0
            while i < len(herd.child) and herd.genes[member, i] == herd.child[i]:
                i += 1
            if i == len(herd.child):
                return True
    return False
