"""Lagrangian relaxation in time: lots do not queue, but pay rent for the slots that they use.

A stage offers its machines' time in each slot of a period. Given rents, each product plans alone,
and its cost less the rent of all that is offered bounds the optimum. Rents rise where slots are
overbooked. This sees what loads cannot: large lots all need the same stage at the same time.
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.bounds.compute import resumed
from optgap.bounds.lot_sizing.passages import Passage, cheapest_passage, new_passage, occupy
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Floats, Ints, entry, floats, inline, ints, kernel
from optgap.heuristics.lot_sizing.plans import Shop, flatten
from optgap.problems.lot_sizing.model import Plant
from optgap.run import Run

_LEVELS = 12
"""Lot sizes tried per step of the search. They shift from step to step, and so cover all."""
_FINEST = 2000
_COARSE_STEPS = 400
_REFINEMENT = 3
_STEPS_PER_LOT = 60
_FIRST_STEP, _LAST_STEP = 0.25, 0.004
"""A rent's change per machine overbooked, in units of the mean saving per slot offered."""
_GOLDEN = (math.sqrt(5) - 1) / 2


class Market(NamedTuple):
    """By period, then product. Times are in slots; times and costs are the best machine's."""

    slots: int
    time: Floats
    cost: Floats
    cap: Floats
    demand: Floats
    buying: Floats
    offered: Floats
    """By period, stage and slot: machine time; `used` alike."""
    rent: Floats
    """By period and stage: the price of all time up to each edge."""
    used: Floats


class Offers(NamedTuple):
    """One product's rent against its lot, by period: the corners of the lower convex hull."""

    lot: Floats
    rent: Floats
    corners: Ints
    reached: Ints
    """The corner that ends the piece on which the lot made so far lies."""
    made: Floats
    passage: Passage


class _Ascent:
    """Subgradient steps on the prices: first on a coarse grid of slots, then on a fine one."""

    def __init__(self, plant: Plant) -> None:
        self.shop = flatten(plant)
        slots = max(32, 2 * self.shop.stages)
        self.market, self.offers = _new_market(self.shop, slots), _new_offers(self.shop, slots)
        self.price = np.zeros_like(self.market.offered)
        self.pace = 0.0
        """The levels of a product costed per second."""
        self._steps, self._is_fine = 0, False

    def climb(self, run: Run) -> None:
        """Use the time left, or as much of it as can help."""
        if not self._is_fine:
            self._search(_COARSE_STEPS - self._steps, run)
            if self._steps < _COARSE_STEPS or not run.time_left():
                return
            slots = _REFINEMENT * self.market.slots
            self.market, self.offers = _new_market(self.shop, slots), _new_offers(self.shop, slots)
            self.price = np.repeat(self.price / _REFINEMENT, _REFINEMENT, axis=2)
            self.pace, self._is_fine = self.pace / _REFINEMENT, True
        self._search(_STEPS_PER_LOT * (2 + self.shop.cap.size), run)

    def _search(self, steps: int, run: Run) -> None:
        """The steps shrink until they or the time run out. They start smaller than last time."""
        m, push = self.market, np.zeros_like(self.price)
        saving = np.maximum(0, m.buying - m.cost) * np.minimum(m.cap, m.demand.mean(axis=0))
        scale = saving.sum() / max(1.0, m.offered.sum())
        first = _FIRST_STEP * max(0.2, (1 + self._steps / 50) ** -0.5)
        began, seconds, levels = run.clock.seconds(), run.time_left(), 0
        for step in range(steps):
            _set_rents(m, self.price)
            m.used[:] = 0.0
            for j in range(self.shop.products):
                if not run.time_left():
                    return
                _plan(m, self.offers, j, _LEVELS, self._steps * _GOLDEN % 1, False)
                levels += _LEVELS + 2
                self.pace = levels / max(1e-9, run.clock.seconds() - began)
            done = max(step / steps, (run.clock.seconds() - began) / seconds)
            push = (push + m.used - m.offered) / 2
            self.price = np.maximum(
                0, self.price + scale * first ** (1 - done) * _LAST_STEP**done * push
            )
            self._steps += 1


def time_rents(plant: Plant, run: Run) -> float | None:
    """Search for rents on a few lot sizes, then prove the bound for all sizes."""
    ascent = resumed(_Ascent, plant, run)
    shop = ascent.shop
    with compilation_off(run.clock):
        with run.portion(0.8 * run.time_left()):
            ascent.climb(run)
        if not ascent.pace:
            return None
        market = ascent.market
        _set_rents(market, ascent.price)
        bound = shop.constant - float((ascent.price * market.offered).sum())
        for j in range(shop.products):
            affordable = 0.8 * ascent.pace * run.time_left() / (shop.products - j)
            bound += _plan(market, ascent.offers, j, int(min(_FINEST, 1 + affordable)), 0.0, True)
    return bound


