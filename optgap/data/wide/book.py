"""Sorts a file's sheets into long tables, wide tables and the rest."""

from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from optgap.data.grids import Sheet, read_sheets
from optgap.data.tables import TableRow, column_names, find_header, rows_below
from optgap.data.wide.cells import split_figure
from optgap.data.wide.headings import meaning_of
from optgap.data.wide.layout import find_tables
from optgap.data.wide.notice import Notice
from optgap.data.wide.table import Table
from optgap.errors import InputError

RUN_COLUMNS = ("objective", "solution")
BOUND_COLUMNS = ("lower", "upper", "claim")


class Book(NamedTuple):
    """The tables of a file."""

    long: list[tuple[Sheet, list[TableRow]]]
    wide: list[Table]
    notice: Notice


def read_book(path: Path, columns: tuple[str, ...]) -> Book:
    """A table is long if its header has `instance` and one of `columns`."""
    sheets = read_sheets(path)
    if sheets and sheets[0].name is None:
        long = (sheet for sheet in sheets if _long_header(sheet, columns) is not None)
        sheets = [next(long, None) or max(reversed(sheets), key=_figures)]
    sheets = [sheet for sheet in sheets if sheet.lines]
    book, headed = Book([], [], Notice(path, sheets)), False
    for sheet in sheets:
        at = _long_header(sheet, columns)
        headed = headed or find_header(sheet, ["instance"]) is not None
        if sheet.hidden and (at is None or book.long):
            book.notice.leave(sheet, "hidden")
        elif at is not None and (rows := rows_below(sheet, at)):
            book.long.append((sheet, rows))
        elif columns != RUN_COLUMNS and _only_runs(sheet):
            book.notice.leave(sheet, "a long table of runs")
        elif tables := find_tables(sheet, book.notice):
            book.wide.extend(tables)
            book.notice.wanted = True
        else:
            book.notice.leave(sheet, "no rows of instances and figures")
    if not book.long and not book.wide:
        if headed:
            raise book.notice.refusal("has no rows below its header that can be read")
        raise InputError("no header line with the column instance, or above rows of figures", path)
    return book


def _figures(sheet: Sheet) -> int:
    """The right separator sets the most figures apart."""
    return sum(bool(split_figure(cell)) for line in sheet.lines for cell in line.cells[1:])


def _only_runs(sheet: Sheet) -> bool:
    """Whether a sheet is a long table of runs, whose bounds are the runs' own."""
    at = _long_header(sheet, RUN_COLUMNS)
    names = [] if at is None else column_names(sheet.lines[at])
    others = (name for name in names if name not in ("lower_bound", "upper_bound"))
    roles = {meaning_of([name]).role for name in others}
    return at is not None and not roles & {"known", "optimum", "lower", "upper"}


def _long_header(sheet: Sheet, columns: tuple[str, ...]) -> int | None:
    if (at := find_header(sheet, ["instance"])) is None:
        return None
    names = [name for name in column_names(sheet.lines[at]) if name]
    if at and len(set(names)) < len(names) and len(sheet.lines[at - 1].filled) > 1:
        return None  # the lower of two rows of headings
    # A misspelt column is no method: the long table's reader will suggest the right word.
    unknown = [name for name in names if meaning_of([name]).method == name]
    misspelt = any(get_close_matches(name, columns, cutoff=0.85) for name in unknown)
    return at if misspelt or set(names) & set(columns) else None
