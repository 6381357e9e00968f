"""The tests that checkers apply to a timetable."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import pairwise
from typing import TypeVar

from optgap.tolerance import NOISE, allowance

T = TypeVar("T", bound=Hashable)


class Timetable:
    """Judges who must wait for whom, and remembers it, to tell what forgiven misses add up to."""

    def __init__(self, grain: float) -> None:
        self._grain = grain
        self._waits: list[tuple[float, Hashable, Hashable, float]] = []
        self._forgiven = False

    def excess(self, time: float, limit: float) -> float:
        """By how much a time passes a limit; 0 within the tolerance."""
        late = time - limit
        if late <= 0:
            return 0.0
        return late if late > allowance(max(abs(time), abs(limit)), self._grain) else 0.0

    def too_early(
        self, task: Hashable, start: float, ready: float, after: Hashable = None
    ) -> float:
        """The `excess` of a task that may start at `ready`, a time that moves with `after`."""
        lead = ready - start
        if 0 < lead <= NOISE * abs(ready):
            lead = 0.0
        self._waits.append((start, after, task, lead))
        self._forgiven |= lead > 0
        return self.excess(ready, start)

    def overlaps(self, tasks: Iterable[tuple[float, float, T]]) -> Iterator[tuple[T, T, float]]:
        """Of one machine's `(start, end, task)`, those that start under another, and by how much.

        A task of zero length blocks nothing.
        """
        busy = sorted(task for task in tasks if task[1] > task[0])
        by_middle = sorted(busy, key=lambda task: task[0] + task[1])
        for (_, ready, after), (start, _, task) in pairwise(by_middle):
            self.too_early(task, start, ready, after)
        holder = busy[0] if busy else None
        for current in busy[1:]:
            assert holder
            if shared := self.excess(min(current[1], holder[1]), current[0]):
                yield holder[2], current[2], shared
            holder = current if current[1] > holder[1] else holder

    def delays(self) -> dict[Hashable, float]:
        """How much later each task would start if no miss were forgiven."""
        delay: dict[Hashable, float] = defaultdict(float)
        waits = sorted(self._waits, key=lambda wait: wait[0]) if self._forgiven else []
        for _ in waits:
            settled = True
            for _, after, task, lead in waits:
                if delay[after] + lead > delay[task]:
                    delay[task], settled = delay[after] + lead, False
            if settled:
                break
        return delay
