"""Experimental designs: which combinations of parameter levels to try."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optgap.errors import InputError

_TIMES_IN_GF4 = np.array([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]])


def orthogonal_array(name: str, levels: int) -> NDArray[np.int64] | None:
    """Taguchi's L9 (four factors of 3 levels) or L16 (five of 4, or fifteen of 2)."""
    if (name, levels) == ("l9", 3):
        a, b = np.divmod(np.arange(9), 3)
        return np.stack([a, b, (a + b) % 3, (2 * a + b) % 3], axis=1)
    if (name, levels) == ("l16", 4):
        a, b = np.divmod(np.arange(16), 4)
        return np.stack([a, *(_TIMES_IN_GF4[k, a] ^ b for k in range(4))], axis=1)
    if (name, levels) == ("l16", 2):
        columns = sorted(range(1, 16), key=lambda c: (c.bit_count() % 2 == 0, c.bit_count()))
        return np.array([[(row & c).bit_count() % 2 for c in columns] for row in range(16)])
    return None


def settings_of(design: str, levels: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    """The settings of a `factorial`, `l9` or `l16` design."""
    if design == "factorial":
        return [dict(zip(levels, chosen, strict=True)) for chosen in product(*levels.values())]
    counts = {len(values) for values in levels.values()}
    array = orthogonal_array(design, counts.pop()) if len(counts) == 1 else None
    if array is None or len(levels) > array.shape[1]:
        needs = (
            "up to 4 parameters of 3 levels each"
            if design == "l9"
            else "up to 5 of 4 levels each, or 15 of 2"
        )
        raise InputError(f"the design {design} takes {needs}; 'factorial' takes any")
    return [{name: levels[name][i] for name, i in zip(levels, row, strict=False)} for row in array]
