"""The things that a filled-in form lists: their names, their order, and where each is defined."""

import re
import warnings
from itertools import pairwise
from typing import Any

from optgap.data.workbooks.cells import Cell
from optgap.data.workbooks.form import Form, Sheet
from optgap.data.workbooks.rows import Listing, Once, Rows
from optgap.errors import InputWarning
from optgap.problems.about import PLACES
from optgap.problems.names import DEPOT, NOTE, as_numbers, clean_name, name_key, noun

_SUMS = ("total", "totals", "sum", "average")


class Things:
    """A `Listing` for each kind, or for each owner of a kind such as a job's operations."""

    def __init__(self, form: Form, rows: dict[str, Rows]) -> None:
        self._form = form
        self._listings: dict[tuple[str, int | None], Listing] = {}
        self._cells: dict[tuple[str, int | None], list[Cell]] = {}
        for sheet in form.sheets:
            for kind in sheet.defines:
                self._define(kind, sheet, rows[sheet.title])
        if machines := self._listings.get(("machines", None)):
            source = f"the sheet '{form.home(PLACES).title}'"
            self._listings[PLACES, None] = Listing("place", [*machines.names, DEPOT], source)

    def of(self, kind: str, outer: tuple[Any, ...] = ()) -> Listing:
        """The things of a kind. The last of the `outer` indices is that of their owner."""
        return self._listings[kind, outer[-1] if kind in self._form.within else None]

    def describe(self, kinds: tuple[str, ...], indices: tuple[int, ...]) -> str:
        """`product 'tile', stage 'kiln'`."""
        listings = (self.of(kind, indices[:i]) for i, kind in enumerate(kinds[: len(indices)]))
        return ", ".join(f"{s.noun} '{s.names[i]}'" for s, i in zip(listings, indices, strict=True))

    def names(self) -> dict[str, Any]:
        """As the instance's field holds them."""
        names: dict[str, Any] = {}
        for (kind, owner), listing in self._listings.items():
            if owner is not None:
                names.setdefault(kind, []).append(listing.names)
            elif kind != PLACES:
                names[kind] = listing.names
        return names

    def _define(self, kind: str, sheet: Sheet, rows: Rows) -> None:
        if kind == sheet.across:
            once = Once()
            for cell in rows.others:
                once.add(name_key(cell.text()), cell)
            if not rows.others:
                raise rows.beside.error(f"needs a column for each {noun(kind)}")
            self._add(kind, None, rows.others, sheet)
        elif owner := self._form.within.get(kind):
            owners = self.of(owner)
            groups: list[list[Cell]] = [[] for _ in owners.names]
            for row in rows.in_order():
                groups[owners.index(row[noun(owner)])].append(row[noun(kind)])
            for i, cells in enumerate(groups):
                if not cells:
                    cause = f"{self.describe((owner,), (i,))} has no row in the sheet"
                    raise self._cells[owner, None][i].error(f"{cause} '{sheet.title}'")
                self._add(kind, i, cells, sheet, f" for {self.describe((owner,), (i,))}")
        elif rows.rows:
            self._add(kind, None, [row[noun(kind)] for row in rows.in_order()], sheet)
        else:
            raise rows.below.error(f"needs a row for each {noun(kind)}")

    def _add(
        self, kind: str, owner: int | None, cells: list[Cell], sheet: Sheet, whose: str = ""
    ) -> None:
        first: dict[str, Cell] = {}
        for cell in cells:
            first.setdefault(name_key(cell.text(f"the {noun(kind)}")), cell)
        named = [(_name(cell, kind), cell) for cell in first.values()]
        if kind == "operations" and (numbers := as_numbers([name for name, _ in named])):
            named = [named[i] for i in sorted(range(len(named)), key=numbers.__getitem__)]
        elif kind == "operations":
            _warn_if_descending(named)
        source = f"the sheet '{sheet.title}'{whose}"
        self._listings[kind, owner] = Listing(noun(kind), (name for name, _ in named), source)
        self._cells[kind, owner] = [cell for _, cell in named]


def _warn_if_descending(named: list[tuple[str, Cell]]) -> None:
    """`Op 20` above `Op 10` runs first, which is seldom meant."""
    numbered = [(found[0], cell) for name, cell in named if (found := re.search(r"\d{1,9}", name))]
    for (above, _), (number, cell) in pairwise(numbered if len(numbered) == len(named) else ()):
        if int(number) < int(above):
            cause = (
                f"'{cell.text()}' runs after number {above}: operations that are not all plain "
                "numbers run in the order of the rows"
            )
            warnings.warn(str(cell.error(cause)), InputWarning, stacklevel=2)
            return


def _name(cell: Cell, kind: str) -> str:
    text = cell.text()
    try:
        name = clean_name(text)
    except ValueError as error:
        raise cell.error(str(error)) from None
    if name_key(name) in _SUMS:
        cause = f"'{name}' is read as a {noun(kind)}; if it is none, call it {NOTE}"
        warnings.warn(str(cell.error(cause)), InputWarning, stacklevel=2)
    return name
