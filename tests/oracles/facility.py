from itertools import combinations


def tiny(rng):
    sites, clients = rng.randint(1, 4), rng.randint(1, 4)
    return {
        "problem": "facility",
        "fixed": [rng.choice([0, 3, 7.5, 20]) for _ in range(sites)],
        "cost": [[rng.choice([0, 1, 4, 9, 1e9]) for _ in range(clients)] for _ in range(sites)],
    }


def optimum(data):
    sites = list(zip(data.fixed, data.cost, strict=True))
    return min(
        sum(fixed for fixed, _ in chosen) + sum(map(min, zip(*(c for _, c in chosen), strict=True)))
        for size in range(1, len(sites) + 1)
        for chosen in combinations(sites, size)
    )
