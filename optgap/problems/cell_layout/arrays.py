"""The layout as flat arrays, for the methods. The checker does not use them.

A place is `cell * slots + slot`. Operations and their options are numbered through all products.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.problems.cell_layout.model import Floorplan, centroid

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


class Hall(NamedTuple):
    """The instance."""

    periods: int
    machines: int
    slots: int
    haul: Floats
    """What a batch costs from place to place."""
    distance: Floats
    """How far a machine moves from place to place."""
    relocation: Floats
    batches: Floats
    """By period and product; `demand` alike."""
    demand: Floats
    first_step: Ints
    """By product, with one entry more; `first_option` alike by operation."""
    first_option: Ints
    machine: Ints
    unit_cost: Floats
    variance: Floats


def to_hall(plan: Floorplan) -> Hall:
    """The instance as arrays."""
    by_slot = np.tile(plan.slot_distance, (plan.cells, plan.cells))
    by_cell = np.kron(plan.cell_distance, np.ones((plan.slots, plan.slots)))
    steps = [options for product in plan.products for options in product.operations]
    options = [option for alternatives in steps for option in alternatives]
    periods = range(plan.periods)
    return Hall(
        periods=plan.periods,
        machines=plan.machines,
        slots=plan.slots,
        haul=by_slot * centroid(plan.intra_cell_cost) + by_cell * centroid(plan.inter_cell_cost),
        distance=(by_slot + by_cell) * (1 - np.eye(plan.places)),
        relocation=np.array([centroid(cost) for cost in plan.relocation_cost]),
        batches=np.array([[k.batches(p) for k in plan.products] for p in periods], dtype=float),
        demand=np.array([[k.demand[p] for k in plan.products] for p in periods]),
        first_step=np.cumsum([0, *(len(product.operations) for product in plan.products)]),
        first_option=np.cumsum([0, *map(len, steps)]),
        machine=np.array([machine for machine, _ in options]),
        unit_cost=np.array([centroid(cost) for _, cost in options]),
        variance=np.array([plan.variance_of(cost) for _, cost in options]),
    )


def transfers(hall: Hall) -> tuple[Ints, Ints, NDArray[np.bool_]]:
    """Each operation that another follows, its product, and whether neither has a choice."""
    product = np.repeat(np.arange(len(hall.first_step) - 1), np.diff(hall.first_step))
    steps = np.flatnonzero(product[:-1] == product[1:])
    single = np.diff(hall.first_option) == 1
    return steps, product[steps], single[steps] & single[steps + 1]


def forced_flows(hall: Hall) -> Floats:
    """By period: the batches from machine to machine that no routing can avoid."""
    steps, product, forced = transfers(hall)
    sources, targets = (hall.machine[hall.first_option[steps[forced] + k]] for k in (0, 1))
    flows = np.zeros((hall.periods, hall.machines, hall.machines))
    for flow, batches in zip(flows, hall.batches, strict=True):
        np.add.at(flow, (sources, targets), batches[product[forced]])
    return flows


def to_solution(
    hall: Hall, places: Sequence[Any] | Ints, options: Sequence[Any] | Ints
) -> dict[str, Any]:
    """Places by period and machine, and options by period and operation, as a solution."""
    spans = list(pairwise(hall.first_step.tolist()))
    machines = hall.machine[np.array(options)].tolist()
    return {
        "location": np.stack(np.divmod(np.array(places), hall.slots), axis=2).tolist(),
        "routing": [[route[a:b] for a, b in spans] for route in machines],
    }
