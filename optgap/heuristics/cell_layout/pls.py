"""Our search: Pareto local search over routes, around annealing of the layouts.

Each cooling cycle minimises a weighted sum of the two objectives, rerouting exactly the products
that a move touches. Between cycles the archive's members are changed a little. With one
period and no choice of machines the flows are fixed, and robust tabu search does it all.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from optgap.heuristics.annealing import Cooling, allowance, cool, new_cooling, shorten_cycle
from optgap.heuristics.cell_layout import assignment
from optgap.heuristics.cell_layout.archive import Archive, insert, is_new, new_archive
from optgap.heuristics.cell_layout.rearrange import rearrange
from optgap.heuristics.cell_layout.routes import (
    Table,
    best_route,
    new_table,
    objectives,
    relocation_cost,
    route_objectives,
)
from optgap.heuristics.driver import Factor, Progress, drive, new_progress, running, spend
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, inline, ints, kernel, scalars
from optgap.heuristics.rng import Rng, below, seeded, uniform
from optgap.problems.cell_layout.arrays import Hall, forced_flows, to_hall, to_solution
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run


class Walk(NamedTuple):
    """Layer 0 of `place`, `option` and `value` is the current solution, and layer 1 a candidate."""

    place: Ints
    option: Ints
    value: Floats
    """By period and product: the route's weighted sum."""
    first_user: Ints
    """By machine: where its products start in `users`."""
    users: Ints
    product_of: Ints
    touched: Ints
    seen: Ints
    table: Table
    now: Any


def pls(
    instance: Floorplan,
    run: Run,
    *,
    points: Annotated[int, Field(ge=2, le=5000)] = 200,
    hot: Factor = 0.3,
    cold: Factor = 0.03,
) -> None:
    """The front keeps at most `points`. `hot` and `cold` are relative to a machine's handling."""
    hall, progress, rng = to_hall(instance), new_progress(), seeded(run.seed)
    if hall.periods == 1 and len(hall.machine) == len(hall.first_option) - 1:
        _fixed_flows(hall, run, progress, rng)
        return
    walk, archive = _new_walk(hall, run.wants_front), new_archive(hall, points)
    moved = hall.batches.mean(axis=0) @ (np.diff(hall.first_step) - 1) / hall.machines
    scale = max(moved * hall.haul.std(), 0.1 * hall.relocation.mean() * hall.distance.mean())
    size = hall.periods * len(hall.haul)
    cooling = new_cooling(hot * scale, cold * scale, 4 * size, 20 * size**2)

    def solution(rank: int) -> dict[str, Any]:
        return to_solution(
            hall, archive.place[archive.slot[rank]], archive.option[archive.slot[rank]]
        )

    try:
        drive(
            run,
            progress,
            lambda: _search(hall, walk, archive, cooling, progress, rng),
            lambda: solution(0),
        )
    finally:
        with run.clock.stopped("checking"):
            for rank in range(archive.now["size"] if run.wants_front else 0):
                run.report(solution(rank), archive.cost[archive.slot[rank]])


def _fixed_flows(hall: Hall, run: Run, progress: Progress, rng: Rng) -> None:
    made = np.repeat(hall.demand[0], np.diff(hall.first_step)) @ hall.unit_cost
    search = assignment.new_search(forced_flows(hall)[0], hall.haul, float(made))
    drive(
        run,
        progress,
        lambda: assignment.advance(search, progress, rng),
        lambda: to_solution(hall, search.pool[-1:, : hall.machines], [range(len(hall.machine))]),
    )


def _new_walk(hall: Hall, wants_front: bool) -> Walk:
    products, steps = len(hall.first_step) - 1, len(hall.first_option) - 1
    product_of = np.repeat(np.arange(products), np.diff(hall.first_step))
    owner = np.repeat(product_of, np.diff(hall.first_option))
    machine, users = np.unique(np.stack([hall.machine, owner]), axis=1)
    spread = float(np.ptp(hall.variance))
    slope = hall.demand.mean() * hall.unit_cost.mean() + hall.batches.mean() * hall.haul.mean()
    slope = 4 * float(slope or 1.0) / spread if spread else 0.0
    return Walk(
        place=np.tile(np.arange(hall.machines), (2, hall.periods, 1)),
        option=ints(2, hall.periods, steps),
        value=floats(2, hall.periods, products),
        first_user=np.searchsorted(machine, np.arange(hall.machines + 1)),
        users=users.copy(),
        product_of=product_of,
        touched=ints(hall.periods * products),
        seen=ints(hall.periods * products),
        table=new_table(hall),
        now=scalars(
            slope=slope,
            front=int(wants_front),
            weight=0.0,
            cycle=0,
            polish=0,
            total=0.0,
            variance=0.0,
        ),
    )


