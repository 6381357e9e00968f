"""A sheet as headings and rows, and the lists of names that its cells refer to."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches

from optgap.data.workbooks.cells import Book, Cell, cells_of, heading_key
from optgap.problems.names import NOTE, name_key

ORDER = "sort order"


class Row:
    """A row below the headings."""

    def __init__(self, cells: dict[int, Cell], columns: dict[str, int]) -> None:
        self.cells = cells
        self._columns = columns
        self.first = next(iter(cells.values()))

    def at(self, column: int) -> Cell:
        """The cell in a column, counted from 1."""
        return self.cells.get(column) or replace(self.first, column=column, content=None)

    def __getitem__(self, heading: str) -> Cell:
        """The cell under a heading. It is blank if an optional column was removed."""
        if heading in self._columns:
            return self.at(self._columns[heading])
        return replace(self.first, column=max(self.cells) + 1, content=None)


class Rows:
    """What stands below the first row that has the `required` headings, less the notes."""

    def __init__(
        self, book: Book, title: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> None:
        lines = list(cells_of(book, title))
        wanted = set(required)
        matches = [len(wanted & set(map(_heading, line.values()))) for line in lines]
        if not any(matches):
            start = Cell(book, book.grid(title)[0], 1, 1)
            raise start.error(f"no row from here on has the headings {', '.join(required)}")
        top = matches.index(max(matches))
        headings = lines[top]
        self.columns: dict[str, int] = {}
        self.others: list[Cell] = []
        """The headings that were not asked for."""
        for column, cell in headings.items():
            if (key := _heading(cell)) in (*required, *optional) and key not in self.columns:
                self.columns[key] = column
            elif key != NOTE:
                self.others.append(cell)
        self.beside = replace(headings[max(headings)], column=max(headings) + 1, content=None)
        """Where a further heading would go."""
        for heading in wanted - self.columns.keys():
            near = get_close_matches(heading, map(_heading, self.others), n=1)
            cell = next((c for c in self.others if [_heading(c)] == near), self.beside)
            raise cell.error(f"the heading '{heading}' is missing")
        notes = {column for column, cell in headings.items() if _heading(cell) == NOTE}
        kept = (
            {c: cell for c, cell in line.items() if c not in notes} for line in lines[top + 1 :]
        )
        repeated = [cell.content for column, cell in headings.items() if column not in notes]
        self.rows = [
            Row(line, self.columns)
            for line in kept
            if line
            and _heading(line[min(line)]) != NOTE
            and not (len(line) > 1 and [cell.content for cell in line.values()] == repeated)
        ]
        self._headed = headings.keys()
        last = next(iter(lines[-1].values()))
        self.below = replace(last, row=last.row + 1, column=min(headings), content=None)
        """Where a further row would go."""

    def refuse_strays(self, others_allowed: bool = False) -> None:
        """A value under no heading, or under an unknown one, would be lost without a word."""
        for cell in () if others_allowed else self.others:
            if _heading(cell) in self.columns:
                raise cell.error(f"the heading '{cell.text()}' appears twice")
            cause = f"unknown heading '{cell.text()[:40]}'"
            raise cell.error(f"{cause}; a column of your own needs the heading {NOTE}")
        for row in self.rows:
            for column in sorted(row.cells.keys() - self._headed):
                cause = f"has no heading above it; a column of your own needs the heading {NOTE}"
                raise row.cells[column].error(cause)

    def in_order(self) -> list[Row]:
        """By the column `sort order`. A row without a number stays behind the one above it."""
        place, places = float("-inf"), []
        for row in self.rows:
            place = place if row[ORDER].blank else row[ORDER].number()
            places.append(place)
        return [self.rows[i] for i in sorted(range(len(places)), key=places.__getitem__)]


def _heading(cell: Cell) -> str:
    return heading_key(cell.content) if isinstance(cell.content, str) else ""


class Listing:
    """The names of one kind of thing, in order. `source` says where they are defined."""

    def __init__(self, noun: str, names: Iterable[str], source: str) -> None:
        self.noun = noun
        self.names = list(names)
        self._source = source
        self._index = {name_key(name): i for i, name in enumerate(self.names)}

    def __len__(self) -> int:
        return len(self.names)

    def find(self, name: str) -> int | None:
        """A name's index. A word of the form, such as `(depot)`, may lack its brackets."""
        key = name_key(name)
        return self._index.get(key, self._index.get(f"({key})"))

    def index(self, cell: Cell) -> int:
        """The index of the thing that a cell names."""
        name = cell.text(f"the {self.noun}")
        if (found := self.find(name)) is not None:
            return found
        near = get_close_matches(name, self.names[:2000], n=1)
        known = ", ".join(f"'{name}'" for name in self.names[:8]) + ", ..." * (len(self) > 8)
        hint = f"did you mean '{near[0]}'?" if near else f"choose from {known}"
        raise cell.error(f"the {self.noun} '{name[:60]}' is not in {self._source}; {hint}")


class Once:
    """Refuses what was listed before."""

    def __init__(self) -> None:
        self._seen: dict[Hashable, Cell] = {}

    def add(self, key: Hashable, *cells: Cell) -> None:
        """Note a key, and the cells that spell it."""
        told = [cell for cell in cells if not cell.blank]
        if (first := self._seen.setdefault(key, told[-1])) is not told[-1]:
            names = ", ".join(f"'{cell.text()}'" for cell in told)
            later, earlier = sorted([told[-1], first], key=lambda c: (-c.row, -c.column))
            raise later.error(f"{names} appears twice; it is also in {earlier.address}")
