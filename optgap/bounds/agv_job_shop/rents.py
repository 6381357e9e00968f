"""Lagrangian relaxation in time and space: jobs do not queue, but pay for machines and vehicles.

A machine's tick has a rent. A pick-up has a fare, and a drop-off is refunded the best fare that the
vehicle can still reach. In any schedule each fare is thus covered by the refund before it, and a
vehicle earns no more than the best fare in reach of the depot at time 0. If the jobs, each on its
cheapest way, must pay more than machines and vehicles can earn, no schedule meets the deadline.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from optgap.bounds.agv_job_shop.grid import (
    Grid,
    Prices,
    Ways,
    cheapest_way,
    new_ways,
    step_back,
    to_grid,
)
from optgap.bounds.agv_job_shop.loads import job_path
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Floats, entry, floats, inline, kernel, larger, scalars
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network
from optgap.run import Run

_MAX_TICKS = 1000
_MAX_CELLS = 2_000_000
"""Stops times ticks."""
_STEPS_PER_STOP = 300
_ROUND = 50
_FAR = 2 * _MAX_TICKS
"""Ticks beyond any deadline."""
_FIRST_STEP, _LAST_STEP = 0.35, 0.035
"""The rise of a rent per job too many. Fares change by like amounts, in proportion to `width`."""
_BROAD = 3
"""Fares at all places follow a change a little, and over so many times its width."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class Market(NamedTuple):
    """`asked[0]` holds the rents and `asked[1]` the fares, by place and tick; `mean` alike."""

    asked: Floats
    mean: Floats
    prices: Prices
    ways: Ways
    overall: Floats
    """By tick: this step's change to the fares of all places."""
    width: int
    """A fare moves with those of so many ticks around it. Alone, each would learn too slowly."""
    now: Any


