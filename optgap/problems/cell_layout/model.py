"""Instances and solutions of the dynamic cellular layout."""

import math
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from optgap.errors import InputError, count
from optgap.problems.base import Instance, Record, Solution
from optgap.problems.fields import (
    NOT_EMPTY,
    Amount,
    Dimension,
    Index,
    Positive,
    Whole,
    common_step,
    one_or_list,
    require_machines,
    require_shape,
)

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


class Product(Record):
    """`operations[l]` lists the `(machine, fuzzy cost per unit)` alternatives of a step."""

    batch_size: Positive
    demand: Annotated[tuple[Amount, ...], NOT_EMPTY]
    operations: Annotated[tuple[tuple[tuple[Index, Fuzzy], ...], ...], NOT_EMPTY]

    def batches(self, period: int) -> int:
        """The batches to move between each two steps."""
        return math.ceil(self.demand[period] / self.batch_size - 1e-9)


class Floorplan(Instance):
    """Cells with the same slots, machines to place in them, and products to route."""

    problem: Literal["cell-layout"] = "cell-layout"
    machines: Dimension
    slot_distance: Distances
    cell_distance: Distances
    intra_cell_cost: Fuzzy
    inter_cell_cost: Fuzzy
    relocation_cost: tuple[Fuzzy, ...]
    products: Annotated[tuple[Product, ...], Field(min_length=1, max_length=MAX_PRODUCTS)]
    variance: Literal["possibilistic", "printed"] = "possibilistic"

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
        if not isinstance(cost, tuple):
            return 0.0
        return (cost[2] + cost[0] if self.variance == "printed" else cost[2] - cost[0]) ** 2 / 24

    def describe(self) -> str:
        sizes = {
            "period": self.periods,
            "cell": self.cells,
            "slot": self.slots,
            "machine": self.machines,
            "product": len(self.products),
        }
        return ", ".join(count(size, noun) for noun, size in sizes.items())

    def _unit_costs(self) -> set[Any]:
        return {c for product in self.products for op in product.operations for _, c in op}

    def objective_step(self) -> float:
        """Every cost is a sum of a centroid times a distance or a demand."""

        def step(costs: Any, factors: Any) -> Fraction | None:
            thirds = {round(3 * centroid(cost), 10) for cost in costs}
            steps = [(common_step(values), any(values)) for values in (thirds, set(factors))]
            if not all(nonzero for _, nonzero in steps):
                return Fraction(0)
            return math.prod(Fraction(str(value)) for value, _ in steps) / Fraction(3) or None

        rates = [self.intra_cell_cost, self.inter_cell_cost, *self.relocation_cost]
        moving = step(rates, (d for row in self.slot_distance + self.cell_distance for d in row))
        making = step(self._unit_costs(), (d for product in self.products for d in product.demand))
        if moving is None or making is None:
            return 0.0
        scale = moving.denominator * making.denominator
        return math.gcd(int(moving * scale), int(making * scale)) / scale

    def second_step(self) -> float:
        return common_step(round(24 * self.variance_of(c), 10) for c in self._unit_costs()) / 24


class Layout(Solution):
    """By period: each machine's `(cell, slot)`, and the machine of each step of each product."""

    location: tuple[tuple[tuple[Whole, Whole], ...], ...]
    routing: tuple[tuple[tuple[Whole, ...], ...], ...]
