"""The best route of a product through a given layout, by dynamic programming over its steps."""

import math
from typing import NamedTuple

from optgap.heuristics.jit import Floats, Ints, floats, inline, ints, kernel
from optgap.problems.cell_layout.arrays import Hall


class Table(NamedTuple):
    """By option: the least value of the route up to it, and the option before."""

    value: Floats
    before: Ints


def new_table(hall: Hall) -> Table:
    """Scratch space for `best_route`."""
    return Table(floats(len(hall.machine)), ints(len(hall.machine)))


@inline
def best_route(
    hall: Hall, table: Table, p: int, k: int, place: Ints, weight: float, option: Ints
) -> float:
    """Write the route with the least cost plus `weight` times variance, and return that value."""
    first, last = hall.first_step[k], hall.first_step[k + 1] - 1
    least, choice = math.inf, 0
    for step in range(first, last + 1):
        for o in range(hall.first_option[step], hall.first_option[step + 1]):
            here, arrival, source = place[hall.machine[o]], math.inf if step > first else 0.0, 0
            for q in range(hall.first_option[step - (step > first)], hall.first_option[step]):
                value = (
                    table.value[q] + hall.batches[p, k] * hall.haul[place[hall.machine[q]], here]
                )
                source = q if value < arrival else source
                arrival = min(arrival, value)
            table.before[o] = source
            table.value[o] = (
                arrival + hall.demand[p, k] * hall.unit_cost[o] + weight * hall.variance[o]
            )
            if step == last and table.value[o] < least:
                least, choice = table.value[o], o
    for step in range(last, first - 1, -1):
        option[step] = choice
        choice = table.before[choice]
    return least


@inline
def route_objectives(hall: Hall, p: int, k: int, place: Ints, option: Ints) -> tuple[float, float]:
    """The cost and the variance of one product's route."""
    hauled = made = variance = 0.0
    source = -1
    for step in range(hall.first_step[k], hall.first_step[k + 1]):
        o = option[step]
        here = place[hall.machine[o]]
        if source >= 0:
            hauled += hall.haul[source, here]
        made, variance, source = made + hall.unit_cost[o], variance + hall.variance[o], here
    return hall.batches[p, k] * hauled + hall.demand[p, k] * made, variance


@inline
def relocation_cost(hall: Hall, place: Ints, p: int) -> float:
    """The cost of getting from the layout before period p to its own."""
    cost = 0.0
    for i in range(hall.machines if 0 < p < hall.periods else 0):
        cost += hall.relocation[i] * hall.distance[place[p - 1, i], place[p, i]]
    return cost


@kernel
def objectives(hall: Hall, place: Ints, option: Ints) -> tuple[float, float]:
    """The cost and the variance of a whole solution."""
    cost = variance = 0.0
    for p in range(hall.periods):
        cost += relocation_cost(hall, place, p)
        for k in range(len(hall.first_step) - 1):
            own_cost, own_variance = route_objectives(hall, p, k, place[p], option[p])
            cost, variance = cost + own_cost, variance + own_variance
    return cost, variance
