"""Instances and solutions of the mixed-model line."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from optgap.errors import InputError
from optgap.problems.base import Instance, Solution
from optgap.problems.fields import NOT_EMPTY, Amount, Positive, Quantity, Whole, require_shape

MAX_UNITS = 100_000
MAX_VISITS = 10_000_000


class Line(Instance):
    """A paced line with closed stations, and the part set that it is to take in some order."""

    problem: Literal["line-sequencing"] = "line-sequencing"
    demand: Annotated[tuple[Quantity, ...], NOT_EMPTY]
    mean_time: tuple[tuple[Amount, ...], ...]
    time_variance: tuple[tuple[Amount, ...], ...] | None = None
    z: Amount = 1.96
    station_length: Annotated[tuple[Positive, ...], NOT_EMPTY]
    conveyor_speed: Annotated[Positive, Field(ge=1e-9)] = 1.0
    launch_interval: Positive
    utility_cost: Amount
    idle_cost: Amount
    reduce_demand: StrictBool = Field(default=False, exclude=True)
    """Divide `demand` by its greatest common divisor while loading: the minimum part set."""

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
