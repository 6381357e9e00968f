"""A run's solution as a plan: as text, as a workbook and as JSON, and from a workbook again."""

import json
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from textwrap import shorten
from types import ModuleType
from typing import Any

from optgap.data.workbooks.cells import Book
from optgap.data.workbooks.plans import generic
from optgap.data.workbooks.rows import Rows
from optgap.data.workbooks.table import Table
from optgap.errors import InputError
from optgap.problems.base import Instance, Solution
from optgap.problems.names import NamedInstance
from optgap.problems.verdict import Check
from optgap.registry import get_problem

_SUMMARY = "Summary"
_NOTE = (
    "You may change the columns with blue headings on the other sheets; 'optgap check INSTANCE "
    "PLAN' then tests and costs the plan anew. What is grey is not read, and is not updated."
)
_SHOWN_FIELDS = 30


def _layout(instance: Instance) -> ModuleType:
    module = get_problem(instance.problem).plan
    return import_module(module) if module else generic


def plan_text(instance: Instance, solution: Solution, verdict: Check | None) -> str:
    """For the terminal. Long tables are cut short."""
    if _layout(instance) is generic:
        fields = list(solution.to_dict().items())
        lines = [
            f"  {key}: {shorten(json.dumps(value, ensure_ascii=False), 300, placeholder=' ...')}"
            for key, value in fields[:_SHOWN_FIELDS]
        ]
        if more := fields[_SHOWN_FIELDS:]:
            lines.append(f"  ... and {len(more):,} more; --out writes them all")
        return "\n".join(["Solution", *lines])
    tables = _layout(instance).tables(instance, solution)
    if verdict:
        tables.append(Table("Terms", (), ["term", "value"], list(verdict.terms.items())))
    return "\n\n".join(str(table) for table in tables if table.rows)


def plan_json(
    instance: Instance, solution: Solution, verdict: Check, run: Mapping[str, Any]
) -> str:
    """What `solve --json` prints, with the terms, the names and the plan's tables."""
    record = {**run, "terms": {str(name): float(x) for name, x in verdict.terms.items()}}
    if isinstance(instance, NamedInstance) and instance.names:
        record["names"] = instance.names.to_dict()
    if _layout(instance) is not generic:
        tables = _layout(instance).tables(instance, solution)
        record["plan"] = {table.title.lower(): table.records() for table in tables}
    return json.dumps(record, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def plan_workbook(
    instance: Instance, solution: Solution, verdict: Check, run: Mapping[str, Any]
) -> bytes:
    """A summary, the problem's tables, and the front if there is one."""
    from optgap.data.workbooks.writing import to_bytes

    problem = get_problem(instance.problem)
    side = "upper" if run["sense"] == "max" else "lower"
    facts = [
        ("plan for", problem.name),
        *((key, run[key]) for key in ("instance", "method", "seed", "status", "seconds")),
        (problem.objective, verdict.objective),
        (problem.second_objective, verdict.second),
        (f"{side} bound", run[f"{side}_bound"]),
        *((f"term: {name}", float(value)) for name, value in verdict.terms.items()),
    ]
    rows = [fact for fact in facts if fact[1] is not None]
    tables = [Table(_SUMMARY, [_NOTE], ["item", "value"], rows, 1, 2)]
    tables += _layout(instance).tables(instance, solution)
    if front := run.get("front"):
        note = f"The points found. The plan is that of the one with the best {problem.objective}."
        headings = [problem.objective, str(problem.second_objective), "proven"]
        points = [[*point["objectives"], "yes" if point["proven"] else "no"] for point in front]
        tables.append(Table("Front", [note], headings, points, 0, 3))
    return to_bytes(tables)


def read_plan(instance: Instance, path: Path) -> dict[str, Any]:
    """The decisions in a plan workbook, as JSON would hold them."""
    book = Book(path)
    if book.has("Settings") and not book.has(_SUMMARY):
        raise InputError("is an instance, not a plan; 'optgap solve --out' writes a plan", path)
    for row in Rows(book, _SUMMARY, ["item", "value"]).rows if book.has(_SUMMARY) else ():
        if row["item"].content == "plan for" and (name := row["value"].text()) != instance.problem:
            raise row["value"].error(f"is a plan for {name[:60]}, not for {instance.problem}")
    return _layout(instance).read(instance, book)
