"""Our search: annealing in which a move changes some machines, then reroutes the parts it concerns.

Rerouting may buy machines, idle ones are dropped where that saves money, and the quantities are
then fitted to the capacities. An overload that remains is allowed, at a price.
"""

import math
from typing import Any, NamedTuple

from optgap.heuristics.annealing import Cooling, allowance, cool, new_cooling
from optgap.heuristics.cell_formation.machines import change_machines
from optgap.heuristics.cell_formation.plans import (
    SLACK,
    Plan,
    as_solution,
    cell_size,
    copy_periods,
    fleet_cost,
    machines_for,
    new_plan,
    period_cost,
    reload,
    set_quantity,
    type_cost,
)
from optgap.heuristics.cell_formation.quantities import fit_quantities
from optgap.heuristics.cell_formation.reroute import Router, new_router, route_part
from optgap.heuristics.driver import Factor, Progress, drive, new_progress, running, spend
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, inline, ints, kernel, scalars
from optgap.heuristics.rng import Rng, below, seeded, shuffle, uniform
from optgap.problems.cell_formation.arrays import Works, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.run import Run


class Walk(NamedTuple):
    """The candidate, the current plan and the best."""

    plan: Plan
    current: Plan
    best: Plan
    cost: Floats
    """By layer (candidate, current), then the parts' cost or the overloads' price, then period."""
    lifted: Ints
    router: Router
    now: Any


def anneal(instance: Factory, run: Run, *, hot: Factor = 0.2, cold: Factor = 0.02) -> None:
    """`hot` and `cold` are temperatures, relative to a machine or a detour between cells."""
    works = to_works(instance)
    scale = (works.purchase.mean() + works.inter * works.mean.mean() / works.batch) / 2
    size = works.periods * (works.parts + works.types)
    cooling = new_cooling(hot * scale, cold * scale, 10 * size, 40 * size**2)
    plans = new_plan(works), new_plan(works), new_plan(works)
    plans[0].counts[:, :, works.purchase.argmin()] = works.min_size
    scratch = floats(2, 2, works.periods), ints(works.parts), new_router(works)
    walk = Walk(*plans, *scratch, scalars(total=math.inf, fine=1.0))
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _anneal(works, walk, cooling, progress, rng),
        lambda: as_solution(works, walk.best),
    )


@entry
def _anneal(works: Works, walk: Walk, cooling: Cooling, progress: Progress, rng: Rng) -> None:
    plan, now = walk.plan, walk.now
    while running(progress) and spend(progress):
        first, end, types, rerouted = 0, works.periods, (-1, -1), works.parts
        tolerated = math.inf
        if cool(cooling):
            # A cycle that ends in an overload shows that its price is too low.
            now.fine *= 2.0 if walk.cost[1, 1].sum() > 0 and now.fine < 1e6 else 1.0
            rerouted = works.parts if now.total == math.inf else 0
        else:
            tolerated, kind = now.total + allowance(cooling, rng), uniform(rng)
            first = below(rng, works.periods)
            end, rerouted = first + 1, 0 if kind < 0.05 else 1 + below(rng, 3)
            if kind > 0.4:
                if kind > 0.65:
                    first, end = (
                        (0, end)
                        if kind < 0.75
                        else (first, works.periods)
                        if kind < 0.85
                        else (0, works.periods)
                    )
                types, rerouted = change_machines(works, plan, first, end, rng), 0
            elif kind < 0.05:
                p = below(rng, works.parts)
                cut = below(
                    rng, 1 + min(works.batch, plan.quantity[first, p] - works.low[first, p])
                )
                set_quantity(works, plan, first, p, plan.quantity[first, p] - cut)
        may_buy = types[0] < 0 or uniform(rng) < 0.3
        for h in range(first, end):
            _reroute(works, walk, h, types, rerouted, may_buy, cooling.temperature, rng)
        if uniform(rng) < 0.7:
            _drop_idle_machines(works, plan, first, end)
        total = _cost(works, walk, first, end)
        if total <= tolerated:
            now.total = total
            copy_periods(plan, walk.current, first, end)
            copy(walk.cost[0], walk.cost[1])
            if total < progress.best - 1e-9 and walk.cost[0, 1].sum() == 0:
                progress.best = total
                copy_periods(plan, walk.best, 0, works.periods)
                for h in range(first, end):
                    reload(works, plan, h)
        else:
            copy_periods(walk.current, plan, first, end)
            copy(walk.cost[1], walk.cost[0])


@kernel
def _reroute(
    works: Works,
    walk: Walk,
    h: int,
    types: tuple[int, int],
    extra: int,
    may_buy: bool,
    noise: float,
    rng: Rng,
) -> None:
    """Lift the parts at overloaded machines, some that can use the types, and `extra` more."""
    plan, lifted, users = walk.plan, 0, 0
    offset, wanted = below(rng, works.parts), 2 + below(rng, 7)
    for turn in range(works.parts):
        p = turn + offset - works.parts * (turn + offset >= works.parts)
        if works.high[h, p] == 0:
            continue
        stranded = uses = False
        for step in range(works.first_step[p], works.first_step[p + 1]):
            c, m = plan.cell[h, step], works.machine[plan.option[h, step]]
            stranded |= plan.load[h, c, m] > plan.counts[h, c, m] * works.capacity[m] + SLACK
            for o in range(works.first_option[step], works.first_option[step + 1]):
                uses |= works.machine[o] == types[0] or works.machine[o] == types[1]
        drawn = extra > 0 and uniform(rng) * (works.parts - turn) < extra
        if drawn or stranded or (uses and users < wanted):
            set_quantity(works, plan, h, p, 0)
            walk.lifted[lifted] = p
            lifted, users, extra = lifted + 1, users + uses, extra - drawn
    shuffle(rng, walk.lifted[:lifted])
    noise *= 4 * uniform(rng) ** 2 + 1e-6
    for p in walk.lifted[:lifted]:
        route_part(works, plan, walk.router, h, p, may_buy, noise, rng)
    fit_quantities(works, plan, h, rng)


@kernel
def _drop_idle_machines(works: Works, plan: Plan, first: int, end: int) -> None:
    """Drop a machine that has no work, unless that costs a relocation."""
    for h in range(first, end):
        for c in range(works.cells):
            for m in range(works.types):
                count = plan.counts[h, c, m]
                idle = count > 0 and count > machines_for(works, m, plan.load[h, c, m])
                if idle and cell_size(works, plan, h, c) > works.min_size:
                    before = type_cost(works, plan.counts, m)
                    plan.counts[h, c, m] -= 1
                    plan.counts[h, c, m] += type_cost(works, plan.counts, m) > before


@inline
def _cost(works: Works, walk: Walk, first: int, end: int) -> float:
    plan, router, cost = walk.plan, walk.router, walk.cost[0]
    for h in range(first, end):
        cost[0, h], cost[1, h] = period_cost(works, plan, h), 0.0
        for c in range(works.cells):
            for m in range(works.types):
                excess = plan.load[h, c, m] - plan.counts[h, c, m] * works.capacity[m]
                if excess > 100 * SLACK:
                    cost[1, h] += walk.now.fine * (router.fine + router.hard * excess)
    return cost.sum() + fleet_cost(works, plan.counts)
