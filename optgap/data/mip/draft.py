"""A programme while it is being read, with the rules that MPS and LP files share."""

import math
from array import array
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from optgap.data.mip.entries import Entries
from optgap.data.text import parse_number
from optgap.errors import InputError
from optgap.problems.grains import Vector
from optgap.problems.mip.tables import Indicator, Rows, Variables

INFINITE = 1e20
"""From this size on, a bound or a right-hand side stands for no limit."""

Terms = dict[str, float]
Side = Literal["lower", "upper"]


class LineError(InputError):
    """A fault on a line of a model file."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause, place=f"line {line}")
        self.line = line


def unsupported(line: int, what: str) -> LineError:
    """The refusal of something that the format allows."""
    return LineError(line, f"has {what}, which a mip cannot hold")


def is_infinity(token: str) -> bool:
    """Whether a token spells infinity out."""
    return token.lower() in ("inf", "infinity", "+inf", "+infinity", "-inf", "-infinity")


def parse_value(token: str) -> float | None:
    """A number, which may be infinite or have Fortran's exponent `D`."""
    if (value := parse_number(token)) is not None:
        return value
    return float(token) if is_infinity(token) else parse_number(token.lower().replace("d", "e"))


def as_limit(value: float) -> float:
    """A bound or a right-hand side, infinite if it is that large."""
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


@dataclass(slots=True)
class Column:
    """A variable. A bound is None until the file states it. `line` is where it was last named."""

    line: int
    place: int
    lower: float | None = None
    upper: float | None = None
    integer: bool = False
    binary: bool = False
    semi: bool = False


@dataclass(slots=True)
class Constraint:
    """A row. `indicator` is a binary variable and the value at which the row applies."""

    line: int
    name: str
    place: int
    """Its number in the entries."""
    lower: float = -math.inf
    upper: float = math.inf
    indicator: tuple[str, int] | None = None


@dataclass(slots=True)
class Members:
    """A special ordered set."""

    line: int
    name: str
    type: int
    weights: Terms = field(default_factory=dict)

    def add(self, line: int, name: str, weight: float | None = None) -> None:
        """Add a member. Without a weight it follows the last one."""
        if name in self.weights:
            raise LineError(line, f"'{name}' is in the set '{self.name}' twice")
        if weight is None:
            weight = next(reversed(self.weights.values()), 0.0) + 1
        if not math.isfinite(weight):
            raise LineError(line, f"the weight of '{name}' must be finite")
        self.weights[name] = weight + 0.0


