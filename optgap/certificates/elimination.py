"""Sparse Gaussian elimination in rational numbers."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

Equation = tuple[dict[int, Fraction], Fraction]

_MAX_STEPS = 300_000


def solve_exactly(equations: Sequence[Equation]) -> dict[int, Fraction]:
    """Values for as few unknowns as the equations need; the others are 0.

    An equation that contradicts the others is passed over, and a system that takes too long is
    left half solved. So the caller must check what it builds from the values.
    """
    left = {i: dict(terms) for i, (terms, _) in enumerate(equations)}
    right = [side for _, side in equations]
    holders = defaultdict(set)
    for i, terms in left.items():
        for unknown in terms:
            holders[unknown].add(i)
    queue = sorted((len(terms), i) for i, terms in left.items())
    pivots, steps = [], 0
    while queue and steps < _MAX_STEPS:
        length, i = heapq.heappop(queue)
        if i not in left or length != len(left[i]) or not length:
            continue
        terms = left.pop(i)
        for unknown in terms:
            holders[unknown].discard(i)
        pivot = min(terms, key=lambda unknown: (len(holders[unknown]), -abs(terms[unknown])))
        pivots.append((pivot, terms, i))
        for other in list(holders[pivot]):
            row, factor = left[other], left[other][pivot] / terms[pivot]
            for unknown, value in terms.items():
                if total := row.pop(unknown, 0) - factor * value:
                    row[unknown] = total
                    holders[unknown].add(other)
                else:
                    holders[unknown].discard(other)
            right[other] -= factor * right[i]
            heapq.heappush(queue, (len(row), other))
            steps += length
    values: dict[int, Fraction] = {}
    for pivot, terms, i in reversed(pivots):
        known = sum(
            value * values[unknown] for unknown, value in terms.items() if unknown in values
        )
        if rest := right[i] - known:
            values[pivot] = rest / terms[pivot]
    return values
