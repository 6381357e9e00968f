"""One solve on several threads: independent searches, or a solver with that many."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from optgap.errors import MethodError
from optgap.front import FrontPoint, with_point
from optgap.registry import get_problem
from optgap.run import SEED_STRIDE
from optgap.runner.job import Job
from optgap.runner.pool import Pool, Watcher, run_job, run_jobs
from optgap.runner.result import Result, TracePoint


def run_threaded(job: Job, watch: Watcher | None = None) -> Result:
    """Each search of a heuristic has its own seed and the whole budget; the first has the job's."""
    if job.method.kind == "solver":
        with closing(Pool(job.threads)) as pool:
            return run_job(job, watch, pool)
    jobs = [replace(job, seed=job.seed + SEED_STRIDE * i, threads=1) for i in range(job.threads)]
    results: dict[int, Result] = {}
    run_jobs(jobs, job.threads, results.__setitem__, watch)
    if len(results) < job.threads:
        raise MethodError("a search was interrupted each time that it was started")
    ordered = [results[i] for i in range(job.threads)]
    problem = get_problem(job.instance.problem)
    merged = _merged([result.as_minimum() for result in ordered])
    return replace(merged.in_signs(problem.sign(job.instance), problem.second_sign), seed=job.seed)


def _merged(results: Sequence[Result]) -> Result:
    """The best search, with the trace and the front of them all. One failure fails the whole."""
    failed = [result for result in results if result.status in ("invalid", "error")]
    solved = [result for result in results if result.valid]
    if failed or not solved:
        return (failed or results)[0]
    best = min(solved, key=lambda r: r.front[0].objectives if r.front else (r.objective or 0.0,))
    trace: list[TracePoint] = []
    found = sorted(
        (p.seconds, p.objective) for r in solved for p in r.trace if p.objective is not None
    )
    for seconds, objective in found:
        if not trace or objective < (trace[-1].objective or 0.0):
            trace.append(TracePoint(seconds, objective, None))
    front: list[FrontPoint] = []
    for point in (point for result in [*solved, best] for point in result.front or ()):
        front = with_point(front, point)
    return replace(
        best,
        seconds=max(result.seconds for result in results),
        evaluations=sum(result.evaluations for result in results),
        trace=tuple(trace),
        front=None if best.front is None else tuple(front),
    )
