"""Results obtained elsewhere, from a table. With a solution they are checked, else unverified."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optgap.compare.running.plan import Plan, Task, digest
from optgap.data.json_text import looks_like_json, parse_json
from optgap.data.reference import reference_name
from optgap.data.solutions import read_solution
from optgap.data.tables import TableRow, read_table
from optgap.errors import InputError, InputWarning, count, suggest
from optgap.method import Method
from optgap.problems.base import Instance
from optgap.registry import get_problem
from optgap.run import Finished, Incumbent, Run
from optgap.runner.job import Job
from optgap.runner.recorder import Recorder
from optgap.runner.result import Result
from optgap.users.functions import UserRun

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
    """A finished task for each row whose instance is in the study."""
    keys: dict[str, list[str]] = {}
    for key, subject in plan.subjects.items():
        keys.setdefault(reference_name(subject.instance.name), []).append(key)
    found: dict[tuple[str, str, int], tuple[Task, Result]] = {}
    repeats: Counter[tuple[str, str]] = Counter()
    for path in paths:
        rows, strangers = _rows(path), set()
        for row in rows:
            matches = keys.get(reference_name(row.text("instance")), [])
            if len(matches) > 1:
                raise row.error("the study has several instances of that name", "instance")
            if not matches:
                strangers.add(row.text("instance"))
                continue
            label = row.text("method") or path.stem
            seed = _seed(row, repeats[matches[0], label])
            repeats[matches[0], label] += 1
            if (matches[0], label, seed) in found:
                raise row.error(f"'{label}' has seed {seed} on this instance twice")
            imported = _import(row, plan.subjects[matches[0]].instance, matches[0], label, seed)
            found[matches[0], label, seed] = imported
        _mention_strangers(
            path, sorted(strangers), len({row.text("instance") for row in rows}), keys
        )
    return list(found.values())


def _rows(path: Path) -> list[TableRow]:
    rows = read_table(path, ["instance"])
    if not rows:
        raise InputError("has no rows below its header", path)
    columns = {column for row in rows for column in row.cells}
    for column in sorted(columns - set(_COLUMNS)):
        if (hint := suggest(column, set(_COLUMNS) - columns)).startswith("did you mean"):
            warnings.warn(f"{path}: the column '{column}' is ignored; {hint}", InputWarning, 2)
    if not columns & {"objective", "solution"}:
        raise InputError("needs a column 'objective' or 'solution'", path)
    return rows


def _mention_strangers(path: Path, strangers: list[str], names: int, known: dict[str, Any]) -> None:
    if len(strangers) == names:
        hint = suggest(strangers[0], list(known)[:20])
        raise InputError(f"names no instance of the study, such as '{strangers[0]}'; {hint}", path)
    if strangers:
        left_out = (
            f"{count(len(strangers), 'instance')} that the study lacks: {', '.join(strangers[:5])}"
        )
        warnings.warn(f"{path}: left out the rows of {left_out}", InputWarning, stacklevel=2)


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
    sign = get_problem(instance.problem).sign(instance)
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
    return Task(digest([key, label, seed, objective, solution, bound, seconds]), key, job), replace(
        result, **claimed
    )
