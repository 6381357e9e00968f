"""The supervisor's side of a warm worker process, with the hard deadline."""

import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from optgap.events import ClockState, Event, Finished
from optgap.processes import decode_output, describe_exit, is_interrupt
from optgap.runner import reaper
from optgap.runner.interrupts import EXIT_CODE
from optgap.runner.job import InterruptedJob, Job
from optgap.solvers.locate import THREADS_VARIABLE
from optgap.stall import Gained, stall_note
from optgap.temporary import temporary_root

END_OF_LOG = b"\0optgap: end of log\0"
_LOG_BYTES = 20_000

_OFF_CLOCK_SECONDS = 900.0
_USERS_OFF_CLOCK_SECONDS = 60.0
"""How long one import, compilation or check may take before the worker counts as hung."""

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_TEMPORARY_FOLDER = ("TMPDIR", "TEMP", "TMP")

# Ctrl-C goes to all processes of a terminal or console, and must reach the supervisor alone.
_OWN_SESSION: dict[str, Any]
if sys.platform == "win32":
    _OWN_SESSION = {
        "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    }
else:
    _OWN_SESSION = {"start_new_session": True}


class InterruptedWorkerError(Exception):
    """The worker, or a program that it ran, was told to stop before the run had ended."""


def grace(time_limit: float) -> float:
    """How far past its limit a run may go before it is killed."""
    return 1.0 + 0.02 * time_limit


class Worker:
    """One process. After a kill or a crash it is not `alive`, and a new one takes its place."""

    def __init__(self, threads: int = 1) -> None:
        scratch = tempfile.mkdtemp(prefix="optgap-", dir=temporary_root())
        environment = {
            **os.environ,
            **dict.fromkeys(_ONE_THREAD, "1"),
            "PYTHONPATH": os.pathsep.join(entry or str(Path.cwd()) for entry in sys.path),
            **dict.fromkeys(_TEMPORARY_FOLDER, scratch),
            THREADS_VARIABLE: str(threads),
        }
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", "optgap.runner.serve"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=environment,
            **_OWN_SESSION,
        )
        self._reaper = subprocess.Popen(
            [sys.executable, "-P", reaper.__file__, str(self._process.pid), scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment,
            **_OWN_SESSION,
        )
        self._events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._last_output = b""
        self._log_ended = threading.Event()
        self._closing = threading.Lock()
        self._killed = False
        self._clock, self._since = ClockState(0.0, "start-up"), time.monotonic()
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
        """Pass the job's events on, the last being `Finished`. Returns a note if it was killed.

        An interrupt here raises `InterruptedJob`, and one of the worker `InterruptedWorkerError`.
        """
        self._clock, self._since = ClockState(0.0, "start-up"), time.monotonic()
        try:
            return self._supervise(job, emit)
        except KeyboardInterrupt:
            raise InterruptedJob(Finished(self._seconds(), 0, {}), "") from None

    def _seconds(self) -> float:
        """The time on the run's clock."""
        running = 0.0 if self._clock.reason else time.monotonic() - self._since
        return self._clock.seconds + running

    def _supervise(self, job: Job, emit: Callable[[Event], None]) -> str:
        assert self._process.stdin
        self._last_output = b""
        self._log_ended.clear()
        with suppress(OSError, ValueError):  # a dead worker shows below, as the end of its events
            self._process.stdin.write(pickle.dumps(job.pack()))
            self._process.stdin.flush()
        latest = math.inf if job.time_limit is None else job.time_limit + grace(job.time_limit)
        stall, gained = job.stall or math.inf, 0.0
        while True:
            limit = min(latest, gained + stall + grace(stall))
            left, reason = limit - self._seconds(), self._clock.reason
            if reason and left > 0:
                users = job.method.kind == "user" and reason != "compilation"
                patience = max(limit, _USERS_OFF_CLOCK_SECONDS) if users else _OFF_CLOCK_SECONDS
                left = patience - (time.monotonic() - self._since)
            if left <= 0:
                stuck = f"hung in {reason}" if self._seconds() < limit else None
                emit(Finished(self._seconds(), 0, {}, stuck))
                self.close()
                stalled = limit < latest and not stuck
                return stall_note(stall) if stalled else "killed after passing its time limit"
            try:
                event = self._events.get(timeout=min(left, 0.5))
            except queue.Empty:
                if self.alive:
                    continue
                event = None
            if event is None:
                seconds, (cause, interrupted) = self._seconds(), self._cause_of_death()
                emit(Finished(seconds, 0, {}, cause))
                if interrupted:
                    raise InterruptedWorkerError(cause)
                return ""
            if isinstance(event, ClockState):
                self._clock, self._since = event, time.monotonic()
            elif isinstance(event, Gained):
                gained = event.seconds
            emit(event)
            if isinstance(event, Finished):
                return ""

    def log(self) -> str:
        """The end of what the user's method of the last job has printed."""
        if not self._log_ended.wait(timeout=2):
            self.close()  # the method has left something behind that holds the worker
        return decode_output(self._last_output.replace(END_OF_LOG, b""))

    def close(self) -> None:
        """End the process and its children. Any thread may call it, any number of times."""
        with self._closing:
            if self._reaper.returncode is not None:
                return
            self._killed = True
            reaper.kill_tree(self._process.pid)
            self._reaper.communicate()
            self._process.wait()
            with suppress(OSError):
                assert self._process.stdin
                self._process.stdin.close()

    def _cause_of_death(self) -> tuple[str, bool]:
        """A message, and whether the cause was an interrupt."""
        if self._killed:  # by another thread, as when a Dask worker shuts down
            return "interrupted: the worker process was shut down", True
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=1)
        self.close()
        self._readers[1].join(timeout=1)
        code = self._process.returncode
        last_words = decode_output(self._last_output).strip().rpartition("\n")[2][:300]
        if code == EXIT_CODE and last_words:
            return f"interrupted: {last_words}", True
        if is_interrupt(code):
            return f"interrupted: the worker process was stopped ({describe_exit(code)})", True
        cause = f"the worker process died ({describe_exit(code)})"
        return f"{cause}: {last_words}" if last_words else cause, False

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
