"""Tables as the bytes of a workbook."""

import io
import math
import re
from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from optgap.data.workbooks.cells import MAX_CELLS
from optgap.data.workbooks.table import Table
from optgap.errors import InputError

_MAX_ROWS, _MAX_COLUMNS = 1_000_000, 16_384
_TEXT = "@"
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_GREY = Font(name="Calibri", size=11, color="5B6474")
_WHITE = Font(name="Calibri", size=11, bold=True, color="FFFFFF")
_LEFT, _RIGHT = Alignment(horizontal="left", indent=1), Alignment(horizontal="right")
_READ, _DERIVED = (PatternFill("solid", fgColor=colour) for colour in ("1F4E79", "7F8896"))


def to_bytes(tables: Sequence[Table], keywords: str = "") -> bytes:
    """A sheet per table, with its notes above the headings."""
    book = Workbook()
    book.remove(book.active)
    book.properties.creator, book.properties.keywords = "optgap", keywords
    for table in tables:
        require_room(table.title, len(table.rows), len(table.headings))
        _fill(book.create_sheet(table.title), table)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def require_room(title: str, rows: int, columns: int) -> None:
    """Refuse a sheet that could not be read again."""
    if rows > _MAX_ROWS or columns > _MAX_COLUMNS or (rows + 20) * columns > MAX_CELLS:
        size = f"{rows:,} rows of {columns:,} cells"
        raise InputError(f"the sheet '{title}' would be too large, with {size}; write .json")


def _fill(sheet: Any, table: Table) -> None:
    notes = [line for note in table.notes for line in wrap(note, 110)]
    for row, line in enumerate(notes, start=1):
        _put(sheet.cell(row, 1), line).font = _GREY
    top, read = len(notes) + 2 if notes else 1, len(table.headings) - table.derived
    sheet.row_dimensions[top].number_format = _TEXT  # so that a new heading 1-2 is no date
    for c, heading in enumerate(table.headings):
        values = [row[c] for row in table.rows]
        cell = _put(sheet.cell(top, c + 1), heading)
        cell.font, cell.fill, cell.number_format = _WHITE, _READ if c < read else _DERIVED, _TEXT
        texts = [len(value) for value in values if isinstance(value, str)]
        is_text = bool(texts) or c < table.keys
        cell.alignment = _LEFT if is_text else _RIGHT
        column = sheet.column_dimensions[get_column_letter(c + 1)]
        column.width = min(100, max(10, len(heading), *texts) + 3)
        if c < table.keys:
            column.number_format = _TEXT
        for r, value in enumerate(values, start=top + 1):
            if value is not None:
                cell = _put(sheet.cell(r, c + 1), value)
                if is_text:
                    cell.alignment = _LEFT
                if c >= read:
                    cell.font = _GREY
                if c < table.keys and isinstance(value, str):
                    cell.number_format = _TEXT
    for (r, c), words in table.choices.items():
        rule = DataValidation(type="list", formula1=f'"{",".join(words)}"', allow_blank=True)
        rule.add(sheet.cell(top + 1 + r, c + 1))
        sheet.add_data_validation(rule)
    if len(table.rows) > 20:
        sheet.freeze_panes = f"A{top + 1}"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, value: Any) -> Any:
    if isinstance(value, float) and math.isfinite(value):
        # openpyxl would print 16 digits, and a float needs up to 17.
        cell.value, cell.data_type = repr(float(value)).removesuffix(".0"), "n"
    elif isinstance(value, int):
        cell.value = value
    else:
        cell.value, cell.data_type = _NOT_XML.sub(" ", str(value)), "s"
        if cell.value.startswith(("=", "+", "-", "@", "'")):
            cell.quotePrefix = True  # it stays text when it is edited, too
    return cell