def _new_market(shop: Shop, slots: int) -> Market:
    """A market without rents. A stage offers each machine's time up to its capacity."""
    horizon = shop.capacity.max(axis=(1, 2), keepdims=True)
    slot = np.where(horizon > 0, horizon, 1.0) / slots
    exists = np.arange(shop.capacity.shape[2]) < shop.machines[:, None]
    offered = np.clip((shop.capacity * exists / slot)[..., None] - np.arange(slots), 0, 1).sum(2)
    return Market(
        slots=slots,
        time=(shop.time.min(axis=2) / slot).transpose(0, 2, 1).copy(),
        cost=shop.keeping + shop.cost.min(axis=2).sum(axis=1),
        cap=shop.cap,
        demand=shop.demand,
        buying=shop.buying,
        offered=offered,
        rent=floats(shop.periods, shop.stages, slots + 4),
        used=np.zeros_like(offered),
    )


def _new_offers(shop: Shop, slots: int) -> Offers:
    """Room for any product's offers."""
    return Offers(
        lot=floats(shop.periods, _FINEST + 1),
        rent=floats(shop.periods, _FINEST + 1),
        corners=ints(shop.periods),
        reached=ints(shop.periods),
        made=floats(shop.periods),
        passage=new_passage(shop.stages, slots),
    )


def _set_rents(market: Market, price: Floats) -> None:
    """Charge `price` by period, stage and slot."""
    market.rent[..., 1 : market.slots + 1] = price.cumsum(axis=2)
    market.rent[..., market.slots + 1 :] = market.rent[..., market.slots, None]


@entry
def _plan(m: Market, o: Offers, j: int, levels: int, shift: float, safe: bool) -> float:
    """The least cost of product j with its rent, whose slots are added to `m.used`.

    Costs are convex, so each demand in turn may take the cheapest units that are left.
    """
    periods, total = len(m.cap), 0.0
    for t in range(periods):
        _list_offers(m, o, t, j, levels, shift, safe)
        wanted = m.demand[t, j]
        while wanted > 0:
            source, least = -1, m.buying[t, j]
            for u in range(t + 1):
                if o.reached[u] < o.corners[u] and m.cost[u, j] + _slope(o, u) < least:
                    source, least = u, m.cost[u, j] + _slope(o, u)
            amount = wanted
            if source >= 0:
                left = o.lot[source, o.reached[source]] - o.made[source]
                if left <= wanted:
                    amount = left
                    o.reached[source] += 1
                o.made[source] += amount
            total, wanted = total + least * amount, wanted - amount
    for t in range(0 if safe else periods):
        c = min(o.reached[t], o.corners[t] - 1)
        if c:
            share = (o.made[t] - o.lot[t, c - 1]) / (o.lot[t, c] - o.lot[t, c - 1])
            _book(m, o, t, j, o.lot[t, c], share)
            _book(m, o, t, j, o.lot[t, c - 1], 1 - share)
    return total


@inline
def _slope(o: Offers, t: int) -> float:
    c = o.reached[t]
    return (o.rent[t, c] - o.rent[t, c - 1]) / (o.lot[t, c] - o.lot[t, c - 1])


@kernel
def _list_offers(
    m: Market, o: Offers, t: int, j: int, levels: int, shift: float, safe: bool
) -> None:
    """Cost `levels` lots up to the cap. If `safe`, each pays only the rent of the one below.

    A smaller lot can keep a larger one's starts, so no lot between the two pays less than that.
    """
    corners, step = 1, m.cap[t, j] / levels
    for level in range(1, levels + 1 if step > 0 else 0):
        lot = step * (level - shift)
        rent = cheapest_passage(o.passage, m.time[t, j], lot - safe * step, m.rent[t], m.slots)
        while corners > 1:
            x, y = o.lot[t, corners - 2], o.rent[t, corners - 2]
            if (o.rent[t, corners - 1] - y) * (lot - x) < (rent - y) * (o.lot[t, corners - 1] - x):
                break
            corners -= 1
        o.lot[t, corners], o.rent[t, corners] = lot, rent
        corners += 1
    o.corners[t], o.reached[t], o.made[t] = corners, 1, 0.0


@inline
def _book(m: Market, o: Offers, t: int, j: int, lot: float, share: float) -> None:
    if lot > 0 and share > 1e-9:
        cheapest_passage(o.passage, m.time[t, j], lot, m.rent[t], m.slots)
        occupy(o.passage, m.slots, share, m.used[t])
