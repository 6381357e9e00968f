"""Instances and solutions of lot sizing in a hybrid flow shop."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Tag, model_validator

from optgap.errors import InputError
from optgap.problems.about import About
from optgap.problems.base import Record, Solution
from optgap.problems.fields import (
    NOT_EMPTY,
    Amount,
    Dimension,
    Real,
    Whole,
    one_or_list,
    require_shape,
)
from optgap.problems.names import NamedInstance, NameList, Names

MAX_CELLS = 10_000_000
SMALLEST_LOT = 1e-6
"""A lot up to this share of a unit, or of a smaller demand, counts as none."""


def _number_or_list_of(inner: Any) -> Any:
    either = Annotated[Amount, Tag("<one>")] | Annotated[tuple[inner, ...], Tag("<list>")]
    return Annotated[either, Discriminator(one_or_list)]


Table1: Any = _number_or_list_of(Amount)
Table2: Any = _number_or_list_of(Table1)
Table3: Any = _number_or_list_of(Table2)
Table4: Any = _number_or_list_of(Table3)

AXES = {
    "initial_inventory": "j",
    "process_time": "jsmt",
    "production_cost": "jsmt",
    "holding_cost": "jt",
    "outsourcing_cost": "jt",
    "capacity": "smt",
}
"""The indices of each table: product, stage, machine of that stage, period."""


class PlantNames(Names):
    """What the things of an instance are called."""

    WITHIN: ClassVar[dict[str, str]] = {"machines": "stages"}

    products: NameList | None = None
    periods: NameList | None = None
    stages: NameList | None = None
    machines: tuple[NameList, ...] | None = None


class Plant(NamedInstance):
    """A number in place of a list, at any depth, holds for all the remaining indices."""

    problem: Literal["lot-sizing"] = "lot-sizing"
    machines: Annotated[
        tuple[Dimension, ...],
        NOT_EMPTY,
        About(
            "The parallel machines of each stage. A lot passes the stages in order.",
            "stages",
            "machines",
            shape="count",
        ),
    ]
    demand: Annotated[
        tuple[Annotated[tuple[Amount, ...], NOT_EMPTY], ...],
        NOT_EMPTY,
        About("The units of a product that are wanted in a period.", "products", "periods"),
    ]
    initial_inventory: Annotated[
        Table1, About("The units in stock at the start.", "products", shape="shared")
    ] = 0.0
    process_time: Annotated[
        Table4,
        About(
            "The time that one unit takes on a machine.",
            "products",
            "stages",
            "machines",
            "periods",
            shape="shared",
        ),
    ]
    production_cost: Annotated[
        Table4,
        About(
            "The cost of one unit on a machine.",
            "products",
            "stages",
            "machines",
            "periods",
            shape="shared",
        ),
    ]
    holding_cost: Annotated[
        Table2,
        About(
            "The cost of one unit in stock at a period's end.",
            "products",
            "periods",
            shape="shared",
        ),
    ]
    outsourcing_cost: Annotated[
        Table2,
        About(
            "The price of buying one unit instead of making it.",
            "products",
            "periods",
            shape="shared",
        ),
    ]
    capacity: Annotated[
        Table3,
        About(
            "When a machine closes, counted from the period's start.",
            "stages",
            "machines",
            "periods",
            shape="shared",
        ),
    ]
    charge: Annotated[
        Literal["assigned", "all-machines"],
        About("Whether a lot pays for the machines that it uses, or for all of them."),
    ] = "assigned"
    names: PlantNames | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_shape("demand", self.demand, (self.products, "product"), (self.periods, "period"))
        cells = self.products * self.stages * max(self.machines) * self.periods
        if cells > MAX_CELLS:
            cause = (
                f"products x stages x machines x periods is {cells:,}; the limit is {MAX_CELLS:,}"
            )
            raise InputError(cause, place="machines")
        for field, axes in AXES.items():
            self._require_axes(field, getattr(self, field), axes, 0)
        return self

    def _require_axes(self, place: str, table: Any, axes: str, stage: int) -> None:
        if not isinstance(table, tuple):
            return
        dimension = {
            "j": (self.products, "product"),
            "s": (self.stages, "stage"),
            "m": (self.machines[stage], f"machine of stage {stage}"),
            "t": (self.periods, "period"),
        }[axes[0]]
        require_shape(place, table, dimension)
        for index, inner in enumerate(table):
            self._require_axes(
                f"{place}[{index}]", inner, axes[1:], index if axes[0] == "s" else stage
            )

    def counts(self) -> dict[str, Any]:
        return {
            "products": self.products,
            "periods": self.periods,
            "stages": self.stages,
            "machines": list(self.machines),
        }

    @property
    def products(self) -> int:
        """Their number."""
        return len(self.demand)

    @property
    def periods(self) -> int:
        """Their number."""
        return len(self.demand[0])

    @property
    def stages(self) -> int:
        """Their number."""
        return len(self.machines)


def entry_of(table: Any, *indices: int) -> float:
    """One value of a table that may stop short."""
    for index in indices:
        table = table[index] if isinstance(table, tuple) else table
    return table


def entries(table: Any) -> list[float]:
    """All the values of a table."""
    return [x for inner in table for x in entries(inner)] if isinstance(table, tuple) else [table]


class Operation(Record):
    """Where and when a lot passes a stage."""

    period: Whole
    product: Whole
    stage: Whole
    machine: Whole
    start: Real


class LotPlan(Solution):
    """What is made and bought, by product and period, and the schedule of the lots."""

    lots: tuple[tuple[Real, ...], ...]
    outsourced: tuple[tuple[Real, ...], ...]
    operations: tuple[Operation, ...] = ()


def sizes(plant: Plant) -> dict[str, int]:
    """The instance's dimensions."""
    return {
        "products": plant.products,
        "stages": plant.stages,
        "machines": sum(plant.machines),
        "periods": plant.periods,
    }
