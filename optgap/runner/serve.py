"""A worker process: takes jobs on standard input, and sends their events on standard output."""

import os
import pickle
import threading
from pathlib import Path

from optgap.run import Event
from optgap.runner.job import Job, execute
from optgap.runner.reaper import kill_descendants
from optgap.runner.worker import END_OF_LOG


def serve() -> None:
    """Run jobs until the supervisor hangs up."""
    # The channels move aside, so that nothing a method prints or reads can touch them.
    jobs, events = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sending, home = threading.Lock(), Path.cwd()

    def emit(event: Event) -> None:
        with sending:
            events.write(pickle.dumps(event))
            events.flush()

    while True:
        try:
            job = Job.unpack(pickle.load(jobs))
        except EOFError:
            return
        execute(job, emit)
        if job.method.kind == "user":
            kill_descendants(os.getpid())
            os.chdir(home)
            os.write(2, END_OF_LOG)


if __name__ == "__main__":
    serve()
