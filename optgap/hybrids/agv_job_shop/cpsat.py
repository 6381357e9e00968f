"""CP-SAT as a method, and as the job shop's way to a proof when it is installed.

It runs in a process of its own, since some versions of OR-Tools and highspy cannot share one.
"""

import json
import math
import os
import subprocess
import sys
from importlib.util import find_spec

from optgap.errors import MethodError
from optgap.problems.agv_job_shop.model import JobShop
from optgap.run import Run

_MAX_STEPS = 1e13
_LINKS_PER_SECOND = 10_000


def cpsat(instance: JobShop, run: Run) -> None:
    """The method `cpsat`, which starts cold."""
    if cause := _obstacle(instance, 100.0):
        raise MethodError(f"CP-SAT cannot take this shop: {cause}")
    _solve(instance, run)


def prove(instance: JobShop, run: Run) -> float | None:
    """Look for a schedule that beats the best. None without CP-SAT, or if OPTGAP_CPSAT is 0."""
    wanted = os.environ.get("OPTGAP_CPSAT") != "0" and find_spec("ortools") is not None
    if not wanted or _obstacle(instance, run.time_left()):
        return None
    return _solve(instance, run)


def _step(shop: JobShop) -> float:
    times = [time for job in shop.jobs for op in job for _, time in op]
    return shop.objective_step() if any(times) or any(map(any, shop.travel or ())) else 1.0


def _obstacle(shop: JobShop, seconds: float) -> str | None:
    options = [options for job in shop.jobs for options in job]
    longest = sum(time for op in options for _, time in op)
    longest += 4 * len(options) * max(map(max, shop.travel or [[0]]))
    if not _step(shop) or longest / _step(shop) > _MAX_STEPS:
        return "it needs times that are multiples of one step, of four decimals at most"
    if (
        shop.travel
        and shop.empty_trips
        and sum(map(len, options)) ** 2 > _LINKS_PER_SECOND * seconds
    ):
        return "the model is too large to build; use the method 'heuristic'"
    return None


def _solve(shop: JobShop, run: Run) -> float:
    step, upper, bound = _step(shop), run.upper, 0.0
    command = [sys.executable, "-P", "-m", "optgap.hybrids.agv_job_shop.cpsat_model"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdin
        assert child.stdout
        try:
            with run.clock.stopped("imports"):
                if not child.stdout.readline():
                    raise MethodError("OR-Tools cannot be imported")
            request = {
                "shop": shop.to_dict(),
                "step": step,
                "most": round(upper / step) - 1 if upper < math.inf else None,
                "seconds": run.time_left(),
                "seed": run.seed % 2**31,
                "threads": run.threads,
            }
            print(json.dumps(request), file=child.stdin, flush=True)
            for line in child.stdout:
                news = json.loads(line)
                if "solution" in news:
                    run.report(news["solution"])
                else:
                    bound = max(bound, min(upper, news["bound"] * step))
                    run.report_bound(bound)
        except BaseException:
            child.kill()
            raise
    if child.returncode:
        raise MethodError(f"CP-SAT ended with exit code {child.returncode}")
    return bound
