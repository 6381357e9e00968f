"""Model (10) of Asgharpour and Javadian (2003), and its textbook linearisation.

They are the same text: `terms` leaves the products and absolute values as they are in `minlp`, and
replaces each by a variable and its rows in `linear`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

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
    uses = families.options_by_type(model, works)

    @model.Expression([(h, c, k) for h, k in uses for c in model.cells])
    def workload(m: Model, h: int, c: int, k: int) -> Expression:
        """(10) The hours put on a type in a cell: quantity times assignment."""
        return sum(
            float(works.hours[o]) * terms.gated(m.x[h, o, c], m.quantity[h, p])
            for p, o in uses[h, k]
        )

    @model.Expression()
    def handling(m: Model) -> Expression:
        """(10) Batches times the differences between the placings of two operations in a row."""
        return sum(
            rate / 2 * terms.gated(terms.differs(a, b), m.batches[h, p])
            for h, p in m.lots
            for rate, a, b in placings(m, works, h, p)
        )

    families.total_cost(model, works, terms)
    return model


def placings(
    model: Model, works: Works, h: int, p: int
) -> Iterator[tuple[float, Expression, Expression]]:
    """A rate, and whether an operation and the next are in one place: a cell, or a type in a cell.

    Half of the differences by cell is 1 if the cell changes, and half of those by cell and type if
    either does. That prices a change of type within a cell as the difference of the two.
    """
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
        yield from ((rate, a, b) for rate, group in rates if rate for a, b in group)


def size(factory: Factory) -> float:
    """A few products for each option in each cell."""
    works = to_works(factory)
    options = np.diff(works.first_option[works.first_step])
    return works.cells * (
        30 * float(((works.high > 0) @ options).sum()) + 8 * works.periods * works.types
    )


MINLP = Formulation(partial(build, make_terms=Nonlinear), families.decode, size)
LINEAR = Formulation(partial(build, make_terms=Linearised), families.decode, size)
