"""Many runs at a time: compare, report and the demo."""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optgap.api.single import FilePath, generate
from optgap.compare.rendering.report import build_report
from optgap.compare.rendering.study import Study
from optgap.compare.running.entrants import Entrant, read_entrants
from optgap.compare.running.environment import available_cores
from optgap.compare.running.execute import execute_plan, unfinished
from optgap.compare.running.forecast import forecast
from optgap.compare.running.imports import read_imports
from optgap.compare.running.plan import Design, Subject, make_plan
from optgap.compare.running.store import Folder
from optgap.compare.running.study_file import read_study
from optgap.data.load import InstanceSource, is_model, load_instances
from optgap.data.reference import read_reference
from optgap.errors import InputError
from optgap.problems.base import Instance
from optgap.registry import get_problem, problems
from optgap.runner.job import require_whole
from optgap.runner.methods import MethodSource

Instances = InstanceSource | Iterable[InstanceSource]
Entry = MethodSource | Mapping[str, Any]
Methods = MethodSource | Sequence[Entry] | Mapping[str, Entry]


def compare(
    instances: Instances,
    methods: Methods | None = None,
    *,
    out: FilePath,
    seeds: int | Sequence[int] | None = None,
    time_limit: float | str | None = None,
    evaluations: int | None = None,
    stall: float | None = None,
    classes: str | Sequence[str] | None = None,
    bound_time: float | None = None,
    certify: float | None = None,
    workers: int | None = None,
    reference: FilePath | None = None,
    imports: FilePath | Sequence[FilePath] = (),
    scheduler: str | None = None,
    progress: bool = True,
) -> Study:
    """Run each method on each instance with each seed, and write the report to the folder `out`.

    `instances` may also be one TOML study file, whose settings the other arguments override.
    `methods` may map names to methods; the default is `heuristic` and `exact`. A method with a
    budget of its own is a dict, as in `{"method": "exact", "time_limit": 600, "seeds": 1}`. A time
    limit may be a formula of the sizes, and `classes` names those that group the tables' rows.
    `stall` ends a run after that many seconds without a better solution. Runs that the folder holds
    are not repeated. `bound_time` is the time for each instance's bounds: by default one run's
    limit and at least 2 s, or under `evaluations` 0: only those that need no clock.
    With `certify`, each instance gets that many seconds for a bound in exact arithmetic.
    `reference` is a table of published bounds, and `imports` are tables of results from elsewhere.
    """
    budgets = {"time_limit": time_limit, "evaluations": evaluations, "bound_time": bound_time}
    design = make_design(
        instances,
        methods,
        {},
        reference,
        imports,
        seeds=seeds,
        stall=stall,
        classes=classes,
        certify=certify,
        **budgets,
    )
    study = run_design(design, Path(out), workers, scheduler, progress)
    for line in study._alerts():
        print(line, file=sys.stderr)
    return study


def as_list(sources: Any) -> list[Any]:
    """One source or several, as a list."""
    single = (
        isinstance(sources, str | os.PathLike | Instance | Mapping)
        or callable(sources)
        or is_model(sources)
    )
    return [sources] if single else list(sources)


def make_design(
    instances: Instances,
    methods: Methods | None,
    changes: Mapping[str, Any],
    reference: FilePath | None,
    imports: FilePath | Sequence[FilePath],
    **settings: Any,
) -> Design:
    """A study from a file or from instances, with all that is not None laid over it."""
    sources = as_list(instances)
    files = [
        s for s in sources if isinstance(s, str | os.PathLike) and Path(s).suffix.lower() == ".toml"
    ]
    if files and len(sources) > 1:
        raise InputError("a study file names its own instances, so it must stand alone", files[0])
    if files:
        design = read_study(Path(files[0]), changes)
    else:
        design = Design([Subject(instance) for instance in load_instances(sources, changes)])
    if methods is not None:
        entries = as_list(methods)
        if isinstance(methods, Mapping):
            tables = (m if isinstance(m, Mapping) else {"method": m} for m in methods.values())
            entries = [{**table, "name": name} for name, table in zip(methods, tables, strict=True)]
        names = {subject.instance.problem for subject in design.subjects}
        settings["entrants"] = [e for entry in entries for e in read_entrants(entry, names)]
    if isinstance(classes := settings.get("classes"), str):
        settings["classes"] = [name.strip() for name in classes.split(",")]
    settings["imports"] = [*design.imports, *map(Path, as_list(imports))]
    if reference is not None:
        settings["reference"] = read_reference(Path(reference))
    if methods is None and not design.entrants and not settings["imports"]:
        searched = any(get_problem(s.instance.problem).heuristics for s in design.subjects)
        settings["entrants"] = [Entrant("heuristic")] * searched + [Entrant("exact")]
    return replace(design, **{name: value for name, value in settings.items() if value is not None})


def count_workers(workers: int | None) -> int:
    """One per core, unless given."""
    return available_cores() if workers is None else require_whole("workers", workers, 1)


def run_design(
    design: Design,
    out: Path,
    workers: int | None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Study:
    """Plan a study, run it, and report."""
    plan, folder, number = make_plan(design), Folder(out), count_workers(workers)
    imported = read_imports(design.imports, plan)
    with folder.locked():
        execute_plan(plan, folder, number, progress, imported=imported, scheduler=scheduler)
        return build_report([out], out)


def preview_design(design: Design, out: Path, workers: int | None) -> str:
    """What a study would run, and for how long. Nothing is written."""
    plan = make_plan(design)
    read_imports(design.imports, plan)
    return forecast(plan, unfinished(plan, Folder(out)), count_workers(workers))


def report(*folders: FilePath, out: FilePath | None = None) -> Study:
    """Build the report of study folders anew, checking every saved solution.

    It goes to `out`; without that, into the one folder, or for several into `optgap-merged`.
    """
    if not folders:
        raise InputError("name at least one study folder")
    usual = folders[0] if len(folders) == 1 else "optgap-merged"
    return build_report([Path(folder) for folder in folders], Path(usual if out is None else out))


def demo(out: FilePath = "optgap-demo", *, progress: bool = True) -> Study:
    """A short study of every built-in problem, with enough of the first for its statistics."""
    instances: list[InstanceSource] = []
    methods: list[Entry] = [{"method": "exact", "time_limit": 2.0, "seeds": 1}]
    for problem in problems().values():
        if problem.demo:
            instances += problem.demo.builtin
            instances += [generate(problem.name, **sizes) for sizes in problem.demo.generated]
            methods += problem.demo.methods
    methods = [*(m for m in methods if m not in ("exact", "heuristic")), "heuristic"]
    budgets: dict[str, Any] = {"seeds": 3, "time_limit": 0.3, "bound_time": 1.0}
    return compare(instances, methods, out=out, progress=progress, **budgets)
