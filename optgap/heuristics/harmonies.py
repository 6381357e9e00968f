"""The step of a harmony search on keys from 0 to 1."""

from optgap.heuristics.jit import Floats, inline
from optgap.heuristics.rng import Rng, below, uniform


@inline
def improvise(
    memory: Floats, new: Floats, consideration: float, pitch: float, bandwidth: float, rng: Rng
) -> None:
    """Each key is random or recalled from a harmony, and then its pitch may be adjusted."""
    for i in range(len(new)):
        key = uniform(rng)
        if uniform(rng) < consideration:
            key = memory[below(rng, len(memory)), i]
            if uniform(rng) < pitch:
                key = min(1.0, max(0.0, key + bandwidth * (2 * uniform(rng) - 1)))
        new[i] = key
