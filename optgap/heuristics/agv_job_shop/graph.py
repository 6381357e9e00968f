"""A schedule as a graph of tasks, with heads and tails kept up to date as tasks move.

Vehicles are resources like machines, whose set-up between two tasks is the empty drive.
"""

from typing import Any, NamedTuple

from optgap.heuristics.agv_job_shop.shop import Plan, Shop
from optgap.heuristics.jit import (
    Floats,
    Ints,
    copy,
    floats,
    index,
    inline,
    ints,
    kernel,
    larger,
    scalars,
)


class Graph(NamedTuple):
    """By task, with one more entry for "none", unless said otherwise."""

    option: Ints
    place: Ints
    time: Floats
    resource: Ints
    previous: Ints
    next: Ints
    first: Ints
    """By resource."""
    cursor: Ints
    """By resource: where `first_slot` last stopped."""
    setup: Floats
    end: Floats
    tail: Floats
    """The longest path from the task's start to the end of the schedule."""
    order: Ints
    """The tasks in a topological order; `rank` is the inverse."""
    rank: Ints
    moved: Ints
    marked: Ints
    now: Any
    """`makespan`, and the ranks `low` to `high` that have changed since the last `retime`."""


def new_graph(shop: Shop) -> Graph:
    """Room for a shop's graph."""
    n = shop.tasks + 1
    return Graph(
        option=ints(n - 1),
        place=ints(n, fill=shop.machines),
        time=floats(n),
        resource=ints(n, fill=-1),
        previous=ints(n),
        next=ints(n),
        first=ints(shop.machines + shop.vehicles),
        cursor=ints(shop.machines + shop.vehicles),
        setup=floats(n),
        end=floats(n),
        tail=floats(n),
        order=ints(n - 1),
        rank=ints(n),
        moved=ints(n),
        marked=ints(n),
        now=scalars(makespan=0.0, low=0, high=0),
    )


@inline
def origin(shop: Shop, g: Graph, trip: int) -> int:
    """Where a trip starts. After a vehicle's last trip comes a place that is no distance away."""
    return g.place[index(shop.before[index(trip)])] if trip < shop.tasks else shop.machines + 1


@inline
def destination(shop: Shop, g: Graph, trip: int) -> int:
    """Where a trip ends. Before its first trip a vehicle is at the depot."""
    return g.place[index(shop.after[index(trip)])]


@inline
def drive(shop: Shop, g: Graph, trip: int, following: int) -> float:
    """The empty drive between two trips."""
    return shop.empty[index(destination(shop, g, trip)), index(origin(shop, g, following))]


@kernel
def may_reach(g: Graph, source: int, target: int) -> bool:
    """False only when there is surely no path from one task to the other."""
    a, b, none, slack = index(source), index(target), len(g.order), 1e-9 * g.now.makespan
    fits = (g.end[a] <= g.end[b] - g.time[b] + slack) & (g.tail[b] <= g.tail[a] - g.time[a] + slack)
    return (source != none) & (target != none) & (g.rank[a] <= g.rank[b]) & (fits | (a == b))


@kernel
def first_slot(shop: Shop, g: Graph, resource: int, ready: float) -> tuple[int, int]:
    """The last task of a resource that ends before `ready`, and the task after it."""
    ahead = g.cursor[index(resource)]
    if g.resource[index(ahead)] != resource:
        ahead = shop.tasks
    while ahead < shop.tasks and g.end[index(ahead)] >= ready:
        ahead = g.previous[index(ahead)]
    following = g.first[index(resource)] if ahead == shop.tasks else g.next[index(ahead)]
    while following < shop.tasks and g.end[index(following)] < ready:
        ahead, following = following, g.next[index(following)]
    g.cursor[index(resource)] = ahead
    return ahead, following


@inline
def touch(g: Graph, task: int) -> None:
    """Note that a task's head or tail may have changed."""
    if task < len(g.order):
        g.now.low = min(g.now.low, g.rank[task])
        g.now.high = max(g.now.high, g.rank[task])


@kernel
def join(shop: Shop, g: Graph, resource: int, task: int, following: int) -> None:
    """Make two tasks neighbours on a resource. Either may be "none"."""
    if task == shop.tasks:
        g.first[resource] = following
    else:
        g.next[task] = following
    if following < shop.tasks:
        g.previous[following] = task
        g.setup[following] = drive(shop, g, task, following) if resource >= shop.machines else 0.0
    touch(g, task)
    touch(g, following)


