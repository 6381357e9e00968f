"""Our formulation: routes as flows, and quantities as a sure part plus a small rest.

Most of a quantity is its lower limit, which multiplies a binary as a constant. Only the rest is
split by assignment, so the big-Ms are a tenth of the textbook's.
"""

import math
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import Formulation
from optgap.formulations.cell_formation import families
from optgap.formulations.devices import Expression, Linearised
from optgap.problems.cell_formation.arrays import Works, to_works, useful_high
from optgap.problems.cell_formation.model import Configuration, Factory
from optgap.solvers.base import Model


def build(factory: Factory, upper: float = math.inf) -> Model:
    """`upper` is of no use here."""
    return build_works(to_works(factory))


def build_works(works: Works) -> Model:
    """The model of an instance's arrays."""
    model = families.routes_and_cells(works, useful_high(works))
    _loads(model, works)
    _handling(model, works)
    families.total_cost(model, works, Linearised(model))
    _store(model)
    _cell_symmetry(model, works)
    return model


def _loads(model: Model, works: Works) -> None:
    """The machines' hours, and cuts on their counts."""
    lot_of = {(h, step): (h, p) for h, p in model.lots for step in families.steps_of(works, p)}
    step_of = np.repeat(
        np.arange(len(works.first_option) - 1), np.diff(works.first_option)
    ).tolist()
    placings = model.x.index_set()
    model.rest = pyo.Var(placings, within=pyo.NonNegativeReals, doc="units above the lower limit")

    def amount(h: int, o: int) -> Expression:
        """The quantity of an option's part."""
        return model.quantity[lot_of[h, step_of[o]]]

    @model.Constraint(model.steps)
    def rest_split(m: Model, h: int, step: int) -> Expression:
        """(ours) The rest of a quantity is shared among an operation's stations."""
        made = m.quantity[lot_of[h, step]]
        return sum(m.rest[h, o, c] for o, c in families.stations_of(works, step)) == made - made.lb

    @model.Constraint(placings)
    def rest_at_station(m: Model, h: int, o: int, c: int) -> Expression:
        """(ours) Only the chosen station gets any."""
        return m.rest[h, o, c] <= (amount(h, o).ub - amount(h, o).lb) * m.x[h, o, c]

    uses = families.options_by_type(model, works)

    @model.Expression([(h, c, k) for h, k in uses for c in model.cells])
    def workload(m: Model, h: int, c: int, k: int) -> Expression:
        """(ours) The hours put on a type in a cell, with no product of variables."""
        return sum(
            float(works.hours[o]) * (m.quantity[h, p].lb * m.x[h, o, c] + m.rest[h, o, c])
            for p, o in uses[h, k]
        )

    def least_machines(h: int, o: int) -> int:
        work, capacity = amount(h, o).lb * works.hours[o], works.capacity[works.machine[o]]
        return math.ceil(work / capacity - 1e-6) if capacity else 0

    @model.Constraint([(h, o, c) for h, o, c in placings if least_machines(h, o)])
    def whole_machines(m: Model, h: int, o: int, c: int) -> Expression:
        """(ours) An operation by itself needs its hours rounded up to whole machines."""
        return m.n[h, c, int(works.machine[o])] >= least_machines(h, o) * m.x[h, o, c]


