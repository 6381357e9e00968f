"""The paper's chromosome: its four columns, their operators, the repair and the decoder.

A chromosome is one row of genes. The machine and processing-order columns have a gene per
operation. The transport-order and vehicle columns have one per possible trip, which under the
paper's rules is one per operation too. A machine is held as the operation's option on it, so
crossover never needs that column repaired.
"""

from typing import NamedTuple

import numpy as np

from optgap.heuristics.agv_job_shop.revisits import Matching, mend_revisits, new_matching
from optgap.heuristics.agv_job_shop.shop import (
    Plan,
    Shop,
    Timetable,
    new_plans,
    new_timetable,
    place_operation,
    place_trip,
)
from optgap.heuristics.jit import Ints, copy, index, inline, ints, kernel, larger
from optgap.heuristics.rng import Rng, below, shuffle, uniform


class Coding(NamedTuple):
    """Which task each gene stands for, and scratch space."""

    operations: Ints
    trips: Ints
    gene_of: Ints
    """The position of a task in `operations` or `trips`."""
    first_gene: Ints
    """By job: where its tasks begin in `operations`, and in `trips`."""
    marks: Ints
    spares: Ints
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
        first_gene=np.array([np.searchsorted(t, shop.job_start[:-1]) for t in (operations, trips)]),
        marks=ints(shop.tasks + 1),
        spares=ints(shop.tasks + 1),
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
    """Figure 5: random orders, vehicles and machines."""
    machine, processing, transport, vehicle = columns(coding, genes)
    machine[:] = -1
    copy(coding.operations, processing)
    copy(coding.trips, transport)
    shuffle(rng, processing)
    shuffle(rng, transport)
    for i in range(len(vehicle)):
        vehicle[i] = below(rng, shop.vehicles)
    _restore_eligibility(shop, coding, machine, rng)


@kernel
def cross(coding: Coding, first: Ints, second: Ints, child: Ints, cut: float) -> None:
    """Figure 6: each column from the first parent up to the cut, then from the second."""
    heads, tails, parts = columns(coding, first), columns(coding, second), columns(coding, child)
    for c in range(4):
        head, tail, column = heads[c], tails[c], parts[c]
        point = round(cut * len(column))
        copy(head[:point], column)
        copy(tail[point:], column[point:])
        if c in (1, 2) and len(column):
            _restore_permutation(coding.marks, coding.spares, column, tail, point)


@inline
def _restore_permutation(seen: Ints, spares: Ints, column: Ints, donor: Ints, point: int) -> None:
    """Replace each gene that came twice by a missing one, taken in the second parent's order."""
    seen[:] = 0
    for i in range(point):
        seen[index(column[i])] = 1
    missing = spare = 0
    for i in range(point):  # without branches, which would be guessed wrong half the time
        spares[index(missing)] = donor[i]
        missing += 1 - seen[index(donor[i])]
    rest = column[point:]
    for i in range(len(rest)):
        twice = seen[index(rest[i])]
        rest[i] += twice * (spares[index(spare)] - rest[i])
        spare += twice


@kernel
def mutate(shop: Shop, coding: Coding, genes: Ints, coefficient: float, rng: Rng) -> None:
    """Figure 7: swaps in the first three columns, redraws in the fourth."""
    parts = columns(coding, genes)
    machine = parts[0]
    for gene in range(len(machine)):
        machine[gene] = shop.option_machine[index(machine[gene])]
    for c in range(3):
        column = parts[c]
        for _ in range(round(coefficient * len(column))):
            i, j = _two_below(rng, len(column), len(column))
            column[i], column[j] = column[j], column[i]
    deck, vehicle = coding.deck, parts[3]
    for i in range(round(coefficient * len(deck))):
        ahead, drawn = _two_below(rng, len(deck) - i, shop.vehicles)
        at = index(i + ahead)
        deck[i], deck[at] = deck[at], deck[i]
        vehicle[index(deck[i])] = drawn
    _restore_eligibility(shop, coding, machine, rng)


@inline
def _two_below(rng: Rng, first: int, second: int) -> tuple[int, int]:
    """Two whole numbers from the digits of one draw."""
    spread = uniform(rng) * first
    return index(int(spread)), index(int((spread - int(spread)) * second))


