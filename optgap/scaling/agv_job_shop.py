"""A job shop in sane units of time, with no time much longer than some whole schedule."""

import math
from functools import partial
from itertools import accumulate

from optgap.formulations.agv_job_shop.horizon import dispatched
from optgap.formulations.agv_job_shop.retime import retimed
from optgap.problems.agv_job_shop.model import JobShop
from optgap.problems.agv_job_shop.network import Network
from optgap.scaling.base import Restatement, power_for, shifted
from optgap.tolerance import TOLERANCE


def restate(shop: JobShop, upper: float) -> Restatement:
    """Shorter times only relax the shop. A schedule gets its true times back, in the same order.

    Times that together cannot move the makespan by the tolerance count as none.
    """
    times = sorted(time for time in shop.times if time > 0)
    totals = list(accumulate(times))
    uneven = any(time > 10 * below for time, below in zip(times[1:], totals, strict=False))
    longest, shortest = math.inf, 0.0
    if uneven:
        net = Network(shop)
        known = upper if upper < math.inf else dispatched(net)[0]
        if known < math.inf:
            longest = float(f"{4 * max(known, times[0]):.0e}")
            makespan = upper if upper < math.inf else net.longest_job
            shortest = TOLERANCE / 2 * makespan / (3 * len(net.operations) + len(shop.jobs))
    power = power_for((min(t, longest) for t in times if t >= shortest), least=0.1, most=1e5)

    def restated(time: float) -> float:
        return shifted(min(time, longest), power) if time >= shortest else 0.0

    late = max(shop.due_dates or [0]) > 10 * max(totals, default=0)
    clipped = bool(times) and (times[-1] > longest or times[0] < shortest)
    wide = uneven and min(times[-1], longest) > 1e4 * times[0]
    if not (power or clipped or late):
        return Restatement(shop, provisional=wide)
    jobs = tuple(
        tuple(tuple((machine, restated(time)) for machine, time in options) for options in job)
        for job in shop.jobs
    )
    travel = shop.travel and tuple(tuple(map(restated, row)) for row in shop.travel)
    planned = shop.model_copy(update={"jobs": jobs, "travel": travel, "due_dates": None})
    return Restatement(planned, partial(retimed, shop, planned), 10.0**-power, provisional=wide)
