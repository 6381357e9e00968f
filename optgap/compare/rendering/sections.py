"""Each problem's statistics, as the sections of the report and the tables of a paper."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from optgap.compare.analysis.metrics import TARGET
from optgap.compare.analysis.statistics import (
    LEVEL,
    MIN_INSTANCES,
    Ranking,
    pairwise_tests,
    rank_methods,
)
from optgap.compare.rendering import plots, wording
from optgap.errors import count

_MAX_METHODS = 24
"""With more, pairs of methods are not listed: that many call for `optgap tune`."""


@dataclass
class Analysis:
    """What can be said of one problem's methods."""

    problem: str
    sentences: list[str]
    pairs: pd.DataFrame
    figures: dict[str, tuple[Figure, str]] = field(default_factory=dict)
    """By file name, each with its caption."""


def scores_of(runs: pd.DataFrame) -> pd.DataFrame:
    """By unit and method: the mean primal gap. The variants of a swept instance are one unit."""
    return runs.pivot_table("primal_gap", "unit", "method", aggfunc="mean", sort=False)


def tests_frame(runs: pd.DataFrame) -> pd.DataFrame:
    """The pairwise tests of every problem."""
    tables = [pairwise_tests(pd.DataFrame()).assign(problem="")]
    for problem, own in runs.groupby("problem", sort=False):
        if 1 < own["method"].nunique() <= _MAX_METHODS:
            tables.append(pairwise_tests(scores_of(own)).assign(problem=problem))
    table = pd.concat(tables[1:] or tables, ignore_index=True)
    return table[["problem", *table.columns[:-1]]]


def analyse(runs: pd.DataFrame, tests: pd.DataFrame, colours: Mapping[str, str]) -> list[Analysis]:
    """One analysis per problem that has something to compare."""
    analyses = []
    for name, own in runs.groupby("problem", sort=False):
        problem, scores = str(name), scores_of(own)
        pairs = tests[(tests["problem"] == problem) & tests["p"].notna()]
        analysis, ranking = Analysis(problem, [], pairs), rank_methods(scores)
        if scores.shape[1] > 1:
            analysis.sentences = _sentences(scores, pairs, ranking)
        if ranking:
            caption = (
                "Mean ranks, the best on the left. "
                "A bar joins methods that Nemenyi's test cannot tell apart."
            )
            analysis.figures["ranks"] = plots.critical_difference(ranking, colours), caption
        if scores.shape[1] > 1 and own["instance"].nunique() > 1:
            caption = (
                "Left: the performance profile, the share of instances on which a method's mean is "
                "within a factor of the best method's. Right: the share of runs that have come "
                f"within {TARGET:.0%} of the best known value."
            )
            analysis.figures["profiles"] = plots.profiles(own, colours), caption
        for number, (label, figure) in enumerate(plots.sweeps(own, colours)):
            analysis.figures[f"sweep-{number}"] = figure, f"The mean objective as {label} varies."
        if analysis.sentences or analysis.figures:
            analyses.append(analysis)
    return analyses


def _sentences(scores: pd.DataFrame, pairs: pd.DataFrame, ranking: Ranking | None) -> list[str]:
    if scores.shape[1] > _MAX_METHODS:
        sentences = [f"With more than {_MAX_METHODS} methods, pairs are not tested."]
    elif pairs.empty:
        return [
            f"Too few instances for a test: the methods share "
            f"{count(len(scores.dropna()), 'instance')}, and a test needs {MIN_INSTANCES}. "
            "More seeds do not help, as the instance is the unit."
        ]
    else:
        clear = int((pairs["p_holm"] < LEVEL).sum())
        sentences = [
            f"{clear} of {count(len(pairs), 'pair')} of methods differ at the {LEVEL:.0%} level."
        ]
    if ranking:
        sentences.append(
            f"Friedman's test on {count(len(scores.dropna()), 'instance')}: chi-squared "
            f"{ranking.statistic:.2f}, p {wording.p_value(ranking.p)}, "
            f"Kendall's W {ranking.concordance:.2f}."
        )
    return sentences
