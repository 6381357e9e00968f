"""How long a study will take, with the compilation that it still needs."""

from collections.abc import Iterator
from importlib import import_module

from optgap.compare.running.plan import Plan, Task
from optgap.errors import count
from optgap.registry import get_problem, resolve
from optgap.runner.job import Job

Waiting = list[tuple[str, Task]]
"""Tasks, each with its kind: `runs`, `bounds` or `certificates`."""

_KERNEL_SECONDS = 3.0
"""A rough allowance for compiling one. It is not measured on the machine at hand."""
_KERNEL_PACKAGES = "optgap.heuristics.", "optgap.bounds.", "optgap.hybrids."


def forecast(plan: Plan, waiting: Waiting, workers: int) -> str:
    """How much there is to do, and how long it takes if every run uses its whole limit."""
    total = len({task.key for task in plan.runs})
    done = total - sum(kind == "runs" for kind, _ in waiting)
    text = f"{count(total, 'run')} on {count(len(plan.subjects), 'instance')}"
    text += f", {done:,} already done." if done else "."
    limits = [t.job.time_limit for _, t in waiting if t.job.method.name != "quick-bounds"]
    if not workers:
        return f"{text} The cluster has no worker yet; the study waits for one."
    if not limits:
        return text
    timed = [limit for limit in limits if limit is not None]
    running = max(*timed, sum(timed) / workers, 0) if timed else 0.0
    compiling = compilation_seconds([task.job for _, task in waiting])
    if len(timed) == len(limits):
        whole = f"about {duration(running + compiling)} on {count(workers, 'worker')}"
        if not compiling:
            return f"{text} At most {whole}."
        return f"{text} It takes {whole}, with {duration(compiling)} of compilation that is cached."
    untimed = count(len(limits) - len(timed), "run")
    text += f" The time of {untimed} depends on the evaluations, with no time limit."
    text += f" The others take at most about {duration(running)}." * bool(timed)
    return text + f" Compilation adds about {duration(compiling)}, once." * bool(compiling)


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds < 100:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def compilation_seconds(jobs: list[Job]) -> float:
    """More workers hardly shorten it, as each that needs a kernel compiles it until one has."""
    distinct = {(job.instance.problem, job.method.name): job for job in jobs}.values()
    waiting = {name for job in distinct for name in _modules(job)}
    seen, kernels = set[str](), {}
    while waiting := {name for name in waiting - seen if name.startswith(_KERNEL_PACKAGES)}:
        seen.add(name := waiting.pop())
        for member in vars(import_module(name)).values():
            if hasattr(member, "py_func"):
                kernels[id(member)] = member
            elif callable(member):
                waiting.add(getattr(member, "__module__", None) or "")
    is_cached = resolve("optgap.heuristics.jit:is_cached") if kernels else bool
    return _KERNEL_SECONDS * sum(not is_cached(kernel) for kernel in kernels.values())


def _modules(job: Job) -> Iterator[str]:
    problem, name = get_problem(job.instance.problem), job.method.name
    targets = [job.method.target] if job.method.kind == "heuristic" else []
    if name in ("exact", "all-bounds", "certify"):
        parts = [*list(problem.heuristics.values())[:1], *problem.bounds.values(), problem.prover]
        targets += [part.target for part in parts if part]
    return (target.partition(":")[0] for target in targets if isinstance(target, str))
