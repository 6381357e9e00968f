"""The layout's NSGA-II in pymoo, with NumPy over the whole population."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo_twins import RNG, Genes, measure, operators

from optgap.problems.cell_layout.arrays import to_hall, transfers


def layout_nsga2(plan: Any, seconds: float) -> dict[str, Any]:
    """Real genes in two parts, two-point crossover and one redraw in each, and a penalty."""
    hall = to_hall(plan)
    periods, machines, (steps, products, _) = hall.periods, hall.machines, transfers(hall)
    split, choices = periods * machines, np.diff(hall.first_option)
    limits = np.concatenate([np.full(split, plan.cells), np.tile(choices, periods)])
    parts = (0, split), (split, len(limits))
    demand = np.repeat(hall.demand, np.diff(hall.first_step), axis=1)

    def cost(x: Genes) -> Genes:
        place = (x[:, :split] * hall.slots).astype(int).reshape(-1, periods, machines)
        option = (
            x[:, split:].astype(int).reshape(-1, periods, len(choices)) + hall.first_option[:-1]
        )
        at = np.take_along_axis(place, hall.machine[option], axis=2)
        total = (hall.batches[:, products] * hall.haul[at[..., steps], at[..., steps + 1]]).sum(
            (1, 2)
        )
        total += (demand * hall.unit_cost[option]).sum((1, 2))
        total += (hall.relocation * hall.distance[place[:, :-1], place[:, 1:]]).sum((1, 2))
        penalty = 1e9 * (np.diff(np.sort(place), axis=2) == 0).sum((1, 2))
        return np.stack([total + penalty, hall.variance[option].sum((1, 2)) + penalty], axis=1)

    def cross(first: Genes, second: Genes) -> Genes:
        taken, index = np.zeros(first.shape, dtype=bool), np.arange(len(limits))
        for low, high in parts:
            ends = np.sort(RNG.integers(low, high, (len(first), 2)))
            taken |= (index >= ends[:, :1]) & (index <= ends[:, 1:])
        return np.where(taken, second, first)

    def mutate(x: Genes) -> Genes:
        for low, high in parts:
            at = RNG.integers(low, high, len(x))
            x[np.arange(len(x)), at] = RNG.random(len(x)) * limits[at]
        return x

    start = RNG.random((50, len(limits))) * limits
    places = RNG.random((50, periods, plan.places)).argsort()[..., :machines]
    start[:, :split] = (places.reshape(50, -1) + 0.5) / hall.slots
    return measure(
        NSGA2(50, sampling=start, **operators(cross, mutate)), cost, len(limits), 2, seconds
    )
