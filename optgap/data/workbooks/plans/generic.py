"""The plan of a problem that has no tables of its own: a row for each value of the solution."""

from collections.abc import Iterator
from typing import Any

from optgap.data.workbooks.cells import Book, Cell
from optgap.data.workbooks.decisions import whole
from optgap.data.workbooks.rows import Once, Rows
from optgap.data.workbooks.table import Table
from optgap.problems.base import Instance, Solution

_TITLE = "Solution"
_NOTE = "An index that is a number is a place in a list, counted from 0. One that is text is a key."
_EMPTY: dict[str, Any] = {"(empty list)": [], "(empty object)": {}, "(null)": None, "(no text)": ""}
_MAX_DEPTH = 32

Steps = tuple[str | int, ...]


def tables(_: Instance, solution: Solution) -> list[Table]:
    """A field, as many indices as the deepest needs, and the value."""
    leaves = [leaf for key, held in solution.to_dict().items() for leaf in _leaves(held, (key,))]
    depth = max((len(steps) for steps, _ in leaves), default=1)
    rows = [[*steps, *[None] * (depth - len(steps)), value] for steps, value in leaves]
    return [Table(_TITLE, [_NOTE], [*_headings(depth), "value"], rows)]


def _headings(depth: int) -> list[str]:
    return ["field", *(f"index {i}" for i in range(1, depth))]


def _leaves(value: Any, steps: Steps) -> Iterator[tuple[Steps, Any]]:
    if isinstance(value, list | dict) and value:
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(item, (*steps, step))
    else:
        yield steps, next((word for word, empty in _EMPTY.items() if empty == value), value)


def read(_: Instance, book: Book) -> dict[str, Any]:
    """The solution's fields."""
    headings, once, leaves = _headings(_MAX_DEPTH), Once(), []
    for row in Rows(book, _TITLE, ["field", "value"], headings[1:]).rows:
        cells = [row["field"], *(row[h] for h in headings[1:] if not row[h].blank)]
        steps = (cells[0].text("a field"), *map(_step, cells[1:]))
        once.add(steps, *cells)
        leaves.append((steps, row["value"]))
    return _joined(leaves) if leaves else {}


def _step(cell: Cell) -> str | int:
    return cell.value() if isinstance(cell.value(), str) else whole(cell)


def _joined(leaves: list[tuple[Steps, Cell]]) -> Any:
    groups: dict[str | int, list[tuple[Steps, Cell]]] = {}
    for steps, cell in leaves:
        if not steps and len(leaves) > 1:
            raise cell.error("has fewer indices than other rows of its field")
        if not steps:
            return _EMPTY.get(cell.value(), cell.value())
        groups.setdefault(steps[0], []).append((steps[1:], cell))
    if any(isinstance(step, str) for step in groups):
        return {str(step): _joined(group) for step, group in groups.items()}
    if missing := set(range(len(groups))) - groups.keys():
        raise leaves[-1][1].error(f"belongs to a list that has no row for the index {min(missing)}")
    return [_joined(groups[i]) for i in range(len(groups))]
