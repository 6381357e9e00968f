"""What a bound function may return besides a plain lower bound."""

from typing import Literal, NamedTuple


class Estimate(NamedTuple):
    """An upper bound, or a published formula that is not `valid` as a bound on this instance."""

    value: float
    side: Literal["lower", "upper"] = "lower"
    valid: bool = True
