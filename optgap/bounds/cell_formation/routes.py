"""Every route of every part, and a Lagrangian bound that prices the hours of each machine type."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, copy, entry, index, inline, smaller
from optgap.problems.cell_formation.arrays import Works, useful_high

_CANDIDATES = 5


class Routes(NamedTuple):
    """By route, but for `first` (by part) and the last three (by period, part and candidate)."""

    first: Ints
    length: Ints
    machine: Ints
    cell: Ints
    hours: Floats
    per_unit: Floats
    per_batch: Floats
    quantities: Floats
    batches: Floats
    deviations: Floats


def candidate_quantities(works: Works) -> Ints:
    """At any prices a part's best quantity is an end of its range or a whole number of batches."""
    low, high = works.low, useful_high(works)
    under = np.clip(works.mean.astype(int), low, high)
    candidates = low, low + -low % works.batch, under - under % works.batch, under, high
    return np.stack([np.clip(candidate, low, high) for candidate in candidates], axis=2)


def count_routes(works: Works) -> float:
    """The routes of all parts."""
    stations = np.diff(works.first_option) * float(works.cells)
    return float(np.multiply.reduceat(stations, works.first_step[:-1]).sum())


def list_routes(works: Works) -> Routes:
    """All routes, padded to one length with steps that take no time."""
    width, blocks = int(np.diff(works.first_step).max()), []
    for p in range(works.parts):
        limits = works.first_option[works.first_step[p] : works.first_step[p + 1] + 1] * works.cells
        block = np.array(list(product(*map(range, limits[:-1], limits[1:]))))
        blocks.append(np.pad(block, ((0, 0), (0, width - block.shape[1])), mode="edge"))
    option, cell = np.divmod(np.concatenate(blocks), works.cells)
    length = np.repeat(np.diff(works.first_step), [len(block) for block in blocks])
    machine, hours = (
        works.machine[option],
        works.hours[option] * (np.arange(width) < length[:, None]),
    )
    rates = np.where(np.diff(cell) != 0, works.inter, works.intra * (np.diff(machine) != 0))
    quantities = candidate_quantities(works)
    return Routes(
        first=np.cumsum([0, *map(len, blocks)]),
        length=length,
        machine=machine,
        cell=cell,
        hours=hours,
        per_unit=(hours * works.operating[machine]).sum(axis=1),
        per_batch=rates.sum(axis=1),
        quantities=quantities.astype(float),
        batches=np.ceil(quantities / works.batch),
        deviations=works.deviation * np.abs(quantities - works.mean[..., None]),
    )


@inline
def route_value(routes: Routes, h: int, p: int, r: int, price: Floats) -> tuple[float, int]:
    """A route's least cost when each hour also pays its type's price, and the quantity for it."""
    r, h, p = index(r), index(h), index(p)
    per_unit, least, best = routes.per_unit[r], math.inf, 0.0
    for k in range(routes.length[r]):
        per_unit += routes.hours[r, k] * price[index(routes.machine[r, k])]
    for i in range(_CANDIDATES):
        q = routes.quantities[h, p, i]
        value = q * per_unit + routes.batches[h, p, i] * routes.per_batch[r]
        value += routes.deviations[h, p, i]
        least, best = smaller(value, least), q if value < least else best
    return least, int(best)


@entry
def price_hours(
    works: Works, routes: Routes, fleet: Ints, prices: Floats, shares: Floats, upper: float
) -> float:
    """A bound for a fleet, in which -1 leaves a type's number open, by subgradient ascent.

    `prices` has three layers by period and type: the start, which becomes the best, and scratch
    space. `shares` receives each period's part of the bound.
    """
    price, slope = prices[1], prices[2]
    copy(prices[0], price)
    best, scale, misses = -math.inf, 0.5, 0
    for _ in range(40):
        bound = 0.0
        for m in range(works.types):
            bound += max(0, fleet[m]) * works.purchase[m]
            rent = price[:, m].sum() * works.capacity[m]
            for h in range(works.periods if fleet[m] < 0 and rent > works.purchase[m] else 0):
                price[h, m] *= works.purchase[m] / rent
        for h in range(works.periods):
            shares[1, h] = _relaxed_period(works, routes, fleet, h, price[h], slope[h])
            bound += shares[1, h]
        misses += 1
        if bound > best:
            best, misses = bound, 0
            copy(price, prices[0])
            copy(shares[1], shares[0])
        if misses == 2:
            scale, misses = scale / 2, 0
        norm = _project(works, fleet, price, slope)
        if best > upper or norm == 0 or scale < 0.01:
            break
        for h in range(works.periods):
            for m in range(works.types):
                step = scale * (1.005 * upper - bound) / norm
                price[h, m] = max(0.0, price[h, m] + step * slope[h, m])
    return best


@inline
def _relaxed_period(
    works: Works, routes: Routes, fleet: Ints, h: int, price: Floats, slope: Floats
) -> float:
    total = 0.0
    for m in range(works.types):
        slope[m] = -max(0, fleet[m]) * works.capacity[m]
        total += price[m] * slope[m]
    for p in range(works.parts):
        least, route, quantity = math.inf, 0, 0
        for r in range(
            routes.first[p], routes.first[p + 1] if works.high[h, p] else routes.first[p] + 1
        ):
            value, q = route_value(routes, h, p, r, price)
            if value < least:
                least, route, quantity = value, r, q
        total += least
        for k in range(routes.length[route]):
            slope[routes.machine[route, k]] += quantity * routes.hours[route, k]
    return total


@inline
def _project(works: Works, fleet: Ints, price: Floats, slope: Floats) -> float:
    """Keep the direction within the prices' limits, and return its squared length."""
    norm = 0.0
    for m in range(works.types):
        spent = fleet[m] < 0 and price[:, m].sum() * works.capacity[m] > 0.999 * works.purchase[m]
        mean = slope[:, m].sum() / works.periods if spent else 0.0
        for h in range(works.periods):
            slope[h, m] -= mean
            slope[h, m] = max(0.0, slope[h, m]) if price[h, m] == 0 else slope[h, m]
            norm += slope[h, m] ** 2
    return norm
