"""Tests and intervals. The instance is the unit: seeds are averaged first, and are no samples."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from optgap.tolerance import TOLERANCE

MIN_INSTANCES = 6
"""With fewer, no two-sided signed-rank test can reach the level."""
LEVEL = 0.05
MAX_METHODS = 24
"""With more, pairs of methods are not listed: that many call for `optgap tune`."""
_RESAMPLES = 2000
_PAIR_COLUMNS = ["better", "worse", "wins", "ties", "losses", "effect", "p", "p_holm"]


@dataclass(frozen=True)
class Ranking:
    """Friedman's test with Kendall's W, and Nemenyi's critical difference of mean ranks."""

    mean_ranks: pd.Series
    statistic: float
    p: float
    concordance: float
    critical_difference: float


def bootstrap_interval(values: ArrayLike) -> tuple[float, float]:
    """The 95% percentile interval of the mean; NaN for too few values."""
    known = np.sort(np.asarray(values, dtype=float))
    known = known[~np.isnan(known)]
    if len(known) < MIN_INSTANCES:
        return math.nan, math.nan
    rng = np.random.default_rng(0)
    means = [rng.choice(known, len(known)).mean() for _ in range(_RESAMPLES)]
    low, high = np.quantile(means, [LEVEL / 2, 1 - LEVEL / 2])
    return float(low), float(high)


def holm(p_values: ArrayLike) -> NDArray[np.float64]:
    """Holm's step-down adjustment."""
    p = np.asarray(p_values, dtype=float)
    order, adjusted = np.argsort(p), np.empty_like(p)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(adjusted, 1.0)


def signed_rank(differences: ArrayLike) -> tuple[float, float]:
    """Wilcoxon's two-sided p-value, ties dropped, and the rank-biserial correlation."""
    d = np.round(np.asarray(differences, dtype=float), 12)
    d = d[d != 0]
    if not len(d):
        return 1.0, 0.0
    ranks = stats.rankdata(np.abs(d))
    return float(stats.wilcoxon(d).pvalue), float(ranks @ np.sign(d) / ranks.sum())


def pairwise_tests(scores: pd.DataFrame) -> pd.DataFrame:
    """Every two methods of a table with a row per instance, in which less is better.

    Each pair is compared on the instances that both ran. With too few, the p-values are NaN.
    Scores within the tolerance tie. With an `effect` of 0, neither of a pair is the better one.
    """
    rows = []
    for one, other in combinations(scores.columns, 2):
        differences = (scores[other] - scores[one]).dropna().round(12)
        differences = differences.where(differences.abs() > TOLERANCE, 0.0)
        p, effect = signed_rank(differences)
        if effect < 0:
            one, other, differences, effect = other, one, -differences, -effect
        tally = (differences > 0).sum(), (differences == 0).sum(), (differences < 0).sum()
        rows.append(
            (
                one,
                other,
                *tally,
                effect,
                p if len(differences) >= MIN_INSTANCES else math.nan,
                math.nan,
            )
        )
    table = pd.DataFrame(rows, columns=_PAIR_COLUMNS)
    tested = table["p"].notna()
    table.loc[tested, "p_holm"] = holm(table.loc[tested, "p"])
    return table


def rank_methods(scores: pd.DataFrame) -> Ranking | None:
    """None without three methods that share enough instances."""
    shared = scores.dropna().round(12)
    shared = shared.where(shared > TOLERANCE, 0.0)
    n, k = shared.shape
    if k < 3 or n < MIN_INSTANCES:
        return None
    all_tied = (shared.nunique(axis=1) == 1).all()
    statistic, p = (0.0, 1.0) if all_tied else stats.friedmanchisquare(*shared.to_numpy().T)
    q = stats.studentized_range.ppf(1 - LEVEL, k, np.inf) / math.sqrt(2)
    mean_ranks = shared.rank(axis=1).mean().sort_values()
    difference = q * math.sqrt(k * (k + 1) / (6 * n))
    return Ranking(
        mean_ranks, float(statistic), float(p), statistic / (n * (k - 1)), float(difference)
    )


def performance_ratios(costs: pd.DataFrame) -> pd.DataFrame:
    """Dolan and Moré (2002): each cost over its instance's least. A failure is infinite."""
    return costs.div(costs.min(axis=1), axis=0).fillna(math.inf)


def scores_of(runs: pd.DataFrame) -> pd.DataFrame:
    """By unit and method: the mean primal gap. The variants of a swept instance are one unit."""
    return runs.pivot_table("primal_gap", "unit", "method", aggfunc="mean", sort=False)


def tests_frame(runs: pd.DataFrame) -> pd.DataFrame:
    """The pairwise tests of every problem."""
    tables = [pairwise_tests(pd.DataFrame()).assign(problem="")]
    for problem, own in runs.groupby("problem", sort=False):
        if 1 < own["method"].nunique() <= MAX_METHODS:
            tables.append(pairwise_tests(scores_of(own)).assign(problem=problem))
    table = pd.concat(tables[1:] or tables, ignore_index=True)
    return table[["problem", *table.columns[:-1]]]
