"""Runs jobs: one at a time for the API, or many at once for a study."""

import atexit
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

from optgap.events import Event
from optgap.runner.interrupts import ATTEMPTS, warn_of_interrupt
from optgap.runner.job import InterruptedJob, Job, execute
from optgap.runner.recorder import Recorder
from optgap.runner.result import Result
from optgap.runner.worker import InterruptedWorkerError, Worker

Watcher = Callable[[Job, Event], None]
"""Sees every event, for a progress display. It may be called from any thread."""


class InterruptedRun(KeyboardInterrupt):
    """Ctrl-C, carrying what the run had found."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


class Pool:
    """Workers that stay warm between jobs. It starts one whenever none is idle."""

    def __init__(self, threads: int = 1) -> None:
        self._threads = threads
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._lock = threading.Lock()
        self._closed = False

    @contextmanager
    def worker(self) -> Iterator[Worker]:
        """Borrow a worker. One that is left in the middle of a job is ended."""
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else Worker(self._threads)
            self._busy.add(worker)
        try:
            yield worker
        except BaseException:
            worker.close()
            raise
        finally:
            with self._lock:
                self._busy.discard(worker)
                self._idle.append(worker)

    def close(self) -> None:
        """End all workers, busy or not."""
        with self._lock:
            self._closed = True
            workers = [*self._idle, *self._busy]
        for worker in workers:
            worker.close()


SHARED = Pool()
atexit.register(SHARED.close)


def run_job(job: Job, watch: Watcher | None = None, pool: Pool | None = None) -> Result:
    """Run one job. Outside a pool our heuristics run right here, as they keep their own time."""
    return attempt_job(job, watch, pool)[0]


def attempt_job(job: Job, watch: Watcher | None, pool: Pool | None) -> tuple[Result, bool]:
    """`run_job`, and whether the run finished. If its worker was interrupted, it is an `error`."""
    recorder, note, log = Recorder(job), "", ""

    def emit(event: Event) -> None:
        recorder(event)
        if watch:
            watch(job, event)

    try:
        if pool is None and job.method.kind == "heuristic" and not job.is_foreign:
            execute(job, emit)
        else:
            with (pool or SHARED).worker() as worker:
                note = worker.run(job, emit)
                log = worker.log() if job.method.kind == "user" else ""
    except KeyboardInterrupt as interrupt:
        if isinstance(interrupt, InterruptedJob):
            recorder(interrupt.spent)
        raise InterruptedRun(recorder.result("interrupted")) from None
    except InterruptedWorkerError as interrupt:
        return replace(recorder.result(), message=str(interrupt)), False
    return replace(recorder.result(note), log=log), True


def run_jobs(
    jobs: Sequence[Job],
    workers: int,
    on_result: Callable[[int, Result], None],
    watch: Watcher | None = None,
    lent: Pool | None = None,
) -> None:
    """Run the jobs side by side, and hand each result with its index to `on_result` at once.

    An interrupt, or a failure of `on_result`, ends the runs under way without reporting them.
    A run whose worker is interrupted starts again, and after `ATTEMPTS` is left unreported.
    A pool that is `lent` stays warm for the next call.
    """
    pool, stopping = lent or Pool(), threading.Event()

    def work(index: int) -> None:
        for attempt in range(1, ATTEMPTS + 1):
            result, finished = attempt_job(jobs[index], watch, pool)
            if stopping.is_set():
                return
            if finished:
                on_result(index, result)
                return
            warn_of_interrupt(jobs[index], result.message, attempt)

    with ThreadPoolExecutor(workers) as threads:
        try:
            _wait_for([threads.submit(work, i) for i in range(len(jobs))])
        except BaseException:
            stopping.set()
            threads.shutdown(wait=False, cancel_futures=True)
            pool.close()
            raise
    if lent is None:
        pool.close()


def _wait_for(futures: Sequence[Future[None]]) -> None:
    """Wait for all, or raise the first failure. On Windows, Ctrl-C is seen only between waits."""
    done: queue.SimpleQueue[Future[None]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(done.put)
    left = len(futures)
    while left:
        with suppress(queue.Empty):
            done.get(timeout=0.2).result()
            left -= 1
