"""A worker process: takes jobs on standard input, and sends their events on standard output."""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from optgap.events import Event
from optgap.runner import interrupts
from optgap.runner.job import Job, execute
from optgap.runner.reaper import kill_descendants
from optgap.runner.worker import END_OF_LOG


def serve() -> None:
    """Run jobs until the supervisor hangs up."""
    # The channels move aside, so that nothing a method prints or reads can touch them.
    jobs, events = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    sending, home, kill_children = threading.Lock(), Path.cwd(), _track_children()

    def emit(event: Event) -> None:
        with sending:
            events.write(pickle.dumps(event))
            events.flush()

    while True:
        interrupts.die_on_interrupt()  # each time, as a method may have set its own handler
        try:
            job = Job.unpack(pickle.load(jobs))
        except EOFError:
            return
        try:
            execute(job, emit)
        except KeyboardInterrupt as interrupt:  # raised for a child process that was interrupted
            os.write(2, f"\n{str(interrupt) or 'KeyboardInterrupt'}".encode(errors="replace"))
            kill_children()
            os._exit(interrupts.EXIT_CODE)
        if job.method.kind == "user":
            kill_children()
            os.chdir(home)
            os.write(2, END_OF_LOG)


def _track_children() -> Callable[[], None]:
    """A function that kills the processes which this one has started."""
    if sys.platform == "win32":
        from optgap.runner.windows import JobObject

        with suppress(OSError):
            return JobObject().kill_others
    return lambda: kill_descendants(os.getpid())


if __name__ == "__main__":
    serve()