class Draft:
    """What a reader has found so far, and what it had to assume."""

    def __init__(self) -> None:
        self.sense = "min"
        self.offset = 0.0
        self.entries = Entries()
        self.objective: int | None = None
        """The row of the entries that holds the costs."""
        self.columns: dict[str, Column] = {}
        self.rows: list[Constraint] = []
        self.sets: list[Members] = []
        self._assumed: dict[str, tuple[int, str, int]] = {}

    def assume(self, line: int, wording: str, name: str = "") -> None:
        """Note a choice that other solvers make otherwise. `name` goes in the wording's `{}`."""
        line, name, times = self._assumed.get(wording, (line, name, 0))
        self._assumed[wording] = line, name, times + 1

    def assumptions(self) -> list[tuple[int, str]]:
        """A line and a message for each kind of choice."""
        return sorted(
            (line, wording.format(name) + (f" ({times - 1:,} more like it)" if times > 1 else ""))
            for wording, (line, name, times) in self._assumed.items()
        )

    def assume_cuts(self, line: int) -> None:
        """Note a section of user cuts."""
        self.assume(line, "user cuts are taken as ordinary rows; a solver is free to ignore them")

    def column(self, line: int, name: str) -> Column:
        """A variable, which is new if it has not been named before."""
        column = self.columns.get(name)
        if column is None:
            column = self.columns[name] = Column(line, len(self.columns))
        column.line = line
        return column

    def bound(self, line: int, name: str, side: Side, value: float) -> None:
        """State a variable's bound."""
        column, value = self.column(line, name), as_limit(value)
        old = getattr(column, side)
        if old is not None and old != value and math.isfinite(old):
            self.assume(line, f"'{{}}' has a second {side} bound, which replaces the first", name)
        setattr(column, side, value)

    def open_set(self, line: int, kind: str, name: str | None) -> Members:
        """Begin a special ordered set of the kind `S1` or `S2`."""
        if kind.upper() not in ("S1", "S2"):
            raise unsupported(line, f"a special ordered set of the type '{kind}'")
        self.sets.append(Members(line, name or f"sos{len(self.sets)}", int(kind[1])))
        return self.sets[-1]

    def fields(self, last_line: int) -> dict[str, Any]:
        """The fields of the instance. Adding 0.0 to a number drops the sign of a zero."""
        if not self.columns:
            raise LineError(last_line, "the model has no variable")
        names = list(self.columns)
        limits = self._column_limits()
        starts, columns, weights, cost = self.entries.by_row(
            [row.place for row in self.rows], self.objective, len(names)
        )
        declared = self.columns.values()
        integer = np.array([column.integer or column.binary for column in declared])
        semi = {column.place: True for column in declared if column.semi}
        variables = Variables(names, limits, cost + 0.0, integer, semi)
        row_limits, indicators = self._row_limits(variables)
        row_names = [row.name for row in self.rows]
        fields = {
            "sense": self.sense,
            "offset": self.offset + 0.0,
            "variables": variables,
            "rows": Rows(row_names, row_limits, starts, columns, weights, names, indicators),
        }
        sets = [self._set(members) for members in self.sets if members.weights]
        return {**fields, "sos": sets} if sets else fields

    def _column_limits(self) -> Vector:
        lowers, uppers = array("d"), array("d")
        for name, column in self.columns.items():
            lower = 0.0 if column.lower is None else column.lower
            upper = math.inf if column.upper is None else column.upper
            if column.lower is None and upper < 0:
                wording = "'{}' has a negative upper bound and no lower one, which stays 0"
                advice = "state a lower bound if that is not meant"
                self.assume(column.line, f"{wording}; {advice}", name)
            if column.binary:
                if -math.inf < lower <= -1 or 2 <= upper < math.inf:
                    wording = "'{}' is binary and has wider bounds; it is taken as binary"
                    self.assume(column.line, wording, name)
                lower, upper = max(lower, 0.0), min(upper, 1.0)
            _require_room(column.line, name, lower, upper)
            lowers.append(lower)
            uppers.append(upper)
        return np.array([lowers, uppers]) + 0.0

    def _row_limits(self, variables: Variables) -> tuple[Vector, dict[int, Indicator]]:
        """With the indicators that switch them on, by row."""
        indicators, binary = {}, variables.binary
        for i, row in enumerate(self.rows):
            _require_room(row.line, row.name, row.lower, row.upper)
            if row.indicator:
                name, value = row.indicator
                if not binary[self.columns[name].place]:
                    cause = f"'{name}' switches the row '{row.name}', but is not binary"
                    raise LineError(row.line, cause)
                indicators[i] = Indicator(variable=name, value=1 if value else 0)
        limits = [row.lower for row in self.rows], [row.upper for row in self.rows]
        return np.array(limits, dtype=float) + 0.0, indicators

    def _set(self, members: Members) -> dict[str, Any]:
        if members.type == 2 and len(set(members.weights.values())) < len(members.weights):
            wording = "the set '{}' repeats a weight; such members keep the order of the file"
            self.assume(members.line, wording, members.name)
        return {"name": members.name, "type": members.type, "weights": members.weights}


def _require_room(line: int, name: str, lower: float, upper: float) -> None:
    if not (lower < math.inf and upper > -math.inf):
        raise LineError(line, f"'{name}' has an infinite limit on the side that no value can meet")
