"""The one tolerance policy, behind checkers, provers, fronts and the cross-check.

Nothing here is absolute, so a change of units changes no answer. Near zero, where a relative
tolerance says nothing, the measure is a `grain` or `scale`: the smallest amount of the kind that
the instance states.
"""

import math
from collections.abc import Iterable

TOLERANCE = 1e-6
NOISE = 1e-13
"""What floats may lose of the amounts in a sum. It is neither refused nor charged."""
_DRIFT = 1e-10


def exceeds(value: float, limit: float, scale: float = 0.0) -> bool:
    """Whether an objective passes `limit` by more than the tolerance, of at least `scale`."""
    if math.isinf(value) or math.isinf(limit):
        return value > limit
    return value - limit > TOLERANCE * max(scale, abs(value), abs(limit))


def meets(a: float, b: float, scale: float = 0.0) -> bool:
    """Whether two objectives are equal within the tolerance."""
    return not exceeds(a, b, scale) and not exceeds(b, a, scale)


def no_worse(value: float, other: float) -> bool:
    """Whether `value <= other`, but for the drift of adding in another order."""
    return value <= other or value <= other + _DRIFT * abs(other)


def allowance(size: float, grain: float) -> float:
    """By how much a rule on amounts of this size may be missed: never by a tenth of a grain."""
    return min(TOLERANCE * max(size, grain), 0.1 * grain) + NOISE * size


def grain_of(amounts: Iterable[float]) -> float:
    """The smallest amount above zero, or 1 if there is none."""
    return min((amount for amount in amounts if amount > 0), default=1.0)


def round_up(bound: float, step: float) -> float:
    """Lift a lower bound to the next multiple of `step`, forgiving a solver's rounding noise."""
    noise = TOLERANCE * max(abs(bound), 1000 * step)
    if not math.isfinite(bound) or step <= 2 * noise:
        return bound
    return float(f"{math.ceil((bound - noise) / step) * step:.15g}")


def with_room(limit: float) -> float:
    """A limit that an optimum may just reach, eased well beyond the solvers' tolerances.

    A limit that lies within them of the optimum can make presolve call the model infeasible.
    """
    return limit + 1e-3 * abs(limit)
