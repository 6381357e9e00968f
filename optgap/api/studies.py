"""Many runs at a time: compare, report and the demo."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from optgap.api.single import FilePath, generate
from optgap.compare.environment import available_cores
from optgap.compare.execute import execute_plan
from optgap.compare.plan import Settings, make_plan, seed_list
from optgap.compare.report import build_report
from optgap.compare.store import Folder
from optgap.compare.study import Study
from optgap.data.load import InstanceSource, load_instances
from optgap.data.reference import read_reference
from optgap.errors import InputError
from optgap.problems.base import Instance
from optgap.registry import problems
from optgap.runner.job import require_whole


def compare(
    instances: InstanceSource | Iterable[InstanceSource],
    methods: str | Sequence[str] = ("heuristic", "exact"),
    *,
    out: FilePath,
    seeds: int | Sequence[int] = 1,
    time_limit: float | None = None,
    evaluations: int | None = None,
    bound_time: float | None = None,
    workers: int | None = None,
    reference: FilePath | None = None,
    progress: bool = True,
) -> Study:
    """Run each method on each instance with each seed, and write the report to the folder `out`.

    Runs that the folder already holds are not repeated. `bound_time` is the time for each
    instance's bounds: by default one run's limit, or under `evaluations` 0, which means only the
    bounds that do not depend on the clock. `reference` is a table of published bounds.
    """
    single = isinstance(instances, str | os.PathLike | Instance | Mapping)
    loaded = load_instances([instances] if single else instances)  # type: ignore[arg-type,list-item]
    names = (methods,) if isinstance(methods, str) else tuple(methods)
    settings = Settings(names, seed_list(seeds), time_limit, evaluations, bound_time)
    published = None if reference is None else read_reference(Path(reference))
    plan = make_plan(loaded, settings, published)
    workers = available_cores() if workers is None else require_whole("workers", workers, 1)
    folder = Folder(Path(out))
    with folder.locked():
        execute_plan(plan, folder, workers, progress)
        return build_report([folder.path], folder.path)


def report(*folders: FilePath, out: FilePath | None = None) -> Study:
    """Build the report of study folders anew, checking every saved solution.

    It goes to `out`, which several folders need and one folder does not.
    """
    if not folders:
        raise InputError("name at least one study folder")
    if out is None and len(folders) > 1:
        raise InputError("say with --out where the report of several folders is to go")
    return build_report([Path(f) for f in folders], Path(folders[0] if out is None else out))


def demo(out: FilePath = "optgap-demo", *, progress: bool = True) -> Study:
    """A short study of every built-in problem."""
    instances: list[InstanceSource] = []
    methods: list[str] = []
    for problem in problems().values():
        if problem.demo:
            instances += problem.demo.builtin
            instances += [generate(problem.name, **sizes) for sizes in problem.demo.generated]
            methods += problem.demo.methods
    return compare(instances, methods, out=out, seeds=2, time_limit=1.5, progress=progress)
