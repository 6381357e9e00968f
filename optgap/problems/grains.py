"""The scale of a linear model's variables and rows, read from its own numbers.

A variable's grain is the smallest amount of it that the model speaks of, and a row's is its
smallest term. Both follow a change of units, and neither is moved by a "no limit" entry.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.tolerance import NOISE, TOLERANCE

Vector = NDArray[np.float64]
Indices = NDArray[np.integer]

WHOLE_ROOM = 1e-6
"""A bound of 2.9999999 on an integer admits 3."""
_RESIDUE = 1e-11
"""An amount below this, beside others a million times as large, is what a subtraction left."""
_ROUNDS = 20


class Terms(NamedTuple):
    """The nonzero coefficients."""

    row: Indices
    column: Indices
    value: Vector


def column_grains(
    terms: Terms, row_limits: Vector, limits: Vector, integer: NDArray[np.bool_]
) -> Vector:
    """An integer's grain is 1. The limits have a line for the lower and one for the upper.

    A continuous variable takes its amounts from its bounds, and from the right-hand sides and
    integer terms of its rows. A row that has neither passes on the grains of its other variables.
    """
    rows, columns = row_limits.shape[1], len(integer)
    whole, size = integer[terms.column], np.abs(terms.value)
    stated = _least(rows, (_twice(rows), row_limits.ravel()), (terms.row[whole], size[whole]))
    row, column, size = terms.row[~whole], terms.column[~whole], size[~whole]
    own = _twice(columns), limits.ravel()
    grain = _least(columns, own, (column, stated[row] / size))
    linking = np.isinf(stated[row])
    row, column, size = row[linking], column[linking], size[linking]
    settled = np.zeros(columns, dtype=bool)
    for _ in range(_ROUNDS):
        passed = _least(rows, (row, size * grain[column]))[row] / size
        offered = _least(columns, (np.arange(columns), grain), (column, passed))
        # Each falls once only, or a ring of rows would shrink its variables without end.
        falls = (offered < grain / 100) & ~settled
        if not falls.any():
            break
        settled |= falls & np.isfinite(grain)
        grain = np.where(falls, offered, grain)
    return np.where(integer | np.isinf(grain), 1.0, grain)


def row_grains(terms: Terms, rows: int, grains: Vector) -> Vector:
    """Each row's smallest term, with every variable at its grain. An empty row forgives least."""
    least = _least(rows, (terms.row, terms.value * grains[terms.column]))
    return np.where(np.isinf(least), TOLERANCE, least)


def allowances(size: Vector, grain: Vector) -> Vector:
    """`tolerance.allowance` for arrays."""
    return np.minimum(TOLERANCE * np.maximum(size, grain), 0.1 * grain) + NOISE * size


def row_misses(
    terms: Terms, row_limits: Vector, integer: NDArray[np.bool_], grain: Vector, x: Vector
) -> tuple[Vector, Vector]:
    """By row: how far it must rise to reach its limits, noise apart, and how far it may miss them.

    Continuous terms are measured by their own size, as a big-M says nothing of it. A row of
    integers is measured by its limit, and is never forgiven a whole unit.
    """
    rows, parts, flows = len(grain), terms.value * x[terms.column], ~integer[terms.column]
    flow, whole, flowing, gross, mixed = (
        np.bincount(terms.row, amounts, rows).astype(float)
        for amounts in (parts * flows, parts * ~flows, np.abs(parts) * flows, np.abs(parts), flows)
    )
    # A big-M meets its limit first, so that it does not swallow the continuous terms.
    below, above = (limit - whole - flow for limit in row_limits)
    limit = np.where(below > -above, *row_limits)
    miss = np.where((below <= 0) & (above >= 0), 0.0, np.where(below > -above, below, above))
    miss[(np.abs(miss) <= NOISE * flowing) & (gross < np.inf)] = 0.0
    counted = allowances(np.where(np.isfinite(limit), np.abs(limit), 0.0), np.minimum(1.0, grain))
    return miss, np.where(mixed > 0, allowances(flowing, grain), counted) + NOISE / 100 * gross


def _twice(count: int) -> Indices:
    return np.tile(np.arange(count), 2)


def _least(count: int, *lists: tuple[Indices, Vector]) -> Vector:
    """By index: the smallest amount that is neither zero nor a residue, or else infinity."""
    index = np.concatenate([index for index, _ in lists])
    amount = np.abs(np.concatenate([amount for _, amount in lists]))
    least, solid = np.full(count, np.inf), np.full(count, np.inf)
    for target, kept in ((least, amount > 0), (solid, amount >= _RESIDUE)):
        np.minimum.at(target, index[kept], amount[kept])
    return np.where(np.isfinite(solid) & (solid / 1e6 > least), solid, least)
