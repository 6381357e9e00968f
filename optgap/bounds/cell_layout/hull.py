"""A convex set that holds a symmetric matrix under every renumbering of its rows and columns.

Renumbering keeps the row sums as a set, and the eigenvalues on the vectors that sum to zero
(Hadley, Rendl and Wolkowicz, 1992). The set is the convex hull of all matrices that share those.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import isotonic_regression

from optgap.problems.cell_layout.arrays import Floats


class Hull(NamedTuple):
    """Of each of some matrices. The functions take stacks that end with one matrix for each."""

    basis: Floats
    """Orthonormal rows that sum to zero."""
    eigenvalues: Floats
    row_sums: Floats


def hull_of(matrices: Floats) -> Hull:
    """The hulls of a stack of symmetric matrices."""
    basis = helmert(matrices.shape[-1])
    return Hull(basis, np.linalg.eigvalsh(basis @ matrices @ basis.T), np.sort(matrices.sum(-1)))


def largest_product(hull: Hull, matrices: Floats) -> Floats:
    """The largest inner product of each symmetric matrix with a member of its hull."""
    other, size = hull_of(matrices), matrices.shape[-1]
    inner = (other.eigenvalues * hull.eigenvalues).sum(-1)
    rows = (other.row_sums * hull.row_sums).sum(-1)
    return inner + 2 * rows / size - other.row_sums.sum(-1) * hull.row_sums.sum(-1) / size**2


def projected(hull: Hull, matrices: Floats) -> Floats:
    """The member of its hull that is nearest to each symmetric matrix."""
    values, vectors = np.linalg.eigh(hull.basis @ matrices @ hull.basis.T)
    vectors, size = hull.basis.T @ vectors, matrices.shape[-1]
    inner = (vectors * _nearest_mix(values, hull.eigenvalues)[..., None, :]) @ vectors.swapaxes(
        -1, -2
    )
    rows = _nearest_mix(matrices.sum(-1), hull.row_sums)
    rows = (rows - rows.mean(-1, keepdims=True) / 2) / size
    return inner + rows[..., None] + rows[..., None, :]


def _nearest_mix(points: Floats, ascending: Floats) -> Floats:
    """Project each point on the convex hull of all orders of the `ascending` numbers."""
    order, nearest = np.argsort(points), np.empty_like(points)
    ordered = np.take_along_axis(points, order, -1)
    surplus = (ordered - ascending).reshape(-1, points.shape[-1])
    fitted = np.reshape([isotonic_regression(row).x for row in surplus], points.shape)
    np.put_along_axis(nearest, order, ordered - fitted, -1)
    return nearest
