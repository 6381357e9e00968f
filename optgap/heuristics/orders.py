"""Moves on an order of items, in place."""

from optgap.heuristics.jit import Ints, inline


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
