"""The paper's repair filter: from a period's matrices X, Y, N and D to a plan.

It keeps X and Y and derives N from them. Only when a cell is then too large does it work the other
way, as the paper allows, and move operations out of that cell.
"""

import math
from typing import NamedTuple

from optgap.heuristics.cell_formation.plans import Plan, cell_size, machines_for, reload
from optgap.heuristics.jit import Ints, index, inline, kernel
from optgap.heuristics.rng import Rng, below
from optgap.problems.cell_formation.arrays import Works


class Matrices(NamedTuple):
    """One period's genes, each flat. X and Y have `width` columns, and N one per cell."""

    width: int
    x: Ints
    y: Ints
    n: Ints
    d: Ints


@kernel
def repair(works: Works, genes: Matrices, plan: Plan, h: int, rng: Rng) -> int:
    """Fill the plan's period, and mend the genes to match. Returns the machines that do not fit."""
    for p in range(works.parts):
        plan.quantity[h, p] = genes.d[p] = max(works.low[h, p], min(works.high[h, p], genes.d[p]))
        for k, step in enumerate(range(works.first_step[p], works.first_step[p + 1])):
            at, gene, found = index(step), index(p * genes.width + k), -1
            first, end = works.first_option[at], works.first_option[at + 1]
            for o in range(first, end):
                found += (works.machine[index(o)] == genes.x[gene]) * (o + 1)
            plan.option[h, at] = found if found >= 0 else end - 1 - below(rng, end - first)
            plan.cell[h, at] = genes.y[gene]
    reload(works, plan, h)
    for c in range(works.cells):
        for m in range(works.types):
            plan.counts[h, c, m] = machines_for(works, m, plan.load[h, c, m])
    surplus = 0
    for c in range(works.cells):
        for _ in range(works.types):
            if cell_size(works, plan, h, c) <= works.max_size:
                break
            _clear_a_type(works, plan, h, c, rng)
    for c in range(works.cells):
        size = cell_size(works, plan, h, c)
        surplus += max(0, size - works.max_size)
        for _ in range(works.min_size - size):
            plan.counts[h, c, _filler(works, genes, plan, h, c)] += 1
        for m in range(works.types):
            genes.n[m * works.cells + c] = plan.counts[h, c, m]
    for p in range(works.parts):
        for k, step in enumerate(range(works.first_step[p], works.first_step[p + 1])):
            genes.x[p * genes.width + k] = works.machine[plan.option[h, step]]
            genes.y[p * genes.width + k] = plan.cell[h, step]
    return surplus


@inline
def _filler(works: Works, genes: Matrices, plan: Plan, h: int, c: int) -> int:
    """A cell that is too small takes a spare machine that N asks for, or else the cheapest."""
    cheapest = 0
    for m in range(works.types):
        if genes.n[m * works.cells + c] > plan.counts[h, c, m]:
            return m
        cheapest = m if works.purchase[m] < works.purchase[cheapest] else cheapest
    return cheapest


@kernel
def _clear_a_type(works: Works, plan: Plan, h: int, c: int, rng: Rng) -> None:
    """Move the operations of a random type in the cell to where they need the fewest machines."""
    m = below(rng, works.types)
    while plan.counts[h, c, m] == 0:
        m = (m + 1) % works.types
    for p in range(works.parts):
        quantity = plan.quantity[h, p]
        for step in range(works.first_step[p], works.first_step[p + 1]):
            if plan.cell[h, step] != c or works.machine[plan.option[h, step]] != m or not quantity:
                continue
            _shift_load(works, plan, h, step, -quantity)
            least = math.inf
            for o in range(works.first_option[step], works.first_option[step + 1]):
                for d in range(works.cells):
                    n = works.machine[o]
                    load = plan.load[h, d, n] + quantity * works.hours[o]
                    more = machines_for(works, n, load) - plan.counts[h, d, n]
                    crowding = cell_size(works, plan, h, d) + more if more else 0
                    if crowding + (d == c and n == m) < least:
                        least, plan.option[h, step], plan.cell[h, step] = (
                            crowding + (d == c and n == m),
                            o,
                            d,
                        )
            _shift_load(works, plan, h, step, quantity)


@inline
def _shift_load(works: Works, plan: Plan, h: int, step: int, units: int) -> None:
    o, c = plan.option[h, step], plan.cell[h, step]
    m = works.machine[o]
    plan.load[h, c, m] += units * works.hours[o]
    plan.counts[h, c, m] = machines_for(works, m, plan.load[h, c, m])
