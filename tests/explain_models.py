"""Models as people write them, for the tests of `explain`. Each takes a `Shop`."""

import itertools
import math
from functools import partial

import numpy as np
import pulp
import pyomo.environ as pyo
from pydantic import Field

import optgap


class Shop(optgap.Instance):
    times: list[list[int]] = Field(description="a job's time on each machine")
    due: list[int]
    cities: dict[str, int]
    arcs: list[tuple[int, int]]
    capacity: int

    def distance(self, i, j):
        """How far apart two jobs are."""
        return math.hypot(self.due[i] - self.due[j], 1)


FIELDS = {
    "times": [[3, 2, 4], [1, 5, 2], [4, 1, 3], [2, 2, 6]],
    "due": [9, 12, 7, 15],
    "cities": {"Oslo": 3, "Rome": 5},
    "arcs": [(0, 1), (1, 2), (0, 3)],
    "capacity": 7,
}


def flow_shop(shop):
    p = shop.times
    n, machines = len(p), len(p[0])
    J, K = range(n), range(machines)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(J, J, within=pyo.Binary, doc="1 if the job takes the position")
    m.C = pyo.Var(J, K, within=pyo.NonNegativeReals)

    def work(q, k):
        return sum(p[j][k] * m.x[j, q] for j in J)

    m.one_place = pyo.Constraint(J, rule=lambda m, j: sum(m.x[j, q] for q in J) == 1)
    m.one_job = pyo.Constraint(
        J,
        rule=lambda m, q: pyo.quicksum(m.x[j, q] for j in J) == 1,
    )
    m.first = pyo.Constraint(expr=m.C[0, 0] >= work(0, 0))

    @m.Constraint(J, K)
    def route(m, q, k):
        """A job visits the machines in order."""
        if k == 0:
            return pyo.Constraint.Skip
        return m.C[q, k] >= m.C[q, k - 1] + work(q, k)

    m.queue = pyo.ConstraintList()
    for q in range(1, n):
        for k in K:
            before = m.C[q - 1, k]
            m.queue.add(m.C[q, k] >= before + work(q, k))
    m.makespan = pyo.Objective(expr=m.C[n - 1, machines - 1])
    return m


def lambdas(shop):
    m, J, C = pyo.ConcreteModel(), range(len(shop.due)), pyo.Constraint
    m.x = pyo.Var(J, bounds=(0, 20))
    m.a, m.b = C(J, rule=lambda m, j: m.x[j] >= 1), C(J, rule=lambda m, j: m.x[j] <= 8)
    m.late = C(J, rule=lambda m, j, d=shop.due, slack=2: (None, m.x[j], d[j] + slack))
    m.window = C(shop.arcs, rule=lambda m, i, j: (-3, m.x[i] - (m.x[j] - 1), shop.capacity))
    m.steps = C(J[1:], rule=lambda m, j: m.x[j] >= m.x[j - 1] if j % 2 else C.Skip)
    for k in range(3):
        limit = C(J, rule=lambda m, j, k=k: shop.times[j][k] * m.x[j] <= 90)
        m.add_component(f"limit_{k}", limit)

    def least(m, j, by):
        return pyo.inequality(by, m.x[j], 1e6)

    m.least = C(J, rule=partial(least, by=0.5))
    m.cost = pyo.Objective(rule=lambda m: sum(d * m.x[j] for j, d in enumerate(shop.due)))
    return m


def lots(shop):
    m = pyo.ConcreteModel()
    m.T = pyo.RangeSet(len(shop.due), doc="periods")
    m.d = pyo.Param(m.T, initialize=dict(enumerate(shop.due, 1)), doc="demand")
    m.M = pyo.Param(initialize=50, mutable=True)
    m.make, m.stock = pyo.Var(m.T, bounds=(0, None)), pyo.Var(m.T, bounds=(0, None))
    m.on = pyo.Var(m.T, within=pyo.Binary)

    def balance(m, t):
        if t == m.T.first():
            return m.make[t] == m.d[t] + m.stock[t]
        elif t < m.T.last():  # noqa: RET505
            return m.stock[m.T.prev(t)] + m.make[t] == m.d[t] + m.stock[t]
        else:
            return m.stock[t - 1] + m.make[t] == m.d[t]

    m.balance = pyo.Constraint(m.T, rule=balance)
    m.setup = pyo.Constraint(m.T, rule=lambda m, t: m.make[t] <= m.M * m.on[t])
    m.sofar = pyo.Expression(m.T, rule=lambda m, t: sum(m.make[s] for s in m.T if s <= t))
    m.ahead = pyo.Constraint(m.T - {1}, rule=lambda m, t: m.sofar[t] <= 99)
    m.cost = pyo.Objective(expr=pyo.sum_product(m.d, m.on) + 2 * pyo.summation(m.stock))
    return m


