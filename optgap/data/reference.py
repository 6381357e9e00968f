"""Published bounds, from a table with the columns `instance`, `lower` and `upper`."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from optgap.data.tables import read_table
from optgap.data.text import ascii_digits
from optgap.errors import InputError, suggest
from optgap.problems.verdict import number
from optgap.tolerance import exceeds


class Published(NamedTuple):
    """Bounds that someone else has published. Equal bounds claim a proven optimum."""

    lower: float | None
    upper: float | None


def reference_name(name: str) -> str:
    """The form in which names are matched: letter case and the script of digits do not count."""
    return ascii_digits(name).strip().casefold()


def read_reference(path: Path) -> dict[str, Published]:
    """The bounds by `reference_name`."""
    rows = read_table(path, ["instance"])
    if not rows:
        raise InputError("has no rows below its header", path)
    columns = {column for row in rows for column in row.cells}
    missing = [side for side in Published._fields if side not in columns]
    for column in sorted(columns - {"instance", *Published._fields}):
        if (hint := suggest(column, missing)).startswith("did you mean"):
            raise InputError(f"unknown column '{column}'; {hint}", path)
    if len(missing) == len(Published._fields):
        raise InputError("has neither a 'lower' nor an 'upper' column with values", path)
    found: dict[str, Published] = {}
    for row in rows:
        lower, upper = bounds = Published(row.number("lower"), row.number("upper"))
        name = reference_name(row.text("instance"))
        if not name:
            raise row.error("is empty", "instance")
        if lower is not None and upper is not None and exceeds(lower, upper):
            raise row.error(f"lower ({number(lower)}) is above upper ({number(upper)})")
        if found.setdefault(name, bounds) != bounds:
            raise row.error(f"'{row.text('instance')}' is listed twice, with different values")
    return found


def format_reference(named: Iterable[tuple[str, Published]]) -> str:
    """A table that `read_reference` reads back without loss."""
    text = io.StringIO()
    rows = [(name, *(side and f"{side:.17e}" for side in bounds)) for name, bounds in named]
    csv.writer(text, lineterminator="\n").writerows([("instance", "lower", "upper"), *rows])
    return text.getvalue()
