"""What a restated instance is, and the tools with which each problem restates its own.

Units change by powers of ten, so that decimals stay short. What is in range stays as it is.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from optgap.problems.base import Instance, Solution
from optgap.problems.fields import as_written

_GAP = 1e5
"""Costs this far above the next ones stand for "no limit", unless the optimum must pay them."""
_NARROWED = 4
"""The powers of ten that such a gap is narrowed to."""


@dataclass(frozen=True)
class Restatement:
    """The original objective of any solution is at least `offset + unit * objective` here."""

    instance: Instance
    restore: Callable[[dict[str, Any]], Mapping[str, Any] | Solution] = dict
    """A solution in the original's terms."""
    unit: float = 1.0
    offset: float = 0.0
    second_unit: float = 1.0
    provisional: bool = False
    """Whether it guesses that some large entries do not bind. A solution's cost tells better."""
    noise: float = 0.0
    """What cancellation among large costs may add to a bound, in the original's units."""
    least: float = -math.inf
    """No objective here is lower."""


def shifted(value: Any, power: int) -> Any:
    """A number, or nested lists of numbers, times a power of ten."""
    if isinstance(value, tuple | list):
        return tuple(shifted(item, power) for item in value)
    return float(as_written(value).scaleb(power)) if power else value


def power_for(amounts: Iterable[float], least: float = 1e-2, most: float = 1e6) -> int:
    """The power that brings amounts into a range; or else the largest of them to its top."""
    present = [amount for amount in amounts if amount > 0]
    if not present or least <= min(present) <= max(present) <= most:
        return 0
    return min(-_exponent(min(present)), _exponent(most / max(present)))


def _exponent(value: float) -> int:
    return math.floor(math.log10(value) + 1e-9)


class Costs:
    """The powers of ten for an instance's costs, given what each comes to in a typical use.

    All share one power. Those beyond a gap get a smaller one, which only relaxes the instance. A
    gap below `upper`, a known solution's cost, is left as it is.
    """

    def __init__(self, amounts: Iterable[float], upper: float) -> None:
        known = 0 < upper < math.inf
        sizes = sorted({a for a in amounts if a > (upper if known else 0)})
        sizes = [upper] * known + sizes or [1.0]
        self._edges: list[float] = []
        self._cuts = [0]
        for below, above in pairwise(sizes):
            if above > _GAP * below:
                self._edges.append(above / 2)
                self._cuts.append(self._cuts[-1] + _exponent(above / below) - _NARROWED)
        lowest = sizes[: bisect_right(sizes, self._edges[0])] if self._edges else sizes
        typical = upper if known else lowest[len(lowest) // 2]
        self.power = 0 if 0.1 <= typical <= 1e6 else 2 - _exponent(typical)
        self.provisional = bool(self._edges)
        self._largest = sizes[-1] / 10.0 ** self._cuts[-1]

    def power_of(self, amount: float) -> int:
        """The power for a cost that comes to this amount."""
        return self.power - self._cuts[bisect_right(self._edges, amount)]

    def restatement(self, instance: Instance, **more: Any) -> Restatement:
        """The restatement of an instance whose costs have these powers."""
        noise = 1e-14 * self._largest
        unit, provisional = 10.0**-self.power, self.provisional
        return Restatement(
            instance, unit=unit, provisional=provisional, noise=noise, least=0.0, **more
        )
