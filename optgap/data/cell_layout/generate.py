"""Random layouts, named periods-cells-slots-machines-products as in the paper."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from optgap.problems.fields import Dimension
from optgap.problems.parameters import refuses

Count = Annotated[int, Field(ge=1, le=100)]


@refuses(lambda p: p.machines > p.cells * p.slots, "too few slots: machines pass cells times slots")
def paper(
    rng: np.random.Generator,
    *,
    periods: Count = 2,
    cells: Count = 2,
    slots: Count = 2,
    machines: Dimension = 2,
    products: Dimension = 2,
) -> dict[str, Any]:
    """The ranges of the paper's table 1 are illegible in our copy, so these are a reading.

    Demand is U(10, 55), costs U(1, 15), batch sizes U(2, 15) and distances U(1, 8).
    """

    def triangle() -> list[int]:
        return sorted(rng.integers(1, 16, 3).tolist())

    def distances(size: int) -> list[list[int]]:
        upper = np.triu(rng.integers(1, 9, (size, size)), 1)
        return (upper + upper.T).tolist()

    def operation() -> list[Any]:
        eligible = rng.permutation(machines)[: rng.integers(1, 4)]
        return [[machine, triangle()] for machine in sorted(eligible.tolist())]

    return {
        "name": f"layout-{periods}-{cells}-{slots}-{machines}-{products}",
        "machines": machines,
        "slot_distance": distances(slots),
        "cell_distance": distances(cells),
        "intra_cell_cost": triangle(),
        "inter_cell_cost": triangle(),
        "relocation_cost": [triangle() for _ in range(machines)],
        "products": [
            {
                "batch_size": int(rng.integers(2, 16)),
                "demand": rng.integers(10, 56, periods).tolist(),
                "operations": [operation() for _ in range(rng.integers(2, 5))],
            }
            for _ in range(products)
        ],
    }
