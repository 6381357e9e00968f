"""Published bounds: a table of `instance`, `lower` and `upper`, a wide sheet or a `.solu` file."""

import csv
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, NamedTuple

from optgap.data.tables import TableRow, is_workbook
from optgap.data.text import Document, Row, ascii_digits, parse_number, read_text, rounding_of
from optgap.data.wide.book import BOUND_COLUMNS, read_book
from optgap.data.wide.bounds import Stated, read_stated, tightest
from optgap.errors import InputError, count, suggest
from optgap.problems.verdict import number
from optgap.tolerance import exceeds

Claim = Literal["infeasible", "unbounded"]

_SIDES = ("lower", "upper")
_CLAIMS: dict[str, Claim] = {"infeasible": "infeasible", "unbounded": "unbounded"}
_SOLU = re.compile(r"(?m)^[ \t]*=[A-Za-z ]+=[ \t]")
_SOLU_CLAIMS: dict[str, Claim] = {"=inf=": "infeasible", "=unbd=": "unbounded"}
_SOLU_SIDES = {"=opt=": _SIDES, "=best=": ("upper",), "=bestdual=": ("lower",)}
_SOLU_TAGS = (*_SOLU_SIDES, *_SOLU_CLAIMS, "=unkn=", "=feas=")
_FILE_SUFFIXES = re.compile(r"(\.(mps|lp|dat|txt))?(\.gz)?$", re.IGNORECASE)


class Published(NamedTuple):
    """Bounds that someone else has published. Equal bounds claim a proven optimum."""

    lower: float | None
    upper: float | None
    claim: Claim | None = None
    """That there is no optimum."""
    rounding: float | None = None
    """How far the true values may lie from these, going by the digits that were printed."""
    assumes_minimum: bool = False
    """Whether `upper` is a solution's value and `lower` a dual bound, whatever the sense."""
    unsettled: tuple[Stated, ...] = ()
    """All that a wide sheet states, if that has a best known value, whose side the sense tells."""

    def for_sense(self, sign: int) -> "Published":
        """The bounds on their right sides, for an instance whose objective has that sign."""
        if self.unsettled:
            side = "upper" if sign > 0 else "lower"
            sided = (s._replace(role=side) if s.role == "known" else s for s in self.unsettled)
            lower, upper, rounding = tightest(list(sided))
            return Published(lower, upper, self.claim, rounding)
        if self.assumes_minimum and sign < 0:
            return Published(self.upper, self.lower, self.claim, self.rounding)
        return self._replace(assumes_minimum=False)

    def reconciled(self, lower: float | None, upper: float | None) -> "Published":
        """The values, moved into our own bounds on the optimum where rounding explains the gap."""

        def moved(value: float | None) -> float | None:
            if value is None or not self.rounding:
                return value
            inside = value if lower is None else max(value, lower)
            inside = inside if upper is None else min(inside, upper)
            return inside if abs(inside - value) <= self.rounding * (1 + 1e-9) else value

        return self._replace(lower=moved(self.lower), upper=moved(self.upper))


def reference_name(name: str) -> str:
    """The form in which names are matched: letter case and the script of digits do not count."""
    return ascii_digits(name).strip().casefold()


def read_reference(path: Path) -> dict[str, Published]:
    """The bounds by `reference_name`."""
    if is_workbook(path) or not _SOLU.search(ascii_digits(text := read_text(path))):
        return _read_bounds(path)
    try:
        return _read_solu(Document(text))
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None


def _read_bounds(path: Path) -> dict[str, Published]:
    book = read_book(path, BOUND_COLUMNS)
    found: dict[str, Published] = {}
    for sheet, rows in book.long:
        _add_rows(rows, found)
        book.notice.read(sheet, f"{count(len(rows), 'row')} of bounds")
    for name, stated in read_stated(book, reference_name).items():
        if name in found:
            book.notice.leave(stated[0].sheet, "given in a long table", f"row {stated[0].line}")
            continue
        lower, upper, rounding = tightest(stated)
        unsettled = tuple(stated) if any(s.role == "known" for s in stated) else ()
        found[name] = Published(lower, upper, None, rounding, unsettled=unsettled)
    if not found:
        raise book.notice.refusal(
            "has neither a 'lower' nor an 'upper' column with values, nor BKS, Opt, LB or UB"
        )
    book.notice.give("--reference")
    return found


