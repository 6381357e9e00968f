"""Two objectives: choose projects within a budget, for the most profit and the least risk.

optgap generate projects --plugin examples/projects.py --out plan.json
optgap compare plan.json --plugin examples/projects.py --method nsga2 --method exact --out study
"""

import numpy as np
import pyomo.environ as pyo

import optgap


class Projects(optgap.Instance):
    """Projects that compete for a budget."""

    profit: list[float]
    risk: list[float]
    price: list[float]
    budget: float


class Choice(optgap.Solution):
    chosen: set[int]


def check(plan, choice):
    if unknown := choice.chosen - set(range(len(plan.price))):
        return optgap.Check(None, violations=[optgap.Violation("project", f"no {min(unknown)}")])
    profit, risk, price = (
        sum(table[i] for i in choice.chosen) for table in (plan.profit, plan.risk, plan.price)
    )
    over = [optgap.Violation("budget", f"{price:g} is spent")] * (price > plan.budget * (1 + 1e-9))
    return optgap.Check(profit, second=risk, violations=over)


def model(plan):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(plan.price)), within=pyo.Binary)
    m.profit = pyo.Expression(expr=sum(plan.profit[i] * m.x[i] for i in m.x))
    m.risk = pyo.Expression(expr=sum(plan.risk[i] * m.x[i] for i in m.x))
    m.budget = pyo.Constraint(expr=sum(plan.price[i] * m.x[i] for i in m.x) <= plan.budget)
    return m


def both(x, profit, risk, price, budget):
    if (x * price).sum() > budget * (1 + 1e-9):
        return np.inf, np.inf
    return (x * profit).sum(), (x * risk).sum()


def generate(rng, *, projects=12):
    profit, risk, price = rng.integers(1, 30, (3, projects))
    return {"profit": profit, "risk": risk, "price": price, "budget": price.sum() // 2}


PROBLEM = optgap.define_problem(
    "projects",
    instance=Projects,
    solution=Choice,
    check=check,
    model=model,
    decode=lambda plan, m: {"chosen": [i for i in m.x if m.x[i].value]},
    objectives=("profit", "risk"),
    maximise=(True, False),
    encoding=lambda plan: optgap.Encoding(
        kind="binary",
        size=len(plan.price),
        cost=both,
        data=(np.array(plan.profit), np.array(plan.risk), np.array(plan.price), plan.budget),
        decode=lambda genes: {"chosen": np.flatnonzero(genes)},
    ),
    generate=generate,
)
