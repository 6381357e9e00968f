"""The tables that a paper prints: a row per instance, the methods side by side, and means."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from types import SimpleNamespace
from typing import Any, NamedTuple

import pandas as pd

from optgap.compare.analysis.classes import COUNTS, MEANS, SizeClass, varying
from optgap.compare.rendering import wording as w
from optgap.compare.rendering.study import Study
from optgap.compare.rendering.tables import BLANK, Cell, Table, marked
from optgap.registry import get_problem
from optgap.tolerance import exceeds, meets

TIMES = " \u00d7 "
_DIGITS = 6
_NO_OPTIMUM = "infeasible", "unbounded"


class Line(NamedTuple):
    """An instance, or the means of several."""

    label: str
    known: Any
    """A row of `Study.instances`."""
    results: dict[str, Any]
    """By method, a row of `Study.results`."""
    is_mean: bool = False


Column = Callable[[Any, Line], str]
"""The cell for a method's result on a line."""


def side_by_side(study: Study, classes: Sequence[SizeClass], problem: str) -> list[Table]:
    """The table of values and the table of gaps."""
    results = study.results[study.results["problem"] == problem]
    own = [size_class for size_class in classes if size_class.problem == problem]
    summary = study.summary[study.summary["problem"] == problem]
    lines = _lines(study.instances, results, own) if len(results) else []
    if not lines:
        return []
    notes = [f"Per instance, {w.budgets(summary)}.", "Times are in seconds."]
    if any(line.is_mean for line in lines[:-1]) and len(varying(own)) > 1:
        notes.append(f"Classes are by {TIMES.join(varying(own))}.")
    if any(line.known.state in _NO_OPTIMUM for line in lines):
        notes.append("Means leave out the instances that have no optimum.")
    if second := get_problem(problem).second_objective:
        notes.append(f"The {second} is not shown, and a proof here does not cover it.")
    methods = {name: results[results["method"] == name] for name in summary["method"]}
    several = study.instances["problem"].nunique() > 1
    suffix = "-" + re.sub(r"[^a-z0-9]+", "-", problem.lower()).strip("-") if several else ""
    generated = re.compile(rf"^{re.escape(problem)}-(?=.*seed\d)")  # the title has the problem
    known = {"Instance": lambda line: generated.sub("", line.label), "Best known": _best_known}
    if any(line.known.state == "open" for line in lines):
        known["Bound"] = _bound
    values = _table(lines, known, {name: _value_columns(rows) for name, rows in methods.items()})
    gaps = _table(
        lines,
        {"Instance": lambda line: marked(known["Instance"](line), w.PUBLISHED * _is_hearsay(line))},
        {name: _gap_columns(rows) for name, rows in methods.items()},
    )
    on_values = "The best of a row is bold."
    on_values += " A solver's bound and gap are its own." * bool(results["own_bound"].notna().any())
    on_gaps = "Gaps are to the best known value, and a hit is a run that reaches it."
    return [
        table._replace(title=title, name=name + suffix, notes=[*notes, note, *table.notes])
        for table, title, name, note in (
            (values, f"Results on {problem}", "comparison", on_values),
            (gaps, f"Gaps, hits and time to the best solution on {problem}", "gaps", on_gaps),
        )
    ]


def _lines(instances: pd.DataFrame, results: pd.DataFrame, classes: list[SizeClass]) -> list[Line]:
    known = {row.instance: row for row in instances.itertuples()}
    by_instance: dict[Any, dict[str, Any]] = {label: {} for label in known}
    for row in results.itertuples():
        by_instance[row.instance][str(row.method)] = row
    groups = [[Line(name, known[name], by_instance[name]) for name in c.instances] for c in classes]
    size = f"{sizes[0]} = " if len(sizes := varying(classes)) == 1 else ""
    everything = [line for group in groups for line in group]
    lines = everything if len(groups) in (1, len(everything)) else []
    for size_class, group in zip(classes, groups, strict=True) if not lines else ():
        lines += [*group, _mean(f"Mean, {size}{class_label(size_class, classes)}", group)]
    return [*lines, _mean("Mean", everything)] if len(everything) > 1 else lines


def class_label(size_class: SizeClass, classes: Sequence[SizeClass]) -> str:
    """Its sizes, as far as they tell it from the others."""
    return "\u00d7".join(f"{size_class.sizes.get(name, 0):g}" for name in varying(classes))


def _mean(label: str, lines: list[Line]) -> Line:
    """A mean that lacks an instance could not be set beside the others, so it is left out.

    An instance without an optimum counts for no method.
    """
    lines = [line for line in lines if line.known.state not in _NO_OPTIMUM] or lines

    def means(rows: list[Any], names: Iterable[str]) -> dict[str, float]:
        whole = len(rows) == len(lines)
        totals = {name: sum(getattr(row, name) for row in rows) for name in names}
        return {name: total / len(rows) if whole else math.nan for name, total in totals.items()}

    results = {}
    for method in dict.fromkeys(method for line in lines for method in line.results):
        rows = [line.results[method] for line in lines if method in line.results]
        counts = {name: sum(getattr(row, name) for row in rows) for name in COUNTS}
        results[method] = SimpleNamespace(**means(rows, MEANS), **counts)
    known = means([line.known for line in lines], ["best_known", "bound"])
    about = {"state": "", "evidence": "", "sense": lines[0].known.sense}
    about["best_source"] = "published" * any(map(_is_hearsay, lines))
    if len({line.known.sense for line in lines}) > 1:
        about["sense"] = ""
    return Line(label, SimpleNamespace(**known, **about), results, is_mean=True)


