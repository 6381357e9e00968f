"""Instances and solutions of the mixed-model line."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from optgap.errors import InputError
from optgap.problems.about import About
from optgap.problems.base import Solution
from optgap.problems.fields import NOT_EMPTY, Amount, Positive, Quantity, Whole, require_shape
from optgap.problems.names import NamedInstance, NameList, Names
from optgap.tolerance import grain_of

MAX_UNITS = 100_000
MAX_VISITS = 10_000_000


class LineNames(Names):
    """What the things of an instance are called."""

    models: NameList | None = None
    stations: NameList | None = None


class Line(NamedInstance):
    """A paced line with closed stations, and the part set that it is to take in some order."""

    problem: Literal["line-sequencing"] = "line-sequencing"
    demand: Annotated[
        tuple[Quantity, ...],
        NOT_EMPTY,
        About("How many units of the model are to be launched.", "models"),
    ]
    mean_time: Annotated[
        tuple[tuple[Amount, ...], ...],
        About("The mean time of a model at a station.", "models", "stations"),
    ]
    time_variance: Annotated[
        tuple[tuple[Amount, ...], ...] | None,
        About("The variance of a model's time at a station.", "models", "stations"),
    ] = None
    z: Annotated[
        Amount, About("How many standard deviations above the mean time are planned for.")
    ] = 1.96
    station_length: Annotated[
        tuple[Positive, ...],
        NOT_EMPTY,
        About("Divided by the conveyor speed, it is how long a unit is in reach.", "stations"),
    ]
    conveyor_speed: Annotated[Positive, Field(ge=1e-9), About("Length per unit of time.")] = 1.0
    launch_interval: Annotated[Positive, About("The time from one unit to the next.")]
    utility_cost: Annotated[
        Amount, About("The price of a unit of time in which a helper finishes the work.")
    ]
    idle_cost: Annotated[Amount, About("The price of a unit of time in which an operator waits.")]
    reduce_demand: Annotated[
        StrictBool, About("Whether to divide the demands by their greatest common divisor.")
    ] = Field(default=False, exclude=True)
    """Divide `demand` by its greatest common divisor while loading: the minimum part set."""
    names: LineNames | None = None

    @model_validator(mode="before")
    @classmethod
    def _minimum_part_set(cls, fields: Any) -> Any:
        if not isinstance(fields, dict) or fields.get("reduce_demand") is not True:
            return fields
        try:
            divisor = math.gcd(*map(int, fields["demand"])) or 1
            demand = [units / divisor for units in fields["demand"]]
        except (KeyError, TypeError, ValueError, OverflowError):
            return fields  # the field's own validation names the fault
        return {**fields, "demand": demand, "reduce_demand": False}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.units == 0:
            raise InputError("is empty: it must ask for at least one unit", place="demand")
        if self.units > MAX_UNITS or self.units * len(self.station_length) > MAX_VISITS:
            cause = (
                f"has {self.units:,} units; the limits are {MAX_UNITS:,} units and {MAX_VISITS:,} "
                "units times stations. 'reduce_demand' divides it by its common divisor"
            )
            raise InputError(cause, place="demand")
        shape = (
            (len(self.demand), "model in 'demand'"),
            (len(self.station_length), "station_length"),
        )
        require_shape("mean_time", self.mean_time, *shape)
        if self.time_variance is not None:
            require_shape("time_variance", self.time_variance, *shape)
        return self

    def objective_scale(self) -> float:
        """The cheapest rate for the shortest time. Lengths and speeds are no part of a cost."""
        times = [self.launch_interval, *(time for row in self.mean_time for time in row)]
        return min(1.0, grain_of([self.utility_cost, self.idle_cost]) * grain_of(times))

    def counts(self) -> dict[str, Any]:
        return {"models": len(self.demand), "stations": len(self.station_length)}

    @property
    def units(self) -> int:
        """The length of a sequence."""
        return sum(self.demand)

    @property
    def variances(self) -> tuple[tuple[float, ...], ...]:
        """`time_variance`, or zeros."""
        return self.time_variance or tuple((0.0,) * len(row) for row in self.mean_time)

    @property
    def times(self) -> list[list[float]]:
        """By model and station: the quantile of the processing time that the plan allows for."""
        return [
            [mean + self.z * math.sqrt(variance) for mean, variance in zip(*rows, strict=True)]
            for rows in zip(self.mean_time, self.variances, strict=True)
        ]

    @property
    def windows(self) -> list[float]:
        """By station: how long a unit is within reach."""
        return [length / self.conveyor_speed for length in self.station_length]


class Sequence(Solution):
    """The model of each unit, in launch order."""

    sequence: tuple[Whole, ...]


def sizes(line: Line) -> dict[str, int]:
    """The instance's dimensions."""
    return {"units": line.units, "models": len(line.demand), "stations": len(line.station_length)}
