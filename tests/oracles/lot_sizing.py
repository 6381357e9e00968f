from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog


def tiny(rng):
    """Unrelated or identical machines, tables cut short at any depth, zero times and demands."""
    products, periods, machines = rng.choice(
        [
            (1, 2, [1]),
            (1, 3, [2, 1]),
            (2, 1, [2, 2]),
            (2, 2, [1, 1]),
            (3, 1, [1, 1]),
            (3, 1, [2]),
            (2, 2, [2]),
            (2, 1, [1, 2, 1]),
        ]
    )
    sizes = {"j": products, "s": len(machines), "t": periods}

    def table(axes, choices, stage=0):
        if not axes or rng.random() < 0.2:
            return rng.choice(choices)
        length = machines[stage] if axes[0] == "m" else sizes[axes[0]]
        return [table(axes[1:], choices, i if axes[0] == "s" else stage) for i in range(length)]

    return {
        "problem": "lot-sizing",
        "machines": machines,
        "demand": [
            [rng.choice([0, 10, 25, 40.5]) for _ in range(periods)] for _ in range(products)
        ],
        "initial_inventory": table("j", [0, 0, 15, 60]),
        "process_time": table("jsmt", [0, 0.7, 1, 1.5, 2, 3]),
        "production_cost": table("jsmt", [0, 1, 1.5, 3]),
        "holding_cost": table("jt", [0, 0.5, 2]),
        "outsourcing_cost": table("jt", [3, 12, 15, 20]),
        "capacity": table("smt", [0, 30, 45, 60, 60, 100, 100]),
        "charge": rng.choice(["assigned", "all-machines"]),
    }


def _at(table, *indices):
    for index in indices:
        table = table[index] if isinstance(table, tuple) else table
    return table


def _sequencings(products, machines):
    """Every way to put the products on the machines of a stage in some order."""
    return {
        tuple(tuple(j for j in order if where[j] == k) for k in range(machines))
        for order in permutations(range(products))
        for where in product(range(machines), repeat=products)
    }


def optimum(plant):
    """An LP for every combination of sequences. An empty lot goes first and binds nothing."""
    stages = [_sequencings(len(plant.demand), count) for count in plant.machines]
    return min(
        _lp(plant, choice) for choice in product(product(*stages), repeat=len(plant.demand[0]))
    )


def _lp(plant, choice):
    n, periods, stages = len(plant.demand), len(choice), len(plant.machines)
    unit = np.eye(n * periods * (3 + stages)).reshape(3 + stages, n, periods, -1)
    lot, bought, stock, start = *unit[:3], unit[3:]
    cost, rows = 0 * lot[0, 0], []
    for j, t in product(range(n), range(periods)):
        supply = (lot + bought)[j, : t + 1].sum(axis=0)
        surplus = _at(plant.initial_inventory, j) - sum(plant.demand[j][: t + 1])
        rows += [(stock[j, t] - supply, surplus), (supply - stock[j, t], -surplus)]
        cost = cost + _at(plant.holding_cost, j, t) * stock[j, t]
        cost = cost + _at(plant.outsourcing_cost, j, t) * bought[j, t]
    for t, s in product(range(periods), range(stages)):
        for k, sequence in enumerate(choice[t][s]):
            previous = None
            for j in sequence:
                paid = range(plant.machines[s]) if plant.charge == "all-machines" else [k]
                cost = cost + lot[j, t] * sum(_at(plant.production_cost, j, s, m, t) for m in paid)
                time = _at(plant.process_time, j, s, k, t)
                end = start[s, j, t] + time * lot[j, t]
                rows.append((end, _at(plant.capacity, s, k, t)))
                if s + 1 < stages:
                    rows.append((end - start[s + 1, j, t], 0))
                if time and previous is not None:
                    rows.append((previous - start[s, j, t], 0))
                previous = end if time else previous
    return linprog(cost, *map(np.array, zip(*rows, strict=True))).fun
