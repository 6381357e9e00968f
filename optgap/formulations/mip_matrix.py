"""A programme as the matrix that a solver gets, without the trip through Pyomo.

It has the columns and rows that `to_matrix` gives for the model in `mip.py`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optgap.formulations.base import Formulation
from optgap.problems.grains import WHOLE_ROOM, Indices, Terms, Vector
from optgap.problems.mip.arrays import to_arrays
from optgap.problems.mip.model import Programme, Values
from optgap.solvers.matrix import SPARSE, Matrix, OrderedSet
from optgap.tolerance import exceeds


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgrammeMatrix(Matrix):
    """It holds a point itself, where another matrix has Pyomo's variables for that."""

    point: Vector
    """By variable: the programme's, then the helpers. NaN stands for no value."""
    places: Indices
    """By column: its variable. One that neither a row nor the objective uses has no column."""
    own_names: Sequence[str]
    limits: Vector
    """By variable, as they are stated."""

    def stated_bounds(self) -> Vector:
        return self.limits[:, self.places]

    def names(self) -> list[str]:
        own = self.own_names
        return [own[j] if j < len(own) else "helper" for j in self.places.tolist()]

    def load(self, values: Any) -> None:
        self.point[self.places] = values

    def start(self) -> dict[int, float]:
        held = self.point[self.places]
        columns = np.flatnonzero(self.integer & ~np.isnan(held))
        return dict(zip(columns.tolist(), held[columns].tolist(), strict=True))


class _Model:
    """The programme's own variables and rows, to which helpers are added."""

    def __init__(self, programme: Programme) -> None:
        self.data = to_arrays(programme)
        self.variables: list[tuple[float, float, bool]] = []
        self.rows: list[tuple[float, float]] = []
        self.terms: list[tuple[int, int, float]] = []
        self.sets: list[tuple[int, list[int]]] = []

    def add_variable(self, lower: float = 0.0, upper: float = 1.0, integer: bool = True) -> int:
        self.variables.append((lower, upper, integer))
        return len(self.data.cost) + len(self.variables) - 1

    def add_row(self, terms: dict[int, float], lower: float, upper: float) -> None:
        row = self.data.row_limits.shape[1] + len(self.rows)
        self.rows.append((lower, upper))
        self.terms += [(row, column, value) for column, value in terms.items() if value]

    def arrays(self) -> tuple[Vector, Any, Vector, Terms]:
        """The variables' limits and integrality, the rows' limits, and the terms."""
        data, added = self.data, np.reshape(self.variables, (-1, 3)).T
        terms = data.terms
        if self.terms:
            terms = Terms._make(map(np.append, terms, zip(*self.terms, strict=True)))
        return (
            np.hstack([_hulls(data.limits, data.semi), added[:2]]),
            np.append(data.integer, added[2] > 0),
            np.hstack([data.row_limits, np.reshape(self.rows, (-1, 2)).T]),
            terms,
        )


def build(programme: Programme, upper: float = math.inf) -> ProgrammeMatrix:
    """`upper` is of no use here."""
    model, variables = _Model(programme), programme.variables
    for ordered in programme.sos or ():
        model.sets.append((ordered.type, [variables.column[name] for name in ordered.members]))
    _add_indicators(model, programme)
    _add_semi_continuous(model)
    if _has_false_constant_row(model, programme):
        model.add_variable(lower=1.0, upper=0.0)
    stated, integer, row_limits, terms = model.arrays()
    limits = _whole_limits(stated, integer)
    sign = -1 if programme.sense == "max" else 1
    cost = np.pad(sign * model.data.cost + 0.0, (0, len(model.variables)))
    rows, row_lower, row_upper = _one_sided(terms, row_limits, len(cost))
    sets = sorted((s for s in model.sets if len(s[1]) > s[0]), key=lambda s: s[0])
    used = (cost != 0) | (np.diff(rows.indptr) > 0) | (limits[0] > limits[1])
    used[[j for _, members in sets for j in members]] = True
    places = np.flatnonzero(used)
    return ProgrammeMatrix(
        cost=cost[places],
        offset=sign * programme.offset + 0.0,
        rows=rows if used.all() else rows[:, places],
        row_lower=row_lower,
        row_upper=row_upper,
        lower=limits[0, places],
        upper=limits[1, places],
        integer=integer[places],
        sets=tuple(OrderedSet(size, np.searchsorted(places, members)) for size, members in sets),
        point=np.full(len(cost), np.nan),
        places=places,
        limits=stated,
        own_names=variables.names,
    )


