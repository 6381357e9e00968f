"""Setting a method's parameters."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from optgap.api.single import FilePath
from optgap.api.studies import Instances, count_workers, make_design, run_design
from optgap.compare.running.entrants import Entrant
from optgap.compare.running.store import Folder
from optgap.compare.tuning.page import Tuning, write_tuning
from optgap.compare.tuning.search import DESIGNS, Span, Trials, by_design, by_optuna, split
from optgap.errors import InputError, suggest
from optgap.runner.methods import with_parameters
from optgap.runner.pool import Pool


def tune(
    instances: Instances,
    method: str,
    parameters: Mapping[str, Sequence[Any]],
    *,
    out: FilePath,
    design: str = "factorial",
    test: Instances | None = None,
    holdout: float = 1 / 3,
    trials: int = 30,
    seeds: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Tuning:
    """Choose parameters on training instances, and compare them with the defaults on others.

    `parameters` gives each one a list of levels, or for the design `optuna` also a `(low, high)`
    tuple. Without `test` instances, the share `holdout` of the given ones is held out.
    """
    design = design.lower()
    if design not in DESIGNS:
        raise InputError(f"unknown design '{design}'; {suggest(design, DESIGNS)}")
    space = {name: _levels(name, values, design) for name, values in parameters.items()}
    if not space:
        raise InputError("name at least one parameter to tune")
    budgets: dict[str, Any] = {"seeds": seeds, "time_limit": time_limit, "evaluations": evaluations}
    whole = make_design(instances, method, {}, None, (), **budgets)
    if test is None:
        held = split(len(whole.subjects), holdout)
        training, testing = (
            [s for s, h in zip(whole.subjects, held, strict=True) if h is side]
            for side in (False, True)
        )
    else:
        training, testing = (
            list(whole.subjects),
            list(make_design(test, method, {}, None, ()).subjects),
        )
    if shared := [s.instance.name for s in testing if s in training]:
        raise InputError(f"'{shared[0]}' is both a training and a held-out instance")

    folder, quick = (
        Folder(Path(out) / "training"),
        replace(whole, subjects=training, bound_time=0, imports=(), certify=None),
    )
    with folder.locked(), closing(Pool()) as pool:
        runner = Trials(method, quick, folder, count_workers(workers), progress, pool)
        best = (
            by_optuna(runner, space, trials)
            if design == "optuna"
            else by_design(runner, design, space)
        )
    tuned = with_parameters(method, best)
    # A command has no defaults: its parameters are blanks to fill.
    entrants = [Entrant(tuned)] + [Entrant(method)] * (not method.startswith("cmd:"))
    held_out = run_design(
        replace(whole, subjects=testing, entrants=entrants, imports=()),
        Path(out),
        workers,
        None,
        progress,
    )
    tuning = Tuning(
        tuned, best, pd.DataFrame(runner.rows), held_out, held_out.report.with_name("tuning.html")
    )
    write_tuning(tuning, design, space, [subject.instance.name for subject in training])
    return tuning


def _levels(name: str, values: Any, design: str) -> Any:
    if isinstance(values, Span) or (design == "optuna" and isinstance(values, tuple)):
        if (
            len(values) != 2
            or not all(isinstance(v, int | float) for v in values)
            or values[0] >= values[1]
        ):
            raise InputError("a range needs two numbers, the lower first", place=name)
        return Span(*values)
    if isinstance(values, str) or not isinstance(values, Sequence) or not values:
        raise InputError("needs a list of levels", place=name)
    return list(values)
