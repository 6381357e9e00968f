"""Mends machine choices so that no job uses a machine twice."""

from typing import NamedTuple

from optgap.heuristics.agv_job_shop.shop import Shop
from optgap.heuristics.jit import Ints, ints, kernel


class Matching(NamedTuple):
    """Scratch space, by machine but for the queue of operations."""

    holder: Ints
    reached_from: Ints
    reached_by: Ints
    queue: Ints


def new_matching(shop: Shop) -> Matching:
    """Scratch space for `mend_revisits`."""
    machines = shop.machines
    return Matching(ints(machines), ints(machines), ints(machines), ints(machines + 1))


@kernel
def mend_revisits(shop: Shop, work: Matching, option: Ints) -> bool:
    """Change as few choices as augmenting paths need. False if some job has no such route."""
    if shop.revisit:
        return True
    for j in range(len(shop.job_start) - 1):
        work.holder[:] = -1
        for task in range(shop.job_start[j], shop.job_start[j + 1]):
            if shop.is_trip[task]:
                continue
            machine = shop.option_machine[option[task]]
            if work.holder[machine] < 0:
                work.holder[machine] = task
            elif not _augment(shop, work, option, task):
                return False
    return True


@kernel
def _augment(shop: Shop, work: Matching, option: Ints, newcomer: int) -> bool:
    """Find the newcomer a machine, passing other operations on to free ones (breadth first)."""
    work.reached_from[:] = -1
    work.queue[0] = newcomer
    front, back = 0, 1
    while front < back:
        task = work.queue[front]
        front += 1
        for choice in range(shop.option_start[task], shop.option_start[task + 1]):
            machine = shop.option_machine[choice]
            if work.reached_from[machine] >= 0:
                continue
            work.reached_from[machine], work.reached_by[machine] = task, choice
            if work.holder[machine] >= 0:
                work.queue[back] = work.holder[machine]
                back += 1
                continue
            while True:
                mover = work.reached_from[machine]
                vacated = shop.option_machine[option[mover]]
                option[mover], work.holder[machine] = work.reached_by[machine], mover
                if mover == newcomer:
                    return True
                machine = vacated
    return False