def _hulls(limits: Vector, semi: Any) -> Vector:
    """The bounds, widened to 0 for a semi-continuous variable."""
    return np.where(semi, [np.minimum(limits[0], 0.0), np.maximum(limits[1], 0.0)], limits)


def _whole_limits(limits: Vector, integer: Any) -> Vector:
    whole = np.ceil(limits[0] - WHOLE_ROOM), np.floor(limits[1] + WHOLE_ROOM)
    return np.where(integer, whole, limits) + 0.0


def _add_indicators(model: _Model, programme: Programme) -> None:
    """A row may be missed, but the miss forms a set of two with the binary that switches it on."""
    for i, indicator in programme.rows.indicators.items():
        lower, upper = np.isfinite(programme.rows.limits[:, i])
        miss = model.add_variable(-math.inf if upper else 0.0, math.inf if lower else 0.0, False)
        on, binary = model.add_variable(), programme.variables.column[indicator.variable]
        model.terms.append((i, miss, 1.0))
        total = 1.0 - indicator.value
        model.add_row({on: 1.0, binary: -1.0 if indicator.value else 1.0}, total, total)
        model.sets.append((1, [on, miss]))


def _add_semi_continuous(model: _Model) -> None:
    """Such a variable is within its bounds, unless a binary sets it to 0."""
    limits = model.data.limits
    for j in np.flatnonzero(model.data.semi & ((limits[0] > 0) | (limits[1] < 0))).tolist():
        off = model.add_variable()
        for limit, sign in zip(limits[:, j].tolist(), (1, -1), strict=True):
            if math.isfinite(limit):
                model.add_row({j: sign, off: sign * limit}, sign * limit, math.inf)
        if not np.isfinite(limits[:, j]).all():
            model.sets.append((1, [off, j]))


def _has_false_constant_row(model: _Model, programme: Programme) -> bool:
    """A row that lists terms, all of them 0, is forgiven the tolerance."""
    rows = programme.rows
    constant = np.bincount(model.data.terms.row, minlength=len(rows)) == 0
    constant[list(rows.indicators)] = False
    misses = np.maximum(rows.limits[0], -rows.limits[1])
    return any(
        rows.starts[i] == rows.starts[i + 1] or exceeds(misses[i], 0.0, 1e-6)
        for i in np.flatnonzero(constant & (misses > 0))
    )


def _one_sided(terms: Terms, limits: Vector, width: int) -> tuple[Any, Vector, Vector]:
    """The rows that have terms and limits, with a range as two, and their limits."""
    lower, upper = limits
    listed = SPARSE((terms.value, (terms.row, terms.column)), (len(lower), width))
    sides = np.stack([upper < np.inf, (lower > -np.inf) & (lower != upper)], axis=1)
    sides[np.bincount(terms.row, minlength=len(lower)) == 0] = False
    row, is_lower = np.nonzero(sides)
    if not np.array_equal(row, np.arange(len(lower))):
        listed = listed.tocsr()[row].tocsc()
    lower, upper = lower[row], upper[row]
    has_lower = is_lower | (lower == upper)
    return listed, np.where(has_lower, lower, -np.inf), np.where(is_lower, np.inf, upper)


def decode(programme: Programme, matrix: ProgrammeMatrix) -> dict[str, Any]:
    """A variable that is in no row takes the value nearest 0 that its bounds allow."""
    data = to_arrays(programme)
    held = matrix.point[: len(data.cost)]
    lower, upper = _whole_limits(_hulls(data.limits, data.semi), data.integer)
    x = np.where(np.isnan(held), np.where(lower > 0, lower, np.minimum(upper, 0.0)), held)
    x = np.where(data.integer, x.round(), x) + 0.0
    return {"values": dict(zip(programme.variables.names, x.tolist(), strict=True))}


def encode(programme: Programme, matrix: ProgrammeMatrix, solution: Values) -> None:
    """Set the variables to a solution."""
    stated, absent = (solution.fix, math.nan) if solution.fix else (solution.values or {}, 0.0)
    names = programme.variables.names
    matrix.point[: len(names)] = [stated.get(name, absent) for name in names]


def size(programme: Programme) -> float:
    """The nonzeros."""
    return len(programme.rows.weights) + len(programme.variables)


MATRIX = Formulation(build, decode, size, encode, max_size=math.inf, terms_per_second=5_000_000)
