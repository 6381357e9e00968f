"""Random changes to the layouts of a span of periods."""

from optgap.heuristics.jit import Ints, inline, kernel
from optgap.heuristics.rng import Rng, below, other_than, uniform
from optgap.problems.cell_layout.arrays import Hall


@kernel
def rearrange(hall: Hall, place: Ints, rng: Rng) -> tuple[int, int]:
    """Change `place`, and return the first and the last period of the span."""
    places, slots = len(hall.haul), hall.slots
    first, last = below(rng, hall.periods), below(rng, hall.periods)
    span = uniform(rng)
    if span < 0.6:
        first, last = (
            (0, hall.periods - 1)
            if span < 0.3
            else (0, last)
            if span < 0.45
            else (first, hall.periods - 1)
        )
    first, last = min(first, last), max(first, last)
    kind, i = uniform(rng), below(rng, hall.machines)
    j, a = other_than(rng, hall.machines, i), place[first, i]
    b = other_than(rng, places, a)
    source = (
        first - 1 if first > 0 and (last == hall.periods - 1 or uniform(rng) < 0.5) else last + 1
    )
    for p in range(first, last + 1):
        row = place[p]
        if kind < 0.35:
            row[i], row[j] = row[j], row[i]
        elif kind < 0.7:
            _exchange(row, row[i], b)
        elif kind < 0.8:  # three places turn in a ring
            _exchange(row, row[i], b)
            _exchange(row, row[i], row[j])
        elif kind < 0.9 and source < hall.periods:  # one machine, or all, stay as next door
            for m in range(0 if kind < 0.82 else i, hall.machines if kind < 0.82 else i + 1):
                _exchange(row, row[m], place[source, m])
        elif kind < 0.95:  # two cells trade their machines
            for x in range(slots):
                _exchange(row, a - a % slots + x, b - b % slots + x)
        else:  # two slots trade theirs in every cell
            for cell in range(0, places, slots):
                _exchange(row, cell + a % slots, cell + b % slots)
    return first, last


@inline
def _exchange(row: Ints, a: int, b: int) -> None:
    """Swap whatever stands in two places."""
    for i in range(len(row)):
        row[i] = b if row[i] == a else a if row[i] == b else row[i]
