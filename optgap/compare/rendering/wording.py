"""Figures and findings in words, alike in the terminal and in the report."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import pandas as pd

from optgap.compare.rendering.tables import BLANK, Cell, marked
from optgap.errors import count

PROVEN, PUBLISHED, EARLY, LATE, UNSOLVED, PARTIAL = "*", "°", "†", "‡", "§", "¶"
CERTIFIED = "\u25ca"
EVIDENCE = {"certified": CERTIFIED, "published": PUBLISHED}
MARKS = {
    PROVEN: "Proven optimal; in a method's column, by that method itself.",
    CERTIFIED: "The bound is certified in exact arithmetic; one without a mark is computed.",
    PUBLISHED: "Rests on a published or unverified value.",
    EARLY: "Stopped by its own rule, with more than half of its budget left.",
    LATE: "A run found its best solution well after the time limit.",
    UNSOLVED: "Some runs have no valid solution, and are left out.",
    PARTIAL: "A mean over only some of the instances.",
}


def percent(fraction: float) -> str:
    """A gap. One that is not zero is never shown as zero."""
    if math.isnan(fraction):
        return BLANK
    text = "<0.01%" if 1e-6 < fraction < 5e-5 else f"{100 * fraction:,.2f}%"
    return Cell(text, fraction, "0.00%")


def value(amount: float | None) -> str:
    """An objective, with up to three decimals unless it is tiny."""
    if amount is None or math.isnan(amount):
        return BLANK
    if math.isinf(amount):
        return "infeasible"
    if 0 < abs(amount) < 0.1:
        return Cell(f"{amount:.3g}", amount)
    return Cell(f"{amount + 0.0:,.3f}".rstrip("0").rstrip("."), amount)


def fixed(amount: float, decimals: int) -> str:
    """A number with so many decimals."""
    if not math.isfinite(amount):
        return BLANK
    return Cell(f"{amount + 0.0:,.{decimals}f}", amount, f"#,##{0:.{decimals}f}")


def seconds(amount: float) -> str:
    """A time, without its unit."""
    return fixed(amount, 2)


def out_of(part: int, whole: int) -> str:
    """A count. In Excel it is the number `part`."""
    return Cell(f"{part}/{whole}", part, f'0"/{whole}"')


def interval(low: float, high: float) -> str:
    """An interval of gaps."""
    return BLANK if math.isnan(low) else f"{percent(low)} to {percent(high)}"


def p_value(p: float) -> str:
    """A p-value, to two figures."""
    if math.isnan(p):
        return BLANK
    return Cell("<0.0001" if p < 1e-4 else f"{p:#.2g}", p, "0.0000")


def gap_or_difference(fraction: float, objective: float, reference: float) -> str:
    """A gap; over a zero denominator, the absolute difference."""
    if math.isnan(fraction) and not math.isnan(objective - reference):
        return f"+{value(abs(objective - reference))} (absolute)"
    return percent(fraction)


def bracket(row: Any) -> str:
    """Where a method's mean gap to the optimum lies."""
    low, high = percent(row.gap_to_best), percent(row.gap_to_bound)
    if low == BLANK:
        return "undefined" if row.instances_solved else "no solution"
    if high == BLANK or row.without_bound or row.gap_to_bound < row.gap_to_best:
        return f"at least {low}"
    return low if low == high else f"{low} to {high}"


def coverage(row: Any) -> str:
    """What a method's means leave out."""
    parts = []
    if row.instances_solved < row.instances:
        parts.append(f"solved {row.instances_solved} of {count(row.instances, 'instance')}")
    if row.no_optimum:
        parts.append(f"no optimum exists, by {count(row.no_optimum, 'run')}")
    if row.undefined_gaps:
        parts.append(f"a gap is undefined on {count(row.undefined_gaps, 'instance')}")
    return "; ".join(parts)


def marks_of(row: Any) -> str:
    """Of a row that counts early and late runs."""
    return EARLY * bool(row.early) + LATE * bool(row.late)


def marked_methods(summary: pd.DataFrame) -> dict[tuple[str, str], str]:
    """By problem and method: its name wherever it is compared."""
    return {(r.problem, r.method): marked(str(r.method), marks_of(r)) for r in summary.itertuples()}


