"""Instances and solutions of the flexible job shop with vehicles."""

from typing import Annotated, Literal, Self

from pydantic import StrictBool, model_validator

from optgap.errors import InputError
from optgap.problems.base import Instance, Record, Solution
from optgap.problems.fields import (
    NOT_EMPTY,
    Amount,
    Dimension,
    Index,
    Real,
    Whole,
    common_step,
    require_machines,
    require_shape,
)

Alternatives = tuple[tuple[Index, Amount], ...]
Job = Annotated[tuple[Alternatives, ...], NOT_EMPTY]


class JobShop(Instance):
    """Jobs whose operations choose a machine, and vehicles that carry the jobs between them."""

    problem: Literal["agv-job-shop"] = "agv-job-shop"
    machines: Dimension
    jobs: Annotated[tuple[Job, ...], NOT_EMPTY]
    """`jobs[j][k]` lists the `(machine, time)` alternatives of operation k."""
    travel: tuple[tuple[Amount, ...], ...] | None = None
    vehicles: Index | None = None
    start_at_depot: StrictBool = False
    return_to_depot: StrictBool = True
    empty_trips: StrictBool = False
    revisit: StrictBool = True
    due_dates: tuple[Amount, ...] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for j, job in enumerate(self.jobs):
            for k, alternatives in enumerate(job):
                require_machines(f"jobs[{j}][{k}]", alternatives, self.machines)
        if self.travel is not None:
            places = (self.machines + 1, "machine and one for the depot")
            require_shape("travel", self.travel, places, places)
            if not self.vehicles:
                raise InputError("must be at least 1 when 'travel' is given", place="vehicles")
        if self.due_dates is not None:
            require_shape("due_dates", self.due_dates, (len(self.jobs), "job"))
        return self

    @property
    def depot(self) -> int:
        """The depot's index in `travel`."""
        return self.machines

    @property
    def times(self) -> list[float]:
        """All processing and driving times."""
        times = [time for job in self.jobs for options in job for _, time in options]
        return times + [time for row in self.travel or () for time in row]

    def objective_step(self) -> float:
        """Some optimal schedule starts everything early, so its makespan is a sum of times."""
        return common_step(self.times)


class Operation(Record):
    """Where and when an operation runs."""

    job: Whole
    operation: Whole
    machine: Whole
    start: Real


class Trip(Record):
    """The move that brings a job to `operation`; the job's length stands for the depot."""

    job: Whole
    operation: Whole
    vehicle: Whole
    start: Real


class Schedule(Solution):
    """A vehicle's trips run in order of start time, ties as listed."""

    operations: tuple[Operation, ...]
    trips: tuple[Trip, ...] = ()


def sizes(shop: JobShop) -> dict[str, int]:
    """The instance's dimensions."""
    return {
        "jobs": len(shop.jobs),
        "operations": sum(map(len, shop.jobs)),
        "machines": shop.machines,
        "vehicles": (shop.vehicles or 0) if shop.travel else 0,
    }
