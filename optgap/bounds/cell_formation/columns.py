"""Branch and price: a column is one cell in one period, with its machines and its operations.

An LP covers every operation with columns whose machines are within the fleet, and the branching is
on the fleet. Relocation and the least size of a cell are left out. The LP only suggests prices:
every bound is the Lagrangian value of prices for which the most profitable cells have been found.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from optgap.bounds.cell_formation.master import Master
from optgap.bounds.cell_formation.pieces import count_pieces, list_pieces
from optgap.bounds.cell_formation.pool import Pool
from optgap.bounds.compute import resumed
from optgap.heuristics.driver import compilation_off
from optgap.problems.cell_formation.arrays import Floats, Ints, Works, to_works, useful_high
from optgap.problems.cell_formation.model import Factory
from optgap.run import Run
from optgap.tolerance import NOISE

_MAX_PARTS = 40
_MAX_PIECES = 50_000
_SMOOTHING = 0.85
"""The weight of a node's best prices so far, beside the LP's."""
_BRANCHING_GAP = 2e-3
"""A fractional fleet is branched on once its bound is this near to the LP's value."""
_FINAL_GAP = 1e-7
_QUICK_ROUNDS = 30
"""The most rounds of quick pricing in a row."""
_WHOLE = 1e-4
_SHARE = 0.4
"""A proof is due once the prices seem to leave only this share of the gap to the LP's value."""
_MAX_MISSES = 20
_RECALLED = 20
"""Known columns that each round offers to the LP again."""


@dataclass(order=True)
class Node:
    """Limits on the fleet, and prices: by period, for operations and then types."""

    bound: float
    least: Floats = field(compare=False)
    most: Floats = field(compare=False)
    proven: Floats = field(compare=False)
    prices: Floats = field(compare=False)
    """The best prices by the known columns, which may flatter them."""
    smoothing: float = field(default=_SMOOTHING, compare=False)
    rounds: int = field(default=0, compare=False)
    """Of quick pricing, since the last proof."""
    misses: int = field(default=0, compare=False)
    """Proofs in a row that did not raise the bound."""


def cell_columns(factory: Factory, run: Run) -> float | None:
    """The least bound of all fleets. None if the cells are too many to search."""
    works = to_works(factory)
    made = (useful_high(works) > 0).sum(axis=1).max()
    if not 0 < made <= _MAX_PARTS or count_pieces(works) > _MAX_PIECES:
        return None
    tree = resumed(_Tree, factory, run)
    with compilation_off(run.clock):
        while run.time_left() and tree.heap[0].bound < run.upper and tree.step(run):
            pass
    return tree.heap[0].bound


