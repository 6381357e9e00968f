"""Results obtained elsewhere, from a table. With a solution they are checked, else unverified."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optgap.compare.running.plan import Plan, Task, digest
from optgap.data.grids import Sheet
from optgap.data.json_text import looks_like_json, parse_json
from optgap.data.reference import reference_name
from optgap.data.solutions import read_solution
from optgap.data.tables import TableRow
from optgap.data.wide.book import RUN_COLUMNS, Book, read_book
from optgap.data.wide.cells import bare_name
from optgap.data.wide.runs import Entry, read_entries
from optgap.errors import InputError, InputWarning, count, suggest
from optgap.events import Finished, Incumbent
from optgap.method import Method
from optgap.problems.base import Instance
from optgap.registry import get_problem
from optgap.run import Run
from optgap.runner.job import Job
from optgap.runner.recorder import Recorder
from optgap.runner.result import Result
from optgap.users.functions import UserRun

_ROUNDING = "printed rounding"  # with its space, no long table's column
_COLUMNS = (
    "instance",
    "method",
    "seed",
    "objective",
    "seconds",
    "solution",
    "lower_bound",
    "upper_bound",
)


def read_imports(paths: Sequence[Path], plan: Plan) -> list[tuple[Task, Result]]:
    """A finished task for each run whose instance is in the study."""
    keys: dict[str, list[str]] = {}
    for key, subject in plan.subjects.items():
        keys.setdefault(reference_name(subject.instance.name), []).append(key)
    found: dict[tuple[str, str, int], tuple[Task, Result]] = {}
    repeats: Counter[tuple[str, str]] = Counter()
    for path in paths:
        for row, key, label in _runs(path, plan, keys):
            seed = _seed(row, repeats[key, label])
            repeats[key, label] += 1
            if (key, label, seed) in found:
                raise row.error(f"'{label}' has seed {seed} on this instance twice")
            found[key, label, seed] = _import(row, plan.subjects[key].instance, key, label, seed)
    return list(found.values())


def _runs(path: Path, plan: Plan, keys: dict[str, list[str]]) -> list[tuple[TableRow, str, str]]:
    """A file's runs as rows of a long table, each with its instance's key and its method."""
    book = read_book(path, RUN_COLUMNS)
    runs = list(_long_runs(book, keys))

    def find(name: str) -> list[tuple[str, int]]:
        matches = keys.get(reference_name(name)) or keys.get(reference_name(bare_name(name)), [])
        return [(key, _sign(plan.subjects[key].instance)) for key in matches]

    entries = read_entries(book, find, {(key, label.casefold()) for _, key, label in runs})
    runs += [(_as_row(entry), entry.instance, entry.label) for entry in entries]
    strangers = sorted({n for n in _long_names(book) if reference_name(n) not in keys})
    if not runs:
        names = strangers or [row.name for table in book.wide for row in table.rows]
        if names and (strangers or not any(map(find, names))):
            hint = suggest(names[0], list(keys)[:20])
            raise InputError(f"names no instance of the study, such as '{names[0]}'; {hint}", path)
        raise book.notice.refusal("needs a column 'objective' or 'solution', or one for a method")
    if strangers:
        left_out = (
            f"{count(len(strangers), 'instance')} that the study lacks: {', '.join(strangers[:5])}"
        )
        warnings.warn(f"{path}: left out the rows of {left_out}", InputWarning, stacklevel=2)
    book.notice.give("--import")
    return runs


def _long_names(book: Book) -> list[str]:
    return [row.text("instance") for _, rows in book.long for row in rows]


def _long_runs(book: Book, keys: dict[str, list[str]]) -> Iterator[tuple[TableRow, str, str]]:
    """Rows without a method are the file's, or their sheet's if sheets share instances."""
    unnamed = Counter(
        name
        for _, rows in book.long
        for name in {reference_name(r.text("instance")) for r in rows if not r.text("method")}
    )
    by_sheet = max(unnamed.values(), default=0) > 1
    earlier: set[frozenset[tuple[str, str]]] = set()
    for sheet, rows in book.long:
        _check_columns(sheet, rows)
        default = sheet.name if by_sheet and sheet.name else sheet.file.stem
        contents = [frozenset({**r.cells, "": r.text("method") or default}.items()) for r in rows]
        labels = []
        for row, content in zip(rows, contents, strict=True):
            matches = keys.get(reference_name(row.text("instance")), [])
            if len(matches) > 1:
                raise row.error("the study has several instances of that name", "instance")
            if content in earlier:
                book.notice.leave(sheet, "also on an earlier sheet", f"row {row.line}")
            elif matches:
                labels.append(row.text("method") or default)
                yield row, matches[0], labels[-1]
        earlier.update(contents)
        if labels:
            book.notice.read(
                sheet, f"{count(len(labels), 'run')} of {', '.join(sorted({*labels}))}"
            )


def _check_columns(sheet: Sheet, rows: list[TableRow]) -> None:
    columns = {column for row in rows for column in row.cells}
    for column in sorted(columns - set(_COLUMNS)):
        if (hint := suggest(column, set(_COLUMNS) - columns)).startswith("did you mean"):
            message = f"{sheet.file}: the column '{column}' is ignored; {hint}"
            warnings.warn(message, InputWarning, stacklevel=2)
    if not columns & {"objective", "solution"}:
        place = sheet.name and f"sheet '{sheet.name}'"
        raise InputError("needs a column 'objective' or 'solution'", sheet.file, place)


def _as_row(entry: Entry) -> TableRow:
    figures = {
        "seed": entry.seed,
        "objective": entry.objective,
        "seconds": entry.seconds,
        _ROUNDING: entry.rounding,
        "lower_bound": entry.bound,
        "upper_bound": entry.bound,
    }
    cells = {name: repr(value) for name, value in figures.items() if value is not None}
    return TableRow(entry.sheet.file, entry.line, cells, ".", entry.sheet.name)


def _sign(instance: Instance) -> int:
    return get_problem(instance.problem).sign(instance)


def _seed(row: TableRow, default: int) -> int:
    seed = row.number("seed")
    if seed is not None and not (seed.is_integer() and 0 <= seed < 2**62):
        raise row.error("must be a whole number from 0", "seed")
    return default if seed is None else int(seed)


def _solution(row: TableRow, instance: Instance) -> Any:
    """The cell holds JSON, or the path of a solution file from the table's folder."""
    cell = row.text("solution")
    try:
        if not cell or looks_like_json(cell):
            return parse_json(cell) if cell else None
        return read_solution(instance, row.file.parent / cell)
    except InputError as error:
        raise row.error(str(error), "solution") from None


def _import(
    row: TableRow, instance: Instance, key: str, label: str, seed: int
) -> tuple[Task, Result]:
    sign = _sign(instance)
    objective, solution = row.number("objective"), _solution(row, instance)
    bound, seconds = row.number("lower_bound" if sign > 0 else "upper_bound"), row.number("seconds")
    if seconds is not None and seconds < 0:
        raise row.error("must not be negative", "seconds")
    job = Job(instance, Method(label, f"imported:{label}", "user", None), seed, None, None)
    recorder = Recorder(job)
    if solution is not None:
        UserRun(Run(instance, seed, None, None, recorder)).report(solution, objective)
    elif objective is not None:
        recorder(Incumbent(0.0, sign * objective, {}))
    recorder(Finished(seconds or 0.0, 0, {}))
    result = replace(recorder.result(), trace=(), imported=True, timed=seconds is not None)
    if solution is None:
        result = replace(result, solution=None, verified=False)
    claimed: dict[str, Any] = {"lower_bound" if sign > 0 else "upper_bound": bound}
    content = [key, label, seed, objective, solution, bound, seconds]
    if rounding := row.number(_ROUNDING):
        claimed["rounding"] = rounding
        content.append(rounding)
    return Task(digest(content), key, job), replace(result, **claimed)
