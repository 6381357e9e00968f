"""What the names of data in the rules stand for."""

GLOSSARY = {
    "demand": "a model's units in the sequence",
    "forced": "the least utility work (0) and idle time (1) that two models in a row cause",
    "idle_cost": "the cost of a unit of idle time",
    "interval": "the time between two launches",
    "last": "the last position",
    "mean_time": "a model's mean time at a station",
    "pairs": "the pairs of models that may stand in a row",
    "utility_cost": "the cost of a unit of utility work",
    "variances": "the variance of a model's time at a station",
    "window": "a station's length over the conveyor's speed",
    "z": "the quantile of the chance constraint",
}
