"""Bounds from the cheapest sources, from loads, and from each period scheduled alone."""

import numpy as np
import pyomo.environ as pyo
from scipy import sparse
from scipy.optimize import linprog

from optgap.bounds.base import Estimate
from optgap.bounds.relaxation import dual_bound
from optgap.formulations.lot_sizing import tight
from optgap.problems.lot_sizing.arrays import Array, Arrays, lot_caps, net_demand, to_arrays
from optgap.problems.lot_sizing.model import Plant
from optgap.run import Run
from optgap.tolerance import NOISE


def buy_everything(plant: Plant, _: Run) -> Estimate:
    """Make nothing: an upper bound."""
    data = to_arrays(plant)
    return Estimate(_supplied_at(data, data.price), "upper")


def uncapacitated(plant: Plant, _: Run) -> float:
    """Each unit comes from its cheapest source, as if machines had no limits."""
    data = to_arrays(plant)
    return _supplied_at(data, np.minimum(data.price, _cheapest_making(data)))


def _cheapest_making(data: Arrays) -> Array:
    return data.cost.min(axis=2).sum(axis=1)


def _delivered(data: Arrays, price: Array) -> Array:
    """The least cost of a unit in each period, if it may be had earlier and kept."""
    cost = price.copy()
    for t in range(1, cost.shape[1]):
        cost[:, t] = np.minimum(cost[:, t], cost[:, t - 1] + data.holding[:, t - 1])
    return cost


def _supplied_at(data: Arrays, price: Array) -> float:
    """The cost of meeting the demand from sources without limits."""
    left_over = np.maximum(0.0, data.initial[:, None] - data.demand.cumsum(axis=1))
    return float((_delivered(data, price) * net_demand(data) + data.holding * left_over).sum())


def stage_loads(plant: Plant, _: Run) -> float | None:
    """An LP in which a lot has its cap, and a stage's work fits into its machines' capacities."""
    solved = _load_lp(to_arrays(plant))
    return solved[0] if solved else None


def _load_lp(data: Arrays) -> tuple[float, Array] | None:
    """The LP's value, and what it says that a unit of each product is worth in each period.

    The value is worked out from the LP's prices, so it is a bound however poor those are.
    """
    products, periods = data.demand.shape
    cells, same = products * periods, sparse.eye_array(products * periods)
    carried = sparse.kron(sparse.eye_array(products), sparse.eye_array(periods, k=-1))
    work = data.time.min(axis=2)
    j, s, t = (index.ravel() for index in np.indices(work.shape))
    exists = np.arange(data.capacity.shape[1])[:, None] < data.machines[:, None, None]
    room = (data.capacity * exists).sum(axis=1).ravel()
    solved = linprog(
        np.concatenate([_cheapest_making(data), data.price, data.holding], axis=None),
        A_ub=sparse.coo_array(
            (work.ravel(), (s * periods + t, j * periods + t)), (len(room), 3 * cells)
        ),
        b_ub=room,
        A_eq=sparse.hstack([same, same, carried - same]),
        b_eq=net_demand(data).ravel(),
        bounds=[(0, cap) for cap in lot_caps(data).ravel()] + [(0, None)] * (2 * cells),
    )
    if solved.status != 0:
        return None
    worth = solved.eqlin.marginals.reshape(products, periods)
    worth = _delivered(data, np.clip(worth, 0.0, data.price))
    rent = np.maximum(0.0, -solved.ineqlin.marginals)
    making = _cheapest_making(data) + (work * rent.reshape(-1, periods)).sum(axis=1)
    saved = float((np.maximum(0.0, worth - making) * lot_caps(data)).sum() + rent @ room)
    return _supplied_at(data, worth) - saved * (1 + NOISE), worth


def periods_apart(plant: Plant, run: Run) -> float | None:
    """Lagrangian decomposition: each period sells its lots at fixed prices and schedules alone.

    The prices are those of the load LP. Lots queue only at the busiest stage, and pass the others
    without waiting, which keeps each period's model small enough to solve.
    """
    data = to_arrays(plant)
    solved = _load_lp(data)
    if not solved or not tight.TIGHT.fits(plant, plant.stages * run.time_left()):
        return None
    price = np.clip(solved[1], 0.0, data.price)
    bound = _supplied_at(data, price)
    margins = np.maximum(0.0, price - _cheapest_making(data)) * lot_caps(data)
    pressure = np.einsum("jt,jst->st", margins, data.time.min(axis=2)) / data.machines[:, None]
    for t in range(plant.periods):
        with run.portion(run.time_left() / (plant.periods - t)):
            model = tight.schedules(data, [t], queues=[int(pressure[:, t].argmax())])
            sales = sum(float(price[cell]) * lot for cell, lot in model.lot.items())
            model.objective = pyo.Objective(expr=model.production - sales)
            loss = dual_bound(model, run)
        if loss is None:
            return None
        bound += loss
    return bound
