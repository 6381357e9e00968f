"""A model alone: how good is a greedy rule for facility location? Run this file."""

import numpy as np
import pyomo.environ as pyo

import optgap


def build(data):
    sites, clients, m = range(len(data.fixed)), range(len(data.cost[0])), pyo.ConcreteModel()
    m.open = pyo.Var(sites, within=pyo.Binary)
    m.serve = pyo.Var(sites, clients, bounds=(0, 1))
    m.served = pyo.Constraint(clients, rule=lambda m, j: sum(m.serve[i, j] for i in sites) == 1)
    m.if_open = pyo.Constraint(sites, clients, rule=lambda m, i, j: m.serve[i, j] <= m.open[i])
    m.total = pyo.Objective(
        expr=sum(data.fixed[i] * m.open[i] for i in sites)
        + sum(data.cost[i][j] * m.serve[i, j] for i in sites for j in clients)
    )
    return m


def greedy(data, run):
    """Open the sites one by one, as long as that pays."""
    fixed, cost, chosen = np.array(data.fixed), np.array(data.cost), []

    def total(sites):
        return fixed[sites].sum() + cost[sites].min(axis=0).sum() if sites else np.inf

    while total(best := min(([*chosen, i] for i in range(len(fixed))), key=total)) < total(chosen):
        chosen = best
    return {"open": [int(i in chosen) for i in range(len(fixed))]}


def generate(rng, *, sites=12, clients=30):
    return {"fixed": rng.integers(50, 150, sites), "cost": rng.integers(1, 100, (sites, clients))}


PROBLEM = optgap.define_problem("facility", model=build, generate=generate)

if __name__ == "__main__":
    instances = [optgap.generate("facility", seed=seed) for seed in range(3)]
    print(optgap.compare(instances, [greedy, "linear:highs"], out="facility-study"))
