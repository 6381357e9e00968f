"""The tables of a study that a paper would print."""

from typing import Any

import pandas as pd

from optgap.compare.analysis.fronts import summarise
from optgap.compare.rendering import wording as w
from optgap.compare.rendering.study import Study
from optgap.compare.rendering.tables import Table


def paper_tables(study: Study) -> list[Table]:
    """Methods, instances, results, and where there are any, tests and fronts."""
    tables = [methods_table(study.summary), _instances(study.instances), _results(study.results)]
    if study.tests["p"].notna().any():
        tables.append(tests_table(study.tests))
    if len(study.indicators):
        tables.append(_fronts(summarise(study.indicators)))
    return tables


def _table(title: str, frame: pd.DataFrame, labels: int, columns: dict[str, Any]) -> Table:
    rows = [[str(cell(row)) for cell in columns.values()] for row in frame.itertuples()]
    return Table(title, list(columns), rows, labels)


def methods_table(summary: pd.DataFrame) -> Table:
    """Means over instances."""
    columns = {
        "Problem": lambda r: r.problem,
        "Method": lambda r: r.method,
        "Gap to best": lambda r: w.percent(r.gap_to_best),
        "95% interval": lambda r: w.interval(r.gap_low, r.gap_high),
        "Gap to bound": lambda r: w.percent(r.gap_to_bound),
        "Primal integral": lambda r: w.value(r.primal_integral),
        "Valid runs": lambda r: f"{r.runs - r.unsolved}/{r.runs}",
        "Seconds": lambda r: w.seconds(r.seconds),
    }
    return _table("Methods: means over instances", summary, 2, columns)


def _instances(instances: pd.DataFrame) -> Table:
    columns = {
        "Instance": lambda r: r.instance,
        "State": lambda r: r.state,
        "Source of bound": lambda r: r.bound_source,
        "Best known": lambda r: w.value(r.best_known),
        "Bound": lambda r: w.value(r.bound),
        "Open gap": lambda r: w.percent(r.open_gap),
    }
    return _table("Instances", instances, 3, columns)


def _results(results: pd.DataFrame) -> Table:
    columns = {
        "Instance": lambda r: r.instance,
        "Method": lambda r: r.method,
        "Best": lambda r: w.value(r.best),
        "Mean": lambda r: w.value(r.mean),
        "Std. dev.": lambda r: w.value(r.std),
        "Gap to best": lambda r: w.gap_or_difference(r.gap_to_best, r.mean, r.best_known),
        "Gap to bound": lambda r: w.gap_or_difference(r.gap_to_bound, r.mean, r.bound),
        "Valid runs": lambda r: f"{r.runs - r.unsolved}/{r.runs}",
        "Seconds": lambda r: w.seconds(r.seconds),
    }
    return _table("Results over seeds", results, 2, columns)


def tests_table(tests: pd.DataFrame) -> Table:
    """The pairs that could be tested."""
    columns = {
        "Problem": lambda r: r.problem,
        "Ahead": lambda r: r.better,
        "Behind": lambda r: r.worse,
        "Wins/ties/losses": lambda r: f"{r.wins}/{r.ties}/{r.losses}",
        "Effect": lambda r: f"{r.effect:.2f}",
        "p": lambda r: w.p_value(r.p),
        "p (Holm)": lambda r: w.p_value(r.p_holm),
    }
    title = "Wilcoxon signed-rank tests over instances, with the rank-biserial effect size"
    return _table(title, tests[tests["p"].notna()], 3, columns)


def _fronts(indicators: pd.DataFrame) -> Table:
    columns = {
        "Instance": lambda r: r.instance,
        "Method": lambda r: r.method,
        "Against": lambda r: r.reference,
        "Points": lambda r: w.value(r.points),
        "Hypervolume gap": lambda r: w.percent(r.hypervolume_gap),
        "IGD+": lambda r: f"{r.igd_plus:.4f}",
        "Epsilon": lambda r: f"{r.epsilon:.4f}",
        "Share": lambda r: w.percent(r.share),
        "Spacing": lambda r: w.value(r.spacing),
    }
    return _table("Fronts", indicators, 3, columns)
