"""A table, and its forms as CSV, Markdown and plain text. Users' text stays text in all."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

import pandas as pd

from optgap.data.files import write_atomically

BLANK = "-"


class Cell(str):
    """Text that knows its `number` and that number's `form` in Excel. It ends in its `marks`."""

    __slots__ = ("bold", "form", "marks", "number", "plain")
    plain: str
    number: float | None
    form: str
    bold: bool
    marks: str

    def __new__(
        cls,
        plain: str,
        number: float | None = None,
        form: str = "General",
        bold: bool = False,
        marks: str = "",
    ) -> Self:
        cell = super().__new__(cls, plain + marks)
        cell.plain, cell.number, cell.form, cell.bold, cell.marks = plain, number, form, bold, marks
        return cell


def marked(text: str, marks: str, bold: bool = False) -> Cell:
    """The cell with marks that a table's notes explain."""
    cell = text if isinstance(text, Cell) else Cell(text)
    marks *= cell != BLANK
    return Cell(cell.plain, cell.number, cell.form, bold or cell.bold, cell.marks + marks)


class Table(NamedTuple):
    """Cells as text. The first `labels` columns are words, and the others numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    name: str = ""
    """For its file, its label and its sheet."""
    groups: Sequence[tuple[str, int]] = ()
    """Headings above the header, each with its number of columns. The first is that of the rows."""
    totals: Sequence[int] = ()
    """The rows that sum others up."""
    notes: Sequence[str] = ()

    def only(self, columns: Sequence[int]) -> "Table":
        """The table with just these columns."""
        owners = [i for i, (_, width) in enumerate(self.groups) for _ in range(width)]
        kept = [owners[column] for column in columns] if owners else []
        return self._replace(
            header=[self.header[column] for column in columns],
            rows=[[row[column] for column in columns] for row in self.rows],
            labels=sum(column < self.labels for column in columns),
            groups=[(self.groups[i][0], kept.count(i)) for i in dict.fromkeys(kept)],
        )

    def without_empty_columns(self) -> "Table":
        """A group keeps its first column in any case."""
        firsts = {0, *self._starts()}
        filled = (
            any(row[c] not in (BLANK, "") for row in self.rows) for c in range(len(self.header))
        )
        return self.only([column for column, used in enumerate(filled) if used or column in firsts])

    def parts(self, most: int) -> list["Table"]:
        """Narrower tables that each have the first group, and at most so many of the others."""
        starts, count = [*self._starts(), len(self.header)], len(self.groups) - 1
        if count <= most:
            return [self]
        each = -(-count // -(-count // most))
        return [
            self.only([*range(starts[1]), *range(starts[at], starts[min(at + each, count + 1)])])
            for at in range(1, count + 1, each)
        ]

    def _starts(self) -> list[int]:
        return [sum(width for _, width in self.groups[:i]) for i in range(len(self.groups))]

    @property
    def flat_header(self) -> list[str]:
        """For a format with one line of headings."""
        above = [name for name, width in self.groups for _ in range(width)] or [""] * len(
            self.header
        )
        return [
            f"{group}: {name}" if group else name
            for group, name in zip(above, self.header, strict=True)
        ]


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table. Text that a spreadsheet would take for a formula gets an apostrophe first."""

    def inert(cell: object) -> object:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
        return f"'{cell}" if risky else cell

    texts = table.select_dtypes(exclude="number").columns
    safe = table.assign(**{column: table[column].map(inert) for column in texts})
    write_atomically(path, safe.to_csv(index=False, lineterminator="\n"))


def to_markdown(tables: Sequence[Table], paragraph: str = "") -> str:
    """The tables under their titles."""

    def text(cell: str) -> str:
        escaped = re.sub(r"([\\`*_\[\]|$~])", r"\\\1", " ".join(cell.split()))
        return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    def shown(cell: str) -> str:
        is_bold = isinstance(cell, Cell) and cell.bold
        return f"**{text(cell.plain)}**{text(cell.marks)}" if is_bold else text(cell)  # type: ignore[attr-defined]

    lines = [text(paragraph), ""] * bool(paragraph)
    for table in tables:
        rule = ["---"] * table.labels + ["---:"] * (len(table.header) - table.labels)
        rows = [map(text, table.flat_header), rule, *(map(shown, row) for row in table.rows)]
        lines += [f"## {text(table.title)}", "", *(f"| {' | '.join(row)} |" for row in rows), ""]
        lines += [text(" ".join(table.notes)), ""] * bool(table.notes)
    return "\n".join(lines)


def to_text(table: Table) -> str:
    """A table for the terminal, without its title."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    lines = [table.header, ["-" * width for width in widths], *table.rows]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i < table.labels else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )
