"""Instances and solutions of the flexible job shop with vehicles."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import StrictBool, model_validator

from optgap.errors import InputError
from optgap.problems.about import PLACES, About
from optgap.problems.base import Record, Solution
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
from optgap.problems.names import NamedInstance, NameList, Names, OperationNames

Alternatives = tuple[tuple[Index, Amount], ...]
Job = Annotated[tuple[Alternatives, ...], NOT_EMPTY]


class ShopNames(Names):
    """What the things of an instance are called."""

    WITHIN: ClassVar[dict[str, str]] = {"operations": "jobs"}

    jobs: NameList | None = None
    machines: NameList | None = None
    operations: OperationNames | None = None


class JobShop(NamedInstance):
    """Jobs whose operations choose a machine, and vehicles that carry the jobs between them."""

    problem: Literal["agv-job-shop"] = "agv-job-shop"
    machines: Annotated[Dimension, About("The machines of the shop.", "machines", shape="count")]
    jobs: Annotated[
        tuple[Job, ...],
        NOT_EMPTY,
        About(
            "How long the operation takes on that machine.",
            "jobs",
            "operations",
            "machines",
            shape="choices",
            value="time",
        ),
    ]
    """`jobs[j][k]` lists the `(machine, time)` alternatives of operation k."""
    travel: Annotated[
        tuple[tuple[Amount, ...], ...] | None,
        About("The driving time from the row's place to the column's.", PLACES, PLACES),
    ] = None
    vehicles: Annotated[
        Index | None, About("How many vehicles there are. Needed if there are travel times.")
    ] = None
    start_at_depot: Annotated[
        StrictBool, About("Whether a job needs a trip from the depot to its first machine.")
    ] = False
    return_to_depot: Annotated[
        StrictBool, About("Whether a job needs a trip to the depot at its end.")
    ] = True
    empty_trips: Annotated[
        StrictBool, About("Whether vehicles start at the depot and must drive to each pick-up.")
    ] = False
    revisit: Annotated[StrictBool, About("Whether a job may use a machine more than once.")] = True
    due_dates: Annotated[
        tuple[Amount, ...] | None,
        About("When the job is due. Only for reporting earliness and tardiness.", "jobs"),
    ] = None
    names: ShopNames | None = None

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

    def counts(self) -> dict[str, Any]:
        return {
            "jobs": len(self.jobs),
            "machines": self.machines,
            "operations": [len(job) for job in self.jobs],
        }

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
