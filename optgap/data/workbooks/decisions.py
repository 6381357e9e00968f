"""What the readers of plan workbooks share. They leave the rules to the checker."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from optgap.data.workbooks.cells import Book, Cell
from optgap.data.workbooks.rows import Listing, Once, Row, Rows
from optgap.problems.fields import MAX_VALUE
from optgap.problems.names import NamedInstance, noun


class Decisions:
    """A plan workbook, with the names of its instance."""

    def __init__(self, book: Book, instance: NamedInstance) -> None:
        self.book = book
        self._instance = instance
        self._counts = instance.counts()
        self._listings: dict[tuple[Any, ...], Listing] = {}

    def listing(self, kind: str, *owner: int) -> Listing:
        """The things of a kind, or those of one owner, such as a job's operations."""
        if (kind, *owner) not in self._listings:
            count = self._counts[kind][owner[0]] if owner else self._counts[kind]
            names = (self._instance.label(kind, *owner, i) for i in range(count))
            self._listings[kind, *owner] = Listing(noun(kind), names, "the instance")
        return self._listings[kind, *owner]

    def index(self, row: Row, kind: str, *owner: int) -> int:
        """Of the thing that a row names in the column of that kind."""
        return self.listing(kind, *owner).index(row[noun(kind)])

    def rows(self, title: str, *headings: str) -> list[Row]:
        """The rows that hold something under these headings."""
        rows = Rows(self.book, title, headings).rows
        return [row for row in rows if not all(row[heading].blank for heading in headings)]

    def keyed(
        self, title: str, kinds: Sequence[str], *headings: str, complete: bool = False
    ) -> Iterator[tuple[tuple[int, ...], Row]]:
        """Rows by the things that they name: none twice, and if `complete`, none left out."""
        once, seen, names = Once(), set(), [noun(kind) for kind in kinds]
        for row in self.rows(title, *names, *headings):
            key: tuple[int, ...] = ()
            for kind in kinds:
                key = (*key, self.index(row, kind, *key[-1:] if kind == "operations" else ()))
            once.add(key, *(row[name] for name in names))
            seen.add(key)
            yield key, row
        for key in self._keys(kinds) if complete else ():
            if key not in seen:
                told = ", ".join(self._told(kind, key[: i + 1]) for i, kind in enumerate(kinds))
                raise Rows(self.book, title, names).below.error(f"needs a row for {told}")

    def _told(self, kind: str, key: tuple[int, ...]) -> str:
        return f"{noun(kind)} '{self._instance.label(kind, *key[-1 - (kind == 'operations') :])}'"

    def _keys(self, kinds: Sequence[str]) -> Iterator[tuple[int, ...]]:
        plain = [range(self._counts[kind]) for kind in kinds if kind != "operations"]
        for key in product(*plain):
            if kinds[-1] == "operations":
                yield from ((*key, k) for k in range(self._counts["operations"][key[-1]]))
            else:
                yield key


def amount(cell: Cell) -> float:
    """A quantity, where a blank is none."""
    return 0 if cell.blank else cell.number()


def whole(cell: Cell) -> int:
    """A whole number."""
    if (value := cell.number()) != int(value) or abs(value) > MAX_VALUE:
        raise cell.error(f"expected a whole number, found {value:g}")
    return int(value)
