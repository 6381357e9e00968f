"""Random job shops at the sizes of Sajadi, Ayough and Seyed Esfahani (2016)."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optgap.errors import InputError
from optgap.problems.fields import Dimension, Index

# Jobs, operations, machines and vehicles in table 10 (sizes 1-8) and table 14 (size 9).
_SIZES = (
    (3, 10, 5, 3),
    (5, 13, 8, 3),
    (5, 20, 9, 5),
    (8, 24, 10, 5),
    (10, 48, 15, 7),
    (12, 55, 15, 6),
    (15, 73, 25, 10),
    (20, 102, 25, 15),
    (25, 170, 30, 25),
)


def paper(
    rng: np.random.Generator,
    *,
    size: Annotated[int, Field(ge=1, le=len(_SIZES))] = 1,
    jobs: Dimension | None = None,
    operations: Dimension | None = None,
    machines: Annotated[int, Field(ge=1, le=1000)] | None = None,
    vehicles: Index | None = None,
    flexibility: Dimension = 3,
    revisit: bool = True,
) -> dict[str, Any]:
    """Times are U(10, 60) and travel is rectilinear on a 20 by 20 floor; the paper gives neither.

    `size` picks a row of the paper's tables, and the other sizes override it. `operations` is the
    total. Each has up to `flexibility` machines. No vehicles gives a plain flexible job shop.
    """
    usual_jobs, usual_operations, usual_machines, usual_vehicles = _SIZES[size - 1]
    jobs = jobs or usual_jobs
    operations = operations or round(jobs * usual_operations / usual_jobs)
    machines = machines or usual_machines
    vehicles = usual_vehicles if vehicles is None else vehicles
    if operations < jobs:
        raise InputError(f"is the total, so must be at least {jobs} (jobs)", place="operations")
    lengths = [operations // jobs + (j < operations % jobs) for j in range(jobs)]
    if not revisit and lengths[0] > machines:
        raise InputError(f"must be at least {lengths[0]} without revisits", place="machines")
    fields: dict[str, Any] = {
        "name": f"shop-{jobs}j-{operations}o-{machines}m-{vehicles}v",
        "machines": machines,
        "jobs": [_job(rng, length, machines, flexibility) for length in lengths],
        "revisit": revisit,
    }
    if vehicles:
        spots = rng.integers(0, 21, size=(machines + 1, 2))
        travel = np.abs(spots[:, None] - spots[None]).sum(axis=2)
        np.maximum(travel, 1 - np.eye(machines + 1, dtype=int), out=travel)
        fields |= {"vehicles": vehicles, "travel": travel.tolist()}
    return fields


def _job(rng: np.random.Generator, length: int, machines: int, flexibility: int) -> list[Any]:
    """A job that has a route without a revisit whenever there are machines enough."""
    job = []
    for own in np.resize(rng.permutation(machines), length):
        others = [m for m in rng.permutation(machines) if m != own][: rng.integers(flexibility)]
        job.append([[int(m), int(rng.integers(10, 61))] for m in sorted([own, *others])])
    return job
