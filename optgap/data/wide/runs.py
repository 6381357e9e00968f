"""The runs in wide tables: their columns of methods, with runs, summaries and times."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from optgap.data.grids import Sheet
from optgap.data.wide.book import Book
from optgap.data.wide.cells import Figure
from optgap.data.wide.headings import VALUES
from optgap.data.wide.table import Column, Row, Table
from optgap.tolerance import exceeds

Find = Callable[[str], list[tuple[str, int]]]
"""The key and the objective's sign of each instance that has a name."""

_Slot = tuple[str, str, str, int | None]
_AVERAGES = ("mean", "median")
_OF_METHODS = (*VALUES, "time", "bound")


class Entry(NamedTuple):
    """One run, or a summary of runs that stands as a method of its own."""

    instance: str
    label: str
    seed: int | None
    objective: float | None
    seconds: float | None
    bound: float | None
    rounding: float
    sheet: Sheet
    line: int


class _Cell(NamedTuple):
    instance: str
    sign: int
    method: str
    role: str
    seed: int | None
    figure: Figure
    table: Table
    row: Row
    column: Column

    @property
    def slot(self) -> _Slot:
        """What no other cell may also give."""
        return self.instance, self.method.casefold(), self.role, self.seed

    @property
    def label(self) -> str:
        """The method's name in the study."""
        return self.method if self.role == "value" else f"{self.method} ({self.role})"


def read_entries(book: Book, find: Find, listed: set[tuple[str, str]]) -> list[Entry]:
    """The runs on the study's instances, but for the (instance, method) that are `listed`."""
    reasons: dict[Table, dict[Column, str]] = {}
    cells: list[_Cell] = []
    for table in book.wide:
        if any(find(row.name) for row in table.rows):
            reasons[table] = {}
            cells += _cells(table, find, reasons[table])
        else:
            first = table.rows[0]
            what = f"the table from row {first.line.number} '{first.name[:24]}'"
            book.notice.leave(table.sheet, "no instance of the study", what)
    methods: dict[tuple[str, str], list[_Cell]] = defaultdict(list)
    for cell in _once(_named(cells), reasons):
        methods[cell.slot[:2]].append(cell)
    entries: list[Entry] = []
    left: list[tuple[_Cell, str]] = []
    for key, own in methods.items():
        if key in listed:
            left += [(cell, "given in a long table") for cell in own]
        else:
            entries += _entries(own, left)
    for cell, why in left:
        if cell.column in cell.table.used:
            cell.table.leave_cell(cell.row, cell.column, why)
        reasons[cell.table][cell.column] = why
    for table, why_not in reasons.items():
        table.tell(why_not, "no values")
    return entries


def _columns(table: Table, reasons: dict[Column, str]) -> list[Column]:
    """The columns that belong to a method."""
    roles = {column.meaning.role for column in table.columns}
    named = any(c.meaning.method and c.meaning.role in VALUES for c in table.columns)
    solvers = {c.meaning.method for c in table.columns if c.meaning.role in _OF_METHODS}
    columns = []
    for column in table.columns:
        role, method = column.meaning[:2]
        if role in ("method", "seed"):
            table.used[column] = f"{role}s"
        elif role in ("lower", "upper") and method and method in solvers:
            columns.append(column)
        elif role in ("known", "optimum", "lower", "upper", "range"):
            reasons[column] = "for --reference"
        elif role in _OF_METHODS and "method" in roles and method:
            reasons[column] = "unclear heading"
        elif role in _OF_METHODS and "method" not in roles and named and not method:
            reasons[column] = "of no one method"
        elif role in _OF_METHODS:
            columns.append(column)
    return columns


def _cells(table: Table, find: Find, reasons: dict[Column, str]) -> Iterator[_Cell]:
    columns = _columns(table, reasons)
    keys = {column.meaning.role: column for column in table.columns}
    valued = {column.meaning.method for column in columns if column.meaning.role == "value"}
    for row in table.rows if columns else ():
        if len(matches := find(row.name)) > 1:
            cause = "the study has several instances of that name"
            raise table.sheet.error(cause, row.line.number, table.names)
        if not matches:
            table.notice.leave(table.sheet, "not in the study", f"'{row.name[:24]}'")
            continue
        instance, sign = matches[0]
        method = row.line.at(keys["method"].at) if "method" in keys else ""
        if "method" in keys and not method:
            table.notice.leave(table.sheet, "no method's name", f"row {row.line.number}")
            continue
        seed = _seed(table, row, keys["seed"]) if "seed" in keys else None
        sided = {"min": "best", "max": "worst", "lower": "bound", "upper": "value"}
        if sign < 0:
            sided = {"min": "worst", "max": "best", "lower": "value", "upper": "bound"}
        for column in columns:
            role, name, run, _ = column.meaning
            if sided.get(role) == "value" and name in valued:
                reasons[column] = "the method has another column of values"
            elif figure := table.figure(row, column):
                if figure.marks:
                    table.notice.leave(table.sheet, "the values count", f"marks '{figure.marks}'")
                role = sided.get(role, role)
                role = "value" if role == "best" and seed is not None else role
                run = seed if run is None else run
                yield _Cell(instance, sign, name or method, role, run, figure, table, row, column)


