"""Runs a compiled search in short slices, returning to Python for the clock, Ctrl-C and trace.

A slice ends only between two steps of the search and changes nothing in it, so the same seed and
evaluation budget give the same result however long the slices are.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from numba.core import event
from pydantic import Field

from optgap.clock import Clock
from optgap.heuristics.jit import Floats, inline, scalars
from optgap.run import Run

Share = Annotated[float, Field(ge=0, le=1)]
Factor = Annotated[float, Field(ge=0, le=1e6)]
Population = Annotated[int, Field(ge=2, le=10_000)]
Iterations = Annotated[int, Field(ge=0, le=10**15)]
"""Where it limits a search, 0 leaves the end to the budget."""
Rounds = Annotated[int, Field(ge=1, le=10**15)]
"""Iterations of a search whose parameters change as they pass."""

Progress = Any
"""A record of `evaluations`, `pause_at`, `budget`, `best` and `finished`: see `new_progress`."""

SLICE_SECONDS = 0.01
_CHECKING_SHARE = 0.02
_RESIDUE = 1e-11
_UNLIMITED = 2**62


def new_progress() -> Progress:
    """The counters that a kernel shares with the driver. `best` is the least cost so far."""
    counters = dict.fromkeys(("evaluations", "pause_at", "finished", "generations", "watched"), 0)
    return scalars(**counters, budget=_UNLIMITED, best=math.inf)


@inline
def running(progress: Progress) -> bool:
    """Whether the kernel should take another step in this slice."""
    return progress.evaluations < progress.pause_at and not progress.finished


@inline
def spend(progress: Progress) -> bool:
    """Count one evaluation, unless the budget is used up."""
    if progress.evaluations >= progress.budget:
        return False
    progress.evaluations += 1
    return True


@inline
def end_generation(progress: Progress) -> None:
    """Count a generation, and end the slice if someone wants to see its members."""
    progress.generations += 1
    if progress.watched:
        progress.pause_at = progress.evaluations


def drive(
    run: Run,
    progress: Progress,
    advance: Callable[[], None],
    best_solution: Callable[[], Mapping[str, Any]],
    population: Callable[[], Floats] | None = None,
) -> None:
    """Call `advance` until the budget is spent, reporting each new best with its stated cost.

    When checking would take more than a small share of the run, a new best waits, but no longer
    than until the time has tripled: the trace must not go stale. `population` gives the
    costs of the generation that has just ended.
    """

    def publish(interim: bool) -> None:
        with run.clock.stopped("checking"):
            # What additions and subtractions leave of a cost of 0 has no digit to check.
            stated = float(progress.best) if abs(progress.best) > _RESIDUE else None
            run.report(best_solution(), stated, interim=interim)

    spent_before, published, stride, due = run.evaluations, run.upper, 1, 0.0
    progress.watched = run.on_generation is not None
    if run.evaluation_limit is not None:
        progress.budget = run.evaluation_limit - spent_before
    with compilation_off(run.clock):
        while progress.evaluations < progress.budget and not progress.finished:
            progress.pause_at = min(progress.evaluations + stride, progress.budget)
            began, generations = run.clock.seconds(), progress.generations
            advance()
            now = run.clock.seconds()
            stride = min(stride, int(progress.evaluations))  # a slice may have ended early
            run.evaluations = spent_before + int(progress.evaluations)
            if run.on_generation and population and progress.generations > generations:
                run.on_generation(population())
            affordable = run.clock.overheads["checking"] < 0.05 + _CHECKING_SHARE * now
            if progress.best < published and (affordable or now > due or run.stall.is_near):
                published, due = float(progress.best), 0.5 + 3 * now
                publish(interim=True)
            if not run.time_left() or run.closed:
                break
            wanted = min(SLICE_SECONDS, run.time_left(), 0.0005 + now / 4)
            stride = max(1, int(stride * min(4.0, wanted / max(now - began, 1e-9))))
        if progress.best < published or (run.wants_front and progress.best < math.inf):
            publish(interim=False)


@contextmanager
def compilation_off(clock: Clock) -> Iterator[None]:
    """Stop the clock while numba compiles a kernel or loads it from the cache."""

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            clock.stop("compilation")

        def on_end(self, _: object) -> None:
            clock.resume()

    with event.install_listener("numba:compiler_lock", Listener()):
        yield
