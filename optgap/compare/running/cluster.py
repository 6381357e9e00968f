"""Runs jobs on a Dask cluster. A job carries its instance and code, so no disk need be shared."""

import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from optgap.compare.running.environment import environment
from optgap.errors import InputError
from optgap.registry import require_extra
from optgap.runner.interrupts import ATTEMPTS, warn_of_interrupt
from optgap.runner.job import Job
from optgap.runner.pool import SHARED, attempt_job
from optgap.runner.result import Result
from optgap.version import __version__

_CONNECT_SECONDS = 10
_RESUBMISSIONS = 3


def run_remotely(packed: bytes, version: str) -> tuple[Result, bool, dict[str, Any]]:
    """On a Dask worker: run a job in a warm process of ours, under the usual hard deadline.

    Returns the result, whether the run finished, and the machine.
    """
    if version != __version__:
        raise RuntimeError(f"it has optgap {__version__}, and the study has {version}")
    return *attempt_job(Job.unpack(packed), None, SHARED), environment()


class Cluster:
    """A connection to a scheduler."""

    def __init__(self, address: str) -> None:
        require_extra("distributed", "cluster")
        from distributed import Client

        self._address = address
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers there ({error})", address) from None

    def slots(self) -> int:
        """The runs that it can take at a time, as things stand."""
        return sum(self._client.nthreads().values())

    def close(self) -> None:
        """Disconnect, which cancels the jobs that have not begun."""
        self._client.close()

    def run_jobs(self, jobs: Sequence[Job], on_result: Callable[[int, Result, Any], None]) -> None:
        """Hand each result to `on_result` with its index and its machine.

        Dask moves the jobs of a lost worker to another. It gives up on one that has been on
        several lost workers, as on nodes that are pre-empted, so that one is submitted again.
        So is a run that was interrupted.
        """
        from concurrent.futures import CancelledError

        from distributed import KilledWorker, as_completed

        waiting, tickets = as_completed(loop=self._client.loop), {}
        interrupts: Counter[int] = Counter()

        def submit(index: int, attempt: int) -> None:
            key = f"optgap-{uuid.uuid4().hex}"
            tickets[key] = index, attempt
            packed = jobs[index].pack()
            waiting.add(
                self._client.submit(run_remotely, packed, __version__, key=key, priority=-index)
            )

        for index in range(len(jobs)):
            submit(index, 0)
        for future in waiting:
            index, attempt = tickets.pop(future.key)
            try:
                result, finished, machine = future.result()
            except (KilledWorker, CancelledError) as error:
                if attempt == _RESUBMISSIONS or self._client.status != "running":
                    raise self._failure(
                        f"the cluster keeps losing a run ({type(error).__name__})"
                    ) from None
                submit(index, attempt + 1)
            except Exception as error:
                raise self._failure(f"a worker cannot run the study: {error}") from None
            else:
                if finished:
                    on_result(index, result, machine)
                else:
                    interrupts[index] += 1
                    warn_of_interrupt(jobs[index], result.message, interrupts[index])
                    if interrupts[index] < ATTEMPTS:
                        submit(index, attempt)
            future.release()

    def _failure(self, cause: str) -> InputError:
        return InputError(
            f"{cause}. Finished runs are kept; the same command resumes", self._address
        )
