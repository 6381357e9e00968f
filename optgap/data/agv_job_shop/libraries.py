"""The files of Taillard (1993) and of the OR-Library, which hold many job shops each."""

import re
from itertools import pairwise
from typing import Any

from optgap.data.agv_job_shop.formats import classic_job, durations, from_zero, whole
from optgap.data.text import Document, Row, ascii_digits, parse_number
from optgap.errors import count

_TAILLARD = re.compile(r"(?im)^[ \t]*(nb|number)\.? +of +jobs\b.*\bmachines\b")
_OR_LIBRARY = re.compile(
    r"(?im)^[ \t]*instance[ \t]+\S+[ \t]*\n\s*+(?:.++\s*+){0,4}?\d+[ \t]+\d+[ \t]*$"
)


def read(document: Document) -> list[dict[str, Any]] | None:
    """The fields of each instance, or None if the text is in neither format."""
    opening = ascii_digits(document.text[:100_000])
    if _OR_LIBRARY.search(opening):
        starts = [_is_title(row) for row in document.rows]
        shops = [_or_library(rows) for rows in _blocks(document.rows, starts)]
        if re.search(r"(?i)flow.?shop", opening) and all(map(_has_one_route, shops)):
            document.warn("flow shops are read as job shops, whose jobs may overtake each other")
        return shops
    if _TAILLARD.search(opening) and re.search(r"(?im)^\s*(processing +)?times\b", opening):
        starts = [bool(_TAILLARD.match(" ".join(row.tokens))) for row in document.rows]
        return [_taillard(rows) for rows in _blocks(document.rows, starts)]
    return None


def _blocks(rows: list[Row], starts: list[bool]) -> list[list[Row]]:
    """The rows of each instance. What stands before the first is an introduction."""
    firsts = [i for i, start in enumerate(starts) if start]
    for row in rows[: firsts[0]] if firsts else ():
        if len(row.tokens) > 1 and _is_numeric(row):
            raise row.error("numbers stand before the first instance's title")
    return [rows[a:b] for a, b in pairwise([*firsts, len(rows)])]


def _has_one_route(shop: dict[str, Any]) -> bool:
    return len({tuple(operation[0][0] for operation in job) for job in shop["jobs"]}) == 1


def _is_title(row: Row) -> bool:
    return len(row.tokens) == 2 and row.tokens[0].lower() == "instance"


def _is_numeric(row: Row) -> bool:
    return all(parse_number(token) is not None for token in row.tokens)


def _sizes(row: Row) -> tuple[int, int]:
    if len(values := row.numbers()) < 2:
        raise row.error("expected the numbers of jobs and machines")
    return whole(row, values[0], "the jobs", 1), whole(row, values[1], "the machines", 1)


def _or_library(rows: list[Row]) -> dict[str, Any]:
    """`instance NAME`, a rule of plus signs, a description, the classic format, another rule."""
    name = rows[0].tokens[1]
    at = next((i for i, row in enumerate(rows) if _is_numeric(row)), None)
    if at is None or len(rows[at].tokens) != 2:
        raise rows[at or 0].error(f"expected the numbers of jobs and machines of '{name}'")
    jobs, machines = _sizes(rows[at])
    rules = (i for i in range(at, len(rows)) if rows[i].tokens[0].startswith("+++"))
    end = next(rules, len(rows))
    body = rows[at + 1 : end]
    if len(body) != jobs:
        raise rows[at].error(f"'{name}' has {count(jobs, 'job')}, but {len(body)} are listed")
    if stray := next(filter(_is_numeric, rows[end:]), None):
        raise stray.error(f"numbers follow '{name}' without a line 'instance NAME'")
    for row in body:
        _require_length(row, 2 * machines)
    parsed = [from_zero(row, classic_job(row), 0, machines) for row in body]
    return {"name": name, "machines": machines, "jobs": parsed}


def _taillard(rows: list[Row]) -> dict[str, Any]:
    """A caption, the sizes with seeds and bounds, then `Times` and `Machines` with a row a job."""
    if len(rows) < 3:
        raise rows[-1].error("the instance ends before its times")
    jobs, machines = _sizes(rows[1])
    if rows[2].tokens[0].lower() == "processing":
        raise rows[2].error(
            "this is one of Taillard's flow shops, whose jobs keep one order on all machines; "
            "a job shop lacks that rule, so it would have another optimum"
        )
    times = _table(rows, 2, "Times", jobs, machines)
    routes = _table(rows, 3 + jobs, "Machines", jobs, machines)
    if left_over := rows[4 + 2 * jobs :]:
        raise left_over[0].error(f"is left over after the machines of {count(jobs, 'job')}")
    base = 0 if any(0 in row.numbers() for row in routes) else 1
    parsed = []
    for spans, route in zip(times, routes, strict=True):
        visited = [whole(route, value, "a machine", 0) for value in route.numbers()]
        job = [[pair] for pair in zip(visited, durations(spans, spans.numbers()), strict=True)]
        parsed.append(from_zero(route, job, base, machines))
    return {"machines": machines, "jobs": parsed}


def _table(rows: list[Row], at: int, title: str, jobs: int, machines: int) -> list[Row]:
    if at >= len(rows) or rows[at].tokens[0].rstrip(":").lower() != title.lower():
        raise rows[min(at, len(rows) - 1)].error(f"expected the line '{title}'")
    table = rows[at + 1 : at + 1 + jobs]
    if len(table) < jobs:
        raise rows[-1].error(f"'{title}' ends after {len(table)} of {count(jobs, 'job')}")
    for row in table:
        _require_length(row, machines)
    return table


def _require_length(row: Row, length: int) -> None:
    if len(row.numbers()) != length:
        raise row.error(f"has {count(len(row.tokens), 'number')}, but a job needs {length}")