def legend(cells: Iterable[str]) -> list[str]:
    """What the marks on these cells mean."""
    used = {mark for cell in cells if isinstance(cell, Cell) for mark in cell.marks}
    return [f"{mark} {meaning}" for mark, meaning in MARKS.items() if mark in used]


def remark(row: Any) -> str:
    """The marks of a method in words."""
    counts = (("stopped early", row.early), ("late", row.late))
    return "; ".join(f"{word} in {count(runs, 'run')}" for word, runs in counts if runs)


def budgets(summary: pd.DataFrame) -> str:
    """Each method's budget and runs. Those that are alike share a clause."""
    alike: dict[str, dict[str, None]] = {}
    for row in summary.itertuples():
        each = Fraction(row.runs, row.instances)
        runs = count(int(each), "run") if each.denominator == 1 else f"about {float(each):.1f} runs"
        budget = f"had {runs} of at most {row.budget}"
        budget = "came from elsewhere" if row.budget == "imported" else budget
        alike.setdefault(budget, {})[str(row.method)] = None
    return "; ".join(f"{listed(names)} {budget}" for budget, names in alike.items())


def listed(words: Iterable[str]) -> str:
    """`a, b and c`."""
    *most, last = words
    return f"{', '.join(most)} and {last}" if most else last


def state(row: Any) -> str:
    """What is known of an instance. With two objectives, a proof must cover the whole front."""
    return "front open" if row.state == "proven" and row.front == "open" else row.state


def asides(row: Any) -> str:
    """All that qualifies a method's mean gap."""
    return "; ".join(filter(None, [coverage(row), remark(row)]))


def summary_rows(summary: pd.DataFrame) -> list[dict[str, str]]:
    """The short table of methods."""
    several, unequal = summary["problem"].nunique() > 1, summary["budget"].nunique() > 1
    return [
        {
            **({"problem": row.problem} if several else {}),
            "method": row.method,
            **({"budget": str(row.budget)} if unequal else {}),
            "gap to optimum": bracket(row) + (f" ({notes})" if (notes := asides(row)) else ""),
            "valid runs": f"{row.runs - row.unsolved}/{row.runs}",
            "seconds": seconds(row.seconds),
        }
        for row in summary.itertuples()
    ]


def proven_sentence(instances: pd.DataFrame) -> str:
    """How many optima are known, and on whose word."""
    states = instances["state"].value_counts()
    text = f"{states.get('proven', 0)} of {count(len(instances), 'instance')} proven optimal"
    if partly := sum(state(row) == "front open" for row in instances.itertuples()):
        text += f" ({partly} in the first objective only, with the front open)"
    if published := states.get("published", 0):
        text += f", and {published} more by published or unverified values"
    if infeasible := states.get("infeasible", 0):
        text += f"; {infeasible} proven infeasible"
    if unbounded := states.get("unbounded", 0):
        text += f"; {unbounded} proven unbounded"
    still_open = instances.loc[instances["state"] == "open", "open_gap"].dropna()
    if len(still_open):
        text += f"; the open gap averages {percent(still_open.mean())}"
        text += f" on {count(len(still_open), 'other')}"
    if certified := int((instances["evidence"] == "certified").sum()):
        text += f". The best bound is certified on {count(certified, 'instance')}"
    return f"{text}."


def failures(runs: pd.DataFrame) -> list[str]:
    """A line for each invalid run, then for each error. Seeds that failed alike share a line."""
    failed = runs[runs["status"].isin(["invalid", "error"])]
    # What is said of a model stands once, among the diagnoses.
    failed = failed.assign(message=failed["message"].str.split("; the model '").str[0])
    failed = failed.sort_values("status", ascending=False, kind="stable")
    groups = failed.groupby(["status", "instance", "method", "message"], sort=False)["seed"]
    return [
        f"{status.upper()} {method} on {instance}, "
        f"seed{'s' * (len(seeds) > 1)} {', '.join(map(str, seeds))}: {message}"
        for (status, instance, method, message), seeds in groups
    ]