def _add_rows(rows: list[TableRow], found: dict[str, Published]) -> None:
    columns = {column for row in rows for column in row.cells}
    missing = [side for side in _SIDES if side not in columns]
    for column in sorted(columns - {"instance", *_SIDES}):
        if (hint := suggest(column, missing)).startswith("did you mean"):
            sheet = rows[0].sheet and f"sheet '{rows[0].sheet}'"
            raise InputError(f"unknown column '{column}'; {hint}", rows[0].file, sheet)
    for row in rows:
        lower, upper = row.number("lower"), row.number("upper")
        bounds = Published(lower, upper, _claim(row), row.number("rounding"))
        name = reference_name(row.text("instance"))
        if not name:
            raise row.error("is empty", "instance")
        if lower is not None and upper is not None and exceeds(lower, upper):
            raise row.error(f"lower ({number(lower)}) is above upper ({number(upper)})")
        if found.setdefault(name, bounds) != bounds:
            raise row.error(f"'{row.text('instance')}' is listed twice, with different values")


def _claim(row: TableRow) -> Claim | None:
    word = row.text("claim").lower()
    if word and word not in _CLAIMS:
        raise row.error(f"must be empty, 'infeasible' or 'unbounded', found '{word[:40]}'", "claim")
    return _CLAIMS.get(word)


def _read_solu(document: Document) -> dict[str, Published]:
    """MIPLIB's and SCIP's lists of `=tag= instance value`. An instance may have several lines."""
    found: dict[str, Published] = {}
    for row in document.rows:
        name, stated = _solu_line(row)
        known = found.get(name, stated)
        fields = {"rounding": max(known.rounding or 0, stated.rounding or 0) or None}
        for field in (*_SIDES, "claim"):
            old, new = getattr(known, field), getattr(stated, field)
            if None not in (old, new) and old != new:
                raise row.error(f"'{name}' is listed twice, with different values")
            fields[field] = old if new is None else new
        merged = found[name] = known._replace(**fields)  # type: ignore[arg-type]
        if merged.claim and merged.upper is not None:
            raise row.error(f"'{name}' is listed as {merged.claim}, and also with a value")
    return found


def _solu_line(row: Row) -> tuple[str, Published]:
    tag, *rest = re.sub(r"(?i)^=best dual=", "=bestdual=", " ".join(row.tokens)).split()
    if (tag := tag.lower()) not in _SOLU_TAGS:
        raise row.error(f"unknown tag '{tag[:40]}'; {suggest(tag, _SOLU_TAGS)}")
    sides = _SOLU_SIDES.get(tag, ())
    if not 1 + bool(sides) <= len(rest) <= 2:
        raise row.error(f"expected '{tag} INSTANCE{' VALUE' * bool(sides)}'")
    name = reference_name(_FILE_SUFFIXES.sub("", rest[0]))
    if not sides:
        return name, Published(None, None, _SOLU_CLAIMS.get(tag), None, True)
    value = parse_number(rest[1])
    if value is None and rest[1].lower().lstrip("+-") not in ("inf", "infinity"):
        Row(row.line, rest[1:]).numbers()
    if value is None or not math.isfinite(value) or abs(value) >= 1e20:
        return name, Published(None, None, None, None, True)
    lower, upper = (value if side in sides else None for side in _SIDES)
    # A short whole number, such as 16, is meant as it stands.
    exact = re.fullmatch(r"[+-]?\d{1,4}", rest[1])
    return name, Published(lower, upper, None, None if exact else rounding_of(rest[1]), True)


def format_reference(named: Iterable[tuple[str, Published]]) -> str:
    """A table that `read_reference` reads back without loss. The sides must be settled."""
    listed = list(named)
    extras = [c for c in ("claim", "rounding") if any(getattr(known, c) for _, known in listed)]
    columns = [*_SIDES, *extras]

    def cell(value: float | str | None) -> float | str | None:
        return f"{value:.17e}" if value and not isinstance(value, str) else value

    text = io.StringIO()
    rows = [(name, *(cell(getattr(known, c)) for c in columns)) for name, known in listed]
    csv.writer(text, lineterminator="\n").writerows([("instance", *columns), *rows])
    return text.getvalue()
