"""Random numbers for kernels (SplitMix64).

The state is an array that belongs to the search, so a seed fixes the run whatever else the
process does and however the run is sliced.
"""

import numpy as np
from numpy.typing import NDArray

from optgap.heuristics.jit import Ints, inline, kernel

Rng = NDArray[np.uint64]


def seeded(seed: int) -> Rng:
    """A generator's state."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@inline
def uniform(rng: Rng) -> float:
    """A number in [0, 1)."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    z = rng[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inline
def below(rng: Rng, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(rng) * limit)


@inline
def other_than(rng: Rng, limit: int, taken: int) -> int:
    """A whole number in [0, limit) that differs from `taken`, if there is one."""
    drawn = taken + 1 + below(rng, limit - 1)
    return drawn - limit if drawn >= limit else drawn


@kernel
def shuffle(rng: Rng, items: Ints) -> None:
    """Put the items in random order."""
    for i in range(len(items) - 1, 0, -1):
        j = below(rng, i + 1)
        items[i], items[j] = items[j], items[i]
