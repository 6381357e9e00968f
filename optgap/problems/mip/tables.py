"""A programme's variables and rows. They are kept as arrays, and read like tuples of records."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self, SupportsIndex, TypeVar, overload

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, StrictBool, WrapValidator

from optgap.errors import InputError
from optgap.problems.base import Record
from optgap.problems.fields import Real
from optgap.problems.grains import Indices, Vector

MAX_LINES = 20_000_000

Item = TypeVar("Item", bound=Record)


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


@dataclass(frozen=True, eq=False, repr=False)
class Table(Sequence[Item]):
    """Records by field. One is made when it is asked for, so a loop should take the arrays."""

    record: ClassVar[type[Record]]
    least: ClassVar[int] = 0

    names: list[str]
    limits: Vector
    """A line for the lower limits and one for the upper. An absent one is infinite."""

    @classmethod
    @abstractmethod
    def of(cls, records: Sequence[Item]) -> Self:
        """The table of these records."""

    @abstractmethod
    def fields(self, at: int) -> dict[str, Any]:
        """A record as it stands in a JSON file."""

    def _sides(self, at: int) -> dict[str, float]:
        sides = ("lower", self.limits.item(0, at)), ("upper", self.limits.item(1, at))
        return {side: limit for side, limit in sides if math.isfinite(limit)}

    def __len__(self) -> int:
        return len(self.names)

    @overload
    def __getitem__(self, at: SupportsIndex) -> Item: ...
    @overload
    def __getitem__(self, at: slice) -> tuple[Item, ...]: ...
    def __getitem__(self, at: SupportsIndex | slice) -> Any:
        places = range(len(self))[at]
        if isinstance(places, range):
            return tuple(self[place] for place in places)
        return self.record.model_validate(self.fields(places))

    def __iter__(self) -> Iterator[Item]:
        return (self[at] for at in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table | tuple):
            return NotImplemented
        if isinstance(other, Table) and not np.array_equal(self.limits, other.limits):
            return False
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Sequence[Item]) -> tuple[Item, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[Item]) -> tuple[Item, ...]:
        return (*other, *self)

    def __repr__(self) -> str:
        return repr(tuple(self))

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: Any) -> Any:
        """A reader's table is taken as it is. Anything else is validated record by record."""

        def validated(value: Any, as_records: Any) -> Any:
            if not isinstance(value, cls):
                return cls.of(as_records(value))
            if len(value) > MAX_LINES:
                raise InputError(f"has {len(value)} entries; at most {MAX_LINES} are allowed")
            return value

        def dumped(table: Table[Item], info: Any) -> Any:
            if info.exclude_none:
                return [table.fields(at) for at in range(len(table))]
            return tuple(record.model_dump() for record in table)

        records = tuple[cls.record, ...]  # type: ignore[name-defined]
        length = Field(min_length=cls.least, max_length=MAX_LINES)
        return handler.generate_schema(
            Annotated[records, length, WrapValidator(validated), PlainSerializer(dumped)]
        )


@dataclass(frozen=True, eq=False, repr=False)
class Variables(Table[Variable]):
    """The variables of a programme."""

    record = Variable
    least = 1

    cost: Vector
    integer: NDArray[np.bool_]
    semi: dict[int, bool]
    """Of the variables that state it, by column."""

    @classmethod
    def of(cls, records: Sequence[Variable]) -> Self:
        return cls(
            [variable.name for variable in records],
            _limits(records),
            np.array([variable.cost for variable in records], dtype=float),
            np.array([variable.integer for variable in records], dtype=bool),
            {j: variable.semi for j, variable in enumerate(records) if variable.semi is not None},
        )

    def fields(self, at: int) -> dict[str, Any]:
        fields = {"name": self.names[at], "cost": self.cost.item(at), **self._sides(at)}
        fields["integer"] = self.integer.item(at)
        return {**fields, "semi": self.semi[at]} if at in self.semi else fields

    @cached_property
    def column(self) -> dict[str, int]:
        """Each variable's place, by name."""
        return {name: j for j, name in enumerate(self.names)}

    @property
    def binary(self) -> NDArray[np.bool_]:
        """Which can only be 0 or 1."""
        return self.integer & (self.limits[0] > -1) & (self.limits[1] < 2)


@dataclass(frozen=True, eq=False, repr=False)
class Rows(Table[Row]):
    """The rows of a programme. The terms of row `i` lie from `starts[i]` to `starts[i + 1]`."""

    record = Row

    starts: Indices
    columns: Indices
    """By term: the place of its variable in `column_names`."""
    weights: Vector
    column_names: list[str]
    indicators: dict[int, Indicator] = field(default_factory=dict)

    @classmethod
    def of(cls, records: Sequence[Row]) -> Self:
        place: dict[str, int] = {}
        columns = [place.setdefault(name, len(place)) for row in records for name in row.terms]
        return cls(
            [row.name for row in records],
            _limits(records),
            np.cumsum([0, *(len(row.terms) for row in records)]),
            np.array(columns, dtype=np.int32),
            np.array([weight for row in records for weight in row.terms.values()], dtype=float),
            list(place),
            {i: row.indicator for i, row in enumerate(records) if row.indicator},
        )

    def fields(self, at: int) -> dict[str, Any]:
        part = slice(self.starts.item(at), self.starts.item(at + 1))
        names = map(self.column_names.__getitem__, self.columns[part].tolist())
        terms = dict(zip(names, self.weights[part].tolist(), strict=True))
        fields = {"name": self.names[at], "terms": terms, **self._sides(at)}
        indicator = self.indicators.get(at)
        return {**fields, "indicator": indicator.to_dict()} if indicator else fields

    def term_rows(self) -> Indices:
        """By term: its row."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def term_columns(self, variables: Variables) -> Indices:
        """By term: the place of its variable among these, or -1 if it is none of them."""
        if self.column_names is variables.names:
            return self.columns
        places = [variables.column.get(name, -1) for name in self.column_names]
        return np.array(places, dtype=np.int32)[self.columns]


def _limits(items: Sequence[Variable | Row]) -> Vector:
    lower = [-math.inf if item.lower is None else item.lower for item in items]
    upper = [math.inf if item.upper is None else item.upper for item in items]
    return np.array([lower, upper], dtype=float)