@kernel
def detach(shop: Shop, g: Graph, task: int) -> None:
    """Take a task off its resource."""
    if g.resource[task] >= 0:
        join(shop, g, g.resource[task], g.previous[task], g.next[task])
    g.resource[task], g.setup[task] = -1, 0.0
    g.previous[task] = g.next[task] = shop.tasks
    touch(g, task)


@kernel
def attach(shop: Shop, g: Graph, task: int, resource: int, behind: int) -> None:
    """Put a detached task on a resource, behind a task or at the front. No cycle may arise."""
    following = g.first[resource] if behind == shop.tasks else g.next[behind]
    g.resource[task] = resource
    join(shop, g, resource, behind, task)
    join(shop, g, resource, task, following)
    reorder(shop, g, behind, task)
    reorder(shop, g, task, following)


@kernel
def reorder(shop: Shop, g: Graph, task: int, following: int) -> None:
    """Mend the order for one new arc, by moving what `following` leads to behind `task`."""
    if task == shop.tasks or following == shop.tasks or g.rank[task] < g.rank[following]:
        return
    low, high = g.rank[following], g.rank[task]
    kept, moved = low, 0
    for at in range(low, high + 1):
        v = index(g.order[index(at)])
        mark = (at == low) | g.marked[index(shop.before[v])] | g.marked[index(g.previous[v])]
        g.marked[v], g.rank[v] = mark, kept
        g.moved[index(moved)] = g.order[index(kept)] = v
        moved += mark
        kept += 1 - mark
    for i in range(moved):
        v = index(g.moved[i])
        g.order[index(kept + i)], g.rank[v], g.marked[v] = v, kept + i, 0
    g.now.low, g.now.high = min(g.now.low, low), max(g.now.high, high)


@kernel
def retime(shop: Shop, g: Graph) -> None:
    """Bring heads, tails and the makespan up to date."""
    for at in range(g.now.low, shop.tasks):
        v = index(g.order[index(at)])
        by_resource = g.end[index(g.previous[v])] + g.setup[v]
        g.end[v] = larger(g.end[index(shop.before[v])], by_resource) + g.time[v]
    for at in range(g.now.high, -1, -1):
        v = index(g.order[index(at)])
        by_resource = g.setup[index(g.next[v])] + g.tail[index(g.next[v])]
        g.tail[v] = larger(g.tail[index(shop.after[v])], by_resource) + g.time[v]
    makespan = 0.0
    for j in range(1, len(shop.job_start)):
        makespan = larger(makespan, g.end[index(shop.job_start[j] - 1)])
    g.now.makespan, g.now.low, g.now.high = makespan, shop.tasks, -1


@kernel
def sort_order(g: Graph) -> None:
    """Sort the order by end, so that the processor can overlap the steps of `retime`.

    Neighbours in it then seldom depend on each other. Ties stay as they are: it stays topological.
    """
    for i in range(len(g.order)):
        v, at = g.order[i], i
        while at and g.end[index(g.order[index(at - 1)])] > g.end[index(v)]:
            g.order[index(at)] = g.order[index(at - 1)]
            at -= 1
        g.order[index(at)] = v
    for at in range(len(g.order)):
        g.rank[index(g.order[at])] = at


@kernel
def load(shop: Shop, g: Graph, plan: Plan) -> None:
    """Build the graph of a plan."""
    none = shop.tasks
    copy(plan.option, g.option)
    copy(plan.order, g.order)
    for task in range(none):
        if not shop.is_trip[task]:
            g.place[task] = shop.option_machine[plan.option[task]]
            g.time[task] = shop.option_time[plan.option[task]]
    g.first[:] = none
    for at in range(none - 1, -1, -1):
        task = plan.order[at]
        resource = plan.resource[task]
        g.rank[task], g.resource[task], g.setup[task] = at, resource, 0.0
        g.previous[task] = g.next[task] = none
        if shop.is_trip[task]:
            distance = shop.travel[origin(shop, g, task), destination(shop, g, task)]
            g.time[task] = distance if resource >= 0 else 0.0
        if resource >= 0:
            join(shop, g, resource, task, g.first[resource])
            join(shop, g, resource, none, task)
    g.now.low, g.now.high = 0, none - 1
    retime(shop, g)


@kernel
def save(shop: Shop, g: Graph, plan: Plan) -> None:
    """Write the graph down as a plan."""
    copy(g.order, plan.order)
    copy(g.option, plan.option)
    for v in range(shop.tasks):
        plan.resource[v] = g.resource[v]
        plan.start[v] = max(g.end[shop.before[v]], g.end[g.previous[v]] + g.setup[v])
