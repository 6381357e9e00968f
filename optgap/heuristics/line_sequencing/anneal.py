"""Our search: annealing over exchanges of blocks of units.

A move cuts the sequence into pieces and joins them in another order. Operators soon forget where
they started, so a piece is costed only until their state rejoins the one it had before.
"""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.annealing import Cooling, allowance, cool, new_cooling
from optgap.heuristics.driver import Factor, Progress, drive, new_progress, running, spend
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, inline, ints, kernel
from optgap.heuristics.line_sequencing.belt import Belt, advance, flatten
from optgap.heuristics.rng import Rng, below, seeded, shuffle, uniform
from optgap.problems.line_sequencing.model import Line
from optgap.run import Run


class Walk(NamedTuple):
    """The current sequence, with the state and the cost before each of its positions."""

    sequence: Ints
    states: Floats
    spent: Floats
    cuts: Ints
    """A move `a < b <= c < d` exchanges the blocks `[a, b)` and `[c, d)`."""
    state: Floats
    draft: Ints
    best: Ints


def anneal(instance: Line, run: Run, *, hot: Factor = 0.07, cold: Factor = 0.02) -> None:
    """`hot` and `cold` are temperatures, relative to what a misplaced unit may cost."""
    belt, n = flatten(instance), instance.units
    stations = len(belt.window)
    variety = np.sqrt(belt.time[belt.units].var(axis=0).sum())
    scale = float(variety) * (belt.utility_cost + belt.idle_cost)
    cooling = new_cooling(hot * scale, cold * scale, 30 * n, 20 * n**3)
    before = floats(n + 1, stations), floats(n + 1)
    walk = Walk(belt.units.copy(), *before, ints(4), floats(stations), ints(n), ints(n))
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _anneal(belt, walk, cooling, progress, rng),
        lambda: {"sequence": walk.best.tolist()},
    )


@entry
def _anneal(belt: Belt, walk: Walk, cooling: Cooling, progress: Progress, rng: Rng) -> None:
    n = len(walk.sequence)
    while running(progress) and spend(progress):
        if cool(cooling):
            if progress.evaluations == 1:
                shuffle(rng, walk.sequence)
            _recost(belt, walk, 0)
            progress.finished = belt.units[0] == belt.units[-1]  # one model has one order
        else:
            _draw_move(walk, rng)
            if _cost_after_move(belt, walk) > walk.spent[n] + allowance(cooling, rng):
                continue
            _make_move(belt, walk)
        if walk.spent[n] < progress.best:
            progress.best = walk.spent[n]
            copy(walk.sequence, walk.best)


@inline
def _block_length(rng: Rng, most: int) -> int:
    """Mostly one unit, and now and then any length."""
    kind = uniform(rng)
    return 1 + below(rng, min(most, 1 if kind < 0.45 else 5 if kind < 0.85 else most))


@inline
def _draw_move(walk: Walk, rng: Rng) -> None:
    n = len(walk.sequence)
    while True:
        first = _block_length(rng, n - 1)
        if uniform(rng) < 0.5:  # the block moves past its neighbours
            second, between = 1 + below(rng, n - first), 0
        else:
            second = _block_length(rng, n - first)
            between = below(rng, n - first - second + 1)
        if uniform(rng) < 0.5:
            first, second = second, first
        a = below(rng, n - first - between - second + 1)
        c = a + first + between
        walk.cuts[0], walk.cuts[1], walk.cuts[2], walk.cuts[3] = a, a + first, c, c + second
        if first > 1 or second > 1 or walk.sequence[a] != walk.sequence[c]:
            return


@inline
def _pieces(walk: Walk) -> tuple[tuple[int, int], ...]:
    """The parts of the old sequence that follow position a in the new one."""
    a, b, c, d = walk.cuts[0], walk.cuts[1], walk.cuts[2], walk.cuts[3]
    return (c, d), (b, c), (a, b), (d, len(walk.sequence))


@inline
def _cost_after_move(belt: Belt, walk: Walk) -> float:
    placed, state = walk.cuts[0], walk.state
    cost = walk.spent[placed]
    copy(walk.states[placed], state)
    for at, end in _pieces(walk):
        while at < end:
            if at < end - 1 and _rejoined(state, walk.states[at]):
                # The piece's last unit is still costed, since it may be, or have been, the last.
                cost += walk.spent[end - 1] - walk.spent[at]
                placed, at = placed + end - 1 - at, end - 1
                copy(walk.states[at], state)
            placed += 1
            cost += advance(belt, state, walk.sequence[at], placed == len(walk.sequence))
            at += 1
    return cost


@inline
def _rejoined(state: Floats, former: Floats) -> bool:
    differences = 0
    for j in range(len(state)):
        differences += state[j] != former[j]
    return differences == 0


@kernel
def _make_move(belt: Belt, walk: Walk) -> None:
    placed = first = walk.cuts[0]
    for start, end in _pieces(walk):
        for at in range(start, end):
            walk.draft[placed] = walk.sequence[at]
            placed += 1
    copy(walk.draft[first:], walk.sequence[first:])
    _recost(belt, walk, first)


@kernel
def _recost(belt: Belt, walk: Walk, first: int) -> None:
    n = len(walk.sequence)
    for at in range(first, n):
        copy(walk.states[at], walk.states[at + 1])
        cost = advance(belt, walk.states[at + 1], walk.sequence[at], at == n - 1)
        walk.spent[at + 1] = walk.spent[at] + cost
