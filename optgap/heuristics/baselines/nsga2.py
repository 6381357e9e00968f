"""NSGA-II (Deb and others, 2002): parents and children survive together by rank and crowding.

A member that is infeasible, or has the same two costs as another, survives only if there is room.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.front import Objectives, nondominated
from optgap.heuristics.baselines.operators import cross, draw_move, mutate
from optgap.heuristics.baselines.search import Search
from optgap.heuristics.baselines.space import Space, evaluate, start
from optgap.heuristics.driver import Population, Rounds, Share, running
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, inline, ints, scalars
from optgap.heuristics.ranking import Ranking, new_ranking, rank_and_crowd
from optgap.heuristics.rng import below, uniform
from optgap.problems.base import Instance
from optgap.run import Run


class Herd(NamedTuple):
    """Members stay in their rows: `rows` lists the parents, best first, then the children."""

    size: int
    crossover: float
    mutation: float
    patience: int
    genes: Ints
    scores: Floats
    born: Ints
    """By row: the generation in which its costs were first seen."""
    rows: Ints
    ranking: Ranking
    at: Any


def nsga2(
    instance: Instance,
    run: Run,
    *,
    population: Population = 100,
    crossover: Share = 0.9,
    mutation: Share = 0.7,
    patience: Rounds = 200,
) -> None:
    """A child is crossed and mutated with these chances, and always mutated if not crossed.

    After `patience` generations in which no new costs survive, it reports its front and starts
    anew.
    """
    search = Search(instance, run)
    space, total = search.space, 2 * population
    members = ints(total, space.size), floats(total, 2, fill=math.inf), ints(total)
    at = scalars(generation=0, member=0, idle=0)
    rows, ranking = np.arange(total), new_ranking(total)
    herd = Herd(population, crossover, mutation, patience, *members, rows, ranking, at)
    reported: set[Objectives] = set()

    def report_front() -> None:
        with run.clock.stopped("checking"):
            scores = enumerate(map(tuple, herd.scores.tolist()))
            row_of = {point: row for row, point in scores if point[0] < math.inf}
            for point in nondominated(row_of) if run.wants_front else ():
                if point not in reported:
                    reported.add(point)
                    search.referee.report(herd.genes[row_of[point]], point[0], point[1])

    def advance() -> None:
        _evolve(space, herd)
        if at.idle >= patience:
            report_front()
            herd.scores[:] = math.inf
            at.generation = at.member = at.idle = 0

    try:
        search.drive(advance)
    finally:
        report_front()


@entry
def _evolve(space: Space, herd: Herd) -> None:
    at, rng = herd.at, space.rng
    while running(space.progress) and at.idle < herd.patience:
        row = herd.rows[at.member]
        child = herd.genes[row]
        if at.generation == 0 or herd.scores[herd.rows[0], 0] == math.inf:
            cost = start(space, child)
        else:
            copy(herd.genes[_tournament(space, herd)], child)
            crossed = uniform(rng) < herd.crossover
            if crossed:
                cross(space, child, herd.genes[_tournament(space, herd)])
            if not crossed or uniform(rng) < herd.mutation:
                mutate(space, child, draw_move(space))
            cost = evaluate(space, child)
        herd.scores[row, 0], herd.scores[row, 1] = cost, space.at.second
        herd.born[row] = at.generation
        at.member += 1
        if at.member == len(herd.rows):
            _survive(herd)
            at.generation, at.member = at.generation + 1, herd.size


@inline
def _tournament(space: Space, herd: Herd) -> int:
    """The better of two parents, which are in order of rank and crowding."""
    a, b = below(space.rng, herd.size), below(space.rng, herd.size)
    return herd.rows[a if a < b else b]


@inline
def _survive(herd: Herd) -> None:
    rows, distinct = herd.rows, len(herd.rows)
    for place in range(len(rows) - 1, -1, -1):
        if _is_spare(herd, place):
            distinct -= 1
            rows[place], rows[distinct] = rows[distinct], rows[place]
    rank_and_crowd(herd.ranking, herd.scores, rows[:distinct])
    herd.at.idle += 1
    for place in range(herd.size if herd.size < distinct else distinct):
        if herd.born[rows[place]] == herd.at.generation:
            herd.at.idle = 0


@inline
def _is_spare(herd: Herd, place: int) -> bool:
    """Whether a member is infeasible or has an earlier twin, which then takes over its genes."""
    row, scores = herd.rows[place], herd.scores
    if scores[row, 0] == math.inf:
        return True
    for earlier in range(place):
        twin = herd.rows[earlier]
        if scores[twin, 0] == scores[row, 0] and scores[twin, 1] == scores[row, 1]:
            copy(herd.genes[row], herd.genes[twin])  # so the search drifts across plateaus
            return True
    return False
