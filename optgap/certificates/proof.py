"""Walks a tree depth first, deriving each leaf's bound and joining the two sides of each branch."""

import math
from collections.abc import Callable, Generator
from decimal import ROUND_FLOOR, Context
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from optgap.certificates.leaves import Leaves, Limit
from optgap.certificates.model import ExactModel
from optgap.certificates.relaxation import Relaxation, Units
from optgap.certificates.tree import LEAF, Tree
from optgap.certificates.vipr import Value, Writer

_SHORT = Context(prec=15, rounding=ROUND_FLOOR)
_REVIEW = 32
"""Leaves between two looks at the time and the space that are left."""


class Derived(NamedTuple):
    """A bound, where it stands, and the assumptions that it rests on."""

    value: Value
    line: int
    assumptions: frozenset[int]


class _OutOfRoomError(Exception):
    """The time or the file's size is used up."""


class Prover:
    """No bound is stated above `ceiling`, and one that reaches `goal` needs no more work."""

    def __init__(
        self,
        model: ExactModel,
        units: Units,
        writer: Writer,
        time_left: Callable[[], float],
        max_bytes: int,
    ) -> None:
        self.goal = math.inf
        self.ceiling: Value = math.inf
        self._leaves, self._lp = Leaves(model, units), Relaxation(units)
        self._writer, self._time_left, self._max_bytes = writer, time_left, max_bytes
        self._model, self._first_assumption = model, writer.next_index
        self._rounds, self._solved = bool(model.step), 0
        self._level = math.inf
        self.cramped = False
        """Whether the size of the file has cut the tree short."""

    def root(self) -> Derived | None:
        """The bound without any branching."""
        self._round_single_rows()
        if found := self._leaves.contradiction():
            return Derived(math.inf, self._writer.combine(*found), frozenset())
        return self._leaf()

    def _round_single_rows(self) -> None:
        """SCIP takes a row with one integer for a bound, rounds it, and never branches on it."""
        model, leaves = self._model, self._leaves
        for index, row in enumerate(model.rows, len(model.bounds)):
            if len(row.terms) != 1 or not model.matrix.integer[column := min(row.terms)]:
                continue
            direction = row.sense if row.terms[column] > 0 else -row.sense
            for limits, sense in ((leaves.lower, 1), (leaves.upper, -1)):
                if direction != -sense:
                    line, whole = self._writer.round_row(index, row, sense)
                    known = limits[column]
                    if known is None or sense * (whole * leaves.unit - known.value) > 0:
                        limits[column] = Limit(whole * leaves.unit, line)
            self._pass_bounds(column)
        self._first_assumption = self._writer.next_index

    def _leaf(self) -> Derived | None:
        self._solved += 1
        aim = self.goal if self._rounds else float(self.ceiling)
        found = self._leaves.bound(self._lp.solve(self._time_left()), aim)
        if found is None:
            return None
        value = found.value
        if isinstance(value, Fraction):
            value = min(value, self.ceiling)
            if isinstance(value, Fraction) and value < self.ceiling and value.denominator > 10**9:
                value = Fraction(_SHORT.divide(value.numerator, value.denominator))
        used = frozenset(i for i in found.multipliers if i >= self._first_assumption)
        return Derived(value, self._writer.combine(value, *found[1:]), used)

    def walk(self, tree: Tree) -> Derived | None:
        """The tree's bound. Where time or space is short, nodes of higher bound become leaves."""
        self._tree, self._bounds = tree, np.array(tree.bound)
        self._waiting = np.ones(len(tree.bound), dtype=bool)
        self._began = self._time_left(), self._writer.size, self._solved
        stack, result = [self._node(0)], None
        try:
            while stack:  # no recursion, as a tree may be thousands of nodes deep
                try:
                    stack.append(self._node(stack[-1].send(result)))
                    result = None
                except StopIteration as done:
                    stack.pop()
                    result = done.value
        except _OutOfRoomError:
            return None
        return result

    def _node(self, node: int) -> Generator[int, Derived | None, Derived | None]:
        """Yields each child that it needs, and is sent that child's bound."""
        tree, leaves = self._tree, self._leaves
        self._review()
        if node == LEAF or tree.bound[node] >= min(self._level, self.goal):
            self._pass_over(node)
            return self._leaf()
        self._waiting[node] = False
        column, floor = tree.column[node], tree.floor[node]
        results = []
        for side, (limits, sense) in enumerate(((leaves.upper, -1), (leaves.lower, 1))):
            assumption, outer = self._writer.assume(column, sense, floor + side), limits[column]
            limits[column] = Limit((floor + side) * leaves.unit, assumption)
            self._pass_bounds(column)
            result = yield tree.children[node][side]
            limits[column] = outer
            self._pass_bounds(column)
            if result is None or assumption not in result.assumptions:
                if not side:
                    self._pass_over(tree.children[node][1])
                return result or self._leaf()
            results.append((result, assumption))
        value = min(result.value for result, _ in results)
        index = self._writer.unsplit(value, *((result.line, made) for result, made in results))
        down, up = (result.assumptions - {made} for result, made in results)
        return Derived(value, index, down | up)

    def _pass_bounds(self, column: int) -> None:
        low, high = (
            side * math.inf if limit is None else limit.value / self._leaves.unit
            for limit, side in ((self._leaves.lower[column], -1), (self._leaves.upper[column], 1))
        )
        self._lp.set_bounds(column, low, high)

    def _pass_over(self, node: int) -> None:
        nodes = [node]
        while nodes:
            if (node := nodes.pop()) != LEAF:
                self._waiting[node] = False
                nodes += self._tree.children[node]

    def _review(self) -> None:
        """Open only as many waiting nodes as the pace so far allows: those of least bound."""
        time_left, room = self._time_left(), self._max_bytes - self._writer.size
        self.cramped |= room <= 0
        if time_left <= 0 or room <= 0:
            raise _OutOfRoomError
        seconds, size, solved = self._began
        leaves = self._solved - solved
        if leaves and not leaves % _REVIEW:
            by_time = time_left * leaves / max(seconds - time_left, 1e-9)
            by_size = room * leaves / max(self._writer.size - size, 1)
            affordable = int(0.9 * min(by_time, by_size)) - 4 * _REVIEW
            bounds = self._bounds[self._waiting]
            self._level = math.inf
            if affordable < len(bounds):
                self._level = (
                    np.partition(bounds, affordable)[affordable] if affordable > 0 else -math.inf
                )
                self.cramped |= by_size < by_time
