"""The paper's operators on a matrix of genes: on rows, columns, a diagonal or a block."""

import math

from optgap.heuristics.jit import Ints, inline, kernel
from optgap.heuristics.rng import Rng, below, uniform


@kernel
def draw_region(rows: int, columns: int, cells: Ints, rng: Rng) -> int:
    """Write the flat positions of a random region in reading order, and return their number."""
    top, bottom = _span(rng, rows)
    left, right = _span(rng, columns)
    shape, count = below(rng, 4), 0
    if shape == 0:
        left, right = 0, columns
    elif shape == 1:
        top, bottom = 0, rows
    elif shape == 2:
        step = 1 if uniform(rng) < 0.5 else -1
        while top + count < rows and 0 <= left + step * count < columns:
            cells[count] = (top + count) * columns + left + step * count
            count += 1
        return count
    for row in range(top, bottom):
        for column in range(left, right):
            cells[count] = row * columns + column
            count += 1
    return count


@inline
def _span(rng: Rng, length: int) -> tuple[int, int]:
    a, b = below(rng, length), below(rng, length)
    return min(a, b), max(a, b) + 1


@inline
def cross(genes: Ints, donor: Ints, region: Ints) -> None:
    """Figures 3 and 4: the region comes from the other parent."""
    for at in region:
        genes[at] = donor[at]


@inline
def mutate(genes: Ints, region: Ints, limit: int, rng: Rng) -> None:
    """The region is drawn anew."""
    for at in region:
        genes[at] = below(rng, limit)


@inline
def invert(genes: Ints, region: Ints) -> None:
    """The region is reversed."""
    for i in range(len(region) // 2):
        a, b = region[i], region[len(region) - 1 - i]
        genes[a], genes[b] = genes[b], genes[a]


@inline
def blend(genes: Ints, donor: Ints, share: float) -> None:
    """Equations 14-16: a convex combination, rounded towards the first parent."""
    for at in range(len(genes)):
        mixed = share * genes[at] + (1 - share) * donor[at]
        genes[at] = math.ceil(mixed - 1e-9) if genes[at] > donor[at] else math.floor(mixed + 1e-9)
