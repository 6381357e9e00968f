"""Instances and solutions of dynamic cell formation."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from optgap.errors import InputError
from optgap.problems.about import About
from optgap.problems.base import Record, Solution
from optgap.problems.cell_formation.demand import Demand, allowed_quantities, moments
from optgap.problems.fields import (
    NOT_EMPTY,
    Amount,
    Dimension,
    Index,
    Quantity,
    Real,
    Whole,
    require_machines,
    require_shape,
)
from optgap.problems.names import NamedInstance, NameList, Names, OperationNames
from optgap.tolerance import allowance, grain_of

MAX_STATIONS = 1_000_000


class MachineType(Record):
    """`operating_cost` is per hour, and `capacity` in hours per period."""

    purchase_cost: Annotated[Amount, About("The price of one machine of this type.")]
    operating_cost: Annotated[Amount, About("The cost of an hour of work.")]
    relocation_cost: Annotated[Amount, About("The cost of moving one machine between periods.")]
    capacity: Annotated[Amount, About("The hours that one machine can work in a period.")]


class Part(Record):
    """`operations[k]` lists `(machine type, hours per unit)` alternatives."""

    operations: Annotated[
        tuple[tuple[tuple[Index, Amount], ...], ...],
        NOT_EMPTY,
        About(
            "The hours that one unit takes on that type of machine.",
            "operations",
            "machines",
            shape="choices",
            value="hours",
        ),
    ]
    demand: Annotated[
        tuple[Demand, ...],
        NOT_EMPTY,
        About("The units of a part that are wanted in a period.", "periods"),
    ]


class FactoryNames(Names):
    """What the things of an instance are called."""

    WITHIN: ClassVar[dict[str, str]] = {"operations": "parts"}

    parts: NameList | None = None
    machines: NameList | None = None
    cells: NameList | None = None
    periods: NameList | None = None
    operations: OperationNames | None = None


class Factory(NamedInstance):
    """Machine types to buy and group into cells, and parts to route, period by period."""

    problem: Literal["cell-formation"] = "cell-formation"
    cells: Annotated[
        Dimension, About("The cells that machines are grouped into.", "cells", shape="count")
    ]
    min_cell_size: Annotated[Index, About("The fewest machines in a cell.")]
    max_cell_size: Annotated[Index, About("The most machines in a cell.")]
    machines: Annotated[
        tuple[MachineType, ...], NOT_EMPTY, About("The types of machine.", "machines")
    ]
    parts: Annotated[tuple[Part, ...], NOT_EMPTY, About("The parts to make.", "parts")]
    batch_size: Annotated[Quantity, Field(ge=1), About("How many units are moved together.")]
    inter_cell_cost: Annotated[Amount, About("The price of moving a batch to another cell.")]
    intra_cell_cost: Annotated[
        Amount, About("The price of moving a batch to another type of machine in its cell.")
    ]
    z: Annotated[
        Amount,
        Field(le=1000),
        About("How many standard deviations a quantity may be from the mean demand."),
    ] = 1.96
    deviation_cost: Annotated[
        Amount, About("The price of each unit away from the mean demand.")
    ] = 1.0
    names: FactoryNames | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_cell_size > self.max_cell_size:
            cause = f"{self.min_cell_size} is above max_cell_size, {self.max_cell_size}"
            raise InputError(cause, place="min_cell_size")
        if (stations := self.periods * self.cells * len(self.machines)) > MAX_STATIONS:
            cause = (
                f"periods x cells x machine types is {stations:,}; the limit is {MAX_STATIONS:,}"
            )
            raise InputError(cause, place="cells")
        for p, part in enumerate(self.parts):
            for k, options in enumerate(part.operations):
                require_machines(f"parts[{p}].operations[{k}]", options, len(self.machines))
            require_shape(f"parts[{p}].demand", part.demand, (self.periods, "period"))
            for h, demand in enumerate(part.demand):
                if not allowed_quantities(demand, self.z):
                    mean, sd = moments(demand)
                    cause = (
                        f"the range {mean:g} +/- {self.z * sd:g} is empty: it holds no whole number"
                    )
                    raise InputError(cause, place=f"parts[{p}].demand[{h}]")
        return self

    def counts(self) -> dict[str, Any]:
        return {**sizes(self), "operations": [len(part.operations) for part in self.parts]}

    @property
    def periods(self) -> int:
        """Their number."""
        return len(self.parts[0].demand)

    @property
    def unit_hours(self) -> list[list[float]]:
        """By machine type: the hours per unit of all the operations that it can do."""
        hours: list[list[float]] = [[] for _ in self.machines]
        for part in self.parts:
            for machine, time in (option for options in part.operations for option in options):
                hours[machine].append(time)
        return hours

    @property
    def usable_hours(self) -> list[float]:
        """By machine type: what one machine can take, which is its capacity and the tolerance."""
        return [
            kind.capacity + allowance(kind.capacity, grain_of([kind.capacity, *hours]))
            if kind.capacity
            else 0.0
            for kind, hours in zip(self.machines, self.unit_hours, strict=True)
        ]


class Configuration(Solution):
    """By period: each part's quantity and `(machine, cell)` route, and each cell's machines."""

    quantity: tuple[tuple[Real, ...], ...]
    routing: tuple[tuple[tuple[tuple[Whole, Whole], ...], ...], ...]
    machines: tuple[tuple[tuple[Real, ...], ...], ...]


def sizes(factory: Factory) -> dict[str, int]:
    """The instance's dimensions."""
    return {
        "parts": len(factory.parts),
        "machines": len(factory.machines),
        "cells": factory.cells,
        "periods": factory.periods,
    }
