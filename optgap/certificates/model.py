"""The model that a certificate states: an instance's linear formulation, in rational numbers."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException

from optgap.errors import InputError
from optgap.formulations.base import Formulation
from optgap.formulations.export import find_formulation
from optgap.problems.base import Instance
from optgap.registry import Problem, get_problem
from optgap.solvers.matrix import NONLINEAR, SPARSE, Matrix, to_matrix
from optgap.solvers.tighten import tightened, without_sets

CONSTANT = "constant"
"""The name of a variable that is fixed at 1, and carries the objective's constant."""


class Constraint(NamedTuple):
    """`sum(terms[j] * x[j])` is at least `side` if `sense` is 1, equal if 0, and at most if -1."""

    terms: dict[int, Fraction]
    sense: int
    side: Fraction


@dataclass(frozen=True)
class ExactModel:
    """Minimise `cost`. The objective that users see is `sign` times that."""

    matrix: Matrix
    """The same in floating point, row for row and column for column."""
    source: Matrix
    """As it was built, before any column was added."""
    sign: int
    names: list[str]
    cost: dict[int, Fraction]
    lower: list[Fraction | None]
    upper: list[Fraction | None]
    rows: list[Constraint]
    caveat: str = ""
    """What became of sets, which the format cannot state."""
    relaxed: bool = False
    """Whether some were left out, so that a point of this model need not be a solution."""

    @cached_property
    def bounds(self) -> list[Constraint]:
        """The variables' bounds, with which a certificate's constraints begin."""
        return [
            Constraint({j: Fraction(1)}, sense, side)
            for j, sides in enumerate(zip(self.lower, self.upper, strict=True))
            for sense, side in zip((1, -1), sides, strict=True)
            if side is not None
        ]

    @cached_property
    def fixed_cost(self) -> dict[int, Fraction]:
        """The costs of the variables that can take only one value."""
        fixed = (
            j for j in self.cost if self.lower[j] is not None and self.lower[j] == self.upper[j]
        )
        return {j: self.cost[j] for j in fixed}

    @cached_property
    def offset(self) -> Fraction:
        """What those variables cost."""
        return sum((c * (self.lower[j] or 0) for j, c in self.fixed_cost.items()), Fraction(0))

    @cached_property
    def step(self) -> Fraction:
        """The objective is the offset and a multiple of this, or it is 0."""
        costs = {j: c for j, c in self.cost.items() if j not in self.fixed_cost}
        if not self.matrix.integer[list(costs)].all():
            return Fraction(0)
        common = common_denominator(costs.values())
        return Fraction(math.gcd(*(int(c * common) for c in costs.values())), common)


def common_denominator(values: Iterable[Fraction]) -> int:
    """The least."""
    return math.lcm(*{value.denominator for value in values})


@lru_cache(maxsize=2**16)
def rational(value: float) -> Fraction:
    """The shortest decimal that reads as the number; or a far shorter one that lies next to it.

    The second undoes what floats lose in a model's arithmetic, as in 3 * 0.1.
    """
    short = f"{value:.12g}"
    is_noise = abs(float(short) - value) <= 4 * math.ulp(value) and not value.is_integer()
    return Fraction(short if is_noise else repr(value))


def linear_formulations(problem: Problem) -> list[str]:
    """Their names, the strongest first."""
    return [name for name, part in problem.formulations.items() if part.linear]


def choose_formulation(problem: Problem, name: str | None) -> tuple[str, Formulation]:
    """The one that is named, or the strongest linear one."""
    if not (linear := linear_formulations(problem)):
        raise InputError(f"{problem.name} has no linear model, which a certificate needs")
    name, formulation = find_formulation(problem, name or linear[0])
    if name not in linear:
        raise InputError(
            f"'{name}' is not linear, so no certificate can state it; take '{linear[0]}'"
        )
    return name, formulation.for_solver


