"""A programme while it is being read, with the rules that MPS and LP files share."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from optgap.data.text import parse_number
from optgap.errors import InputError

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
    return float(token) if is_infinity(token) else parse_number(token.lower().replace("d", "e"))


def as_limit(value: float) -> float:
    """A bound or a right-hand side, infinite if it is that large."""
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)


@dataclass(slots=True)
class Column:
    """A variable. A bound is None until the file states it. `line` is where it was last named."""

    line: int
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
    terms: Terms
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
        self.costs: Terms = {}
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
        column = self.columns.get(name) or self.columns.setdefault(name, Column(line))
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
        variables = {name: self._variable(name, column) for name, column in self.columns.items()}
        fields = {
            "sense": self.sense,
            "offset": self.offset + 0.0,
            "variables": list(variables.values()),
            "rows": [_row(row, variables) for row in self.rows],
        }
        sets = [self._set(members) for members in self.sets if members.weights]
        return {**fields, "sos": sets} if sets else fields

    def _variable(self, name: str, column: Column) -> dict[str, Any]:
        lower = 0.0 if column.lower is None else column.lower
        upper = math.inf if column.upper is None else column.upper
        if column.lower is None and upper < 0:
            wording = "'{}' has a negative upper bound and no lower one, which stays 0"
            self.assume(column.line, f"{wording}; state a lower bound if that is not meant", name)
        if column.binary:
            if -math.inf < lower <= -1 or 2 <= upper < math.inf:
                wording = "'{}' is binary and has wider bounds; it is taken as binary"
                self.assume(column.line, wording, name)
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        variable = {
            "name": name,
            "cost": self.costs.get(name, 0.0) + 0.0,
            "integer": column.integer or column.binary,
            **_limits(column.line, name, lower, upper),
        }
        return {**variable, "semi": True} if column.semi else variable

    def _set(self, members: Members) -> dict[str, Any]:
        if members.type == 2 and len(set(members.weights.values())) < len(members.weights):
            wording = "the set '{}' repeats a weight; such members keep the order of the file"
            self.assume(members.line, wording, members.name)
        return {"name": members.name, "type": members.type, "weights": members.weights}


def _row(row: Constraint, variables: dict[str, dict[str, Any]]) -> dict[str, Any]:
    terms = row.terms
    if not all(terms.values()):
        terms = {name: weight for name, weight in terms.items() if weight}
    fields = {"name": row.name, "terms": terms, **_limits(row.line, row.name, row.lower, row.upper)}
    if row.indicator is None:
        return fields
    name, value = row.indicator
    switch = variables[name]
    if not (switch["integer"] and switch.get("lower", -1) > -1 and switch.get("upper", 2) < 2):
        raise LineError(row.line, f"'{name}' switches the row '{row.name}', but is not binary")
    return {**fields, "indicator": {"variable": name, "value": value}}


def _limits(line: int, name: str, lower: float, upper: float) -> dict[str, float]:
    if not (lower < math.inf and upper > -math.inf):
        raise LineError(line, f"'{name}' has an infinite limit on the side that no value can meet")
    limits = {"lower": lower + 0.0} if lower > -math.inf else {}
    if upper < math.inf:
        limits["upper"] = upper + 0.0
    return limits
