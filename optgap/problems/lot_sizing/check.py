"""The checker of lot plans."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate, product
from typing import NamedTuple

from optgap.problems.fields import shape_faults
from optgap.problems.intervals import Timetable
from optgap.problems.lot_sizing.model import (
    SMALLEST_LOT,
    LotPlan,
    Operation,
    Plant,
    entries,
    entry_of,
)
from optgap.problems.verdict import Check, Violation, number, with_rounding
from optgap.tolerance import NOISE, allowance, grain_of

Key = tuple[int, int, int]
"""Period, product and stage."""


class Stock(NamedTuple):
    """A product at a period's end."""

    level: float
    forgiven: float
    """A shortage within the tolerance, which counts as bought."""


def check(plant: Plant, plan: LotPlan) -> Check:
    """Name every broken rule, and cost production, holding and purchases."""
    if violations := tuple(_shapes(plant, plan)):
        return Check(None, violations=violations)
    cells = list(product(range(plant.products), range(plant.periods)))
    grains = [min(1.0, grain_of(demand)) for demand in plant.demand]
    negative = tuple(_quantities(plant, plan, cells, grains))
    plan = plan if negative else _without_dust(plan, grains)
    needed = [(t, j, s) for j, t in cells if plan.lots[j][t] > 0 for s in range(plant.stages)]
    stock = [list(_stock(plant, plan, j, grain)) for j, grain in enumerate(grains)]
    placed, listing_faults = _placed(plant, plan, needed)
    ends = {
        (t, j, s): op.start + plan.lots[j][t] * entry_of(plant.process_time, j, s, op.machine, t)
        for (t, j, s), op in sorted(placed.items())
    }
    timetable = Timetable(_shortest_time(plant))
    violations = (
        *negative,
        *_demand(plant, stock),
        *listing_faults,
        *_schedule(plant, placed, ends, timetable),
    )
    if plant.charge == "all-machines":
        paid = [
            (t, j, s, m) for j, t in cells for s, n in enumerate(plant.machines) for m in range(n)
        ]
    elif len(placed) == len(needed):
        paid = [(*key, op.machine) for key, op in placed.items()]
    else:
        return Check(None, violations=violations)
    making = dict.fromkeys(cells, 0.0)
    for t, j, s, m in paid:
        making[j, t] += entry_of(plant.production_cost, j, s, m, t)
    price = {cell: entry_of(plant.outsourcing_cost, *cell) for cell in cells}
    terms = {
        "production": sum(plan.lots[j][t] * making[j, t] for j, t in cells),
        "holding": sum(
            entry_of(plant.holding_cost, j, t) * max(0.0, stock[j][t].level) for j, t in cells
        ),
        "outsourcing": sum(price[j, t] * plan.outsourced[j][t] for j, t in cells),
    }
    if not violations:
        lost = _lost_shares(plant, placed, ends, timetable)
        mending = sum(
            price[j, t] * stock[j][t].forgiven
            + lost[t] * plan.lots[j][t] * max(0.0, price[j, t] - making[j, t])
            for j, t in cells
        )
        terms = with_rounding(terms, mending)
    return Check(float(sum(terms.values())), terms, violations)


def stock_levels(plant: Plant, plan: LotPlan) -> list[list[float]]:
    """By product and period: the stock at the period's end."""
    return [[end.level for end in _stock(plant, plan, j, 0.0)] for j in range(plant.products)]


def _stock(plant: Plant, plan: LotPlan, j: int, grain: float) -> Iterator[Stock]:
    level = entry_of(plant.initial_inventory, j)
    flows = zip(plan.lots[j], plan.outsourced[j], plant.demand[j], strict=True)
    for (made, bought, sold), due in zip(flows, accumulate(plant.demand[j]), strict=True):
        level += made + bought - sold
        if abs(level) <= NOISE * due:
            yield Stock(0.0, 0.0)
        elif 0 < -level <= allowance(due, grain):
            yield Stock(0.0, -level)
            level = 0.0
        else:
            yield Stock(level, 0.0)


def _without_dust(plan: LotPlan, grains: list[float]) -> LotPlan:
    """The plan without lots too small to schedule, or purchases a hair below zero."""
    lots = [
        [lot if lot > SMALLEST_LOT * grain else 0.0 for lot in row]
        for row, grain in zip(plan.lots, grains, strict=True)
    ]
    bought = [[max(0.0, amount) for amount in row] for row in plan.outsourced]
    return plan.model_copy(update={"lots": lots, "outsourced": bought})


def _shortest_time(plant: Plant) -> float:
    """The shortest capacity, or the work for a whole demand if that is shorter."""
    tables = plant.process_time
    work = (
        max(demand) * time
        for j, demand in enumerate(plant.demand)
        for time in entries(tables[j] if isinstance(tables, tuple) else tables)
    )
    return grain_of([*entries(plant.capacity), *work])


def _lost_shares(
    plant: Plant, placed: dict[Key, Operation], ends: dict[Key, float], timetable: Timetable
) -> list[float]:
    """By period: by what share its lots must shrink to keep every rule of time exactly."""
    lost, delays = [0.0] * plant.periods, timetable.delays()
    for key, op in placed.items():
        t, _, s = key
        end, capacity = ends[key] + delays[key], entry_of(plant.capacity, s, op.machine, t)
        if end > capacity * (1 + NOISE):
            lost[t] = max(lost[t], 1 - capacity / end)
    return lost


