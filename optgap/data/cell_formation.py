"""Random factories at the sizes of Asgharpour and Javadian (2003), who publish no instance."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optgap.problems.fields import Dimension

Count = Annotated[int, Field(ge=1, le=100)]

# Parts, machine types, cells and periods.
_SIZES = (
    (5, 4, 2, 2),
    (6, 5, 2, 2),
    (8, 6, 3, 2),
    (9, 7, 3, 3),
    (11, 8, 3, 3),
    (12, 10, 3, 3),
    (20, 15, 3, 3),
)
_CAPACITY = 700


def paper(
    rng: np.random.Generator,
    *,
    size: Annotated[int, Field(ge=1, le=len(_SIZES))] = 1,
    parts: Dimension | None = None,
    machines: Count | None = None,
    cells: Count | None = None,
    periods: Count | None = None,
) -> dict[str, Any]:
    """`size` picks one of the paper's sizes, and the other arguments override it.

    The cells are made just large enough for the quickest routing and one machine more each, so
    every instance is feasible.
    """
    given = parts, machines, cells, periods
    parts, machines, cells, periods = (g or u for g, u in zip(given, _SIZES[size - 1], strict=True))
    drawn = [_part(rng, machines, periods) for _ in range(parts)]
    needed = max(_machines_needed(drawn, h, cells) for h in range(periods))
    return {
        "name": f"cells-{parts}x{machines}-{cells}c-{periods}h",
        "cells": cells,
        "min_cell_size": 2,
        "max_cell_size": max(2, needed + 1),
        "machines": [
            {
                "purchase_cost": int(rng.integers(1000, 2001)),
                "operating_cost": int(rng.integers(2, 10)),
                "relocation_cost": int(rng.integers(200, 601)),
                "capacity": _CAPACITY,
            }
            for _ in range(machines)
        ],
        "parts": drawn,
        "batch_size": 25,
        "inter_cell_cost": 40,
        "intra_cell_cost": 8,
        "deviation_cost": 12,
    }


def _part(rng: np.random.Generator, machines: int, periods: int) -> dict[str, Any]:
    def demand() -> Any:
        mode, (below, above) = int(rng.integers(200, 1001)), rng.integers(20, 91, 2).tolist()
        return (
            {"low": mode - below, "mode": mode, "high": mode + above} if rng.random() < 0.8 else 0
        )

    operations = [
        [
            [m, round(rng.uniform(0.1, 0.9), 2)]
            for m in sorted(rng.permutation(machines)[:2].tolist())
        ]
        for _ in range(rng.integers(2, 5))
    ]
    return {"operations": operations, "demand": [demand() for _ in range(periods)]}


def _machines_needed(parts: list[dict[str, Any]], h: int, cells: int) -> int:
    """The fullest cell of one feasible plan: each operation goes where it adds fewest machines."""
    loads: list[dict[int, float]] = [{} for _ in range(cells)]
    work = [
        (hours * (demand["low"] + 4 * demand["mode"] + demand["high"] + 6) / 6, machine)
        for part in parts
        if (demand := part["demand"][h])
        for machine, hours in (min(options, key=lambda o: o[1]) for options in part["operations"])
    ]

    def size(load: dict[int, float]) -> int:
        return sum(math.ceil(hours / _CAPACITY) for hours in load.values())

    for hours, machine in sorted(work, reverse=True):
        after = [{**load, machine: load.get(machine, 0.0) + hours} for load in loads]
        c = min(range(cells), key=lambda c: (size(after[c]) - size(loads[c]), size(after[c])))
        loads[c] = after[c]
    return max(map(size, loads))
