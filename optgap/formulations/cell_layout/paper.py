"""The paper's model of the layout, equations 12-18, and its textbook linearisation.

They are the same text. `terms.both(...)` is a product of binaries in `minlp`, and a new variable
with a row per factor and one more in `linear`. Fuzzy costs stand as their centroids.
"""

from collections.abc import Callable
from functools import partial
from itertools import permutations, product

import numpy as np

from optgap.formulations.base import Formulation
from optgap.formulations.cell_layout import families
from optgap.formulations.devices import Expression, Linearised, Nonlinear, Terms
from optgap.problems.cell_layout.arrays import to_hall, transfers
from optgap.problems.cell_layout.model import Floorplan
from optgap.solvers.base import Model


def build(plan: Floorplan, *, make_terms: Callable[[Model], Terms]) -> Model:
    """Equations 12-18."""
    hall = to_hall(plan)
    model = families.assignments(hall)
    terms, (steps, products, _) = make_terms(model), transfers(hall)
    apart, together = list(permutations(model.places, 2)), [(a, a) for a in model.places]

    handovers = [
        (k, one, int(hall.machine[one]), other, int(hall.machine[other]))
        for step, k in zip(steps, products, strict=True)
        for one, other in product(*(families.options_of(hall, step + n) for n in (0, 1)))
    ]

    @model.Expression()
    def handling(m: Model) -> Expression:
        """(12) Batches times the haul between the places of each two operations in a row."""
        return sum(
            cost * terms.both(m.e[p, i, a], m.e[p, j, b], m.o[p, one], m.o[p, other])
            for p in m.periods
            for k, one, i, other, j in handovers
            for a, b in (together if i == j else apart)
            if (cost := float(hall.batches[p, k] * hall.haul[a, b]))
        )

    @model.Expression()
    def moving(m: Model) -> Expression:
        """(12) A machine's cost times the distance between its places in two periods in a row."""
        return sum(
            cost * terms.both(m.e[p - 1, i, a], m.e[p, i, b])
            for p in range(1, hall.periods)
            for i in m.machines
            for a, b in apart
            if (cost := float(hall.relocation[i] * hall.distance[a, b]))
        )

    families.total_cost(model)
    return model


def size(plan: Floorplan) -> float:
    """A product for each pair of places and each pair of options of two operations in a row."""
    hall = to_hall(plan)
    steps, options = transfers(hall)[0], np.diff(hall.first_option)
    pairs = 13 * plan.periods * int(options[steps] @ options[steps + 1])
    return (pairs + 7 * (plan.periods - 1) * plan.machines) * plan.places**2


MINLP = Formulation(partial(build, make_terms=Nonlinear), families.decode, size)
LINEAR = Formulation(partial(build, make_terms=Linearised), families.decode, size)
