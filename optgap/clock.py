"""A run's clock."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from optgap.events import ClockState, Event


class Clock:
    """A stopwatch that leaves out imports, compilation and checking, and adds them up apart."""

    def __init__(self, emit: Callable[[Event], None]) -> None:
        self.overheads: dict[str, float] = defaultdict(float)
        self._emit = emit
        self._origin = time.perf_counter()
        self._stopped_at = 0.0
        self.free_checking = True
        self._reason: str | None = None
        self._depth = 0

    def seconds(self) -> float:
        """The time on the clock."""
        return (self._stopped_at if self._reason else time.perf_counter()) - self._origin

    def stop(self, reason: str) -> None:
        """Stop the clock until the matching `resume`. Stops may nest.

        Checking is free only until it has taken longer than the run itself. Otherwise a method
        that reports without pause would never reach its limit.
        """
        self._depth += 1
        allowed = (2.0 + self.seconds()) * self.free_checking
        abused = reason == "checking" and self.overheads[reason] >= allowed
        if self._depth == 1 and not abused:
            self._stopped_at, self._reason = time.perf_counter(), reason
            self._emit(ClockState(self.seconds(), reason))

    def resume(self) -> None:
        """Undo the latest `stop`."""
        self._depth -= 1
        if self._depth == 0 and self._reason:
            pause = time.perf_counter() - self._stopped_at
            self.overheads[self._reason] += pause
            self._origin += pause
            self._reason = None
            self._emit(ClockState(self.seconds(), None))

    @contextmanager
    def stopped(self, reason: str) -> Iterator[None]:
        """Keep a block off the clock."""
        self.stop(reason)
        try:
            yield
        finally:
            self.resume()
