"""Long tables, whose columns have fixed names: with decimal commas and title rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from optgap.data.grids import XLS, XLSX, Line, Sheet
from optgap.data.text import ascii_digits, parse_number, read_bytes
from optgap.errors import InputError

_NAMES = ("instance", "method", "solution")
_BLANKS = {"", "-", "na", "n/a", "nan", "null", "none"}
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
}


@dataclass(frozen=True)
class TableRow:
    """One row, with its cells under their lower-case column names."""

    file: Path
    line: int
    cells: dict[str, str]
    decimal_mark: str | None
    """The mark that the table's numbers show, or None if they leave it open."""
    sheet: str | None = None

    def error(self, cause: str, column: str | None = None) -> InputError:
        """An error that points to this row."""
        place = f"line {self.line}" + (f", column '{column}'" if column else "")
        sheet = f"sheet '{self.sheet}', " if self.sheet else ""
        return InputError(cause, self.file, sheet + place)

    def text(self, column: str) -> str:
        """A cell, or nothing if the table lacks the column."""
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        """A cell's number, or None for a blank."""
        token = compact(self.text(column))
        if token.lower() in _BLANKS:
            return None
        mark = self.decimal_mark or decimal_mark_of(token)
        if mark is None and may_be_grouped(token):
            raise self.error(ambiguity(token), column)
        value = parse_number(plain_number(token, mark))
        if value is None or abs(value) == float("inf"):
            raise self.error(f"'{self.text(column)[:40]}' is not a number", column)
        return value


def is_workbook(path: Path) -> bool:
    """Whether a file is one of Excel's, old or new."""
    return read_bytes(path).startswith((XLSX, XLS))


def find_header(sheet: Sheet, required: Sequence[str]) -> int | None:
    """Which of the sheet's lines is the first to name all the `required` columns."""
    for at, line in enumerate(sheet.lines):
        if (sheet.name or len(line.cells) > 1) and set(required) <= set(column_names(line)):
            return at
    return None


def column_names(line: Line) -> list[str]:
    """A line's cells in lower case, with underscores between the words."""
    return [re.sub(r"[\s-]+", "_", ascii_digits(cell).strip().lower()) for cell in line.cells]


def rows_below(sheet: Sheet, at: int) -> list[TableRow]:
    """The rows of the table whose header is that one of the sheet's lines."""
    header, lines = column_names(sheet.lines[at]), sheet.lines[at + 1 :]
    for column, name in enumerate(header):
        if name and header.count(name) > 1:
            place = sheet.name and sheet.place(sheet.lines[at].number, column)
            raise InputError(f"the column '{name}' appears twice", sheet.file, place)
    figures = (
        c
        for _, cells in lines
        for name, c in zip(header, cells, strict=False)
        if name not in _NAMES
    )
    mark = sheet.decimal_mark
    if shown := {decimal_mark_of(compact(cell)) for cell in figures} - {None}:
        mark = shown.pop() if len(shown) == 1 else None
    rows = []
    for line in lines:
        if column_names(line) == header:
            continue
        cells = line.cells + [""] * (len(header) - len(line.cells)) if sheet.name else line.cells
        named = dict(zip(header, cells, strict=False))
        row = TableRow(sheet.file, line.number, named, mark, sheet.name)
        if not sheet.name and any(cells[len(header) :]):
            raise row.error(f"has {len(cells)} cells, but the header has {len(header)}")
        rows.append(row)
    return rows


def may_be_grouped(token: str) -> bool:
    """Whether a number's marks may all group thousands."""
    return bool(_GROUPED["." if "." in token else ","].fullmatch(token))


def ambiguity(token: str) -> str:
    """Why a number such as `1.250` is refused."""
    return f"'{token}' may be a decimal or thousands; drop the mark or add a decimal place"


def plain_number(token: str, mark: str | None) -> str:
    """A number with a decimal point and no groups, or nothing if its marks make no sense."""
    group = "." if mark == "," else ","
    plain = token.replace(group, "") if _GROUPED[group].fullmatch(token) else token
    return "" if group in plain else plain.replace(",", ".")


def compact(cell: str) -> str:
    """A cell without the spaces and apostrophes that group digits."""
    return re.sub(r"(?<=\d)[ '\u066c](?=\d{3}(?!\d))", "", ascii_digits(cell).strip())


def decimal_mark_of(token: str) -> str | None:
    """The decimal mark that a number proves. `1,234` and `1234` prove none."""
    marks = re.findall("[.,]", token)
    if not marks or parse_number(re.sub("[.,]", "", token)) is None:
        return None
    last = marks[-1]
    if marks.count(last) > 1:
        return ("." if last == "," else ",") if _GROUPED[last].fullmatch(token) else None
    return None if _GROUPED[last].fullmatch(token) else last
