"""Each problem's statistics, as a section of the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from optgap.compare.analysis.classes import SizeClass, varying
from optgap.compare.analysis.metrics import TARGET
from optgap.compare.analysis.statistics import (
    LEVEL,
    MAX_METHODS,
    MIN_INSTANCES,
    Ranking,
    rank_methods,
    scores_of,
)
from optgap.compare.rendering import plots, wording
from optgap.compare.rendering.side_by_side import TIMES, class_label
from optgap.compare.rendering.study import Study
from optgap.errors import count


@dataclass
class Analysis:
    """What can be said of one problem's methods."""

    problem: str
    sentences: list[str]
    pairs: pd.DataFrame
    figures: dict[str, tuple[Figure, str]] = field(default_factory=dict)
    """By file name, each with its caption."""


def analyse(
    study: Study, runs: pd.DataFrame, classes: Sequence[SizeClass], colours: Mapping[str, str]
) -> list[Analysis]:
    """One analysis per problem that has something to compare."""
    analyses, names, tests = [], wording.marked_methods(study.summary), study.tests
    for name, own in runs.groupby("problem", sort=False):
        problem = str(name)
        shown = {method: names[problem, method] for method in own["method"].unique()}
        own = own.assign(method=own["method"].map({k: f"{v}" for k, v in shown.items()}))
        pairs = tests[(tests["problem"] == problem) & tests["p"].notna()]
        scores = scores_of(own)
        ranking = rank_methods(scores)
        figures = _figures(
            own,
            ranking,
            [size_class for size_class in classes if size_class.problem == problem],
            {label: colours[method] for method, label in shown.items()},
        )
        sentences = _sentences(scores, pairs, ranking)
        if sentences or figures:
            legend = wording.legend(shown.values()) * pairs.empty
            analyses.append(Analysis(problem, sentences + legend, pairs, figures))
    return analyses


def _figures(
    runs: pd.DataFrame, ranking: Ranking | None, classes: list[SizeClass], colours: dict[str, str]
) -> dict[str, tuple[Figure, str]]:
    figures = {}
    if runs["gap_to_best"].count() > runs["method"].nunique() and runs["instance"].nunique() > 1:
        caption = "The gaps of all valid runs to the best known value: quartiles, and the mean."
        figures["gaps"] = plots.gap_boxes(runs, colours), caption
    if len(classes) > 1:
        labels = {name: class_label(c, classes) for c in classes for name in c.instances}
        sizes = TIMES.join(varying(classes))
        caption = "The mean gap to the best known value and the mean time, by size."
        figures["sizes"] = plots.against_size(runs, labels, sizes, colours), caption
    if ranking:
        caption = (
            "Mean ranks, the best on the left. "
            "A bar joins methods that Nemenyi's test cannot tell apart."
        )
        figures["ranks"] = plots.critical_difference(ranking, colours), caption
    if runs["method"].nunique() > 1 and runs["instance"].nunique() > 1:
        caption = (
            "Left: the performance profile, the share of instances on which a method's mean is "
            "within a factor of the best method's. Right: the share of runs that have come "
            f"within {TARGET:.0%} of the best known value."
        )
        figures["profiles"] = plots.profiles(runs, colours), caption
    for number, (label, figure) in enumerate(plots.sweeps(runs, colours)):
        figures[f"sweep-{number}"] = figure, f"The mean objective as {label} varies."
    return figures


def untested(tests: pd.DataFrame) -> str:
    """One sentence on all the problems whose methods share too few instances."""
    shared = tests.assign(shared=tests["wins"] + tests["ties"] + tests["losses"])
    most = shared.groupby("problem", sort=False)["shared"].max()
    if (few := most[most < MIN_INSTANCES]).empty:
        return ""
    where = f" of {wording.listed(map(str, few.index))}" * (len(most) > 1)
    return (
        f"Too few instances for a test{where}: the methods share {'at most ' * (len(few) > 1)}"
        f"{count(int(few.max()), 'instance')}, and a test needs {MIN_INSTANCES}. "
        "More seeds do not help, as the instance is the unit."
    )


def _sentences(scores: pd.DataFrame, pairs: pd.DataFrame, ranking: Ranking | None) -> list[str]:
    sentences = []
    if scores.shape[1] > MAX_METHODS:
        sentences.append(f"With more than {MAX_METHODS} methods, pairs are not tested.")
    elif not pairs.empty:
        clear = int((pairs["p_holm"] < LEVEL).sum())
        sentences.append(
            f"{clear} of {count(len(pairs), 'pair')} of methods differ at the {LEVEL:.0%} level."
        )
    if ranking:
        sentences.append(
            f"Friedman's test on {count(len(scores.dropna()), 'instance')}: chi-squared "
            f"{ranking.statistic:.2f}, p {wording.p_value(ranking.p)}, "
            f"Kendall's W {ranking.concordance:.2f}."
        )
    return sentences
