"""A line in sane units of time and money, with no station longer than an operator can drift."""

from optgap.problems.line_sequencing.model import Line
from optgap.scaling.base import Costs, Restatement, power_for, shifted


def restate(line: Line, upper: float) -> Restatement:
    """A sequence needs no restoring."""
    interval, windows = line.launch_interval, line.windows
    drift = [
        interval + sum(n * max(0.0, t - interval) for n, t in zip(line.demand, times, strict=True))
        for times in zip(*line.times, strict=True)
    ]
    clipped = [
        float(f"{2 * most:.1e}") if window > 10 * most else window
        for window, most in zip(windows, drift, strict=True)
    ]
    power = power_for([interval], least=0.1, most=1e4)
    rates = {"utility_cost": line.utility_cost, "idle_cost": line.idle_cost}
    costs = Costs((rate * interval for rate in rates.values()), upper)
    changes = {
        field: shifted(rate, costs.power_of(rate * interval) - power)
        for field, rate in rates.items()
    }
    if power or clipped != windows:
        changes |= {
            "mean_time": shifted(line.mean_time, power),
            "time_variance": line.time_variance and shifted(line.time_variance, 2 * power),
            "launch_interval": shifted(interval, power),
            "station_length": shifted(clipped, power),
            "conveyor_speed": 1.0,
        }
    return costs.restatement(line.model_copy(update=changes))
