"""Field types and shape tests for instances and solutions."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from optgap.errors import InputError, count
from optgap.problems.verdict import Violation

MAX_DIMENSION = 10_000
MAX_VALUE = 1e12
_MAX_STEPS = 10**13


def _only_numbers(value: Any) -> Any:
    """Refuse the text and truth values that pydantic would turn into numbers."""
    if value is None or isinstance(value, str | bool):
        shown = repr(value[:40]) if isinstance(value, str) else str(value).lower()
        raise ValueError(f"expected a number, found {shown.replace('none', 'null')}")
    return value


_NUMERIC = BeforeValidator(_only_numbers)

Whole = Annotated[int, Field(ge=-int(MAX_VALUE), le=int(MAX_VALUE)), _NUMERIC]
Real = Annotated[float, _NUMERIC]
Index = Annotated[int, Field(ge=0, le=MAX_DIMENSION), _NUMERIC]
Dimension = Annotated[int, Field(ge=1, le=MAX_DIMENSION), _NUMERIC]
Quantity = Annotated[int, Field(ge=0, le=10**9), _NUMERIC]
Amount = Annotated[float, Field(ge=0, le=MAX_VALUE), _NUMERIC]
Positive = Annotated[float, Field(gt=0, le=MAX_VALUE), _NUMERIC]

NOT_EMPTY = Field(min_length=1, max_length=MAX_DIMENSION, fail_fast=True)


def one_or_list(value: Any) -> str:
    """Tells the branches of a field that takes a number or a list apart."""
    is_array = getattr(value, "ndim", 0) > 0
    return "<list>" if is_array or isinstance(value, list | tuple) else "<one>"


def require_shape(field: str, values: Sequence[Any], *dimensions: tuple[int, str]) -> None:
    """Refuse nested lists that are not of the given `(length, what it counts)` at each depth."""
    (length, meaning), *inner = dimensions
    if len(values) != length:
        found = count(len(values), "entry", "entries")
        raise InputError(f"has {found}, but needs {length}, one per {meaning}", place=field)
    if inner:
        for index, row in enumerate(values):
            require_shape(f"{field}[{index}]", row, *inner)


def shape_faults(
    field: str, values: Sequence[Any], *dimensions: tuple[int, str]
) -> list[Violation]:
    """Like `require_shape`, for a checker: the fault as a violation."""
    try:
        require_shape(field, values, *dimensions)
    except InputError as error:
        return [Violation("shape", f"{error.place} {error.cause}")]
    return []


def require_machines(field: str, alternatives: Sequence[tuple[int, Any]], machines: int) -> None:
    """Refuse `[machine, value]` alternatives that are empty, repeated or out of range."""
    if not alternatives:
        raise InputError("the operation has no machine", place=field)
    seen = set()
    for index, (machine, _) in enumerate(alternatives):
        if machine >= machines:
            cause = f"machine {machine} does not exist; machines count from 0 to {machines - 1}"
            raise InputError(cause, place=f"{field}[{index}]")
        if machine in seen:
            raise InputError(f"machine {machine} is listed twice", place=f"{field}[{index}]")
        seen.add(machine)


def as_written(value: float) -> Decimal:
    """The decimal that a float stands for: 0.1 + 0.2 is 0.3."""
    return Decimal(f"{value:.15g}")


def exact_step(values: Iterable[float | Fraction]) -> Fraction:
    """The largest number that divides all the values as written, or 0 if it is mere noise."""
    numerator, denominator, largest = 0, 1, Fraction(0)
    for value in set(values):
        exact = abs(value if isinstance(value, Fraction) else Fraction(as_written(value)))
        numerator = math.gcd(numerator, exact.numerator)
        denominator, largest = math.lcm(denominator, exact.denominator), max(largest, exact)
        if largest * denominator > _MAX_STEPS * numerator:
            return Fraction(0)
    return Fraction(numerator, denominator)


def common_step(values: Iterable[float | Fraction]) -> float:
    """`exact_step` as a float."""
    return float(exact_step(values))
