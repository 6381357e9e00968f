"""What all the cell formation models have: routes, machine counts and their costs.

Roman numerals are the constraints of model (10) in Asgharpour and Javadian (2003).
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import chosen, held
from optgap.formulations.devices import Expression, Terms
from optgap.problems.cell_formation.arrays import Ints, Works, to_solution, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.solvers.base import Model


def steps_of(works: Works, p: int) -> range:
    """A part's operations."""
    return range(works.first_step[p], works.first_step[p + 1])


def stations_of(works: Works, step: int) -> list[tuple[int, int]]:
    """The `(option, cell)` pairs where an operation may run."""
    options = range(works.first_option[step], works.first_option[step + 1])
    return [(o, c) for o in options for c in range(works.cells)]


def routes_and_cells(works: Works, high: Ints) -> Model:
    """Quantities up to `high`, a route for each part that may be made, and cells of a right size.

    A part that turns out not to be made keeps a route, which then binds and costs nothing.
    """
    model = pyo.ConcreteModel()
    model.periods = pyo.Set(initialize=range(works.periods), doc="periods")
    model.cells = pyo.Set(initialize=range(works.cells), doc="cells")
    model.types = pyo.Set(initialize=range(works.types), doc="machine types")
    lots = [(h, p) for h in model.periods for p in range(works.parts) if high[h, p]]
    model.lots = pyo.Set(dimen=2, initialize=lots, doc="parts in the periods that may make them")
    steps = [(h, step) for h, p in lots for step in steps_of(works, p)]
    model.steps = pyo.Set(dimen=2, initialize=steps, doc="their operations")
    placings = [(h, *station) for h, step in steps for station in stations_of(works, step)]
    model.x = pyo.Var(placings, within=pyo.Binary, doc="1 if the option runs in the cell")
    model.quantity = pyo.Var(
        model.lots,
        within=pyo.NonNegativeIntegers,
        bounds=lambda _, h, p: (int(works.low[h, p]), int(high[h, p])),
        doc="(VIII, IX) units made, within the demand's interval",
    )
    model.batches = pyo.Var(
        model.lots,
        within=pyo.NonNegativeIntegers,
        bounds=lambda _, *lot: tuple(-(-int(q[lot]) // works.batch) for q in (works.low, high)),
        doc="batches moved",
    )
    model.n = pyo.Var(
        model.periods,
        model.cells,
        model.types,
        within=pyo.NonNegativeIntegers,
        bounds=(0, works.max_size),
        doc="machines of a type in a cell",
    )

    @model.Constraint(model.steps)
    def one_station(m: Model, h: int, step: int) -> Expression:
        """(I) An operation runs on one type in one cell. Mended: only if its part is made."""
        return sum(m.x[h, o, c] for o, c in stations_of(works, step)) == 1

    @model.Constraint(model.lots)
    def whole_batches(m: Model, h: int, p: int) -> Expression:
        """(10) The batches hold the quantity."""
        return works.batch * m.batches[h, p] >= m.quantity[h, p]

    @model.Constraint(model.periods, model.cells)
    def cell_size(m: Model, h: int, c: int) -> Expression:
        """(12) A cell's size is within its limits. Mended: (II, III) count additions twice."""
        return works.min_size, sum(m.n[h, c, k] for k in m.types), works.max_size

    return model


def fleet_cost(model: Model, works: Works, terms: Terms) -> Expression:
    """The cost of purchases and relocations, with the variables and rows behind it."""
    changes = range(1, works.periods if works.cells > 1 else 1)
    most = works.cells * works.max_size
    model.fleet = pyo.Var(
        model.types, within=pyo.NonNegativeIntegers, bounds=(0, most), doc="machines bought"
    )
    stations = changes, model.cells, model.types
    model.added = pyo.Var(*stations, bounds=(0, works.max_size), doc="machines put into a cell")
    model.taken = pyo.Var(*stations, bounds=(0, works.max_size), doc="machines taken out of it")

    @model.Constraint(model.periods, model.types)
    def bought(m: Model, h: int, k: int) -> Expression:
        """(V) All machines in cells have been bought. The others wait in the store."""
        return sum(m.n[h, c, k] for c in m.cells) <= m.fleet[k]

    @model.Constraint(*stations)
    def machine_balance(m: Model, h: int, c: int, k: int) -> Expression:
        """(IV) A cell has what it had, plus what is added, less what is taken."""
        return m.n[h, c, k] == m.n[h - 1, c, k] + m.added[h, c, k] - m.taken[h, c, k]

    @model.Expression(changes, model.types)
    def relocated(m: Model, h: int, k: int) -> Expression:
        """(9) The smaller of added and taken. Mended: (VI, VII) bound it only from above."""
        put_in = sum(m.added[h, c, k] for c in m.cells)
        taken_out = sum(m.taken[h, c, k] for c in m.cells)
        return terms.minimum(put_in, taken_out, most)

    @model.Expression()
    def machine_cost(m: Model) -> Expression:
        """(10) Purchases and relocations."""
        moving = sum(float(works.relocation[k]) * m.relocated[h, k] for h, k in m.relocated)
        return sum(float(works.purchase[k]) * m.fleet[k] for k in m.types) + moving

    return model.machine_cost


def total_cost(model: Model, works: Works, terms: Terms) -> None:
    """The objective of a model that has the expressions `workload` and `handling`."""
    fleet_cost(model, works, terms)
    unmade = max(0.0, float(works.mean.sum() - sum(works.mean[lot] for lot in model.lots)))

    @model.Constraint(model.workload.index_set())
    def capacity(m: Model, h: int, c: int, k: int) -> Expression:
        """(10) The hours put on a type in a cell are within the capacity of its machines."""
        return m.workload[h, c, k] <= float(works.capacity[k]) * m.n[h, c, k]

    @model.Expression()
    def off_mean(m: Model) -> Expression:
        """How far the quantities are from the mean demands."""
        apart = (terms.absolute(m.quantity[h, p] - float(works.mean[h, p])) for h, p in m.lots)
        return sum(apart) + unmade

    @model.Objective()
    def objective(m: Model) -> Expression:
        """(10) Machines, their hours, handling and deviation."""
        running = sum(float(works.operating[k]) * m.workload[h, c, k] for h, c, k in m.workload)
        return m.machine_cost + running + m.handling + works.deviation * m.off_mean


def options_by_type(model: Model, works: Works) -> dict[tuple[int, int], list[tuple[int, int]]]:
    """For each period and machine type, the `(part, option)` pairs that may use it."""
    uses: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for h, p in model.lots:
        for o in range(*works.first_option[works.first_step[p : p + 2]]):
            uses.setdefault((h, int(works.machine[o])), []).append((p, o))
    return uses


def decode(factory: Factory, model: Model) -> dict[str, Any]:
    """The whole numbers that the model holds."""
    return decode_works(to_works(factory), model)


def decode_works(works: Works, model: Model) -> dict[str, Any]:
    """`decode`, given the instance's arrays."""
    quantity = np.zeros_like(works.low)
    option = np.tile(works.first_option[:-1], (works.periods, 1))
    cell = np.zeros_like(option)
    for lot, made in model.quantity.items():
        quantity[lot] = round(held(made))
    for h, step in model.steps:
        choices = {station: model.x[h, *station] for station in stations_of(works, step)}
        option[h, step], cell[h, step] = chosen(choices)
    counts = np.array([round(held(n)) for n in model.n.values()])
    return to_solution(works, quantity, option, cell, counts.reshape(-1, works.cells, works.types))
