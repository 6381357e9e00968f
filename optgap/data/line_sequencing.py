"""Random mixed-model lines."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optgap.errors import InputError
from optgap.problems.fields import Dimension

Count = Annotated[int, Field(ge=1, le=1000)]


def balanced(
    rng: np.random.Generator, *, units: Dimension = 12, models: Count = 4, stations: Count = 6
) -> dict[str, Any]:
    """Each station's mean load is near the launch interval of 10, so that the order matters."""
    demand = _part_set(rng, units, models)
    mean = rng.uniform(5, 13, (models, stations))
    load = demand @ (mean + 1.96 * np.sqrt(0.07 * mean)) / units
    mean *= 10 * rng.uniform(0.97, 1.03, stations) / load
    return _line(demand, mean, 0.07 * mean) | {
        "station_length": rng.integers(13, 18, stations).tolist(),
        "utility_cost": int(rng.integers(8, 13)),
        "idle_cost": int(rng.integers(5, 11)),
    }


def paper(
    rng: np.random.Generator, *, units: Dimension = 20, models: Count = 5, stations: Count = 5
) -> dict[str, Any]:
    """Table 7 of Fattahi, Askari and Askari (2017). It gives no lengths: ours are U(20, 30)."""
    mean = rng.uniform(15, 20, (models, stations))
    return _line(_part_set(rng, units, models), mean, mean / 2) | {
        "station_length": rng.integers(20, 31, stations).tolist(),
        "utility_cost": round(rng.uniform(8, 12), 2),
        "idle_cost": round(rng.uniform(5, 10), 2),
    }


def _part_set(rng: np.random.Generator, units: int, models: int) -> np.ndarray:
    if units < models:
        raise InputError(f"must be at least {models}, one per model", place="units")
    return 1 + rng.multinomial(units - models, np.full(models, 1 / models))


def _line(demand: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> dict[str, Any]:
    return {
        "name": f"line-{demand.sum()}u-{len(demand)}m-{mean.shape[1]}s",
        "demand": demand.tolist(),
        "mean_time": mean.round(2).tolist(),
        "time_variance": variance.round(3).tolist(),
        "launch_interval": 10,
    }
