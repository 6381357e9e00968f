"""Runs what a plan still lacks, saving each run as it ends."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from optgap.compare.plan import Plan, Task
from optgap.compare.store import Folder
from optgap.errors import count
from optgap.run import ClockState, Event
from optgap.runner.job import Job
from optgap.runner.pool import run_jobs
from optgap.runner.result import Result


def execute_plan(plan: Plan, folder: Folder, workers: int, show_progress: bool) -> None:
    """Define the study in a locked folder, and run the tasks that have no file yet."""
    folder.define(plan)
    tasks = {task.key: ("runs", task) for task in plan.runs}
    tasks |= {task.key: ("bounds", task) for task in plan.bounds}
    waiting = [(kind, task) for kind, task in tasks.values() if not folder.load(kind, task.key)]
    console = Console(stderr=True, quiet=not show_progress, markup=False, highlight=False)
    console.print(_forecast(plan, waiting, workers), soft_wrap=True)
    if not waiting:
        return
    with _Display(console, len(tasks), len(tasks) - len(waiting)).shown() as display:

        def keep(index: int, result: Result) -> None:
            folder.save(*waiting[index], result)
            display.advance()

        run_jobs([task.job for _, task in waiting], workers, keep, display.watch)


def _forecast(plan: Plan, waiting: list[tuple[str, Task]], workers: int) -> str:
    """How much there is to do, and how long it takes if every run uses its whole limit."""
    total = len({task.key for task in plan.runs})
    done = total - sum(kind == "runs" for kind, _ in waiting)
    text = f"{count(total, 'run')} on {count(len(plan.instances), 'instance')}"
    text += f", {done:,} already done." if done else "."
    limits = [t.job.time_limit for _, t in waiting if t.job.method.name != "quick-bounds"]
    if None in limits:
        return f"{text} The time depends on the evaluations, as no time limit is set."
    if not limits:
        return text
    known = [limit or 0.0 for limit in limits]
    seconds = max(*known, sum(known) / workers)
    return f"{text} At most about {_duration(seconds)} on {count(workers, 'worker')}."


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Display:
    """The progress bar, which also says when workers are compiling."""

    def __init__(self, console: Console, total: int, done: int) -> None:
        self._bar = bars.Progress(
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.description}", markup=False),
            console=console,
            disable=console.quiet,
        )
        self._task = self._bar.add_task("starting workers", total=total, completed=done)

    @contextmanager
    def shown(self) -> Iterator["_Display"]:
        with self._bar:
            yield self
            self._bar.update(self._task, description="runs and bounds done")

    def advance(self) -> None:
        self._bar.advance(self._task)

    def watch(self, job: Job, event: Event) -> None:
        if isinstance(event, ClockState) and event.reason in (None, "compilation"):
            note = " (compiling, the first time only)" if event.reason else ""
            text = f"{job.instance.name:.40}: {job.method.label:.40}{note}"
            self._bar.update(self._task, description=text)
