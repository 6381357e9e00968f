"""A programme as arrays, with the scale of each variable and row."""

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optgap.problems.grains import Terms, Vector, column_grains, row_grains

_KNOWN: dict[int, "Arrays"] = {}


@dataclass(frozen=True)
class Arrays:
    """Limits have a line for the lower and one for the upper."""

    cost: Vector
    limits: Vector
    integer: NDArray[np.bool_]
    semi: NDArray[np.bool_]
    terms: Terms
    row_limits: Vector
    grain: Vector
    """At most 1, as a model may state nothing but large amounts of a variable."""
    row_grain: Vector


def to_arrays(programme: Any) -> Arrays:
    """Made once for each programme, as every solution is checked against them."""
    if id(programme) not in _KNOWN:
        _KNOWN[id(programme)] = _build(programme)
        weakref.finalize(programme, _KNOWN.pop, id(programme), None)
    return _KNOWN[id(programme)]


def _build(programme: Any) -> Arrays:
    variables, rows = programme.variables, programme.rows
    columns = rows.term_columns(variables).astype(np.intp)
    listed = Terms(rows.term_rows(), columns, rows.weights)
    terms = listed if rows.weights.all() else Terms._make(a[rows.weights != 0] for a in listed)
    integer, limits, row_limits = variables.integer, variables.limits, rows.limits
    semi = np.zeros(len(variables), dtype=bool)
    semi[list(variables.semi)] = list(variables.semi.values())
    with np.errstate(over="ignore"):
        grain = np.minimum(1.0, column_grains(terms, row_limits, limits, integer))
    return Arrays(
        cost=variables.cost,
        limits=limits,
        integer=integer,
        semi=semi,
        terms=terms,
        row_limits=row_limits,
        grain=grain,
        row_grain=row_grains(terms, len(rows), grain),
    )
