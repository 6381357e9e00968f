"""Our search: short tabu searches on the critical path, restarted from a pool of their results."""

import math
from typing import Any, NamedTuple

from optgap.heuristics.agv_job_shop.graph import Graph, load, new_graph, save, sort_order
from optgap.heuristics.agv_job_shop.moves import exchange_rests, reassign, relocate
from optgap.heuristics.agv_job_shop.neighbourhood import (
    EXCHANGE,
    NONE,
    REASSIGN,
    Scan,
    find_move,
    new_scan,
    pair,
)
from optgap.heuristics.agv_job_shop.shop import Plan, Shop, flatten, new_plans, to_solution
from optgap.heuristics.agv_job_shop.starts import Draft, blend, dispatch, new_draft
from optgap.heuristics.driver import (
    Factor,
    Population,
    drive,
    new_progress,
    running,
    spend,
)
from optgap.heuristics.jit import Floats, entry, floats, inline, kernel, scalars
from optgap.heuristics.rng import below, other_than, seeded, uniform
from optgap.problems.agv_job_shop.model import JobShop
from optgap.run import Run

_NOISE = 0.05
"""The largest share of machine choices that a restart redraws, unless the shop is tiny."""
_CLOSE = 0.05
"""Two plans are close if they differ in at most this share of the tasks."""
_STALE = 10
"""The pool is emptied after this many searches per member that brought it nothing."""
_MACHINING, _MACHINING_ALONE = 0.6, 12.0
"""The weight of machine time over `workload`, with vehicles and without."""
_SORT_EVERY = 64
"""Steps between two sortings of the graph's order."""


class Pool(NamedTuple):
    """Plans as rows: the members, then the best of the current search, then the best of all."""

    plans: Plan
    cost: Floats
    state: Any


class Settings(NamedTuple):
    """The parameters, scaled to the shop."""

    members: int
    patience: int
    tenure: float
    workload: float


