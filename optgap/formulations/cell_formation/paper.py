"""Model (10) of Asgharpour and Javadian (2003), and its textbook linearisation.

They are the same text: `terms` leaves the products and absolute values as they are in `minlp`, and
replaces each by a variable and its rows in `linear`.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import Formulation
from optgap.formulations.cell_formation import families
from optgap.formulations.devices import Expression, Linearised, Nonlinear, Terms
from optgap.problems.cell_formation.arrays import Works, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.solvers.base import Model


def build(factory: Factory, *, make_terms: Callable[[Model], Terms]) -> Model:
    """Model (10)."""
    works = to_works(factory)
    model = families.routes_and_cells(works, works.high)
    terms = make_terms(model)
    hours = defaultdict(list)
    for h, p in model.lots:
        for step in families.steps_of(works, p):
            for o, c in families.stations_of(works, step):
                units = terms.gated(model.x[h, o, c], model.quantity[h, p])
                hours[h, c, int(works.machine[o])].append(float(works.hours[o]) * units)

    @model.Constraint(list(hours))
    def capacity(m: Model, h: int, c: int, k: int) -> Expression:
        """(10) The hours put on a type in a cell are within the capacity of its machines."""
        return sum(hours[h, c, k]) <= float(works.capacity[k]) * m.n[h, c, k]

    operating = sum(float(works.operating[k]) * sum(work) for (_, _, k), work in hours.items())
    model.objective = pyo.Objective(
        expr=families.fleet_cost(model, works, terms)
        + operating
        + sum(_handling(model, works, terms, h, p) for h, p in model.lots)
        + families.deviation_cost(model, works, terms),
        doc="(10) Purchase, relocation, operating, handling and deviation.",
    )
    return model


def _handling(model: Model, works: Works, terms: Terms, h: int, p: int) -> Expression:
    """Batches times the absolute differences between the placings of two operations in a row.

    Half of the differences by cell is 1 if the cell changes, and half of those by cell and type if
    either does. That prices a change of type within a cell as the difference of the two.
    """
    cost = 0
    for pair in pairwise(families.steps_of(works, p)):
        placed: dict[tuple[int, int], list[Expression]] = defaultdict(lambda: [0, 0])
        for end, step in enumerate(pair):
            for o, c in families.stations_of(works, step):
                placed[c, int(works.machine[o])][end] = model.x[h, o, c]
        by_cell = [
            [sum(ends[end] for (cell, _), ends in placed.items() if cell == c) for end in (0, 1)]
            for c in model.cells
        ]
        rates = (works.inter - works.intra, by_cell), (works.intra, list(placed.values()))
        for rate, (a, b) in ((rate, ends) for rate, group in rates if rate for ends in group):
            cost += rate / 2 * terms.gated(terms.differs(a, b), model.batches[h, p])
    return cost


def size(factory: Factory) -> float:
    """A few products for each option in each cell."""
    works = to_works(factory)
    options = np.diff(works.first_option[works.first_step])
    return works.cells * (
        30 * float(((works.high > 0) @ options).sum()) + 8 * works.periods * works.types
    )


MINLP = Formulation(partial(build, make_terms=Nonlinear), families.decode, size)
LINEAR = Formulation(partial(build, make_terms=Linearised), families.decode, size)
