"""A job shop as flat arrays, and a timetable that places its tasks one after another.

A task is an operation or a possible trip; each job is a chain of them. The index one past the last
task stands for "none", and its place is the depot, so chains need no special case at their ends.
"""

from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.jit import Flags, Floats, Ints, floats, index, inline, ints, kernel, larger
from optgap.problems.agv_job_shop.model import JobShop


class Shop(NamedTuple):
    """The instance. Resources are the machines, then the vehicles."""

    tasks: int
    machines: int
    vehicles: int
    revisit: bool
    job_start: Ints
    job: Ints
    before: Ints
    after: Ints
    is_trip: Flags
    option_start: Ints
    """An operation's alternatives are `option_start[task]` up to `option_start[task + 1]`."""
    option_machine: Ints
    option_time: Floats
    travel: Floats
    empty: Floats
    """Unloaded driving times: zeros under the paper's rules, and to and from `machines + 1`."""


class Plan(NamedTuple):
    """A solution: an order in which the tasks can be placed, and where each goes."""

    order: Ints
    option: Ints
    resource: Ints
    """-1 for a trip that is not needed, and for an operation that takes no time."""
    start: Floats


class Timetable(NamedTuple):
    """The state of the shop while tasks are being placed."""

    end: Floats
    place: Ints
    free: Floats
    position: Ints


def task_list(instance: JobShop) -> list[tuple[int, int, bool]]:
    """`(job, operation, is a trip)` for every task."""
    tasks, moves = [], instance.travel is not None
    for j, job in enumerate(instance.jobs):
        for k in range(len(job)):
            if moves and (k > 0 or instance.start_at_depot):
                tasks.append((j, k, True))
            tasks.append((j, k, False))
        if moves and instance.return_to_depot:
            tasks.append((j, len(job), True))
    return tasks


def flatten(instance: JobShop) -> Shop:
    """The instance as arrays."""
    tasks = task_list(instance)
    n, machines = len(tasks), instance.machines
    job = np.array([j for j, _, _ in tasks] + [-1])
    is_trip = np.array([trip for _, _, trip in tasks] + [False])
    options = [() if trip else instance.jobs[j][k] for j, k, trip in tasks]
    index = np.arange(n + 1)
    places = machines + 2 if instance.travel else 1
    travel = floats(places, places)
    if instance.travel:
        travel[:-1, :-1] = instance.travel
    return Shop(
        tasks=n,
        machines=machines,
        vehicles=min(instance.vehicles or 0, int(is_trip.sum())),
        revisit=instance.revisit,
        job_start=np.searchsorted(job[:n], np.arange(len(instance.jobs) + 1)),
        job=job,
        before=np.where(np.roll(job, 1) == job, index - 1, n),
        after=np.where(np.roll(job, -1) == job, index + 1, n),
        is_trip=is_trip,
        option_start=np.cumsum([0, *map(len, options)]),
        option_machine=np.array([machine for op in options for machine, _ in op]),
        option_time=np.array([time for op in options for _, time in op], dtype=np.float64),
        travel=travel,
        empty=travel * instance.empty_trips,
    )


def new_plans(shop: Shop, *count: int) -> Plan:
    """Room for one plan, or for several as the rows of each array."""
    shape = (*count, shop.tasks)
    return Plan(ints(*shape), ints(*shape), ints(*shape), floats(*shape))


def new_timetable(shop: Shop) -> Timetable:
    """An unused timetable."""
    resources = shop.machines + shop.vehicles
    place = ints(shop.tasks + 1, fill=shop.machines)
    return Timetable(floats(shop.tasks + 1), place, floats(resources), ints(resources))


def to_solution(instance: JobShop, shop: Shop, plan: Plan) -> dict[str, Any]:
    """A plan in the solution format. Trips are listed in the order in which they were placed."""
    tasks = task_list(instance)
    operations, trips = [], []
    for task in plan.order.tolist():
        j, k, is_trip = tasks[task]
        entry = {"job": j, "operation": k, "start": float(plan.start[task])}
        if not is_trip:
            operations.append({**entry, "machine": int(shop.option_machine[plan.option[task]])})
        elif plan.resource[task] >= 0:
            trips.append({**entry, "vehicle": int(plan.resource[task]) - shop.machines})
    operations.sort(key=lambda entry: (entry["job"], entry["operation"]))
    return {"operations": operations, "trips": trips}


@kernel
def clear(shop: Shop, table: Timetable, option: Ints) -> None:
    """Empty the timetable, and note where each operation will run."""
    table.free[:] = 0.0
    table.position[:] = shop.machines
    for task in range(shop.tasks):
        if not shop.is_trip[task]:
            table.place[task] = shop.option_machine[index(option[task])]


@inline
def pick_up_time(shop: Shop, table: Timetable, trip: int, vehicle: int) -> float:
    """When a vehicle could start a trip."""
    previous = index(shop.before[trip])
    drive = shop.empty[index(table.position[vehicle]), index(table.place[previous])]
    return larger(table.end[previous], table.free[vehicle] + drive)


@inline
def place_trip(shop: Shop, table: Timetable, plan: Plan, trip: int, vehicle: int) -> None:
    """Make a trip the vehicle's next, if it is needed."""
    origin = index(table.place[index(shop.before[trip])])
    destination = index(table.place[index(shop.after[trip])])
    if origin == destination:
        plan.resource[trip] = -1
        plan.start[trip] = table.end[trip] = table.end[shop.before[trip]]
        return
    plan.resource[trip] = vehicle
    plan.start[trip] = pick_up_time(shop, table, trip, vehicle)
    table.free[vehicle] = table.end[trip] = plan.start[trip] + shop.travel[origin, destination]
    table.position[vehicle] = destination


@inline
def place_operation(shop: Shop, table: Timetable, plan: Plan, task: int) -> None:
    """Make an operation its machine's next. One of zero length does not wait for the machine."""
    machine, time = index(table.place[task]), shop.option_time[index(plan.option[task])]
    start = table.end[index(shop.before[task])]
    plan.resource[task] = table.place[task] if time > 0 else -1
    if time > 0:
        start = larger(start, table.free[machine])
        table.free[machine] = start + time
    plan.start[task] = start
    table.end[task] = start + time
