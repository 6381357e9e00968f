"""The description of one run, and its execution in the current process."""

import math
import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path

from optgap.errors import InputError, MethodError
from optgap.events import ClockState, Event, Finished
from optgap.method import Method
from optgap.problems.base import Instance
from optgap.registry import get_problem, resolve
from optgap.run import Run
from optgap.runner.restated import run_restated
from optgap.stall import stall_note
from optgap.users.plugins import register_packed

DEFAULT_TIME_LIMIT = 10.0


@dataclass(frozen=True)
class Job:
    """Everything that a run's result depends on."""

    instance: Instance
    method: Method
    seed: int
    time_limit: float | None
    evaluations: int | None
    threads: int = 1
    stall: float | None = None
    """Seconds without a better solution that end the run."""

    @property
    def is_foreign(self) -> bool:
        """Whether its problem is a user's."""
        return get_problem(self.instance.problem).foreign

    def pack(self) -> bytes:
        """The job for another process, with its problem if that is a user's."""
        if not self.is_foreign:
            return pickle.dumps((None, pickle.dumps(self)))
        declaration = get_problem(self.instance.problem).declaration
        return pickle.dumps((declaration.packed(), resolve("cloudpickle:dumps")(self)))

    @staticmethod
    def unpack(packed: bytes) -> "Job":
        """The inverse of `pack`."""
        problem, job = pickle.loads(packed)
        if problem is not None:
            register_packed(problem)
        return pickle.loads(job)


def make_job(
    instance: Instance,
    method: Method,
    seed: int,
    time_limit: float | None,
    evaluations: int | None,
    stall: float | None = None,
) -> Job:
    """Settle the budget. Evaluations alone bind a heuristic alone; all else needs a time limit."""
    require_whole("seed", seed, 0)
    if evaluations is not None:
        evaluations = require_whole("evaluations", evaluations, 1)
    if method.kind != "heuristic":
        evaluations = None
    if time_limit is not None:
        time_limit = require_seconds("time limit", time_limit)
    elif evaluations is None:
        time_limit = DEFAULT_TIME_LIMIT
    stall = None if stall is None else require_seconds("stall", stall)
    return Job(instance, method, int(seed), time_limit, evaluations, stall=stall)


def require_whole(name: str, value: object, least: int) -> int:
    """The value, if it is a whole number in range."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) < 2**62
    ):
        raise InputError(f"{name} must be a whole number from {least}, found {value!r}")
    return int(value)


def require_seconds(name: str, value: object) -> float:
    """The value, if it is a usable duration."""
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a number of seconds above 0, found {value!r}")
    return float(value)


class InterruptedJob(KeyboardInterrupt):
    """An interrupt inside `execute`, with the time and the evaluations spent until then."""

    def __init__(self, spent: Finished, cause: str) -> None:
        super().__init__(cause)
        self.spent = spent


def execute(job: Job, emit: Callable[[Event], None]) -> None:
    """Run the job here. The last event is `Finished`, unless it raises `InterruptedJob`."""
    run = Run(
        job.instance,
        job.seed,
        job.time_limit,
        job.evaluations,
        emit,
        job.method.first_only,
        job.threads,
        job.stall,
    )

    def finished(error: str | None) -> Finished:
        return Finished(run.clock.seconds(), run.evaluations, dict(run.clock.overheads), error)

    emit(ClockState(0.0, None))
    error = None
    try:
        with run.clock.stopped("imports"):
            method = job.method.load()
        if job.method.kind == "user" or not job.method.restated or run.problem.restate is None:
            method(job.instance, run)
        else:
            run_restated(method, job.instance, run, proves=job.method.kind == "solver")
    except KeyboardInterrupt as interrupt:
        raise InterruptedJob(finished(None), str(interrupt)) from None
    except (MethodError, InputError) as failure:
        error = str(failure)
    except BaseException as failure:
        if job.method.kind == "user":
            traceback.print_exc()
        frame = traceback.extract_tb(failure.__traceback__)[-1]
        where = f"{Path(frame.filename).name}, line {frame.lineno}"
        error = f"{type(failure).__name__}: {failure!s:.1000} ({where})"
    if run.stall.reached and not run.closed:
        run.note(stall_note(run.stall.limit))
    emit(finished(error))
