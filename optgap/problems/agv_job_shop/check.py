"""The checker of job shop schedules."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from optgap.problems.agv_job_shop.model import JobShop, Schedule, Trip
from optgap.problems.intervals import Timetable
from optgap.problems.verdict import Check, Violation, number, with_rounding
from optgap.tolerance import grain_of

Key = tuple[int, int]


class Task(NamedTuple):
    """An operation or a trip, placed in space and time."""

    label: str
    start: float
    end: float
    origin: int
    destination: int


def check(shop: JobShop, schedule: Schedule) -> Check:
    """Name every broken rule, and work out the makespan."""
    if violations := tuple(_operations_listed_once(shop, schedule)):
        return Check(None, violations=violations)
    operations = _place_operations(shop, schedule)
    needed = _needed_trips(shop, operations)
    trips = _place_trips(shop, schedule, needed)
    chains = [_chain(j, len(job), operations, trips) for j, job in enumerate(shop.jobs)]
    timetable = Timetable(grain_of(shop.times))
    violations = (
        *_trips_listed_once(shop, schedule, needed),
        *_job_order(chains, timetable),
        *_one_operation_at_a_time(shop, operations, timetable),
        *_one_trip_at_a_time(shop, schedule, trips, timetable),
        *_no_revisit(shop, operations),
    )
    completions = [max(task.end for task in chain) for chain in chains]
    terms = {"makespan": max(completions)}
    if shop.due_dates is not None:
        lateness = [end - due for end, due in zip(completions, shop.due_dates, strict=True)]
        terms["earliness"] = sum(max(0.0, -late) for late in lateness)
        terms["tardiness"] = sum(max(0.0, late) for late in lateness)
    makespan = terms["makespan"]
    if not violations and (delays := timetable.delays()):
        makespan = max(task.end + delays[task.label] for chain in chains for task in chain)
    return Check(makespan, with_rounding(terms, makespan - terms["makespan"]), violations)


def _name(shop: JobShop, kind: str, key: Key) -> str:
    if shop.names is None:
        return f"{kind} {key[1]} of job {key[0]}"
    job = f"of job {shop.tag('jobs', key[0])}"
    if kind == "trip" and shop.name_of("operations", *key):
        kind = "trip to operation"
    elif kind == "trip" and key[0] in range(len(shop.jobs)) and key[1] == len(shop.jobs[key[0]]):
        return f"the trip home {job}"
    return f"{kind} {shop.tag('operations', *key)} {job}"


def _place(shop: JobShop, place: int) -> str:
    is_named = shop.name_of("machines", 0)
    return "'depot'" if is_named and place == shop.depot else shop.tag("machines", place)


def _operations_listed_once(shop: JobShop, schedule: Schedule) -> Iterator[Violation]:
    options = {(j, k): dict(op) for j, job in enumerate(shop.jobs) for k, op in enumerate(job)}
    listed = Counter((op.job, op.operation) for op in schedule.operations)
    for key, times in listed.items():
        if key not in options:
            yield Violation("unknown-operation", f"{_name(shop, 'operation', key)} does not exist")
        elif times > 1:
            message = f"{_name(shop, 'operation', key)} is listed {times} times"
            yield Violation("duplicate-operation", message)
    for key in options:
        if key not in listed:
            yield Violation(
                "missing-operation", f"{_name(shop, 'operation', key)} is not scheduled"
            )
    for op in schedule.operations:
        key = (op.job, op.operation)
        if key in options and op.machine not in options[key]:
            yield Violation(
                "machine-eligibility",
                f"{_name(shop, 'operation', key)} "
                f"is on machine {shop.tag('machines', op.machine)}, "
                f"but can run only on {shop.tags('machines', sorted(options[key]))}",
            )


def _place_operations(shop: JobShop, schedule: Schedule) -> dict[Key, Task]:
    placed = {}
    for op in schedule.operations:
        key = (op.job, op.operation)
        end = op.start + dict(shop.jobs[op.job][op.operation])[op.machine]
        placed[key] = Task(_name(shop, "operation", key), op.start, end, op.machine, op.machine)
    return placed


def _needed_trips(shop: JobShop, operations: dict[Key, Task]) -> dict[Key, tuple[int, int]]:
    """The origin and destination of every move that the machine choices call for."""
    needed: dict[Key, tuple[int, int]] = {}
    if shop.travel is None:
        return needed
    for j, job in enumerate(shop.jobs):
        stops = [operations[j, k].origin for k in range(len(job))]
        origins = [shop.depot if shop.start_at_depot else stops[0], *stops]
        destinations = [*stops, shop.depot if shop.return_to_depot else stops[-1]]
        for k, (origin, destination) in enumerate(zip(origins, destinations, strict=True)):
            if origin != destination:
                needed[j, k] = (origin, destination)
    return needed


def _place_trips(
    shop: JobShop, schedule: Schedule, needed: dict[Key, tuple[int, int]]
) -> dict[Key, Task]:
    placed: dict[Key, Task] = {}
    for trip in schedule.trips:
        key = (trip.job, trip.operation)
        if shop.travel and key in needed and key not in placed:
            origin, destination = needed[key]
            end = trip.start + shop.travel[origin][destination]
            placed[key] = Task(_name(shop, "trip", key), trip.start, end, origin, destination)
    return placed


def _trips_listed_once(
    shop: JobShop, schedule: Schedule, needed: dict[Key, tuple[int, int]]
) -> Iterator[Violation]:
    listed = Counter((trip.job, trip.operation) for trip in schedule.trips)
    for key, times in listed.items():
        if key not in needed:
            yield Violation("unneeded-trip", f"{_name(shop, 'trip', key)} is listed but not needed")
        elif times > 1:
            yield Violation("duplicate-trip", f"{_name(shop, 'trip', key)} is listed {times} times")
    for key, (origin, destination) in needed.items():
        if key not in listed:
            way = f"from place {_place(shop, origin)} to {_place(shop, destination)}"
            message = f"{_name(shop, 'trip', key)}, {way}, is not listed"
            yield Violation("missing-trip", message)
    for trip in schedule.trips:
        key = (trip.job, trip.operation)
        if key in needed and trip.vehicle not in range(shop.vehicles or 0):
            yield Violation(
                "unknown-vehicle",
                f"{_name(shop, 'trip', key)} is on vehicle {trip.vehicle}, "
                f"but the fleet has {shop.vehicles}, counted from 0",
            )


def _chain(j: int, length: int, operations: dict[Key, Task], trips: dict[Key, Task]) -> list[Task]:
    """A job's trips and operations in the order that they must keep."""
    steps = (tasks.get((j, k)) for k in range(length + 1) for tasks in (trips, operations))
    return [task for task in steps if task is not None]