@inline
def _restore_eligibility(shop: Shop, coding: Coding, machine: Ints, rng: Rng) -> None:
    """Our addition: turn machines into options, drawing one where a machine is not eligible."""
    lacking = 0
    for gene in range(len(machine)):
        task, found = index(coding.operations[gene]), -1
        for choice in range(index(shop.option_start[task]), index(shop.option_start[task + 1])):
            found += (shop.option_machine[choice] == machine[gene]) * (int(choice) + 1)
        machine[gene], coding.spares[index(lacking)] = found, gene
        lacking += found < 0
    for gene in coding.spares[:lacking]:
        task = index(coding.operations[index(gene)])
        first, end = shop.option_start[task], shop.option_start[task + 1]
        machine[index(gene)] = end - 1 - below(rng, end - first)


@kernel
def repair(shop: Shop, coding: Coding, genes: Ints) -> bool:
    """Restore job order, and (our addition) avoid revisits. False if that cannot be done."""
    machine, processing, transport, _ = columns(coding, genes)
    _restore_job_order(shop, coding.marks, processing, coding.operations, coding.first_gene[0])
    _restore_job_order(shop, coding.marks, transport, coding.trips, coding.first_gene[1])
    if shop.revisit:
        return True
    _read_options(shop, coding, machine)
    if not mend_revisits(shop, coding.matching, coding.plan.option):
        return False
    for gene, task in enumerate(coding.operations):
        machine[gene] = coding.plan.option[task]
    return True


@inline
def _read_options(shop: Shop, coding: Coding, machine: Ints) -> None:
    for gene in range(len(machine)):
        task, option = index(coding.operations[gene]), index(machine[gene])
        coding.plan.option[task], coding.table.place[task] = option, shop.option_machine[option]


@inline
def _restore_job_order(shop: Shop, cursor: Ints, column: Ints, tasks: Ints, first: Ints) -> None:
    """Each job keeps its positions in the column, and fills them in its own order."""
    copy(first, cursor)
    for i in range(len(column)):
        j = index(shop.job[index(column[i])])
        gene = cursor[j]
        column[i], cursor[j] = tasks[index(gene)], gene + 1


@kernel
def makespan_of(shop: Shop, coding: Coding, genes: Ints) -> float:
    """What `decode` returns, but quicker for a shop without trips, as it writes no plan."""
    if len(coding.trips):
        return decode(shop, coding, genes)
    options, processing, _, _ = columns(coding, genes)
    free, end, makespan = coding.table.free, coding.table.end, 0.0
    free[:] = 0.0
    for i in range(len(processing)):
        task = index(processing[i])
        option = index(options[task])
        machine, time = index(shop.option_machine[option]), shop.option_time[option]
        finish = end[index(shop.before[task])]
        if time > 0:
            free[machine] = finish = larger(finish, free[machine]) + time
        end[task], makespan = finish, larger(makespan, finish)
    return makespan


@kernel
def decode(shop: Shop, coding: Coding, genes: Ints) -> float:
    """Time the chromosome just repaired into `coding.plan`, and return its makespan.

    The two orders can deadlock: the next operation waits for a trip that is queued behind one
    whose job is not ready. The processing order then wins, and that trip jumps the queue.
    """
    machine, processing, transport, vehicle = columns(coding, genes)
    table, plan, done = coding.table, coding.plan, coding.marks
    _read_options(shop, coding, machine)
    table.free[:] = 0.0
    table.position[:] = shop.machines
    done[:] = 0
    done[shop.tasks] = 1
    placed = queued = 0
    for processed in range(len(processing) + 1):
        while queued < len(transport) and done[index(shop.before[index(transport[queued])])]:
            if not done[index(transport[queued])]:
                placed = _carry(shop, coding, vehicle, transport[queued], placed)
            queued += 1
        if processed < len(processing):
            task = index(processing[processed])
            if not done[index(shop.before[task])]:
                placed = _carry(shop, coding, vehicle, shop.before[task], placed)
            place_operation(shop, table, plan, task)
            plan.order[index(placed)], done[task] = task, 1
            placed += 1
    makespan = 0.0
    for j in range(1, len(shop.job_start)):
        makespan = larger(makespan, table.end[shop.job_start[j] - 1])
    return makespan


@inline
def _carry(shop: Shop, coding: Coding, vehicle: Ints, trip: int, placed: int) -> int:
    chosen = shop.machines + vehicle[index(coding.gene_of[index(trip)])]
    place_trip(shop, coding.table, coding.plan, index(trip), index(chosen))
    coding.plan.order[index(placed)], coding.marks[index(trip)] = trip, 1
    return placed + 1
