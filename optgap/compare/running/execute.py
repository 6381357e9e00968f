"""Runs what a plan still lacks, saving each run as it ends."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import Any

from rich import progress as bars
from rich.console import Console

from optgap.compare.running.cluster import Cluster
from optgap.compare.running.forecast import Waiting, forecast
from optgap.compare.running.plan import Plan, Task
from optgap.compare.running.store import Folder
from optgap.errors import InputError
from optgap.events import ClockState, Event
from optgap.runner.job import Job
from optgap.runner.pool import Pool, run_jobs
from optgap.runner.result import Result


def unfinished(plan: Plan, folder: Folder) -> Waiting:
    """The tasks that have no file yet."""
    tasks = {task.key: ("runs", task) for task in plan.runs}
    tasks |= {task.key: ("bounds", task) for task in plan.bounds}
    waiting = [(kind, task) for kind, task in tasks.values() if not folder.load(kind, task.key)]
    for task in plan.certificates:
        method, done = task.job.method, folder.load("certificates", task.key)
        file = (folder.path / method.arguments[0]).absolute()
        if not (done and file.is_file()):
            job = replace(task.job, method=replace(method, arguments=(str(file),)))
            waiting.append(("certificates", replace(task, job=job)))
    return waiting


def _unlike_first(waiting: Waiting) -> Waiting:
    """One task of each problem and method goes ahead, so that workers compile different kernels."""
    firsts: dict[tuple[str, str], str] = {}
    for _, task in waiting:
        firsts.setdefault((task.job.instance.problem, task.job.method.name), task.key)
    ahead = set(firsts.values())
    return sorted(waiting, key=lambda item: item[0] != "runs" or item[1].key not in ahead)


def execute_plan(
    plan: Plan,
    folder: Folder,
    workers: int,
    show_progress: bool,
    *,
    imported: Sequence[tuple[Task, Result]] = (),
    scheduler: str | None = None,
    pool: Pool | None = None,
) -> None:
    """Define the study in a locked folder, and run what is unfinished, here or on a cluster."""
    with ExitStack() as stack:
        cluster = stack.enter_context(closing(Cluster(scheduler))) if scheduler else None
        folder.define(plan, imported)
        waiting = _unlike_first(unfinished(plan, folder))
        console = Console(stderr=True, quiet=not show_progress, markup=False, highlight=False)
        if show_progress:
            slots = cluster.slots() if cluster else workers
            console.print(forecast(plan, waiting, slots), soft_wrap=True)
        if not waiting:
            return
        display = stack.enter_context(_Display(console, len(waiting)).shown())

        def keep(index: int, result: Result, machine: Any = None) -> None:
            try:
                folder.save(*waiting[index], result, machine)
            except InputError as error:
                cause = f"{error.cause}. Finished runs are kept; the same command resumes"
                raise InputError(cause, error.file) from None
            display.advance()

        jobs = [task.job for _, task in waiting]
        # Certificates come last, and are made here: a cluster's workers cannot reach the folder.
        remote = sum(kind != "certificates" for kind, _ in waiting) if cluster else 0
        if cluster and remote:
            cluster.run_jobs(jobs[:remote], keep)
        if local := jobs[remote:]:
            run_jobs(local, workers, lambda i, done: keep(remote + i, done), display.watch, pool)


class _Display:
    """The progress bar, which also says when workers are compiling."""

    def __init__(self, console: Console, total: int) -> None:
        self._bar = bars.Progress(
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.description}", markup=False),
            console=console,
            disable=console.quiet,
        )
        self._task = self._bar.add_task("running", total=total)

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
