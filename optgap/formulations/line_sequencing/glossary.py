"""What the names of data in the rules stand for."""

GLOSSARY = {
    "after_early": "the start that follows a run which began at the earliest",
    "after_late": "the start that follows a run which began at the latest",
    "demand": "a model's units in the sequence",
    "final": "the number of blocks, which stands for the last unit",
    "fitting": "the runs as long as a block",
    "further": "how much more utility work a run causes from the latest start",
    "idle_cost": "the cost of a unit of idle time",
    "interval": "the time between two launches",
    "last": "the last position",
    "latest": "the latest start at a station",
    "mean_time": "a model's mean time at a station",
    "positions": "a block's positions",
    "runs": "the models of a run, in order",
    "sure": "a run's utility work from the earliest start",
    "utility_cost": "the cost of a unit of utility work",
    "variances": "the variance of a model's time at a station",
    "window": "a station's length over the conveyor's speed",
    "z": "the quantile of the chance constraint",
}
