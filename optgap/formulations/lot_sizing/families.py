"""What all the lot sizing models have: quantities, the stock balance, and the way back to a plan.

Equation numbers are those of Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016).
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optgap.formulations.base import chosen, held
from optgap.formulations.devices import Expression
from optgap.problems.lot_sizing.arrays import Arrays, to_arrays
from optgap.problems.lot_sizing.model import SMALLEST_LOT, Plant
from optgap.solvers.base import Model

Start = Callable[[Model, int, int, int, int], float]
"""When a model starts a product's lot at a stage, on a machine, in a period."""


def index_sets(data: Arrays, periods: list[int] | None = None) -> Model:
    """A model with the sets and the lots, of all periods or of some."""
    products, stages, _, horizon = data.time.shape
    model = pyo.ConcreteModel()
    model.products = pyo.Set(initialize=range(products), doc="products")
    model.stages = pyo.Set(initialize=range(stages), doc="stages")
    model.periods = pyo.Set(initialize=periods or range(horizon), doc="periods")
    model.machines = pyo.Set(
        dimen=2,
        initialize=[(s, k) for s in model.stages for k in range(data.machines[s])],
        doc="stages with each of their machines",
    )
    model.lot = pyo.Var(
        model.products, model.periods, within=pyo.NonNegativeReals, doc="units made"
    )
    return model


def stock_and_cost(model: Model, data: Arrays) -> None:
    """Purchases, stock and the objective, given the expression `production`."""
    cells = model.products, model.periods
    model.bought = pyo.Var(*cells, within=pyo.NonNegativeReals, doc="units bought")
    model.stock = pyo.Var(*cells, within=pyo.NonNegativeReals, doc="units left at a period's end")

    @model.Constraint(*cells)
    def balance(m: Model, j: int, t: int) -> Expression:
        """(2, 12) What is in stock, made and bought meets the demand, and the rest is kept."""
        before = m.stock[j, t - 1] if t else float(data.initial[j])
        return before + m.lot[j, t] + m.bought[j, t] - m.stock[j, t] == float(data.demand[j, t])

    @model.Objective()
    def objective(m: Model) -> Expression:
        """(1) Production, holding and purchases."""
        return m.production + sum(
            float(data.holding[j, t]) * m.stock[j, t] + float(data.price[j, t]) * m.bought[j, t]
            for j, t in m.lot
        )


def _quantities(model: Model) -> tuple[np.ndarray, np.ndarray]:
    lots, bought = (
        np.array([[max(0.0, held(table[j, t])) for t in model.periods] for j in model.products])
        for table in (model.lot, model.bought)
    )
    lots[lots <= 10 * SMALLEST_LOT] = 0.0
    return lots, bought


def transcribe(_: Plant, model: Model, *, start: Start) -> dict[str, Any]:
    """The plan just as the model holds it."""
    lots, bought = _quantities(model)
    operations = [
        {"period": t, "product": j, "stage": s, "machine": k, "start": start(model, j, s, k, t)}
        for (j, s, k, t), used in model.q.items()
        if held(used) > 0.5 and lots[j, t]
    ]
    return {"lots": lots.tolist(), "outsourced": bought.tolist(), "operations": operations}


def decode(plant: Plant, model: Model, *, start: Start) -> dict[str, Any]:
    """Keep the solver's machines and orders, and time the lots anew.

    What its tolerances let overrun is scaled away, and bought in the period that lacks it.
    """
    data, operations = to_arrays(plant), []
    lots, bought = _quantities(model)
    for t in model.periods:
        ready, timed, share = dict.fromkeys(np.flatnonzero(lots[:, t]).tolist(), 0.0), [], 1.0
        for s in model.stages:
            free = [0.0] * plant.machines[s]
            machine = {j: chosen({k: model.q[j, s, k, t] for k in range(len(free))}) for j in ready}
            length = {j: float(lots[j, t] * data.time[j, s, k, t]) for j, k in machine.items()}
            middle = {j: start(model, j, s, k, t) + length[j] / 2 for j, k in machine.items()}
            for j in sorted(ready, key=middle.__getitem__):
                k, begin = machine[j], ready[j]
                if length[j] > 0:
                    begin = max(begin, free[k])
                    free[k] = begin + length[j]
                ready[j] = begin + length[j]
                if ready[j] * share > data.capacity[s, k, t]:
                    share = float(data.capacity[s, k, t]) / ready[j]
                timed.append((j, s, k, begin))
        lots[:, t] *= share
        operations += [
            {"period": t, "product": j, "stage": s, "machine": k, "start": begin * share}
            for j, s, k, begin in timed
        ]
    level = data.initial[:, None] + (lots + bought - data.demand).cumsum(axis=1)
    lacking = np.maximum.accumulate(np.maximum(0.0, -level), axis=1)
    bought += np.diff(lacking, axis=1, prepend=0.0)
    return {"lots": lots.tolist(), "outsourced": bought.tolist(), "operations": operations}
