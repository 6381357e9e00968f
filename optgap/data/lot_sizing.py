"""Random hybrid flow shops with demand."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

Count = Annotated[int, Field(ge=1, le=200)]
Width = Annotated[int, Field(ge=1, le=25)]


def balanced(
    rng: np.random.Generator,
    *,
    products: Count = 5,
    stages: Width = 3,
    machines: Width = 2,
    periods: Count = 3,
) -> dict[str, Any]:
    """Making is cheaper than buying, and the capacity takes about four fifths of the demand."""
    queue = products / machines + stages - 1
    return _common(rng, products, stages, machines, periods) | {
        "process_time": rng.uniform(1, 3, (products, stages)).round(2).tolist(),
        "production_cost": rng.uniform(1.5, 2, (products, stages)).round(2).tolist(),
        "holding_cost": rng.uniform(0.2, 0.4, products).round(2).tolist(),
        "outsourcing_cost": (stages * rng.uniform(2.5, 4, products)).round(2).tolist(),
        "capacity": round(0.8 * 90 * 2 * queue),
    }


def paper(
    rng: np.random.Generator,
    *,
    products: Count = 2,
    stages: Width = 2,
    machines: Width = 2,
    periods: Count = 2,
) -> dict[str, Any]:
    """The ranges of Fallah Sanami, Ramezanian and Shafiei Nikabadi (2016).

    With three or more stages buying is nearly always cheaper than making, so these are trivial.
    """
    shape, earlier = (products, stages, machines, periods), np.arange(stages)[:, None, None]
    return _common(rng, *shape) | {
        "process_time": rng.uniform(1.5, 2, shape).round(2).tolist(),
        "production_cost": rng.uniform(1.5, 2, shape).round(2).tolist(),
        "holding_cost": rng.uniform(0.2, 0.4, (products, periods)).round(2).tolist(),
        "outsourcing_cost": rng.uniform(5, 10, (products, periods)).round(2).tolist(),
        "capacity": (200 * products + earlier * rng.uniform(100, 200, shape[1:])).round().tolist(),
        "charge": "all-machines",
    }


def _common(
    rng: np.random.Generator, products: int, stages: int, machines: int, periods: int
) -> dict[str, Any]:
    return {
        "name": f"lots-{products}p-{stages}s-{machines}m-{periods}t",
        "machines": [machines] * stages,
        "demand": rng.integers(0, 181, (products, periods)).tolist(),
    }
