"""Mutation and crossover for permutations and for vectors, in place, and whom to replace."""

import math

from optgap.heuristics.baselines.space import MOVES, Space
from optgap.heuristics.jit import Floats, Ints, index, inline, kernel
from optgap.heuristics.orders import move, two_points
from optgap.heuristics.rng import below, other_than, uniform

_FINEST_STEP = 1e-6
"""As a share of a gene's range."""


@inline
def draw_move(space: Space) -> int:
    """A kind of move. The more often one had a `reward` of late, the more likely it is."""
    return space.urn[below(space.rng, len(space.urn))]


@inline
def reward(space: Space, kind: int) -> None:
    """Note that a kind of move was of use. Each keeps two places in the urn whatever happens."""
    space.urn[2 * MOVES + below(space.rng, len(space.urn) - 2 * MOVES)] = kind


@kernel
def mutate(space: Space, genes: Ints, kind: int) -> None:
    """Make a random move of the kind 0, 1 or 2.

    A permutation has a swap, an insertion or an inversion. A vector has two genes swapped, one
    changed or two changed.
    """
    rng = space.rng
    a = below(rng, space.size)
    b = other_than(rng, space.size, a)
    if space.is_permutation:
        move(genes, kind, a, b)
        return
    if kind == 0:
        while b != a and genes[b] == genes[a]:
            b = b + 1 if b + 1 < space.size else 0
        if b != a and genes[a] < space.levels[b] and genes[b] < space.levels[a]:
            genes[a], genes[b] = genes[b], genes[a]
            return
    genes[a] = _changed(space, genes[a], space.levels[a])
    if kind == 2 and b != a:
        genes[b] = _changed(space, genes[b], space.levels[b])


@kernel
def _changed(space: Space, level: int, levels: int) -> int:
    """Any other level, or as often a step away, with all orders of magnitude equally likely."""
    rng = space.rng
    if levels > 3 and uniform(rng) < 0.5:
        finest = 1 / levels if levels * _FINEST_STEP < 1 else _FINEST_STEP
        step = int(levels * finest ** uniform(rng))
        stepped = level + step if uniform(rng) < 0.5 else level - step
        stepped = 0 if stepped < 0 else levels - 1 if stepped >= levels else stepped
        if stepped != level:
            return stepped
    return other_than(rng, levels, level)


@kernel
def cross(space: Space, genes: Ints, donor: Ints) -> None:
    """Two-point crossover: a stretch gets the donor's genes, or is put in the donor's order."""
    first, end = two_points(space.rng, space.size)
    if not space.is_permutation:
        for i in range(first, end):
            genes[index(i)] = donor[index(i)]
        return
    inside = space.scratch
    for i in range(space.size):
        inside[index(genes[i])] = (first <= i) & (i < end)
    place, i = first, 0
    while place < end:
        genes[index(place)] = donor[index(i)]
        place, i = place + inside[index(donor[index(i)])], i + 1


@kernel
def worst_of(cost: Floats, previous: int) -> int:
    """The member with the highest cost. Of several it is the next after `previous`, in turn."""
    worst, highest = previous, -math.inf
    for step in range(previous + 1, previous + 1 + len(cost)):
        member = step - len(cost) if step >= len(cost) else step
        if cost[index(member)] > highest:
            worst, highest = member, cost[index(member)]
    return worst
