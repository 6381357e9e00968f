"""A workbook's cells, each of which knows its place and how people type what it should hold."""

import datetime
import io
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from optgap.data.text import MAX_BYTES, ascii_digits, parse_number, read_bytes
from optgap.errors import InputError
from optgap.problems.names import name_key

MAX_CELLS = 2_000_000

_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
}
_TRUTH = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


@dataclass(frozen=True)
class Unreadable:
    """A cell's content that is an error only if the cell is needed."""

    cause: str


_UNCOMPUTED = Unreadable(
    "holds a formula without a result; open the file in Excel or LibreOffice and save it"
)
_DATE = Unreadable(
    "holds a date or time, which a spreadsheet makes of an entry such as 1-2; "
    "format the cell as a number, or as text for a name, and type it again"
)

Grid = dict[int, dict[int, Any]]
"""What is not blank, by row and column, counted from 1."""


def is_workbook(path: Path) -> bool:
    """Whether a file begins as Excel's do, old or new. A pipe is not looked into."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(4) in (_XLSX, _XLS)
    except OSError:
        return False


def heading_key(text: str) -> str:
    """What the spellings of a heading or a sheet's title have in common."""
    return name_key(re.sub("[_-]", " ", text))


class Book:
    """A workbook whose sheets are read when they are asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._raw = read_bytes(path)
        self._grids: dict[str, Grid] = {}
        if self._raw.startswith(_XLS):
            cause = "is in Excel's old format, or has a password; save it as a plain .xlsx"
            raise InputError(cause, path)
        self._results = self._open(results=True)
        self._titles = {heading_key(s.title): s.title for s in self._results.worksheets}

    def _open(self, results: bool) -> Any:
        import openpyxl

        try:
            size = sum(part.file_size for part in ZipFile(io.BytesIO(self._raw)).infolist())
            if size <= 8 * MAX_BYTES:
                with warnings.catch_warnings(action="ignore"):
                    file = io.BytesIO(self._raw)
                    return openpyxl.load_workbook(file, read_only=True, data_only=results)
        except Exception as error:  # a damaged workbook fails in many ways
            raise InputError(f"is no readable .xlsx workbook ({error})", self.path) from None
        raise InputError(f"unpacks to more than the limit of {MAX_BYTES // 2**17} MB", self.path)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(results=False)

    @property
    def keywords(self) -> str:
        """Of the document's properties."""
        return self._results.properties.keywords or ""

    def has(self, title: str) -> bool:
        """Whether there is such a sheet."""
        return heading_key(title) in self._titles

    def grid(self, title: str) -> tuple[str, Grid]:
        """A sheet's title as the file spells it, and its content."""
        if not self.has(title):
            cause = f"is missing; the sheets are {', '.join(self._titles.values())}"
            raise InputError(cause, self.path, f"sheet '{title}'")
        title = self._titles[heading_key(title)]
        if title not in self._grids:
            self._grids[title] = self._read(title)
        return title, self._grids[title]

    def _read(self, title: str) -> Grid:
        grid: Grid = {}
        blanks = set()
        for cell in self._cells(self._results[title]):
            if (content := _content(cell)) is not None:
                grid.setdefault(cell.row, {})[cell.column] = content
            elif cell.data_type == "n":  # a formula that gives "" has another type
                blanks.add((cell.row, cell.column))
        for cell in self._cells(self._formulas[title]) if blanks else ():
            if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                grid.setdefault(cell.row, {})[cell.column] = _UNCOMPUTED
        return {row: dict(sorted(cells.items())) for row, cells in sorted(grid.items())}

    def _cells(self, sheet: Any) -> list[Any]:
        sheet.reset_dimensions()  # some programs state a wrong size
        cells, seen = [], 0
        try:
            with warnings.catch_warnings(action="ignore"):
                for row in sheet.iter_rows():
                    cells += [cell for cell in row if hasattr(cell, "row")]
                    seen += len(row) + 1
                    if len(cells) > MAX_CELLS or seen > 25 * MAX_CELLS:
                        break
                else:
                    return cells
            cause = f"has more than the limit of {MAX_CELLS:,} cells"
        except Exception as error:
            cause = f"is damaged ({error})"
        raise InputError(cause, self.path, f"sheet '{sheet.title}'")

    @cached_property
    def decimal_marks(self) -> set[str]:
        """Those that the numbers typed as text prove, in the sheets that were asked for so far."""
        texts = (v for grid in self._grids.values() for r in grid.values() for v in r.values())
        return {_decimal_mark(_compact(v)) for v in texts if isinstance(v, str)} - {""}


