"""The tables of a study that a paper would print."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from optgap.compare.analysis.classes import SizeClass
from optgap.compare.analysis.fronts import summarise
from optgap.compare.analysis.statistics import LEVEL
from optgap.compare.rendering import wording as w
from optgap.compare.rendering.side_by_side import side_by_side
from optgap.compare.rendering.study import Study
from optgap.compare.rendering.tables import Table, marked


def paper_tables(study: Study, classes: Sequence[SizeClass]) -> list[Table]:
    """Each problem's comparison, then methods, instances, results, and any tests and fronts."""
    tables = [
        table
        for problem in study.instances["problem"].unique()
        for table in side_by_side(study, classes, problem)
    ]
    tables += [methods_table(study.summary), _instances(study.instances), _results(study.results)]
    if study.tests["p"].notna().any():
        tables.append(tests_table(study.tests, study.summary))
    if len(study.indicators):
        tables.append(_fronts(summarise(study.indicators), study.results))
    names = Counter[str]()
    for i, table in enumerate(tables):
        names[table.name] += 1
        tables[i] = table._replace(
            name=table.name + f"-{names[table.name]}" * (names[table.name] > 1)
        )
    return tables


def _table(
    name: str, title: str, frame: pd.DataFrame, labels: int, columns: dict[str, Any]
) -> Table:
    if "Problem" in columns and frame["problem"].nunique() < 2:
        labels, columns = labels - 1, {k: cell for k, cell in columns.items() if k != "Problem"}
    rows = [[cell(row) for cell in columns.values()] for row in frame.itertuples()]
    notes = w.legend(cell for row in rows for cell in row)
    return Table(title, list(columns), rows, labels, name, notes=notes).without_empty_columns()


def methods_table(summary: pd.DataFrame) -> Table:
    """Means over instances."""
    columns = {
        "Problem": lambda r: r.problem,
        "Method": lambda r: marked(r.method, w.marks_of(r)),
        "Budget": lambda r: r.budget,
        "Solved": lambda r: w.out_of(r.instances_solved, r.instances),
        "Gap to best": lambda r: marked(w.percent(r.gap_to_best), w.PARTIAL * bool(w.coverage(r))),
        "95% interval": lambda r: w.interval(r.gap_low, r.gap_high),
        "Gap to bound": lambda r: marked(
            w.percent(r.gap_to_bound), w.PARTIAL * bool(w.coverage(r) or r.without_bound)
        ),
        "Primal integral": lambda r: w.value(r.primal_integral),
        "Valid runs": lambda r: w.out_of(r.runs - r.unsolved, r.runs),
        "Seconds": lambda r: w.seconds(r.seconds),
    }
    return _table("methods", "Methods: means over instances", summary, 3, columns)


def _instances(instances: pd.DataFrame) -> Table:
    columns = {
        "Instance": lambda r: r.instance,
        "State": w.state,
        "Source of bound": lambda r: r.bound_source,
        "Best known": lambda r: w.value(r.best_known),
        "Bound": lambda r: w.value(r.bound),
        "Open gap": lambda r: w.percent(r.open_gap),
    }
    return _table("instances", "Instances", instances, 3, columns)


def _results(results: pd.DataFrame) -> Table:
    columns = {
        "Instance": lambda r: r.instance,
        "Method": lambda r: marked(r.method, w.marks_of(r)),
        "Best": lambda r: w.value(r.best),
        "Mean": lambda r: w.value(r.mean),
        "Std. dev.": lambda r: w.value(r.std),
        "Gap to best": lambda r: w.gap_or_difference(r.gap_to_best, r.mean, r.best_known),
        "Gap to bound": lambda r: w.gap_or_difference(r.gap_to_bound, r.mean, r.bound),
        "Valid runs": lambda r: w.out_of(r.runs - r.unsolved, r.runs),
        "Seconds": lambda r: w.seconds(r.seconds),
    }
    return _table("results", "Results over seeds", results, 2, columns)


def tests_table(tests: pd.DataFrame, summary: pd.DataFrame) -> Table:
    """The pairs that could be tested."""
    names = w.marked_methods(summary)
    columns = {
        "Problem": lambda r: r.problem,
        "Method": lambda r: names[r.problem, r.better],
        "Against": lambda r: names[r.problem, r.worse],
        "Verdict": _verdict,
        "Wins/ties/losses": lambda r: f"{r.wins}/{r.ties}/{r.losses}",
        "Effect": lambda r: w.fixed(r.effect, 2),
        "p": lambda r: w.p_value(r.p),
        "p (Holm)": lambda r: w.p_value(r.p_holm),
    }
    title = "Wilcoxon signed-rank tests over instances, with the rank-biserial effect size"
    return _table("tests", title, tests[tests["p"].notna()], 4, columns)


def _verdict(pair: Any) -> str:
    if not pair.wins + pair.losses:
        return "tied"
    return "ahead" if pair.effect > 0 and pair.p_holm < LEVEL else "no clear difference"


def _fronts(indicators: pd.DataFrame, results: pd.DataFrame) -> Table:
    marks = {(r.instance, r.method): w.marks_of(r) for r in results.itertuples()}
    columns = {
        "Instance": lambda r: r.instance,
        "Method": lambda r: marked(r.method, marks[r.instance, r.method]),
        "Against": lambda r: r.reference,
        "Points": lambda r: w.value(r.points),
        "Hypervolume gap": lambda r: w.percent(r.hypervolume_gap),
        "IGD+": lambda r: w.fixed(r.igd_plus, 4),
        "Epsilon": lambda r: w.fixed(r.epsilon, 4),
        "Share": lambda r: w.percent(r.share),
        "Spacing": lambda r: w.value(r.spacing),
    }
    return _table("fronts", "Fronts", indicators, 3, columns)
