"""Folds a run's events into its result. This is the only place where a status is decided."""

import math
import re
from dataclasses import replace
from functools import cached_property

from optgap.events import (
    Bound,
    Event,
    Finding,
    Finished,
    Incumbent,
    Note,
    Proved,
    Refused,
    Unbounded,
    Withdrawn,
)
from optgap.front import Floor, FrontPoint, first_opening, is_proven, refutes, with_point
from optgap.problems.verdict import number
from optgap.registry import get_problem
from optgap.runner.job import Job
from optgap.runner.result import Result, Status, TracePoint
from optgap.tolerance import exceeds, no_worse

_MAX_TRACE = 200
_MAX_NOTES = 3


class Recorder:
    """Call it with each event; `result` may be asked for at any time."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._two_objectives = get_problem(job.instance.problem).second_objective is not None
        self._sign = get_problem(job.instance.problem).sign(job.instance)
        self._best: Incumbent | None = None
        self._lower = -math.inf
        self._points: list[FrontPoint] = []
        self._floors: dict[float, Floor] = {}
        self._trace: list[TracePoint] = []
        self._bounds: dict[tuple[str, str], Bound] = {}
        self._refusal: str | None = None
        self._notes: dict[str, Note] = {}
        self._findings: dict[tuple[str, str], Finding] = {}
        self._unbounded = False
        self._end = Finished(0.0, 0, {})

    @cached_property
    def _scale(self) -> float:
        return self._job.instance.objective_scale()

    def __call__(self, event: Event) -> None:
        if isinstance(event, Incumbent):
            tie = self._best and no_worse(self._best.objective, event.objective)
            self._best = event
            if not tie:
                self._mark(event.seconds)
        elif isinstance(event, Proved):
            self._lower = event.value
            self._mark(event.seconds)
        elif isinstance(event, FrontPoint):
            self._points = with_point(self._points, event)
        elif isinstance(event, Floor):
            self._floors[event.within] = event
        elif isinstance(event, Refused):
            self._refusal = self._refusal or event.message
        elif isinstance(event, Bound):
            self._add_bound(event)
        elif isinstance(event, Finished):
            self._end = event
        elif isinstance(event, Note):
            # Notes that differ only in their numbers say the same.
            self._notes[re.sub(r"[\d.,]+", "", event.message)] = event
        elif isinstance(event, Finding):
            self._findings[event[:2]] = event
        elif isinstance(event, Withdrawn):
            self._withdraw(event)
        elif isinstance(event, Unbounded):
            self._unbounded = True

    def _withdraw(self, event: Withdrawn) -> None:
        """The floors that still stand are sent again."""
        self._lower, self._floors = event.lower, {}
        self._bounds.pop((event.source, "lower"), None)
        most = self._bound()
        self._trace = [
            point._replace(lower_bound=most)
            if point.lower_bound is not None and (most is None or point.lower_bound > most)
            else point
            for point in self._trace
        ]

    def _add_bound(self, bound: Bound) -> None:
        """A bound that is run again stands once, with its best value and all its time."""
        if earlier := self._bounds.get((bound.name, bound.side)):
            value = (max if bound.side == "lower" else min)(bound.value, earlier.value)
            bound = replace(bound, value=value, seconds=bound.seconds + earlier.seconds)
        self._bounds[bound.name, bound.side] = bound

    def _mark(self, seconds: float) -> None:
        point = TracePoint(round(seconds, 6), self._objective(), self._bound())
        # A run may gain thousands of times; of a short spell only the latest point is kept.
        if len(self._trace) > _MAX_TRACE and seconds - self._trace[-2].seconds < 0.01 * seconds:
            self._trace.pop()
        self._trace.append(point)

    def _objective(self) -> float | None:
        return self._best.objective if self._best else None

    def _bound(self) -> float | None:
        """The lower bound, not passing the objective by mere rounding noise."""
        if not math.isfinite(self._lower):
            return None
        if self._best and not exceeds(self._lower, self._best.objective, self._scale):
            return min(self._lower, self._best.objective)
        return self._lower

    def _front(self) -> tuple[list[FrontPoint], bool]:
        """The points with their proofs, and whether nothing that was asked for is missing."""
        best = self._best
        if best is None or best.second is None:
            return [], True
        front = with_point(self._points, FrontPoint((best.objective, best.second), best.solution))
        floors = [Floor(math.inf, self._lower), *self._floors.values()]
        fineness = self._job.instance.second_step(), self._scale
        complete = first_opening([point.objectives for point in front], floors, *fineness) is None
        marked = [
            p._replace(proven=complete or is_proven(p.objectives, floors, *fineness)) for p in front
        ]
        return marked, complete or self._job.method.first_only

    def _contradiction(self, front: list[FrontPoint]) -> str | None:
        if self._unbounded and self._lower > -math.inf:
            bound = number(self._sign * self._lower)
            return f"contradiction: a bound of {bound} on an unbounded model"
        if self._best and exceeds(self._lower, self._best.objective, self._scale):
            proved = (
                "infeasibility"
                if self._bound() is None
                else f"a bound of {number(self._sign * self._lower)}"
            )
            found = number(self._sign * self._best.objective)
            return f"contradiction: {proved} beside a solution of {found}"
        for point in front:
            if any(
                refutes(point.objectives, floor, self._scale) for floor in self._floors.values()
            ):
                return "contradiction: a point of the front lies beyond a bound"
        return None

    def _status(self, front: list[FrontPoint], complete: bool) -> tuple[Status, str]:
        if self._refusal:
            return "invalid", self._refusal
        if error := self._contradiction(front) or self._end.error:
            return "error", error
        notes = sorted(self._notes.values(), key=lambda note: not note.failed)
        told = "; ".join(note.message for note in notes[:_MAX_NOTES])
        if self._unbounded:
            return "unbounded", told
        if self._best:
            proven = complete and not exceeds(self._best.objective, self._lower, self._scale)
            return "optimal" if proven else "feasible", told
        if self._lower == -math.inf and any(note.failed for note in notes):
            return "error", told
        return "infeasible" if self._lower == math.inf else "no-solution", told

    def _settled_trace(self) -> tuple[TracePoint, ...]:
        """The trace, ending in the result's own figure where a tie has changed the last digits."""
        final = self._objective()
        return tuple(
            point._replace(objective=final)
            if point.objective is not None
            and final is not None
            and no_worse(point.objective, final)
            else point
            for point in self._trace
        )

    def result(self, note: str = "") -> Result:
        """The run so far. Nothing that an invalid run found is kept."""
        front, complete = self._front()
        status, message = self._status(front, complete)
        findings = tuple(self._findings.values())
        told = [message] if status in ("invalid", "error") else [note, message]
        result = Result(
            problem=self._job.instance.problem,
            instance=self._job.instance.name,
            method=self._job.method.label,
            seed=self._job.seed,
            status=status,
            objective=self._objective(),
            lower_bound=self._bound(),
            seconds=round(self._end.seconds, 6),
            evaluations=self._end.evaluations,
            solution=self._best.solution if self._best else None,
            trace=self._settled_trace(),
            message="; ".join(filter(None, [*told, *map(str, findings)])),
            findings=findings,
            overheads={name: round(time, 6) for name, time in self._end.overheads.items()},
            bounds=tuple(self._bounds.values()),
            front=tuple(front) if self._two_objectives else None,
            floors=tuple(sorted(self._floors.values(), reverse=True)),
        )
        result = result.refused(result.message) if status == "invalid" else result
        if status == "unbounded":  # no solution is the best, and none bounds the optimum
            result = replace(result, objective=None, solution=None, trace=(), bounds=())
        return result.in_signs(self._sign, get_problem(result.problem).second_sign)
