"""Lot plans as arrays: their timing, their cost and their way into the solution format.

Holding is folded into the unit costs: a unit that arrives in period t pays holding to the end of
the horizon, and what the demand takes out again is a constant.
"""

from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.jit import Floats, Ints, copy, floats, index, inline, ints, kernel, larger
from optgap.problems.lot_sizing.arrays import lot_caps, net_demand, to_arrays
from optgap.problems.lot_sizing.model import SMALLEST_LOT, Plant


class Shop(NamedTuple):
    """The instance, with the period as the first index of every table."""

    periods: int
    stages: int
    products: int
    machines: Ints
    time: Floats
    """By period, stage, machine and product; `cost` alike."""
    cost: Floats
    capacity: Floats
    demand: Floats
    """Net of the initial inventory."""
    cap: Floats
    keeping: Floats
    buying: Floats
    """The cheapest way to have a bought unit by then, and `buy_in` the period in which it is."""
    buy_in: Ints
    constant: float


class Plan(NamedTuple):
    """Lots by period and product; orders and machines by period and stage."""

    lots: Floats
    order: Ints
    machine: Ints


class Timing(NamedTuple):
    """One period's times, by stage and product."""

    end: Floats
    waits_for: Ints
    """The product that holds up an operation on its machine, or -1."""
    free: Floats
    latest: Ints


def flatten(plant: Plant) -> Shop:
    """The instance as arrays."""
    data = to_arrays(plant)
    keeping = data.holding[:, ::-1].cumsum(axis=1)[:, ::-1]
    offers = (data.price + keeping).T
    buying = np.minimum.accumulate(offers)
    buy_in = np.maximum.accumulate((offers == buying) * np.arange(plant.periods)[:, None])
    constant = data.initial @ keeping[:, 0] - (data.demand * keeping).sum()
    return Shop(
        periods=plant.periods,
        stages=plant.stages,
        products=plant.products,
        machines=data.machines,
        time=data.time.transpose(3, 1, 2, 0).copy(),
        cost=data.cost.transpose(3, 1, 2, 0).copy(),
        capacity=data.capacity.transpose(2, 0, 1).copy(),
        demand=net_demand(data).T.copy(),
        cap=lot_caps(data).T.copy(),
        keeping=keeping.T.copy(),
        buying=buying.copy(),
        buy_in=buy_in.copy(),
        constant=float(constant),
    )


def typical_period(shop: Shop) -> Shop:
    """One period with the mean demand, and the median of all other data."""

    def median(table: Floats) -> Floats:
        return np.median(table, axis=0, keepdims=True)

    demand = shop.demand.mean(axis=0, keepdims=True)
    return shop._replace(
        periods=1,
        time=median(shop.time),
        cost=median(shop.cost),
        capacity=median(shop.capacity),
        demand=demand,
        cap=np.minimum(demand, shop.cap.max(axis=0)),
        keeping=np.zeros_like(demand),
        buying=median(shop.buying - shop.keeping),
        buy_in=ints(1, shop.products),
        constant=0.0,
    )


def new_plan(shop: Shop) -> Plan:
    """A plan that makes nothing."""
    shape = shop.periods, shop.stages, shop.products
    order = np.broadcast_to(np.arange(shop.products), shape).copy()
    return Plan(floats(shop.periods, shop.products), order, ints(*shape))


def new_timing(shop: Shop) -> Timing:
    """Room for a period's times."""
    shape, widest = (shop.stages, shop.products), int(shop.machines.max())
    return Timing(floats(*shape), ints(*shape), floats(widest), ints(widest))


@kernel
def copy_plan(source: Plan, target: Plan) -> None:
    """Copy a whole plan."""
    copy(source.lots, target.lots)
    copy(source.order, target.order)
    copy(source.machine, target.machine)


@kernel
def time_period(shop: Shop, plan: Plan, t: int, timing: Timing) -> tuple[float, int, int]:
    """Start everything early. Returns the largest share of a capacity, its stage and its product.

    An operation that takes no time does not wait for its machine.
    """
    worst, worst_stage, worst_product = 0.0, 0, 0
    lots, free, latest = plan.lots[t], timing.free, timing.latest
    for s in range(shop.stages):
        order, machine, time = plan.order[t, s], plan.machine[t, s], shop.time[t, s]
        ends, waits_for, capacity = timing.end[s], timing.waits_for[s], shop.capacity[t, s]
        ready = timing.end[s - 1]
        for m in range(shop.machines[s]):
            free[m], latest[m] = 0.0, -1
        for at in range(shop.products):
            j = index(order[at])
            m = index(machine[j])
            end, length, ahead = ready[j] if s else 0.0, lots[j] * time[m, j], latest[m]
            waits_for[j] = ahead | -((free[m] <= end) | (length <= 0))  # -1, without a branch
            if length > 0:
                free[m] = end = larger(end, free[m]) + length
                latest[m] = j
            ends[j] = end
            if end > worst * capacity[m] and lots[j] > 0:
                worst, worst_stage, worst_product = end / capacity[m], s, order[at]
    return worst, worst_stage, worst_product


@kernel
def shrink_to_fit(shop: Shop, plan: Plan, t: int, timing: Timing) -> None:
    """Scale a period's lots down until they fit. All its times scale with them."""
    overrun = max(1.0, time_period(shop, plan, t, timing)[0])
    for j in range(shop.products):
        lot = plan.lots[t, j] / overrun
        plan.lots[t, j] = lot if lot > 2 * SMALLEST_LOT else 0.0


@inline
def unit_cost(shop: Shop, plan: Plan, t: int, j: int) -> float:
    """What a unit of a lot costs on its machines, with its holding."""
    cost = shop.keeping[t, j]
    for s in range(shop.stages):
        cost += shop.cost[index(t), s, index(plan.machine[index(t), s, index(j)]), index(j)]
    return cost


@kernel
def total_cost(shop: Shop, plan: Plan) -> float:
    """The cost when all that the lots leave unmet is bought."""
    cost = shop.constant
    for j in range(shop.products):
        stock = 0.0
        for t in range(shop.periods):
            stock += plan.lots[t, j] - shop.demand[t, j]
            cost += plan.lots[t, j] * unit_cost(shop, plan, t, j)
            cost += max(0.0, -stock) * shop.buying[t, j]
            stock = max(0.0, stock)
    return cost


def to_solution(shop: Shop, plan: Plan) -> dict[str, Any]:
    """A plan in the solution format."""
    bought, stock = np.zeros_like(plan.lots), np.zeros(shop.products)
    products = np.arange(shop.products)
    operations = []
    for t, lots in enumerate(plan.lots):
        stock += lots - shop.demand[t]
        bought[shop.buy_in[t], products] += np.maximum(0.0, -stock)
        stock = np.maximum(0.0, stock)
        ready = dict.fromkeys(np.flatnonzero(lots).tolist(), 0.0)
        for s, machine in enumerate(plan.machine[t].tolist()):
            lengths = (lots * shop.time[t, s, machine, products]).tolist()
            free = [0.0] * shop.machines[s]
            for j in (j for j in plan.order[t, s].tolist() if j in ready):
                start, m = ready[j], machine[j]
                if lengths[j] > 0:
                    start = max(start, free[m])
                    free[m] = start + lengths[j]
                ready[j] = start + lengths[j]
                operations.append(
                    {"period": t, "product": j, "stage": s, "machine": m, "start": start}
                )
    return {"lots": plan.lots.T.tolist(), "outsourced": bought.T.tolist(), "operations": operations}
