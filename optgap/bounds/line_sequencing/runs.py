"""A bound for all stations at once, from operators who remember only some runs of models.

The best sequence is then a shortest path through the remembered runs, and Lagrange multipliers
stand in for the demand. The memory grows where cheap paths gain most by forgetting, so it holds
long runs of the few orders that matter. The path lengths also tell the dynamic programme what is
still to come.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from optgap.bounds.line_sequencing.excess import Stations, stations_of
from optgap.bounds.line_sequencing.memory import OPENING, Memory, extended, no_memory, starts_after
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Floats, Ints, entry, floats, smaller
from optgap.problems.line_sequencing.model import Line
from optgap.run import Run

_MAX_BYTES = 150e6
"""Of the memory, and of a table of path lengths."""
_ARCS_PER_SECOND = 250e6
_GROWTH, _LEAST_GROWTH = 0.1, 40
_HOT, _COOLING, _COLD = 0.6, 0.9, 0.025
"""Temperatures, relative to what a misplaced unit may cost."""
_TUNING_STEPS, _PASSES_WITHOUT_TABLE = 60, 4


class Outlook(NamedTuple):
    """`ahead[i, state] - price @ units left` is at most the excess of all units after the first i.

    A sequence begins in the state `OPENING`, and goes on to `following[state, model]`.
    """

    following: NDArray[np.uint32]
    price: Floats
    ahead: Floats
    bound: float


class _Walk(NamedTuple):
    """A random walk on the states that takes a path with the weight `exp(-cost / temperature)`."""

    price: Floats
    promise: Floats
    """By state: the weight of the paths from it."""
    presence: Floats
    """By state: the share of its time that the walk spends there."""


def runs(line: Line, run: Run) -> float:
    """The bound with as large a memory as the time allows."""
    s = stations_of(line)
    with compilation_off(run.clock):
        memory, walk = _grow(s, run, np.inf, passes=1)
        if 8 * line.units * len(memory.length) <= _MAX_BYTES:
            return _tune(s, memory, walk.price, run).bound
        best = -np.inf
        for _ in range(_PASSES_WITHOUT_TABLE):
            began = run.clock.seconds()
            best = max(best, _paths(s, memory, walk.price, rows=2).bound)
            if run.time_left() < 2 * (run.clock.seconds() - began):
                break
            walk = _settle(s, memory, walk, _COLD * _scale(s))[0]
        return best


def outlook(s: Stations, run: Run, seconds: float) -> Outlook:
    """The bound with all its path lengths, from as large a memory as fits `seconds`."""
    with run.portion(seconds):
        memory, walk = _grow(s, run, _MAX_BYTES / 8 / s.demand.sum(), passes=10)
        return _tune(s, memory, walk.price, run)


def _scale(s: Stations) -> float:
    variety = np.sqrt(np.minimum(s.time, s.window).var(axis=0).sum())
    return float(variety * (s.utility_cost + s.idle_cost)) or 1.0


def _grow(s: Stations, run: Run, most: float, passes: int) -> tuple[Memory, _Walk]:
    """A memory of about `most` states or fewer, and its walk. Leaves time for so many `_paths`."""
    models, stations = s.time.shape
    most = min(most, _MAX_BYTES / (24 * models + 8 * stations))
    memory, walk = no_memory(s), _Walk(floats(models), floats(2, fill=1.0), floats(2, fill=0.5))
    heat, scale = _HOT, _scale(s)
    while True:
        began, states = run.clock.seconds(), len(memory.length)
        walk, arcs, flow = _settle(s, memory, walk, heat * scale)
        count = int(min(max(_LEAST_GROWTH, _GROWTH * states), most - states))
        needed = passes * (states + count) * models * s.demand.sum() / _ARCS_PER_SECOND
        if count <= 0 or run.time_left() < needed + 3 * (run.clock.seconds() - began):
            return memory, walk
        arcs = _most_forgetful(s, memory, arcs, flow, count)
        if not len(arcs):
            return memory, walk
        promise = np.append(walk.promise, walk.promise[memory.following.ravel()[arcs]])
        walk = _Walk(walk.price, promise, np.append(walk.presence, floats(len(arcs))))
        memory, heat = extended(s, memory, arcs), max(_COLD, _COOLING * heat)


def _settle(
    s: Stations, memory: Memory, walk: _Walk, temperature: float
) -> tuple[_Walk, Ints, Floats]:
    """Power iterations, with prices that steer the walk to the demand. Also its flow on the arcs.

    They only choose the prices and the runs, so the bound does not rest on their accuracy.
    """
    (price, promise, presence), (states, models) = walk, memory.usual.shape
    restart = 1 / (1 + s.demand.sum())
    cost = memory.usual + price
    weight = np.exp(np.maximum((cost.min() - cost) / temperature, -200.0))
    worth = weight * promise[memory.following]
    arcs = np.flatnonzero(worth >= (worth @ floats(models, fill=0.02 / models))[:, None])
    (source, model), target = np.divmod(arcs, models), memory.following.ravel()[arcs]
    firsts = np.searchsorted(source, np.arange(states + 1))
    step = csr_array((weight.ravel()[arcs], target, firsts), shape=(states, states))
    for _ in range(3):
        promise = np.sqrt(promise * (step @ promise))  # damped, as cheap paths go in circles
        for _ in range(3):
            promise = step @ np.maximum(promise / promise.max(), 1e-50)
        promise = np.maximum(promise / promise.max(), 1e-50)
        onward, back = step @ promise, step.T
        for _ in range(4):
            presence = (1 - restart) * promise * (back @ (presence / onward))
            presence[OPENING] += restart
        flow = (presence / onward)[source] * step.data * promise[target]
        made = np.bincount(model, flow, models) * s.demand.sum() / s.demand
        rise = 0.3 * np.log(np.clip(made, 0.3, 3.0))
        price = price + temperature * (rise - rise.mean())
        step.data *= np.exp(-rise)[model]
    return _Walk(price, promise, presence), arcs, flow


def _most_forgetful(s: Stations, memory: Memory, arcs: Ints, flow: Floats, count: int) -> Ints:
    """The arcs with the most flow times the shift of the operators' starts by forgetting."""
    source, target = arcs // len(s.demand), memory.following.ravel()[arcs]
    can_grow = (memory.origin[target] != arcs) & (memory.length[source] + 1 < s.demand.sum())
    busy = np.flatnonzero(can_grow & (memory.left.ravel()[arcs] > 0))
    busy = busy[_largest(flow[busy], 3 * count)]
    shift = np.abs(starts_after(s, memory, arcs[busy]) - memory.start[target[busy]]).sum(axis=1)
    busy, shift = busy[shift > 0], shift[shift > 0]
    return np.sort(arcs[busy[_largest(flow[busy] * shift, count)]])


