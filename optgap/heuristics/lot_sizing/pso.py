"""The particle swarm of Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016), figure 2."""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.driver import (
    Factor,
    Population,
    Progress,
    Rounds,
    drive,
    new_progress,
    running,
    spend,
)
from optgap.heuristics.jit import Floats, copy, entry, floats, inline, sort_by
from optgap.heuristics.lot_sizing.members import (
    Members,
    evaluate,
    move_order,
    new_members,
    randomise,
)
from optgap.heuristics.lot_sizing.plans import Shop, flatten, to_solution
from optgap.heuristics.restarts import restartable
from optgap.heuristics.rng import Rng, below, seeded, uniform
from optgap.problems.lot_sizing.model import Plant
from optgap.run import Run


class Swarm(NamedTuple):
    """The parameters, and what the particles remember."""

    iterations: int
    velocity_cap: float
    inertia_max: float
    inertia_min: float
    cognitive: float
    social: float
    velocity: Floats
    own_best: Floats
    own_cost: Floats
    leader: Floats
    key: Floats


@restartable
def pso(
    instance: Plant,
    run: Run,
    *,
    particles: Population = 25,
    iterations: Rounds = 200,
    velocity_cap: Factor = 4.0,
    inertia_max: Factor = 1.0,
    inertia_min: Factor = 0.05,
    cognitive: Factor = 1.0,
    social: Factor = 1.0,
) -> None:
    """Lots fly by the usual velocity rule, and each step makes one order move in one period."""
    shop = flatten(instance)
    members = new_members(shop, particles)
    swarm = Swarm(
        iterations,
        velocity_cap,
        inertia_max,
        inertia_min,
        cognitive,
        social,
        velocity=np.zeros_like(members.lots),
        own_best=np.zeros_like(members.lots),
        own_cost=floats(particles, fill=np.inf),
        leader=floats(shop.periods, shop.products),
        key=floats(shop.products),
    )
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _fly(shop, members, swarm, progress, rng),
        lambda: to_solution(shop, members.best),
    )


@entry
def _fly(shop: Shop, members: Members, swarm: Swarm, progress: Progress, rng: Rng) -> None:
    size = len(members.cost)
    while running(progress) and spend(progress):
        iteration, i = divmod(progress.evaluations - 1, size)
        if iteration == 0:
            _launch(shop, members, swarm, i, rng)
        else:
            _move(shop, members, swarm, i, iteration, rng)
        evaluate(shop, members, i, progress)
        if members.cost[i] < swarm.own_cost[i]:
            swarm.own_cost[i] = members.cost[i]
            copy(members.lots[i], swarm.own_best[i])
        if i == size - 1:
            copy(members.best.lots, swarm.leader)
            progress.finished = iteration >= swarm.iterations


@inline
def _launch(shop: Shop, members: Members, swarm: Swarm, i: int, rng: Rng) -> None:
    """The first particle makes the demand. Orders are shortest first, longest first or random."""
    randomise(shop, members, i, rng)
    if i == 0:
        copy(shop.demand, members.lots[i])
    for t in range(shop.periods if i % 3 < 2 else 0):
        swarm.key[:] = 0.0
        for s in range(shop.stages):
            for m in range(shop.machines[s]):
                for j in range(shop.products):
                    swarm.key[j] += (
                        (1 - 2 * (i % 3)) * members.lots[i, t, j] * shop.time[t, s, m, j]
                    )
        sort_by(members.order[i, t], swarm.key)


@inline
def _move(shop: Shop, members: Members, swarm: Swarm, i: int, iteration: int, rng: Rng) -> None:
    done = iteration / swarm.iterations
    inertia = swarm.inertia_max + (swarm.inertia_min - swarm.inertia_max) * done
    for t in range(shop.periods):
        for j in range(shop.products):
            lot, velocity = members.lots[i, t, j], inertia * swarm.velocity[i, t, j]
            velocity += swarm.cognitive * uniform(rng) * (swarm.own_best[i, t, j] - lot)
            velocity += swarm.social * uniform(rng) * (swarm.leader[t, j] - lot)
            swarm.velocity[i, t, j] = min(swarm.velocity_cap, max(-swarm.velocity_cap, velocity))
            members.lots[i, t, j] = max(0.0, lot + swarm.velocity[i, t, j])
    move_order(members.order[i, below(rng, shop.periods)], rng)
