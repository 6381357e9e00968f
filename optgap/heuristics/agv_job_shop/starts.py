"""Starting points for the tabu search: by dispatching, or between two earlier results."""

import math
from typing import NamedTuple

from optgap.heuristics.agv_job_shop.revisits import Matching, mend_revisits, new_matching
from optgap.heuristics.agv_job_shop.shop import (
    Plan,
    Shop,
    Timetable,
    clear,
    new_plans,
    new_timetable,
    pick_up_time,
    place_operation,
    place_trip,
)
from optgap.heuristics.jit import Floats, Ints, floats, ints, kernel, sort_by
from optgap.heuristics.rng import Rng, below, uniform


class Draft(NamedTuple):
    """A plan in the making, and scratch space."""

    plan: Plan
    table: Timetable
    matching: Matching
    key: Floats
    upcoming: Ints


def new_draft(shop: Shop) -> Draft:
    """Room for a starting point."""
    scratch = floats(shop.tasks + 1), ints(len(shop.job_start) - 1)
    return Draft(new_plans(shop), new_timetable(shop), new_matching(shop), *scratch)


@kernel
def dispatch(shop: Shop, draft: Draft, rng: Rng) -> bool:
    """Route the jobs, then always place a task that can start early and has much work behind it.

    False if the shop has no solution.
    """
    plan, table, work = draft.plan, draft.table, draft.key
    _route(shop, draft, rng)
    if not mend_revisits(shop, draft.matching, plan.option):
        return False
    clear(shop, table, plan.option)
    for task in range(shop.tasks - 1, -1, -1):
        own = 0.0 if shop.is_trip[task] else shop.option_time[plan.option[task]]
        work[task] = work[shop.after[task]] + own * (0.5 + uniform(rng))
    urgency = 0.02 + 0.1 * uniform(rng)
    for j in range(len(draft.upcoming)):
        draft.upcoming[j] = shop.job_start[j]
    for at in range(shop.tasks):
        chosen, least = 0, math.inf
        for task in draft.upcoming:
            if task == shop.tasks or table.end[shop.before[task]] - urgency * work[task] >= least:
                continue
            start = table.end[shop.before[task]]
            if not shop.is_trip[task]:
                start = max(start, table.free[table.place[task]])
            elif table.place[shop.before[task]] != table.place[shop.after[task]]:
                start = pick_up_time(shop, table, task, _nearest_vehicle(shop, table, task))
            if start - urgency * work[task] < least:
                chosen, least = task, start - urgency * work[task]
        plan.order[at] = chosen
        _place(shop, table, plan, chosen)
        draft.upcoming[shop.job[chosen]] = shop.after[chosen]
    return True


@kernel
def _route(shop: Shop, draft: Draft, rng: Rng) -> None:
    """Choose machines greedily, by time, by the load so far and by the driving per vehicle."""
    load, place = draft.table.free, draft.table.place
    load[:] = 0.0
    jobs = len(draft.upcoming)
    crowding = 0.3 * uniform(rng)
    scarcity = 2 * uniform(rng) * max(1.0, min(jobs, shop.machines) / max(1, shop.vehicles))
    offset = below(rng, jobs)
    for turn in range(jobs):
        j = (turn + offset) % jobs
        for task in range(shop.job_start[j], shop.job_start[j + 1]):
            if shop.is_trip[task]:
                continue
            least, trip = math.inf, shop.before[task]
            for option in range(shop.option_start[task], shop.option_start[task + 1]):
                machine = shop.option_machine[option]
                cost = shop.option_time[option] * (1 + 0.2 * uniform(rng))
                cost += crowding * load[machine]
                if shop.is_trip[trip] and place[shop.before[trip]] != machine:
                    cost += scarcity * shop.travel[place[shop.before[trip]], machine]
                if cost < least:
                    least, draft.plan.option[task], place[task] = cost, option, machine
            load[place[task]] += shop.option_time[draft.plan.option[task]]


@kernel
def blend(shop: Shop, draft: Draft, first: Plan, second: Plan, noise: float, rng: Rng) -> None:
    """A plan halfway between two: what both put in one order stays so, but for the `noise`."""
    plan, key = draft.plan, draft.key
    for j in range(len(draft.upcoming)):
        share = uniform(rng)
        span = first.start[first.order[-1]]
        shift = noise * span * (uniform(rng) - 0.5)
        for task in range(shop.job_start[j], shop.job_start[j + 1]):
            key[task] = share * first.start[task] + (1 - share) * second.start[task] + shift
            plan.order[task] = task
            plan.option[task] = first.option[task] if share > 0.5 else second.option[task]
            if not shop.is_trip[task] and uniform(rng) < noise:
                options = shop.option_start[task + 1] - shop.option_start[task]
                plan.option[task] = shop.option_start[task] + below(rng, options)
    mend_revisits(shop, draft.matching, plan.option)
    sort_by(plan.order, key)
    clear(shop, draft.table, plan.option)
    for task in plan.order:
        if shop.is_trip[task] and uniform(rng) < noise / 2:
            place_trip(shop, draft.table, plan, task, shop.machines + below(rng, shop.vehicles))
        else:
            _place(shop, draft.table, plan, task)


@kernel
def _place(shop: Shop, table: Timetable, plan: Plan, task: int) -> None:
    if shop.is_trip[task]:
        place_trip(shop, table, plan, task, _nearest_vehicle(shop, table, task))
    else:
        place_operation(shop, table, plan, task)


@kernel
def _nearest_vehicle(shop: Shop, table: Timetable, trip: int) -> int:
    """The vehicle that can start the trip first; of several, the one that loses least time."""
    chosen, least = shop.machines, (math.inf, 0.0)
    for vehicle in range(shop.machines, shop.machines + shop.vehicles):
        rating = (pick_up_time(shop, table, trip, vehicle), -table.free[vehicle])
        if rating < least:
            chosen, least = vehicle, rating
    return chosen
