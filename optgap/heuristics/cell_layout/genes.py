"""The paper's chromosome of real genes, its operators, and its penalised objectives.

The first part has a gene per period and machine: the whole part is the cell, and the fraction picks
the slot. The second has one per period and operation, whose whole part picks among its machines.
"""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.cell_layout.routes import objectives
from optgap.heuristics.jit import Floats, Ints, copy, inline, ints, kernel
from optgap.heuristics.rng import Rng, below, shuffle, uniform
from optgap.problems.cell_layout.arrays import Hall


class Decoded(NamedTuple):
    """A chromosome's meaning, scratch space, and what each collision adds to the objectives."""

    place: Ints
    option: Ints
    taken: Ints
    deck: Ints
    cost_penalty: float
    variance_penalty: float


def new_decoded(hall: Hall) -> Decoded:
    """Penalties so large that any feasible member dominates any other."""
    steps, places = len(hall.first_option) - 1, len(hall.haul)
    lengths = np.diff(hall.first_step)
    dearest = (hall.batches * hall.haul.max() + hall.demand * hall.unit_cost.max()).sum(
        axis=0
    ) @ lengths
    dearest += hall.periods * hall.relocation.sum() * hall.distance.max()
    penalties = float(1 + dearest), float(1 + hall.periods * steps * hall.variance.max())
    meaning = ints(hall.periods, hall.machines), ints(hall.periods, steps)
    return Decoded(*meaning, ints(places), np.arange(places), *penalties)


@kernel
def randomise(hall: Hall, decoded: Decoded, genes: Floats, rng: Rng) -> None:
    """A random member without collisions, which blind draws would hardly ever give."""
    for p in range(hall.periods):
        shuffle(rng, decoded.deck)
        for i in range(hall.machines):
            genes[p * hall.machines + i] = (decoded.deck[i] + 0.5) / hall.slots
    for at in range(decoded.place.size, len(genes)):
        _redraw(hall, decoded, genes, at, rng)


@inline
def _redraw(hall: Hall, decoded: Decoded, genes: Floats, at: int, rng: Rng) -> None:
    if at < decoded.place.size:
        genes[at] = uniform(rng) * (len(hall.haul) // hall.slots)
    else:
        step = (at - decoded.place.size) % decoded.option.shape[1]
        genes[at] = uniform(rng) * (hall.first_option[step + 1] - hall.first_option[step])


@kernel
def cross(decoded: Decoded, first: Floats, second: Floats, child: Floats, rng: Rng) -> None:
    """Two-point crossover in each part."""
    copy(first, child)
    for low, high in ((0, decoded.place.size), (decoded.place.size, len(child))):
        a, b = low + below(rng, high - low), low + below(rng, high - low)
        copy(second[min(a, b) : max(a, b) + 1], child[min(a, b) : max(a, b) + 1])


@kernel
def mutate(hall: Hall, decoded: Decoded, genes: Floats, rng: Rng) -> None:
    """One redraw in each part."""
    _redraw(hall, decoded, genes, below(rng, decoded.place.size), rng)
    _redraw(hall, decoded, genes, decoded.place.size + below(rng, decoded.option.size), rng)


@kernel
def evaluate(hall: Hall, decoded: Decoded, genes: Floats) -> tuple[float, float]:
    """Decode the genes, and return the cost and the variance with their penalties."""
    collisions, steps = 0, decoded.option.shape[1]
    for p in range(hall.periods):
        decoded.taken[:] = 0
        for i in range(hall.machines):
            place = min(int(genes[p * hall.machines + i] * hall.slots), len(decoded.taken) - 1)
            collisions += decoded.taken[place]
            decoded.place[p, i], decoded.taken[place] = place, 1
        choices, option = genes[decoded.place.size + p * steps :], decoded.option[p]
        for step in range(steps):
            option[step] = hall.first_option[step] + int(choices[step])
    cost, variance = objectives(hall, decoded.place, decoded.option)
    return (
        cost + collisions * decoded.cost_penalty,
        variance + collisions * decoded.variance_penalty,
    )