def _largest(values: Floats, count: int) -> Ints:
    return (
        np.argpartition(-values, count)[:count] if len(values) > count else np.arange(len(values))
    )


def _tune(s: Stations, memory: Memory, price: Floats, run: Run) -> Outlook:
    """Subgradient ascent, with the step halved whenever a few steps bring nothing."""
    rows, began = int(s.demand.sum()) + 1, run.clock.seconds()
    best = found = _paths(s, memory, price, rows)
    step, misses, took = 2 * _COLD * _scale(s), 0, run.clock.seconds() - began
    for _ in range(_TUNING_STEPS):
        if run.time_left() <= 2 * took or not (surplus := _surplus(s, memory, found)).any():
            break
        found = _paths(s, memory, found.price + step * surplus / np.linalg.norm(surplus), rows)
        best, misses = (found, 0) if found.bound > best.bound else (best, misses + 1)
        if misses == 3:
            step, misses = step / 2, 0
    return best


def _surplus(s: Stations, memory: Memory, view: Outlook) -> Ints:
    """By how much the shortest path misses the demand."""
    surplus, state = -s.demand, OPENING
    for ahead in view.ahead[1:-1]:
        model = (memory.usual[state] + view.price + ahead[memory.following[state]]).argmin()
        surplus[model] += 1
        state = memory.following[state, model]
    surplus[(memory.last[state] + view.price).argmin()] += 1
    return surplus


def _paths(s: Stations, memory: Memory, price: Floats, rows: int) -> Outlook:
    """The shortest paths. With fewer `rows` than positions, only the bound is of use."""
    ahead = np.zeros((rows, len(memory.length)))
    _look_back(memory, price, int(s.demand.sum()), ahead)
    bound = s.base + float(ahead[0, OPENING] - price @ s.demand)
    return Outlook(memory.following, price, ahead, bound)


@entry
def _look_back(memory: Memory, price: Floats, units: int, ahead: Floats) -> None:
    for i in range(units - 1, -1, -1):
        excess = memory.last if i == units - 1 else memory.usual
        here, onward = ahead[i % len(ahead)], ahead[(i + 1) % len(ahead)]
        for state in range(len(here)):
            least = np.inf
            for model in range(len(price)):
                rest = price[model] + onward[memory.following[state, model]]
                least = smaller(least, excess[state, model] + rest)
            here[state] = least
