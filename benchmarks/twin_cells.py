"""The cell formation GA's encoding and operators in pymoo, with NumPy over the whole population.

It is spared the dearest step of the repair: a cell that is too large is only penalised.
"""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo_twins import RNG, Genes, measure, operators

from optgap.problems.cell_formation.arrays import Works, to_works


def cell_ga(factory: Any, seconds: float) -> dict[str, Any]:
    """By period: X and Y with a row per part, then D. One operator acts on one matrix."""
    works = to_works(factory)
    width = int(np.diff(works.first_step).max())
    size = works.parts * width
    length = 2 * size + works.parts
    matrix = np.repeat([0, 1, 2], [size, size, works.parts])
    rows = np.concatenate([np.arange(size) // width] * 2 + [np.arange(works.parts)])
    columns = np.concatenate([np.arange(size) % width] * 2 + [np.zeros(works.parts, int)])
    low = np.hstack([np.zeros((works.periods, 2 * size), int), works.low])
    limits = np.tile(np.repeat([works.types, works.cells], size), (works.periods, 1))
    span = np.hstack([limits, works.high + 1]) - low

    def region(count: int) -> tuple[Genes, Genes]:
        """For each member a period, and rows, columns, a diagonal or a block of one matrix."""
        shape, which = RNG.integers(4, size=(count, 1)), RNG.integers(3, size=(count, 1))
        down = np.sort(RNG.integers(works.parts, size=(count, 2)))
        across = np.sort(RNG.integers(width, size=(count, 2))) * (which < 2)
        in_rows = (rows >= down[:, :1]) & (rows <= down[:, 1:]) | (shape == 1)
        in_columns = (columns >= across[:, :1]) & (columns <= across[:, 1:]) | (shape == 0)
        diagonal = rows - down[:, :1] == columns - across[:, :1]
        inside = np.where(shape == 2, diagonal, in_rows & in_columns) & (matrix == which)
        return RNG.integers(works.periods, size=count), inside

    def cross(first: Genes, second: Genes) -> Genes:
        child, members = first.reshape(len(first), -1, length).copy(), np.arange(len(first))
        h, inside = region(len(first))
        own, other = child[members, h], second.reshape(child.shape)[members, h]
        share = RNG.random((len(first), 1)) * RNG.integers(2, size=(len(first), 1))
        child[members, h] = np.where(inside, (share * own + (1 - share) * other).round(), own)
        return child.reshape(first.shape)

    def mutate(x: Genes) -> Genes:
        child, members = x.reshape(len(x), -1, length), np.arange(len(x))
        h, inside = region(len(x))
        child[members, h] = np.where(inside, low[h] + RNG.integers(span[h]), child[members, h])
        return x

    def cost(x: Genes) -> Genes:
        return _cost(works, width, x.reshape(len(x), works.periods, length).astype(int))

    start = (low + RNG.integers(span, size=(100, *span.shape))).reshape(100, -1)
    algorithm = GA(100, sampling=start, **operators(cross, mutate))
    return measure(algorithm, cost, start.shape[1], 1, seconds)


def _cost(works: Works, width: int, genes: Genes) -> Genes:
    part = np.repeat(np.arange(works.parts), np.diff(works.first_step))
    steps, choices = np.arange(len(part)), np.diff(works.first_option)
    at = part * width + steps - works.first_step[part]
    option_of = np.full((len(part), works.types), -1)
    option_of[np.repeat(steps, choices), works.machine] = np.arange(len(works.machine))
    option, cell = option_of[steps, genes[..., at]], genes[..., works.parts * width + at]
    drawn = works.first_option[:-1] + (RNG.random(option.shape) * choices).astype(int)
    option, quantity = np.where(option < 0, drawn, option), genes[..., -works.parts :]
    machine, hours = works.machine[option], works.hours[option] * quantity[..., part]
    shape = (*genes.shape[:2], works.cells, works.types)
    floor = np.arange(shape[0] * shape[1]).reshape(*shape[:2], 1) * works.cells
    load = np.bincount(
        ((floor + cell) * works.types + machine).ravel(), hours.ravel(), np.prod(shape)
    )
    counts = np.ceil(load.reshape(shape) / works.capacity)
    change = np.diff(counts, axis=1)
    moved = np.minimum(change.clip(min=0).sum(2), (-change).clip(min=0).sum(2)).sum(1)
    rate = np.where(np.diff(cell) != 0, works.inter, works.intra * (np.diff(machine) != 0))
    handling = rate * (np.diff(part) == 0) * np.ceil(quantity / works.batch)[..., part[1:]]
    total = (hours * works.operating[machine]).sum((1, 2)) + handling.sum((1, 2))
    total += counts.sum(2).max(1) @ works.purchase + moved @ works.relocation
    total += works.deviation * np.abs(quantity - works.mean).sum((1, 2))
    return total + 1e9 * (counts.sum(3) - works.max_size).clip(min=0).sum((1, 2))
