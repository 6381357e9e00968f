"""A wide table whose columns and rows are known, and the figures in its cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from optgap.data.grids import Line, Sheet, letters
from optgap.data.tables import ambiguity
from optgap.data.wide.cells import Figure, is_blank, readings, shown_mark
from optgap.data.wide.headings import BOUNDS, VALUES, Meaning, meaning_of
from optgap.data.wide.notice import Notice

_REASONS = {
    "size": "sizes or counts",
    "derived": "derived",
    "other": "not objective values",
    "text": "no numbers",
    "titled": "gaps or times, going by the title",
    "unclear": "unclear heading",
}


class Column(NamedTuple):
    """A column with its headings as written, and the line of the lowest."""

    at: int
    line: int
    heading: str
    meaning: Meaning

    def __str__(self) -> str:
        return f"{letters(self.at)} '{self.heading[:40]}'" if self.heading else letters(self.at)


class Row(NamedTuple):
    """An instance's row."""

    name: str
    line: Line


@dataclass(eq=False)
class Table:
    """Rows of instances under one set of headings."""

    sheet: Sheet
    names: int
    """The column of the instances' names."""
    columns: list[Column]
    rows: list[Row]
    notes: list[str]
    """The sheet's titles and footnotes."""
    notice: Notice
    used: dict[Column, str] = field(default_factory=dict)
    """What each column was read as."""

    @cached_property
    def sheet_is_heading(self) -> bool:
        """Whether the sheet's name, such as 'Times' or 'Run 2', can be no method's."""
        return not meaning_of([self.sheet.name or ""]).method

    def figure(self, row: Row, column: Column, text: str | None = None) -> Figure | None:
        """The figure in a cell, or in that `text` from it. Any other content is left out."""
        number, cell = row.line.number, text or row.line.at(column.at)
        if (number, column.at) in self.sheet.unsaved:
            cause = "is a formula without a saved value; open the file in a spreadsheet and save it"
            raise self.sheet.error(cause, number, column.at)
        if column.meaning.role == "time" and column.meaning.unit == 1:
            cell = re.sub(r"(?<=\d) ?s(ec)?$", "", cell)
        found = readings(cell, self._mark)
        if len(found) > 1:
            found = [figure for figure in found if self._fits(figure, row, column)]
            if len(found) != 1:
                raise self.sheet.error(ambiguity(cell), number, column.at)
        if not found and not is_blank(cell):
            self.leave_cell(row, column, "not a plain number")
        return found[0] if found else None

    def rounding(self, figure: Figure, column: Column) -> float:
        """A short whole number is exact, unless its column shows decimals that it has dropped."""
        if figure.rounding != 0.5 or abs(figure.value) >= 10_000:
            return figure.rounding
        return self._finest[column] if self._finest[column] < 0.5 else 0.0

    def leave_cell(self, row: Row, column: Column, why: str) -> None:
        """Note a cell that was left out."""
        cell = f"cell {letters(column.at)}{row.line.number} '{row.line.at(column.at)[:20]}'"
        if re.search(r"\.\d{17}", row.line.at(column.at)):
            cell = cell.partition(" '")[0]
        self.notice.leave(self.sheet, why, cell)

    def tell(self, reasons: dict[Column, str], otherwise: str) -> None:
        """Note what each column was read as, or why it was not."""
        groups: dict[str, list[Column]] = {}
        for column in self.columns:
            if column in self.used:
                groups.setdefault(self.used[column], []).append(column)
            else:
                why = reasons.get(column) or _REASONS.get(column.meaning.role, otherwise)
                self.notice.leave(self.sheet, why, str(column))
        if groups:
            self.notice.read(self.sheet, f"{letters(self.names)} as instances")
        for what, columns in groups.items():
            self.notice.read(self.sheet, f"{_span(columns)} as {what}")

    @cached_property
    def _mark(self) -> str | None:
        shown = {shown_mark(row.line.at(c.at)) for row in self.rows for c in self.columns} - {None}
        if shown:
            return shown.pop() if len(shown) == 1 else None
        return None if self.sheet.name else self.sheet.decimal_mark

    @cached_property
    def _finest(self) -> dict[Column, float]:
        def finest(column: Column) -> float:
            figures = (f for r in self.rows for f in readings(r.line.at(column.at), self._mark))
            return min((figure.rounding for figure in figures), default=0.5)

        return {column: finest(column) for column in self.columns}

    def _fits(self, figure: Figure, row: Row, column: Column) -> bool:
        """Whether a reading is of the size of the row's plain values; the other is 1000 off."""
        alike = [c for c in self.columns if c.meaning.role in (*BOUNDS, *VALUES)]
        others = [readings(row.line.at(c.at), self._mark) for c in alike if column in alike]
        ratios = [other[0].value / figure.value for other in others if len(other) == 1]
        return bool(ratios) and all(0.1 < ratio < 10 for ratio in ratios)


def _span(columns: Sequence[Column]) -> str:
    first, last = columns[0], columns[-1]
    if len(columns) == 1:
        return str(first)
    if last.at - first.at == len(columns) - 1:
        return f"{letters(first.at)}-{letters(last.at)}"
    return ", ".join(letters(column.at) for column in columns)
