"""The values of one sheet of a filled-in form, as the nested lists of an instance."""

import re
from collections.abc import Iterator
from typing import Any

from optgap.data.workbooks.cells import Cell
from optgap.data.workbooks.form import CORNERS, FIGURE, PLAIN, Entry, Sheet
from optgap.data.workbooks.form_names import Things
from optgap.data.workbooks.rows import Listing, Once, Row, Rows
from optgap.errors import InputError
from optgap.problems.names import ALL, ALL_PERIODS, name_key

Key = tuple[Any, ...]
"""An index for each kind, or None for all of that kind."""
Figures = dict[str, Cell]


class Places(dict[str, Cell]):
    """The cell behind each place that a validation error may name."""

    def note(self, place: str, cell: Cell) -> None:
        """A list is blamed on its first cell."""
        while place and place not in self:
            self[place] = cell
            place = _outer(place)

    def nearest(self, place: str) -> Cell | None:
        """The cell of a place, or of the list that holds it."""
        while place and place not in self:
            place = _outer(place)
        return self.get(place)


def _outer(place: str) -> str:
    return re.sub(r"[.\[]?[^.\[]*$", "", place, count=1)


def value_of(entry: Entry, figures: Figures, place: str, places: Places) -> Any:
    """A number, a triangle or a record, from the cells of its figures."""
    given = {figure: cell for figure, cell in figures.items() if not cell.blank}
    lead = next(iter((given or figures).values()))
    places.note(place, lead)
    if given.keys() <= {PLAIN}:
        return lead.number()
    if entry.is_triangle:
        for i, corner in enumerate(CORNERS):
            places.note(f"{place}[{i}]", figures[corner])
        return [figures[corner].number() for corner in CORNERS]
    forms = [list(record.model_fields) for record in entry.records]
    if set(given) not in [set(form) for form in forms]:
        choices = "; or ".join(", ".join(form) for form in [[PLAIN], *forms])
        raise lead.error(f"this column has the figures {', '.join(given)}, but needs {choices}")
    for figure, cell in given.items():
        places.note(f"{place}.{figure}", cell)
    return {figure: cell.number() for figure, cell in given.items()}


