"""Our formulation: lots split by machine and capped, general precedence, and load cuts.

Every product has a lot in every period. An empty one goes first on its machines and binds nothing.
"""

import math
from functools import partial
from itertools import combinations, permutations, product

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import Formulation, held
from optgap.formulations.devices import Expression
from optgap.formulations.lot_sizing import families
from optgap.problems.lot_sizing.arrays import Arrays, lot_caps, to_arrays
from optgap.problems.lot_sizing.model import SMALLEST_LOT, LotPlan, Plant
from optgap.solvers.base import Model


def build(plant: Plant, upper: float = math.inf) -> Model:
    """`upper` is of no use here: the capacities already give the big-Ms."""
    data = to_arrays(plant)
    model = schedules(data)
    families.stock_and_cost(model, data)
    return model


def loads(data: Arrays, periods: list[int] | None = None) -> Model:
    """Lots within their caps, shared among the machines within their capacities."""
    model, caps = families.index_sets(data, periods), lot_caps(data)
    steps = model.products, model.stages, model.periods
    for cell, lot in model.lot.items():
        lot.setub(float(caps[cell]))
    model.share = pyo.Var(
        model.products,
        model.machines,
        model.periods,
        within=pyo.NonNegativeReals,
        doc="the lot if it uses the machine, else 0",
    )

    @model.Constraint(*steps)
    def lot_split(m: Model, j: int, s: int, t: int) -> Expression:
        """(ours) The shares of a stage's machines add up to the lot."""
        return sum(m.share[j, s, k, t] for k in range(data.machines[s])) == m.lot[j, t]

    @model.Constraint(model.machines, model.periods)
    def machine_load(m: Model, s: int, k: int, t: int) -> Expression:
        """(ours) A machine's work fits into its capacity."""
        work = sum(float(data.time[j, s, k, t]) * m.share[j, s, k, t] for j in m.products)
        return work <= float(data.capacity[s, k, t])

    @model.Expression()
    def production(m: Model) -> Expression:
        """The cost of making the lots."""
        return sum(float(data.cost[j, s, k, t]) * m.share[j, s, k, t] for j, s, k, t in m.share)

    return model


def schedules(
    data: Arrays, periods: list[int] | None = None, queues: list[int] | None = None
) -> Model:
    """Some periods' lots with their schedules, and no objective yet.

    With `queues`, a relaxation in which lots wait for each other only at those stages.
    """
    model = loads(data, periods)
    steps = model.products, model.stages, model.periods
    closing = data.capacity.max(axis=1)
    model.q = pyo.Var(
        model.share.index_set(), within=pyo.Binary, doc="1 if the lot uses the machine"
    )
    model.start = pyo.Var(
        *steps, bounds=lambda _, j, s, t: (0, float(closing[s, t])), doc="when a lot enters a stage"
    )

    @model.Expression(*steps)
    def end(m: Model, j: int, s: int, t: int) -> Expression:
        """(6) When a lot leaves a stage."""
        machines = range(data.machines[s])
        return m.start[j, s, t] + sum(
            float(data.time[j, s, k, t]) * m.share[j, s, k, t] for k in machines
        )

    @model.Constraint(*steps)
    def one_machine(m: Model, j: int, s: int, t: int) -> Expression:
        """(4) A lot takes one machine at each stage."""
        return sum(m.q[j, s, k, t] for k in range(data.machines[s])) == 1

    @model.Constraint(model.share.index_set())
    def share_on_machine(m: Model, j: int, s: int, k: int, t: int) -> Expression:
        """(ours) Only that machine has a share. The lot's cap is the big-M."""
        return m.share[j, s, k, t] <= m.lot[j, t].ub * m.q[j, s, k, t]

    @model.Constraint(*steps)
    def capacity(m: Model, j: int, s: int, t: int) -> Expression:
        """(5) A lot ends within the capacity of its machine."""
        machines = range(data.machines[s])
        return m.end[j, s, t] <= sum(
            float(data.capacity[s, k, t]) * m.q[j, s, k, t] for k in machines
        )

    @model.Constraint(model.products, range(1, len(data.machines)), model.periods)
    def stage_order(m: Model, j: int, s: int, t: int) -> Expression:
        """(7) A lot enters a stage after it has left the one before."""
        return m.start[j, s, t] >= m.end[j, s - 1, t]

    _machine_sequences(model, data, closing, queues or list(model.stages))
    _machine_symmetry(model, data)
    return model


