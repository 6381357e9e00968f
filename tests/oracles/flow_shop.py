from itertools import permutations


def tiny(rng):
    machines, unit = rng.randint(1, 3), rng.choice([1, 0.1, 1e-7, 3.6e6])
    times = [
        [unit * rng.choice([0, 1, 2, 5, 9]) for _ in range(machines)]
        for _ in range(rng.randint(1, 5))
    ]
    return {"problem": "flow-shop", "times": times}


def optimum(shop):
    return min(_makespan(order) for order in permutations(shop.times))


def _makespan(order):
    ends = [0] * len(order[0])
    for job in order:
        for k, time in enumerate(job):
            ends[k] = max(ends[max(0, k - 1) : k + 1]) + time
    return ends[-1]