def tour(shop):
    n = len(shop.due)
    customers = list(range(1, n))
    arcs = [(i, j) for i in range(n) for j in range(n) if i != j]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(arcs, within=pyo.Binary)
    m.u = pyo.Var(customers, bounds=(1, n - 1))
    m.rows = pyo.ConstraintList(doc="Degrees, and no subtours.")
    for i in [0] + customers:  # noqa: RUF005
        m.rows.add(sum(m.x[a, b] for a, b in arcs if a == i) == 1)
        inflow = 0
        for j in range(n):
            if j != i:
                inflow += m.x[j, i]
        m.rows.add(expr=inflow == 1)
    for i, j in itertools.permutations(customers, 2):
        if (i, j) in shop.arcs:
            continue
        m.rows.add(m.u[i] - m.u[j] + n * m.x[i, j] <= n - 1)
    length = sum(shop.distance(i, j) * m.x[i, j] for i, j in m.x)
    m.length = pyo.Objective(expr=length)
    return m


def depots(shop):
    times, J = np.array(shop.times), range(len(shop.due))
    m = pyo.ConcreteModel()
    m.S = pyo.Set(initialize=shop.cities.keys())
    m.open = pyo.Var(m.S, within=pyo.Binary)
    m.y = pyo.Var(m.S, J, bounds=(0, 1))
    load = {s: sum(times[j, 0] * m.y[s, j] for j in J) for s in m.S}
    m.served = pyo.Constraint(J, rule=lambda m, j: sum(m.y[:, j]) == 1)
    m.fits = pyo.Constraint(m.S, rule=lambda m, s: load[s] <= shop.capacity * m.open[s])
    m.home = pyo.Constraint(expr=m.open["Oslo"] == 1)

    @m.Constraint(J)
    def after(m, j):
        earlier = [a for a, b in shop.arcs if b == j]
        if not earlier:
            return pyo.Constraint.Skip
        total = m.y["Oslo", j]
        if j > 1:
            total += m.y["Rome", j]
        return total <= sum(m.y["Oslo", a] for a in earlier) + 1

    cost = 0
    for s, rent in shop.cities.items():
        cost += rent * m.open[s]
    cost += sum(m.y.values())
    m.cost = pyo.Objective(expr=cost)
    return m


def blocks(shop):
    m, K = pyo.ConcreteModel(), range(3)
    m.J = pyo.RangeSet(0, len(shop.due) - 1)

    def job(b, j):
        due = shop.due[j]
        b.start = pyo.Var(K, bounds=(0, None))
        b.late = pyo.Var(bounds=(0, None))
        b.tardy = pyo.Constraint(expr=b.late >= b.start[2] - due)

        @b.Constraint(range(1, 3))
        def route(b, k):
            return b.start[k] >= b.start[k - 1] + shop.times[j][k - 1]

    m.job = pyo.Block(m.J, rule=job)
    m.end = pyo.Block()
    m.end.z = pyo.Var()
    m.end.last = pyo.Constraint(m.J, rule=lambda b, j: b.z >= b.model().job[j].start[2])
    m.cost = pyo.Objective(expr=m.end.z + sum(m.job[j].late for j in m.J))
    return m


ABSTRACT = pyo.AbstractModel()
ABSTRACT.n = pyo.Param()
ABSTRACT.I = pyo.RangeSet(ABSTRACT.n)
ABSTRACT.w = pyo.Param(ABSTRACT.I)
ABSTRACT.x = pyo.Var(ABSTRACT.I, within=pyo.Binary)
ABSTRACT.some = pyo.Constraint(rule=lambda m: pyo.sum_product(m.w, m.x) >= 10)
ABSTRACT.pairs = pyo.Constraint(
    ABSTRACT.I * ABSTRACT.I,
    rule=lambda m, i, j: m.x[i] + m.x[j] <= 1 if i + 2 < j else pyo.Constraint.Skip,
)
ABSTRACT.cost = pyo.Objective(rule=lambda m: sum(m.x[i] for i in m.I))


