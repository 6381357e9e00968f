"""The instance's tables written out in full, for the methods. The checker does not use them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.problems.lot_sizing.model import Plant
from optgap.tolerance import NOISE

Array = NDArray[np.float64]


class Arrays(NamedTuple):
    """Stages with fewer machines are padded with copies of their last one."""

    machines: NDArray[np.int64]
    time: Array
    """By product, stage, machine and period."""
    cost: Array
    """Per unit on that machine. Under `all-machines` it is the stage's total, on each."""
    capacity: Array
    holding: Array
    price: Array
    demand: Array
    initial: Array


def to_arrays(plant: Plant) -> Arrays:
    """All the tables at their full size."""
    n, stages, widest, periods = plant.products, plant.stages, max(plant.machines), plant.periods
    machines = np.array(plant.machines)
    cost = _full(plant.production_cost, n, stages, widest, periods)
    if plant.charge == "all-machines":
        exists = np.arange(widest)[:, None] < machines[:, None, None]
        cost[:] = (cost * exists).sum(axis=2, keepdims=True)
    return Arrays(
        machines=machines,
        time=_full(plant.process_time, n, stages, widest, periods),
        cost=cost,
        capacity=_full(plant.capacity, stages, widest, periods),
        holding=_full(plant.holding_cost, n, periods),
        price=_full(plant.outsourcing_cost, n, periods),
        demand=np.array(plant.demand),
        initial=_full(plant.initial_inventory, n),
    )


def _full(table: Any, *shape: int) -> Array:
    array = np.empty(shape)
    _fill(array, table)
    return array


def _fill(array: Array, table: Any) -> None:
    if not isinstance(table, tuple):
        array[:] = table
        return
    if array.ndim == 1:
        array[:] = table
        return
    for index, inner in enumerate(table):
        _fill(array[index], inner)
    array[len(table) :] = array[len(table) - 1]


def net_demand(data: Arrays) -> Array:
    """The demand that the initial inventory leaves."""
    uncovered = data.demand.cumsum(axis=1) - data.initial[:, None]
    uncovered[uncovered <= NOISE / 10 * data.initial[:, None]] = 0.0
    return np.diff(uncovered, axis=1, prepend=0.0)


def lot_caps(data: Arrays) -> Array:
    """No useful lot is larger: it must pass each stage in time, and meet some demand."""
    before = data.time.min(axis=2, keepdims=True).cumsum(axis=1) - data.time.min(
        axis=2, keepdims=True
    )
    through = before + data.time
    fitting = np.divide(
        data.capacity, through, out=np.full(through.shape, np.inf), where=through > 0
    )
    still_wanted = net_demand(data)[:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.minimum(fitting.max(axis=2).min(axis=1), still_wanted)