def _table(
    lines: list[Line], first: dict[str, Any], methods: dict[str, dict[str, Column]]
) -> Table:
    rows = [
        [cell(line) for cell in first.values()]
        + [
            cell(line.results[method], line) if method in line.results else BLANK
            for method, columns in methods.items()
            for cell in columns.values()
        ]
        for line in lines
    ]
    table = Table(
        "",
        [*first, *(name for columns in methods.values() for name in columns)],
        rows,
        groups=[("", len(first)), *((name, len(columns)) for name, columns in methods.items())],
        totals=[i for i, line in enumerate(lines) if line.is_mean],
    ).without_empty_columns()
    return table._replace(notes=w.legend(cell for row in table.rows for cell in row))


def _amount(amount: float, line: Line, averaged: bool = False) -> str:
    """With the decimals that the line's solutions need, within `_DIGITS` digits."""
    stated = [line.known.best_known, *(result.best for result in line.results.values())]
    stated = [value for value in stated if math.isfinite(value)] or [amount]
    size = max(map(abs, stated))
    if not math.isfinite(amount) or 0 < size < 1e-3 or size > 1e12:
        return Cell(f"{amount:.4g}", amount) if math.isfinite(amount) else BLANK
    most = max(0, min(3 if size >= 1 else 6, _DIGITS - len(str(int(size)))))
    if line.is_mean:
        return w.fixed(amount, min(most, 1 if size >= 100 else 2 if size >= 1 else 4))
    needed = (d for d in range(most) if all(meets(round(v, d), v) for v in stated))
    return w.fixed(amount, min(most, max(next(needed, most), int(averaged))))


def _is_hearsay(line: Line) -> bool:
    return bool(re.search(r"^published$|\(unverified\)", line.known.best_source))


def _best_known(line: Line) -> str:
    known = line.known
    if known.state in _NO_OPTIMUM:
        return known.state
    marks = w.PROVEN * (known.state == "proven")
    marks += w.CERTIFIED * (known.state == "proven" and known.evidence == "certified")
    marks += w.PUBLISHED * (known.state == "published" or _is_hearsay(line))
    return marked(_amount(known.best_known, line), marks)


def _safe_bound(bound: float, line: Line) -> str:
    """Rounded to the side on which it still holds."""
    cell, sign = _amount(bound, line), -1 if line.known.sense == "max" else 1
    shown = Decimal(cell.replace(",", "")) if cell != BLANK else Decimal("nan")
    if shown.is_nan() or line.is_mean or not exceeds(sign * float(shown), sign * bound):
        return cell
    safe = shown - sign * Decimal(1).scaleb(int(shown.as_tuple().exponent))
    return Cell(f"{safe:,}", bound, cell.form if isinstance(cell, Cell) else "General")


def _bound(line: Line) -> str:
    return marked(_safe_bound(line.known.bound, line), w.EVIDENCE.get(line.known.evidence, ""))


def _leads(result: Any, line: Line) -> bool:
    found = [r.best for r in line.results.values() if math.isfinite(r.best)]
    if not (math.isfinite(result.best) and line.known.sense):
        return False
    return meets(result.best, (min if line.known.sense == "min" else max)(found))


def _best(result: Any, line: Line) -> str:
    proven = result.optimal and not line.is_mean and line.known.state == "proven"
    marks = w.PROVEN * bool(proven) + _caveats(result)
    return marked(_amount(result.best, line), marks, _leads(result, line))


def _caveats(result: Any) -> str:
    partly = 0 < result.unsolved < result.runs and math.isfinite(result.best)
    return w.LATE * bool(result.late) + w.UNSOLVED * bool(partly)


def _value_columns(results: pd.DataFrame) -> dict[str, Column]:
    repeated = (results["runs"] > 1).any()
    columns: dict[str, Column] = {"Best" if repeated else "Value": _best}
    if results["own_bound"].notna().any():
        columns["Bound"] = lambda result, line: _safe_bound(result.own_bound, line)
        columns["Gap"] = lambda result, _: w.percent(result.own_gap)
    elif repeated:
        columns["Mean"] = lambda result, line: _amount(result.mean, line, averaged=True)
        columns["Worst"] = lambda result, line: _amount(result.worst, line)
    columns["Time"] = lambda r, _: marked(w.seconds(r.seconds), w.EARLY * bool(r.early))
    return columns


def _gap_columns(results: pd.DataFrame) -> dict[str, Column]:
    def best(result: Any, line: Line) -> str:
        gaps = [r.gap_of_best for r in line.results.values() if math.isfinite(r.gap_of_best)]
        leads = math.isfinite(result.gap_of_best) and meets(result.gap_of_best, min(gaps), 1.0)
        return marked(
            w.gap_or_difference(result.gap_of_best, result.best, line.known.best_known),
            _caveats(result) + w.EARLY * bool(result.early),
            leads,
        )

    repeated = (results["runs"] > 1).any()
    columns: dict[str, Column] = {"Best" if repeated else "Gap": best}
    if repeated:
        columns["Mean"] = lambda r, line: w.gap_or_difference(
            r.gap_to_best, r.mean, line.known.best_known
        )
    columns["Hits"] = lambda result, _: w.out_of(result.hits, result.runs)
    columns["To best"] = lambda result, _: w.seconds(result.seconds_to_best)
    return columns
