"""Tells the user that a run is waiting for its kernels to compile."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from optgap.events import ClockState, Event
from optgap.runner.job import Job
from optgap.runner.pool import Watcher

_PATIENCE = 3.0
"""Loading kernels from the cache takes less."""


@contextmanager
def compilation_notice() -> Iterator[Watcher]:
    """A watcher that shows the seconds of a long compilation: as a counter, or once in a log."""
    done, since = threading.Event(), list[float]()

    def watch(_: Job, event: Event) -> None:
        if isinstance(event, ClockState):
            since[:] = [time.monotonic()] if event.reason == "compilation" else []

    def show() -> None:
        counting, shown = sys.stderr.isatty(), False
        while not done.wait(0.5):
            waited = max((time.monotonic() - start for start in since[:]), default=0.0)
            if waited > _PATIENCE and (counting or not shown):
                text = "compiling the search, the first time only"
                sys.stderr.write(f"\r{text}: {waited:.0f} s" if counting else f"{text}\n")
                sys.stderr.flush()
                shown = True
        if shown and counting:
            sys.stderr.write("\r\033[K")

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield watch
    finally:
        done.set()
        thread.join()
