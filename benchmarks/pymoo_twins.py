"""The papers' encodings and operators in pymoo, with NumPy over the whole population."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from optgap.problems.cell_layout.arrays import to_hall, transfers

Genes = np.ndarray
RNG = np.random.default_rng(0)


def measure(
    algorithm: Any, cost: Callable[[Genes], Genes], genes: int, objectives: int, seconds: float
) -> dict[str, Any]:
    """The best first objective and the evaluations a second."""

    class Task(Problem):
        def _evaluate(self, x: Genes, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = cost(x)

    task, began = Task(n_var=genes, n_obj=objectives, xl=0, xu=genes - 1), time.perf_counter()
    result = minimize(task, algorithm, TimeBasedTermination(seconds), seed=0)
    pace = result.algorithm.evaluator.n_eval / (time.perf_counter() - began)
    return {"objective": float(np.atleast_2d(result.F)[:, 0].min()), "pace": pace}


def _operators(
    cross: Callable[[Genes, Genes], Genes], mutate: Callable[[Genes], Genes]
) -> dict[str, Any]:
    class Cross(Crossover):
        def _do(self, _: Any, x: Genes, **__: Any) -> Genes:
            return np.stack([cross(x[0], x[1]), cross(x[1], x[0])])

    class Mutate(Mutation):
        def _do(self, _: Any, x: Genes, **__: Any) -> Genes:
            return mutate(x.copy())

    return {"crossover": Cross(2, 2), "mutation": Mutate(prob=0.25), "eliminate_duplicates": False}


def layout_nsga2(plan: Any, seconds: float) -> dict[str, Any]:
    """Real genes in two parts, two-point crossover and one redraw in each, and a penalty."""
    hall = to_hall(plan)
    periods, machines, (steps, products, _) = hall.periods, hall.machines, transfers(hall)
    split, choices = periods * machines, np.diff(hall.first_option)
    limits = np.concatenate([np.full(split, plan.cells), np.tile(choices, periods)])
    parts = (0, split), (split, len(limits))
    demand = np.repeat(hall.demand, np.diff(hall.first_step), axis=1)

    def cost(x: Genes) -> Genes:
        place = (x[:, :split] * hall.slots).astype(int).reshape(-1, periods, machines)
        option = (
            x[:, split:].astype(int).reshape(-1, periods, len(choices)) + hall.first_option[:-1]
        )
        at = np.take_along_axis(place, hall.machine[option], axis=2)
        total = (hall.batches[:, products] * hall.haul[at[..., steps], at[..., steps + 1]]).sum(
            (1, 2)
        )
        total += (demand * hall.unit_cost[option]).sum((1, 2))
        total += (hall.relocation * hall.distance[place[:, :-1], place[:, 1:]]).sum((1, 2))
        penalty = 1e9 * (np.diff(np.sort(place), axis=2) == 0).sum((1, 2))
        return np.stack([total + penalty, hall.variance[option].sum((1, 2)) + penalty], axis=1)

    def cross(first: Genes, second: Genes) -> Genes:
        taken, index = np.zeros(first.shape, dtype=bool), np.arange(len(limits))
        for low, high in parts:
            ends = np.sort(RNG.integers(low, high, (len(first), 2)))
            taken |= (index >= ends[:, :1]) & (index <= ends[:, 1:])
        return np.where(taken, second, first)

    def mutate(x: Genes) -> Genes:
        for low, high in parts:
            at = RNG.integers(low, high, len(x))
            x[np.arange(len(x)), at] = RNG.random(len(x)) * limits[at]
        return x

    start = RNG.random((50, len(limits))) * limits
    places = RNG.random((50, periods, plan.places)).argsort()[..., :machines]
    start[:, :split] = (places.reshape(50, -1) + 0.5) / hall.slots
    return measure(
        NSGA2(50, sampling=start, **_operators(cross, mutate)), cost, len(limits), 2, seconds
    )


def job_shop_ga(shop: Any, seconds: float) -> dict[str, Any]:
    """The machine and order columns, which are all that a shop without vehicles has."""
    job = np.repeat(np.arange(len(shop.jobs)), [len(operations) for operations in shop.jobs])
    n, times = len(job), np.full((len(job), shop.machines), np.inf)
    for o, options in enumerate(options for operations in shop.jobs for options in operations):
        times[o, [machine for machine, _ in options]] = [duration for _, duration in options]

    def repair(x: Genes) -> Genes:
        member, operation = np.nonzero(np.isinf(times[np.arange(n), x[:, :n]]))
        draws = RNG.random((len(member), shop.machines)) * np.isfinite(times[operation])
        x[member, operation] = draws.argmax(axis=1)
        np.put_along_axis(x[:, n:], job[x[:, n:]].argsort(kind="stable"), np.arange(n), axis=1)
        return x

    def cost(x: Genes) -> Genes:
        members = np.arange(len(x))
        ready, free = np.zeros((len(x), len(shop.jobs))), np.zeros((len(x), shop.machines))
        for operation in x[:, n:].T:
            j, machine = job[operation], x[members, operation]
            end = np.maximum(ready[members, j], free[members, machine]) + times[operation, machine]
            ready[members, j] = free[members, machine] = end
        return ready.max(axis=1)

    def cross(first: Genes, second: Genes) -> Genes:
        child, cut = first.copy(), round(0.7 * n)
        child[:, cut:n] = second[:, cut:n]
        late = np.take_along_axis(first[:, n:].argsort() >= cut, second[:, n:], axis=1)
        child[:, n + cut :] = second[:, n:][late].reshape(len(first), -1)
        return repair(child)

    def mutate(x: Genes) -> Genes:
        for offset in (0, n):
            columns = offset + RNG.permutation(n)[: n // 2]
            x[:, columns] = RNG.permuted(x[:, columns], axis=1)
        return repair(x)

    start = np.hstack([RNG.integers(shop.machines, size=(100, n)), RNG.random((100, n)).argsort()])
    return measure(
        GA(100, sampling=repair(start), **_operators(cross, mutate)), cost, 2 * n, 1, seconds
    )
