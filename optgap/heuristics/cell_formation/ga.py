"""The genetic algorithm of Asgharpour and Javadian (2003), figures 1-5.

A chromosome holds the matrices X, Y and N and the vector D of each period. K, the change in N, is
derived when relocations are costed. The paper gives no rates: the operators are equally likely.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.cell_formation.operators import blend, cross, draw_region, invert, mutate
from optgap.heuristics.cell_formation.plans import (
    Plan,
    as_solution,
    fleet_cost,
    new_plan,
    period_cost,
)
from optgap.heuristics.cell_formation.repair import Matrices, repair
from optgap.heuristics.driver import (
    Factor,
    Iterations,
    Population,
    Progress,
    drive,
    end_generation,
    new_progress,
    running,
    spend,
)
from optgap.heuristics.jit import (
    Floats,
    Ints,
    copy,
    entry,
    floats,
    index,
    inline,
    ints,
    kernel,
    scalars,
)
from optgap.heuristics.restarts import restartable
from optgap.heuristics.rng import Rng, below, seeded, uniform
from optgap.problems.cell_formation.arrays import Works, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.run import Run

_ATTEMPTS = 5
"""Children tried per place in a generation. Parents fill the places that are left."""


class Herd(NamedTuple):
    """The parameters, and two generations: `genes[g % 2]` is being filled."""

    generations: int
    patience: int
    min_variance: float
    width: int
    penalty: float
    """Per machine that does not fit into its cell: more than any feasible plan costs."""
    genes: Ints
    cost: Floats
    period_cost: Floats
    """Of each member, with the penalty; infinite for a period that has changed since."""
    parents: Ints
    region: Ints
    plan: Plan
    best: Plan
    at: Any


@restartable
def ga(
    instance: Factory,
    run: Run,
    *,
    population: Population = 100,
    generations: Iterations = 1000,
    patience: Iterations = 200,
    min_variance: Factor = 1e-6,
) -> None:
    """It stops after `generations`, after `patience` without gain, or at a small cost variance.

    The paper measures the time without gain in seconds. Generations keep a run repeatable.
    """
    works = to_works(instance)
    width = int(np.diff(works.first_step).max())
    length = (2 * width + 1) * works.parts + works.types * works.cells
    per_unit = width * (works.hours.max() * works.operating.max() + works.inter + works.intra)
    per_machine = works.purchase.sum() + works.periods * works.relocation.sum()
    dearest = (works.high + 1).sum() * (per_unit + works.deviation)
    dearest += works.cells * works.max_size * per_machine
    herd = Herd(
        generations,
        patience,
        min_variance,
        width,
        penalty=float(1 + dearest),
        genes=ints(2, population, works.periods, length),
        cost=floats(2, population),
        period_cost=floats(2, population, works.periods),
        parents=ints(population),
        region=ints(length),
        plan=new_plan(works),
        best=new_plan(works),
        at=scalars(generation=0, member=0, attempts=0, parents=0, record=math.inf, last_gain=0),
    )
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _evolve(works, herd, progress, rng),
        lambda: as_solution(works, herd.best),
        lambda: _feasible_costs(herd),
    )


def _feasible_costs(herd: Herd) -> Floats:
    costs = herd.cost[1 - herd.at.generation % 2]
    return costs[costs < herd.penalty]


@inline
def _matrices(works: Works, herd: Herd, genes: Ints) -> Matrices:
    size, end = works.parts * herd.width, len(genes) - works.parts
    return Matrices(
        herd.width, genes[:size], genes[size : 2 * size], genes[2 * size : end], genes[end:]
    )


@entry
def _evolve(works: Works, herd: Herd, progress: Progress, rng: Rng) -> None:
    at, size = herd.at, len(herd.parents)
    while running(progress) and spend(progress):
        side, to_beat = at.generation % 2, math.inf
        child = herd.genes[side, at.member]
        if at.generation == 0:
            _randomise(works, herd, child, rng)
            herd.period_cost[side, at.member, :] = math.inf
        else:
            to_beat = _breed(works, herd, child, rng)
        cost = _mend_and_cost(works, herd, child, rng)
        if cost < at.record:
            at.record, at.last_gain = cost, at.generation
        if cost < min(progress.best, herd.penalty):
            progress.best = cost
            for h in range(works.periods):  # a repair leaves a feasible period as it is
                repair(works, _matrices(works, herd, child[h]), herd.best, h, rng)
        at.attempts += 1
        if cost < to_beat:
            herd.cost[side, at.member] = cost
            at.member += 1
        if at.member == size or at.attempts == _ATTEMPTS * size:
            progress.finished = _next_generation(herd, rng)
            end_generation(progress)


@inline
def _mend_and_cost(works: Works, herd: Herd, child: Ints, rng: Rng) -> float:
    """A child differs from its first parent in one period. The others keep their costs."""
    costs, total = herd.period_cost[herd.at.generation % 2, herd.at.member], 0.0
    for h in range(works.periods):
        genes = _matrices(works, herd, child[h])
        if costs[h] >= herd.penalty:
            costs[h] = herd.penalty * repair(works, genes, herd.plan, h, rng)
            costs[h] += period_cost(works, herd.plan, h)
        for c in range(works.cells):
            counts = herd.plan.counts[h, c]
            for m in range(works.types):
                counts[m] = genes.n[index(m * works.cells + c)]
        total += costs[h]
    return total + fleet_cost(works, herd.plan.counts, 1.0)


@inline
def _randomise(works: Works, herd: Herd, child: Ints, rng: Rng) -> None:
    for h in range(works.periods):
        genes = _matrices(works, herd, child[h])
        for at in range(len(genes.x)):
            genes.x[at], genes.y[at] = below(rng, works.types), below(rng, works.cells)
        for p in range(works.parts):
            genes.d[p] = works.low[h, p] + below(rng, works.high[h, p] - works.low[h, p] + 1)


@kernel
def _breed(works: Works, herd: Herd, child: Ints, rng: Rng) -> float:
    """Apply one operator to one matrix of one period. Returns the cost that the child must beat."""
    old = 1 - herd.at.generation % 2
    first, second = (
        herd.parents[below(rng, herd.at.parents)],
        herd.parents[below(rng, herd.at.parents)],
    )
    copy(herd.genes[old, first], child)
    h, which, operator = below(rng, works.periods), below(rng, 4), below(rng, 4)
    costs = herd.period_cost[1 - old, herd.at.member]
    copy(herd.period_cost[old, first], costs)
    costs[h] = math.inf
    own, other = (
        _matrices(works, herd, child[h]),
        _matrices(works, herd, herd.genes[old, second, h]),
    )
    genes, donor = (own.x, own.y, own.n, own.d)[which], (other.x, other.y, other.n, other.d)[which]
    columns = (herd.width, herd.width, works.cells, 1)[which]
    region = herd.region[: draw_region(len(genes) // columns, columns, herd.region, rng)]
    if operator == 0:
        cross(genes, donor, region)
    elif operator == 1:
        blend(genes, donor, uniform(rng))
    elif operator == 2:
        invert(genes, region)
    elif which < 3:
        mutate(genes, region, (works.types, works.cells, 2)[which], rng)
    else:
        for p in region:
            genes[p] = works.low[h, p] + below(rng, works.high[h, p] - works.low[h, p] + 1)
    return min(herd.cost[old, first], herd.cost[old, second] if operator < 2 else math.inf)


@kernel
def _next_generation(herd: Herd, rng: Rng) -> bool:
    """(13) The members with a standardised cost of at most 0 become parents. True means stop."""
    at, size = herd.at, len(herd.parents)
    side = at.generation % 2
    for member in range(at.member, size):
        parent = herd.parents[below(rng, at.parents)]
        copy(herd.genes[1 - side, parent], herd.genes[side, member])
        herd.cost[side, member] = herd.cost[1 - side, parent]
        copy(herd.period_cost[1 - side, parent], herd.period_cost[side, member])
    mean, variance, at.parents = herd.cost[side].sum() / size, 0.0, 0
    for member in range(size):
        variance += (herd.cost[side, member] - mean) ** 2 / size
        if herd.cost[side, member] <= mean * (1 + 1e-9):
            herd.parents[at.parents] = member
            at.parents += 1
    done = (
        0 < herd.generations <= at.generation or 0 < herd.patience <= at.generation - at.last_gain
    )
    at.generation, at.member, at.attempts = at.generation + 1, 0, 0
    return done or variance < herd.min_variance
