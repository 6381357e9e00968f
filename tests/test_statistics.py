"""Each statistic against a worked example or SciPy."""

import math
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import close

from optgap.compare.analysis import statistics
from optgap.compare.analysis.metrics import primal_integral, time_to_target
from optgap.compare.rendering.plots import cliques
from optgap.compare.tuning.designs import orthogonal_array


def test_primal_integral_by_hand():
    steps = [(1, 200), (3, 125), (8, 100), (12, 100)]
    assert primal_integral(steps, 100, 10) == close(1 + 2 * 0.5 + 5 * 0.2)
    assert primal_integral([], 100, 10) == 10
    assert primal_integral([(2, 5), (4, 0)], 0, 10) == 4
    assert primal_integral([(0, -50)], -100, 10) == 5


def test_time_to_target():
    assert time_to_target([(1, 200), (3, 101), (8, 100)], 100) == 3
    assert time_to_target([(1, -98)], -100) == math.inf


def test_holm_by_hand():
    assert list(statistics.holm([0.01, 0.04, 0.03, 0.005])) == close([0.03, 0.06, 0.06, 0.02])


def test_signed_rank_by_hand():
    # Of the 64 signings of six ranks, three have a negative sum of at most 2.
    assert statistics.signed_rank([1, -2, 3, 4, 5, 6, 0]) == close((2 * 3 / 64, (19 - 2) / 21))
    assert statistics.signed_rank([0, 0]) == (1, 0)


SCORES = pd.DataFrame(
    np.random.default_rng(1).random((12, 4)) + np.array([0, 0.2, 0.4, 1]), columns=list("abcd")
)


def test_pairwise_tests_agree_with_scipy():
    table = statistics.pairwise_tests(SCORES)
    expected = [stats.wilcoxon(SCORES[a], SCORES[b]).pvalue for a, b in combinations("abcd", 2)]
    assert list(table["p"]) == close(expected)
    assert table.loc[2, ["better", "worse", "wins", "effect"]].tolist() == ["a", "d", 12, 1]
    assert (table["p_holm"] >= table["p"]).all()


def test_too_few_instances_give_no_p_value():
    assert statistics.pairwise_tests(SCORES.head(5))["p"].isna().all()
    assert statistics.rank_methods(SCORES.head(5)) is None


def test_friedman_and_the_critical_difference():
    unanimous = statistics.rank_methods(pd.DataFrame([[1, 2, 3, 4]] * 14))
    assert (unanimous.statistic, unanimous.concordance) == close((42, 1))
    assert unanimous.critical_difference == pytest.approx(2.569 * math.sqrt(20 / 84), abs=1e-3)
    assert statistics.rank_methods(SCORES).p == close(
        stats.friedmanchisquare(*SCORES.T.to_numpy()).pvalue
    )
    assert statistics.rank_methods(SCORES * 0).p == 1
    assert cliques([1.0, 1.5, 2.2, 4.0], 1.0) == [(0, 1), (1, 2)]


def test_bootstrap_interval_agrees_with_scipy():
    values = np.random.default_rng(2).exponential(size=40)
    theirs = stats.bootstrap([values], np.mean, method="percentile").confidence_interval
    assert statistics.bootstrap_interval(values) == pytest.approx(tuple(theirs), rel=0.03)


def test_performance_ratios_by_hand():
    ratios = statistics.performance_ratios(pd.DataFrame([[2, 6], [5, math.nan]]))
    assert ratios.to_numpy().tolist() == [[1, 3], [1, math.inf]]


@pytest.mark.parametrize(
    ("name", "levels", "shape"), [("l9", 3, (9, 4)), ("l16", 4, (16, 5)), ("l16", 2, (16, 15))]
)
def test_taguchi_arrays_are_orthogonal(name, levels, shape):
    array = orthogonal_array(name, levels)
    assert array.shape == shape
    for a, b in combinations(array.T, 2):
        assert set(np.bincount(a * levels + b, minlength=levels**2)) == {shape[0] // levels**2}
