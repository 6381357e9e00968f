"""A problem of your own: the knapsack with conflicts.

optgap compare examples/knapsack.json --plugin examples/knapsack.py --out study
"""

import pyomo.environ as pyo

import optgap


class Knapsack(optgap.Instance):
    """Pack the most value, and no two items that are in conflict."""

    values: list[float]
    weights: list[float]
    capacity: float
    conflicts: list[tuple[int, int]]


class Packing(optgap.Solution):
    items: list[int]


def check(sack, packing):
    items = set(packing.items)
    if unknown := items - set(range(len(sack.values))):
        return optgap.Check(None, violations=[optgap.Violation("item", f"no item {min(unknown)}")])
    violations = [
        optgap.Violation("conflict", f"items {i} and {j} are both packed")
        for i, j in sack.conflicts
        if {i, j} <= items
    ]
    if (excess := sum(sack.weights[i] for i in items) - sack.capacity) > 1e-6:
        violations.append(optgap.Violation("capacity", f"the load is {excess:g} too heavy"))
    return optgap.Check(sum(sack.values[i] for i in items), violations=violations)


def model(sack):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(sack.values)), within=pyo.Binary)
    m.gain = pyo.Objective(expr=sum(sack.values[i] * m.x[i] for i in m.x), sense=pyo.maximize)
    m.fits = pyo.Constraint(expr=sum(sack.weights[i] * m.x[i] for i in m.x) <= sack.capacity)
    m.apart = pyo.Constraint(sack.conflicts, rule=lambda m, i, j: m.x[i] + m.x[j] <= 1)
    return m


def decode(sack, m):
    return {"items": [i for i in m.x if m.x[i].value == 1]}


def greedy(sack, run):
    """Take the items by value per weight."""
    items = []
    for i in sorted(range(len(sack.values)), key=lambda i: sack.weights[i] / sack.values[i]):
        if check(sack, Packing(items=[*items, i])).feasible:
            items.append(i)
    return {"items": items}


PROBLEM = optgap.define_problem(
    "knapsack",
    instance=Knapsack,
    solution=Packing,
    check=check,
    model=model,
    decode=decode,
    maximise=True,
    heuristics={"greedy": greedy},
    bounds={"all-items": lambda sack: sum(sack.values)},
)
