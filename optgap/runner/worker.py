"""The supervisor's side of a warm worker process, with the hard deadline."""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from optgap.run import ClockState, Event, Finished
from optgap.runner import reaper
from optgap.runner.job import Job
from optgap.solvers.locate import THREADS_VARIABLE

END_OF_LOG = b"\0optgap: end of log\0"
_LOG_BYTES = 20_000

_OFF_CLOCK_SECONDS = 900.0
_USERS_OFF_CLOCK_SECONDS = 60.0
"""How long one import, compilation or check may take before the worker counts as hung."""

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def grace(time_limit: float) -> float:
    """How far past its limit a run may go before it is killed."""
    return 1.0 + 0.02 * time_limit


class Worker:
    """One process. After a kill or a crash it is not `alive`, and a new one takes its place."""

    def __init__(self, threads: int = 1) -> None:
        scratch = tempfile.mkdtemp(prefix="optgap-")
        environment = {
            **os.environ,
            **dict.fromkeys(_ONE_THREAD, "1"),
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            "TMPDIR": scratch,
            THREADS_VARIABLE: str(threads),
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "optgap.runner.serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )
        self._reaper = subprocess.Popen(
            [sys.executable, "-P", reaper.__file__, str(self._process.pid), scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,
        )
        self._events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._last_output = b""
        self._log_ended = threading.Event()
        self._closing = threading.Lock()
        self._readers = [
            threading.Thread(target=read, args=(stream,), daemon=True)
            for read, stream in (
                (self._read_events, self._process.stdout),
                (self._read_output, self._process.stderr),
            )
        ]
        for reader in self._readers:
            reader.start()

    @property
    def alive(self) -> bool:
        """Whether it can take a job."""
        return self._process.poll() is None

    def run(self, job: Job, emit: Callable[[Event], None]) -> str:
        """Pass the job's events on, the last being `Finished`. Returns a note if it was killed."""
        assert self._process.stdin
        self._last_output = b""
        self._log_ended.clear()
        with suppress(OSError, ValueError):  # a dead worker shows below, as the end of its events
            self._process.stdin.write(pickle.dumps(job.pack()))
            self._process.stdin.flush()
        limit = math.inf if job.time_limit is None else job.time_limit + grace(job.time_limit)
        clock, since = ClockState(0.0, "start-up"), time.monotonic()

        def seconds() -> float:
            return clock.seconds + (0.0 if clock.reason else time.monotonic() - since)

        while True:
            left = limit - seconds()
            if clock.reason and left > 0:
                users = job.method.kind == "user" and clock.reason != "compilation"
                patience = max(limit, _USERS_OFF_CLOCK_SECONDS) if users else _OFF_CLOCK_SECONDS
                left = patience - (time.monotonic() - since)
            if left <= 0:
                stuck = f"hung in {clock.reason}" if seconds() < limit else None
                emit(Finished(seconds(), 0, {}, stuck))
                self.close()
                return "killed after passing its time limit"
            try:
                event = self._events.get(timeout=min(left, 0.5))
            except queue.Empty:
                if self.alive:
                    continue
                event = None
            if event is None:
                emit(Finished(seconds(), 0, {}, self._cause_of_death()))
                return ""
            if isinstance(event, ClockState):
                clock, since = event, time.monotonic()
            emit(event)
            if isinstance(event, Finished):
                return ""

    def log(self) -> str:
        """The end of what the user's method of the last job has printed."""
        if not self._log_ended.wait(timeout=2):
            self.close()  # the method has left something behind that holds the worker
        return self._last_output.replace(END_OF_LOG, b"").decode(errors="replace")

    def close(self) -> None:
        """End the process and its children. Any thread may call it, any number of times."""
        with self._closing:
            if self._reaper.returncode is not None:
                return
            reaper.kill_tree(self._process.pid)
            self._reaper.communicate()
            self._process.wait()
            with suppress(OSError):
                assert self._process.stdin
                self._process.stdin.close()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=1)
        self.close()
        self._readers[1].join(timeout=1)
        code = self._process.returncode
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        last_words = self._last_output.decode(errors="replace").strip().rpartition("\n")[2]
        return f"the worker process died ({how})" + (f": {last_words:.300}" if last_words else "")

    def _read_events(self, stream: IO[bytes]) -> None:
        with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._events.put(pickle.load(stream))
        self._events.put(None)

    def _read_output(self, stream: IO[bytes]) -> None:
        with stream:
            while chunk := os.read(stream.fileno(), 65536):
                self._last_output = (self._last_output + chunk)[-_LOG_BYTES:]
                if END_OF_LOG in self._last_output:
                    self._log_ended.set()
        self._log_ended.set()