def _content(cell: Any) -> Any:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return _DATE
    if isinstance(value, str):
        return value if name_key(value) else None
    return value


@dataclass(frozen=True, slots=True)
class Cell:
    """A cell, blank if `content` is None."""

    book: Book
    sheet: str
    row: int
    column: int
    content: Any = None

    @property
    def address(self) -> str:
        """Such as `B5`."""
        from openpyxl.utils import get_column_letter

        return f"{get_column_letter(self.column)}{self.row}"

    @property
    def blank(self) -> bool:
        """Whether it holds nothing but spaces."""
        return self.content is None

    def error(self, cause: str) -> InputError:
        """An error that points here."""
        return InputError(cause, self.book.path, f"sheet '{self.sheet}', cell {self.address}")

    def value(self, wanted: str = "a value") -> Any:
        """The content as the file has it."""
        if self.content is None:
            raise self.error(f"is empty, but needs {wanted}")
        if isinstance(self.content, Unreadable):
            raise self.error(self.content.cause)
        return self.content

    def text(self, wanted: str = "a name") -> str:
        """The content as text, even if it was typed as a number."""
        value = self.value(wanted)
        return f"{value:.15g}" if isinstance(value, float) else str(value).strip()

    def truth(self) -> bool:
        """Yes or no."""
        if (word := name_key(self.text())) not in _TRUTH:
            raise self.error(f"expected yes or no, found '{self.text()[:40]}'")
        return _TRUTH[word]

    def number(self) -> float:
        """The content as a number, even if it was typed as text."""
        value = self.value("a number")
        found = self._parsed(_compact(value)) if isinstance(value, str) else value
        if found is None or isinstance(found, bool) or not abs(found) < 1e300:
            raise self.error(f"expected a number, found '{self.text()[:40]}'")
        return found

    def _parsed(self, token: str) -> float | None:
        mark = _decimal_mark(token)
        doubtful = [] if mark else [m for m in _GROUPED if _GROUPED[m].fullmatch(token)]
        if doubtful and self.book.decimal_marks != {mark := doubtful[0]}:
            cause = f"the text '{token}' may be a decimal or thousands"
            raise self.error(f"{cause}; drop the mark, or add a decimal place")
        group = "." if mark == "," else ","
        plain = token.replace(group, "") if _GROUPED[group].fullmatch(token) else token
        value = None if group in plain else parse_number(plain.replace(",", "."))
        whole = value is not None and math.isfinite(value) and value.is_integer()
        return int(value or 0) if whole else value


def cells_of(book: Book, title: str) -> Iterator[dict[int, Cell]]:
    """A sheet's rows that are not blank, with their cells by column."""
    sheet, grid = book.grid(title)
    for row, contents in grid.items():
        yield {column: Cell(book, sheet, row, column, v) for column, v in contents.items()}


def _compact(text: str) -> str:
    """Without the spaces and apostrophes that group digits, or mark a cell as text."""
    plain = ascii_digits(text).strip().removeprefix("'")
    return re.sub(r"(?<=\d)[ '\u2019\u066c](?=\d{3}(?!\d))", "", plain)


def _decimal_mark(token: str) -> str:
    """The decimal mark that a number proves. `1,234` and `1234` prove none."""
    marks = re.findall("[.,]", token)
    if not marks or parse_number(re.sub("[.,]", "", token)) is None:
        return ""
    last = marks[-1]
    if marks.count(last) > 1:
        return ("." if last == "," else ",") if _GROUPED[last].fullmatch(token) else ""
    return "" if _GROUPED[last].fullmatch(token) else last
