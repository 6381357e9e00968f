"""What the benchmarks share."""

import argparse
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

import optgap
from optgap.data.load import load_instances
from optgap.data.reference import read_reference, reference_name
from optgap.method import ALL_BOUNDS
from optgap.registry import get_problem
from optgap.runner.job import make_job
from optgap.runner.methods import parse_method
from optgap.runner.pool import SHARED, Pool, run_job

INSTANCES = Path(__file__).parent / "instances"
Options = argparse.Namespace


def bench_files(problem: str, *sizes: str) -> list[optgap.Instance]:
    """The random instances of the given sizes that come with the benchmarks."""
    folder = INSTANCES / problem
    return load_instances(path for size in sizes for path in sorted(folder.glob(f"*{size}*")))


def public_set(options: Options, name: str) -> list[tuple[optgap.Instance, Any]]:
    """A public set's instances, each with its published bounds."""
    published = read_reference(options.public / name / "bounds.csv")
    return [(i, published[reference_name(i.name)]) for i in load_instances([options.public / name])]


def solve(instance: optgap.Instance, method: str, seconds: float, seed: int = 0) -> optgap.Result:
    """One run in a worker process of its own, so that runs side by side share nothing."""
    chosen = parse_method(get_problem(instance.problem), method)
    return run_job(make_job(instance, chosen, seed, seconds, None), pool=SHARED)


def all_bounds(instance: optgap.Instance, seconds: float, pool: Pool = SHARED) -> optgap.Result:
    """A run of `optgap bound`."""
    return run_job(make_job(instance, ALL_BOUNDS, 0, seconds, None), pool=pool)


def lower_bound(instance: optgap.Instance, seconds: float, pool: Pool = SHARED) -> float | None:
    """What `optgap bound` proves."""
    return all_bounds(instance, seconds, pool).lower_bound


def open_gap(upper: float | None, lower: float | None) -> float:
    """In percent of the upper value."""
    return float("nan") if upper is None else 0.0 - above(lower, upper)


def side_by_side(options: Options, work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """Do the work on as many items at a time as there are workers."""
    with ThreadPoolExecutor(options.workers) as threads:
        return list(threads.map(work, items))


def above(value: float | None, reference: float) -> float:
    """In percent; NaN for a run without a solution."""
    if value is None:
        return float("nan")
    return 0.0 if value == reference else 100 * (value - reference) / abs(reference)


def show(title: str, rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Print a table."""
    table = pd.DataFrame(rows)
    print(
        f"\n## {title}\n\n{table.to_string(index=False, float_format='{:,.3f}'.format)}", flush=True
    )
    return table
