"""A small dual simplex for packing problems whose rows turn up one at a time.

It maximises `gain @ x` for `0 <= x <= upper`. It starts with every profitable variable at its
limit, and each row added can only lower the value, so a poor candidate is dropped after a few.
Only rows of basic variables are kept: a row that has gone slack is added again if it is violated.
"""

import math
from typing import Any, NamedTuple

from optgap.heuristics.jit import Floats, Ints, floats, inline, ints, kernel, scalars

_TINY = 1e-9


class Tableau(NamedTuple):
    """A basic variable is its `x` less `rows[r] @ steps`, a step leading a column off its bound."""

    gain: Floats
    upper: Floats
    x: Floats
    cut: Floats
    """The coefficients of the row to add."""
    rows: Floats
    basic: Ints
    """By row: its variable. -1 is a slack, here and in `nonbasic`."""
    nonbasic: Ints
    sign: Floats
    """By column: 1 at the lower bound, -1 at the upper."""
    loss: Floats
    now: Any


def new_tableau(variables: int) -> Tableau:
    """Room for so many variables."""
    return Tableau(
        gain=floats(variables),
        upper=floats(variables),
        x=floats(variables),
        cut=floats(variables),
        rows=floats(variables + 1, variables),
        basic=ints(variables + 1),
        nonbasic=ints(variables),
        sign=floats(variables),
        loss=floats(variables),
        now=scalars(size=0, rows=0, value=0.0),
    )


@kernel
def begin(lp: Tableau, size: int) -> None:
    """Start with no rows, given positive gains and limits of the first `size` variables."""
    lp.now.size, lp.now.rows, lp.now.value = size, 0, 0.0
    for v in range(size):
        lp.nonbasic[v], lp.sign[v], lp.loss[v], lp.x[v] = v, -1.0, lp.gain[v], lp.upper[v]
        lp.now.value += lp.gain[v] * lp.upper[v]


@kernel
def add_row(lp: Tableau, excess: float, floor: float) -> bool:
    """Add the row `lp.cut`, now violated by `excess`. False once the value is below `floor`."""
    size, r = lp.now.size, lp.now.rows
    row = lp.rows[r]
    for c in range(size):
        row[c] = lp.cut[lp.nonbasic[c]] * lp.sign[c] if lp.nonbasic[c] >= 0 else 0.0
    for other in range(r):
        weight = lp.cut[lp.basic[other]]
        if weight != 0:
            _subtract(row, lp.rows[other], weight, size)
    lp.basic[r], lp.now.rows, direction = -1, r + 1, 1.0
    for _ in range(10 + 2 * size):
        if not _pivot(lp, r, excess, direction) or lp.now.value < floor:
            return False
        excess = _TINY
        for candidate in range(lp.now.rows):
            v = lp.basic[candidate]
            beyond = max(-lp.x[v], lp.x[v] - lp.upper[v])
            if beyond > excess:
                r, excess, direction = candidate, beyond, 1.0 if lp.x[v] < 0 else -1.0
        if excess == _TINY:
            return True
    return False


@inline
def _subtract(row: Floats, other: Floats, weight: float, size: int) -> None:
    for c in range(size):
        row[c] -= weight * other[c]


@inline
def _pivot(lp: Tableau, r: int, excess: float, direction: float) -> bool:
    """Move row r's variable by `excess` to its bound, up or down, at the least loss.

    A column that reaches its other bound first just changes sides.
    """
    size, row = lp.now.size, lp.rows[r]
    while True:
        entering, ratio = -1, math.inf
        for c in range(size):
            pull = -direction * row[c]
            if pull > _TINY and lp.loss[c] < ratio * pull:
                entering, ratio = c, lp.loss[c] / pull
        if entering < 0:
            return False
        v, pull = lp.nonbasic[entering], -direction * row[entering]
        flips = v >= 0 and lp.upper[v] * pull < excess - _TINY
        _take_step(lp, entering, lp.upper[v] if flips else excess / pull)
        if not flips:
            break
        excess -= lp.upper[v] * pull
        lp.sign[entering], lp.loss[entering] = -lp.sign[entering], -lp.loss[entering]
        for other in range(lp.now.rows):
            lp.rows[other, entering] = -lp.rows[other, entering]

    pivot, sign = row[entering], lp.sign[entering]
    for c in range(size):
        row[c] /= pivot
    row[entering] = direction / pivot
    for other in range(lp.now.rows):
        weight = lp.rows[other, entering]
        if other != r and weight != 0:
            lp.rows[other, entering] = 0.0
            _subtract(lp.rows[other], row, weight, size)
    weight, lp.loss[entering] = lp.loss[entering], 0.0
    _subtract(lp.loss, row, weight, size)
    lp.nonbasic[entering], lp.sign[entering] = lp.basic[r], direction
    source = r
    if v < 0:  # a slack has become basic: the last row takes its place
        lp.now.rows = source = lp.now.rows - 1
        v = lp.basic[source]
    lp.basic[r] = v
    for c in range(size):
        row[c] = sign * row[c] if source == r else lp.rows[source, c]
    return True


@inline
def _take_step(lp: Tableau, column: int, step: float) -> None:
    lp.now.value -= lp.loss[column] * step
    if lp.nonbasic[column] >= 0:
        lp.x[lp.nonbasic[column]] += lp.sign[column] * step
    for r in range(lp.now.rows):
        if lp.basic[r] >= 0:
            lp.x[lp.basic[r]] -= lp.rows[r, column] * step
