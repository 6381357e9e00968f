"""A CSV file or an Excel workbook as grids of text, before anything is made of them."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

from optgap.data.text import MAX_BYTES, read_bytes, read_text
from optgap.errors import InputError

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d+):([A-Z]{1,3})\d+"')
_UNSAVED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"(?![^>]*t="str")[^>]*>'
    rb"<f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>"
)
# A row of headings may begin with the sign for "number".
_COMMENT = re.compile(r"(?mi)^(?!#[,;\t|] *(?:instance|inst\.?|name|problem) *[,;\t|])[ \t]*#.*$")


class Line(NamedTuple):
    """A row that holds something, with its number in the file."""

    number: int
    cells: list[str]

    def at(self, column: int) -> str:
        """A cell, or nothing beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        """The columns that hold something."""
        return [column for column, cell in enumerate(self.cells) if cell]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet, or a CSV file as one separator cuts it. Columns count from 0."""

    file: Path
    name: str | None
    lines: list[Line]
    decimal_mark: str | None
    """The mark to assume if no number shows one."""
    hidden: bool = False
    merged: tuple[tuple[int, int, int], ...] = ()
    """The line, the first column and the last column of each merged range."""
    unsaved: frozenset[tuple[int, int]] = frozenset()
    """The line and column of each formula that was saved without its value."""
    percentages: frozenset[tuple[int, int]] = frozenset()

    def place(self, line: int, column: int) -> str:
        """A cell in words."""
        cell = f"cell {letters(column)}{line}"
        return f"sheet '{self.name}', {cell}" if self.name else cell

    def error(self, cause: str, line: int, column: int) -> InputError:
        """An error that points to a cell."""
        return InputError(cause, self.file, self.place(line, column))


def letters(column: int) -> str:
    """A column as spreadsheets name it: A, B, ..., AA."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def read_sheets(path: Path) -> list[Sheet]:
    """The sheets of a workbook. For a CSV file, which has no names, one for each separator."""
    if (raw := read_bytes(path)).startswith(XLSX):
        return _workbook(raw, path)
    if raw.startswith(XLS):
        raise InputError("is in Excel's old format; save it as .xlsx or CSV", path)
    # A comment is blanked before parsing, since a quote in it would swallow the lines below.
    text = _COMMENT.sub("", read_text(path))
    return [
        Sheet(path, None, list(_split(text, separator, path)), "." if separator == "," else None)
        for separator in ",;\t|"
        if separator in text
    ]


def _split(text: str, separator: str, path: Path) -> Iterator[Line]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield Line(reader.line_num, [cell.strip() for cell in cells])
    except csv.Error as error:
        raise InputError(str(error), path, f"line {reader.line_num}") from None


def _workbook(raw: bytes, path: Path) -> list[Sheet]:
    import openpyxl

    try:
        archive = ZipFile(io.BytesIO(raw))
        if sum(part.file_size for part in archive.infolist()) > 8 * MAX_BYTES:
            raise InputError(f"unpacks to more than the limit of {8 * MAX_BYTES // 2**20} MB", path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            return [_worksheet(s, archive.read(s._worksheet_path), path) for s in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"is no readable Excel workbook ({error})", path) from None


def _worksheet(sheet: Any, xml: bytes, path: Path) -> Sheet:
    """Read as a stream, a sheet tells neither its merged ranges nor its formulas; its XML does."""
    from openpyxl.utils import column_index_from_string

    def column(name: bytes) -> int:
        return column_index_from_string(name.decode()) - 1

    sheet.reset_dimensions()  # some writers state them wrongly
    lines, percentages = [], set()
    for number, row in enumerate(sheet.iter_rows(), 1):
        held = {i: cell for i, cell in enumerate(row) if cell.value is not None}
        cells = [_text(row[i].value) for i in range(max(held, default=-1) + 1)]
        if any(cells) and not _COMMENT.match(",".join(cells)):
            lines.append(Line(number, cells))
            percentages |= {(number, i) for i, c in held.items() if "%" in c.number_format}
    merged = tuple((int(n), column(a), column(b)) for a, n, b in _MERGED.findall(xml))
    unsaved = frozenset((int(n), column(a)) for a, n in _UNSAVED.findall(xml))
    hidden = sheet.sheet_state != "visible"
    return Sheet(path, sheet.title, lines, ".", hidden, merged, unsaved, frozenset(percentages))


def _text(value: object) -> str:
    """A fraction gets an exponent, so that its point cannot be taken to group thousands."""
    if isinstance(value, float):
        return f"{value:.17e}" if not value.is_integer() else f"{value:.0f}"
    return "" if value is None else str(value).strip()
