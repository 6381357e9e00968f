"""Figures and findings in words, alike in the terminal and in the report."""

import math
from typing import Any

import pandas as pd

from optgap.errors import count

BLANK = "-"


def percent(fraction: float) -> str:
    """A gap. One that is not zero is never shown as zero."""
    if math.isnan(fraction):
        return BLANK
    return "<0.01%" if 1e-6 < fraction < 5e-5 else f"{100 * fraction:,.2f}%"


def value(amount: float | None) -> str:
    """An objective, with up to three decimals unless it is tiny."""
    if amount is None or math.isnan(amount):
        return BLANK
    if math.isinf(amount):
        return "infeasible"
    if 0 < abs(amount) < 0.1:
        return f"{amount:.3g}"
    return f"{amount + 0.0:,.3f}".rstrip("0").rstrip(".")


def seconds(amount: float) -> str:
    """A time, without its unit."""
    return BLANK if math.isnan(amount) else f"{amount:,.2f}"


def interval(low: float, high: float) -> str:
    """An interval of gaps."""
    return BLANK if math.isnan(low) else f"{percent(low)} to {percent(high)}"


def p_value(p: float) -> str:
    """A p-value, to two figures."""
    if math.isnan(p):
        return BLANK
    return "<0.0001" if p < 1e-4 else f"{p:#.2g}"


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
    if row.undefined_gaps:
        parts.append(f"a gap is undefined on {count(row.undefined_gaps, 'instance')}")
    return "; ".join(parts)


def summary_rows(summary: pd.DataFrame) -> list[dict[str, str]]:
    """The short table of methods."""
    several = summary["problem"].nunique() > 1
    return [
        {
            **({"problem": row.problem} if several else {}),
            "method": row.method,
            "gap to optimum": bracket(row) + (f" ({coverage(row)})" if coverage(row) else ""),
            "valid runs": f"{row.runs - row.unsolved}/{row.runs}",
            "seconds": seconds(row.seconds),
        }
        for row in summary.itertuples()
    ]


def proven_sentence(instances: pd.DataFrame) -> str:
    """How many optima are known, and on whose word."""
    states = instances["state"].value_counts()
    text = f"{states.get('proven', 0)} of {count(len(instances), 'instance')} proven optimal"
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
