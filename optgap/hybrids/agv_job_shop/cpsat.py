"""CP-SAT as a method, and as the job shop's way to a proof when it is installed.

It runs in a process of its own, since some versions of OR-Tools and highspy cannot share one.
Times that are too fine for it are rounded down, which keeps its bound true, and its schedules get
their true times back.
"""

import json
import math
import os
import subprocess
import sys
from importlib.util import find_spec

from optgap.bounds.agv_job_shop.loads import job_path
from optgap.errors import MethodError
from optgap.formulations.agv_job_shop.horizon import dispatched
from optgap.formulations.agv_job_shop.retime import retimed
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network
from optgap.processes import is_interrupt
from optgap.run import Run

_MAX_STEPS = 2**28
"""CP-SAT's presolve gives wrong optima on horizons above 2^31."""
_LINKS_PER_SECOND = 10_000


def cpsat(instance: JobShop, run: Run) -> None:
    """The method `cpsat`, which starts cold."""
    if cause := _obstacle(instance, 100.0):
        raise MethodError(f"CP-SAT cannot take this shop: {cause}")
    with run.vouching("cpsat"):
        _solve(instance, run)


def prove(instance: JobShop, run: Run) -> float | None:
    """Look for a schedule that beats the best. None without CP-SAT, or if OPTGAP_CPSAT is 0."""
    wanted = os.environ.get("OPTGAP_CPSAT") != "0" and find_spec("ortools") is not None
    if not wanted or _obstacle(instance, run.time_left()):
        return None
    return _solve(instance, run)


def _in_steps(shop: JobShop, upper: float) -> tuple[JobShop, float, int | None]:
    """The shop with whole times, their unit, and the most that a schedule worth finding takes."""
    net, step = Network(shop), shop.objective_step() if any(shop.times) else 1.0
    reach = min(upper, net.horizon)
    if upper == math.inf and reach > step * _MAX_STEPS:
        reach = min(reach, dispatched(net)[0])
    exact = step > 0 and reach <= step * _MAX_STEPS
    step = step if exact else (reach or 1.0) / _MAX_STEPS
    most = round(reach / step)

    def steps(time: float) -> float:
        return float(min(round(time / step) if exact else math.floor(time / step), most + 2))

    jobs = tuple(tuple(tuple((k, steps(t)) for k, t in op) for op in job) for job in shop.jobs)
    travel = shop.travel and tuple(tuple(map(steps, row)) for row in shop.travel)
    whole = shop.model_copy(update={"jobs": jobs, "travel": travel, "due_dates": None})
    if upper < math.inf:
        return whole, step, most - 1
    return whole, step, most if reach < net.horizon else None


def _obstacle(shop: JobShop, seconds: float) -> str | None:
    options = [options for job in shop.jobs for options in job]
    if (
        shop.travel
        and shop.empty_trips
        and sum(map(len, options)) ** 2 > _LINKS_PER_SECOND * seconds
    ):
        return "the model is too large to build; use the method 'heuristic'"
    return None


def _solve(shop: JobShop, run: Run) -> float:
    upper, bound = run.upper, 0.0
    whole, step, most = _in_steps(shop, upper)
    command = [sys.executable, "-P", "-m", "optgap.hybrids.agv_job_shop.cpsat_model"]
    with (
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as child,
        run.stall.watched(child.kill),
    ):
        assert child.stdin
        assert child.stdout
        try:
            with run.clock.stopped("imports"):
                if not child.stdout.readline():
                    raise MethodError("OR-Tools cannot be imported")
            request = {
                "shop": whole.to_dict(),
                "most": most,
                "seconds": run.time_left(),
                "seed": run.seed % 2**31,
                "threads": run.threads,
            }
            print(json.dumps(request), file=child.stdin, flush=True)
            for line in child.stdout:
                if run.stall.reached:
                    break
                news = json.loads(line)
                if "solution" in news:
                    with run.clock.stopped("checking"):
                        run.report(retimed(shop, whole, news["solution"]))
                elif min(upper, news["bound"]) == math.inf > job_path(shop, run):
                    run.note("CP-SAT called the shop infeasible, but every job has a route")
                else:
                    bound = max(bound, min(upper, news["bound"] * step))
                    run.report_bound(bound)
        except BaseException:
            child.kill()
            raise
    if run.stall.reached:
        return bound
    if is_interrupt(child.returncode):
        raise KeyboardInterrupt("CP-SAT was interrupted")
    if child.returncode:
        raise MethodError(f"CP-SAT ended with exit code {child.returncode}")
    return bound
