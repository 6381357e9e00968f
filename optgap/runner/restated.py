"""Runs one of our methods on the restated instance, and takes what it finds back to the original.

Solutions are checked on the original, and only their original costs are reported.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from optgap.events import Bound, Event, Incumbent, Proved, Unbounded, Withdrawn
from optgap.front import Floor, FrontPoint
from optgap.problems.base import Instance
from optgap.registry import resolve
from optgap.run import Run
from optgap.scaling.base import Restatement
from optgap.tolerance import TOLERANCE

Method = Callable[[Instance, Run], object]

_TRIAL_SHARE = 0.1
_MAX_ROUNDS = 6


def run_restated(method: Method, instance: Instance, run: Run, proves: bool) -> None:
    """A method that `proves` starts again when a solution changes which entries can bind."""

    def restated() -> Restatement:
        with run.clock.stopped("imports"):
            dearest = max((point.objectives[0] for point in run.front), default=run.upper)
            return resolve(run.problem.restate)(instance, dearest)

    view = restated()
    if view.instance == instance and not view.provisional:
        method(instance, run)
        return
    if view.provisional and proves:
        with run.portion(_TRIAL_SHARE * run.time_left()):
            _Relay(view, run).carry_out(method)
        view = restated()
    tried: list[Instance] = []
    while view.instance not in tried and len(tried) < _MAX_ROUNDS and not run.closed:
        _Relay(view, run).carry_out(method)
        tried.append(view.instance)
        if run.closed or not (proves and run.time_left()):
            return
        view = restated()


class _Relay:
    """Turns the events of a run on the restated instance into reports to the original's run."""

    def __init__(self, view: Restatement, run: Run) -> None:
        self._view, self._outer = view, run
        self._inner = run.within(view.instance, self)
        self._inner.second_step = run.second_step / view.second_unit

    def carry_out(self, method: Method) -> None:
        try:
            method(self._view.instance, self._inner)
        finally:
            self._outer.evaluations = self._inner.evaluations

    def __call__(self, event: Event) -> None:
        view, outer = self._view, self._outer
        if isinstance(event, Incumbent | FrontPoint):
            interim = isinstance(event, Incumbent)
            outer.report(view.restore(event.solution), interim=interim, tentative=True)
        elif isinstance(event, Proved | Floor):
            within = event.within * view.second_unit if isinstance(event, Floor) else math.inf
            outer.source = self._inner.source
            outer.report_bound(self._lower(event.value), within)
        elif isinstance(event, Bound):
            self._name(event)
        elif isinstance(event, Withdrawn):
            outer.withdraw(event.source)
        elif isinstance(event, Unbounded):
            outer.report_unbounded()
        else:
            outer.emit(event)

    def _lower(self, value: float) -> float:
        """Noise that is small in the restated units may be large in the original ones."""
        view, value = self._view, max(value, self._view.least)
        if abs(value) <= TOLERANCE * self._inner.scale:
            return view.offset
        value *= view.unit
        if value > 0 and view.noise > 1e-3 * TOLERANCE * value:
            value = max(0.0, value - view.noise)
        return view.offset + value

    def _name(self, bound: Bound) -> None:
        view, outer = self._view, self._outer
        if not bound.valid:
            outer.emit(replace(bound, value=view.offset + view.unit * bound.value))
        elif bound.side == "lower":
            outer.source = bound.name
            if (value := outer.report_bound(self._lower(bound.value))) > -math.inf:
                outer.emit(replace(bound, value=value))
        elif bound.value == self._inner.upper and outer.best is not None:
            outer.emit(replace(bound, value=outer.upper))
        elif not view.provisional and self._inner.best is None:
            outer.emit(replace(bound, value=view.offset + view.unit * bound.value))
