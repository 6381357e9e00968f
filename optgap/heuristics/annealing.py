"""A cooling schedule that needs no knowledge of the budget.

It cools in cycles that grow, so that a short run ends a short cycle and a long run a long one, and
the same seed takes the same path under any limit.
"""

import math
from typing import Any

from optgap.heuristics.jit import inline, scalars
from optgap.heuristics.rng import Rng, uniform

Cooling = Any
"""A record: see `new_cooling`."""

_GROWTH = 1.5


def new_cooling(hot: float, cold: float, first_cycle: float, longest_cycle: float) -> Cooling:
    """Cycles from `hot` down to `cold`, with lengths counted in steps."""
    hot = max(hot, 1e-12)
    return scalars(
        hot=hot,
        cold=min(hot, max(cold, 1e-15)),
        length=first_cycle / _GROWTH,
        longest=float(longest_cycle),
        left=0,
        temperature=hot,
        factor=1.0,
    )


@inline
def cool(cooling: Cooling) -> bool:
    """Take a step. True when a new cycle begins, the first included."""
    cooling.left -= 1
    cooling.temperature *= cooling.factor
    if cooling.left > 0:
        return False
    cooling.length = min(cooling.length * _GROWTH, cooling.longest)
    cooling.left, cooling.temperature = int(cooling.length) + 1, cooling.hot
    cooling.factor = (cooling.cold / cooling.hot) ** (1 / cooling.left)
    return True


@inline
def shorten_cycle(cooling: Cooling, share: float) -> None:
    """Make the cycle just begun brief and half cooled. It does not lengthen the next."""
    cooling.length /= _GROWTH
    cooling.left, cooling.temperature = (
        int(share * cooling.left) + 1,
        (cooling.hot * cooling.cold) ** 0.5,
    )
    cooling.factor = (cooling.cold / cooling.temperature) ** (1 / cooling.left)


@inline
def allowance(cooling: Cooling, rng: Rng) -> float:
    """By how much the next move may be worse. Drawn first, it lets a bad move be dropped early."""
    return -cooling.temperature * math.log(1.0 - uniform(rng))
