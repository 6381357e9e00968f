"""A schedule of operations and trips as tables."""

from typing import Any

from optgap.data.workbooks.cells import Book
from optgap.data.workbooks.decisions import Decisions, whole
from optgap.data.workbooks.rows import ORDER, Listing, Rows
from optgap.data.workbooks.table import Table
from optgap.problems.agv_job_shop.model import JobShop, Schedule
from optgap.problems.names import DEPOT

_OPERATION = ("job", "operation", "machine", "start")
_TRIP = ("job", "to operation", "vehicle", "start")
_TRIP_NOTES = (
    f"A trip brings a job to an operation, or to the {DEPOT}. Vehicles count from 0.",
    f"{ORDER}: settles which of a vehicle's trips is first if they start at the same time.",
)


def tables(shop: JobShop, schedule: Schedule) -> list[Table]:
    """Operations by machine, trips by vehicle, and when each job is done."""
    label, done = shop.label, [0.0] * len(shop.jobs)
    machine = {(op.job, op.operation): op.machine for op in schedule.operations}
    operations, trips = [], []
    for op in sorted(schedule.operations, key=lambda op: (op.machine, op.start)):
        end = op.start + dict(shop.jobs[op.job][op.operation])[op.machine]
        done[op.job] = max(done[op.job], end)
        task = label("jobs", op.job), label("operations", op.job, op.operation)
        operations.append([*task, label("machines", op.machine), op.start, end])
    for order, trip in enumerate(sorted(schedule.trips, key=lambda t: (t.vehicle, t.start)), 1):
        ends = [machine.get((trip.job, trip.operation + k), shop.depot) for k in (-1, 0)]
        end = trip.start + (shop.travel or ())[ends[0]][ends[1]]
        done[trip.job] = max(done[trip.job], end)
        goal = DEPOT if ends[1] == shop.depot else label("operations", trip.job, trip.operation)
        places = [DEPOT if m == shop.depot else label("machines", m) for m in ends]
        trips.append([label("jobs", trip.job), goal, trip.vehicle, trip.start, order, end, *places])
    jobs: list[list[Any]] = [[label("jobs", j), end] for j, end in enumerate(done)]
    for row, due in zip(jobs, shop.due_dates or (), strict=False):
        row += [due, max(0.0, due - row[1]), max(0.0, row[1] - due)]
    headings = ["job", "end", "due", "early", "late"][: len(jobs[0])]
    carried = Table("Trips", _TRIP_NOTES, [*_TRIP, ORDER, "end", "from", "to"], trips, 2, 3)
    return [
        Table(
            "Operations",
            ["Where and when each operation runs."],
            [*_OPERATION, "end"],
            operations,
            3,
            1,
        ),
        *([carried] if shop.travel else []),
        Table("Jobs", ["When each job is done."], headings, jobs, 1, len(headings)),
    ]


def read(shop: JobShop, book: Book) -> dict[str, Any]:
    """The machines, vehicles and start times."""
    plan = Decisions(book, shop)
    operations = [
        {
            "job": j,
            "operation": k,
            "machine": plan.index(row, "machines"),
            "start": row["start"].number(),
        }
        for (j, k), row in plan.keyed("Operations", ("jobs", "operations"), "machine", "start")
    ]
    trips = []
    for row in Rows(book, "Trips", _TRIP, [ORDER]).in_order() if shop.travel else ():
        if not all(row[heading].blank for heading in _TRIP):
            job = plan.index(row, "jobs")
            goals = [*plan.listing("operations", job).names, DEPOT]
            goal = Listing("operation", goals, "the instance").index(row["to operation"])
            vehicle, start = whole(row["vehicle"]), row["start"].number()
            trips.append({"job": job, "operation": goal, "vehicle": vehicle, "start": start})
    return {"operations": operations, "trips": trips}
