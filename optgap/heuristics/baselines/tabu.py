"""Tabu search (Glover, 1989), with the tabu rule of Taillard (1991).

Each iteration samples moves of one kind and makes the best, even if it is for the worse. A move is
tabu if the first and the last gene that it changes both get back a value that they had of late.
"""

import math
from typing import Any, NamedTuple

from optgap.heuristics.baselines.operators import draw_move, mutate, reward
from optgap.heuristics.baselines.search import Search
from optgap.heuristics.baselines.space import Space, evaluate, must_restart, start
from optgap.heuristics.driver import Factor, Iterations, Rounds, running
from optgap.heuristics.jit import Ints, copy, entry, inline, ints, kernel, scalars
from optgap.heuristics.rng import below
from optgap.problems.base import Instance
from optgap.run import Run

_SLOTS = 2**16
_BANDS = 1024
"""A gene with more levels counts near ones as the same."""


class Walk(NamedTuple):
    """The parameters, the current genes, a neighbour, and the best neighbour so far."""

    neighbours: int
    tenure: int
    patience: float
    genes: Ints
    neighbour: Ints
    chosen: Ints
    tabu_until: Ints
    """A hash table: by gene and value, an iteration."""
    at: Any


def tabu(
    instance: Instance,
    run: Run,
    *,
    neighbours: Factor = 3.0,
    tenure: Iterations = 8,
    patience: Rounds = 500,
) -> None:
    """An iteration tries `neighbours` moves per gene. A value stays tabu for 1 to 2 `tenure`.

    It starts anew after `patience` iterations without gain.
    """
    search = Search(instance, run)
    space, size = search.space, search.space.size
    tried = max(1, round(neighbours * size))
    at = scalars(cost=math.inf, chosen_cost=math.inf, kind=0, tried=0, iteration=0)
    rows = ints(size), ints(size), ints(size)
    walk = Walk(tried, tenure, float(patience * tried), *rows, ints(_SLOTS), at)
    search.drive(lambda: _search(space, walk))


@entry
def _search(space: Space, walk: Walk) -> None:
    at = walk.at
    while running(space.progress):
        if at.cost == math.inf:
            at.cost = start(space, walk.genes)
            continue
        copy(walk.genes, walk.neighbour)
        mutate(space, walk.neighbour, at.kind)
        record = space.at.round_best
        cost = evaluate(space, walk.neighbour)
        if cost < at.chosen_cost and (cost < record or not _is_tabu(space, walk)):
            at.chosen_cost = cost
            copy(walk.neighbour, walk.chosen)
        at.tried += 1
        if at.tried == walk.neighbours:
            if at.chosen_cost < math.inf:
                _move(space, walk)
            at.chosen_cost, at.tried, at.iteration = math.inf, 0, at.iteration + 1
            at.kind = draw_move(space)
            if must_restart(space, walk.patience):
                at.cost = math.inf


@kernel
def _is_tabu(space: Space, walk: Walk) -> bool:
    for i in _ends(walk.genes, walk.neighbour):
        if i >= 0 and walk.tabu_until[_slot(space, i, walk.neighbour[i])] <= walk.at.iteration:
            return False
    return True


@inline
def _move(space: Space, walk: Walk) -> None:
    at = walk.at
    until = at.iteration + 1 + walk.tenure + below(space.rng, walk.tenure + 1)
    for i in _ends(walk.genes, walk.chosen):
        walk.tabu_until[_slot(space, i, walk.genes[i])] = until
    if at.chosen_cost < at.cost:
        reward(space, at.kind)
    copy(walk.chosen, walk.genes)
    at.cost = at.chosen_cost


@kernel
def _ends(genes: Ints, other: Ints) -> tuple[int, int]:
    """The first and the last position where they differ, or -1."""
    first = last = -1
    for i in range(len(genes)):
        if genes[i] != other[i]:
            first, last = i if first < 0 else first, i
    return first, last


@inline
def _slot(space: Space, gene: int, value: int) -> int:
    return (gene * 40_503 + value // (1 + space.levels[gene] // _BANDS)) % _SLOTS
