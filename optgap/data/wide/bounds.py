"""The published bounds in wide tables: their columns of BKS, Opt, LB and UB."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from optgap.data.grids import Sheet
from optgap.data.wide.book import Book
from optgap.data.wide.cells import bare_name, split_pair, star_is_optimum
from optgap.data.wide.headings import BOUNDS
from optgap.data.wide.table import Column, Row, Table
from optgap.problems.verdict import number
from optgap.tolerance import exceeds

_WORDS = {
    "known": "best known values",
    "optimum": "optima",
    "lower": "lower bounds",
    "upper": "upper bounds",
    "range": "lower and upper bounds",
}


class Stated(NamedTuple):
    """What a cell says of an optimum."""

    role: str
    """`lower`, `upper`, `optimum`, or `known` for a solution's value."""
    value: float
    rounding: float
    sheet: Sheet
    line: int
    column: int

    def __repr__(self) -> str:
        return f"{number(self.value)} in {self.sheet.place(self.line, self.column)}"


def read_stated(book: Book, key: Callable[[str], str]) -> dict[str, list[Stated]]:
    """All that the wide tables state, by the `key` of the instances' names."""
    found: dict[str, list[Stated]] = {}
    for table in book.wide:
        columns = [column for column in table.columns if column.meaning.role in BOUNDS]
        # A solver's own bounds serve only where the table has no others.
        general = [c for c in columns if not c.meaning.method or c.meaning.role == "known"]
        if not (columns := general or columns):
            book.notice.leave(table.sheet, "no BKS, Opt, LB or UB", _whole(table, book))
            continue
        stars = star_is_optimum(table.notes)
        table.used = {column: _WORDS[column.meaning.role] for column in columns}
        table.tell({}, "for --import")
        for row in table.rows:
            stated = [s for column in columns for s in _cell(table, row, column, stars)]
            known = found.setdefault(key(bare_name(row.name)), [])
            _check_repeat(row.name, known, stated)
            known += stated
    return {name: stated for name, stated in found.items() if stated}


def tightest(stated: Sequence[Stated]) -> tuple[float | None, float | None, float | None]:
    """The lower bound, the upper bound and their rounding. Best known values do not count."""
    lowers = (s for s in stated if s.role in ("lower", "optimum"))
    uppers = (s for s in stated if s.role in ("upper", "optimum"))
    lower = max(lowers, key=lambda s: s.value, default=None)
    upper = min(uppers, key=lambda s: s.value, default=None)
    rounding = max((s.rounding for s in (lower, upper) if s), default=0.0) or None
    if lower and upper and lower.value > upper.value:
        if exceeds(lower.value - lower.rounding, upper.value + upper.rounding):
            cause = f"puts the optimum at {number(lower.value)} or more, but at most at {upper!r}"
            raise lower.sheet.error(cause, lower.line, lower.column)
        finer = min(lower, upper, key=lambda s: s.rounding)
        return finer.value, finer.value, rounding
    return lower.value if lower else None, upper.value if upper else None, rounding


def _whole(table: Table, book: Book) -> str:
    shown = ", ".join(str(column) for column in table.columns[:3])
    alone = sum(other.sheet is table.sheet for other in book.wide) == 1
    where = "the sheet" if alone else f"the table from row {table.rows[0].line.number}"
    return f"{where}, with {shown}{', ...' * (len(table.columns) > 3)}"


def _cell(table: Table, row: Row, column: Column, stars: bool) -> Iterator[Stated]:
    role, pair = column.meaning.role, split_pair(row.line.at(column.at))
    parts: list[tuple[str, str | None]] = [(role, None)]
    if pair and role in ("range", "known", "optimum"):
        parts = [("lower", pair[0]), ("upper", pair[1])]
        if role != "range":
            table.notice.read(table.sheet, "ranges as lower and upper bounds")
    for role, text in parts:
        if (figure := table.figure(row, column, text)) is None:
            continue
        if figure.starred and stars:
            role = "optimum"
            table.notice.read(table.sheet, "starred values as optima")
        elif figure.marks:
            # The footnote may say that this one is not proven.
            role = "known" if role == "optimum" else role
            table.notice.read(table.sheet, f"values marked '{figure.marks}' as not proven optimal")
        if role == "range":
            table.leave_cell(row, column, "one number for two bounds")
        else:
            rounding = table.rounding(figure, column)
            yield Stated(role, figure.value, rounding, table.sheet, row.line.number, column.at)


def _check_repeat(name: str, known: list[Stated], stated: list[Stated]) -> None:
    """Two rows of one name that differ may be two instances, so neither can be preferred."""
    for new in stated:
        alike = [old for old in known if old.role == new.role]
        if alike and all(abs(o.value - new.value) > max(o.rounding, new.rounding) for o in alike):
            cause = f"'{name}' is listed twice, with different values: the other is {alike[0]!r}"
            raise new.sheet.error(cause, new.line, new.column)
