"""What proves a front, the indicators, and fronts in a study."""

import json
import math

import moocore
import numpy as np
import pandas as pd
import pytest
from support import case, close

import optgap
from optgap.compare.analysis.fronts import INDICATORS, bound_set, measure, spacing
from optgap.front import Floor, first_opening, is_proven, nondominated
from optgap.heuristics.jit import entry
from optgap.heuristics.ranking import new_ranking, rank_and_crowd

POINTS = [(10, 5), (12, 3), (20, 1)]
FLOORS = [Floor(math.inf, 10), Floor(4.5, 12), Floor(2.5, 20), Floor(0.5, math.inf)]


def test_weakly_dominated_points_are_no_part_of_a_front():
    assert nondominated([*POINTS, (10, 6), (13, 3), (12, 3), (10 + 1e-12, 5)]) == POINTS


def test_a_front_is_complete_only_with_every_floor():
    assert first_opening(POINTS, FLOORS, step=1) is None
    for i, floor in enumerate(FLOORS):
        assert first_opening(POINTS, FLOORS[:i] + FLOORS[i + 1 :], step=1) == floor.within
    assert first_opening([POINTS[0], POINTS[2]], FLOORS, step=1) == 4.5


def test_a_point_is_proven_only_when_no_tie_can_beat_it():
    assert [is_proven(point, FLOORS[:2], step=1) for point in POINTS] == [True, False, False]


def test_indicators_worked_out_by_hand():
    reference, front = np.array([[0, 10], [4, 4], [10, 0]]), np.array([[0, 10], [5, 6], [10, 1]])
    corners = bound_set([Floor(math.inf, 0), Floor(0, math.inf)])
    found = dict(zip(INDICATORS, measure(front, reference, corners), strict=True))
    volume, whole = 0.5 * 0.1 + 0.5 * 0.5 + 0.1 * 1.0, 0.4 * 0.1 + 0.6 * 0.7 + 0.1 * 1.1
    assert found == close(
        {
            "points": 3,
            "hypervolume_gap": 1 - volume / whole,
            "hypervolume_gap_to_bound": 1 - volume / 1.21,
            "igd_plus": (math.hypot(0.1, 0.2) + 0.1) / 3,
            "gd": (math.hypot(0.1, 0.2) + 0.1) / 3,
            "epsilon": 0.2,
            "share": 1 / 3,
            "spacing": np.std([9, 9, 10], ddof=1),
            "origin_distance": math.sqrt(100 + 61 + 101) / 3,
        }
    )


def test_spacing_is_undefined_for_two_points():
    assert math.isnan(spacing(np.array([[0.0, 10], [4, 4]])))


def test_nondominated_sorting_agrees_with_moocore():
    sort, rng = entry(rank_and_crowd), np.random.default_rng(0)
    for _ in range(50):
        scores, rows = rng.integers(0, 12, (30, 2)).astype(float), rng.permutation(30)
        sort(new_ranking(30), scores, rows)
        assert sorted(rows) == list(range(30))
        assert list(moocore.pareto_rank(scores)[rows]) == sorted(moocore.pareto_rank(scores))


@pytest.fixture
def folder(tmp_path):
    plan, _ = case("cell-layout", "cell-layout-4")
    optgap.compare(plan, ["nsga2", "exact"], out=tmp_path, evaluations=200, progress=False)
    return tmp_path


def test_a_study_measures_fronts_against_the_exact_one(folder):
    indicators = pd.read_csv(folder / "indicators.csv").set_index("method")
    assert set(indicators["reference"]) == {"exact"}
    assert indicators.loc["exact", ["points", "hypervolume_gap", "share"]].tolist() == [5, 0, 1]
    assert indicators.loc["nsga2", "hypervolume_gap"] > 0
    assert pd.read_csv(folder / "fronts.csv").groupby("method")["proven"].sum()["exact"] == 5
    assert "ruled out" in (folder / "report.html").read_text()


@pytest.mark.parametrize("planted", ["variance", "floor"])
def test_a_false_point_or_floor_in_a_saved_front_is_caught(folder, planted):
    path = next(folder.glob("runs/*.json"))
    record = json.loads(path.read_text())
    if planted == "variance":
        record["front"][-1]["objectives"][1] -= 1
    else:
        record["floors"] = [{"within": 30.0, "value": 5000.0}]
    path.write_text(json.dumps(record))
    study = optgap.report(folder)
    assert not study.ok
    assert ("false second objective" if planted == "variance" else "below its bound") in str(study)
