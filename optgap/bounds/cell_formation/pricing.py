"""The most profitable cell, when each operation earns a price and each machine pays a rent.

A depth-first search picks a piece of each part, and then each piece's level. It is pruned by a
Lagrangian decomposition: the parts pay a multiplier for each option that they use and choose alone,
and each machine type earns those multipliers in a knapsack. A last one is on the size.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.bounds.cell_formation.pieces import Pieces
from optgap.heuristics.jit import (
    Floats,
    Ints,
    entry,
    floats,
    index,
    inline,
    ints,
    kernel,
    larger,
    scalars,
    sort_by,
)

_GRID = 128
"""A knapsack counts in so many parts of a machine, with loads rounded down and room rounded up."""
_SUBGRADIENT_STEPS = 200
_FIRST_STEP = 0.5
_KEPT = 12


class Search(NamedTuple):
    """The prices, the multipliers, the stack by depth, and the latest cells that were the best."""

    rent: Floats
    gain: Floats
    """By piece: what it earns beyond its cost at the highest level."""
    loss: Floats
    """By piece: its multipliers less its gain."""
    order: Ints
    """Each part's pieces that may matter, by `loss`; they end at `stop[part]`."""
    stop: Ints
    multiplier: Floats
    """By option, and last for the size; `slope` alike."""
    slope: Floats
    knapsack: Floats
    """By option and spare room: the most that its type earns from there on. The last row is 0."""
    upcoming: Ints
    """By option and type: the type's first option from there on."""
    rest: Floats
    """By part: the most that the parts from there on gain after paying the multipliers."""
    choice: Ints
    """By depth: the place in `order` for each part, and then the level for each."""
    load: Floats
    profit: Floats
    size: Ints
    bound: Floats
    found: Ints
    """By cell: its pieces, and then their levels."""
    now: Any


def new_search(pieces: Pieces, types: int) -> Search:
    """Room for the searches of one period."""
    parts, options, count = len(pieces.first) - 1, len(pieces.machine), len(pieces.cost)
    upcoming = ints(options + 1, types, fill=options)
    upcoming[np.arange(options), pieces.machine] = np.arange(options)
    return Search(
        rent=floats(types),
        gain=floats(count),
        loss=floats(count),
        order=ints(count),
        stop=ints(parts),
        multiplier=floats(options + 1),
        slope=floats(options + 1),
        knapsack=floats(options + 1, _GRID + 1),
        upcoming=np.minimum.accumulate(upcoming[::-1])[::-1].copy(),
        rest=floats(parts + 1),
        choice=ints(2 * parts + 1),
        load=floats(2 * parts + 1, types),
        profit=floats(2 * parts + 1),
        size=ints(2 * parts + 1),
        bound=floats(2 * parts + 1),
        found=ints(_KEPT, 2 * parts),
        now=scalars(depth=0, best=0.0, tolerance=0.0, found=0),
    )


def begin(
    pieces: Pieces, s: Search, earned: Floats, rent: Floats, known: float, gap: float
) -> None:
    """Look for cells that beat a `known` profit. In the end none beats `s.now.best` by `gap`."""
    s.gain[:], s.rent[:] = earned - pieces.cost[:, -1], rent
    s.now.depth, s.now.best, s.now.tolerance, s.now.found = -1, known, gap, 0
    for first, end in zip(pieces.first[:-1], pieces.first[1:], strict=True):
        s.order[first:end] = first + np.argsort(s.gain[first:end] <= 0, kind="stable")
    # Of the pieces that gain nothing, only the empty one is needed. It is now the first of them.
    s.stop[:] = pieces.first[:-1] + np.add.reduceat(s.gain > 0, pieces.first[:-1]) + 1


@entry
def advance(pieces: Pieces, s: Search, steps: int) -> bool:
    """Go on for some steps. True when the search is complete."""
    now, parts = s.now, len(s.stop)
    if now.depth < 0:
        s.bound[0] = _set_multipliers(pieces, s)
        for p in range(parts):
            sort_by(s.order[pieces.first[p] : s.stop[p]], s.loss)
        now.depth, s.choice[0] = 0, -1
    depth = now.depth
    for _ in range(steps):
        if not (_next_piece(pieces, s, depth) if depth < parts else _next_level(pieces, s, depth)):
            if depth == 0:
                return True
            depth -= 1
        elif (
            s.size[depth + 1] <= pieces.max_size
            and s.bound[depth + 1] > s.now.best + s.now.tolerance
        ):
            if depth + 1 == 2 * parts:
                _record(s)
            else:
                depth += 1
                s.choice[depth] = pieces.first[depth] - 1 if depth < parts else pieces.cost.shape[1]
    now.depth = depth
    return False


@inline
def _next_piece(pieces: Pieces, s: Search, p: int) -> bool:
    """Work out the next child of a node. False if no further one can matter."""
    s.choice[p] += 1
    if s.choice[p] == s.stop[p]:
        return False
    piece = s.order[s.choice[p]]
    if (
        s.bound[p] - s.loss[piece] + s.loss[s.order[pieces.first[p]]]
        <= s.now.best + s.now.tolerance
    ):
        return False
    _extend(pieces, s, p, piece, 0, s.gain[piece])
    bound = s.profit[p + 1] + s.rest[p + 1]
    if p + 1 < len(s.stop):
        bound += s.multiplier[-1] * (pieces.max_size - s.size[p + 1])
        upcoming, load = s.upcoming[pieces.first_option[p + 1]], s.load[p + 1]
        for m in range(len(load)):
            room = int((np.ceil(load[m]) - load[m]) * _GRID) + (load[m] > 0)
            bound += s.knapsack[index(upcoming[m]), index(min(room, _GRID))]
    s.bound[p + 1] = bound
    return True


