"""A heuristic of your own, for line sequencing: swap two units, and keep what is no worse.

optgap solve fattahi-1 --method examples/swaps.py:search --time-limit 1
"""

import random

import optgap


def search(line, run, swaps=1):
    rng = random.Random(run.seed)
    best = [model for model, units in enumerate(line.demand) for _ in range(units)]
    least = float("inf")
    while run.time_left() > 0:
        order = best.copy()
        for _ in range(swaps):
            i, j = rng.randrange(len(order)), rng.randrange(len(order))
            order[i], order[j] = order[j], order[i]
        cost = optgap.check(line, {"sequence": order}).objective
        if cost < least:
            run.report({"sequence": order})
        if cost <= least:
            best, least = order, cost
    return {"sequence": best}
