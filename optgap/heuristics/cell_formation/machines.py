"""Random changes to the machines of a span of periods. Cell sizes always stay within their limits."""

from optgap.heuristics.cell_formation.plans import Plan, cell_size, reload
from optgap.heuristics.jit import inline, kernel
from optgap.heuristics.rng import Rng, below, other_than, uniform
from optgap.problems.cell_formation.arrays import Works


@kernel
def change_machines(works: Works, plan: Plan, first: int, end: int, rng: Rng) -> tuple[int, int]:
    """Make one move in each period of the span. Returns the two types that it concerns."""
    h, kind = first + below(rng, end - first), uniform(rng)
    c = below(rng, works.cells)
    d = other_than(rng, works.cells, c)
    m, n = _some_type(works, plan, h, c, rng), _some_type(works, plan, h, d, rng)
    new = below(rng, works.types)
    source = first - 1 if first > 0 and (end == works.periods or uniform(rng) < 0.5) else end
    for h in range(first, end):
        if kind < 0.2:
            _trade(works, plan, h, _holder(works, plan, h, c, m), m, -1)
        elif kind < 0.3:
            _trade(works, plan, h, c, -1, new)
        elif kind < 0.45:
            _trade(works, plan, h, _holder(works, plan, h, c, m), m, new)
        elif kind < 0.65:
            if cell_size(works, plan, h, d) < works.max_size and _trade(works, plan, h, c, m, -1):
                _trade(works, plan, h, d, -1, m)
        elif kind < 0.88:
            if plan.counts[h, d, n] and _trade(works, plan, h, c, m, n):
                _trade(works, plan, h, d, n, m)
        elif kind < 0.97:
            _swap_labels(works, plan, h, c, d)
        elif source < works.periods:
            for cell in range(works.cells):
                for machine in range(works.types):
                    plan.counts[h, cell, machine] = plan.counts[source, cell, machine]
    if kind < 0.45:
        return (m, m) if kind < 0.2 else (new, new) if kind < 0.3 else (m, new)
    return (m, m) if kind < 0.65 else (m, n) if kind < 0.88 else (-1, -1)


@inline
def _some_type(works: Works, plan: Plan, h: int, c: int, rng: Rng) -> int:
    """The type of a random machine of the cell."""
    pick = below(rng, cell_size(works, plan, h, c))
    for m in range(works.types):
        pick -= plan.counts[h, c, m]
        if pick < 0:
            return m
    return 0


@inline
def _holder(works: Works, plan: Plan, h: int, c: int, m: int) -> int:
    """The first cell from c on that has a machine of the type."""
    for turn in range(works.cells):
        if plan.counts[h, (c + turn) % works.cells, m]:
            return (c + turn) % works.cells
    return c


@kernel
def _trade(works: Works, plan: Plan, h: int, c: int, out: int, into: int) -> bool:
    """Take one type out of a cell and put another in, if allowed. Either may be -1 for none."""
    size = cell_size(works, plan, h, c) - (out >= 0) + (into >= 0)
    if not works.min_size <= size <= works.max_size or (out >= 0 and not plan.counts[h, c, out]):
        return False
    plan.counts[h, c, out] -= out >= 0
    plan.counts[h, c, into] += into >= 0
    return True


@inline
def _swap_labels(works: Works, plan: Plan, h: int, c: int, d: int) -> None:
    for m in range(works.types):
        plan.counts[h, c, m], plan.counts[h, d, m] = plan.counts[h, d, m], plan.counts[h, c, m]
    for step in range(plan.cell.shape[1]):
        cell = plan.cell[h, step]
        plan.cell[h, step] = d if cell == c else c if cell == d else cell
    reload(works, plan, h)
