"""Tables as a workbook: a sheet each, numbers as numbers, and users' text as text."""

import io
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from optgap.compare.rendering.tables import BLANK, Cell, Table

_BOLD, _ITALIC = Font(bold=True), Font(italic=True)
_RULE = Border(bottom=Side(style="thin"))


def to_excel(tables: Sequence[Table]) -> bytes:
    """The content of an `.xlsx` file."""
    book = Workbook()
    book.remove(book.active)
    for table in tables:
        _fill(book.create_sheet(table.name[:28]), table)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _put(sheet: Any, row: int, column: int, text: str, font: Font | None = None) -> Any:
    cell = sheet.cell(row, column)
    if isinstance(text, Cell) and text.number is not None:
        cell.value = text.number
        cell.number_format = text.form + f'"{text.marks}"' * bool(text.marks)
    elif text not in (BLANK, ""):
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", text)
        cell.data_type = "s"  # or a name that begins with = would be a formula
    if font := _BOLD if isinstance(text, Cell) and text.bold else font:
        cell.font = font
    return cell


def _fill(sheet: Any, table: Table) -> None:
    _put(sheet, 1, 1, table.title, _BOLD)
    top, at = 2 + bool(table.groups), 1
    for name, width in table.groups:
        _put(sheet, 2, at, name, _BOLD).alignment = Alignment(horizontal="center")
        if name and width > 1:
            sheet.merge_cells(start_row=2, end_row=2, start_column=at, end_column=at + width - 1)
        at += width
    for column, cells in enumerate(zip(table.header, *table.rows, strict=True), 1):
        heading = _put(sheet, top, column, cells[0], _BOLD)
        heading.border = _RULE
        heading.alignment = Alignment(horizontal="left" if column <= table.labels else "right")
        sheet.column_dimensions[get_column_letter(column)].width = min(50, 3 + max(map(len, cells)))
        for i, text in enumerate(cells[1:]):
            _put(sheet, top + 1 + i, column, text, _ITALIC if i in table.totals else None)
    for i, note in enumerate(table.notes):
        _put(sheet, top + len(table.rows) + 2 + i, 1, note)
    sheet.freeze_panes = f"B{top + 1}"
