import math
from itertools import permutations


def tiny(rng):
    """Windows below and above the launch interval, and models without demand."""
    models, stations = rng.randint(1, 4), rng.randint(1, 3)
    demand = [0] * models
    for _ in range(rng.choice([1, 2, 4, 5, 6, 6])):
        demand[rng.randrange(models)] += 1
    speed = rng.choice([1, 1, 2.5])

    def table(low, high):
        return [[round(rng.uniform(low, high), 1) for _ in range(stations)] for _ in demand]

    return {
        "problem": "line-sequencing",
        "demand": demand,
        "mean_time": table(0, 15),
        "time_variance": rng.choice([None, table(0, 3)]),
        "z": rng.choice([0, 1.28, 1.96]),
        "station_length": [speed * rng.choice([7, 10, 12, 15, 30]) for _ in range(stations)],
        "conveyor_speed": speed,
        "launch_interval": 10,
        "utility_cost": rng.choice([0, 1, 3, 9]),
        "idle_cost": rng.choice([0, 1, 4, 12]),
    }


def optimum(line):
    units = [m for m, count in enumerate(line.demand) for _ in range(count)]
    return min(_cost(line, order) for order in set(permutations(units)))


def _cost(line, order):
    total = 0
    for j, length in enumerate(line.station_length):
        w, s = length / line.conveyor_speed, 0
        for i, m in enumerate(order):
            variance = line.time_variance[m][j] if line.time_variance else 0
            t = line.mean_time[m][j] + line.z * math.sqrt(variance)
            e = min(s + t, w)
            total += line.utility_cost * max(0, s + t - w)
            total += line.idle_cost * max(0, line.launch_interval - e) * (i < len(order) - 1)
            s = max(0, e - line.launch_interval)
        total += line.utility_cost * s
    return total