def _handling(model: Model, works: Works) -> None:
    """Flows between the stations of two operations in a row, and their cost."""
    moves = {
        (h, a): (h, p) for h, p in model.lots for a, _ in pairwise(families.steps_of(works, p))
    }
    ways = {
        (h, step): list(product(*(families.stations_of(works, step + n) for n in (0, 1))))
        for h, step in moves
    }
    inside = {move: [(*a, b[0]) for a, b in ways[move] if a[1] == b[1]] for move in moves}
    keys = [(h, *way) for (h, _), listed in inside.items() for way in listed]
    model.stay = pyo.Var(keys, bounds=(0, 1), doc="1 if both options run in that cell")
    rates = sorted({0.0, works.intra, works.inter})
    model.extra = pyo.Var(
        list(moves), range(len(rates)), within=pyo.NonNegativeReals, doc="further batches at a rate"
    )

    def within(o: int, q: int) -> float:
        return works.intra if works.machine[o] != works.machine[q] else 0.0

    def share(h: int, step: int, rate: float) -> Expression:
        """1 if the move is paid at that rate."""
        leaves = 1 - sum(model.stay[h, o, c, q] for o, c, q in inside[h, step])
        stays = (model.stay[h, o, c, q] for o, c, q in inside[h, step] if within(o, q) == rate)
        return sum(stays) + (leaves if rate == works.inter else 0)

    ends = [
        (h, step, end, *s)
        for h, step in moves
        for end in (0, 1)
        for s in families.stations_of(works, step + end)
    ]

    @model.Constraint(ends)
    def stay_needs_station(
        m: Model, h: int, step: int, end: int, option: int, cell: int
    ) -> Expression:
        """(ours) Batches stay in a cell only between stations that are chosen there."""
        mine = (
            m.stay[h, o, c, q] for o, c, q in inside[h, step] if (c, (o, q)[end]) == (cell, option)
        )
        return sum(mine) <= m.x[h, option, cell]

    @model.Constraint(keys if works.intra > works.inter else [])
    def stay_is_counted(m: Model, h: int, o: int, c: int, q: int) -> Expression:
        """(ours) Where leaving a cell is the cheaper, they cannot pretend to."""
        return m.stay[h, o, c, q] >= m.x[h, o, c] + m.x[h, q, c] - 1

    @model.Constraint(list(moves))
    def extra_split(m: Model, h: int, step: int) -> Expression:
        """(ours) The batches above the lower limit are shared among the rates."""
        moved = m.batches[moves[h, step]]
        return sum(m.extra[h, step, r] for r in range(len(rates))) == moved - moved.lb

    @model.Constraint(list(moves), range(len(rates)))
    def extra_at_rate(m: Model, h: int, step: int, r: int) -> Expression:
        """(ours) Only the rate that applies gets any."""
        moved = m.batches[moves[h, step]]
        return m.extra[h, step, r] <= (moved.ub - moved.lb) * share(h, step, rates[r])

    @model.Expression()
    def handling(m: Model) -> Expression:
        """(ours) The sure batches at the rate that applies, and the further ones."""
        return sum(
            rates[r]
            * (m.batches[moves[h, step]].lb * share(h, step, rates[r]) + m.extra[h, step, r])
            for h, step, r in m.extra
            if rates[r]
        )


def _store(model: Model) -> None:
    @model.Constraint(model.relocated.index_set())
    def store_is_finite(m: Model, h: int, k: int) -> Expression:
        """(ours) A machine added to a cell is relocated, unless the store had one."""
        in_store = m.fleet[k] - sum(m.n[h - 1, c, k] for c in m.cells)
        return sum(m.added[h, c, k] for c in m.cells) <= in_store + m.relocated[h, k]


def _anchors(works: Works) -> tuple[int, list[int]]:
    """The busiest period, and the first operations of its largest parts."""
    h = int(works.low.sum(axis=1).argmax())
    parts = [p for p in np.argsort(-works.low[h], kind="stable") if works.low[h, p]]
    return h, [int(works.first_step[p]) for p in parts]


def _cell_symmetry(model: Model, works: Works) -> None:
    busiest, anchors = _anchors(works)

    def in_cell(step: int, cell: int) -> Expression:
        """1 if the operation runs in the cell."""
        return sum(
            model.x[busiest, o, c] for o, c in families.stations_of(works, step) if c == cell
        )

    @model.Constraint(range(len(anchors)), range(1, works.cells))
    def cells_in_order(_: Model, i: int, c: int) -> Expression:
        """(ours) In one period, as labels carry over, cells are numbered by their largest part."""
        return in_cell(anchors[i], c) <= sum(in_cell(step, c - 1) for step in anchors[:i])


def encode(factory: Factory, model: Model, plan: Configuration) -> None:
    """Set routes and machines to a solution's, with the cells numbered as the model asks."""
    works = to_works(factory)
    stations = {
        (h, step): tuple(station)
        for h, p in model.lots
        for step, station in zip(families.steps_of(works, p), plan.routing[h][p], strict=False)
    }
    period, anchors = _anchors(works)
    cells = list(dict.fromkeys([*(stations[period, step][1] for step in anchors), *model.cells]))
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(None)
    for (h, step), station in stations.items():
        for o, c in families.stations_of(works, step):
            model.x[h, o, c] = int(station == (works.machine[o], cells[c]))
    for h, c, k in model.n:
        model.n[h, c, k] = round(plan.machines[h][cells[c]][k])


def size(factory: Factory) -> float:
    """A flow for each pair of options of two operations in a row, in each cell."""
    works = to_works(factory)
    options = np.diff(works.first_option)
    per_part = np.add.reduceat(4 * options**2 + 10 * options, works.first_step[:-1])
    return works.cells * (
        float(((works.high > 0) @ per_part).sum()) + 8 * works.periods * works.types
    )


TIGHT = Formulation(build, families.decode, size, encode)
