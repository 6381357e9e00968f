"""Clips the "no limit" entries of a linear model to what can bind.

Bounds are propagated through the rows, and each big-M shrinks to what its row can then reach. Some
optimal solution always survives. No verdict is drawn: bounds that would cross are left apart.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyomo.common.dependencies import scipy

from optgap.problems.grains import WHOLE_ROOM, Terms, Vector
from optgap.solvers.matrix import SPARSE, Matrix

_ROUNDS = 30
_ROOM = 1e-3
"""A derived bound is eased by this share, so that no solver meets two limits that nearly touch."""
_NOISE = 1e-14


class _Sides(NamedTuple):
    """Rows as `terms <= limit`."""

    terms: Terms
    limit: Vector


def tightened(matrix: Matrix, cutoff: float = np.inf) -> Matrix:
    """The model with tighter bounds, big-Ms and right-hand sides, given a solution's value."""
    with np.errstate(invalid="ignore", over="ignore"):
        lower, upper = _propagated(matrix, cutoff)
        return _smaller_coefficients(replace(matrix, lower=lower, upper=upper))


def boxed(matrix: Matrix, grains: float) -> Matrix:
    """A restriction in which no variable is more than so many grains from its smallest size."""
    base, reach = np.clip(0.0, matrix.lower, matrix.upper), grains * matrix.grain
    lower, upper = np.maximum(matrix.lower, base - reach), np.minimum(matrix.upper, base + reach)
    return tightened(replace(matrix, lower=lower, upper=upper))


def _sides(matrix: Matrix, cutoff: float = np.inf) -> _Sides:
    row, column, value = matrix.terms
    rows, priced = len(matrix.row_lower), np.flatnonzero(matrix.cost)
    limit = np.concatenate([matrix.row_upper, -matrix.row_lower, [cutoff - matrix.offset]])
    terms = Terms(
        np.concatenate([row, row + rows, np.full(len(priced), 2 * rows)]),
        np.concatenate([column, column, priced]),
        np.concatenate([value, -value, matrix.cost[priced]]),
    )
    return _Sides(Terms._make(array[limit[terms.row] < np.inf] for array in terms), limit)


def _crossings(sides: _Sides, near: Vector, far: Vector) -> tuple[Vector, Vector]:
    """By term: where its variable makes the row tight, and the noise in that.

    The other variables are at `near` if their coefficient is positive, and else at `far`.
    """
    row, column, value = sides.terms
    part = value * np.where(value > 0, near[column], far[column])
    open_ended = np.isinf(part)
    finite = np.where(open_ended, 0.0, part)
    total, gross, unknown = (
        np.bincount(row, amounts, len(sides.limit))[row]
        for amounts in (finite, np.abs(finite), open_ended)
    )
    crossing = (sides.limit[row] - (total - finite)) / value
    noise = _NOISE * (gross + np.abs(sides.limit[row])) / np.abs(value)
    return np.where(unknown > open_ended, np.nan, crossing), noise


def _propagated(matrix: Matrix, cutoff: float) -> tuple[Vector, Vector]:
    lower, upper, whole = matrix.lower, matrix.upper, matrix.integer
    rows, with_cutoff = _sides(matrix), _sides(matrix, cutoff)
    for _ in range(_ROUNDS):
        before = np.stack([lower, upper])
        low, high = _implied(with_cutoff, lower, upper)
        lower = np.fmax(lower, np.where(whole, np.ceil(low - WHOLE_ROOM), low))
        upper = np.fmin(upper, np.where(whole, np.floor(high + WHOLE_ROOM), high))
        if (lower > upper + _ROOM * matrix.grain).any():
            lower, upper = before
            break
        lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
        lower, upper = _useful(matrix, rows, lower, upper)
        if np.allclose(before, np.stack([lower, upper]), rtol=_ROOM, atol=0):
            break
    low, high = (_ROOM * np.maximum(np.abs(side), matrix.grain) * ~whole for side in (lower, upper))
    return (
        np.fmax(matrix.lower, np.where(lower == 0, 0.0, lower - np.nan_to_num(low))),
        np.fmin(matrix.upper, np.where(upper == 0, 0.0, upper + np.nan_to_num(high))),
    )


