"""Instances and solutions of a mixed-integer linear programme."""

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from optgap.errors import InputError, count
from optgap.problems.base import Instance, Record, Solution
from optgap.problems.fields import Real, common_step
from optgap.problems.mip.arrays import to_arrays
from optgap.tolerance import grain_of

MAX_LINES = 2_000_000


class Variable(Record):
    """A bound that is absent is infinite."""

    name: str
    cost: Real = 0.0
    lower: Real | None = None
    upper: Real | None = None
    integer: StrictBool = False
    semi: StrictBool | None = None
    """Semi-continuous, or semi-integer: it may be 0 as well as within its bounds."""

    @property
    def binary(self) -> bool:
        """Whether it can only be 0 or 1."""
        lower, upper = self.lower, self.upper
        return self.integer and lower is not None and upper is not None and lower > -1 and upper < 2


class Indicator(Record):
    """A binary variable, and the value at which it switches a row on."""

    variable: str
    value: Literal[0, 1] = 1


class Row(Record):
    """`lower <= sum of coefficient * variable <= upper`, with `terms` by variable name."""

    name: str
    terms: dict[str, Real]
    lower: Real | None = None
    upper: Real | None = None
    indicator: Indicator | None = None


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
    variables: Annotated[tuple[Variable, ...], Field(min_length=1, max_length=MAX_LINES)]
    rows: Annotated[tuple[Row, ...], Field(max_length=MAX_LINES)] = ()
    sos: Annotated[tuple[OrderedSet, ...], Field(max_length=MAX_LINES)] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = Counter(variable.name for variable in self.variables)
        if len(names) < len(self.variables):
            raise InputError(f"'{names.most_common(1)[0][0]}' appears twice", place="variables")
        lists = [(f"rows[{i}].terms", row.terms) for i, row in enumerate(self.rows)]
        lists += [(f"sos[{i}].weights", sos.weights) for i, sos in enumerate(self.sos or ())]
        for place, listed in lists:
            if unknown := [name for name in listed if name not in names]:
                raise InputError(f"there is no variable '{min(unknown)}'", place=place)
        binaries = {variable.name for variable in self.variables if variable.binary}
        for i, row in enumerate(self.rows):
            if row.indicator and row.indicator.variable not in binaries:
                cause = f"'{row.indicator.variable}' is not a binary variable"
                raise InputError(cause, place=f"rows[{i}].indicator")
        return self

    def describe(self) -> str:
        whole = sum(variable.integer for variable in self.variables)
        sizes = f"{count(len(self.variables), 'variable')} ({whole:,} integer)"
        return f"{sizes}, {count(len(self.rows), 'row')}, to {self.sense}imise"

    def objective_step(self) -> float:
        if any(variable.cost and not variable.integer for variable in self.variables):
            return 0.0
        return common_step([self.offset, *(variable.cost for variable in self.variables)])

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
        "integers": sum(variable.integer for variable in programme.variables),
        "rows": len(programme.rows),
    }
