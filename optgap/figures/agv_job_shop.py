"""The Gantt chart of machines and vehicles."""

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from optgap.figures.gantt import Bar, draw_gantt
from optgap.figures.style import INK, key_label, legend, named, new_figure, tint
from optgap.problems.agv_job_shop.model import JobShop, Schedule

_EMPTY = "#b9c0cc"
_MAX_NAMED = 20


def gantt(shop: JobShop, schedule: Schedule) -> Figure:
    """A bar per operation and per trip, in the job's colour. Thin grey bars are empty drives."""
    machine = {(op.job, op.operation): op.machine for op in schedule.operations}
    machines = sorted(set(machine.values()) if shop.machines > 40 else range(shop.machines))
    vehicles = sorted({trip.vehicle for trip in schedule.trips})
    bars = []
    for op in schedule.operations:
        time = dict(shop.jobs[op.job][op.operation])[op.machine]
        step = named(shop, "operations", op.job, op.operation)
        bars.append(_bar(shop, machines.index(op.machine), op.start, time, op.job, step))
    travel, parked = shop.travel or (), dict.fromkeys(vehicles, (shop.depot, 0.0))
    for trip in sorted(schedule.trips, key=lambda trip: trip.start):
        row = len(machines) + vehicles.index(trip.vehicle)
        a, b = (machine.get((trip.job, trip.operation + k), shop.depot) for k in (-1, 0))
        place, since = parked[trip.vehicle]
        if shop.empty_trips:
            bars.append(Bar(row, since, travel[place][a], _EMPTY, height=0.25))
        goal = "D" if b == shop.depot else named(shop, "operations", trip.job, trip.operation)
        bars.append(_bar(shop, row, trip.start, travel[a][b], trip.job, goal))
        parked[trip.vehicle] = b, trip.start + travel[a][b]
    rows = [named(shop, "machines", m, prefix="machine ") for m in machines]
    rows += [f"vehicle {v}" for v in vehicles]
    keyed = range(len(shop.jobs) if shop.name_of("jobs", 0) and len(shop.jobs) <= _MAX_NAMED else 0)
    figure = new_figure(9, min(16.0, max(0.9 + 0.36 * len(rows), 0.3 + 0.18 * len(keyed))))
    legend(figure, [(Patch(color=tint(j)), key_label(named(shop, "jobs", j))) for j in keyed])
    axes = figure.subplots()
    makespan = max(bar.start + bar.length for bar in bars)
    draw_gantt(axes, rows, bars, makespan)
    axes.axvline(makespan, color=INK, linewidth=0.8, linestyle="--")
    key = "bars are job.operation, or the job"
    if vehicles:
        axes.axhline(len(machines) - 0.5, color=_EMPTY, linewidth=0.8)
        key += "; a trip is named for where it leads" + ", D for the depot" * shop.return_to_depot
        key += "; grey is an empty drive" * shop.empty_trips
    axes.set_xlabel(f"time ({key})")
    return figure


def _bar(shop: JobShop, row: int, start: float, length: float, job: int, step: str) -> Bar:
    name = named(shop, "jobs", job)
    return Bar(row, start, length, tint(job), f"{name}.{step}", short_label=name)
