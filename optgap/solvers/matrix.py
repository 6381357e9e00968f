"""A linear model as arrays, which is what every solver is given."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.dependencies import scipy
from pyomo.common.errors import (
    InfeasibleConstraintException,
    InvalidConstraintError,
    InvalidExpressionError,
)
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from optgap.problems.grains import (
    WHOLE_ROOM,
    Indices,
    Terms,
    Vector,
    column_grains,
    row_grains,
    row_misses,
)
from optgap.solvers.base import Model
from optgap.tolerance import TOLERANCE, exceeds

NONLINEAR = InvalidConstraintError, InvalidExpressionError
"""What `to_matrix` raises for a model that is not linear."""

# Pyomo defers this import of a second to the first model, where it would count as solving time.
SPARSE = scipy.sparse.csc_array


class OrderedSet(NamedTuple):
    """At most `type` of the columns are not 0, and those are neighbours."""

    type: int
    columns: Indices


@dataclass(frozen=True, eq=False)
class Matrix:
    """Minimise `cost @ x + offset` with `row_lower <= rows @ x <= row_upper`.

    A maximum is negated.
    """

    cost: Vector
    offset: float
    rows: Any
    """A sparse array, by column."""
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    sets: tuple[OrderedSet, ...] = ()
    variables: list[Any] = field(default_factory=list)
    """Pyomo's, for the first columns; `constraints` alike for the first rows."""
    constraints: list[Any] = field(default_factory=list)

    @cached_property
    def terms(self) -> Terms:
        """The coefficients, by column."""
        column = np.repeat(np.arange(len(self.cost)), np.diff(self.rows.indptr))
        return Terms(self.rows.indices, column, self.rows.data)

    @cached_property
    def grain(self) -> Vector:
        """By column: the smallest amount that the model speaks of."""
        limits = np.stack([self.row_lower, self.row_upper]), np.stack([self.lower, self.upper])
        return column_grains(self.terms, *limits, self.integer)

    @cached_property
    def _fine_row_grain(self) -> Vector:
        return row_grains(self.terms, len(self.row_lower), np.minimum(1.0, self.grain))

    @property
    def is_mixed_integer(self) -> bool:
        """Whether any integer is left to decide."""
        return bool((self.integer & (self.lower < self.upper)).any())

    def value(self, x: Vector) -> float:
        """The objective of a point."""
        return float(self.cost @ x) + self.offset

    def with_values(self, values: Vector) -> Self:
        """The model with other coefficients in the places of its `terms`."""
        rows = SPARSE((values, self.rows.indices, self.rows.indptr), self.rows.shape, copy=True)
        rows.eliminate_zeros()
        return replace(self, rows=rows)

    def relaxed(self) -> Self:
        """The model without integrality and sets."""
        return replace(self, integer=np.zeros_like(self.integer), sets=())

    def holding(self, columns: Any, values: Any) -> Self:
        """The model with some columns fixed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def names(self) -> list[str]:
        """Of the first columns: those that are the model's variables."""
        return [variable.name for variable in self.variables]

    def stated_bounds(self) -> Vector:
        """The lower and the upper ones of those columns, before an integer's were rounded."""
        return _bounds_of(self.variables)

    def load(self, values: Any) -> None:
        """Give the model's variables these values."""
        for variable, value in zip(self.variables, np.asarray(values).tolist(), strict=True):
            variable.set_value(value + 0.0, skip_validation=True)

    def start(self) -> dict[int, float]:
        """The values that the integer variables hold, by column."""
        held = ((int(i), self.variables[i].value) for i in np.flatnonzero(self.integer))
        return {i: float(value) for i, value in held if value is not None}

    def rounded(self, values: Vector) -> Vector:
        """A point moved onto whole numbers and into its bounds, with each set's largest kept."""
        x = np.clip(np.where(self.integer, values.round(), values), self.lower, self.upper)
        x[self.unused_members(x)] = 0.0
        return x

    def unused_members(self, x: Vector) -> list[int]:
        """The members of sets that must be 0 if each set keeps its largest."""
        unused: list[int] = []
        for size, columns in self.sets:
            weight = np.convolve(np.abs(x[columns]) / self.grain[columns], np.ones(size), "valid")
            first = int(weight.argmax())
            unused += [*columns[:first], *columns[first + size :]]
        return unused

    def row_misses(self, x: Vector) -> Vector:
        """How far a `rounded` point misses each row, as a share of what a checker forgives."""
        limits = np.stack([self.row_lower, self.row_upper])
        miss, room = row_misses(self.terms, limits, self.integer, self._fine_row_grain, x)
        return np.abs(miss) / room

    def misses(self, x: Vector) -> float:
        """The worst of them, or infinity outside the bounds."""
        inside = ((x >= self.lower) & (x <= self.upper)).all()
        return float(self.row_misses(x).max(initial=0.0)) if inside else np.inf

    def accepts(self, values: Vector) -> bool:
        """Whether a point is whole and within all limits, as a checker would judge it."""
        whole = np.all(np.abs(values - values.round())[self.integer] <= TOLERANCE)
        return bool(whole) and self.misses(self.rounded(values)) <= 1


