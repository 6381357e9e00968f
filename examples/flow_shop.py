"""A problem with every part: the permutation flow shop.

optgap generate flow-shop --plugin examples/flow_shop.py --set jobs=8 --out shop.json
optgap compare shop.json --plugin examples/flow_shop.py --method sa --method pairs:highs --out study
"""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo
from matplotlib.figure import Figure

import optgap


class Shop(optgap.Instance):
    """All jobs pass the machines in one order of jobs; finish soonest."""

    times: list[list[float]]  # by job and machine


class Order(optgap.Solution):
    order: list[int]


def ends(shop, order):
    """By position and machine: when the operation ends."""
    table = np.zeros((len(order) + 1, len(shop.times[0]) + 1))
    for i, job in enumerate(order):
        for k, time in enumerate(shop.times[job]):
            table[i + 1, k + 1] = max(table[i, k + 1], table[i + 1, k]) + time
    return table[1:, 1:]


def check(shop, solution):
    if sorted(solution.order) != list(range(len(shop.times))):
        return optgap.Check(None, violations=[optgap.Violation("order", "needs each job once")])
    return optgap.Check(ends(shop, solution.order)[-1, -1])


def by_position(shop):
    """A binary for each job and position."""
    p, m = shop.times, pyo.ConcreteModel()
    m.jobs, m.machines = pyo.RangeSet(0, len(p) - 1), pyo.RangeSet(0, len(p[0]) - 1)
    m.x = pyo.Var(m.jobs, m.jobs, within=pyo.Binary)
    m.end = pyo.Var(m.jobs, m.machines, within=pyo.NonNegativeReals)
    m.makespan = pyo.Objective(expr=m.end[len(p) - 1, len(p[0]) - 1])
    m.one_place = pyo.Constraint(m.jobs, rule=lambda m, j: sum(m.x[j, i] for i in m.jobs) == 1)
    m.one_job = pyo.Constraint(m.jobs, rule=lambda m, i: sum(m.x[j, i] for j in m.jobs) == 1)

    @m.Expression(m.jobs, m.machines)
    def start(m, i, k):
        return m.end[i, k] - sum(p[j][k] * m.x[j, i] for j in m.jobs)

    @m.Constraint(m.jobs, m.machines)
    def job_ready(m, i, k):
        return m.start[i, k] >= (m.end[i, k - 1] if k > 0 else 0)

    @m.Constraint(m.jobs, m.machines)
    def machine_free(m, i, k):
        return m.start[i, k] >= m.end[i - 1, k] if i > 0 else pyo.Constraint.Skip

    return m


def by_pairs(shop):
    """A binary for each pair of jobs, and a big-M."""
    p, big, m = shop.times, float(np.sum(shop.times)), pyo.ConcreteModel()
    jobs, machines = range(len(p)), range(len(p[0]))
    m.y = pyo.Var(list(combinations(jobs, 2)), within=pyo.Binary)
    m.start = pyo.Var(jobs, range(len(machines) + 1), within=pyo.NonNegativeReals)
    m.last = pyo.Var()
    m.makespan = pyo.Objective(expr=m.last)
    m.done = pyo.Constraint(jobs, rule=lambda m, j: m.last >= m.start[j, len(machines)])
    m.route = pyo.Constraint(
        jobs, machines, rule=lambda m, j, k: m.start[j, k + 1] >= m.start[j, k] + p[j][k]
    )
    m.apart = pyo.ConstraintList()
    for i, j in m.y:
        for k in machines:
            m.apart.add(m.start[i, k] + p[i][k] <= m.start[j, k] + big * (1 - m.y[i, j]))
            m.apart.add(m.start[j, k] + p[j][k] <= m.start[i, k] + big * m.y[i, j])
    return m


def from_positions(shop, m):
    return {"order": [j for i in m.jobs for j in m.jobs if m.x[j, i].value]}


def from_pairs(shop, m):
    jobs = range(len(shop.times))
    return {"order": sorted(jobs, key=lambda j: sum(m.start[j, :].value))}


def to_positions(shop, m, solution):
    for j, i in m.x:
        m.x[j, i] = int(solution.order[i] == j)


def to_pairs(shop, m, solution):
    for i, j in m.y:
        m.y[i, j] = int(solution.order.index(i) < solution.order.index(j))


def makespan(order, times):
    """The cost for the searches. They compile it, so it is written with loops and arrays."""
    end = np.zeros(times.shape[1])
    for job in order:
        done = 0.0
        for k in range(times.shape[1]):
            end[k] = done = max(done, end[k]) + times[job, k]
    return end[-1]


def neh(shop, run):
    """Insert the jobs, longest first, each where it does least harm."""
    order, times = [], np.array(shop.times)
    for job in np.argsort(-times.sum(axis=1)).tolist():
        options = [[*order[:i], job, *order[i:]] for i in range(len(order) + 1)]
        order = min(options, key=lambda option: makespan(option, times))
    return {"order": order}


def machine_load(shop):
    """A machine's work, after the shortest way to it and before the shortest way on."""
    p = np.array(shop.times)
    before, after = p.cumsum(axis=1) - p, p.sum(axis=1, keepdims=True) - p.cumsum(axis=1)
    return (before.min(axis=0) + p.sum(axis=0) + after.min(axis=0)).max()


def read(text):
    """`jobs machines`, then for each job a line of `machine time` pairs."""
    head, *rows = [words for line in text.splitlines() if (words := line.split("#")[0].split())]
    if len(head) != 2 or any(row[::2] != list(map(str, range(int(head[1])))) for row in rows):
        return None
    if len(rows) != int(head[0]):
        raise optgap.InputError(f"has {len(rows)} jobs, and its header says {head[0]}")
    return {"times": [[float(time) for time in row[1::2]] for row in rows]}


def generate(rng, *, jobs: int = 10, machines: int = 5):
    """Times from 1 to 99."""
    return {"times": rng.integers(1, 100, (jobs, machines))}


def gantt(shop, solution):
    axes = Figure(figsize=(9, 3), layout="constrained").subplots()
    for job, end in zip(solution.order, ends(shop, solution.order), strict=True):
        axes.barh(range(len(end)), shop.times[job], left=end - shop.times[job])
    axes.set(xlabel="time", ylabel="machine", yticks=range(len(end)))
    return axes.figure


PROBLEM = optgap.define_problem(
    "flow-shop",
    instance=Shop,
    solution=Order,
    check=check,
    models={"position": by_position, "pairs": by_pairs},
    decode={"position": from_positions, "pairs": from_pairs},
    encode={"position": to_positions, "pairs": to_pairs},
    heuristics={"neh": neh},
    encoding=lambda shop: optgap.Encoding(
        kind="permutation",
        size=len(shop.times),
        cost=makespan,
        data=(np.array(shop.times),),
        decode=lambda genes: {"order": genes.tolist()},
    ),
    bounds={"machine-load": machine_load},
    read=read,
    generate=generate,
    sizes=lambda shop: {"jobs": len(shop.times), "machines": len(shop.times[0])},
    figure=gantt,
)