def exact_model(instance: Instance, built: object) -> ExactModel:
    """Of a model that was built for the instance. With two objectives it has the first."""
    sign = get_problem(instance.problem).sign(instance)
    try:
        matrix = built if isinstance(built, Matrix) else to_matrix(built)
    except InfeasibleConstraintException:
        matrix = _false_row()
    except NONLINEAR as error:
        raise InputError(f"the model is not linear: {error}", instance.name) from None
    names, caveat, source = matrix.names(), "", matrix
    matrix = _rounded_inwards(matrix)
    if (matrix := without_sets(stated := matrix)).sets:
        matrix = without_sets(tightened(stated))
        caveat = "its sets rest on bounds that were tightened in floating point"
    if matrix.sets:
        caveat += ", and those on variables without bounds are left out"
    names += ["set"] * (len(matrix.cost) - len(names))
    if matrix.offset or not names:
        matrix, names = _with_constant(matrix), [*names, CONSTANT]
    matrix = _one_sided(matrix)
    lower, upper = (
        [rational(side) if math.isfinite(side) else None for side in sides.tolist()]
        for sides in (matrix.lower, matrix.upper)
    )
    cost = {j: rational(c) for j, c in enumerate(matrix.cost.tolist()) if c}
    stated_part = sign, _words(names), cost, lower, upper, _rows(matrix)
    return ExactModel(matrix, source, *stated_part, caveat, bool(matrix.sets))


def _rounded_inwards(matrix: Matrix) -> Matrix:
    """A solver's matrix takes an integer's bound of 0.9999999 for 1. Here it is 0."""
    lower, upper = matrix.lower.copy(), matrix.upper.copy()
    for sides, stated, rounded in zip(
        (lower, upper), matrix.stated_bounds(), (math.ceil, math.floor), strict=True
    ):
        for j in np.flatnonzero(matrix.integer & (stated != sides)).tolist():
            sides[j] = rounded(rational(float(stated[j])))
    return replace(matrix, lower=lower, upper=upper)


def _false_row() -> Matrix:
    """What is left of a model that has a row without variables, and a false one."""
    none, rows = np.zeros(0), SPARSE((1, 0))
    return Matrix(none, 0.0, rows, np.ones(1), np.full(1, np.inf), none, none, none > 0)


def _with_constant(matrix: Matrix) -> Matrix:
    rows = matrix.rows.copy()
    rows.resize(rows.shape[0], rows.shape[1] + 1)
    limits = (np.append(side, 1.0) for side in (matrix.lower, matrix.upper))
    cost, integer = np.append(matrix.cost, matrix.offset), np.append(matrix.integer, False)
    return replace(
        matrix,
        cost=cost,
        offset=0.0,
        rows=rows,
        lower=next(limits),
        upper=next(limits),
        integer=integer,
    )


def _one_sided(matrix: Matrix) -> Matrix:
    """Without the rows that have no limit. No matrix that we make has a range."""
    kept = np.isfinite(matrix.row_lower) | np.isfinite(matrix.row_upper)
    if kept.all():
        return matrix
    rows = matrix.rows.tocsr()[np.flatnonzero(kept)].tocsc()
    return replace(
        matrix, rows=rows, row_lower=matrix.row_lower[kept], row_upper=matrix.row_upper[kept]
    )


def _rows(matrix: Matrix) -> list[Constraint]:
    by_row = matrix.rows.tocsr()
    starts, columns, values = (a.tolist() for a in (by_row.indptr, by_row.indices, by_row.data))
    rows = []
    limits = zip(matrix.row_lower.tolist(), matrix.row_upper.tolist(), strict=True)
    for i, (low, high) in enumerate(limits):
        terms = {columns[k]: rational(values[k]) for k in range(*starts[i : i + 2]) if values[k]}
        sense = 0 if low == high else 1 if math.isfinite(low) else -1
        rows.append(Constraint(terms, sense, rational(high if sense < 0 else low)))
    return rows


def _words(names: list[str]) -> list[str]:
    """Distinct words of printable ASCII, which no reader takes for a comment."""
    found: dict[str, None] = {}
    for name in names:
        word = re.sub(r"[^!-~]|[%{}]", "_", name)[:200] or "_"
        while word in found:
            word += f"~{len(found)}"
        found[word] = None
    return list(found)
