"""A programme as arrays, with the scale of each variable and row."""

import math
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

    column: dict[str, int]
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
    column = {variable.name: j for j, variable in enumerate(variables)}
    listed = Terms(
        np.repeat(np.arange(len(rows)), np.array([len(row.terms) for row in rows], dtype=int)),
        np.array([column[name] for row in rows for name in row.terms], dtype=int),
        np.array([weight for row in rows for weight in row.terms.values()], dtype=float),
    )
    terms = Terms._make(array[listed.value != 0] for array in listed)
    integer = np.array([variable.integer for variable in variables])
    limits, row_limits = _limits(variables), _limits(rows)
    with np.errstate(over="ignore"):
        grain = np.minimum(1.0, column_grains(terms, row_limits, limits, integer))
    return Arrays(
        column=column,
        cost=np.array([variable.cost for variable in variables]),
        limits=limits,
        integer=integer,
        semi=np.array([bool(variable.semi) for variable in variables]),
        terms=terms,
        row_limits=row_limits,
        grain=grain,
        row_grain=row_grains(terms, len(rows), grain),
    )


def _limits(items: Any) -> Vector:
    lower = [-math.inf if item.lower is None else item.lower for item in items]
    upper = [math.inf if item.upper is None else item.upper for item in items]
    return np.array([lower, upper], dtype=float)
