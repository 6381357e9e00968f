"""The runs of models that a relaxed operator remembers, as an automaton that can grow.

A state is a run, and stands for every partial sequence whose longest remembered ending it is
(Aho and Corasick, 1975). Each operator gets the luckiest start that this run allows, so a path
through the states never costs more than its sequence, whichever runs are remembered.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optgap.bounds.line_sequencing.excess import Stations, luckiest_starts, visit
from optgap.heuristics.jit import Floats, Ints, entry, floats, ints

NOTHING, OPENING = 0, 1
"""The states of the empty run anywhere in a sequence, and before its first unit."""


class Memory(NamedTuple):
    """By state. An arc is a state and the next model, numbered `state * models + model`."""

    origin: Ints
    """The arc that spells the run."""
    length: Ints
    start: Floats
    left: NDArray[np.int32]
    """By model: the demand that the run leaves."""
    following: NDArray[np.uint32]
    usual: Floats
    """By model: its excess, which is infinite if none of its demand is left."""
    last: Floats
    """The same as the last unit."""


def no_memory(s: Stations) -> Memory:
    """Operators who know only whether a unit is the first."""
    start = np.stack([luckiest_starts(s), floats(len(s.window))])
    return _completed(s, ints(2, fill=-1), ints(2), start, np.tile(s.demand, (2, 1)), None)


def starts_after(s: Stations, memory: Memory, arcs: Ints) -> Floats:
    """By arc and station: the luckiest start if nothing were forgotten."""
    state, model = np.divmod(arcs, len(s.demand))
    return np.maximum(0.0, np.minimum(memory.start[state] + s.time[model], s.window) - s.interval)


def extended(s: Stations, memory: Memory, arcs: Ints) -> Memory:
    """With a new state for each of these arcs, none of which spells a remembered run."""
    state, model = np.divmod(arcs, len(s.demand))
    left = memory.left[state]
    left[np.arange(len(arcs)), model] -= 1
    return _completed(
        s, arcs, memory.length[state] + 1, starts_after(s, memory, arcs), left, memory
    )


def _completed(
    s: Stations, origin: Ints, length: Ints, start: Floats, left: np.ndarray, old: Memory | None
) -> Memory:
    following, left = np.zeros(left.shape, np.uint32), left.astype(np.int32)
    memory = Memory(
        origin, length, start, left, following, np.zeros(left.shape), np.zeros(left.shape)
    )
    if old is not None:
        memory = Memory._make(np.concatenate([a, b]) for a, b in zip(old, memory, strict=True))
    memory.following[:] = NOTHING
    memory.following.ravel()[memory.origin[2:]] = np.arange(2, len(memory.origin))
    order = np.argsort(memory.length, kind="stable")
    _complete(s, memory, len(order) - len(origin), order, ints(len(order)))
    return memory


@entry
def _complete(s: Stations, memory: Memory, first_new: int, order: Ints, shorter: Ints) -> None:
    """Cost the new states' arcs, and lead each arc that spells no run to its longest ending."""
    models = len(s.demand)
    for state in range(first_new, len(order)):
        for model in range(models):
            usual = last = 0.0 if memory.left[state, model] else np.inf
            for j in range(len(s.window)):
                usual += visit(s, j, memory.start[state, j], model, False)[0]
                last += visit(s, j, memory.start[state, j], model, True)[0]
            memory.usual[state, model], memory.last[state, model] = usual, last
    for state in order:
        before, newest = divmod(memory.origin[state], models)
        if before > NOTHING:
            shorter[state] = memory.following[shorter[before], newest]
        for model in range(models):
            if memory.following[state, model] == NOTHING:
                memory.following[state, model] = memory.following[shorter[state], model]
