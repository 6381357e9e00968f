"""Fronts of two objectives, and what the proofs so far say of them.

A proof about a front is a `Floor`: every solution whose second objective is at most `within` has a
first objective of at least `value`. An ordinary lower bound is a floor within infinity.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from optgap.tolerance import TOLERANCE, exceeds, no_worse

Objectives = tuple[float, ...]


class FrontPoint(NamedTuple):
    """A checked solution that no other of its run dominates. If `proven`, none at all does."""

    objectives: Objectives
    solution: dict[str, Any]
    proven: bool = False


class Floor(NamedTuple):
    """See the module's text. An infinite value says that there is no such solution."""

    within: float
    value: float


def covers(one: Objectives, other: Objectives) -> bool:
    """Whether one point is as good as the other in every objective, rounding noise apart."""
    return all(map(no_worse, one, other))


def with_point(front: Sequence[FrontPoint], new: FrontPoint) -> list[FrontPoint]:
    """The front, cheapest first, with the point in the place of those that it covers."""
    kept = [point for point in front if not covers(new.objectives, point.objectives)]
    if any(covers(point.objectives, new.objectives) for point in kept):
        return list(front)
    return sorted([*kept, new], key=lambda point: point.objectives)


def nondominated(points: Iterable[Objectives]) -> list[Objectives]:
    """The front of any points, cheapest first."""
    front: list[Objectives] = []
    for point in sorted(points):
        if not (front and covers(front[-1], point)):
            while front and covers(point, front[-1]):
                front.pop()
            front.append(point)
    return front


def just_below(second: float, step: float) -> float:
    """A limit that admits every smaller second objective, and not this one."""
    return second - (max(step / 2, 2 * TOLERANCE * abs(second)) or TOLERANCE)


def floor_at(floors: Iterable[Floor], within: float) -> float:
    """The best bound on the first objective when the second is at most `within`."""
    holding = (f.value for f in floors if f.within >= within or no_worse(within, f.within))
    return max(holding, default=-math.inf)


def first_opening(
    points: Sequence[Objectives], floors: Sequence[Floor], step: float, scale: float = 0.0
) -> float | None:
    """The highest limit on the second objective under which a point may be missing, if any."""
    within = math.inf
    for first, second in [*points, (math.inf, -math.inf)]:
        if exceeds(first, floor_at(floors, within), scale):
            return within
        within = just_below(second, step)
    return None


def is_proven(point: Objectives, floors: Sequence[Floor], step: float, scale: float = 0.0) -> bool:
    """Whether nothing is cheaper at this second objective, or as cheap at a smaller one."""
    first, second = point
    cheapest = not exceeds(first, floor_at(floors, second), scale)
    return cheapest and exceeds(floor_at(floors, just_below(second, step)), first, scale)


def refutes(point: Objectives, floor: Floor, scale: float = 0.0) -> bool:
    """Whether a solution lies where the floor says that there is none."""
    return point[-1] <= floor.within and exceeds(floor.value, point[0], scale)
