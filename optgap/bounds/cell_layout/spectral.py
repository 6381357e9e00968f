"""A Lagrangian relaxation that chooses which machines are near each other, for any size of floor.

Hauls are rounded down to a few levels. For each level, the table of which machines are that near is
the floor's own table renumbered, so it lies between 0 and 1 and in that table's spectral hull. A
transfer saves the step to the next level only if its machines are near. Lagrange multipliers take
that rule's place, and any values of them give a bound. The periods are solved apart.
"""

import numpy as np
from scipy.sparse import csr_array

from optgap.bounds.cell_layout.hull import hull_of, largest_product, projected
from optgap.bounds.cell_layout.routing import arrivals, flows, network_of, processing
from optgap.problems.cell_layout.arrays import Floats, Hall, to_hall
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run

_LEVELS = 7
_STEP, _SOFTNESS = 0.2, 0.07
"""Of the multipliers and of the routes, relative to what a transfer can save. Both fade."""
_FADING_STEPS = 150
_PENALTY = 2.0
_STEPS_PER_CHECK, _LEAST_GAIN = 20, 1e-5
_MAX_ENTRIES = 4_000_000
_ENTRIES_PER_SECOND = 2_000_000
_ROUNDING = 1e-12


def spectral(plan: Floorplan, run: Run) -> float | None:
    """The bound on the cost."""
    bounds = spectral_bounds(to_hall(plan), np.zeros(1), run)
    return None if bounds is None else float(bounds.sum())


def spectral_bounds(hall: Hall, weights: Floats, run: Run) -> Floats | None:
    """By weight and period: a bound on `cost + weight * variance`. None if time is too short."""
    places, choices = len(hall.haul), np.diff(hall.first_option)
    entries = len(weights) * hall.periods * _LEVELS * (places**2 + choices @ choices)
    if places < 2 or entries > min(_MAX_ENTRIES, _ENTRIES_PER_SECOND * run.time_left() / 4):
        return None
    ascent = _Ascent(hall, weights)
    best, steps, last_gain = ascent.bounds(), 0, 0
    while ascent.saving.any() and steps < 1.5 * last_gain + 2 * _STEPS_PER_CHECK:
        steps += 1
        ascent.advance(1 / (1 + steps / _FADING_STEPS))
        if run.time_left() < 2 * entries / _ENTRIES_PER_SECOND:
            return np.maximum(best, ascent.bounds())
        if steps % _STEPS_PER_CHECK == 0:
            found = ascent.bounds()
            last_gain = steps if (found > (1 + _LEAST_GAIN) * best).any() else last_gain
            best = np.maximum(best, found)
    return best


def _levels(hauls: Floats) -> Floats:
    """The shortest haul, and those that take most off the rounding of the short ones."""
    values, counts = np.unique(hauls, return_counts=True)
    above = np.cumsum((counts * np.exp(-3 * np.cumsum(counts) / len(hauls)))[::-1])[::-1]
    above, chosen = np.append(above, 0.0), np.array([0, len(values)])
    for _ in range(min(_LEVELS, len(values)) - 1):
        span = np.searchsorted(chosen, np.arange(len(values)), side="right")
        gain = (values - values[chosen[span - 1]]) * (above[:-1] - above[chosen[span]])
        chosen = np.union1d(chosen, [gain.argmax()])
    return values[chosen[:-1]]


class _Ascent:
    """The multipliers and their improvement, in arrays by weight, period, level, and arc or pair.

    `price` is what an arc pays for its `saving`. Each table is held twice, as `near` between 0 and
    1 and as a `member` of the hull, and `tension` is the multiplier of their difference.
    """

    def __init__(self, hall: Hall, weights: Floats) -> None:
        places, net = len(hall.haul), network_of(hall)
        haul, self.apart = np.minimum(hall.haul, hall.haul.T), ~np.eye(places, dtype=bool)
        levels = _levels(haul[self.apart])
        self.net = net
        tables = (haul < levels[1:, None, None]) & self.apart
        self.hull = hull_of(tables.astype(float))
        i, j, batches = net.source, net.target, net.batches
        shortest = np.where(i == j, haul.diagonal().min(), levels[0])
        self.least = processing(hall, weights)[..., net.tail] + batches * shortest
        self.saving = (batches * (i != j))[:, None] * np.diff(levels)[:, None]
        self.pair = i * places + j
        where = np.append(self.pair, j * places + i), np.tile(np.arange(len(i)), 2)
        self.to_pairs = csr_array((np.full(2 * len(i), 0.5), where), shape=(places**2, len(i)))
        self.price = np.zeros((len(weights), *self.saving.shape))
        shape = (*self.price.shape[:-1], places, places)
        self.near = np.broadcast_to(tables.mean(axis=(1, 2), keepdims=True), shape)
        self.member, self.tension = self.near, np.zeros(shape)
        stake = self._by_pair(self.saving)
        typical = stake.sum(axis=(2, 3)) / np.maximum(1, (stake > 0).sum(axis=(2, 3)))
        self.penalty = _PENALTY * np.where(typical > 0, typical, 1.0)[..., None, None]
        span = self.saving.sum(axis=1).max(initial=0.0) or 1.0
        self.span = np.maximum(batches * (levels[-1] - levels[0]), 1e-9 * span)

    def _by_pair(self, by_arc: Floats) -> Floats:
        summed = self.to_pairs @ by_arc.reshape(-1, len(self.pair)).T
        return summed.T.reshape(*by_arc.shape[:-1], *self.apart.shape)

    def advance(self, pace: float) -> None:
        """A step of ADMM for the tables that earn most, and one up the multipliers' gradient."""
        income, before = self._by_pair(self.price), self.near
        self.near = np.clip(self.member + (income - self.tension) / self.penalty, 0, 1) * self.apart
        self.member = projected(self.hull, self.near + self.tension / self.penalty)
        self.tension += self.penalty * (self.near - self.member)
        cost = self.least + self.price.sum(axis=2)
        flow = flows(self.net, cost, arrivals(self.net, cost), pace * _SOFTNESS * self.span)
        supply = (2 * self.near - before).reshape(*before.shape[:3], -1)[..., self.pair]
        self.price += pace * _STEP * self.saving * (flow[:, :, None] - supply)
        np.clip(self.price, 0, self.saving, out=self.price)

    def bounds(self) -> Floats:
        """What the routes pay, less the most that any tables of neighbours could earn."""
        routes = arrivals(self.net, self.least + self.price.sum(axis=2))[..., self.net.ends].sum(-1)
        tension = (self.tension + self.tension.swapaxes(-1, -2)) / 2
        rest = np.maximum(0, self._by_pair(self.price) - tension) * self.apart
        refund = largest_product(self.hull, tension) + rest.sum(axis=(3, 4))
        doubt = _ROUNDING * len(self.apart) * (np.abs(tension) + rest).sum(axis=(3, 4))
        return routes - (refund + doubt).sum(axis=2)
