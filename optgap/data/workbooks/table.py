"""A table on its way to a sheet, to the terminal or to JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optgap.problems.verdict import number

_SHOWN = 30


@dataclass(frozen=True)
class Table:
    """Text in it is always text, and None is a blank."""

    title: str
    notes: Sequence[str]
    headings: Sequence[str]
    rows: Sequence[Sequence[Any]]
    keys: int = 1
    """How many of the first columns hold names."""
    derived: int = 0
    """How many of the last columns are only for information, and are not read back."""
    choices: Mapping[tuple[int, int], Sequence[str]] = field(default_factory=dict)
    """By row and column, from 0: the words that a cell may hold."""

    def records(self) -> list[dict[str, Any]]:
        """The rows for JSON."""
        return [dict(zip(self.headings, row, strict=True)) for row in self.rows]

    def __str__(self) -> str:
        shown = self.rows[:_SHOWN]
        columns = []
        for heading, *values in zip(self.headings, *shown, strict=True):
            if any(value is not None for value in values):
                texts = [heading, *map(_text, values)]
                align = str.ljust if any(isinstance(v, str) for v in values) else str.rjust
                columns.append([align(text, max(map(len, texts))) for text in texts])
        lines = ["  ".join(["", *row]).rstrip() for row in zip(*columns, strict=True)]
        if len(self.rows) > _SHOWN:
            lines.append(f"  ... and {len(self.rows) - _SHOWN:,} more rows; --out writes them all")
        return "\n".join([self.title, *lines])


def _text(value: Any) -> str:
    if isinstance(value, float):
        return number(round(value, 3) if abs(value) >= 1 else float(f"{value:.3g}"))
    text = "" if value is None else number(value) if type(value) is int else str(value)
    return "".join(letter if letter >= " " else " " for letter in text)
