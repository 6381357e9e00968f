"""Gives a schedule that was planned with other times the times of the true shop."""

import heapq
from collections.abc import Mapping
from typing import Any

from optgap.problems.agv_job_shop.model import JobShop

Task = dict[str, Any]


def retimed(shop: JobShop, planned: JobShop, schedule: Mapping[str, Any]) -> dict[str, list[Task]]:
    """Place the tasks in their planned order, each as early as it can start. It cannot fail."""
    machine = {(op["job"], op["operation"]): op["machine"] for op in schedule["operations"]}

    def leg(trip: Task) -> tuple[int, int]:
        j, k = trip["job"], trip["operation"]
        return machine.get((j, k - 1), shop.depot), machine.get((j, k), shop.depot)

    def length(of: JobShop, task: Task) -> float:
        if "machine" in task:
            return dict(of.jobs[task["job"]][task["operation"]])[task["machine"]]
        origin, destination = leg(task)
        return of.travel[origin][destination] if of.travel else 0.0

    tasks = [*schedule["operations"], *schedule.get("trips", ())]
    chains: list[list[tuple[float, int]]] = [[] for _ in shop.jobs]
    for i in sorted(
        range(len(tasks)), key=lambda i: (tasks[i]["operation"], "machine" in tasks[i])
    ):
        chains[tasks[i]["job"]].append((tasks[i]["start"] + length(planned, tasks[i]) / 2, i))
    steps = [iter(chain) for chain in chains]
    waiting = sorted(next(step) for step in steps)
    ready, free = [0.0] * len(shop.jobs), [0.0] * shop.machines
    fleet: dict[int, tuple[float, int]] = {}
    placed: dict[str, list[Task]] = {"operations": [], "trips": []}
    while waiting:
        task = tasks[heapq.heappop(waiting)[1]]
        start, time = ready[task["job"]], length(shop, task)
        if "vehicle" in task:
            (idle_from, place), (origin, destination) = (
                fleet.get(task["vehicle"], (0.0, shop.depot)),
                leg(task),
            )
            drive = shop.travel[place][origin] if shop.travel and shop.empty_trips else 0.0
            start = max(start, idle_from + drive)
            fleet[task["vehicle"]] = start + time, destination
        elif time:
            start = max(start, free[task["machine"]])
            free[task["machine"]] = start + time
        ready[task["job"]] = start + time
        placed["trips" if "vehicle" in task else "operations"].append({**task, "start": start})
        if following := next(steps[task["job"]], None):
            heapq.heappush(waiting, following)
    placed["operations"].sort(key=lambda op: (op["job"], op["operation"]))
    return placed
