import math
from itertools import pairwise, product


def tiny(rng):
    """Every form of demand, ranges that reach 0, and cells that may be too small or too large."""
    cells, types, periods = rng.choice(
        [(1, 2, 2), (2, 2, 2), (2, 2, 2), (2, 2, 3), (2, 3, 1), (3, 2, 1)]
    )
    smallest = rng.choice([0, 1, 1])

    def demand():
        return rng.choice(
            [
                0,
                7,
                {"mean": 0.8, "sd": 0.5},
                {"mean": 10.5, "sd": 1},
                {"n": 9, "p": 0.9},
                {"low": 4, "mode": 5, "high": 8},
            ]
        )

    def operation():
        eligible = rng.sample(range(types), rng.randint(1, 2))
        return [[m, rng.choice([0, 0.3, 0.5, 0.5, 1, 1.2])] for m in eligible]

    return {
        "problem": "cell-formation",
        "cells": cells,
        "min_cell_size": smallest,
        "max_cell_size": rng.choice([1, 2, 2]),
        "machines": [
            {
                "purchase_cost": rng.choice([0, 20, 45]),
                "operating_cost": rng.choice([0, 1, 4]),
                "relocation_cost": rng.choice([0, 3, 30]),
                "capacity": rng.choice([5, 10, 12]),
            }
            for _ in range(types)
        ],
        "parts": [
            {
                "operations": [operation() for _ in range(steps)],
                "demand": [demand() for _ in range(periods)],
            }
            for steps in rng.choice([[3], [2, 1], [2, 1], [2]])
        ],
        "batch_size": rng.choice([1, 3, 5]),
        "inter_cell_cost": rng.choice([0, 4, 9]),
        "intra_cell_cost": rng.choice([0, 2, 6]),
        "deviation_cost": rng.choice([0, 1, 10]),
    }


def _interval(demand, z):
    d = demand if isinstance(demand, dict) else {"mean": demand, "sd": 0}
    if "n" in d:
        mean, sd = d["n"] * d["p"], math.sqrt(d["n"] * d["p"] * (1 - d["p"]))
    elif "mode" in d:
        mean, sd = (d["low"] + 4 * d["mode"] + d["high"]) / 6, (d["high"] - d["low"]) / 6
    else:
        mean, sd = d["mean"], d["sd"]
    return mean, [q for q in range(30) if abs(q - mean) <= z * sd + 1e-9]


def _ways(f, part, h):
    """Each quantity and route of a part: its cost, and its hours by cell and type."""
    mean, quantities = _interval(part["demand"][h], f["z"])
    stations = [[(c, m, t) for m, t in op for c in range(f["cells"])] for op in part["operations"]]
    for q, route in product(quantities, product(*stations)):
        cost = f["deviation_cost"] * abs(q - mean)
        cost += sum(q * t * f["machines"][m]["operating_cost"] for _, m, t in route)
        for a, b in pairwise(route):
            rate = f["inter_cell_cost"] if a[0] != b[0] else f["intra_cell_cost"] * (a[1] != b[1])
            cost += math.ceil(q / f["batch_size"]) * rate
        yield cost, [(c, m, q * t) for c, m, t in route]


def _period_costs(f, h, layouts):
    types, cheapest = range(len(f["machines"])), {}
    for ways in product(*(list(_ways(f, part, h)) for part in f["parts"])):
        hours = [[0] * len(types) for _ in range(f["cells"])]
        for c, m, t in (use for _, uses in ways for use in uses):
            hours[c][m] += t
        need = tuple(
            math.ceil(row[m] / f["machines"][m]["capacity"] * (1 - 1e-9))
            for row in hours
            for m in types
        )
        cheapest[need] = min(cheapest.get(need, math.inf), sum(cost for cost, _ in ways))
    return {
        layout: min(
            (c for need, c in cheapest.items() if all(map(int.__le__, need, sum(layout, ())))),
            default=math.inf,
        )
        for layout in layouts
    }


def optimum(factory):
    f = factory.to_dict()
    counts = product(range(f["max_cell_size"] + 1), repeat=len(f["machines"]))
    cells = [cell for cell in counts if f["min_cell_size"] <= sum(cell) <= f["max_cell_size"]]
    layouts, best = list(product(cells, repeat=f["cells"])), math.inf
    costs = [_period_costs(f, h, layouts) for h in range(len(f["parts"][0]["demand"]))]
    for path in product(layouts, repeat=len(costs)):
        total = sum(cost[layout] for cost, layout in zip(costs, path, strict=True))
        for m, kind in enumerate(f["machines"] if total < best else ()):
            total += kind["purchase_cost"] * max(sum(cell[m] for cell in layout) for layout in path)
            for before, after in pairwise(path):
                changes = [new[m] - old[m] for old, new in zip(before, after, strict=True)]
                moved = min(sum(max(0, c) for c in changes), sum(max(0, -c) for c in changes))
                total += kind["relocation_cost"] * moved
        best = min(best, total)
    return best
