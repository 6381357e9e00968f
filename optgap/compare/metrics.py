"""Gaps and times. A figure that is undefined is NaN."""

import math
from collections.abc import Iterable

import numpy as np

TIME_SHIFT = 1.0
"""Seconds added to each time before the geometric mean, so that tiny times do not rule it."""

_NOISE = 1e-9


def gap(value: float, reference: float, scale: float | None = None) -> float:
    """`(value - reference) / abs(scale)`, the scale being the reference unless given.

    Over zero it is 0 if the two agree, else undefined.
    """
    scale = abs(reference if scale is None else scale)
    if not math.isfinite(value) or not math.isfinite(reference):
        return math.nan
    if value - reference <= _NOISE * max(1.0, scale):
        return 0.0
    return (value - reference) / scale if scale > _NOISE else math.nan


def shifted_geometric_mean(values: Iterable[float], shift: float = TIME_SHIFT) -> float:
    """The usual mean of solving times."""
    known = np.array([value for value in values if not math.isnan(value)])
    return float(np.exp(np.log(known + shift).mean()) - shift) if len(known) else math.nan
