"""A study's tables: by run, by instance, by instance and method, and by method."""

import math
from collections.abc import Sequence

import pandas as pd

from optgap.compare.crosscheck import Bracket, Claim
from optgap.compare.evidence import Case
from optgap.compare.metrics import gap, shifted_geometric_mean

RUN_COLUMNS = [
    "instance",
    "problem",
    "method",
    "seed",
    "status",
    "objective",
    "lower_bound",
    "seconds",
    "evaluations",
    "gap_to_best",
    "gap_to_bound",
]

Judged = Sequence[tuple[Case, Bracket]]


def _value(claim: Claim | float | None) -> float:
    value = claim.value if isinstance(claim, Claim) else claim
    return value if value is not None and math.isfinite(value) else math.nan


def runs_frame(judged: Judged) -> pd.DataFrame:
    """One row per run. Only a valid run has gaps."""
    rows = []
    for case, bracket in judged:
        for run in case.runs:
            r = run.result
            z = _value(r.objective) if r.valid else math.nan
            about = case.label, r.problem, r.method, r.seed, r.status
            figures = _value(r.objective), _value(r.lower_bound), r.seconds, r.evaluations
            gaps = gap(z, _value(bracket.best)), gap(z, _value(bracket.lower))
            rows.append((*about, *figures, *gaps, r.message))
    return pd.DataFrame(rows, columns=[*RUN_COLUMNS, "message"])


def instances_frame(judged: Judged) -> pd.DataFrame:
    """One row per instance: the bracket of its optimum, and who vouches for each side."""
    return pd.DataFrame(
        {
            "instance": case.label,
            "problem": case.instance.problem,
            "state": bracket.state,
            "best_known": _value(bracket.best),
            "best_source": bracket.best.source if bracket.best else "",
            "lower_bound": _value(bracket.lower),
            "bound_source": bracket.lower.source if bracket.lower else "",
            "open_gap": gap(_value(bracket.best), _value(bracket.lower), _value(bracket.best)),
        }
        for case, bracket in judged
    )


def _counted(runs: pd.DataFrame) -> pd.DataFrame:
    valid = runs["status"].isin(["optimal", "feasible"])
    return runs.assign(
        unsolved=~valid,
        optimal=runs["status"] == "optimal",
        objective=runs["objective"].where(valid),
    )


def results_frame(runs: pd.DataFrame, instances: pd.DataFrame) -> pd.DataFrame:
    """One row per instance and method, over the seeds."""
    grouped = _counted(runs).groupby(["instance", "problem", "method"], sort=False)
    table = grouped.agg(
        runs=("seed", "size"),
        unsolved=("unsolved", "sum"),
        best=("objective", "min"),
        mean=("objective", "mean"),
        std=("objective", "std"),
        gap_to_best=("gap_to_best", "mean"),
        gap_to_bound=("gap_to_bound", "mean"),
        seconds=("seconds", shifted_geometric_mean),
    )
    return table.reset_index().merge(instances, on=["instance", "problem"], how="left")


def summary_frame(runs: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """One row per problem and method. Each instance weighs the same, whatever its seeds."""
    keys = ["problem", "method"]
    undefined = results["mean"].notna() & results[["gap_to_best", "gap_to_bound"]].isna().any(
        axis=1
    )
    by_instance = (
        results.assign(undefined=undefined)
        .groupby(keys, sort=False)
        .agg(
            instances=("instance", "size"),
            instances_solved=("mean", "count"),
            gap_to_best=("gap_to_best", "mean"),
            gap_to_bound=("gap_to_bound", "mean"),
            undefined_gaps=("undefined", "sum"),
        )
    )
    by_run = (
        _counted(runs)
        .groupby(keys, sort=False)
        .agg(
            runs=("seed", "size"),
            unsolved=("unsolved", "sum"),
            optimal=("optimal", "sum"),
            seconds=("seconds", shifted_geometric_mean),
        )
    )
    return by_instance.join(by_run).reset_index()
