"""The three public text formats of job shops, told apart by their content.

All open with `jobs machines` and give a line per job. The classic format lists `machine time`
pairs; the flexible one counts operations and alternatives; the vehicle format adds a travel matrix.
"""

from collections.abc import Callable
from typing import Any

from optgap.data.text import Document, Row, parse_number
from optgap.errors import InputError, count

Job = list[list[tuple[int, float]]]

# The rules behind the values published for files with a travel matrix (Bilge and Ulusoy, 1995).
_PUBLISHED_RULES = {
    "vehicles": 2,
    "start_at_depot": True,
    "empty_trips": True,
    "return_to_depot": False,
}


def read(document: Document) -> dict[str, Any] | None:
    """The instance's fields, or None if the header is not a job shop's."""
    header = document.header
    sizes = [parse_number(token) for token in header.tokens[:2]] if header else []
    if not header or len(header.tokens) not in (2, 3) or None in sizes:
        return None
    rows, body = document.rows, document.rows[1:]
    jobs, machines = (whole(header, size or 0, "a size in the header", 1) for size in sizes)
    if len(body) < jobs:
        raise rows[-1].error(f"the file ends after {len(body)} of the header's {jobs} jobs")
    job_rows, matrix_rows = body[:jobs], body[jobs:]
    parse = _flexible_job if matrix_rows else _job_format(job_rows, machines)
    parsed = [parse(row) for row in job_rows]
    fields: dict[str, Any] = {"machines": machines}
    if matrix_rows:
        fields |= {"travel": _travel(matrix_rows, jobs, machines), **_PUBLISHED_RULES}
    has_zero = any(machine == 0 for job in parsed for op in job for machine, _ in op)
    base = 0 if has_zero and not matrix_rows else 1
    pairs = zip(job_rows, parsed, strict=True)
    return {**fields, "jobs": [from_zero(row, job, base, machines) for row, job in pairs]}


def _job_format(rows: list[Row], machines: int) -> Callable[[Row], Job]:
    """The parser that more lines agree with, so that a damaged line is blamed in its own format."""

    def agreement(parse: Callable[[Row], Job]) -> int:
        fitting = 0
        for row in rows:
            try:
                used = [machine for op in parse(row) for machine, _ in op]
            except InputError:
                continue
            repeats = parse is classic_job and len(set(used)) < len(used)
            fitting += 0 if max(used) > machines else 1 if repeats else 2
        return fitting

    # A line that visits each machine once, counting from 0, is classic even if it fits both.
    every_machine = set(map(str, range(min(machines, len(rows[0].tokens)))))
    if all(len(r.tokens) == 2 * machines and set(r.tokens[::2]) == every_machine for r in rows):
        return classic_job
    return max((_flexible_job, classic_job), key=agreement)


def classic_job(row: Row) -> Job:
    """A line of `machine time` pairs."""
    values = row.numbers()
    if len(values) % 2:
        raise row.error(f"has {len(values)} numbers, but 'machine time' pairs need an even count")
    return [[pair] for pair in _pairs(row, values)]


def _flexible_job(row: Row) -> Job:
    values = row.numbers()
    operations = whole(row, values[0], "the number of operations", 1)
    job, at = [], 1
    for k in range(1, operations + 1):
        if at == len(values):
            raise row.error(f"ends after {k - 1} of its {operations} operations")
        end = at + 1 + 2 * whole(row, values[at], f"the number of machines of operation {k}", 1)
        if end > len(values):
            raise row.error(f"ends inside operation {k} of {operations}")
        job.append(_pairs(row, values[at + 1 : end]))
        at = end
    if at < len(values):
        left_over = count(len(values) - at, "number")
        raise row.error(f"{left_over} left over after the job's {count(operations, 'operation')}")
    return job


def _pairs(row: Row, values: list[float]) -> list[tuple[int, float]]:
    machines = [whole(row, value, "a machine", 0) for value in values[::2]]
    return list(zip(machines, durations(row, values[1::2]), strict=True))


def durations(row: Row, values: list[float]) -> list[float]:
    """The values, which must not be negative."""
    if min(values) < 0:
        raise row.error(f"a time must not be negative, found {min(values):g}")
    return values


def whole(row: Row, value: float, what: str, least: int) -> int:
    """The value, which must be a whole number from `least`."""
    if value < least or not float(value).is_integer():
        raise row.error(f"{what} must be a whole number from {least}, found {value:g}")
    return int(value)


def from_zero(row: Row, job: Job, base: int, machines: int) -> Job:
    """The job with machines counted from 0. Of a machine listed twice the quicker time stands."""
    renumbered = []
    for alternatives in job:
        times: dict[int, float] = {}
        for machine, time in alternatives:
            if not 0 <= machine - base < machines:
                span = f"{base} to {machines - 1 + base}"
                raise row.error(f"machine {machine} does not exist; this file counts from {span}")
            times[machine - base] = min(time, times.get(machine - base, time))
        renumbered.append(list(times.items()))
    return renumbered


def _travel(rows: list[Row], jobs: int, machines: int) -> list[list[float]]:
    """The matrix, with the depot moved from the first index to the last."""
    places = machines + 1
    expected = f"after the header's {count(jobs, 'job')} only a {places} by {places} travel matrix"
    matrix = []
    for row in rows[:places]:
        values = durations(row, row.numbers())
        if len(values) != places:
            raise row.error(f"has {count(len(values), 'number')}, but {expected} may follow")
        matrix.append(values[1:] + values[:1])
    if len(rows) != places:
        row = rows[min(places, len(rows) - 1)]
        raise row.error(f"found {count(len(rows), 'row')}, but {expected} may follow")
    return matrix[1:] + matrix[:1]