@entry
def _search(
    hall: Hall, walk: Walk, archive: Archive, cooling: Cooling, progress: Progress, rng: Rng
) -> None:
    now = walk.now
    while running(progress) and spend(progress):
        if now.polish > 0:
            now.polish -= 1
            _pareto_step(hall, walk, archive, rng)
        elif cool(cooling):
            _begin_cycle(hall, walk, archive, cooling, rng)
        else:
            _anneal_step(hall, walk, archive, progress.evaluations, allowance(cooling, rng), rng)
        progress.best = archive.cost[archive.slot[0]]


@kernel
def _offer(hall: Hall, archive: Archive, place: Ints, option: Ints) -> None:
    cost, variance = objectives(hall, place, option)
    if is_new(archive, cost, variance):
        insert(archive, cost, variance, place, option)


@kernel
def _begin_cycle(hall: Hall, walk: Walk, archive: Archive, cooling: Cooling, rng: Rng) -> None:
    """Every fourth cycle is for cost alone. The rest are short, and start from a member."""
    now = walk.now
    now.cycle += 1
    now.weight = 1e-9 * now.slope
    if now.front and now.slope and now.cycle % 4 != 1:
        shorten_cycle(cooling, 0.25)
        now.weight = (
            now.slope * 10 ** (3 * uniform(rng) - 2) * (1e3 if now.cycle % 16 == 2 else 1.0)
        )
        now.polish = cooling.left
        least = math.inf
        for slot in archive.slot[: archive.now.size]:
            if archive.cost[slot] + now.weight * archive.variance[slot] < least:
                least = archive.cost[slot] + now.weight * archive.variance[slot]
                copy(archive.place[slot], walk.place[0])
    for p in range(hall.periods):
        for k in range(len(hall.first_step) - 1):
            walk.value[0, p, k] = _reroute(hall, walk, 0, p, k)
    cost, now.variance = objectives(hall, walk.place[0], walk.option[0])
    now.total = cost + now.weight * now.variance
    _offer(hall, archive, walk.place[0], walk.option[0])


@kernel
def _reroute(hall: Hall, walk: Walk, layer: int, p: int, k: int) -> float:
    place, option = walk.place[layer, p], walk.option[layer, p]
    return best_route(hall, walk.table, p, k, place, walk.now.weight, option)


@kernel
def _anneal_step(
    hall: Hall, walk: Walk, archive: Archive, stamp: int, allowed: float, rng: Rng
) -> None:
    now, products = walk.now, len(hall.first_step) - 1
    old, new = walk.place[0], walk.place[1]
    copy(old, new)
    first, last = rearrange(hall, new, rng)
    change, count = 0.0, 0
    for p in range(first, last + 2):
        change += relocation_cost(hall, new, p) - relocation_cost(hall, old, p)
    for p in range(first, last + 1):
        for i in range(hall.machines):
            for at in range(walk.first_user[i], walk.first_user[i + (new[p, i] != old[p, i])]):
                k = walk.users[at]
                if walk.seen[p * products + k] != stamp:
                    walk.seen[p * products + k], walk.touched[count] = stamp, p * products + k
                    count += 1
                    walk.value[1, p, k] = _reroute(hall, walk, 1, p, k)
                    change += walk.value[1, p, k] - walk.value[0, p, k]
    if change > allowed:
        return
    copy(new, old)
    now.total += change
    for route in walk.touched[:count]:
        p, k = divmod(route, products)
        walk.value[0, p, k] = walk.value[1, p, k]
        for step in range(hall.first_step[k], hall.first_step[k + 1]):
            now.variance += (
                hall.variance[walk.option[1, p, step]] - hall.variance[walk.option[0, p, step]]
            )
            walk.option[0, p, step] = walk.option[1, p, step]
    if is_new(archive, now.total - now.weight * now.variance, now.variance):
        _offer(hall, archive, old, walk.option[0])


@inline
def _pareto_step(hall: Hall, walk: Walk, archive: Archive, rng: Rng) -> None:
    """Give up to two operations of a member another machine, and now and then change its layout."""
    slot, kind = archive.slot[below(rng, archive.now.size)], uniform(rng)
    place, option = walk.place[1], walk.option[1]
    cost, variance = archive.cost[slot], archive.variance[slot]
    copy(archive.place[slot], place)
    copy(archive.option[slot], option)
    for _ in range(0 if kind < 0.1 else 1 if kind < 0.7 else 2):
        p, step = below(rng, hall.periods), below(rng, len(walk.product_of))
        k, options = walk.product_of[step], hall.first_option[step + 1] - hall.first_option[step]
        before = route_objectives(hall, p, k, place[p], option[p])
        option[p, step] = hall.first_option[step] + below(rng, options)
        after = route_objectives(hall, p, k, place[p], option[p])
        cost, variance = cost + after[0] - before[0], variance + after[1] - before[1]
    moved = not 0.25 < kind < 0.93
    if moved:
        rearrange(hall, place, rng)
    if moved or is_new(archive, cost, variance):
        _offer(hall, archive, place, option)