def _implied(sides: _Sides, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """The bounds that the rows force."""
    (_, column, value), (crossing, noise) = sides.terms, _crossings(sides, lower, upper)
    low, high = np.full(len(lower), -np.inf), np.full(len(lower), np.inf)
    np.fmax.at(low, column[value < 0], (crossing - noise)[value < 0])
    np.fmin.at(high, column[value > 0], (crossing + noise)[value > 0])
    return low, high


def _useful(matrix: Matrix, sides: _Sides, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    """A variable that gains nothing by rising need not pass the point where it helps no row.

    Only bounds beyond 0 move, towards 0, which breaks no set.
    """
    (_, column, value), (crossing, noise) = sides.terms, _crossings(sides, upper, lower)
    low, high = np.minimum(upper, 0.0), np.maximum(lower, 0.0)
    np.maximum.at(high, column[value < 0], (crossing + noise)[value < 0])
    np.minimum.at(low, column[value > 0], (crossing - noise)[value > 0])
    low, high = (np.where(matrix.integer, f(x), x) for f, x in ((np.floor, low), (np.ceil, high)))
    return (
        np.where(matrix.cost <= 0, np.fmax(lower, low), lower),
        np.where(matrix.cost >= 0, np.fmin(upper, high), upper),
    )


def _smaller_coefficients(matrix: Matrix) -> Matrix:
    """Drop the limits that no point can pass, and cut each big-M to its row's largest excess."""
    (row, column, value), rows = matrix.terms, len(matrix.row_lower)
    limits = {1: matrix.row_upper.copy(), -1: -matrix.row_lower}
    for sign, limit in limits.items():
        weight = sign * value
        worst = np.where(weight > 0, matrix.upper[column], matrix.lower[column])
        excess = np.bincount(row, weight * worst, rows) - limit
        limit[excess <= 0] = np.inf
        one_sided = (limits[-sign] == np.inf) & (excess > 0)
        large = matrix.integer[column] & one_sided[row] & (np.abs(weight) > 2 * excess[row])
        # The large terms meet the limit first, so that they do not swallow the small ones.
        small = np.bincount(row, np.where(large, 0.0, weight * worst), rows)
        excess = np.bincount(row, np.where(large, weight * worst, 0.0), rows) - limit + small
        large &= excess[row] > 0
        weight = np.where(large, np.sign(weight) * excess[row], weight)
        changed = np.bincount(row, large, rows) > 0
        limit[changed] = (np.bincount(row, weight * worst, rows) - excess)[changed]
        value = sign * weight
    return replace(matrix.with_values(value), row_lower=-limits[-1], row_upper=limits[1])


def without_sets(matrix: Matrix) -> Matrix:
    """The model with new binaries, in the last columns, for each set whose members are bounded."""
    entries: list[tuple[int, int, float]] = []
    limits: list[float] = []
    columns, kept = len(matrix.cost), []
    for ordered in matrix.sets:
        size, members = ordered
        if not np.isfinite([matrix.lower[members], matrix.upper[members]]).all():
            kept.append(ordered)
            continue
        windows = range(columns, columns + len(members) - size + 1)
        columns = windows.stop
        entries += [(len(limits), window, 1.0) for window in windows]
        limits.append(1.0)
        for at, j in enumerate(members.tolist()):
            for sign, reach in ((1.0, matrix.upper[j]), (-1.0, -matrix.lower[j])):
                if reach > 0:
                    entries.append((len(limits), j, sign))
                    covering = windows[max(0, at - size + 1) : at + 1]
                    entries += [(len(limits), window, -reach) for window in covering]
                    limits.append(0.0)
    if not limits:
        return matrix
    row, column, value = zip(*entries, strict=True)
    old, new = matrix.rows.copy(), np.ones(columns - len(matrix.cost))
    old.resize(len(matrix.row_lower), columns)
    added = SPARSE((value, np.array([row, column], dtype=np.int32)), (len(limits), columns))
    return replace(
        matrix,
        cost=np.append(matrix.cost, 0 * new),
        rows=scipy.sparse.vstack([old, added], format="csc"),
        row_lower=np.append(matrix.row_lower, np.full(len(limits), -np.inf)),
        row_upper=np.append(matrix.row_upper, limits),
        lower=np.append(matrix.lower, 0 * new),
        upper=np.append(matrix.upper, new),
        integer=np.append(matrix.integer, new > 0),
        sets=tuple(kept),
    )
