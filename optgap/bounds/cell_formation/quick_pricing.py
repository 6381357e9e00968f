"""Short annealing runs that find profitable cells. They speed up the LP, and prove nothing."""

import math

import numpy as np

from optgap.bounds.cell_formation.pieces import Pieces
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, index, inline, ints
from optgap.heuristics.rng import Rng, below, uniform

_MOVES_PER_PART = 200
_HOT = 0.04, 0.16
_COOLING = 0.15
_OVERSIZE = 0.5
"""The fine per machine too many. It and the temperatures are relative to a machine's price."""


def improve(
    pieces: Pieces, cells: Ints, earned: Floats, rent: Floats, scale: float, rng: Rng
) -> None:
    """Replace each cell, given as its pieces and then their levels, by the best one met from it."""
    gain = earned - pieces.cost[:, -1]
    used = np.append(rent[pieces.machine] * pieces.load[:, 0], 0.0)[pieces.options].sum(axis=1)
    part = np.repeat(np.arange(len(pieces.first) - 1), np.diff(pieces.first))
    order = np.lexsort((used - gain, gain <= 0, part))
    gaining = np.add.reduceat(gain > 0, pieces.first[:-1], dtype=np.int64)
    scratch = ints(cells.shape[1]), floats(2, len(rent))
    _anneal(pieces, cells, (earned, rent, order, gaining), scratch, scale, rng)


@entry
def _anneal(
    pieces: Pieces,
    cells: Ints,
    market: tuple[Floats, Floats, Ints, Ints],
    scratch: tuple[Ints, Floats],
    scale: float,
    rng: Rng,
) -> None:
    (earned, rent, order, gaining), (cell, loads) = market, scratch
    parts, levels, load, trial = len(gaining), pieces.cost.shape[1], loads[0], loads[1]
    moves = _MOVES_PER_PART * parts
    for best_cell in cells:
        copy(best_cell, cell)
        load[:], gain, current, best = 0.0, 0.0, -math.inf, -math.inf
        for p in range(parts):
            gain += _add(pieces, earned, load, cell[p], cell[parts + p], 1.0)
        temperature = scale * (_HOT[0] + (_HOT[1] - _HOT[0]) * uniform(rng))
        factor = _COOLING ** (1 / moves)
        for _ in range(moves):
            copy(load, trial)
            p = q = below(rng, parts)
            for _ in range(5 if uniform(rng) < 0.6 else 0):  # one part in, and one out
                q = below(rng, parts)
                if (cell[p] == pieces.first[p]) != (cell[q] == pieces.first[q]):
                    break
            saved, changed = (cell[p], cell[parts + p], cell[q], cell[parts + q]), gain
            for turn in range(1 + (p != q)):
                r = q if turn else p
                changed += _add(pieces, earned, trial, cell[r], cell[parts + r], -1.0)
                draw = uniform(rng) if cell[r] != pieces.first[r] else 1.0
                if draw < 0.45 or gaining[r] == 0:
                    cell[r] = pieces.first[r]
                elif draw > 0.6:
                    cell[r] = order[pieces.first[r] + int(uniform(rng) ** 2 * gaining[r])]
                cell[parts + r] = min(levels - 1, below(rng, 2 * levels))
                changed += _add(pieces, earned, trial, cell[r], cell[parts + r], 1.0)
            profit, excess = changed, -float(pieces.max_size)
            for m in range(len(rent)):
                machines = np.ceil(trial[m] - 1e-11)
                profit, excess = profit - machines * rent[m], excess + machines
            profit -= _OVERSIZE * scale * max(0.0, excess)
            temperature *= factor
            worse = (current - profit) / temperature
            if worse <= 0 or (worse < 8 and uniform(rng) < math.exp(-worse)):
                current, gain = profit, changed
                copy(trial, load)
                if profit > best and excess <= 0:
                    best = profit
                    copy(cell, best_cell)
            else:
                cell[p], cell[parts + p], cell[q], cell[parts + q] = saved


@inline
def _add(
    pieces: Pieces, earned: Floats, load: Floats, piece: int, level: int, sign: float
) -> float:
    """Put a piece's load on the machines, or take it off. Returns the change in gain."""
    piece, level = index(piece), index(level)
    for k in range(pieces.options.shape[1]):
        o = pieces.options[piece, k]
        if o >= 0:
            load[index(pieces.machine[index(o)])] += sign * pieces.load[index(o), level]
    return sign * (earned[piece] - pieces.cost[piece, level])
