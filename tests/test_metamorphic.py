"""A change of units or labels changes no verdict, and "no limit" entries make none false."""

import pytest
from metamorphic.changes import CHANGES
from metamorphic.trials import describe, judge, methods, trial

PAIRS = [(problem, method) for problem in CHANGES for method in methods(problem)]


@pytest.mark.parametrize(("problem", "method"), PAIRS)
def test_a_restated_instance_gets_no_false_verdict(problem, method):
    first = 4 * methods(problem).index(method)
    for case in (trial(problem, seed) for seed in range(first, first + 4)):
        kind, what = judge(case, method)
        assert kind != "fault", (what, describe(case))
