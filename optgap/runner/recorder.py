"""Folds a run's events into its result. This is the only place where a status is decided."""

import math

from optgap.problems.verdict import number
from optgap.run import Bound, Event, Finished, Incumbent, Proved, Refused
from optgap.runner.job import Job
from optgap.runner.result import Result, Status, TracePoint
from optgap.tolerance import exceeds

_MAX_TRACE = 400


class Recorder:
    """Call it with each event; `result` may be asked for at any time."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._best: Incumbent | None = None
        self._lower = -math.inf
        self._trace: list[TracePoint] = []
        self._bounds: list[Bound] = []
        self._refusal: str | None = None
        self._end = Finished(0.0, 0, {})

    def __call__(self, event: Event) -> None:
        if isinstance(event, Incumbent):
            self._best = event
            self._mark(event.seconds)
        elif isinstance(event, Proved):
            self._lower = event.value
            self._mark(event.seconds)
        elif isinstance(event, Refused):
            self._refusal = self._refusal or event.message
        elif isinstance(event, Bound):
            self._bounds.append(event)
        elif isinstance(event, Finished):
            self._end = event

    def _mark(self, seconds: float) -> None:
        point = TracePoint(round(seconds, 6), self._objective(), self._bound())
        # A solver's bound may creep up thousands of times; only the latest of a spell is kept.
        if len(self._trace) > _MAX_TRACE and self._trace[-2].objective == point.objective:
            spell = seconds - self._trace[-2].seconds
            if spell < 0.02 * seconds:
                self._trace.pop()
        self._trace.append(point)

    def _objective(self) -> float | None:
        return self._best.objective if self._best else None

    def _bound(self) -> float | None:
        """The lower bound, not passing the objective by mere rounding noise."""
        if not math.isfinite(self._lower):
            return None
        if self._best and not exceeds(self._lower, self._best.objective):
            return min(self._lower, self._best.objective)
        return self._lower

    def _status(self) -> tuple[Status, str]:
        best = self._best
        if self._refusal:
            return "invalid", self._refusal
        if best and exceeds(self._lower, best.objective):
            proved = f"a bound of {number(self._lower)}" if self._bound() else "infeasibility"
            return "error", f"contradiction: {proved} beside a solution of {number(best.objective)}"
        if self._end.error:
            return "error", self._end.error
        if best:
            return "feasible" if exceeds(best.objective, self._lower) else "optimal", ""
        return "infeasible" if self._lower == math.inf else "no-solution", ""

    def result(self, note: str = "") -> Result:
        """The run so far. Nothing that an invalid run found is kept."""
        status, message = self._status()
        trusted = status != "invalid"
        return Result(
            problem=self._job.instance.problem,
            instance=self._job.instance.name,
            method=self._job.method.label,
            seed=self._job.seed,
            status=status,
            objective=self._objective() if trusted else None,
            lower_bound=self._bound() if trusted else None,
            seconds=round(self._end.seconds, 6),
            evaluations=self._end.evaluations,
            solution=self._best.solution if self._best and trusted else None,
            trace=tuple(self._trace) if trusted else (),
            message=message or note,
            overheads={name: round(time, 6) for name, time in self._end.overheads.items()},
            bounds=tuple(self._bounds),
        )
