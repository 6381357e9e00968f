"""A sequence under the real normal times, where the model takes one quantile of them."""

import numpy as np

from optgap.problems.line_sequencing.check import check
from optgap.problems.line_sequencing.model import Line, Sequence
from optgap.problems.simulation import Simulation

_BATCH = 1_000_000


def simulate(line: Line, solution: Sequence, samples: int, seed: int) -> Simulation:
    """Times are independent, and a negative draw counts as 0.

    An overload is a visit whose work passes the station's end.
    """
    rng, windows = np.random.default_rng(seed), np.array(line.windows)
    means, deviations = np.array(line.mean_time), np.sqrt(line.variances)
    costs, overloads = np.zeros(samples), np.zeros(samples)
    batch = max(1, _BATCH // len(windows))
    for first in range(0, samples, batch):
        cost, overloaded = costs[first : first + batch], overloads[first : first + batch]
        start = np.zeros((len(cost), len(windows)))
        for position, model in enumerate(solution.sequence, start=1):
            finish = start + np.maximum(0, rng.normal(means[model], deviations[model], start.shape))
            end = np.minimum(finish, windows)
            cost += line.utility_cost * (finish - end).sum(axis=1)
            overloaded += (finish > windows + 1e-9).sum(axis=1)
            if position < line.units:
                cost += line.idle_cost * np.maximum(0, line.launch_interval - end).sum(axis=1)
            start = np.maximum(0, end - line.launch_interval)
        cost += line.utility_cost * start.sum(axis=1)
    mean, margin = float(costs.mean()), float(1.96 * costs.std(ddof=1) / np.sqrt(samples))
    low, high = np.quantile(costs, [0.025, 0.975]).tolist()
    shares = {
        "overloaded_visits": float(overloads.mean() / (line.units * len(windows))),
        "overloaded_cycles": float((overloads > 0).mean()),
    }
    planned = check(line, solution).objective or 0.0
    return Simulation(samples, planned, mean, (mean - margin, mean + margin), (low, high), shares)
