"""The genes of an encoding as the kernels see them: how to draw them, and what they cost.

All genes are whole numbers here. A binary gene has two levels and a key has 2**52, so a search
knows only permutations and vectors. Costs are minimised, and are infinite if infeasible.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.heuristics.baselines.cost import ANSWERED, FIRST, SECOND
from optgap.heuristics.baselines.pointers import call
from optgap.heuristics.driver import Progress, new_progress
from optgap.heuristics.jit import Floats, Ints, copy, floats, index, inline, ints, kernel, scalars
from optgap.heuristics.rng import Rng, seeded, uniform
from optgap.problems.encoding import MAX_LEVELS, Encoding

MOVES = 3
_URN = 48


class Space(NamedTuple):
    """What every search works with."""

    size: int
    is_permutation: bool
    is_keys: bool
    levels: Ints
    shown: Ints
    """The cost function's own copy of the genes: this, or `shown_keys`."""
    shown_keys: Floats
    answer: Floats
    best: Ints
    keys: Floats
    """Those of the latest `start`."""
    scratch: Ints
    urn: Ints
    """Kinds of moves, to draw from."""
    rng: Rng
    progress: Progress
    at: Any


def new_space(encoding: Encoding, seed: int) -> Space:
    """A space whose addresses are still to be set."""
    size, kind = encoding.size, encoding.kind
    levels = ints(size)
    levels[:] = encoding.levels or {"permutation": size, "binary": 2, "keys": MAX_LEVELS}[kind]
    at = scalars(
        **dict.fromkeys(("cost_address", "cost_argument", "orient_address"), 0),
        sign=0.0,  # turns the first value into one to minimise; 0 until that is known
        second_sign=0.0,
        second=0.0,  # of the latest genes
        best_second=math.inf,
        unreported=0,  # whether Python has yet to see the best genes
        report_at=0,
        round_best=math.inf,  # since the latest restart
        last_gain=0,
        random_share=1.0,
        from_top=0,
    )
    return Space(
        size,
        is_permutation=kind == "permutation",
        is_keys=kind == "keys",
        levels=levels,
        shown=ints(size),
        shown_keys=floats(size),
        answer=floats(3),
        best=ints(size),
        keys=floats(size),
        scratch=ints(2 * size + 2),
        urn=np.arange(_URN, dtype=np.int64) % MOVES,
        rng=seeded(seed),
        progress=new_progress(),
        at=at,
    )


def as_shown(space: Space, genes: Ints) -> NDArray[Any]:
    """A copy of the genes in the form that the user's functions take."""
    return genes / MAX_LEVELS if space.is_keys else genes.copy()


@kernel
def evaluate(space: Space, genes: Ints) -> float:
    """One call of the cost function. It notes the best genes, with ties to the second objective."""
    at, progress, answer = space.at, space.progress, space.answer
    if space.is_keys:
        for i in range(space.size):
            space.shown_keys[i] = genes[i] / MAX_LEVELS
    else:
        copy(genes, space.shown)
    progress.evaluations += 1
    feasible = _ask(space, at.cost_address)
    if feasible and ((answer[FIRST] and not at.sign) or (answer[SECOND] and not at.second_sign)):
        copy(genes, space.scratch)
        feasible = _ask(space, at.orient_address)
    cost = at.sign * answer[FIRST] if feasible else math.inf
    at.second = at.second_sign * answer[SECOND] if feasible else math.inf
    if cost < at.round_best:
        at.round_best, at.last_gain = cost, progress.evaluations
    if cost < progress.best or (cost == progress.best and at.second < at.best_second):
        progress.best, at.best_second, at.unreported = cost, at.second, 1
        copy(genes, space.best)
    if at.unreported and progress.evaluations >= at.report_at:
        progress.pause_at = 0
    return cost


@inline
def _ask(space: Space, address: int) -> bool:
    """Whether the function at the address gives a finite answer. If it raises, the search ends."""
    answer = space.answer
    answer[ANSWERED] = 0.0
    call(address, space.at.cost_argument)
    if not answer[ANSWERED]:
        space.progress.finished = 1
        return False
    return math.isfinite(answer[FIRST]) and math.isfinite(answer[SECOND])


@inline
def must_restart(space: Space, patience: float) -> bool:
    """End the round if it has nothing feasible, or has had no gain in so many evaluations."""
    at = space.at
    if at.round_best < math.inf and space.progress.evaluations - at.last_gain < patience:
        return False
    at.round_best = math.inf
    return True


@kernel
def start(space: Space, genes: Ints) -> float:
    """Draw new genes, and return their cost.

    They are uniformly random while that gives feasible ones. Otherwise fewer and fewer are, and
    the rest are 0 or in their natural order. Failing that, the rest are at the top or reversed.
    """
    at, rng = space.at, space.rng
    for i in range(space.size):
        key = uniform(rng)
        if uniform(rng) >= at.random_share:
            key = (key + (i if space.is_permutation else 0)) / space.levels[i]
            key = 1.0 - key if at.from_top else key
        space.keys[i] = key
    from_keys(space, space.keys, genes)
    cost, one_gene = evaluate(space, genes), 1.0 / space.size
    if cost < math.inf:
        at.random_share = 1.5 * at.random_share if at.random_share else one_gene
        at.random_share = 1.0 if at.random_share > 1.0 else at.random_share
    elif at.random_share:
        at.random_share = at.random_share / 2 if at.random_share > one_gene else 0.0
    else:
        at.random_share, at.from_top = 1.0, 1 - at.from_top
    return cost


@kernel
def from_keys(space: Space, keys: Floats, genes: Ints) -> None:
    """Keys from 0 to 1 as genes: each picks a level, or they sort the items (Bean, 1994)."""
    if not space.is_permutation:
        for i in range(space.size):
            level = int(keys[i] * space.levels[i])
            genes[i] = level - (level == space.levels[i])
        return
    # Spread the items over buckets, which leaves little for an insertion sort to do.
    first, buckets = space.scratch, 2 * space.size
    for bucket in range(len(first)):
        first[bucket] = 0
    for item in range(space.size):
        first[index(int(keys[item] * buckets) + 1)] += 1
    for bucket in range(buckets):
        first[index(bucket + 1)] += first[bucket]
    for item in range(space.size):
        bucket = index(int(keys[item] * buckets))
        genes[index(first[bucket])] = item
        first[bucket] += 1
    for i in range(1, space.size):
        item, place = genes[index(i)], i
        while place and keys[index(genes[index(place - 1)])] > keys[index(item)]:
            genes[index(place)] = genes[index(place - 1)]
            place -= 1
        genes[index(place)] = item