class _Tree:
    def __init__(self, factory: Factory) -> None:
        works = self._works = to_works(factory)
        made = useful_high(works) > 0
        periods = np.flatnonzero(made.any(axis=1))
        self._periods = [Pool(works, list_pieces(works, h)) for h in periods.tolist()]
        self._constant = works.deviation * float(works.mean[~made].sum())
        self._wanted = np.repeat(made[periods], np.diff(works.first_step), axis=1).astype(float)
        prices, spread = _estimates(works, periods)
        self._master = Master(works, self._wanted, prices, spread)
        most = float(works.cells * max(period.pieces.max_size for period in self._periods))
        rents = np.tile(works.purchase / len(periods), (len(periods), 1))
        fleets = np.zeros(works.types), np.full(works.types, most)
        guess = np.hstack([prices, -rents])
        self.heap = [Node(-math.inf, *fleets, guess, guess)]

    def step(self, run: Run) -> bool:
        """One round of pricing for the weakest node. False if its bound can rise no further.

        Quick searches find the columns. A thorough one follows when the prices have settled.
        """
        node = self.heap[0]
        if not (solved := self._master.solve(node.least, node.most, run.time_left())):
            return False
        value, duals, fleet = solved
        value += self._constant
        apart = np.abs(fleet - fleet.round())
        is_whole = apart.max() < _WHOLE
        allowed = (_FINAL_GAP if is_whole else _BRANCHING_GAP) * abs(value)
        if value - node.bound <= allowed:
            if is_whole:
                return self._master.widen()
            urgency = (apart >= _WHOLE) * (1 + apart * self._works.purchase)
            self._branch(node, fleet, int(urgency.argmax()))
            return True
        gap = value - self._value(node, node.prices)
        enough = max(allowed / 2, _SHARE * (value - node.bound) if node.bound > -math.inf else 0.0)
        if (node.rounds and gap <= enough) or node.rounds >= _QUICK_ROUNDS:
            return self._prove(node, max(allowed / 6, min(0.2 * gap, 0.01 * abs(value))), run)
        prices = node.smoothing * node.prices + (1 - node.smoothing) * duals
        for h, period in enumerate(self._periods):
            self._master.add(h, period.most_profitable(duals[h], _RECALLED))
            self._master.add(h, period.price_quickly(prices[h], self._master.unit))
        reached = self._value(node, prices)
        if reached > self._value(node, node.prices):
            node.prices, node.smoothing = prices, max(0.0, node.smoothing - 0.1)
        else:
            node.smoothing += 0.3 * (_SMOOTHING - node.smoothing)
        node.rounds += 1
        return True

    def _prove(self, node: Node, slack: float, run: Run) -> bool:
        """Add columns until no others could lower the value of the node's prices by `slack`."""
        bound = node.bound
        gap = slack / self._works.cells / len(self._periods)
        for h, period in enumerate(self._periods):
            is_done, found = period.price(node.prices[h], gap, run)
            self._master.add(h, found)
            if not is_done:
                return False
        for other in self.heap:
            other.bound = max(other.bound, self._value(other, node.prices) - slack)
        if self._value(node, node.prices) < self._value(node, node.proven):
            node.prices = node.proven
        node.proven, node.rounds = node.prices, 0
        heapq.heapify(self.heap)
        node.misses = 0 if node.bound > bound else node.misses + 1
        return node.misses < _MAX_MISSES

    def _branch(self, node: Node, fleet: Floats, m: int) -> None:
        least, most = node.least.copy(), node.most.copy()
        most[m] = math.floor(fleet[m])
        least[m] = most[m] + 1
        fresh = replace(node, misses=0, smoothing=_SMOOTHING / 2, rounds=0)
        heapq.heapreplace(self.heap, replace(fresh, most=most))
        heapq.heappush(self.heap, replace(fresh, least=least))

    def _value(self, node: Node, prices: Floats) -> float:
        """The Lagrangian value of prices, if there were no columns but the known ones."""
        works, steps = self._works, self._wanted.shape[1]
        net = works.purchase + prices[:, steps:].sum(axis=0)
        profits = [
            period.profits(row).max() for period, row in zip(self._periods, prices, strict=True)
        ]
        fleet, earned = (
            np.minimum(net * node.least, net * node.most),
            prices[:, :steps] * self._wanted,
        )
        terms = np.concatenate([fleet, earned, -works.cells * np.array(profits)], axis=None)
        return self._constant + float(terms.sum() - NOISE * np.abs(terms).sum())


def _estimates(works: Works, periods: Ints) -> tuple[Floats, Floats]:
    """By period and operation: a guess at its price, and at how far that may be out."""
    units = np.repeat(useful_high(works)[periods], np.diff(works.first_step), axis=1)
    hourly = works.purchase / np.where(works.capacity > 0, works.capacity, np.inf) / len(periods)
    per_unit = works.hours * (works.operating + 1.4 * hourly)[works.machine]
    batches = np.ceil(units / works.batch)
    prices: Floats = np.minimum.reduceat(per_unit, works.first_option[:-1]) * units
    prices += min(works.intra, works.inter) * batches * 0.7
    spread = np.median(works.purchase) + 0.2 * prices + works.deviation
    return prices, np.where(spread > 0, spread, 1.0)
