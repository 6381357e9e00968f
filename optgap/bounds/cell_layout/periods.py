"""Bounds and proofs of the cost from solving each period by itself.

Where a period has few layouts, all are costed with their best routes. A dynamic programme over the
periods then needs only those that lie within the open gap of their period's best.
"""

import math
from itertools import chain, islice, permutations

import numpy as np
from numpy.typing import NDArray

from optgap.bounds.cell_layout.branching import PeriodSolver, is_worth_trying
from optgap.bounds.relaxation import dual_bound
from optgap.formulations.cell_layout.tight import TIGHT
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import Floats, Ints, entry, floats, ints
from optgap.problems.cell_layout.arrays import Hall, to_hall, to_solution
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run

Layouts = NDArray[np.int16]

_MAX_LAYOUTS = 4_000_000
_OPTIONS_PER_SECOND = 50_000_000
_CHUNK = 20_000


def count_layouts(hall: Hall) -> int:
    """The layouts of one period, or at least a number past every limit."""
    return math.perm(len(hall.haul), min(hall.machines, 20))


def _all_layouts(hall: Hall) -> Layouts:
    stream = chain.from_iterable(permutations(range(len(hall.haul)), hall.machines))
    size = count_layouts(hall) * hall.machines
    return np.fromiter(islice(stream, size), np.int16, size).reshape(-1, hall.machines)


def _affordable(hall: Hall, seconds: float) -> bool:
    work = count_layouts(hall) * (hall.periods * len(hall.machine) + 4 * hall.machines)
    return count_layouts(hall) <= _MAX_LAYOUTS and work <= _OPTIONS_PER_SECOND * max(seconds, 0.01)


def _period_costs(hall: Hall, layouts: Layouts, weight: float, run: Run) -> Floats:
    costs = floats(hall.periods, len(layouts))
    with compilation_off(run.clock):
        _cost_layouts(hall, layouts, weight, floats(len(hall.machine)), costs)
    return costs


@entry
def _cost_layouts(
    hall: Hall, layouts: Layouts, weight: float, value: Floats, costs: Floats
) -> None:
    for number in range(len(layouts)):
        for p in range(hall.periods):
            for k in range(len(hall.first_step) - 1):
                least = 0.0
                for step in range(hall.first_step[k], hall.first_step[k + 1]):
                    follows, least = step > hall.first_step[k], np.inf
                    for o in range(hall.first_option[step], hall.first_option[step + 1]):
                        here, arrival = layouts[number, hall.machine[o]], np.inf if follows else 0.0
                        for q in range(hall.first_option[step - follows], hall.first_option[step]):
                            haul = hall.haul[layouts[number, hall.machine[q]], here]
                            arrival = min(arrival, value[q] + hall.batches[p, k] * haul)
                        own = hall.demand[p, k] * hall.unit_cost[o] + weight * hall.variance[o]
                        value[o] = arrival + own
                        least = min(least, value[o])
                costs[p, number] += least


def period_minima(hall: Hall, weights: Floats, run: Run) -> Floats:
    """By weight: the least `cost + weight * variance` if relocation were free."""
    layouts = _all_layouts(hall)
    return np.array([_period_costs(hall, layouts, w, run).min(axis=1).sum() for w in weights])


def apart(plan: Floorplan, run: Run) -> float | None:
    """Each period gets its own best layout: by enumeration, branch and bound, or else HiGHS."""
    hall = to_hall(plan)
    if _affordable(hall, run.time_left()):
        return float(period_minima(hall, np.zeros(1), run)[0])
    if is_worth_trying(plan):
        solver = PeriodSolver(plan, run)
        minima = [solver.minimum(p, 0.0) for p in range(plan.periods)]
        return None if None in minima else sum(filter(None, minima))
    if plan.periods == 1 or not TIGHT.fits(plan, run.time_left()):
        return None
    total = 0.0
    for p in range(plan.periods):
        products = tuple(
            k.model_copy(update={"demand": k.demand[p : p + 1]}) for k in plan.products
        )
        with run.portion(run.time_left() / (plan.periods - p)):
            bound = dual_bound(TIGHT.build(plan.model_copy(update={"products": products})), run)
        if bound is None:
            return None
        total += bound
    return total


def prove(plan: Floorplan, run: Run) -> float | None:
    """The least cost, or a bound on it if the time runs out. None if the layouts are too many."""
    hall = to_hall(plan)
    if not _affordable(hall, run.time_left()):
        return None
    layouts = _all_layouts(hall)
    costs = _period_costs(hall, layouts, 0.0, run)
    minima = costs.min(axis=1)
    upper = run.upper * (1 + 1e-9)
    kept, spent, history = np.arange(len(layouts)), costs[0], []
    for p in range(1, hall.periods):
        order = np.argsort(spent)
        order = order[spent[order] + minima[p:].sum() <= upper]
        kept, spent = kept[order], spent[order]
        bound = run.report_bound(spent[0] + minima[p:].sum())
        room = upper - minima[p + 1 :].sum() - costs[p]
        targets = np.flatnonzero(room >= spent[0])
        arrival, source, sources = room[targets], ints(len(targets), fill=-1), layouts[kept]
        chunk = max(1, _CHUNK * 1000 // len(kept))
        for at in range(0, len(targets), chunk):
            if not run.time_left():
                return bound
            part = slice(at, at + chunk)
            with compilation_off(run.clock):
                _best_sources(
                    hall, sources, spent, layouts[targets[part]], arrival[part], source[part]
                )
        reached = source >= 0
        history.append(
            dict(zip(targets[reached].tolist(), kept[source[reached]].tolist(), strict=True))
        )
        kept, spent = targets[reached], (arrival + costs[p, targets])[reached]
    path = [int(kept[spent.argmin()])]
    for came_from in reversed(history):
        path.insert(0, came_from[path[0]])
    places = layouts[path].astype(np.int64)
    run.report(to_solution(hall, places, [_routes(hall, p, row) for p, row in enumerate(places)]))
    return float(spent.min())


@entry
def _best_sources(
    hall: Hall, sources: Layouts, spent: Floats, targets: Layouts, arrival: Floats, source: Ints
) -> None:
    """Lower each target's `arrival` by the best of the sources, which come cheapest first."""
    for t in range(len(targets)):
        for s in range(len(sources)):
            cost = spent[s]
            if cost > arrival[t]:
                break
            for i in range(hall.machines):
                cost += hall.relocation[i] * hall.distance[sources[s, i], targets[t, i]]
            if cost <= arrival[t]:
                arrival[t], source[t] = cost, s


def _routes(hall: Hall, p: int, place: Ints) -> list[int]:
    """The cheapest option of every operation in a layout; of equal ones, the least variance."""
    chosen: list[int] = []
    for k in range(len(hall.first_step) - 1):
        paths: list[tuple[float, float, list[int]]] = [(0.0, 0.0, [])]
        for step in range(hall.first_step[k], hall.first_step[k + 1]):
            extended = []
            for o in range(hall.first_option[step], hall.first_option[step + 1]):
                hauls = hall.batches[p, k] * hall.haul[place[hall.machine], place[hall.machine[o]]]
                own = hall.demand[p, k] * hall.unit_cost[o]
                extended.append(
                    min(
                        (
                            cost + own + (hauls[way[-1]] if way else 0),
                            var + hall.variance[o],
                            [*way, o],
                        )
                        for cost, var, way in paths
                    )
                )
            paths = extended
        chosen += min(paths)[2]
    return chosen