def _seed(table: Table, row: Row, column: Column) -> int | None:
    if (figure := table.figure(row, column)) is None:
        return None
    if not (figure.value.is_integer() and 0 <= figure.value < 2**62):
        raise table.sheet.error("must be a whole number from 0", row.line.number, column.at)
    return int(figure.value)


def _named(cells: list[_Cell]) -> list[_Cell]:
    """A sheet lends its name where sheets give the same thing, or else would pool their runs."""
    slots: dict[_Slot, list[_Cell]] = defaultdict(list)
    for cell in cells:
        slots[cell.slot].append(cell)
    homes: dict[str, set[Sheet]] = defaultdict(set)
    for cell in cells:
        if not cell.method and not cell.table.sheet_is_heading:
            homes[cell.instance].add(cell.table.sheet)
    by_sheet = any(len(sheets) > 1 for sheets in homes.values())
    torn = {
        slot[1]
        for slot, same in slots.items()
        if any(c.table.sheet is not same[0].table.sheet and _differ(c, same[0]) for c in same)
    }
    spelling: dict[str, str] = {}

    def name(cell: _Cell) -> str:
        sheet = cell.table.sheet
        if not cell.method:
            return sheet.name if by_sheet and sheet.name else sheet.file.stem
        method = spelling.setdefault(cell.slot[1], cell.method)
        return f"{method} [{sheet.name}]" if cell.slot[1] in torn else method

    return [cell._replace(method=name(cell)) for cell in cells]


def _differ(a: _Cell, b: _Cell) -> bool:
    return a.figure.value != b.figure.value


def _once(cells: list[_Cell], reasons: dict[Table, dict[Column, str]]) -> list[_Cell]:
    """Without repeats. Two cells that claim one place with different values are refused."""
    first: dict[_Slot, _Cell] = {}
    unclear = set()
    for cell in cells:
        if (other := first.setdefault(cell.slot, cell)) is cell:
            continue
        if cell.role == "time" and cell.row is other.row:
            unclear.add(cell.slot)
            for each in (cell, other):
                reasons[each.table][each.column] = "several times for one value"
        elif _differ(cell, other) or cell.row is other.row:
            place = other.table.sheet.place(other.row.line.number, other.column.at)
            cause = (
                f"gives '{cell.label}' on '{cell.row.name}' again, after {place}; "
                "head runs 'Run 1', 'Run 2', or number their rows in a column 'seed'"
            )
            raise cell.table.sheet.error(cause, cell.row.line.number, cell.column.at)
        else:
            cell.table.notice.leave(cell.table.sheet, "repeated", f"row {cell.row.line.number}")
            reasons[cell.table][cell.column] = "repeated"
    return [cell for slot, cell in first.items() if slot not in unclear]


def _entries(cells: list[_Cell], left: list[tuple[_Cell, str]]) -> Iterator[Entry]:
    """One method on one instance. An average is no solution's value, so it must never be the
    best that is known: it counts only beside a value that is at least as good."""
    values = [cell for cell in cells if cell.role in VALUES]
    runs = [cell for cell in values if cell.role == "value" and cell.seed is not None]
    reached = [c.sign * c.figure.value for c in values if c.role not in _AVERAGES]
    extras = {(cell.role, cell.seed): cell for cell in cells if cell.role not in VALUES}
    unused = dict(extras)
    for cell in values:
        if runs and (cell.role != "value" or cell.seed is None):
            left.append((cell, "the runs themselves are read"))
        elif cell.role in _AVERAGES and not reached:
            left.append((cell, "an average without a best value; it is no solution's value"))
        elif cell.role in _AVERAGES and exceeds(min(reached), cell.sign * cell.figure.value):
            left.append((cell, "an average better than the best"))
        else:
            time = extras.get(("time", cell.seed))
            bound = extras.get(("bound", cell.seed)) if cell.role == "value" else None
            for extra, what in ((time, "seconds"), (bound, "bound")):
                if extra:
                    unused.pop((extra.role, extra.seed), None)
                    extra.table.used[extra.column] = _told(extra, f"{what} of '{{}}'")
            said = "runs of '{}'" if runs else "'{}'"
            role = "" if cell.role == "value" else f" ({cell.role})"
            cell.table.used[cell.column] = _told(cell, said.replace("{}", "{}" + role))
            yield _entry(cell, time, bound)
    left += [(cell, "belongs to no one value") for cell in unused.values()]


def _told(cell: _Cell, phrase: str) -> str:
    by_row = any(column.meaning.role == "method" for column in cell.table.columns)
    return phrase.format("METHOD" if by_row else cell.method)


def _entry(cell: _Cell, time: _Cell | None, bound: _Cell | None) -> Entry:
    seconds = time.figure.value * time.column.meaning.unit if time else None
    if time and time.figure.value < 0:
        raise time.table.sheet.error("must not be negative", time.row.line.number, time.column.at)
    proven = None
    if bound:  # the weakest bound that rounds to the printed one
        proven = bound.figure.value - cell.sign * bound.table.rounding(bound.figure, bound.column)
    return Entry(
        cell.instance,
        cell.label,
        cell.seed if cell.role == "value" else cell.seed or 0,
        cell.figure.value,
        seconds,
        proven,
        cell.table.rounding(cell.figure, cell.column),
        cell.table.sheet,
        cell.row.line.number,
    )