def _machine_sequences(model: Model, data: Arrays, closing: np.ndarray, stages: list[int]) -> None:
    stage_periods = list(product(stages, model.periods))
    pairs = [(i, j, *key) for key in stage_periods for i, j in combinations(model.products, 2)]
    arcs = [(i, j, *key) for key in stage_periods for i, j in permutations(model.products, 2)]
    meetings = [
        (i, j, s, k, t)
        for i, j, s, t in pairs
        for k in range(data.machines[s])
        if data.time[i, s, k, t] > 0 and data.time[j, s, k, t] > 0
    ]
    model.y = pyo.Var(
        arcs, within=pyo.Binary, doc="1 if the first lot ends before the second starts"
    )

    @model.Constraint(meetings)
    def some_order(m: Model, i: int, j: int, s: int, k: int, t: int) -> Expression:
        """(9-11) Two lots on one machine are ordered. The binaries serve all machines."""
        return m.y[i, j, s, t] + m.y[j, i, s, t] >= m.q[i, s, k, t] + m.q[j, s, k, t] - 1

    @model.Constraint(pairs)
    def one_order(m: Model, i: int, j: int, s: int, t: int) -> Expression:
        """(ours) They are not ordered both ways."""
        return m.y[i, j, s, t] + m.y[j, i, s, t] <= 1

    @model.Constraint(arcs)
    def machine_free(m: Model, i: int, j: int, s: int, t: int) -> Expression:
        """(8) The later one waits."""
        return m.end[i, s, t] <= m.start[j, s, t] + float(closing[s, t]) * (1 - m.y[i, j, s, t])


def _identical(data: Arrays, s: int, t: int) -> bool:
    tables = data.time[:, s, :, t], data.cost[:, s, :, t], data.capacity[None, s, :, t]
    return all((table == table[:, :1]).all() for table in tables)


def _machine_symmetry(model: Model, data: Arrays) -> None:
    alike = [
        (s, k, t) for s, k in model.machines for t in model.periods if k and _identical(data, s, t)
    ]

    @model.Constraint([(j, *key) for key in alike for j in model.products])
    def machines_in_order(m: Model, j: int, s: int, k: int, t: int) -> Expression:
        """(ours) Identical machines are numbered by their lowest product."""
        return m.q[j, s, k, t] <= sum(m.q[i, s, k - 1, t] for i in range(j))


def encode(plant: Plant, model: Model, plan: LotPlan) -> None:
    """Set the binaries to a plan's machines and orders."""
    data = to_arrays(plant)
    placed = {
        (op.product, op.stage, op.period): (op.machine, op.start)
        for op in plan.operations
        if plan.lots[op.product][op.period] > SMALLEST_LOT
    }
    for s, t in product(model.stages, model.periods):
        machine, start = zip(
            *(placed.get((j, s, t), (0, -1.0)) for j in model.products), strict=True
        )
        if _identical(data, s, t):
            machine = tuple(map(list(dict.fromkeys(machine)).index, machine))
        for j, k in product(model.products, range(plant.machines[s])):
            model.q[j, s, k, t] = int(machine[j] == k)
        for i, j in permutations(model.products, 2):
            meet = machine[i] == machine[j] and data.time[[i, j], s, machine[i], t].all()
            model.y[i, j, s, t] = int(meet and (start[i], i) < (start[j], j))


def size(plant: Plant) -> float:
    """Pairs of lots at a stage make up most of the model."""
    per_pair = 3 * sum(plant.machines) + 4 * plant.stages
    return plant.periods * plant.products * (plant.products * per_pair + 8 * sum(plant.machines))


def _start(model: Model, j: int, s: int, _: int, t: int) -> float:
    return held(model.start[j, s, t])


_decode = partial(families.decode, start=_start)
TIGHT = Formulation(build, _decode, size, encode, partial(families.transcribe, start=_start))
