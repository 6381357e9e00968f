"""Bounds that anyone can verify."""

from dataclasses import replace
from pathlib import Path

from optgap.api.single import FilePath
from optgap.certificates.verification import Verification, verify_file
from optgap.data.files import require_writable
from optgap.data.load import InstanceSource, load_instance
from optgap.errors import InputError
from optgap.method import certifying
from optgap.registry import get_problem
from optgap.runner.job import make_job
from optgap.runner.notice import compilation_notice
from optgap.runner.pool import run_job
from optgap.runner.result import Bounds


def certify(
    instance: InstanceSource,
    out: FilePath,
    *,
    formulation: str | None = None,
    time_limit: float = 30.0,
) -> Bounds:
    """Prove a bound on a linear model, by default the strongest, and write it to `out` as VIPR 1.0.

    One side of the result is what the file proves, and the other is a checked solution.
    """
    from optgap.certificates.model import choose_formulation

    loaded, path = load_instance(instance), Path(out)
    if path.suffix.lower() != ".vipr" or path.is_dir():
        raise InputError("must be a file whose name ends in .vipr", path)
    name = choose_formulation(get_problem(loaded.problem), formulation)[0]
    job = make_job(loaded, certifying(str(path.absolute()), name), 0, time_limit, None)
    require_writable(path)
    before = _identity(path)
    with compilation_notice() as watch:
        result = run_job(job, watch)
    if _identity(path) == before:
        message = f"no certificate was written: {result.message}"
        result = replace(result, status="error", message=message)
    return Bounds.from_result(result)


def _identity(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


def verify(certificate: FilePath, instance: InstanceSource | None = None) -> Verification:
    """Check a VIPR 1.0 file in exact arithmetic; with an instance, also that it has its model."""
    return verify_file(Path(certificate), None if instance is None else load_instance(instance))
