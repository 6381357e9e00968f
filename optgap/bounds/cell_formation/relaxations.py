"""Bounds on the cost of a cell configuration."""

import math

import numpy as np

from optgap.bounds.cell_formation.routes import candidate_quantities
from optgap.bounds.relaxation import dual_bound
from optgap.formulations.cell_formation import tight
from optgap.problems.cell_formation.arrays import Floats, Works, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.run import Run


def routes_and_hours(factory: Factory, _: Run) -> float:
    """Each part on its cheapest route, and machines for the total hours. Infinite if too many."""
    works = to_works(factory)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(works.hours > 0, works.hours / works.capacity[works.machine], 0.0)
    least = np.add.reduceat(
        np.minimum.reduceat(share, works.first_option[:-1]), works.first_step[:-1]
    )
    machines = float((np.where(works.low > 0, least, 0.0) * works.low).sum(axis=1).max())
    if machines - 1e-6 > works.cells * works.max_size:
        return math.inf
    count = max(math.ceil(machines - 1e-6), works.cells * works.min_size)
    running = works.hours * works.operating[works.machine]
    # Or else charge each hour its share of a machine, over the periods in proportion to their work.
    rent = np.where(np.isfinite(share), share, 0.0) * works.purchase[works.machine]
    weights = (works.low.sum(axis=1) + 1e-9) / (works.low.sum() + 1e-9 * works.periods)
    return max(
        _cheapest_routes(works, np.tile(running, (works.periods, 1)))
        + count * works.purchase.min(),
        _cheapest_routes(works, running + np.outer(weights, rent)),
    )


def _cheapest_routes(works: Works, per_unit: Floats) -> float:
    """Each part on its best route with its best quantity, at these costs by period and option."""
    quantities = candidate_quantities(works).transpose(2, 0, 1)
    change, total = min(works.intra, works.inter) if works.cells > 1 else works.intra, 0.0
    for p in range(works.parts):
        q = quantities[:, :, p, None]
        value, before = np.zeros(q.shape), None
        for step in range(works.first_step[p], works.first_step[p + 1]):
            options = slice(works.first_option[step], works.first_option[step + 1])
            if before is not None:
                rates = change * (works.machine[before, None] != works.machine[options])
                value = (value[..., None] + np.ceil(q / works.batch)[..., None] * rates).min(axis=2)
            value, before = value + q * per_unit[:, options], options
        deviation = works.deviation * np.abs(q[..., 0] - works.mean[:, p])
        total += (value.min(axis=2) + deviation).min(axis=0).sum()
    return float(total)


def merged(works: Works) -> Works:
    """The relaxation with all cells as one, where nothing is relocated."""
    intra = min(works.intra, works.inter) if works.cells > 1 else works.intra
    sizes = {"min_size": works.cells * works.min_size, "max_size": works.cells * works.max_size}
    return works._replace(cells=1, intra=intra, inter=intra, **sizes)  # type: ignore[arg-type]


def one_period(works: Works, h: int, purchase: Floats) -> Works:
    """A period by itself, with its own prices of machines."""
    rows = slice(h, h + 1)
    return works._replace(
        periods=1,
        purchase=purchase,
        mean=works.mean[rows],
        low=works.low[rows],
        high=works.high[rows],
    )


def merged_cell(factory: Factory, run: Run) -> float | None:
    """The best plan if all machines stood in one large cell."""
    if not tight.TIGHT.fits(factory, factory.cells * max(run.time_left(), 0.1)):
        return None
    return dual_bound(tight.build_works(merged(to_works(factory))), run)


def periods_apart(factory: Factory, run: Run) -> float | None:
    """Each period rents its machines, at a share of the price that follows its work for them."""
    works, total = to_works(factory), 0.0
    if not tight.TIGHT.fits(factory, max(run.time_left(), 0.1)):
        return None
    part_of = np.repeat(np.arange(works.parts), np.diff(works.first_option[works.first_step]))
    work = np.array(
        [np.bincount(works.machine, row[part_of] * works.hours, works.types) for row in works.low]
    )
    weights = (work + 1e-9) ** 3
    for h, share in enumerate(weights / weights.sum(axis=0)):
        with run.portion(run.time_left() / (works.periods - h)):
            bound = dual_bound(tight.build_works(one_period(works, h, share * works.purchase)), run)
        if bound is None:
            return None
        total += bound
    return total
