"""Bounds that solve each station by itself."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from optgap.bounds.line_sequencing.excess import Stations, stations_of, visit
from optgap.bounds.line_sequencing.labels import one_pass
from optgap.bounds.line_sequencing.runs import outlook
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Floats, Ints, entry, floats, ints
from optgap.problems.line_sequencing.model import Line
from optgap.run import Run

_WIDTH = 2000
_GRID = 256
_MAX_STEPS = 200
_MAX_UNITS = 1000


def apart(line: Line, run: Run) -> float | None:
    """Each station gets the order that suits it best, by the dynamic programme over counts."""
    total = 0.0
    with compilation_off(run.clock):
        for j in range(len(line.windows)):
            if not run.time_left():
                return None
            s = stations_of(line, slice(j, j + 1))
            with run.portion(run.time_left() / (len(line.windows) - j)):
                view = outlook(s, run, min(0.01, run.time_left() / 2))
                total += max(0.0, one_pass(s, view, _WIDTH, np.inf, run)[0])
    return total


def tied(line: Line, run: Run) -> float | None:
    """Each station picks its own model for each position, at prices that push them to agree.

    A station's choice is a shortest path over positions and starts, the start rounded to a grid
    in the operator's favour. One assignment problem takes the prices and keeps the demand.
    """
    if line.units > _MAX_UNITS:
        return None
    s = stations_of(line)
    stations, models, units = len(s.window), len(s.demand), np.arange(line.units)
    model_of = np.repeat(np.arange(models), s.demand)
    price, picks = floats(stations, line.units, models), ints(stations, line.units)
    excess, onward = floats(stations, 2, _GRID + 1, models), ints(stations, _GRID + 1, models)
    step = (s.utility_cost + s.idle_cost) * float(s.time.std(axis=0).mean()) / 8
    best, misses = -np.inf, 0
    with compilation_off(run.clock):
        _tabulate(s, excess, onward)
        for _ in range(_MAX_STEPS):
            paths = _choose(excess, onward, price, floats(line.units + 1, _GRID + 1), picks)
            refund = price.sum(axis=0)[:, model_of]
            agreed = linear_sum_assignment(refund, maximize=True)[1]
            bound = s.base + paths - refund[units, agreed].sum()
            best, misses = (bound, 0) if bound > best else (best, misses + 1)
            if not run.time_left():
                break
            if misses == 5:
                step, misses = step / 2, 0
            price[np.arange(stations)[:, None], units, picks] += step
            price[:, units, model_of[agreed]] -= step
    return float(best)


@entry
def _tabulate(s: Stations, excess: Floats, onward: Ints) -> None:
    for j in range(len(s.window)):
        spacing = max(0.0, s.window[j] - s.interval) / _GRID
        for point in range(_GRID + 1):
            for model in range(len(s.demand)):
                excess[j, 1, point, model] = visit(s, j, point * spacing, model, True)[0]
                excess[j, 0, point, model], start = visit(s, j, point * spacing, model, False)
                place = start / spacing if spacing else 0.0
                rounded = np.ceil(place) if s.overloaded[j] else np.floor(place)
                onward[j, point, model] = min(_GRID, int(rounded))


@entry
def _choose(excess: Floats, onward: Ints, price: Floats, ahead: Floats, picks: Ints) -> float:
    stations, units, models = price.shape
    total = 0.0
    for j in range(stations):
        for i in range(units - 1, -1, -1):
            table = excess[j, int(i == units - 1)]
            for point in range(_GRID + 1):
                least = np.inf
                for m in range(models):
                    least = min(
                        least, table[point, m] + price[j, i, m] + ahead[i + 1, onward[j, point, m]]
                    )
                ahead[i, point] = least
        total, point = total + ahead[0, 0], 0
        for i in range(units):
            table = excess[j, int(i == units - 1)]
            for m in range(models):
                if (
                    table[point, m] + price[j, i, m] + ahead[i + 1, onward[j, point, m]]
                    <= ahead[i, point]
                ):
                    picks[j, i] = m
            point = onward[j, point, picks[j, i]]
    return total
