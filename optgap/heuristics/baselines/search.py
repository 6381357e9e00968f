"""Runs a baseline's kernel on a user's encoding until the budget ends.

Nothing is known of how long a cost takes, so a timer ends the slices. A slice ends between two
evaluations and changes nothing, and solutions are reported at counts of evaluations and not at
times. The same seed and count therefore give the same result, even if the cost is wrong.
"""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from optgap.errors import MethodError
from optgap.heuristics.baselines.cost import Cost, seed_generators
from optgap.heuristics.baselines.pointers import Callback, address_of
from optgap.heuristics.baselines.referee import Referee, failure
from optgap.heuristics.baselines.space import new_space
from optgap.heuristics.driver import SLICE_SECONDS, compilation_off
from optgap.problems.base import Instance
from optgap.problems.encoding import Encoding
from optgap.registry import resolve
from optgap.run import Run

_REPORT_SPACING = 1.02
"""After a report, the next waits until the evaluations have grown by this factor."""


class Search:
    """One run on an instance's encoding. Kernels work on `space`."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self._run = run
        with run.clock.stopped("compilation"):
            seed_generators(run.seed)
        with compilation_off(run.clock):
            encoding = resolve(run.problem.encoding)(instance)
        if not isinstance(encoding, Encoding):
            raise MethodError(f"encoding must return an optgap.Encoding, not {encoding!r:.60}")
        space = self.space = new_space(encoding, run.seed)
        self.referee = Referee(encoding, space, run)
        self._shown = space.shown_keys if space.is_keys else space.shown
        with run.clock.stopped("compilation"):
            self._cost = Cost(encoding, self._shown, space.answer, self.referee.pair)
        self._orient = Callback(self._guarded_orient)
        self._raised: BaseException | None = None
        space.at.cost_address, space.at.cost_argument = self._cost.address, self._cost.argument
        space.at.orient_address = address_of(self._orient)

    def drive(self, advance: Callable[[], None]) -> None:
        """Call `advance`, which runs the kernel for one slice, until the budget is spent."""
        run, progress, at = self._run, self.space.progress, self.space.at
        spent_before = run.evaluations
        if run.evaluation_limit is not None:
            progress.budget = run.evaluation_limit - spent_before
        if reason := self._cost.not_compiled:
            run.note(f"the cost runs as plain Python, as numba cannot compile it: {reason}")
        with compilation_off(run.clock), self._timer(), _unraisable() as lost:
            while progress.evaluations < progress.budget:
                progress.pause_at = progress.budget
                advance()
                run.evaluations = spent_before + int(progress.evaluations)
                if progress.finished:
                    self._fail(lost)
                if at.unreported and (progress.evaluations >= at.report_at or run.stall.is_near):
                    self._report_best(interim=True)
                if progress.evaluations and (not run.time_left() or run.closed):
                    break
        if at.unreported or (run.wants_front and progress.best < math.inf):
            self._report_best(interim=False)

    def _report_best(self, interim: bool) -> None:
        space, at = self.space, self.space.at
        at.unreported, at.report_at = 0, int(_REPORT_SPACING * space.progress.evaluations)
        self.referee.report(space.best, space.progress.best, at.best_second, interim)

    def _guarded_orient(self, argument: object) -> None:
        try:
            self.referee.orient(argument)
        except BaseException as error:
            self._raised = error

    def _fail(self, lost: list[Any]) -> None:
        """Raise what a function that the kernel called could not."""
        if self._raised:
            raise self._raised
        error = lost.pop().exc_value if lost else RuntimeError("its message was lost")
        if isinstance(error, KeyboardInterrupt | MethodError):
            raise error
        raise failure("cost", error, self._shown) from error

    @contextmanager
    def _timer(self) -> Iterator[None]:
        """End the kernel's slice at short intervals, for the clock and Ctrl-C."""
        done = threading.Event()

        def tick() -> None:
            while not done.wait(min(SLICE_SECONDS, self._run.time_left() + 0.0005)):
                self.space.progress.pause_at = 0

        thread = threading.Thread(target=tick, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


@contextmanager
def _unraisable() -> Iterator[list[Any]]:
    """Collect the exceptions that cannot leave a C function. Those left over are passed on."""
    lost: list[Any] = []
    previous, sys.unraisablehook = sys.unraisablehook, lost.append
    try:
        yield lost
    finally:
        sys.unraisablehook = previous
        for unraisable in lost:
            previous(unraisable)
