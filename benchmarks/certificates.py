"""Certificates in 30 s, beside the same model's proof on HiGHS in floating point."""

import tempfile
import time
from pathlib import Path
from typing import Any

from common import Options, open_gap, public_set, show, solve

import optgap
from optgap.registry import get_problem

CASES = Path(__file__).parent.parent / "tests" / "cases"
_SMALL = 10_000
"""Variables."""


def _row(instance: optgap.Instance, path: Path) -> dict[str, Any]:
    problem = get_problem(instance.problem)
    optgap.solve(instance, "exact", time_limit=0.2)  # compiles its kernels
    began = time.perf_counter()
    bounds = optgap.certify(instance, path, time_limit=30)
    written = time.perf_counter()
    verdict = optgap.verify(path, instance)
    checked = time.perf_counter()
    cost = "[objective=cost]" * bool(problem.second_objective)
    peer = solve(instance, f"{verdict.formulation}:highs{cost}", 30)
    return {
        "problem": instance.problem,
        "instance": instance.name,
        "optimal": verdict.valid and bounds.status == "optimal",
        "by the file alone": verdict.status == "optimal",
        "open gap": open_gap(bounds.upper, bounds.lower),
        "certify": written - began,
        "verify": checked - written,
        "HiGHS": peer.seconds,
        "kB": path.stat().st_size / 1e3,
    }


def run(options: Options) -> None:
    """The cases with proven optima that the tests use, and the small files of MIPLIB 3."""
    instances = []
    for answer in sorted(CASES.glob("*/*.answer.json")):
        name = answer.name.removesuffix(".answer.json")
        file = answer.with_name(f"{name}.json")
        instances.append(optgap.load(file if file.exists() else name))
    instances += [i for i, _ in public_set(options, "miplib3") if len(i.variables) < _SMALL]
    with tempfile.TemporaryDirectory() as folder:
        table = show("Certificates", [_row(i, Path(folder, "proof.vipr")) for i in instances])
    print(f"{table['optimal'].sum()} of {len(table)} are certified optimal")
