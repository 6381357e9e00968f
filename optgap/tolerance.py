"""The one tolerance behind checking, optimality and contradiction."""

import math

TOLERANCE = 1e-6
_NOISE = 1e-10


def exceeds(value: float, limit: float) -> bool:
    """Whether `value` passes `limit` by more than the tolerance, relative to at least 1."""
    if math.isinf(value) or math.isinf(limit):
        return value > limit
    return value - limit > TOLERANCE * max(1.0, abs(value), abs(limit))


def meets(a: float, b: float) -> bool:
    """Whether two values are equal within the tolerance."""
    return not exceeds(a, b) and not exceeds(b, a)


def no_worse(value: float, other: float) -> bool:
    """Whether `value <= other`, but for the noise of adding in another order."""
    return value <= other + _NOISE * max(1.0, abs(other))


def round_up(bound: float, step: float) -> float:
    """Lift a lower bound to the next multiple of `step`, forgiving a solver's rounding noise."""
    noise = TOLERANCE * max(1.0, abs(bound))
    if not math.isfinite(bound) or step <= 2 * noise:
        return bound
    return round(math.ceil((bound - noise) / step) * step, 9)


def with_room(limit: float) -> float:
    """A limit that an optimum may just reach, eased well beyond the solvers' tolerances.

    A limit that lies within them of the optimum can make presolve call the model infeasible.
    """
    return limit + 1e-3 * abs(limit)
