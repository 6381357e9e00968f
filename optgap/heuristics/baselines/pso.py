"""Particle swarm optimisation (Kennedy and Eberhart, 1995), with an inertia weight.

A particle is a key from 0 to 1 for each gene, whatever the kind of genes.
"""

import math
from typing import Any, NamedTuple

from optgap.heuristics.baselines.search import Search
from optgap.heuristics.baselines.space import Space, evaluate, from_keys, must_restart, start
from optgap.heuristics.driver import Factor, Population, Rounds, Share, running
from optgap.heuristics.jit import (
    Floats,
    Ints,
    copy,
    entry,
    floats,
    inline,
    ints,
    larger,
    scalars,
    smaller,
)
from optgap.heuristics.rng import below, uniform
from optgap.problems.base import Instance
from optgap.run import Run


class Swarm(NamedTuple):
    """The parameters, and what the particles remember."""

    inertia: float
    cognitive: float
    social: float
    velocity_cap: float
    mutation: float
    patience: float
    position: Floats
    velocity: Floats
    own_best: Floats
    own_cost: Floats
    genes: Ints
    at: Any


def pso(
    instance: Instance,
    run: Run,
    *,
    particles: Population = 25,
    inertia: Share = 0.4,
    cognitive: Factor = 1.5,
    social: Factor = 1.5,
    velocity_cap: Share = 0.25,
    mutation: Share = 0.25,
    patience: Rounds = 500,
) -> None:
    """`mutation` is the chance that a step also redraws a key.

    It starts anew after `patience` iterations without gain.
    """
    search = Search(instance, run)
    space, shape = search.space, (particles, search.space.size)
    rates = inertia, cognitive, social, velocity_cap, mutation, float(patience * particles)
    memory = floats(*shape), floats(*shape), floats(*shape), floats(particles)
    swarm = Swarm(*rates, *memory, ints(space.size), scalars(particle=0, leader=0, launched=0))
    search.drive(lambda: _fly(space, swarm))


@entry
def _fly(space: Space, swarm: Swarm) -> None:
    at = swarm.at
    while running(space.progress):
        p = at.particle
        position = swarm.position[p]
        if at.launched:
            _move(space, swarm, p)
            from_keys(space, position, swarm.genes)
            cost = evaluate(space, swarm.genes)
        else:
            cost = start(space, swarm.genes)
            for i in range(space.size):
                position[i], swarm.velocity[p, i] = space.keys[i], 0.0
            swarm.own_cost[p] = math.inf
        if cost <= swarm.own_cost[p]:
            swarm.own_cost[p] = cost
            copy(position, swarm.own_best[p])
            if cost <= swarm.own_cost[at.leader]:
                at.leader = p
        at.particle += 1
        if at.particle == len(swarm.own_cost):
            at.particle, at.launched = 0, not must_restart(space, swarm.patience)
            at.leader = at.leader if at.launched else 0


@inline
def _move(space: Space, swarm: Swarm, p: int) -> None:
    """The velocity is drawn to the particle's own best and the swarm's. Walls reflect it."""
    rng, position, velocity = space.rng, swarm.position[p], swarm.velocity[p]
    own, leader, cap = swarm.own_best[p], swarm.own_best[swarm.at.leader], swarm.velocity_cap
    for i in range(space.size):
        speed = swarm.inertia * velocity[i]
        speed += swarm.cognitive * uniform(rng) * (own[i] - position[i])
        speed += swarm.social * uniform(rng) * (leader[i] - position[i])
        velocity[i] = smaller(cap, larger(-cap, speed))
        key = abs(position[i] + velocity[i])
        position[i] = smaller(key, 2.0 - key)
    if uniform(rng) < swarm.mutation:
        position[below(rng, space.size)] = uniform(rng)
