import math
from itertools import product

import numpy as np
from scipy.optimize import linprog


def tiny(rng):
    """Integers and reals, with fixed charges, sets, indicators and semi-continuous variables."""
    whole = [
        {"name": f"n{i}", "lower": rng.choice([0, 0, -1]), "upper": rng.choice([1, 1, 3])}
        | {"integer": True}
        for i in range(rng.randint(0, 3))
    ]
    real = [
        {"name": f"x{i}", "lower": rng.choice([0, 0, 0, -2]), "upper": rng.choice([4, 7.5, None])}
        for i in range(rng.randint(0 if whole else 1, 3))
    ]
    for variable in whole + real:
        variable["cost"] = rng.choice([0, 1, 2, 3.5, 7, -1, -4])
    names = [variable["name"] for variable in whole + real]
    rows = []
    for i in range(rng.randint(0, 3)):
        terms = {n: rng.choice([1, 1, 2, 3, 0.7, -1, -2]) for n in names if rng.random() < 0.7}
        low = rng.choice([0, 1, 2.5, 4])
        sides = [
            {"lower": low},
            {"upper": low + 5},
            {"lower": low, "upper": low + rng.choice([0, 2])},
        ]
        rows.append({"name": f"r{i}", "terms": terms} | rng.choice(sides + sides[:2]))
    binaries = [v["name"] for v in whole if (v["lower"], v["upper"]) == (0, 1)]
    for variable in real if binaries else ():
        if rng.random() < 0.6:
            terms = {variable["name"]: 1, rng.choice(binaries): -50}
            rows.append({"name": f"charge-{variable['name']}", "terms": terms, "upper": 0})
    fields = {"problem": "mip", "variables": whole + real, "rows": rows}
    extra = rng.choice(["sos", "semi", "indicator", None, None, None])
    if extra == "sos":
        weights = dict(zip(names, rng.sample(range(9), len(names)), strict=True))
        fields["sos"] = [{"name": "s", "type": rng.randint(1, 2), "weights": weights}]
    elif extra == "semi" and real:
        real[0] |= {"semi": True, "lower": 3}
    elif extra == "indicator" and rows and binaries:
        rows[0]["indicator"] = {"variable": binaries[0], "value": rng.randint(0, 1)}
    return fields | {"sense": rng.choice(["min", "max"]), "offset": rng.choice([0, 0, -3])}


def optimum(programme):
    """As a minimum: an LP for every choice. Infinite if infeasible, and minus that if unbounded."""
    variables, sign = programme.variables, -1 if programme.sense == "max" else 1
    names = [variable.name for variable in variables]
    cost, best = [sign * variable.cost for variable in variables], math.inf
    for ranges in product(*map(_ranges, variables)):
        for zeros in product(*map(_zeros, programme.sos or ())):
            bounds = dict(zip(names, ranges, strict=True))
            rows = [
                row
                for row in programme.rows
                if not row.indicator or bounds[row.indicator.variable][0] == row.indicator.value
            ]
            for name in set().union(*zeros):
                bounds[name] = max(bounds[name][0], 0), min(bounds[name][1], 0)
            if all(low <= high for low, high in bounds.values()):
                best = min(best, _lp(cost, rows, bounds))
    return best + sign * programme.offset


def _ranges(variable):
    low = -math.inf if variable.lower is None else variable.lower
    high = math.inf if variable.upper is None else variable.upper
    if variable.integer:
        return [(k, k) for k in range(math.ceil(low), math.floor(high) + 1)]
    return [(low, high)] + [(0, 0)] * bool(variable.semi)


def _zeros(ordered):
    members = sorted(ordered.weights, key=ordered.weights.get)
    return [members[:i] + members[i + ordered.type :] for i in range(len(members))]


def _lp(cost, rows, bounds):
    left, right = [[0] * len(cost)], [0]
    for row, (side, sign) in product(rows, (("upper", 1), ("lower", -1))):
        if getattr(row, side) is not None:
            left.append([sign * row.terms.get(name, 0) for name in bounds])
            right.append(sign * getattr(row, side))
    near, far = (
        linprog(cost, left, right, bounds=np.clip(list(bounds.values()), -reach, reach))
        if reach == 1e4 or math.inf in np.abs(list(bounds.values()))
        else None
        for reach in (1e4, 2e4)
    )
    if near.status:
        return math.inf
    return -math.inf if far is not None and far.fun < near.fun - 1e-3 else near.fun