def to_matrix(model: Model, relax: bool = False) -> Matrix:
    """Compile a model. Raises Pyomo's `InfeasibleConstraintException` on a constant false row."""
    ordered = list(model.component_objects(pyo.SOSConstraint, active=True))
    members = [
        (part.level, [v for v, _ in sorted(part.get_items(), key=lambda item: item[1])])
        for part in model.component_data_objects(pyo.SOSConstraint, active=True)
    ]
    hidden = [part for family in ordered for part in family.values() if part.active]
    for family in ordered:
        family.deactivate()
    try:
        form = _compiled(model)
    finally:
        for part in hidden:
            part.activate()
    variables = list(form.columns)
    column = {id(variable): j for j, variable in enumerate(variables)}
    for variable in (variable for _, listed in members for variable in listed):
        if column.setdefault(id(variable), len(variables)) == len(variables):
            variables.append(variable)
    rows = form.A.tocsc()
    rows.resize(len(form.rows), len(variables))
    sense = np.array([int(row.bound_type) for row in form.rows])
    lower, upper = _bounds_of(variables)
    whole = np.array([variable.is_integer() for variable in variables], dtype=bool)
    return Matrix(
        cost=np.pad(form.c.toarray()[0], (0, len(variables) - len(form.columns))),
        offset=float(form.c_offset[0]),
        rows=rows,
        row_lower=np.where(sense <= 0, form.rhs, -np.inf),
        row_upper=np.where(sense >= 0, form.rhs, np.inf),
        lower=np.where(whole, np.ceil(lower - WHOLE_ROOM), lower) + 0.0,
        upper=np.where(whole, np.floor(upper + WHOLE_ROOM), upper),
        integer=whole & (not relax),
        sets=tuple(
            OrderedSet(size, np.array([column[id(v)] for v in listed]))
            for size, listed in members
            if len(listed) > size and not relax
        ),
        variables=variables,
        constraints=[row.constraint for row in form.rows],
    )


def _bounds_of(variables: list[Any]) -> Vector:
    limits = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
    lower = [-np.inf if low is None else low for low, _ in limits]
    return np.array([lower, [np.inf if high is None else high for _, high in limits]], dtype=float)


def _compiled(model: Model) -> Any:
    """Pyomo holds a row without variables to the last digit, so such rows are judged here."""
    options = {"format": StandardFormFormat.MIXED_STANDARD_FORM}
    try:
        return LinearStandardFormCompiler().write(model, **options)
    except InfeasibleConstraintException:
        rows = model.component_data_objects(pyo.Constraint, active=True)
        true = [row for row in rows if _is_true_constant(row)]
    for row in true:
        row.deactivate()
    try:
        return LinearStandardFormCompiler().write(model, **options)
    finally:
        for row in true:
            row.activate()


def _is_true_constant(row: Any) -> bool:
    body = generate_standard_repn(row.body, quadratic=False)
    if not body.is_constant():
        return False
    sides = (row.lb, body.constant), (body.constant, row.ub)
    return not any(None not in side and exceeds(*side, 1e-6) for side in sides)
