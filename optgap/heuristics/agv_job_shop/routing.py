"""Chooses machines so that no machine, nor the fleet, has much more to do than it must.

Each job in turn takes its cheapest route, and what it uses becomes dearer (multiplicative weights).
After some rounds the prices show what is scarce, and the routes are close to the best balance.
"""

import math
from typing import NamedTuple

from optgap.heuristics.agv_job_shop.shop import Shop
from optgap.heuristics.jit import Floats, Ints, floats, inline, ints, kernel, larger, smaller
from optgap.heuristics.rng import Rng, below, uniform

_ROUNDS = 24
_DEAREST = 1e30
_EMPTY_SHARE = 0.15
"""The usual empty driving per loaded driving, apart from the drives back from the depot."""
_FLOOR = 0.03
"""The usual price of time on a resource that is not scarce, where the scarcest costs 1."""


class Router(NamedTuple):
    """Scratch space."""

    price: Floats
    """By machine, with the fleet last; `load` alike."""
    load: Floats
    cost: Floats
    """By option: the cheapest route up to it; `source` is the option before it there."""
    source: Ints


def new_router(shop: Shop) -> Router:
    """Scratch space for `route`."""
    options, prices = len(shop.option_machine), shop.machines + 1
    return Router(floats(prices), floats(prices), floats(options), ints(options))


@kernel
def route(shop: Shop, router: Router, option: Ints, rng: Rng) -> None:
    """Choose every operation's option. Draws differ in how much they allow for empty drives."""
    price, load, fleet = router.price, router.load, shop.machines
    driven, floor = 1 + _EMPTY_SHARE * (0.5 + uniform(rng)), _FLOOR * (0.5 + uniform(rng))
    jobs, rate = len(shop.job_start) - 1, 0.0
    j = below(rng, jobs)
    price[:] = 1.0
    for _ in range(_ROUNDS):
        load[:] = 0.0
        for _ in range(jobs):
            j = j + 1 if j + 1 < jobs else 0
            chosen = _cheapest_route(shop, router, j, floor, floor + price[fleet] * driven, rng)
            onward = fleet
            for task in range(shop.job_start[j + 1] - 1, shop.job_start[j] - 1, -1):
                place = shop.option_machine[chosen] if chosen >= 0 else fleet
                if shop.is_trip[task]:
                    used, time = fleet, _drive(shop, place, onward) * driven / shop.vehicles
                else:
                    used, time, onward = place, shop.option_time[chosen], place
                    option[task], chosen = chosen, router.source[chosen]
                load[used] += time
                price[used] = smaller(price[used] * (1 + rate * time), _DEAREST)
        busiest = dearest = 1e-100
        for used in range(fleet + 1):
            busiest = larger(busiest, load[used])
            dearest = larger(dearest, price[used] if load[used] > 0 else 0.0)
        rate = 1 / busiest
        for used in range(fleet + 1):
            price[used] = smaller(price[used] / dearest, 1.0)


@inline
def _drive(shop: Shop, origin: int, destination: int) -> float:
    return shop.travel[origin, destination] if origin != destination else 0.0


@kernel
def _cheapest_route(shop: Shop, router: Router, j: int, floor: float, fare: float, rng: Rng) -> int:
    """The last option of job j's cheapest route, at slightly blurred prices."""
    best, first, last, depot = -1, 0, 0, shop.machines
    for task in range(shop.job_start[j], shop.job_start[j + 1]):
        if shop.is_trip[task]:
            continue
        carried, previous, least = shop.is_trip[shop.before[task]], best, math.inf
        goes_home = shop.is_trip[shop.after[task]] and task + 2 == shop.job_start[j + 1]
        for option in range(shop.option_start[task], shop.option_start[task + 1]):
            machine, source, cost = shop.option_machine[option], previous, 0.0
            if not carried and not last and shop.is_trip[shop.job_start[j + 1] - 1]:
                cost = fare * shop.empty[depot, machine]  # a vehicle must come back for the job
            if carried:
                cost = math.inf if last else fare * _drive(shop, depot, machine)
                for earlier in range(first, last):
                    way = _drive(shop, shop.option_machine[earlier], machine)
                    if router.cost[earlier] + fare * way < cost:
                        cost, source = router.cost[earlier] + fare * way, earlier
            rent = (floor + router.price[machine]) * (1 + 0.02 * uniform(rng))
            cost += rent * shop.option_time[option]
            if goes_home:
                cost += fare * _drive(shop, machine, depot)
            router.cost[option], router.source[option] = cost, source
            if cost < least:
                best, least = option, cost
        first, last = shop.option_start[task], shop.option_start[task + 1]
    return best
