"""Starting points for the tabu search: by dispatching, or between two earlier results."""

import math
from typing import NamedTuple

from optgap.heuristics.agv_job_shop.revisits import Matching, mend_revisits, new_matching
from optgap.heuristics.agv_job_shop.routing import Router, new_router, route
from optgap.heuristics.agv_job_shop.shop import (
    Plan,
    Shop,
    Timetable,
    clear,
    new_plans,
    new_timetable,
    place_operation,
    place_trip,
)
from optgap.heuristics.jit import Floats, Ints, floats, index, ints, kernel, larger, sort_by
from optgap.heuristics.rng import Rng, below, uniform

_THRIFT = 4.0
"""A start counts a vehicle's empty drive up to so many times over."""


class Draft(NamedTuple):
    """A plan in the making, and scratch space."""

    plan: Plan
    table: Timetable
    matching: Matching
    router: Router
    key: Floats
    upcoming: Ints
    johnson: Floats


def new_draft(shop: Shop) -> Draft:
    """Room for a starting point."""
    jobs = len(shop.job_start) - 1
    parts = new_plans(shop), new_timetable(shop), new_matching(shop), new_router(shop)
    return Draft(*parts, floats(shop.tasks + 1), ints(jobs), floats(jobs))


@kernel
def dispatch(shop: Shop, draft: Draft, rng: Rng) -> bool:
    """Route the jobs, and sequence them by the best of some random rules; fewer in a large shop.

    False if the shop has no solution.
    """
    route(shop, draft.router, draft.plan.option, rng)
    if not mend_revisits(shop, draft.matching, draft.plan.option):
        return False
    draws = min(16, 2_000_000 // (shop.tasks * len(draft.upcoming)))
    least, luckiest = math.inf, rng[0]
    for draw in range(draws + 1):
        if draw == draws:
            rng[0] = luckiest  # the last draw repeats the best
        state = rng[0]
        makespan = _sequence(shop, draft, rng)
        if makespan < least:
            least, luckiest = makespan, state
    return True


@kernel
def _sequence(shop: Shop, draft: Draft, rng: Rng) -> float:
    """Always place a task that can start early and is urgent. Returns the makespan."""
    plan, table, priority = draft.plan, draft.table, draft.key
    clear(shop, table, plan.option)
    _set_priorities(shop, draft, rng)
    for j in range(len(draft.upcoming)):
        draft.upcoming[j] = shop.job_start[j]
    makespan, thrift = 0.0, _THRIFT * uniform(rng)
    for at in range(shop.tasks):
        chosen, least = 0, math.inf
        for task in draft.upcoming:
            start = table.end[shop.before[task]]
            if task == shop.tasks or start - priority[task] >= least:
                continue
            if not shop.is_trip[task]:
                start = larger(start, table.free[table.place[task]])
            elif table.place[shop.before[task]] != table.place[shop.after[task]]:
                start = _nearest_vehicle(shop, table, task, thrift)[0]
            if start - priority[task] < least:
                chosen, least = task, start - priority[task]
        plan.order[at] = chosen
        _place(shop, table, plan, chosen, thrift)
        makespan = larger(makespan, table.end[chosen])
        draft.upcoming[shop.job[chosen]] = shop.after[chosen]
    return makespan


@kernel
def _set_priorities(shop: Shop, draft: Draft, rng: Rng) -> None:
    """By the work that a job has left and, half of the time, by its place in Johnson's order.

    Where jobs flow one way, those with little work in their first part should open the schedule,
    and those with little in their last part close it. Moves of single tasks hardly get there.
    """
    priority, order, jobs = draft.key, draft.upcoming, len(draft.upcoming)
    urgency, part, blur = 0.02 + 0.1 * uniform(rng), 0.5 + 0.4 * uniform(rng), 0.6 * uniform(rng)
    pull = total = 0.0
    if uniform(rng) < 0.5:
        pull, urgency = 2 * uniform(rng), urgency * uniform(rng) * uniform(rng)
    for j in range(jobs):
        first, count = shop.job_start[j], shop.job_start[j + 1] - shop.job_start[j]
        early = late = left = 1e-300
        for task in range(first + count - 1, first - 1, -1):
            if not shop.is_trip[task]:
                time = shop.option_time[draft.plan.option[task]] * (1 + blur * (uniform(rng) - 0.5))
                position = (task - first + 0.5) / count
                early += time * (position < part)
                late += time * (position > 1 - part)
                left += time
            priority[task] = urgency * left
        total += left
        order[j], draft.johnson[j] = j, -1 / early if early < late else 1 / late
    sort_by(order, draft.johnson)
    for rank in range(jobs):
        j = order[rank]
        for task in range(shop.job_start[j], shop.job_start[j + 1]):
            priority[task] -= pull * rank / jobs * total / shop.tasks


@kernel
def blend(shop: Shop, draft: Draft, first: Plan, second: Plan, noise: float, rng: Rng) -> None:
    """A plan between two: each job takes its machines from one, and start times between both."""
    plan, key, span = draft.plan, draft.key, first.start[first.order[-1]]
    for j in range(len(draft.upcoming)):
        share = 0.2 + 0.6 * uniform(rng)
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
    thrift = _THRIFT * uniform(rng) * uniform(rng)
    for task in plan.order:
        if shop.is_trip[task] and uniform(rng) < noise / 2:
            place_trip(shop, draft.table, plan, task, shop.machines + below(rng, shop.vehicles))
        else:
            _place(shop, draft.table, plan, task, thrift)


@kernel
def _place(shop: Shop, table: Timetable, plan: Plan, task: int, thrift: float) -> None:
    if shop.is_trip[task]:
        place_trip(shop, table, plan, task, _nearest_vehicle(shop, table, task, thrift)[1])
    else:
        place_operation(shop, table, plan, task)


@kernel
def _nearest_vehicle(shop: Shop, table: Timetable, trip: int, thrift: float) -> tuple[float, int]:
    """The least pick-up time plus `thrift` times the empty drive, and the vehicle that has it.

    Of several, it is the one that loses least time.
    """
    previous = shop.before[trip]
    chosen, least, ready = shop.machines, math.inf, table.end[previous]
    origin = index(table.place[previous])
    for vehicle in range(shop.machines, shop.machines + shop.vehicles):
        free, drive = (
            table.free[index(vehicle)],
            shop.empty[index(table.position[index(vehicle)]), origin],
        )
        rating = larger(ready, free + drive) + thrift * drive
        if rating < least or (rating == least and free > table.free[chosen]):
            chosen, least = vehicle, rating
    return least, chosen
