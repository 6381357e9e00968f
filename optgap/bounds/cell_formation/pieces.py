"""The pieces of a part that one cell can take: some of its operations, each on one option.

The costs of a part's pieces add up to the part's. Each cell pays half of a move between two cells,
and its operations' share of the deviation. The quantities are split into levels, and a level takes
room for its least quantity and pays for its best, so no cell is dearer or fuller than it really is.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from optgap.bounds.cell_formation.routes import candidate_quantities
from optgap.problems.cell_formation.arrays import Floats, Ints, Works, useful_high

_LEVELS = 6
_ROUNDING = 1e-9
"""Loads are made smaller by this share, so that a machine that is just full counts as one."""


class Pieces(NamedTuple):
    """One period's, for the parts that it may make, the largest first."""

    max_size: int
    first: Ints
    """By part, with one entry more. A part's first piece is the empty one."""
    options: Ints
    """By piece and operation. -1 is an operation that is done elsewhere, or that does not exist."""
    cost: Floats
    """By piece and level. It never rises with the level."""
    first_option: Ints
    """By part, with one entry more. The options are numbered anew, in the order of the parts."""
    step: Ints
    """By option: the instance's operation; `machine` alike."""
    machine: Ints
    load: Floats
    """By option and level, in machines."""


def count_pieces(works: Works) -> float:
    """The pieces of all parts."""
    choices = np.diff(works.first_option) + 1.0
    return float(np.multiply.reduceat(choices, works.first_step[:-1]).sum())


def list_pieces(works: Works, h: int) -> Pieces:
    """All pieces of a period that may make something."""
    high, spans = useful_high(works), works.first_option[works.first_step]
    work = high[h] * np.add.reduceat(works.hours, spans[:-1])
    parts = [p for p in np.argsort(-work, kind="stable") if high[h, p]]
    edges = [works.low + (high - works.low + 1) * i // _LEVELS for i in range(_LEVELS + 1)]
    levels = [works._replace(low=a, high=np.maximum(a, b - 1)) for a, b in pairwise(edges)]
    quantities = np.stack([candidate_quantities(level)[h] for level in levels], axis=1)
    blocks = [_options(works, p) for p in parts]
    cost = [
        _cost(works, b, quantities[p], works.mean[h, p]) for p, b in zip(parts, blocks, strict=True)
    ]
    listed = np.concatenate([np.arange(spans[p], spans[p + 1]) for p in parts])
    renumbered = np.full(len(works.machine) + 1, -1)
    renumbered[listed] = np.arange(len(listed))
    width = max(block.shape[1] for block in blocks)
    padded = [np.pad(b, ((0, 0), (0, width - b.shape[1])), constant_values=-1) for b in blocks]
    units = np.repeat(quantities[parts, :, 0], np.diff(spans)[parts], axis=0)
    hours, machine = units * works.hours[listed, None], works.machine[listed]
    with np.errstate(divide="ignore", invalid="ignore"):
        load = np.where(hours > 0, hours / works.capacity[machine, None] * (1 - _ROUNDING), 0.0)
    load = np.minimum(load, works.max_size + 1.0)
    return Pieces(
        max_size=int(min(works.max_size, np.ceil(load[:, -1]).sum())),
        first=np.cumsum([0, *map(len, blocks)]),
        options=renumbered[np.concatenate(padded)],
        cost=np.concatenate(cost),
        first_option=np.cumsum([0, *np.diff(spans)[parts]]),
        step=np.searchsorted(works.first_option, listed, side="right") - 1,
        machine=machine,
        load=load,
    )


def _options(works: Works, p: int) -> Ints:
    limits = works.first_option[works.first_step[p] : works.first_step[p + 1] + 1]
    return np.array(list(product(*([-1, *range(a, b)] for a, b in pairwise(limits)))))


def _cost(works: Works, options: Ints, quantities: Ints, mean: float) -> Floats:
    """By piece and level, given each level's candidate quantities."""
    inside, machine = options >= 0, works.machine[options]
    per_unit = np.where(inside, works.hours[options] * works.operating[machine], 0.0).sum(axis=1)
    within = works.intra * (inside[:, 1:] & (np.diff(machine) != 0))
    per_batch = np.where(np.diff(inside), works.inter / 2, within).sum(axis=1)
    cost = (
        np.multiply.outer(per_unit, quantities)
        + np.multiply.outer(per_batch, np.ceil(quantities / works.batch))
        + np.multiply.outer(inside.mean(axis=1), works.deviation * np.abs(quantities - mean))
    )
    return np.minimum.accumulate(cost.min(axis=2), axis=1)
