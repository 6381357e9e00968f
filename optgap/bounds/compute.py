"""Runs a problem's bounds and reports each by name."""

from optgap.bounds.base import Estimate
from optgap.problems.base import Instance
from optgap.registry import BoundPart, resolve
from optgap.run import Bound, Run

LP_RELAXATION = BoundPart(
    "optgap.bounds.relaxation:lp_relaxation", "the tight model without integrality", timed=True
)


def quick_bounds(instance: Instance, run: Run) -> None:
    """The bounds that do not depend on the clock."""
    for name, part in run.problem.bounds.items():
        if not part.timed:
            compute(name, part, instance, run)


def timed_bounds(instance: Instance, run: Run, with_lp: bool = True) -> None:
    """The other bounds, each with an equal share of the time that the earlier ones left."""
    parts = [(name, part) for name, part in run.problem.bounds.items() if part.timed]
    if with_lp and run.problem.formulations:
        parts.append(("lp-relaxation", LP_RELAXATION))
    for done, (name, part) in enumerate(parts):
        if run.closed or not run.time_left():
            return
        with run.portion(run.time_left() / (len(parts) - done)):
            compute(name, part, instance, run)


def compute(name: str, part: BoundPart, instance: Instance, run: Run) -> None:
    """Work out one bound. It is left out if it does not apply or found nothing in time."""
    with run.clock.stopped("imports"):
        function = resolve(part.target)
    began = run.clock.seconds()
    found = function(instance, run)
    if found is not None:
        value, side, valid = found if isinstance(found, Estimate) else Estimate(found)
        if side == "lower" and valid:
            value = run.report_bound(value)
        run.emit(Bound(name, side, float(value), run.clock.seconds() - began, valid))
