"""The proof of a cell formation: best-first search over the fleet that is bought.

One model of all periods fails because their trees multiply. Given the fleet, only relocation joins
the periods, so each is searched alone. A fleet passes ever stronger bounds, and few reach the last:
prices on hours, each period with one merged cell, each with its real cells, and the whole plan.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np

from optgap.bounds.cell_formation import patterns
from optgap.bounds.cell_formation.chains import Joiner, OutOfTimeError, Patterns
from optgap.bounds.cell_formation.relaxations import merged
from optgap.bounds.cell_formation.routes import count_routes, list_routes, price_hours
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Floats, Ints, floats, ints
from optgap.problems.cell_formation.arrays import Works, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.run import Run

_MAX_PARTS = 14
_MAX_TYPES = 12
_MAX_CELLS = 4
_MAX_ROUTES = 200_000
_STEPS = 300_000
_STRIDE = 0.004
"""A whole fleet is searched this share of the cost at a time, as the work grows steeply with it."""


@dataclass(order=True)
class Node:
    """A fleet in which -1 leaves a type open, and how many searches of periods it has passed."""

    bound: float
    fleet: Ints = field(compare=False)
    prices: Floats = field(compare=False)
    shares: Floats = field(compare=False)
    passed: int = field(default=0, compare=False)


def prove(factory: Factory, run: Run) -> float | None:
    """A bound that meets the optimum, given time. None without an incumbent, or if too large."""
    works = to_works(factory)
    small = (
        (works.high > 0).sum(axis=1).max() <= _MAX_PARTS
        and works.types <= _MAX_TYPES
        and works.cells <= _MAX_CELLS
        and count_routes(works) <= _MAX_ROUTES
        and (works.max_size + 1) ** works.types < 2**62
    )
    if not small or run.upper == math.inf:
        return None
    with compilation_off(run.clock):
        return _Prover(works, run).search()


class _Prover:
    def __init__(self, works: Works, run: Run) -> None:
        self._works, self._run, self._joiner = works, run, Joiner(works, run)
        self._levels = [
            (level, routes, patterns.new_search(level, routes))
            for level in (merged(works), works)
            for routes in [list_routes(level)]
        ]
        self._busiest = np.argsort(-works.low.sum(axis=1)).tolist()

    @property
    def _limit(self) -> float:
        """What a plan must beat to matter: well inside the tolerance of a proof."""
        return self._run.upper - 1e-8 * abs(self._run.upper) - 1e-9

    def search(self) -> float:
        works = self._works
        prices = floats(3, works.periods, works.types)
        heap, proven = [self._priced(ints(works.types, fill=-1), prices)], math.inf
        try:
            while heap and heap[0].bound <= self._limit:
                node = heap[0]
                if not self._run.time_left():
                    raise OutOfTimeError
                if node.passed == 2 * works.periods:
                    reach = min(self._limit, max(0, node.bound) + _STRIDE * self._run.upper)
                    bound, successors = self._solve(node, reach), []
                    if reach <= bound < self._limit:
                        successors.append(replace(node, bound=reach))
                    else:
                        proven = min(proven, bound)
                else:
                    successors = (
                        self._children(node) if node.fleet.min() < 0 else [self._tightened(node)]
                    )
                heapq.heappop(heap)
                for successor in successors:
                    successor.bound = max(successor.bound, node.bound)
                    if successor.bound <= self._limit:
                        heapq.heappush(heap, successor)
                self._run.report_bound(
                    min(proven, self._limit, heap[0].bound if heap else math.inf)
                )
        except OutOfTimeError:
            return min(proven, heap[0].bound)
        return min(proven, self._limit)

    def _priced(self, fleet: Ints, prices: Floats) -> Node:
        works, routes, _ = self._levels[0]
        prices, shares = prices.copy(), floats(2, works.periods)
        return Node(
            price_hours(works, routes, fleet, prices, shares, self._limit), fleet, prices, shares[0]
        )

    def _children(self, node: Node) -> list[Node]:
        """Every number of the next open type, until the prices show that more cannot pay."""
        works, m, children = self._works, int(node.fleet.argmin()), []
        most = works.cells * works.max_size
        for number in range(0 if works.purchase[m] else most, most + 1):
            fleet = node.fleet.copy()
            fleet[m] = number
            child = self._priced(fleet, node.prices)
            children.append(child)
            rent = child.prices[0, :, m].sum() * works.capacity[m]
            if child.bound > self._limit and rent <= works.purchase[m]:
                break
        return children

    def _tightened(self, node: Node) -> Node:
        """The node with its next period searched."""
        level, turn = divmod(node.passed, self._works.periods)
        h, shares = self._busiest[turn], node.shares.copy()
        others = self._purchase(node) + shares.sum() - shares[h]
        shares[h] = max(shares[h], self._explore(level, node, h, self._limit - others).now.best)
        return Node(others + shares[h], node.fleet, node.prices, shares, node.passed + 1)

    def _purchase(self, node: Node) -> float:
        return float(self._works.purchase @ node.fleet)

    def _explore(
        self, level: int, node: Node, h: int, limit: float, collect: bool = False
    ) -> patterns.Search:
        works, routes, search = self._levels[level]
        search.now.limit, search.now.collect = limit, collect
        search.parts[:] = np.argsort(
            -works.low[h] * np.diff(works.first_step) - (works.high[h] == 0) * 1e18
        )
        prices = np.stack([node.prices[0, h], np.zeros(works.types)])
        patterns.begin(works, routes, search, h, node.fleet, prices)
        while not patterns.advance(works, routes, search, h, node.fleet, _STEPS):
            if not self._run.time_left() or patterns.is_full(search):
                raise OutOfTimeError
        if patterns.is_full(search):
            raise OutOfTimeError
        return search

    def _solve(self, node: Node, reach: float) -> float:
        """The cost of a whole fleet's best plan, or `reach` if none costs less."""
        limit = reach - self._purchase(node)
        periods = []
        for h, share in enumerate(node.shares):
            search = self._explore(1, node, h, limit - node.shares.sum() + share, collect=True)
            counts, cost, exact = patterns.found_patterns(self._works, search)
            periods.append(Patterns(counts, cost, exact, cost.copy()))
        rest = self._joiner.best_plan(node.fleet, periods, limit)
        return self._purchase(node) + rest if rest < limit else reach