def tabu(
    instance: JobShop,
    run: Run,
    *,
    population: Population = 12,
    patience: Factor = 3.0,
    tenure: Factor = 1.0,
    workload: Factor = 0.5,
) -> None:
    """A search ends after `patience` steps per task without gain, and its best joins the pool.

    The pool starts with up to `population` members, fewer in a large shop, and doubles each time
    that it stalls, up to twice `population`. `tenure` scales how long a move stays banned.
    `workload` scales the weight of added work in a move's score; each search draws its own.

    Vehicles that drive empty have routes, which are slow to settle. Searches are then more
    patient, the more so in a large shop, bans last twice as long, and the first pool is halved.
    """
    shop, progress = flatten(instance), new_progress()
    room, most = min(population, 5000 // shop.tasks), 2 * population
    if shop.empty.any():
        patience, tenure, room = 1.5 * patience, 2 * tenure, room // 2
        patience *= max(1.0, shop.tasks / 400)
    room = max(2, room)
    settings = Settings(most, max(1, int(patience * shop.tasks)), tenure, workload)
    pool = Pool(
        plans=new_plans(shop, most + 2),
        cost=floats(most, fill=math.inf),
        state=scalars(size=0, room=room, steps_left=0, cost=math.inf, stale=0, tenure=0.0),
    )
    graph, draft = new_graph(shop), new_draft(shop)
    scan = new_scan(shop, progress, seeded(run.seed))
    drive(
        run,
        progress,
        lambda: _search(shop, graph, scan, draft, pool, settings),
        lambda: to_solution(instance, shop, Plan(*(rows[-1] for rows in pool.plans))),
    )


@kernel
def _row(plans: Plan, row: int) -> Plan:
    return Plan(plans.order[row], plans.option[row], plans.resource[row], plans.start[row])


@entry
def _search(shop: Shop, g: Graph, scan: Scan, draft: Draft, pool: Pool, settings: Settings) -> None:
    progress, state = scan.progress, pool.state
    while running(progress):
        if state.steps_left > 0:
            if scan.rules.step % _SORT_EVERY == 0:
                sort_order(g)
            find_move(shop, g, scan)
            state.steps_left = 0 if scan.move.kind == NONE else state.steps_left - 1
            if scan.move.kind != NONE:
                _make_move(shop, g, scan, state.tenure)
        elif spend(progress) and not _restart(shop, g, scan, draft, pool, settings):
            progress.finished = 1
            return
        if g.now.makespan < scan.rules.aspiration:
            scan.rules.aspiration = g.now.makespan * (1 - 1e-12)
            state.cost, state.steps_left = g.now.makespan, settings.patience
            save(shop, g, _row(pool.plans, settings.members))
            if state.cost < progress.best:
                progress.best = state.cost
                save(shop, g, _row(pool.plans, settings.members + 1))


@kernel
def _make_move(shop: Shop, g: Graph, scan: Scan, tenure: float) -> None:
    """Apply the chosen move, and ban its undoing."""
    move, none = scan.move, shop.tasks
    task = move.task
    scan.rules.step += 1
    span = tenure * (2.5 + scan.rules.length / 6)
    until = scan.rules.step + int(span * (1 + uniform(scan.rng)))
    if move.kind == REASSIGN:
        scan.option_ban[g.option[task]] = until
        reassign(shop, g, task, move.target, move.behind)
    elif move.kind == EXCHANGE:
        exchange_rests(shop, g, task, move.target, move.behind)
        scan.task_ban[task] = until
    else:
        if move.target != g.resource[task]:
            scan.task_ban[task] = until
        elif move.behind < none and g.rank[move.behind] > g.rank[task]:
            passed = move.behind
            while passed != task:
                scan.order_ban[pair(task, passed)] = until
                passed = g.previous[passed]
        else:
            passed = g.previous[task]
            while passed != move.behind:
                scan.order_ban[pair(passed, task)] = until
                passed = g.previous[passed]
        relocate(shop, g, task, move.target, move.behind)


@kernel
def _restart(
    shop: Shop, g: Graph, scan: Scan, draft: Draft, pool: Pool, settings: Settings
) -> bool:
    """File the finished search's best, and set up the next. False if there is no solution."""
    state, rng = pool.state, scan.rng
    if state.cost < math.inf:
        _admit(shop, g, pool, settings)
    if state.size < state.room:
        if not dispatch(shop, draft, rng):
            return False
    else:
        first = below(rng, state.size)
        second = other_than(rng, state.size, first)
        noise = max(_NOISE, 6 / shop.tasks) * uniform(rng)
        blend(shop, draft, _row(pool.plans, first), _row(pool.plans, second), noise, rng)
    plan = draft.plan  # passed by value, like a row, or `load` would be compiled twice
    load(shop, g, Plan(plan.order, plan.option, plan.resource, plan.start))
    share = uniform(rng) * (0.5 + uniform(rng)) if state.size else 0.8
    scan.rules.weight = settings.workload * share
    scan.rules.machining = scan.rules.weight * (_MACHINING if shop.vehicles else _MACHINING_ALONE)
    scan.rules.aspiration = math.inf
    scan.rules.step += 100_000  # past every ban
    state.tenure = settings.tenure * (0.5 + uniform(rng))
    return True


@kernel
def _admit(shop: Shop, g: Graph, pool: Pool, settings: Settings) -> None:
    """A newcomer competes with a member close to it if there is one, else with the worst."""
    state, newcomer = pool.state, _row(pool.plans, settings.members)
    rival = state.size
    load(shop, g, newcomer)
    if state.size < state.room:
        state.size += 1
    else:
        rival, nearest = 0, _CLOSE * shop.tasks
        for member in range(state.size):
            if pool.cost[member] > pool.cost[rival]:
                rival = member
        for member in range(state.size):
            distance = _distance(shop, g, _row(pool.plans, member))
            if distance <= nearest:
                rival, nearest = member, distance
        state.stale = 0 if state.cost < pool.cost[rival] else state.stale + 1
        if state.stale > _STALE * state.room:
            state.room = min(settings.members, 2 * state.room)
            state.size = state.stale = 0
        if state.cost > pool.cost[rival]:
            return
    save(shop, g, _row(pool.plans, rival))
    pool.cost[rival] = state.cost


@inline
def _distance(shop: Shop, g: Graph, plan: Plan) -> float:
    """The operations on another machine, and the neighbours in the other order."""
    differences = 0.0
    for task in range(shop.tasks):
        following = g.next[task]
        differences += g.option[task] != plan.option[task]
        differences += following < shop.tasks and plan.start[following] < plan.start[task]
    return differences
