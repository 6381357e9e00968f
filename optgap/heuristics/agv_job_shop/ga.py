"""The genetic algorithm of Sajadi, Ayough and Seyed Esfahani (2016), figures 4 to 7."""

from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.agv_job_shop.chromosome import (
    Coding,
    cross,
    decode,
    makespan_of,
    mutate,
    new_coding,
    randomise,
    repair,
)
from optgap.heuristics.agv_job_shop.shop import Plan, Shop, flatten, new_plans, to_solution
from optgap.heuristics.driver import (
    Iterations,
    Population,
    Progress,
    Share,
    drive,
    end_generation,
    new_progress,
    running,
    spend,
)
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, ints, kernel, scalars, sort_by
from optgap.heuristics.restarts import restartable
from optgap.heuristics.rng import Rng, below, other_than, seeded, uniform
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.parameters import refuses
from optgap.run import Run


class Settings(NamedTuple):
    """The parameters, with the shares turned into counts."""

    generations: int
    elites: int
    crossovers: int
    cut: float
    coefficient: float
    elite_parent: float
    threshold: float


class Herd(NamedTuple):
    """Two generations: `genes[g % 2]` is being filled, and the other holds the parents."""

    genes: Ints
    cost: Floats
    ranking: Ints
    at: Any
    best: Plan


@refuses(lambda p: p.elite + p.crossover > 1 + 1e-9, "elite and crossover add up to more than 1")
@restartable
def ga(
    instance: JobShop,
    run: Run,
    *,
    population: Population = 100,
    generations: Iterations = 1000,
    elite: Share = 0.2,
    crossover: Share = 0.6,
    cut: Share = 0.7,
    coefficient: Share = 0.5,
    elite_parent: Share = 0.65,
    threshold: Share = 0.5,
) -> None:
    """Each generation is `elite` copies, `crossover` children, and mutants for the rest.

    Above `threshold`, which the paper leaves open, crossover pairs an elite with an ordinary
    parent. `elite_parent` is the chance that a mutant's parent is an elite.
    """
    shop = flatten(instance)
    elites = min(round(elite * population), population - 1)
    counts = generations, elites, round(crossover * population)
    settings = Settings(*counts, cut, coefficient, elite_parent, threshold)
    herd = Herd(
        genes=ints(2, population, 2 * shop.tasks),
        cost=floats(2, population),
        ranking=np.arange(population),
        at=scalars(generation=0, member=0),
        best=new_plans(shop),
    )
    coding, progress, rng = new_coding(shop), new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _evolve(shop, coding, herd, settings, progress, rng),
        lambda: to_solution(instance, shop, herd.best),
        lambda: herd.cost[1 - herd.at.generation % 2],
    )


@entry
def _evolve(
    shop: Shop, coding: Coding, herd: Herd, settings: Settings, progress: Progress, rng: Rng
) -> None:
    at = herd.at
    while running(progress) and spend(progress):
        side = at.generation % 2
        child = herd.genes[side, at.member]
        if at.generation == 0:
            randomise(shop, coding, child, rng)
        else:
            _breed(shop, coding, herd, settings, child, rng)
        if not repair(shop, coding, child):
            progress.finished = 1
            return
        herd.cost[side, at.member] = makespan = makespan_of(shop, coding, child)
        if makespan < progress.best:
            progress.best = decode(shop, coding, child)
            copy(coding.plan.order, herd.best.order)
            copy(coding.plan.option, herd.best.option)
            copy(coding.plan.resource, herd.best.resource)
            copy(coding.plan.start, herd.best.start)
        at.member += 1
        if at.member == len(herd.ranking):
            progress.finished = 0 < settings.generations <= at.generation
            _next_generation(herd, settings.elites)
            end_generation(progress)


@kernel
def _next_generation(herd: Herd, elites: int) -> None:
    old = herd.at.generation % 2
    sort_by(herd.ranking, herd.cost[old])
    for i in range(elites):
        copy(herd.genes[old, herd.ranking[i]], herd.genes[1 - old, i])
        herd.cost[1 - old, i] = herd.cost[old, herd.ranking[i]]
    herd.at.generation += 1
    herd.at.member = elites


@kernel
def _breed(
    shop: Shop, coding: Coding, herd: Herd, settings: Settings, child: Ints, rng: Rng
) -> None:
    parents, size = herd.genes[1 - herd.at.generation % 2], len(herd.ranking)
    elite = herd.ranking[below(rng, max(1, settings.elites))]
    ordinary = herd.ranking[settings.elites + below(rng, size - settings.elites)]
    if herd.at.member >= settings.elites + settings.crossovers:
        copy(parents[elite if uniform(rng) < settings.elite_parent else ordinary], child)
        mutate(shop, coding, child, settings.coefficient, rng)
    elif uniform(rng) > settings.threshold:
        cross(coding, parents[elite], parents[ordinary], child, settings.cut)
    else:
        first = below(rng, size)
        cross(coding, parents[first], parents[other_than(rng, size, first)], child, settings.cut)
