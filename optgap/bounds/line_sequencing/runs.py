"""A bound for all stations at once, from operators who remember only the latest few models.

Before each unit, every operator is given the luckiest start that the run of models before it
allows. The best sequence is then a shortest path over such runs, and Lagrange multipliers stand in
for the demand. The path lengths also tell the dynamic programme what is still to come.
"""

from typing import NamedTuple

import numpy as np

from optgap.bounds.line_sequencing.excess import Stations, luckiest_starts, stations_of, visit
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Floats, entry, floats, ints
from optgap.problems.line_sequencing.model import Line
from optgap.run import Run

_MAX_ARCS = 80_000_000
_ARCS_PER_SECOND = 40_000_000
_TUNING_ARCS = 1_000_000
_TUNING_STEPS = 60


class Outlook(NamedTuple):
    """`ahead[i, run] - price @ units left` is at most the excess of all units after the first i.

    A run is the latest `memory` models as a number, the newest in the lowest place.
    """

    memory: int
    price: Floats
    ahead: Floats
    bound: float


class _Costs(NamedTuple):
    """The excess of each model after each run, and of each run as the sequence's opening."""

    usual: Floats
    last: Floats
    opening: Floats


def runs(line: Line, run: Run) -> float:
    """The bound with as long a memory as the time allows."""
    with compilation_off(run.clock):
        return outlook(stations_of(line), run, run.time_left()).bound


def outlook(s: Stations, run: Run, seconds: float) -> Outlook:
    """Tune the prices with a short memory, then use them with the longest that fits `seconds`."""
    arcs = min(_MAX_ARCS, _ARCS_PER_SECOND * seconds)
    short, long = _memory(s, min(arcs / 20, _TUNING_ARCS)), _memory(s, arcs)
    with run.portion(seconds / 2):
        best = _tune(s, short, floats(len(s.demand)), _TUNING_STEPS, run)
    return best if long == short else _paths(s, long, _costs(s, long), best.price)[0]


def _memory(s: Stations, arcs: float) -> int:
    units, models, memory = int(s.demand.sum()), max(2, len(s.demand)), 0
    weight = max(units, 3 * len(s.window))
    while memory + 1 < min(units, 9) and weight * models ** (memory + 2) <= arcs:
        memory += 1
    return memory


def _tune(s: Stations, memory: int, price: Floats, steps: int, run: Run) -> Outlook:
    """Subgradient ascent, with the step halved whenever a few steps bring nothing."""
    costs = _costs(s, memory)
    best, surplus = _paths(s, memory, costs, price)
    step, misses = (s.utility_cost + s.idle_cost) * float(s.time.std(axis=0).mean()), 0
    for _ in range(steps):
        if not surplus.any() or not run.time_left():
            break
        price = price + step * surplus / np.linalg.norm(surplus)
        found, surplus = _paths(s, memory, costs, price)
        best, misses = (found, 0) if found.bound > best.bound else (best, misses + 1)
        if misses == 3:
            step, misses = step / 2, 0
    return best


def _costs(s: Stations, memory: int) -> _Costs:
    models = len(s.demand)
    count = models**memory
    costs = _Costs(floats(count, models), floats(count, models), floats(count))
    _fill_costs(s, costs, luckiest_starts(s), ints(memory), ints(models))
    return costs


@entry
def _fill_costs(
    s: Stations, costs: _Costs, lucky: Floats, run: np.ndarray, used: np.ndarray
) -> None:
    """What holds more of a model than its demand costs infinitely much."""
    models = len(s.demand)
    for number in range(len(costs.opening)):
        used[:] = 0
        rest = number
        for at in range(len(run) - 1, -1, -1):
            rest, run[at] = divmod(rest, models)
            used[run[at]] += 1
        for j in range(len(s.window)):
            start, from_zero = lucky[j], 0.0
            for model in run:
                start = visit(s, j, start, model, False)[1]
                excess, from_zero = visit(s, j, from_zero, model, False)
                costs.opening[number] += excess
            for model in range(models):
                costs.usual[number, model] += visit(s, j, start, model, False)[0]
                costs.last[number, model] += visit(s, j, start, model, True)[0]
        for model in range(models):
            if used[model] >= s.demand[model]:
                costs.usual[number, model] = costs.last[number, model] = np.inf
            if used[model] > s.demand[model]:
                costs.opening[number] = np.inf


def _paths(s: Stations, memory: int, costs: _Costs, price: Floats) -> tuple[Outlook, Floats]:
    """The shortest paths, and by how much the best one misses the demand."""
    units, models = int(s.demand.sum()), len(s.demand)
    count = models**memory
    ahead = np.zeros((units + 1, count))
    _look_back(costs, price, ahead, memory)
    priced = floats(1)
    for _ in range(memory):
        priced = np.add.outer(priced, price).ravel()
    whole = costs.opening + priced + ahead[memory]
    number = int(whole.argmin())
    made = np.bincount([number // models**k % models for k in range(memory)], minlength=models)
    for i in range(memory, units):
        following = (number * models + np.arange(models)) % count
        step = (costs.last if i == units - 1 else costs.usual)[number]
        model = int((step + price + ahead[i + 1, following]).argmin())
        made[model] += 1
        number = following[model]
    bound = s.base + float(whole.min() - price @ s.demand)
    return Outlook(memory, price, ahead, bound), (made - s.demand).astype(float)


@entry
def _look_back(costs: _Costs, price: Floats, ahead: Floats, first: int) -> None:
    count, models = costs.usual.shape
    stride = 1 if count > 1 else 0
    for i in range(len(ahead) - 2, first - 1, -1):
        step, base = costs.last if i == len(ahead) - 2 else costs.usual, 0
        for number in range(count):
            least = np.inf
            for model in range(models):
                onward = ahead[i + 1, base + stride * model]
                least = min(least, step[number, model] + price[model] + onward)
            ahead[i, number] = least
            base = base + models if base + models < count else 0
