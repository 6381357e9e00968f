import math
from itertools import pairwise, permutations, product


def tiny(rng):
    """Asymmetric distances with a diagonal, plain and fuzzy costs, and zero demand."""
    cells, slots, machines, periods = rng.choice(
        [
            (1, 1, 1, 2),
            (1, 3, 3, 1),
            (2, 1, 2, 2),
            (2, 2, 2, 2),
            (2, 2, 3, 1),
            (1, 3, 2, 2),
            (1, 4, 3, 1),
        ]
    )
    unit, symmetric, choices = (
        rng.choice([1, 1, 0.7, math.e]),
        rng.random() < 0.5,
        rng.choice([1, 2, 2]),
    )

    def fuzzy():
        triangle = sorted(rng.randint(0, 9) * unit for _ in range(3))
        return rng.choice([triangle, triangle, triangle, triangle[1]])

    def distances(n):
        if symmetric:
            return [[2 * abs(a - b) for b in range(n)] for a in range(n)]
        return [
            [rng.choice([0, 0, 1] if a == b else [0, 1, 3, 8]) for b in range(n)] for a in range(n)
        ]

    def operation():
        return [[m, fuzzy()] for m in rng.sample(range(machines), min(machines, choices))]

    return {
        "problem": "cell-layout",
        "machines": machines,
        "slot_distance": distances(slots),
        "cell_distance": distances(cells),
        "intra_cell_cost": fuzzy(),
        "inter_cell_cost": fuzzy(),
        "relocation_cost": [fuzzy() for _ in range(machines)],
        "products": [
            {
                "batch_size": rng.choice([1, 4]),
                "demand": [rng.choice([0, 3, 8, 9]) for _ in range(periods)],
                "operations": [operation() for _ in range(steps)],
            }
            for steps in rng.choice([[1], [3], [2, 2]] if choices > 1 else [[2, 2, 3]])
        ],
        "variance": rng.choice(["possibilistic", "printed"]),
    }


def _centre(cost):
    return sum(cost) / 3 if isinstance(cost, tuple) else cost


def _nondominated(points):
    kept = []
    for cost, variance in sorted((round(c, 8), round(v, 8)) for c, v in points):
        if not kept or variance < kept[-1][1] - 1e-7:
            kept = kept[:-1] if kept and cost < kept[-1][0] + 1e-7 else kept
            kept.append((cost, variance))
    return kept


def _period(plan, p, where):
    sign = 1 if plan.variance == "printed" else -1
    for routes in product(*(product(*k.operations) for k in plan.products)):
        cost = variance = 0
        for k, route in zip(plan.products, routes, strict=True):
            for (u, x), (w, y) in pairwise(where[m] for m, _ in route):
                haul = plan.slot_distance[x][y] * _centre(plan.intra_cell_cost)
                haul += plan.cell_distance[u][w] * _centre(plan.inter_cell_cost)
                cost += math.ceil(k.demand[p] / k.batch_size) * haul
            cost += k.demand[p] * sum(_centre(c) for _, c in route)
            variance += sum(
                (c[2] + sign * c[0]) ** 2 / 24 for _, c in route if isinstance(c, tuple)
            )
        yield cost, variance


def front(plan):
    places = list(product(range(len(plan.cell_distance)), range(len(plan.slot_distance))))
    layouts, periods = (
        list(permutations(places, plan.machines)),
        range(len(plan.products[0].demand)),
    )
    own = [{where: _nondominated(_period(plan, p, where)) for where in layouts} for p in periods]
    points = []
    for path in product(layouts, repeat=len(periods)):
        moving = sum(
            _centre(cost) * (plan.slot_distance[x][y] + plan.cell_distance[u][w])
            for before, after in pairwise(path)
            for (u, x), (w, y), cost in zip(before, after, plan.relocation_cost, strict=True)
            if (u, x) != (w, y)
        )
        for parts in product(*(own[p][path[p]] for p in periods)):
            points.append((moving + sum(c for c, _ in parts), sum(v for _, v in parts)))
    return _nondominated(points)


def optimum(plan):
    return front(plan)[0][0]
