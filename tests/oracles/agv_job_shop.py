import math
from itertools import product


def tiny(rng):
    """Any mix of the options, with zero times and travel that breaks the triangle inequality."""
    machines = rng.randint(1, 3)
    scale = rng.choice([1, 1, 0.5, 1.37, math.pi])

    def time(*choices):
        return rng.choice(choices) * scale

    def operation():
        eligible = rng.sample(range(machines), rng.randint(1, min(2, machines)))
        return [[m, time(0, 1, 2, 3, 5, 8, 9)] for m in eligible]

    lengths = rng.choice([[1], [3], [1, 1, 1], [2, 2], [2, 1], [3, 1], [2, 1, 1], [2, 2]])
    fields = {
        "problem": "agv-job-shop",
        "machines": machines,
        "jobs": [[operation() for _ in range(length)] for length in lengths],
        "revisit": rng.random() < 0.75,
    }
    if rng.random() < 0.85:
        places, idle = range(machines + 1), rng.choice([0, 0, 0, 2])
        fields |= {
            "travel": [
                [idle if a == b else time(0, 1, 1, 2, 4, 15) for b in places] for a in places
            ],
            "vehicles": rng.randint(1, 2),
            "start_at_depot": rng.random() < 0.5,
            "return_to_depot": rng.random() < 0.5,
            "empty_trips": rng.random() < 0.6,
        }
    return fields


def optimum(shop):
    """Try every machine choice, every order of placing the tasks, and every vehicle."""
    best = math.inf
    for routes in product(*(product(*job) for job in shop.jobs)):
        if shop.revisit or all(len({m for m, _ in route}) == len(route) for route in routes):
            chains = [_chain(shop, route) for route in routes]
            fleet = ((0.0, shop.machines),) * (shop.vehicles or 0)
            best = _extend(shop, chains, [0.0] * len(chains), {}, fleet, best)
    return best


def _chain(shop, route):
    tasks, place = [], shop.machines if shop.start_at_depot else route[0][0]
    for machine, time in route:
        if shop.travel and machine != place:
            tasks.append(("trip", place, machine))
        tasks.append(("run", machine, time))
        place = machine
    if shop.travel and shop.return_to_depot:
        tasks.append(("trip", place, shop.machines))
    return tasks


def _extend(shop, chains, ready, free, fleet, best):
    if max(ready) >= best or not any(chains):
        return min(best, max(ready))
    for j, chain in enumerate(chains):
        if not chain:
            continue
        kind, a, b = chain[0]
        outcomes = []
        if kind == "run":
            end = max(ready[j], free.get(a, 0)) + b if b else ready[j]
            outcomes.append((end, {**free, a: end} if b else free, fleet))
        for v, (idle_from, place) in enumerate(fleet if kind == "trip" else ()):
            if fleet[v] not in fleet[:v]:
                there = idle_from + (shop.travel[place][a] if shop.empty_trips else 0)
                end = max(ready[j], there) + shop.travel[a][b]
                outcomes.append((end, free, (*fleet[:v], (end, b), *fleet[v + 1 :])))
        rest = [*chains[:j], chain[1:], *chains[j + 1 :]]
        for end, *state in outcomes:
            best = _extend(shop, rest, [*ready[:j], end, *ready[j + 1 :]], *state, best)
    return best
