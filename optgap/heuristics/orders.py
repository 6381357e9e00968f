"""Moves on an order of items, in place."""

from optgap.heuristics.jit import Ints, inline
from optgap.heuristics.rng import Rng, below


@inline
def position_of(order: Ints, item: int) -> int:
    """Where the item stands."""
    at = 0
    while order[at] != item:
        at += 1
    return at


@inline
def shift(order: Ints, source: int, target: int) -> None:
    """Take out the item at one position, and put it in at another."""
    item, step = order[source], 1 if target > source else -1
    for at in range(source, target, step):
        order[at] = order[at + step]
    order[target] = item


@inline
def invert(order: Ints, first: int, last: int) -> None:
    """Reverse the items from one position to another."""
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1


@inline
def move(order: Ints, kind: int, a: int, b: int) -> None:
    """A swap (kind 0), an insertion (1) or an inversion (2) between two positions."""
    if kind == 0:
        order[a], order[b] = order[b], order[a]
    elif kind == 1:
        shift(order, a, b)
    else:
        invert(order, min(a, b), max(a, b))


@inline
def two_points(rng: Rng, length: int) -> tuple[int, int]:
    """The first position of a random stretch, and the one after its last."""
    a, b = below(rng, length), below(rng, length)
    return min(a, b), max(a, b) + 1
