"""Instances and solutions of a mixed-integer linear programme."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from optgap.errors import InputError, count
from optgap.problems.base import Instance, Record, Solution
from optgap.problems.fields import Real, common_step

MAX_LINES = 2_000_000


class Variable(Record):
    """A bound that is absent is infinite."""

    name: str
    cost: Real = 0.0
    lower: Real | None = None
    upper: Real | None = None
    integer: StrictBool = False


class Row(Record):
    """`lower <= sum of coefficient * variable <= upper`, with `terms` by variable name."""

    name: str
    terms: dict[str, Real]
    lower: Real | None = None
    upper: Real | None = None


class Programme(Instance):
    """What an MPS or LP file holds."""

    problem: Literal["mip"] = "mip"
    sense: Literal["min", "max"] = "min"
    offset: Real = 0.0
    variables: Annotated[tuple[Variable, ...], Field(min_length=1, max_length=MAX_LINES)]
    rows: Annotated[tuple[Row, ...], Field(max_length=MAX_LINES)] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = Counter(variable.name for variable in self.variables)
        if len(names) < len(self.variables):
            raise InputError(f"'{names.most_common(1)[0][0]}' appears twice", place="variables")
        for i, row in enumerate(self.rows):
            if unknown := row.terms.keys() - names.keys():
                raise InputError(f"there is no variable '{min(unknown)}'", place=f"rows[{i}].terms")
        return self

    def describe(self) -> str:
        whole = sum(variable.integer for variable in self.variables)
        sizes = f"{count(len(self.variables), 'variable')} ({whole:,} integer)"
        return f"{sizes}, {count(len(self.rows), 'row')}, to {self.sense}imise"

    def objective_step(self) -> float:
        if any(variable.cost and not variable.integer for variable in self.variables):
            return 0.0
        return common_step([self.offset, *(variable.cost for variable in self.variables)])


def maximises(programme: Programme) -> bool:
    """The sense is the instance's own."""
    return programme.sense == "max"


class Values(Solution):
    """By variable name. One that is left out is 0."""

    values: dict[str, Real]
