"""Nondominated sorting with crowding distances, for two objectives (Deb and others, 2002)."""

from typing import NamedTuple

from optgap.heuristics.jit import Floats, Ints, floats, inline, ints, kernel, sort_by

_BOUNDARY = 3.0
"""A crowding distance above any inner member's, which is at most 2."""


class Ranking(NamedTuple):
    """Scratch space: by row, but for `head` and `tail`, which are by front."""

    key: Floats
    previous: Ints
    head: Ints
    tail: Ints


def new_ranking(rows: int) -> Ranking:
    """Room to rank so many rows."""
    return Ranking(floats(rows), ints(rows), ints(rows), ints(rows))


@inline
def dominates(scores: Floats, a: int, b: int) -> bool:
    """Whether row a is no worse than row b in both objectives, and better in one."""
    no_worse = scores[a, 0] <= scores[b, 0] and scores[a, 1] <= scores[b, 1]
    return no_worse and (scores[a, 0] < scores[b, 0] or scores[a, 1] < scores[b, 1])


@kernel
def rank_and_crowd(r: Ranking, scores: Floats, rows: Ints) -> None:
    """Sort the rows by front, and within a front from the least crowded on."""
    for row in rows:
        r.key[row] = scores[row, 0]
    sort_by(rows, r.key)
    for at in range(1, len(rows)):
        i = at
        while (
            i
            and r.key[rows[i - 1]] == r.key[rows[i]]
            and scores[rows[i - 1], 1] > scores[rows[i], 1]
        ):
            rows[i - 1], rows[i] = rows[i], rows[i - 1]
            i -= 1
    fronts = 0
    for row in rows:
        # In this order a front dominates a row if and only if its latest member does.
        low, high = 0, fronts
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (middle + 1, high) if dominates(scores, r.tail[middle], row) else (low, middle)
            )
        if low == fronts:
            fronts, r.head[low], r.tail[low] = fronts + 1, row, -1
        r.previous[row], r.tail[low] = r.tail[low], row
    for front in range(fronts):
        first, last = r.head[front], r.tail[front]
        width, height = scores[last, 0] - scores[first, 0], scores[first, 1] - scores[last, 1]
        row, following = last, -1
        while row >= 0:
            before, crowding = r.previous[row], _BOUNDARY
            if before >= 0 and following >= 0:
                crowding = (scores[following, 0] - scores[before, 0]) / (width or 1.0)
                crowding += (scores[before, 1] - scores[following, 1]) / (height or 1.0)
            r.key[row] = 2 * _BOUNDARY * front - crowding
            row, following = before, row
    sort_by(rows, r.key)