def _job_order(chains: list[list[Task]], timetable: Timetable) -> Iterator[Violation]:
    for chain in chains:
        for before, task in zip([None, *chain], chain, strict=False):
            if early := timetable.too_early(task.label, task.start, 0.0):
                message = f"{task.label} starts {number(early)} before time 0"
                yield Violation("negative-start", message)
            if before and (
                early := timetable.too_early(task.label, task.start, before.end, before.label)
            ):
                message = f"{task.label} starts {number(early)} before {before.label} ends"
                yield Violation("precedence", message)


def _one_operation_at_a_time(
    shop: JobShop, operations: dict[Key, Task], timetable: Timetable
) -> Iterator[Violation]:
    by_machine = defaultdict(list)
    for task in operations.values():
        by_machine[task.origin].append((task.start, task.end, task.label))
    for machine, tasks in sorted(by_machine.items()):
        for first, second, amount in timetable.overlaps(tasks):
            where = f"on machine {shop.tag('machines', machine)}"
            message = f"{first} and {second} overlap {where} by {number(amount)}"
            yield Violation("machine-overlap", message)


def _one_trip_at_a_time(
    shop: JobShop, schedule: Schedule, trips: dict[Key, Task], timetable: Timetable
) -> Iterator[Violation]:
    first_listed: dict[Key, Trip] = {}
    for trip in schedule.trips:
        first_listed.setdefault((trip.job, trip.operation), trip)
    latest: dict[int, Task] = {}
    for key, task in sorted(trips.items(), key=lambda item: item[1].start):
        vehicle = first_listed[key].vehicle
        before = latest.get(vehicle)
        latest[vehicle] = task
        if before and (
            early := timetable.too_early(task.label, task.start, before.end, before.label)
        ):
            yield Violation(
                "vehicle-overlap",
                f"vehicle {vehicle} starts {task.label} {number(early)} "
                f"before it ends {before.label}",
            )
        elif shop.empty_trips and shop.travel:
            free, place = (before.end, before.destination) if before else (0.0, shop.depot)
            arrival, after = free + shop.travel[place][task.origin], before and before.label
            early = timetable.too_early(task.label, task.start, arrival, after)
            if early and arrival > 0:
                yield Violation(
                    "empty-trip",
                    f"vehicle {vehicle} starts {task.label} {number(early)} "
                    f"before it can get from place {_place(shop, place)} "
                    f"to {_place(shop, task.origin)}",
                )


def _no_revisit(shop: JobShop, operations: dict[Key, Task]) -> Iterator[Violation]:
    if shop.revisit:
        return
    visits = Counter((j, task.origin) for (j, _), task in operations.items())
    for (j, machine), times in sorted(visits.items()):
        if times > 1:
            use = f"job {shop.tag('jobs', j)} uses machine {shop.tag('machines', machine)}"
            yield Violation("revisit", f"{use} {times} times")