def _shapes(plant: Plant, plan: LotPlan) -> Iterator[Violation]:
    for field, table in (("lots", plan.lots), ("outsourced", plan.outsourced)):
        yield from shape_faults(
            field, table, (plant.products, "product"), (plant.periods, "period")
        )


def _quantities(
    plant: Plant, plan: LotPlan, cells: list[tuple[int, int]], grains: list[float]
) -> Iterator[Violation]:
    for field, table in (("lots", plan.lots), ("outsourced", plan.outsourced)):
        for j, t in cells:
            if -table[j][t] > allowance(max(table[j]), grains[j]):
                entry = f"{field}[{plant.tag('products', j)}][{plant.tag('periods', t)}]"
                yield Violation("negative-quantity", f"{entry} is {number(table[j][t])}")


def _demand(plant: Plant, stock: list[list[Stock]]) -> Iterator[Violation]:
    """The sum of each product's worst shortage comes first, as that much is never supplied."""
    shortages = [
        (j, t, -end.level)
        for j, ends in enumerate(stock)
        for t, end in enumerate(ends)
        if end.level < 0
    ]
    if len(shortages) > 1:
        worst: dict[int, float] = defaultdict(float)
        for j, _, amount in shortages:
            worst[j] = max(worst[j], amount)
        total, demanded = number(sum(worst.values())), number(sum(map(sum, plant.demand)))
        yield Violation(
            "unmet-demand", f"{total} of {demanded} demanded units are not supplied in time"
        )
    for j, t, amount in shortages:
        when = f"at the end of period {plant.tag('periods', t)}"
        message = f"{_product(plant, j)} is {number(amount)} short of its demand {when}"
        yield Violation("unmet-demand", message)


def _product(plant: Plant, j: int) -> str:
    return f"product {plant.tag('products', j)}"


def _stage(plant: Plant, s: int, t: int) -> str:
    return f"stage {plant.tag('stages', s)} in period {plant.tag('periods', t)}"


def _name(plant: Plant, key: Key) -> str:
    t, j, s = key
    return f"{_product(plant, j)} at {_stage(plant, s, t)}"


def _placed(
    plant: Plant, plan: LotPlan, needed: list[Key]
) -> tuple[dict[Key, Operation], list[Violation]]:
    """The operations that count, and what is wrong with the list."""
    placed: dict[Key, Operation] = {}
    faults, wanted = [], set(needed)
    listed = Counter((op.period, op.product, op.stage) for op in plan.operations)
    for op in plan.operations:
        key = (op.period, op.product, op.stage)
        sizes = plant.periods, plant.products, plant.stages
        if not all(0 <= index < size for index, size in zip(key, sizes, strict=True)):
            faults.append(Violation("unknown-operation", f"there is no {_name(plant, key)}"))
        elif key in wanted and op.machine not in range(plant.machines[op.stage]):
            cause = f"is on machine {op.machine}, but the stage has {plant.machines[op.stage]}"
            faults.append(
                Violation("unknown-machine", f"{_name(plant, key)} {cause}, counted from 0")
            )
        elif key in wanted:
            placed.setdefault(key, op)
    for key in needed:
        if not listed[key]:
            faults.append(Violation("missing-operation", f"{_name(plant, key)} is not scheduled"))
        elif listed[key] > 1:
            message = f"{_name(plant, key)} is listed {listed[key]} times"
            faults.append(Violation("duplicate-operation", message))
    return placed, faults


def _schedule(
    plant: Plant, placed: dict[Key, Operation], ends: dict[Key, float], timetable: Timetable
) -> Iterator[Violation]:
    machines = defaultdict(list)
    for key, end in ends.items():
        (t, j, s), op = key, placed[key]
        machines[t, s, op.machine].append((op.start, end, key))
        if early := timetable.too_early(key, op.start, 0.0):
            yield Violation(
                "negative-start", f"{_name(plant, key)} starts {number(early)} before time 0"
            )
        before = t, j, s - 1
        if before in ends and (early := timetable.too_early(key, op.start, ends[before], before)):
            leaves = f"it leaves stage {plant.tag('stages', s - 1)}"
            message = f"{_name(plant, key)} starts {number(early)} before {leaves}"
            yield Violation("precedence", message)
        if over := timetable.excess(end, capacity := entry_of(plant.capacity, s, op.machine, t)):
            late = f"{number(over)} after machine {plant.tag('machines', s, op.machine)}'s capacity"
            yield Violation("capacity", f"{_name(plant, key)} ends {late} of {number(capacity)}")
    for (t, s, m), tasks in machines.items():
        for first, second, amount in timetable.overlaps(tasks):
            where = f"on machine {plant.tag('machines', s, m)} of {_stage(plant, s, t)}"
            pair = f"{_product(plant, first[1])} and {_product(plant, second[1])}"
            yield Violation("machine-overlap", f"{pair} overlap {where} by {number(amount)}")
