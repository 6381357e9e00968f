"""Instances and solutions of the dynamic cellular layout."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from optgap.errors import InputError, count
from optgap.problems.about import About
from optgap.problems.base import Record, Solution
from optgap.problems.fields import (
    NOT_EMPTY,
    Amount,
    Dimension,
    Index,
    Positive,
    Whole,
    as_written,
    common_step,
    exact_step,
    one_or_list,
    require_machines,
    require_shape,
)
from optgap.problems.names import NamedInstance, NameList, Names, OperationNames
from optgap.tolerance import NOISE, TOLERANCE, grain_of

MAX_PLACES = 1000
MAX_PRODUCTS = 100_000


def _triangle(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != 3:
        raise ValueError(f"a triangle is [low, mode, high], found {count(len(values), 'number')}")
    if list(values) != sorted(values):
        raise ValueError(
            "the triangle [{:g}, {:g}, {:g}] is out of order: low <= mode <= high".format(*values)
        )
    return values


Triangle = Annotated[tuple[Amount, ...], AfterValidator(_triangle)]
Fuzzy = Annotated[
    Annotated[Amount, Tag("<one>")] | Annotated[Triangle, Tag("<list>")], Discriminator(one_or_list)
]
Distances = Annotated[tuple[tuple[Amount, ...], ...], NOT_EMPTY]


def centroid(cost: Any) -> float:
    """What a fuzzy cost counts as."""
    return sum(cost) / 3 if isinstance(cost, tuple) else cost


@lru_cache(maxsize=2**16)
def _width(low: float, high: float, printed: bool) -> float:
    """Taken in decimals, so that widths which are written alike are equal."""
    return float(as_written(high) + as_written(low if printed else -low))


class Product(Record):
    """`operations[l]` lists the `(machine, fuzzy cost per unit)` alternatives of a step."""

    batch_size: Annotated[Positive, About("How many units are moved together.")]
    demand: Annotated[
        tuple[Amount, ...],
        NOT_EMPTY,
        About("The units of a product that are made in a period.", "periods"),
    ]
    operations: Annotated[
        tuple[tuple[tuple[Index, Fuzzy], ...], ...],
        NOT_EMPTY,
        About(
            "The cost of one unit on that machine.",
            "operations",
            "machines",
            shape="choices",
            value="cost",
        ),
    ]

    def batches(self, period: int) -> int:
        """The batches to move between each two steps."""
        share = self.demand[period] / self.batch_size
        return math.ceil(share - 1e-9 * min(1.0, share) - min(NOISE * share, 0.1))


class FloorNames(Names):
    """What the things of an instance are called."""

    WITHIN: ClassVar[dict[str, str]] = {"operations": "products"}

    products: NameList | None = None
    machines: NameList | None = None
    cells: NameList | None = None
    slots: NameList | None = None
    periods: NameList | None = None
    operations: OperationNames | None = None


class Floorplan(NamedInstance):
    """Cells with the same slots, machines to place in them, and products to route."""

    problem: Literal["cell-layout"] = "cell-layout"
    machines: Annotated[
        Dimension, About("The machines to place. Each needs a slot.", "machines", shape="count")
    ]
    slot_distance: Annotated[
        Distances,
        About(
            "From the row's slot to the column's. All cells have the same slots.", "slots", "slots"
        ),
    ]
    cell_distance: Annotated[
        Distances, About("From the row's cell to the column's.", "cells", "cells")
    ]
    intra_cell_cost: Annotated[Fuzzy, About("The price of a batch per unit of slot distance.")]
    inter_cell_cost: Annotated[Fuzzy, About("The price of a batch per unit of cell distance.")]
    relocation_cost: Annotated[
        tuple[Fuzzy, ...],
        About("The price of moving the machine, per unit of distance.", "machines"),
    ]
    products: Annotated[
        tuple[Product, ...],
        Field(min_length=1, max_length=MAX_PRODUCTS),
        About("The products to route.", "products"),
    ]
    variance: Annotated[
        Literal["possibilistic", "printed"],
        About("A cost's variance is (high - low)^2 / 24, or as printed (high + low)^2 / 24."),
    ] = "possibilistic"
    names: FloorNames | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_shape("slot_distance", self.slot_distance, *[(self.slots, "slot")] * 2)
        require_shape("cell_distance", self.cell_distance, *[(self.cells, "cell")] * 2)
        floor = f"{count(self.cells, 'cell')} of {count(self.slots, 'slot')}"
        if self.machines > self.places:
            cause = f"too few slots: {self.machines} machines do not fit into {floor}"
            raise InputError(f"{cause} (see slot_distance and cell_distance)", place="machines")
        if self.places > MAX_PLACES:
            raise InputError(
                f"{floor} pass the limit of {MAX_PLACES} places", place="slot_distance"
            )
        require_shape("relocation_cost", self.relocation_cost, (self.machines, "machine"))
        for k, product in enumerate(self.products):
            require_shape(f"products[{k}].demand", product.demand, (self.periods, "period"))
            for step, options in enumerate(product.operations):
                require_machines(f"products[{k}].operations[{step}]", options, self.machines)
        return self

    def counts(self) -> dict[str, Any]:
        return {**sizes(self), "operations": [len(k.operations) for k in self.products]}

    @property
    def slots(self) -> int:
        """Per cell."""
        return len(self.slot_distance)

    @property
    def cells(self) -> int:
        """Their number."""
        return len(self.cell_distance)

    @property
    def places(self) -> int:
        """The slots of all cells."""
        return self.cells * self.slots

    @property
    def periods(self) -> int:
        """Their number."""
        return len(self.products[0].demand)

    def variance_of(self, cost: Any) -> float:
        """The variance of a fuzzy cost. A plain number has none."""
        return self.width_of(cost) ** 2 / 24

    def width_of(self, cost: Any) -> float:
        """What the variance of a fuzzy cost is the square of, times 24."""
        is_fuzzy = isinstance(cost, tuple)
        return _width(cost[0], cost[2], self.variance == "printed") if is_fuzzy else 0.0

    @property
    def unit_costs(self) -> set[Any]:
        """The fuzzy costs of all operations."""
        return {c for product in self.products for op in product.operations for _, c in op}

    def objective_step(self) -> float:
        """Every cost is a sum of a centroid times a distance or a demand."""

        def exact(cost: Any) -> Fraction:
            corners = cost if isinstance(cost, tuple) else (cost,)
            return Fraction(sum(map(as_written, corners))) / len(corners)

        rates = [self.intra_cell_cost, self.inter_cell_cost, *self.relocation_cost]
        distances = {d for row in self.slot_distance + self.cell_distance for d in row}
        demands = {d for product in self.products for d in product.demand}
        steps = [
            exact_step(prices) * exact_step(amounts)
            for costs, amounts in ((rates, distances), (self.unit_costs, demands))
            if any(prices := set(map(exact, costs))) and any(amounts)
        ]
        return common_step(steps) if all(steps) else 0.0

    def second_step(self) -> float:
        widths = {self.width_of(cost) for cost in self.unit_costs}
        return max(common_step(widths) ** 2, 4 * TOLERANCE * grain_of(widths) ** 2) / 24


class Layout(Solution):
    """By period: each machine's `(cell, slot)`, and the machine of each step of each product."""

    location: tuple[tuple[tuple[Whole, Whole], ...], ...]
    routing: tuple[tuple[tuple[Whole, ...], ...], ...]


def sizes(plan: Floorplan) -> dict[str, int]:
    """The instance's dimensions."""
    return {
        "periods": plan.periods,
        "cells": plan.cells,
        "slots": plan.slots,
        "machines": plan.machines,
        "products": len(plan.products),
    }
