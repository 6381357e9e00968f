"""Tables as spreadsheets save them: any common separator, decimal commas, title rows."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZipFile

from optgap.data.text import MAX_BYTES, ascii_digits, parse_number, read_bytes, read_text
from optgap.errors import InputError

Lines = Iterator[tuple[int, list[str]]]

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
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

    def error(self, cause: str, column: str | None = None) -> InputError:
        """An error that points to this row."""
        place = f"line {self.line}" + (f", column '{column}'" if column else "")
        return InputError(cause, self.file, place)

    def text(self, column: str) -> str:
        """A cell, or nothing if the table lacks the column."""
        return self.cells.get(column, "")

    def number(self, column: str) -> float | None:
        """A cell's number, or None for a blank."""
        token = _compact(self.text(column))
        if token.lower() in _BLANKS:
            return None
        mark = self.decimal_mark or _decimal_mark(token)
        if mark is None and _GROUPED["." if "." in token else ","].fullmatch(token):
            cause = f"'{token}' may be a decimal or thousands; drop the mark or add a decimal place"
            raise self.error(cause, column)
        group = "." if mark == "," else ","
        plain = token.replace(group, "") if _GROUPED[group].fullmatch(token) else token
        value = None if group in plain else parse_number(plain.replace(",", "."))
        if value is None or abs(value) == float("inf"):
            raise self.error(f"'{self.text(column)[:40]}' is not a number", column)
        return value


def is_workbook(path: Path) -> bool:
    """Whether a file is one of Excel's, old or new."""
    return read_bytes(path).startswith((_XLSX, _XLS))


def read_table(path: Path, required: Sequence[str]) -> list[TableRow]:
    """The rows below the first line that names all the `required` columns, in CSV or Excel."""
    candidates: Iterable[tuple[Lines, str | None]]
    if (raw := read_bytes(path)).startswith(_XLSX):
        candidates = ((sheet, ".") for sheet in _sheets(raw, path))
    elif raw.startswith(_XLS):
        raise InputError("is in Excel's old format; save it as .xlsx or CSV", path)
    else:
        text = read_text(path)
        candidates = ((_split(text, s, path), "." if s == "," else None) for s in ",;\t|")
    for lines, mark in candidates:
        for _, cells in lines:
            header = [_column_name(cell) for cell in cells]
            if len(header) > 1 and set(required) <= set(header):
                return _rows(path, header, list(lines), mark)
    raise InputError(f"no header line with the columns {', '.join(required)}", path)


def _sheets(raw: bytes, path: Path) -> list[Lines]:
    import openpyxl

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return f"{cell:.17e}" if not cell.is_integer() else f"{cell:.0f}"
        return "" if cell is None else str(cell).strip()

    try:
        if sum(part.file_size for part in ZipFile(io.BytesIO(raw)).infolist()) > 8 * MAX_BYTES:
            raise InputError(f"unpacks to more than the limit of {8 * MAX_BYTES // 2**20} MB", path)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            grids = [
                [
                    [text(cell) for cell in row]
                    for row in sheet.iter_rows(max_col=100, values_only=True)
                ]
                for sheet in book.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"is no readable Excel workbook ({error})", path) from None
    return [
        iter([(i, row) for i, row in enumerate(grid, 1) if any(row) and not row[0].startswith("#")])
        for grid in grids
    ]


def _split(text: str, separator: str, path: Path) -> Lines:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    # A comment is blanked before parsing, since a quote in it would swallow the lines below.
    uncommented = re.sub(r"(?m)^[ \t]*#.*$", "", text)
    reader = csv.reader(io.StringIO(uncommented), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(str(error), path, f"line {reader.line_num}") from None


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", ascii_digits(cell).strip().lower())


def _rows(
    path: Path, header: list[str], lines: list[tuple[int, list[str]]], mark: str | None
) -> list[TableRow]:
    for name in header:
        if name and header.count(name) > 1:
            raise InputError(f"the column '{name}' appears twice", path)
    figures = (
        c
        for _, cells in lines
        for name, c in zip(header, cells, strict=False)
        if name not in _NAMES
    )
    shown = {_decimal_mark(_compact(cell)) for cell in figures} - {None}
    if shown:
        mark = shown.pop() if len(shown) == 1 else None
    rows = []
    for line, cells in lines:
        if [_column_name(cell) for cell in cells] == header:
            continue
        row = TableRow(path, line, dict(zip(header, cells, strict=False)), mark)
        if any(cells[len(header) :]):
            raise row.error(f"has {len(cells)} cells, but the header has {len(header)}")
        rows.append(row)
    return rows


def _compact(cell: str) -> str:
    """A cell without the spaces and apostrophes that group digits."""
    return re.sub(r"(?<=\d)[ '\u066c](?=\d{3}(?!\d))", "", ascii_digits(cell).strip())


def _decimal_mark(token: str) -> str | None:
    """The decimal mark that a number proves. `1,234` and `1234` prove none."""
    marks = re.findall("[.,]", token)
    if not marks or parse_number(re.sub("[.,]", "", token)) is None:
        return None
    last = marks[-1]
    if marks.count(last) > 1:
        return ("." if last == "," else ",") if _GROUPED[last].fullmatch(token) else None
    return None if _GROUPED[last].fullmatch(token) else last