def time_rents(shop: JobShop, run: Run) -> float | None:
    """From the best bound so far, refute one deadline after another, carrying the prices on."""
    lower = max(run.lower, job_path(shop, run))
    top = min(run.upper, 1.5 * lower)
    if not 0 < lower < top:
        return None
    net = Network(shop)
    stops = sum(map(len, net.time)) + 2 * len(shop.jobs)
    tick, ticks = _rounding(shop.objective_step(), top / min(_MAX_TICKS, 1 + _MAX_CELLS // stops))
    grid, horizon = to_grid(net, ticks), math.ceil(top / tick)
    m = _new_market(grid, int(lower / tick), horizon)
    seconds, steps, now = run.time_left(), _STEPS_PER_STOP * stops, m.now
    with compilation_off(run.clock):
        for step in range(1, steps + 1):
            if not run.time_left() or now.deadline == horizon:
                break
            done = max(step / steps, 1 - run.time_left() / seconds if seconds < math.inf else 0)
            now.step, now.memory = _FIRST_STEP ** (1 - done) * _LAST_STEP**done, min(1, 20 / step)
            _adjust(grid, m)
            while step % _ROUND == 1 and now.deadline < horizon and _strain(grid, m) > 1 + 1e-7:
                _extend(m)
    return now.deadline * tick


def _rounding(step: float, finest: float) -> tuple[float, Callable[[float], int]]:
    """The length of a tick, and a time's whole ticks. Multiples of a step are counted exactly."""
    if not step:
        return finest, lambda time: int(min(time / finest, _FAR))
    count = math.ceil(finest / step)
    return count * step, lambda time: min(round(time / step) // count, _FAR)


def _new_market(grid: Grid, deadline: int, horizon: int) -> Market:
    """At first a tick of a vehicle costs ten times that of a machine."""
    asked = floats(2, len(grid.empty), horizon + 1)
    asked[0, :-1, :deadline] = 0.1
    asked[1, :, :deadline] = np.arange(deadline, 0, -1)
    prices = Prices(*floats(3, len(grid.empty), horizon + 1))
    scratch = prices, new_ways(grid, horizon), floats(horizon + 1)
    now = scalars(deadline=deadline, step=0.0, memory=0.0)
    return Market(asked, asked.copy(), *scratch, 1 + deadline // 14, now)


def _extend(m: Market) -> None:
    """Add a tick somewhere in the middle, so that the prices near both ends stay as they are."""
    m.now.deadline += 1
    cut = int(m.now.deadline * (0.2 + 0.6 * (m.now.deadline * _GOLDEN % 1)))
    for table in (m.asked, m.mean):
        table[..., cut + 1 :] = table[..., cut:-1]


@entry
def _strain(g: Grid, m: Market) -> float:
    """The running mean of the prices proves more than the latest do."""
    return _settle(g, m, m.mean)


@kernel
def _settle(g: Grid, m: Market, asked: Floats) -> float:
    """What the jobs must pay, over what machines and vehicles can earn."""
    ticks, p, earned = m.now.deadline + 1, m.prices, 0.0
    for a in range(len(g.empty)):
        rent, own, total = p.rent[a], asked[0, a], 0.0
        for t in range(ticks):
            rent[t] = total
            total += own[t]
        earned += rent[ticks - 1]
    if g.vehicles:
        _set_fares(g, p, asked[1], ticks)
        earned += g.vehicles * p.refund[-1, 0]
    paid = 0.0
    for j in range(len(g.first_stop) - 1):
        paid += cheapest_way(g, p, m.ways, j, ticks - 1)
    return paid / max(earned, 1.0)


@inline
def _set_fares(g: Grid, p: Prices, asked: Floats, ticks: int) -> None:
    """A fare is at least any later one at its place, as a vehicle can wait."""
    for a in range(len(g.empty)):
        fare, own, best = p.fare[a], asked[a], 0.0
        for t in range(ticks - 1, -1, -1):
            fare[t] = best = larger(own[t], best)
    for b in range(len(g.empty)):
        refund = p.refund[b]
        refund[:ticks] = 0.0
        for a in range(len(g.empty)):
            fare = p.fare[a, g.empty[b, a] : ticks]
            for t in range(len(fare)):
                refund[t] = larger(fare[t], refund[t])


@entry
def _adjust(g: Grid, m: Market) -> None:
    """One subgradient step."""
    strain, deadline, now = _settle(g, m, m.asked), m.now.deadline, m.now
    if strain == math.inf:
        return
    m.overall[:] = 0.0
    for j in range(len(g.first_stop) - 1):
        stop, by = g.first_stop[j + 1] - 1, deadline
        while stop > g.first_stop[j]:
            start, arc, arrival = step_back(g, m.prices, m.ways, stop, by)
            busy = m.asked[0, g.place[stop], start : start + g.length[stop]]
            for t in range(len(busy)):
                busy[t] += now.step
            by = arrival - g.drive[arc]
            if g.carried[arc]:
                _nudge(m, g.place[g.source[arc]], by, 1.0)
                _drive_on(g, m, g.place[stop], arrival, 1.0)
            stop = g.source[arc]
    _drive_on(g, m, len(g.empty) - 1, 0, g.vehicles * strain)
    fall, memory = now.step * strain, now.memory
    for a in range(len(g.empty)):
        rent, fare, mean_rent, mean_fare = m.asked[0, a], m.asked[1, a], m.mean[0, a], m.mean[1, a]
        for t in range(deadline + 1):
            rent[t] = larger(rent[t] - fall, 0.0)
            mean_rent[t] += memory * (rent[t] - mean_rent[t])
        for t in range(deadline + 1):
            fare[t] += m.overall[t]
            mean_fare[t] += memory * (fare[t] - mean_fare[t])


@inline
def _drive_on(g: Grid, m: Market, b: int, tick: int, vehicles: float) -> None:
    """Free vehicles go for the best fare in reach, and so lower it."""
    fare, best = m.prices.fare, m.prices.refund[b, tick]
    for a in range(len(g.empty) if best > 0 else 0):
        t = tick + g.empty[b, a]
        if t <= m.now.deadline and fare[a, t] == best:
            _nudge(m, a, t, -vehicles)
            return


@inline
def _nudge(m: Market, a: int, tick: int, amount: float) -> None:
    """Move a fare; or, if it is only as high as a later one, that."""
    now, fare = m.now, m.prices.fare[a]
    while tick < now.deadline and fare[tick] > 0 and fare[tick + 1] == fare[tick]:
        tick += 1
    height = amount * now.step * m.width / 14
    _add_peak(m.asked[1, a, : now.deadline + 1], tick, m.width, height)
    _add_peak(m.overall[: now.deadline + 1], tick, _BROAD * m.width, height / 20)


@inline
def _add_peak(row: Floats, at: int, width: int, height: float) -> None:
    first, slope = max(0, at - width + 1), height / width
    part = row[first : at + width]
    for t in range(len(part)):
        part[t] += height - slope * abs(first + t - at)
