"""The job shop GA's encoding and operators in pymoo, with NumPy over the whole population."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo_twins import RNG, Genes, measure, operators


def job_shop_ga(shop: Any, seconds: float) -> dict[str, Any]:
    """Two columns, or with vehicles four: by the paper's rules a trip follows each operation."""
    job = np.repeat(np.arange(len(shop.jobs)), [len(operations) for operations in shop.jobs])
    n, times = len(job), np.full((len(job), shop.machines), np.inf)
    for o, options in enumerate(options for operations in shop.jobs for options in operations):
        times[o, [machine for machine, _ in options]] = [duration for _, duration in options]
    width, cut = 4 if shop.travel else 2, round(0.7 * n)
    orders = [slice(c * n, (c + 1) * n) for c in range(1, min(width, 3))]

    def repair(x: Genes) -> Genes:
        member, operation = np.nonzero(np.isinf(times[np.arange(n), x[:, :n]]))
        draws = RNG.random((len(member), shop.machines)) * np.isfinite(times[operation])
        x[member, operation] = draws.argmax(axis=1)
        for order in orders:
            places = job[x[:, order]].argsort(kind="stable")
            np.put_along_axis(x[:, order], places, np.arange(n), axis=1)
        return x

    def cost(x: Genes) -> Genes:
        if shop.travel:
            return _with_trips(shop, job, times, x)
        members = np.arange(len(x))
        ready, free = np.zeros((len(x), len(shop.jobs))), np.zeros((len(x), shop.machines))
        for operation in x[:, n:].T:
            j, machine = job[operation], x[members, operation]
            end = np.maximum(ready[members, j], free[members, machine]) + times[operation, machine]
            ready[members, j] = free[members, machine] = end
        return ready.max(axis=1)

    def cross(first: Genes, second: Genes) -> Genes:
        child = np.where(np.arange(width * n) % n < cut, first, second)
        for order in orders:
            late = np.take_along_axis(first[:, order].argsort() >= cut, second[:, order], axis=1)
            child[:, order][:, cut:] = second[:, order][late].reshape(len(first), -1)
        return repair(child)

    def mutate(x: Genes) -> Genes:
        for c in range(width):
            columns = c * n + RNG.permutation(n)[: n // 2]
            redrawn = c == 3 and RNG.integers(shop.vehicles, size=(len(x), len(columns)))
            x[:, columns] = redrawn if c == 3 else RNG.permuted(x[:, columns], axis=1)
        return repair(x)

    start = [RNG.integers(shop.machines, size=(100, n))]
    start += [RNG.random((100, n)).argsort() for _ in orders]
    start += [RNG.integers(shop.vehicles, size=(100, n))] if shop.travel else []
    algorithm = GA(100, sampling=repair(np.hstack(start)), **operators(cross, mutate))
    return measure(algorithm, cost, width * n, 1, seconds)


def _with_trips(shop: Any, job: Genes, times: Genes, x: Genes) -> Genes:
    """A trip is due once it and all before it in its column are ready, or when its job needs it."""
    n, members, travel = len(job), np.arange(len(x)), np.array(shop.travel)
    machine, processing, transport, vehicle = np.split(x, 4, axis=1)
    turn, last = processing.argsort(), np.append(np.diff(job) != 0, True)
    queued = np.maximum.accumulate(np.take_along_axis(turn, transport, axis=1), axis=1)
    due = np.empty(turn.shape)
    np.put_along_axis(due, transport, queued + (1 + np.arange(n)) / (n + 2), axis=1)
    due = np.minimum(due, np.where(last, n, np.roll(turn, -1, axis=1) - 0.5 / (n + 2)))
    target = np.where(last, shop.depot, np.roll(machine, -1, axis=1))
    idle = shop.machines + shop.vehicles
    resource = np.hstack([machine, np.where(machine == target, idle, shop.machines + vehicle)])
    length = np.hstack(
        [times[np.arange(n), machine], travel[machine, target] * (machine != target)]
    )
    empty = np.pad(travel * shop.empty_trips, (0, 1))
    origin = np.hstack([np.full_like(machine, -1), np.where(machine == target, -1, machine)])
    columns = np.tile(job, (len(x), 2)), resource, length, origin, np.hstack([target, target])
    order = np.hstack([turn, due]).argsort()
    ready, free = np.zeros((len(x), len(shop.jobs))), np.zeros((len(x), idle + 1))
    place = np.full(free.shape, shop.depot)
    for j, r, time, a, b in zip(*(np.take_along_axis(c, order, 1).T for c in columns), strict=True):
        end = np.maximum(ready[members, j], free[members, r] + empty[place[members, r], a]) + time
        ready[members, j], free[members, r], place[members, r] = end, end * (r < idle), b
    return ready.max(axis=1)
