"""The test that checkers apply to a machine's timetable."""

from collections.abc import Iterable, Iterator

from optgap.tolerance import exceeds


def overlaps(tasks: Iterable[tuple[float, float, str]]) -> Iterator[tuple[str, str, float]]:
    """Of `(start, end, label)` tasks, those that start under an earlier one, and by how much.

    A task of zero length blocks nothing.
    """
    busy_until, holder = float("-inf"), ""
    for start, end, label in sorted(tasks):
        shared_until = min(end, busy_until)
        if exceeds(shared_until, start):
            yield holder, label, shared_until - start
        if end > busy_until:
            busy_until, holder = end, label
