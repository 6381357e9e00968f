"""The tables of fronts: their points, and the indicators that compare them."""

import math
from collections.abc import Sequence

import moocore
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optgap.compare.analysis.crosscheck import Bracket
from optgap.compare.analysis.evidence import Case
from optgap.compare.analysis.frames import Judged
from optgap.front import Floor, first_opening, floor_at, nondominated
from optgap.registry import get_problem
from optgap.runner.result import Result

Points = NDArray[np.float64]

REFERENCE_POINT = 1.1
INDICATORS = [
    "points",
    "hypervolume_gap",
    "hypervolume_gap_to_bound",
    "igd_plus",
    "gd",
    "epsilon",
    "share",
    "spacing",
    "origin_distance",
]


def with_fronts(case: Case) -> list[Result]:
    """The valid runs that have a front."""
    return [run.result for run in case.runs if run.result.valid and run.result.front]


def points_of(result: Result) -> Points:
    """A run's front as rows."""
    return np.array([point.objectives for point in result.front or ()])


def floors_of(case: Case, bracket: Bracket) -> list[Floor]:
    """Every bound on the front that survived the cross-check."""
    results = [run.result for run in case.runs] + case.bounds
    floors = [floor for result in results for floor in result.floors]
    return floors + ([Floor(math.inf, bracket.lower.value)] if bracket.lower else [])


def bound_set(floors: Sequence[Floor]) -> Points:
    """The outer corners of the floors: every solution is dominated by one of them."""
    limits = sorted({floor.within for floor in floors})
    below = [-math.inf, *limits[:-1]]
    corners = np.array(
        [(floor_at(floors, top), low) for low, top in zip(below, limits, strict=True)]
    )
    return corners[corners[:, 0] < math.inf] if len(corners) else corners


def points_frame(cases: Sequence[Case]) -> pd.DataFrame:
    """One row per point of each run."""
    rows = [
        (case.label, result.method, result.seed, *point.objectives, point.proven)
        for case in cases
        for result in with_fronts(case)
        for point in case.shown(result).front or ()
    ]
    return pd.DataFrame(rows, columns=["instance", "method", "seed", "first", "second", "proven"])


def front_state(case: Case, bracket: Bracket) -> str:
    """With two objectives: `exact` if the runs' merged front is proven complete, else `open`."""
    if get_problem(case.instance.problem).second_objective is None:
        return ""
    merged = nondominated(point.objectives for r in with_fronts(case) for point in r.front or ())
    fineness = case.instance.second_step(), case.scale
    complete = merged and first_opening(merged, floors_of(case, bracket), *fineness) is None
    return "exact" if complete else "open"


def indicators_frame(judged: Judged) -> pd.DataFrame:
    """One row per run, measured against the merged front of all the instance's runs."""
    rows = []
    for case, bracket in judged:
        if not (results := with_fronts(case)):
            continue
        merged = nondominated(point.objectives for r in results for point in r.front or ())
        floors = floors_of(case, bracket)
        exact = front_state(case, bracket) == "exact"
        corners = np.array(merged) if exact else bound_set(floors)
        about = "exact" if exact else "best known"
        rows += [
            (case.label, r.method, r.seed, about, *measure(points_of(r), np.array(merged), corners))
            for r in results
        ]
    return pd.DataFrame(rows, columns=["instance", "method", "seed", "reference", *INDICATORS])


def summarise(indicators: pd.DataFrame) -> pd.DataFrame:
    """The means over seeds."""
    keys = ["instance", "method", "reference"]
    return indicators.groupby(keys, sort=False)[INDICATORS].mean().reset_index()


def measure(front: Points, reference: Points, corners: Points) -> tuple[float, ...]:
    """The `INDICATORS` of a front, given the reference front and the bound set."""
    ours, theirs = _scaled(front, reference), _scaled(reference, reference)
    distances = np.linalg.norm(ours[:, None] - theirs[None], axis=2)
    capped = len(corners) and np.isfinite(corners).all()
    volume = _hypervolume(ours)
    return (
        len(front),
        max(0.0, volume_shortfall(front, reference)),
        max(0.0, 1 - volume / _hypervolume(_scaled(corners, reference))) if capped else math.nan,
        moocore.igd_plus(ours, ref=theirs),
        float(distances.min(axis=1).mean()),
        max(0.0, moocore.epsilon_additive(ours, ref=theirs)),
        float((distances.min(axis=0) < 1e-9).mean()),
        spacing(front),
        float(np.linalg.norm(front) / len(front)),
    )


def _scaled(points: Points, reference: Points) -> Points:
    ideal, span = reference.min(axis=0), np.ptp(reference, axis=0)
    return (points - ideal) / np.where(span > 0, span, np.where(ideal != 0, np.abs(ideal), 1.0))


def volume_shortfall(front: Points, reference: Points) -> float:
    """The share of the reference's hypervolume that a front lacks; negative if it has more."""
    return 1 - _hypervolume(_scaled(front, reference)) / _hypervolume(_scaled(reference, reference))


def _hypervolume(points: Points) -> float:
    return float(moocore.hypervolume(points, ref=[REFERENCE_POINT, REFERENCE_POINT]))


def spacing(front: Points) -> float:
    """Schott's measure: the standard deviation of the Manhattan distance to the nearest point.

    Two points are each other's nearest, so it says nothing of a front of fewer than three.
    """
    if len(front) < 3:
        return math.nan
    distances = np.abs(front[:, None] - front[None]).sum(axis=2, dtype=float)
    np.fill_diagonal(distances, np.inf)
    return float(distances.min(axis=1).std(ddof=1))
