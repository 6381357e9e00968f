"""The paper's chromosome of real genes, its operators, and its penalised objectives.

The first part has a gene per period and machine: the whole part is the cell, and the fraction picks
the slot. The second has one per period and operation, whose whole part picks among its machines.
"""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.cell_layout.routes import relocation_cost
from optgap.heuristics.jit import Floats, Ints, copy, index, inline, ints, kernel
from optgap.heuristics.rng import Rng, below, shuffle, uniform
from optgap.problems.cell_layout.arrays import Hall, transfers


class Tariff(NamedTuple):
    """The objectives as flat sums. What no choice of machine can change is added up beforehand."""

    cost: float
    variance: float
    open_steps: Ints
    """The operations with a choice. `unit_cost` is by period and option, for the whole demand."""
    unit_cost: Floats
    ends: Ints
    """The two ends of each flow: a machine, or `machines + i` for that of the i-th open step."""
    batches: Floats
    """By period and flow."""


class Decoded(NamedTuple):
    """The parts' lengths, scratch space, and what each collision adds to the objectives."""

    split: int
    steps: int
    tariff: Tariff
    place: Ints
    taken: Ints
    deck: Ints
    cost_penalty: float
    variance_penalty: float


def _tariff(hall: Hall) -> Tariff:
    choices, first = np.diff(hall.first_option), hall.first_option[:-1]
    open_steps, fixed = np.flatnonzero(choices > 1).copy(), first[choices == 1]
    demand = np.repeat(np.repeat(hall.demand, np.diff(hall.first_step), axis=1), choices, axis=1)
    unit_cost = np.ascontiguousarray(demand * hall.unit_cost)
    end = hall.machine[first]
    end[open_steps] = hall.machines + np.arange(len(open_steps))
    steps, product, _ = transfers(hall)
    pairs = np.stack([end[steps], end[steps + 1]])
    if np.array_equal(hall.haul, hall.haul.T):
        pairs.sort(axis=0)
    ends, flow = np.unique(pairs, axis=1, return_inverse=True)
    batches = np.array([np.bincount(flow.ravel(), row[product]) for row in hall.batches], float)
    sure = float(unit_cost[:, fixed].sum()), float(hall.periods * hall.variance[fixed].sum())
    return Tariff(*sure, open_steps, unit_cost, ends.copy(), batches)


def new_decoded(hall: Hall) -> Decoded:
    """Penalties so large that any feasible member dominates any other."""
    steps, places = len(hall.first_option) - 1, len(hall.haul)
    lengths = np.diff(hall.first_step)
    dearest = (hall.batches * hall.haul.max() + hall.demand * hall.unit_cost.max()).sum(
        axis=0
    ) @ lengths
    dearest += hall.periods * hall.relocation.sum() * hall.distance.max()
    penalties = float(1 + dearest), float(1 + hall.periods * steps * hall.variance.max())
    scratch = ints(hall.periods, hall.machines + steps), ints(places), np.arange(places)
    return Decoded(hall.periods * hall.machines, steps, _tariff(hall), *scratch, *penalties)


@kernel
def randomise(hall: Hall, decoded: Decoded, genes: Floats, rng: Rng) -> None:
    """A random member without collisions, which blind draws would hardly ever give."""
    for p in range(hall.periods):
        shuffle(rng, decoded.deck)
        for i in range(hall.machines):
            genes[p * hall.machines + i] = (decoded.deck[i] + 0.5) / hall.slots
    for at in range(decoded.split, len(genes)):
        _redraw(hall, decoded, genes, at, rng)


@inline
def _redraw(hall: Hall, decoded: Decoded, genes: Floats, at: int, rng: Rng) -> None:
    if at < decoded.split:
        genes[at] = uniform(rng) * (len(hall.haul) // hall.slots)
    else:
        step = (at - decoded.split) % decoded.steps
        genes[at] = uniform(rng) * (hall.first_option[step + 1] - hall.first_option[step])


@kernel
def cross(decoded: Decoded, first: Floats, second: Floats, child: Floats, rng: Rng) -> None:
    """Two-point crossover in each part."""
    copy(first, child)
    for low, high in ((0, decoded.split), (decoded.split, len(child))):
        a, b = low + below(rng, high - low), low + below(rng, high - low)
        copy(second[min(a, b) : max(a, b) + 1], child[min(a, b) : max(a, b) + 1])


@kernel
def mutate(hall: Hall, decoded: Decoded, genes: Floats, rng: Rng) -> None:
    """One redraw in each part."""
    _redraw(hall, decoded, genes, below(rng, decoded.split), rng)
    _redraw(hall, decoded, genes, decoded.split + below(rng, len(genes) - decoded.split), rng)


@kernel
def decisions(hall: Hall, decoded: Decoded, genes: Floats, place: Ints, option: Ints) -> None:
    """Fill in each period's places of the machines and options of the operations."""
    for p in range(hall.periods):
        for i in range(hall.machines):
            place[p, i] = min(int(genes[p * hall.machines + i] * hall.slots), len(hall.haul) - 1)
        for step in range(decoded.steps):
            chosen = int(genes[decoded.split + p * decoded.steps + step])
            option[p, step] = hall.first_option[step] + chosen


@kernel
def evaluate(hall: Hall, decoded: Decoded, genes: Floats) -> tuple[float, float]:
    """Decode the genes, and return the cost and the variance with their penalties."""
    tariff, collisions = decoded.tariff, 0
    cost, variance = tariff.cost, tariff.variance
    for p in range(hall.periods):
        place, unit_cost = decoded.place[p], tariff.unit_cost[p]
        positions, choices = genes[p * hall.machines :], genes[decoded.split + p * decoded.steps :]
        decoded.taken[:] = 0
        for i in range(hall.machines):
            place[i] = at = min(int(positions[i] * hall.slots), len(decoded.taken) - 1)
            collisions += decoded.taken[index(at)]
            decoded.taken[index(at)] = 1
        chosen = place[hall.machines :]
        for i in range(len(tariff.open_steps)):
            step = index(tariff.open_steps[i])
            o = index(hall.first_option[step] + int(choices[step]))
            chosen[i] = place[index(hall.machine[o])]
            cost, variance = cost + unit_cost[o], variance + hall.variance[o]
        cost += _handling(hall, tariff, p, place) + relocation_cost(hall, decoded.place, p)
    return (
        cost + collisions * decoded.cost_penalty,
        variance + collisions * decoded.variance_penalty,
    )


@inline
def _handling(hall: Hall, tariff: Tariff, p: int, place: Ints) -> float:
    cost, batches, sources, targets = 0.0, tariff.batches[p], tariff.ends[0], tariff.ends[1]
    for flow in range(len(batches)):
        a, b = index(place[index(sources[flow])]), index(place[index(targets[flow])])
        cost += batches[flow] * hall.haul[a, b]
    return cost
