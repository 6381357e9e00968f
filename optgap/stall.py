"""Tells when a run has gone too long without a better solution."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

_POLL_SECONDS = 0.02


class Gained(NamedTuple):
    """Event: the run improved, so its stall time begins anew."""

    seconds: float


class Stall:
    """Counts from the start of a run. A run that has stalled stays so."""

    def __init__(
        self,
        limit: float | None = None,
        clock: Callable[[], float] = float,
        emit: Callable[[Gained], None] = lambda _: None,
    ) -> None:
        self.limit = math.inf if limit is None else limit
        self.reached = False
        """Whether `left` has ever been 0."""
        self._clock, self._emit, self._since = clock, emit, 0.0

    def gained(self) -> None:
        """Note an improvement."""
        if self.limit < math.inf:
            self._since = self._clock()
            self._emit(Gained(self._since))

    def left(self) -> float:
        """Seconds until the run has stalled, if it gains nothing."""
        if self.limit == math.inf:
            return math.inf
        left = self._since + self.limit - self._clock()
        self.reached |= left <= 0
        return 0.0 if self.reached else left

    @property
    def is_near(self) -> bool:
        """Whether a search that holds back a better solution must now report it."""
        return self.limit < math.inf and self._clock() - self._since > self.limit / 2

    @contextmanager
    def watched(self, stop: Callable[[], None]) -> Iterator[None]:
        """Call `stop` from another thread if the run stalls while a block waits for a program."""
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_POLL_SECONDS):
                if not self.left():
                    stop()
                    return

        if self.limit < math.inf:
            threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            done.set()


NEVER = Stall()


def stall_note(limit: float) -> str:
    """What a stalled run says."""
    return f"stopped after {limit:g} s without a better solution"
