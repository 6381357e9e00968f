"""Tables as spreadsheets save them: any common separator, decimal commas, title rows."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from optgap.data.text import ascii_digits, parse_number, read_text
from optgap.errors import InputError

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


def read_table(path: Path, required: Sequence[str]) -> list[TableRow]:
    """The rows below the first line that names all the `required` columns."""
    text = read_text(path)
    for separator in ",;\t|":
        lines = _split(text, separator, path)
        for _, cells in lines:
            header = [_column_name(cell) for cell in cells]
            if len(header) > 1 and set(required) <= set(header):
                return _rows(path, header, list(lines), "." if separator == "," else None)
    raise InputError(f"no header line with the columns {', '.join(required)}", path)


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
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
    shown = {_decimal_mark(_compact(cell)) for _, cells in lines for cell in cells} - {None}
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
