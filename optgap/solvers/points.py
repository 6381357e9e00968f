"""The solutions of a linear model: verified against its rows, and mended where they leak."""

import math
from collections.abc import Callable

import numpy as np

from optgap.problems.grains import Vector
from optgap.solvers import highs
from optgap.solvers.matrix import Matrix
from optgap.solvers.scale import scaled
from optgap.tolerance import NOISE, exceeds, grain_of

_CLEAN = 1e-3
"""A point that uses more of the checker's tolerance is solved for anew, with its integers held."""
_MENDING_SECONDS = 10.0


class Incumbent:
    """The best verified point of a model. Each as good is loaded into the model and announced."""

    def __init__(self, matrix: Matrix, announce: Callable[[], None]) -> None:
        self.matrix, self._announce = matrix, announce
        self.point: Vector | None = None
        self.value = math.inf
        self.scale = min(1.0, grain_of(np.abs(matrix.cost * np.minimum(1, matrix.grain)).tolist()))

    def offer(self, values: Vector) -> float:
        """Take a solver's point. Returns the value of the solution in it, or infinity."""
        matrix = self.matrix
        values = values[: len(matrix.cost)]
        if not np.isfinite(values).all():
            return math.inf
        x = matrix.rounded(values)
        misses = matrix.misses(x)
        if misses > _CLEAN and (mended := self._mended(x)) is not None:
            x, misses = (mended, now) if (now := matrix.misses(mended)) < misses else (x, misses)
        if not misses <= 1:
            return math.inf
        value = matrix.value(x)
        if value <= self.value + NOISE * abs(value):
            self.point, self.value = x, value
            matrix.load(x)
            self._announce()
        return value

    def _mended(self, x: Vector) -> Vector | None:
        held = self.matrix.integer.copy()
        held[self.matrix.unused_members(x)] = True
        if held.all():
            return None
        return complete(self.matrix.holding(held, x[held]), _MENDING_SECONDS)

    def refutes(self, value: float, bound: float) -> bool:
        """Whether a solution of that value shows a bound to be false."""
        return exceeds(bound, value, self.scale)

    def is_settled_by(self, bound: float) -> bool:
        """Whether a bound leaves a gap well within the tolerance."""
        if math.isinf(bound) or math.isinf(self.value):
            return bound >= self.value
        return not exceeds(self.value + 3 * (self.value - bound), self.value, self.scale)


def complete(matrix: Matrix, seconds: float) -> Vector | None:
    """Some good point of a model that has little left to decide."""
    view = scaled(matrix)
    values = highs.quick_point(view.matrix, seconds)
    return None if values is None else matrix.rounded(view.point(values))


def has_ray(matrix: Matrix, x: Vector, seconds: float) -> bool:
    """Whether the cost falls without end along some direction from the solution `x`.

    With rational data that holds for the integers too. The direction is verified here.
    """
    view, held = scaled(matrix), matrix.unused_members(x)
    model = view.matrix

    def cone(limits: Vector, reach: float) -> Vector:
        return np.where(np.isinf(limits), np.copysign(reach, limits), 0.0)

    sides = cone(model.row_lower, np.inf), cone(model.row_upper, np.inf)
    box, continuous = (cone(model.lower, 1), cone(model.upper, 1)), np.zeros(len(x), dtype=bool)
    rays = Matrix(model.cost, 0.0, model.rows, *sides, *box, continuous).holding(held, 0.0)
    if (found := highs.quick_point(rays, seconds)) is None:
        return False
    ray = view.point(np.clip(found, rays.lower, rays.upper))
    drift, noise = matrix.rows @ ray, 100 * NOISE * (abs(matrix.rows) @ np.abs(ray))
    keeps_rows = (drift >= sides[0] - noise) & (drift <= sides[1] + noise)
    return bool(keeps_rows.all() and matrix.cost @ ray < -1e-9 * np.abs(matrix.cost * ray).sum())
