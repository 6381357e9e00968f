"""The forms that a period's demand may take."""

import math
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from optgap.problems.base import Record
from optgap.problems.fields import Amount, Quantity


class Normal(Record):
    """A mean and a standard deviation."""

    mean: Amount
    sd: Amount


class Binomial(Record):
    """Binomial, with n trials of probability p (equations 1 and 2)."""

    n: Quantity
    p: Annotated[Amount, Field(le=1)]


class Pert(Record):
    """PERT, with the lowest, likeliest and highest value (equations 3 and 4)."""

    low: Amount
    mode: Amount
    high: Amount

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.low <= self.mode <= self.high:
            found = f"{self.low:g}, {self.mode:g}, {self.high:g}"
            raise ValueError(f"the triangle is out of order: low <= mode <= high, found {found}")
        return self


def _form(value: Any) -> str:
    """The form that shares the most keys with the value, so that a typo is blamed within it."""
    if isinstance(value, Record):
        return f"<{type(value).__name__}>"
    if not isinstance(value, dict):
        return "<number>"
    forms: tuple[type[Record], ...] = Normal, Binomial, Pert
    form = max(forms, key=lambda f: len(f.model_fields.keys() & value.keys()))
    return f"<{form.__name__}>"


Demand = Annotated[
    Annotated[Amount, Tag("<number>")]
    | Annotated[Normal, Tag("<Normal>")]
    | Annotated[Binomial, Tag("<Binomial>")]
    | Annotated[Pert, Tag("<Pert>")],
    Discriminator(_form),
]


def moments(demand: Demand) -> tuple[float, float]:
    """The mean and the standard deviation."""
    if isinstance(demand, Normal):
        return demand.mean, demand.sd
    if isinstance(demand, Binomial):
        return demand.n * demand.p, math.sqrt(demand.n * demand.p * (1 - demand.p))
    if isinstance(demand, Pert):
        return (demand.low + 4 * demand.mode + demand.high) / 6, (demand.high - demand.low) / 6
    return demand, 0.0


def allowed_quantities(demand: Demand, z: float) -> range:
    """The whole numbers within z standard deviations of the mean (5), and not negative."""
    mean, sd = moments(demand)
    return range(max(0, math.ceil(mean - z * sd - 1e-9)), math.floor(mean + z * sd + 1e-9) + 1)