class SheetValues:
    """Reads the entries of one sheet."""

    def __init__(self, sheet: Sheet, rows: Rows, things: Things, places: Places) -> None:
        self.sheet = sheet
        self.rows = rows
        self.things = things
        self.places = places

    def read(self, entry: Entry) -> Any:
        """An entry's value, or None if it is optional and all its cells are empty."""
        if entry.shape == "count":
            return self._count(entry)
        if not entry.required and not any(self._filled(entry, row) for row in self.rows.rows):
            if self.sheet.defines:
                list(self._keyed(self.rows.rows))
            return None
        cells = self._cells(entry)
        if entry.shape == "shared":
            given = {key: figures[PLAIN] for key, figures in cells.items()}
            return self._shared(entry, {k: c for k, c in given.items() if not c.blank}, ())
        if entry.shape == "choices":
            return self._choices(entry, cells)
        return self._full(entry, cells, ())

    def _count(self, entry: Entry) -> Any:
        keys = []
        for key, row in self._keyed(self.rows.rows):
            self.places.note(entry.place(key[:-1]), row.first)
            keys.append(key)
        if len(entry.by) == 1:
            return len(keys)
        owners = range(len(self.things.of(entry.by[0])))
        return [len(self.things.of(entry.by[1], (owner,))) for owner in owners]

    def _filled(self, entry: Entry, row: Row) -> bool:
        if self.sheet.across:
            return not row.cells.keys() <= set(self.rows.columns.values())
        return any(not row[heading].blank for heading in entry.headings.values())

    def _keyed(self, rows: list[Row]) -> Iterator[tuple[Key, Row]]:
        """Each row with the indices that it names, and then its figure if it has one."""
        once, sheet = Once(), self.sheet
        figures = Listing(FIGURE, sheet.entries[0].figures, "the form")
        for row in rows:
            cells = [row[heading] for heading in sheet.key_headings]
            key: Key = ()
            for kind, cell in zip(sheet.keys, cells, strict=True):
                key = (*key, self._index(kind, key, cell))
            if sheet.has_figures:
                cells.append(row[FIGURE])
                key = (*key, PLAIN if cells[-1].blank else figures.names[figures.index(cells[-1])])
            once.add(key, *cells)
            yield key, row

    def _index(self, kind: str, outer: Key, cell: Cell) -> int | None:
        if self.sheet.shape != "shared":
            return self.things.of(kind, outer).index(cell)
        word = name_key(cell.text(f"a name, or {ALL}"))
        if word in (ALL, ALL_PERIODS):
            return None
        means_all = f"({word})" in (ALL, ALL_PERIODS)
        try:
            listing = self.things.of(kind, outer)
        except KeyError:  # its owner is left open
            if means_all:
                return None
            raise cell.error(f"must be {ALL}, as the cell to its left is") from None
        return None if means_all and listing.find(word) is None else listing.index(cell)

    def _cells(self, entry: Entry) -> dict[Key, Figures]:
        sheet = self.sheet
        rows = self.rows.in_order() if sheet.shape == "choices" else self.rows.rows
        if sheet.shape == "shared":
            rows = [row for row in rows if self._filled(entry, row)]
        if not sheet.across:
            headings = entry.headings.items()
            return {key: {f: row[h] for f, h in headings} for key, row in self._keyed(rows)}
        columns, once = {}, Once()
        for cell in self.rows.others:
            # An empty column may be left over from a period that was removed.
            if sheet.shape != "shared" or any(cell.column in row.cells for row in rows):
                columns[cell.column] = self._index(sheet.across, (), cell)
                once.add(columns[cell.column], cell)
        cells: dict[Key, Figures] = {}
        for key, row in self._keyed(rows):
            key, figure = (key[:-1], key[-1]) if sheet.has_figures else (key, PLAIN)
            for column, index in columns.items():
                cells.setdefault((*key, index), {})[figure] = row.at(column)
        return cells

    def _range(self, entry: Entry, outer: Key) -> range:
        return range(len(self.things.of(entry.by[len(outer)], outer)))

    def _full(self, entry: Entry, cells: dict[Key, Figures], key: Key) -> Any:
        if len(key) < len(entry.by):
            return [self._full(entry, cells, (*key, i)) for i in self._range(entry, key)]
        if key in cells:
            return value_of(entry, cells[key], entry.place(key), self.places)
        if self.sheet.across and not any(other[-1] == key[-1] for other in cells) and cells:
            column = self.things.describe(entry.by[-1:], key[-1:])
            raise self.rows.beside.error(f"needs a column for {column}")
        raise self._no_row(key[: len(self.sheet.keys)])

    def _no_row(self, key: Key) -> InputError:
        return self.rows.below.error(
            f"needs a row for {self.things.describe(self.sheet.keys, key)}"
        )

    def _choices(self, entry: Entry, cells: dict[Key, Figures]) -> Any:
        table: list[list[list[Any]]] = [
            [[] for _ in self._range(entry, (owner,))] for owner in self._range(entry, ())
        ]
        for (owner, step, choice), figures in cells.items():
            listed = table[owner][step]
            place = entry.place((owner, step, len(listed), 1))
            listed.append([choice, value_of(entry, figures, place, self.places)])
        return table

    def _shared(self, entry: Entry, cells: dict[Key, Cell], key: Key) -> Any:
        """Of the cells that apply to `key`, the one that names most wins."""
        depth = len(key)
        if not cells:
            if depth < len(entry.by) and depth <= len(self.sheet.keys):
                raise self._no_row(key) if key else self.rows.below.error("needs a row of values")
            raise self._no_value(entry, key)
        if any(index is not None for named in cells for index in named[depth:]):
            groups: dict[int | None, dict[Key, Cell]] = {}
            for named, cell in cells.items():
                groups.setdefault(named[depth], {})[named] = cell
            return [
                self._shared(entry, groups.get(None, {}) | groups.get(i, {}), (*key, i))
                for i in self._range(entry, key)
            ]
        best = max(cells, key=lambda named: -named.count(None))
        for other, cell in cells.items():
            wider = all(i is None or j is not None for i, j in zip(other, best, strict=True))
            covered = wider or cell.number() == cells[best].number()
            if not covered:
                case = self.things.describe(entry.by, key)
                cause = f"this and {cells[best].address} both apply to {case}"
                raise cell.error(f"{cause}; give that case a row of its own")
        return value_of(entry, {PLAIN: cells[best]}, entry.place(key), self.places)

    def _no_value(self, entry: Entry, key: Key) -> InputError:
        if not self.sheet.across:
            return self._no_row(key)
        listing, cause = self.things.of(self.sheet.across), self.things.describe(entry.by, key)
        heading = next((c for c in self.rows.others if listing.find(c.text()) == key[-1]), None)
        if heading is None:
            return self.rows.beside.error(f"needs a column with a value for {cause}")
        for named, row in self._keyed([r for r in self.rows.rows if self._filled(entry, r)]):
            if all(i in (None, j) for i, j in zip(named, key, strict=False)):
                return row.at(heading.column).error(f"is empty, but needs a value for {cause}")
        return self._no_row(key[:-1])
