"""A linear Pyomo model as arrays, which is what HiGHS and CBC are given."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.common.dependencies import scipy
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from optgap.solvers.base import Model

Vector = NDArray[np.float64]

# Pyomo defers this import of a second to the first model, where it would count as solving time.
_SPARSE = scipy.sparse.csc_array


@dataclass(frozen=True)
class Matrix:
    """Minimise `cost @ x + offset` with `row_lower <= rows @ x <= row_upper`.

    A maximum is negated.
    """

    variables: list[Any]
    constraints: list[Any]
    cost: Vector
    offset: float
    rows: Any
    """A sparse array, by column."""
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]

    def load(self, values: Any) -> None:
        """Give the model's variables these values."""
        for variable, value in zip(self.variables, np.asarray(values).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def start(self) -> dict[int, float]:
        """The values that the integer variables hold, by column."""
        held = ((int(i), self.variables[i].value) for i in np.flatnonzero(self.integer))
        return {i: float(value) for i, value in held if value is not None}

    def accepts(self, values: Vector) -> bool:
        """Whether a point is whole and within all limits, to a solver's precision."""
        activity = self.rows @ values
        slack = 1e-5 * (1 + abs(self.rows) @ np.abs(values))
        return bool(
            np.all(np.abs(values - np.round(values))[self.integer] <= 1e-5)
            and np.all((activity >= self.row_lower - slack) & (activity <= self.row_upper + slack))
        )


def to_matrix(model: Model, relax: bool = False) -> Matrix:
    """Compile a model. Raises Pyomo's `InfeasibleConstraintException` on a constant false row."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([int(row.bound_type) for row in form.rows])
    limits = [variable.bounds for variable in form.columns]
    return Matrix(
        variables=form.columns,
        constraints=[row.constraint for row in form.rows],
        cost=form.c.toarray()[0],
        offset=float(form.c_offset[0]),
        rows=form.A.tocsc(),
        row_lower=np.where(sense <= 0, form.rhs, -np.inf),
        row_upper=np.where(sense >= 0, form.rhs, np.inf),
        lower=np.array([-np.inf if low is None else low for low, _ in limits], dtype=float),
        upper=np.array([np.inf if high is None else high for _, high in limits], dtype=float),
        integer=np.array([not relax and v.is_integer() for v in form.columns], dtype=bool),
    )
