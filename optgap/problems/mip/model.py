"""Instances and solutions of a mixed-integer linear programme."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from optgap.errors import InputError, count
from optgap.problems.base import Instance, Record, Solution
from optgap.problems.fields import Real, common_step
from optgap.problems.mip.arrays import to_arrays
from optgap.problems.mip.tables import MAX_LINES, Indicator, Row, Rows, Variable, Variables
from optgap.tolerance import grain_of

__all__ = ["Indicator", "OrderedSet", "Programme", "Row", "Values", "Variable"]


class OrderedSet(Record):
    """A special ordered set: at most `type` members are not 0, and they are next in weight."""

    name: str
    type: Literal[1, 2]
    weights: dict[str, Real]

    @property
    def members(self) -> list[str]:
        """In the order of their weights."""
        return sorted(self.weights, key=self.weights.__getitem__)


class Programme(Instance):
    """What an MPS or LP file holds."""

    problem: Literal["mip"] = "mip"
    sense: Literal["min", "max"] = "min"
    offset: Real = 0.0
    variables: Variables
    rows: Rows = Field(default_factory=lambda: Rows.of(()))
    sos: Annotated[tuple[OrderedSet, ...], Field(max_length=MAX_LINES)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        variables, rows = self.variables, self.rows
        if len(set(variables.names)) < len(variables):
            twice = Counter(variables.names).most_common(1)[0][0]
            raise InputError(f"'{twice}' appears twice", place="variables")
        strays = np.flatnonzero(rows.term_columns(variables) < 0)
        faulty = np.searchsorted(rows.starts, strays[:1], side="right") - 1
        lists = [(f"rows[{i}].terms", rows[i].terms) for i in faulty.tolist()]
        lists += [(f"sos[{i}].weights", sos.weights) for i, sos in enumerate(self.sos or ())]
        for place, listed in lists:
            if unknown := [name for name in listed if name not in variables.column]:
                raise InputError(f"there is no variable '{min(unknown)}'", place=place)
        binary = variables.binary
        for i, indicator in rows.indicators.items():
            if (j := variables.column.get(indicator.variable)) is None or not binary[j]:
                cause = f"'{indicator.variable}' is not a binary variable"
                raise InputError(cause, place=f"rows[{i}].indicator")
        return self

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Variables and rows may be given as records."""
        changes = dict(update or {})
        for name, table in (("variables", Variables), ("rows", Rows)):
            if name in changes and not isinstance(changes[name], table):
                changes[name] = table.of(changes[name])
        return super().model_copy(update=changes, deep=deep)

    def describe(self) -> str:
        whole = int(self.variables.integer.sum())
        sizes = f"{count(len(self.variables), 'variable')} ({whole:,} integer)"
        return f"{sizes}, {count(len(self.rows), 'row')}, to {self.sense}imise"

    def objective_step(self) -> float:
        cost = self.variables.cost
        if cost[~self.variables.integer].any():
            return 0.0
        return common_step([self.offset, *np.unique(cost).tolist()])

    def objective_scale(self) -> float:
        """The least that a grain of any variable costs."""
        data = to_arrays(self)
        return min(1.0, grain_of(abs(data.cost * data.grain).tolist()))


def maximises(programme: Programme) -> bool:
    """The sense is the instance's own."""
    return programme.sense == "max"


class Values(Solution):
    """By variable name. One left out of `values` is 0; one left out of `fix` is up to a solver."""

    values: dict[str, Real] | None = None
    fix: dict[str, Real] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.values is None) == (self.fix is None):
            raise InputError("needs either 'values' or 'fix'")
        return self


def sizes(programme: Programme) -> dict[str, int]:
    """The instance's dimensions."""
    return {
        "variables": len(programme.variables),
        "integers": int(programme.variables.integer.sum()),
        "rows": len(programme.rows),
    }