def abstract(shop):
    data = {"n": {None: len(shop.due)}, "w": dict(enumerate(shop.due, 1))}
    return ABSTRACT.create_instance({None: data})


def curved(shop):
    m, J = pyo.ConcreteModel(), range(len(shop.due))
    m.x = pyo.Var(J, bounds=(1, 9))
    m.ball = pyo.Constraint(expr=pyo.sqrt(sum((m.x[j] - 1) ** 2 for j in J)) <= shop.capacity / 2)
    m.ratio = pyo.Constraint(J, rule=lambda m, j: -(m.x[j] + 1) / (2 * m.x[0]) <= shop.due[j] // 2)
    m.odd = pyo.ConstraintList()
    j = 0
    while j < 2:
        m.odd.add(pyo.exp(m.x[j] - 2) * m.x[j + 1] - m.x[3] ** 2 / (1 + m.x[0]) <= 30)
        j += 1
    m.few = pyo.SOSConstraint(var=m.x, sos=2)
    m.cost = pyo.Objective(expr=abs(m.x[0] - m.x[1]))
    return m


def traps(shop):
    """Every family here would be wrong if its source were printed as it stands."""
    m, J, due = pyo.ConcreteModel(), range(4), list(shop.due)
    m.x = pyo.Var(J, bounds=(0, 99))
    m.wraps = pyo.Constraint(J, rule=lambda m, j: m.x[j] >= due[j - 1])
    m.changed = pyo.Constraint(J, rule=lambda m, j: m.x[j] <= 50)
    m.changed[2] = m.x[2] <= 60
    m.carried = pyo.ConstraintList()
    before = 0
    for j in J:
        m.carried.add(m.x[j] >= before)
        before = m.x[j]
    m.stopped = pyo.ConstraintList()
    for j in J:
        m.stopped.add(m.x[j] <= 70)
        if due[j] > 99:
            break
    m.partly = pyo.Constraint(J, rule=lambda m, j: m.x[j] <= 80)
    m.partly[0].deactivate()
    m.cost = pyo.Objective(expr=m.x[0])
    m.cost.expr += m.x[1]
    return m


def names(shop):
    m, größe, α = pyo.ConcreteModel(), shop.due, 0.5
    labels = ["<script>alert(1)</script>", r"\input{x} $ & % #_^~"]
    m.产量 = pyo.Var(labels, bounds=(0, 1), doc=r"<b>100% \bad</b>")
    m.unit_cost = pyo.Var(bounds=(0, 1))
    m.a = pyo.Constraint(expr=m.产量["<script>alert(1)</script>"] >= α / größe[0], doc="<i>$x_1")
    m.add_component("b}<u>", pyo.Constraint(pyo.Any))
    m.component("b}<u>")[1] = m.产量[labels[1]] >= m.unit_cost
    m.cost = pyo.Objective(expr=m.unit_cost)
    return m


def with_pulp(shop):
    m, J = pulp.LpProblem("shop"), range(len(shop.due))
    x = pulp.LpVariable.dicts("x", (shop.cities, J), cat="Binary")
    is_open = pulp.LpVariable.dicts("open", shop.cities, cat="Binary")
    m += pulp.lpSum(rent * is_open[s] for s, rent in shop.cities.items())
    for j in J:
        m += pulp.lpSum(x[s][j] for s in shop.cities) == 1, f"assign_{j}"
    for s in shop.cities:
        m += pulp.lpSum(shop.times[j][0] * x[s][j] for j in J) <= shop.capacity, f"room_{s}"
        for j in J:
            m += x[s][j] <= is_open[s]
    return m


def two_objectives(shop):
    m, J = pyo.ConcreteModel(), range(len(shop.due))
    m.x = pyo.Var(J, within=pyo.Binary)
    m.some = pyo.Constraint(expr=sum(m.x[j] for j in J) >= 1)
    m.time = pyo.Objective(expr=sum(shop.times[j][0] * m.x[j] for j in J))
    m.gain = pyo.Expression(expr=sum(shop.due[j] * m.x[j] for j in J))
    return m