@inline
def _next_level(pieces: Pieces, s: Search, depth: int) -> bool:
    """The same for the levels of a piece, from the highest down."""
    piece = s.order[s.choice[depth - len(s.stop)]]
    cost, level = pieces.cost[piece], s.choice[depth] - 1
    while level > 0 and cost[level - 1] <= cost[level]:
        level -= 1
    if level < 0 or s.profit[depth] + cost[-1] - cost[level] <= s.now.best + s.now.tolerance:
        return False
    s.choice[depth] = level
    _extend(pieces, s, depth, piece, level, cost[-1] - cost[level])
    s.bound[depth + 1] = s.profit[depth + 1]
    return True


@inline
def _extend(pieces: Pieces, s: Search, depth: int, piece: int, level: int, gain: float) -> None:
    """Add a piece at the lowest level, or raise it from there, and rent the machines it needs."""
    load, profit, size = s.load[depth + 1], s.profit[depth] + gain, s.size[depth]
    for m in range(len(load)):
        load[m] = s.load[depth, m]
    for k in range(pieces.options.shape[1]):
        o = pieces.options[piece, k]
        if o >= 0:
            m = index(pieces.machine[o])
            had = np.ceil(load[m])
            load[m] += pieces.load[o, level] - (pieces.load[o, 0] if depth >= len(s.stop) else 0.0)
            more = np.ceil(load[m]) - had
            profit, size = profit - more * s.rent[m], size + int(more)
    s.profit[depth + 1], s.size[depth + 1] = profit, size


@inline
def _record(s: Search) -> None:
    parts, cell = len(s.stop), s.found[s.now.found % _KEPT]
    for p in range(parts):
        cell[p], cell[parts + p] = s.order[s.choice[p]], s.choice[parts + p]
    s.now.best, s.now.found = s.profit[2 * parts], s.now.found + 1


@kernel
def _set_multipliers(pieces: Pieces, s: Search) -> float:
    """Subgradient steps from the last search's multipliers. Returns the bound of the final ones."""
    scale, least, bound = _FIRST_STEP, math.inf, math.inf
    for step in range(_SUBGRADIENT_STEPS, -1, -1):
        s.slope[:] = 0.0
        bound = _choose_pieces(pieces, s) + _fill_knapsacks(pieces, s)
        norm = 0.0
        for slope in s.slope:
            norm += slope * slope
        if step == 0 or norm == 0 or bound <= s.now.best:
            break
        scale, least = scale * 0.02 ** (1 / _SUBGRADIENT_STEPS), min(least, bound)
        for o in range(len(s.slope)):
            change = scale * (least - s.now.best) / norm * s.slope[o]
            s.multiplier[o] = max(0.0, s.multiplier[o] - change)
    return bound


@inline
def _choose_pieces(pieces: Pieces, s: Search) -> float:
    for p in range(len(s.stop) - 1, -1, -1):
        chosen, least = 0, math.inf
        for at in range(pieces.first[p], s.stop[p]):
            piece = s.order[at]
            loss = -s.gain[piece]
            for o in pieces.options[piece]:
                loss += s.multiplier[o] if o >= 0 else 0.0
            s.loss[piece] = loss
            if loss < least:
                chosen, least = piece, loss
        s.rest[p] = s.rest[p + 1] - least
        for o in pieces.options[chosen]:
            s.slope[o] -= o >= 0
    return s.rest[0]


@inline
def _fill_knapsacks(pieces: Pieces, s: Search) -> float:
    options = len(pieces.machine)
    for o in range(options - 1, -1, -1):
        m = pieces.machine[o]
        whole, weight = divmod(int(pieces.load[o, 0] * _GRID), _GRID)
        rent, row, later = (
            s.rent[m] + s.multiplier[-1],
            s.knapsack[o],
            s.knapsack[s.upcoming[o + 1, m]],
        )
        earned = s.multiplier[o] - whole * rent
        _take_or_leave(row[:weight], later, later[_GRID - weight :], earned - rent)
        _take_or_leave(row[weight:], later[weight:], later, earned)
    total, size = s.multiplier[-1] * pieces.max_size, 0
    for m in range(len(s.rent)):
        o, used = s.upcoming[0, m], 0
        total += s.knapsack[o, 0]
        while o < options:
            following, room = s.upcoming[o + 1, m], -used % _GRID
            if s.knapsack[o, room] > s.knapsack[following, room]:
                used += int(pieces.load[o, 0] * _GRID)
                s.slope[o] += 1
            o = following
        size += (used + _GRID - 1) // _GRID
    spare = pieces.max_size - size
    s.slope[-1] = 0.3 * spare if spare < 0 or s.multiplier[-1] > 0 else 0.0
    return total


@inline
def _take_or_leave(row: Floats, left: Floats, taken: Floats, earned: float) -> None:
    for room in range(len(row)):
        row[room] = larger(left[room], taken[room] + earned)
