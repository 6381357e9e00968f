"""A study's tables: by run, by instance, by instance and method, and by method."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from optgap.compare.analysis import metrics
from optgap.compare.analysis.crosscheck import Bracket, Claim
from optgap.compare.analysis.evidence import Case, SavedRun
from optgap.compare.analysis.metrics import gap, shifted_geometric_mean
from optgap.compare.analysis.statistics import bootstrap_interval
from optgap.tolerance import exceeds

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
PUBLIC_COLUMNS = [
    *RUN_COLUMNS,
    "upper_bound",
    "verified",
    "primal_integral",
    "time_to_target",
    "message",
    "time_limit",
    "late",
    "early",
    "seconds_to_best",
]
_ALL_COLUMNS = [
    *PUBLIC_COLUMNS,
    "valid",
    "sign",
    "primal_gap",
    "unit",
    "varied",
    "hit",
    "floor",
    "scale",
    "budget",
]

Judged = Sequence[tuple[Case, Bracket]]


def _value(claim: Claim | float | None) -> float:
    value = claim.value if isinstance(claim, Claim) else claim
    return value if value is not None and math.isfinite(value) else math.nan


def runs_frame(judged: Judged) -> pd.DataFrame:
    """One row per run, in the signs of its problem. Only a valid run has gaps."""
    rows = []
    for case, bracket in judged:
        horizon = max((run.saved.job.get("time_limit") or 0.0 for run in case.runs), default=0.0)
        rows += [_run_row(case, bracket, run, horizon) for run in case.runs]
    return pd.DataFrame(rows, columns=_ALL_COLUMNS)


def _run_row(case: Case, bracket: Bracket, run: SavedRun, horizon: float) -> dict[str, Any]:
    r, best = run.result, _value(bracket.best)
    z = _value(r.objective) if r.valid else math.nan
    shown = r if case.sign > 0 else r.mirrored()
    steps = [(p.seconds, p.objective) for p in r.trace if p.objective is not None and r.valid]
    budget = horizon if run.saved.job.get("time_limit") else r.seconds
    return {
        "instance": case.label,
        "problem": r.problem,
        "method": r.method,
        "seed": r.seed,
        "status": r.status,
        "objective": _value(shown.objective),
        "lower_bound": _value(shown.lower_bound),
        "upper_bound": _value(shown.upper_bound),
        "seconds": r.seconds if r.timed else math.nan,
        "evaluations": r.evaluations,
        "gap_to_best": gap(z, best, scale=case.scale),
        "gap_to_bound": gap(z, _value(bracket.lower), scale=case.scale),
        "verified": r.verified,
        "primal_integral": math.nan
        if r.imported or bracket.state in ("infeasible", "unbounded")
        else metrics.primal_integral(steps, best, budget, case.scale),
        "time_to_target": math.nan if r.imported else metrics.time_to_target(steps, best),
        "message": r.message,
        "time_limit": run.time_limit,
        "late": run.late,
        "early": run.early,
        "seconds_to_best": run.seconds_to_best,
        "hit": r.valid and not exceeds(z, best, case.scale),
        "floor": math.nan if r.status in ("invalid", "error") else _value(r.lower_bound),
        "scale": case.scale,
        "budget": run.budget,
        "valid": r.valid,
        "sign": case.sign,
        "primal_gap": metrics.primal_gap(z, best, case.scale),
        "unit": case.base or case.label,
        "varied": case.varied,
    }


def csv_columns(runs: pd.DataFrame) -> list[str]:
    """The columns of `runs.csv`. Only some studies need the two before the last two."""
    extra = {"upper_bound": (runs["sign"] < 0).any(), "verified": not runs["verified"].all()}
    return RUN_COLUMNS + [name for name, needed in extra.items() if needed] + ["time_limit", "late"]


def instances_frame(judged: Judged) -> pd.DataFrame:
    """One row per instance: the bracket of its optimum, and who vouches for each side."""
    return pd.DataFrame(
        {
            "instance": case.label,
            "problem": case.instance.problem,
            "sense": "min" if case.sign > 0 else "max",
            "state": bracket.state,
            "best_known": case.sign * _value(bracket.best) + 0.0,
            "best_source": bracket.best.source if bracket.best else "",
            "bound": case.sign * _value(bracket.lower) + 0.0,
            "bound_source": bracket.lower.source if bracket.lower else "",
            "open_gap": gap(
                _value(bracket.best), _value(bracket.lower), _value(bracket.best), case.scale
            ),
            "evidence": _evidence(bracket.lower),
        }
        for case, bracket in judged
    )


def _evidence(bound: Claim | None) -> str:
    if bound is None:
        return ""
    return "certified" if bound.certified else "published" if bound.published else "computed"


def _counted(runs: pd.DataFrame) -> pd.DataFrame:
    valid = runs["valid"].astype(bool)
    objective = runs["objective"].where(valid).astype(float)
    optimal = runs["status"] == "optimal"
    # Over a zero denominator only the runs that hit it have a gap, and their mean would flatter.
    by = [runs["instance"], runs["method"]]
    gaps = {
        name: runs[name].mask((valid & runs[name].isna()).groupby(by).transform("any").astype(bool))
        for name in ("gap_to_best", "gap_to_bound")
    }
    cost, own_gap = objective * runs["sign"], runs["gap_to_best"]
    return runs.assign(
        unsolved=~valid, optimal=optimal, objective=objective, cost=cost, run_gap=own_gap, **gaps
    )


def results_frame(runs: pd.DataFrame, instances: pd.DataFrame) -> pd.DataFrame:
    """One row per instance and method, over the seeds."""
    grouped = _counted(runs).groupby(["instance", "problem", "method"], sort=False)
    table = grouped.agg(
        runs=("seed", "size"),
        unsolved=("unsolved", "sum"),
        best=("cost", "min"),
        mean=("objective", "mean"),
        std=("objective", "std"),
        gap_to_best=("gap_to_best", "mean"),
        gap_to_bound=("gap_to_bound", "mean"),
        primal_integral=("primal_integral", "mean"),
        seconds=("seconds", shifted_geometric_mean),
    )
    further = grouped.agg(
        worst=("cost", "max"),
        gap_of_best=("run_gap", "min"),
        hits=("hit", "sum"),
        seconds_to_best=("seconds_to_best", "mean"),
        own_bound=("floor", "max"),
        optimal=("optimal", "sum"),
        early=("early", "sum"),
        late=("late", "sum"),
    )
    sides = zip(table["best"], further["own_bound"], grouped["scale"].first(), strict=True)
    further.insert(5, "own_gap", [gap(best, own, best, scale) for best, own, scale in sides])
    for frame, name in ((table, "best"), (further, "worst"), (further, "own_bound")):
        frame[name] = frame[name] * grouped["sign"].first() + 0.0
    merged = table.reset_index().merge(instances, on=["instance", "problem"], how="left")
    return pd.concat([merged, further.reset_index(drop=True)], axis=1)


def summary_frame(runs: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """One row per problem and method. Each instance weighs the same, whatever its seeds."""
    keys = ["problem", "method"]
    gaps = results[["gap_to_best", "gap_to_bound"]]
    known = results[["best_known", "bound"]].notna().to_numpy()
    undefined = results["mean"].notna() & (gaps.isna() & known).any(axis=1)
    by_instance = (
        results.assign(
            undefined=undefined, unbounded=results["mean"].notna() & results["bound"].isna()
        )
        .groupby(keys, sort=False)
        .agg(
            instances=("instance", "size"),
            instances_solved=("mean", "count"),
            gap_to_best=("gap_to_best", "mean"),
            gap_to_bound=("gap_to_bound", "mean"),
            undefined_gaps=("undefined", "sum"),
            without_bound=("unbounded", "sum"),
            primal_integral=("primal_integral", "mean"),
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
    by_unit = (
        _counted(runs)
        .groupby([*keys, "unit"], sort=False)["gap_to_best"]
        .mean()
        .groupby(keys, sort=False)
    )
    intervals = {key: bootstrap_interval(values) for key, values in by_unit}
    table = by_instance.join(by_run)
    table["gap_low"], table["gap_high"] = (
        [intervals[key][end] for key in table.index] for end in (0, 1)
    )
    marks = runs.groupby(keys, sort=False).agg(
        budget=("budget", "first"),
        no_optimum=("status", lambda status: status.isin(["infeasible", "unbounded"]).sum()),
        early=("early", "sum"),
        late=("late", "sum"),
    )
    return table.join(marks).reset_index()
