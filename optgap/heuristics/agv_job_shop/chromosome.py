"""The paper's chromosome: its four columns, their operators, the repair and the decoder.

A chromosome is one row of genes. The machine and processing-order columns have a gene per
operation. The transport-order and vehicle columns have one per possible trip, which under the
paper's rules is one per operation too.
"""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.agv_job_shop.revisits import Matching, mend_revisits, new_matching
from optgap.heuristics.agv_job_shop.shop import (
    Plan,
    Shop,
    Timetable,
    clear,
    new_plans,
    new_timetable,
    place_operation,
    place_trip,
)
from optgap.heuristics.jit import Ints, copy, inline, ints, kernel
from optgap.heuristics.rng import Rng, below, shuffle


class Coding(NamedTuple):
    """Which task each gene stands for, and scratch space."""

    operations: Ints
    trips: Ints
    gene_of: Ints
    """The position of a task in `operations` or `trips`."""
    marks: Ints
    deck: Ints
    matching: Matching
    table: Timetable
    plan: Plan


def new_coding(shop: Shop) -> Coding:
    """The coding of a shop."""
    operations, trips = np.flatnonzero(~shop.is_trip[:-1]), np.flatnonzero(shop.is_trip)
    gene_of = ints(shop.tasks)
    gene_of[operations], gene_of[trips] = np.arange(len(operations)), np.arange(len(trips))
    return Coding(
        operations=operations.copy(),
        trips=trips.copy(),
        gene_of=gene_of,
        marks=ints(shop.tasks + 1),
        deck=np.arange(len(trips)),
        matching=new_matching(shop),
        table=new_timetable(shop),
        plan=new_plans(shop),
    )


@inline
def columns(coding: Coding, genes: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Machine, processing order, transport order, vehicle."""
    n, t = len(coding.operations), len(coding.trips)
    return genes[:n], genes[n : 2 * n], genes[2 * n : 2 * n + t], genes[2 * n + t :]


@kernel
def randomise(shop: Shop, coding: Coding, genes: Ints, rng: Rng) -> None:
    """Figure 5: random orders and vehicles. The repair draws the machines."""
    machine, processing, transport, vehicle = columns(coding, genes)
    machine[:] = -1
    copy(coding.operations, processing)
    copy(coding.trips, transport)
    shuffle(rng, processing)
    shuffle(rng, transport)
    for i in range(len(vehicle)):
        vehicle[i] = below(rng, shop.vehicles)


@kernel
def cross(coding: Coding, first: Ints, second: Ints, child: Ints, cut: float) -> None:
    """Figure 6: each column from the first parent up to the cut, then from the second."""
    heads, tails, parts = columns(coding, first), columns(coding, second), columns(coding, child)
    for c in range(4):
        head, tail, column = heads[c], tails[c], parts[c]
        point = round(cut * len(column))
        for i in range(len(column)):
            column[i] = head[i] if i < point else tail[i]
        if c in (1, 2):
            _restore_permutation(coding.marks, column, tail, point)


@inline
def _restore_permutation(seen: Ints, column: Ints, donor: Ints, point: int) -> None:
    """Replace each gene that came twice by a missing one, taken in the second parent's order."""
    seen[:] = 0
    for i in range(point):
        seen[column[i]] = 1
    spare = 0
    for i in range(point, len(column)):
        if seen[column[i]]:
            while seen[donor[spare]]:
                spare += 1
            column[i] = donor[spare]
            spare += 1


@kernel
def mutate(shop: Shop, coding: Coding, genes: Ints, coefficient: float, rng: Rng) -> None:
    """Figure 7: swaps in the first three columns, redraws in the fourth."""
    parts = columns(coding, genes)
    for c in range(3):
        column = parts[c]
        for _ in range(round(coefficient * len(column))):
            i, j = below(rng, len(column)), below(rng, len(column))
            column[i], column[j] = column[j], column[i]
    shuffle(rng, coding.deck)
    for i in range(round(coefficient * len(coding.deck))):
        parts[3][coding.deck[i]] = below(rng, shop.vehicles)


@kernel
def repair(shop: Shop, coding: Coding, genes: Ints, rng: Rng) -> bool:
    """Restore job order, then (our addition) eligibility. False if revisits cannot be avoided."""
    machine, processing, transport, _ = columns(coding, genes)
    _restore_job_order(shop, coding.marks, processing, coding.operations)
    _restore_job_order(shop, coding.marks, transport, coding.trips)
    option = coding.plan.option
    for gene, task in enumerate(coding.operations):
        choice, end = shop.option_start[task], shop.option_start[task + 1]
        while choice < end and shop.option_machine[choice] != machine[gene]:
            choice += 1
        if choice == end:
            choice -= 1 + below(rng, end - shop.option_start[task])
        option[task] = choice
    if not mend_revisits(shop, coding.matching, option):
        return False
    for gene, task in enumerate(coding.operations):
        machine[gene] = shop.option_machine[option[task]]
    return True


@inline
def _restore_job_order(shop: Shop, cursor: Ints, column: Ints, tasks: Ints) -> None:
    """Each job keeps its positions in the column, and fills them in its own order."""
    for gene in range(len(tasks) - 1, -1, -1):
        cursor[shop.job[tasks[gene]]] = gene
    for i in range(len(column)):
        j = shop.job[column[i]]
        column[i] = tasks[cursor[j]]
        cursor[j] += 1


@kernel
def decode(shop: Shop, coding: Coding, genes: Ints) -> float:
    """Time the chromosome just repaired into `coding.plan`, and return its makespan.

    The two orders can deadlock: the next operation waits for a trip that is queued behind one
    whose job is not ready. The processing order then wins, and that trip jumps the queue.
    """
    _, processing, transport, vehicle = columns(coding, genes)
    table, plan, done = coding.table, coding.plan, coding.marks
    clear(shop, table, plan.option)
    done[:] = 0
    done[shop.tasks] = 1
    placed = queued = processed = 0
    makespan = 0.0
    while placed < shop.tasks:
        while queued < len(transport) and done[transport[queued]]:
            queued += 1
        if queued < len(transport) and done[shop.before[transport[queued]]]:
            task = transport[queued]
        elif done[shop.before[processing[processed]]]:
            task = processing[processed]
            processed += 1
        else:
            task = shop.before[processing[processed]]
        if shop.is_trip[task]:
            place_trip(shop, table, plan, task, shop.machines + vehicle[coding.gene_of[task]])
        else:
            place_operation(shop, table, plan, task)
        makespan = max(makespan, table.end[task])
        plan.order[placed], done[task] = task, 1
        placed += 1
    return makespan
