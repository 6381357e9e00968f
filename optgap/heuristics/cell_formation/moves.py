"""Random moves of an operation, a part, a machine with its work, and a cell's label."""

from optgap.heuristics.cell_formation.plans import machines_for
from optgap.heuristics.cell_formation.state import State, add_machines, move_step
from optgap.heuristics.jit import inline, kernel
from optgap.heuristics.rng import Rng, below, other_than, uniform
from optgap.problems.cell_formation.arrays import Works


@kernel
def random_move(works: Works, s: State, rng: Rng) -> None:
    """Make one move, noting it in the journal."""
    kind, h, step = uniform(rng), below(rng, works.periods), below(rng, len(s.part_of))
    for _ in range(8):
        if works.high[h, s.part_of[step]] == 0:
            h, step = below(rng, works.periods), below(rng, len(s.part_of))
    if kind < 0.8:
        _move_work(works, s, h, step, rng)
        return
    c, m = s.plan.cell[h, step], works.machine[s.plan.option[h, step]]
    d, n = other_than(rng, works.cells, c), below(rng, works.types)
    span = uniform(rng)
    first, end = h if span < 0.7 else 0, h + 1 if span < 0.55 or span > 0.85 else works.periods
    for period in range(first, end):
        if kind < 0.87:
            _refit(works, s, period, d if span * 1000 % 1 < 0.5 else c, n, kind < 0.85)
        elif kind < 0.998:
            _move_machine(works, s, period, c, d, m, rng)
        else:
            _swap_labels(works, s, period, c, d)
    if 0.87 <= kind < 0.92:
        other = below(rng, len(s.part_of))
        for period in range(first, end if s.plan.cell[h, other] == d else first):
            _move_machine(works, s, period, d, c, works.machine[s.plan.option[h, other]], rng)


@inline
def _refit(works: Works, s: State, h: int, c: int, m: int, remove: bool) -> None:
    """Take a machine out, or put one in."""
    if not remove or s.plan.counts[h, c, m]:
        add_machines(works, s, h, c, m, -1 if remove else 1)


@kernel
def _move_work(works: Works, s: State, h: int, step: int, rng: Rng) -> None:
    """Move an operation or a run of a part's operations, and perhaps another one in its place."""
    plan, p, kind = s.plan, s.part_of[step], uniform(rng)
    c, m = plan.cell[h, step], works.machine[plan.option[h, step]]
    first, end = step, step + 1
    if kind < 0.45:
        first = works.first_step[p] if kind < 0.35 else first
        end = works.first_step[p + 1] if kind > 0.1 else end
    d = c if kind > 0.7 else other_than(rng, works.cells, c)
    adapt = uniform(rng) < 0.5
    for moving in range(first, end):
        _transfer(works, s, h, moving, d, d == c or uniform(rng) < 0.2, adapt, rng)
    if uniform(rng) < 0.35:
        n, offset = works.machine[plan.option[h, step]], below(rng, len(s.part_of))
        for turn in range(min(len(s.part_of) - offset, 40)):
            other = offset + turn
            there = plan.cell[h, other] == d and works.machine[plan.option[h, other]] == n
            if there and other != step and plan.quantity[h, s.part_of[other]]:
                _transfer(works, s, h, other, c, n != m, adapt, rng)
                return


@kernel
def _transfer(
    works: Works, s: State, h: int, step: int, cell: int, switch: bool, adapt: bool, rng: Rng
) -> None:
    """Move an operation to a cell, on another option if asked to or if its type is not there.

    With `adapt`, machines are added where it arrives and dropped where it leaves, as needed.
    """
    plan, first = s.plan, works.first_option[step]
    option, c = plan.option[h, step], plan.cell[h, step]
    m = works.machine[option]
    other = first + other_than(rng, works.first_option[step + 1] - first, option - first)
    lacking = plan.counts[h, cell, m] == 0 and plan.counts[h, cell, works.machine[other]] > 0
    option = other if switch or (lacking and not adapt) else option
    move_step(works, s, h, step, option, cell)
    if adapt:
        n = works.machine[option]
        if plan.counts[h, c, m] > machines_for(works, m, s.floor[h, c, m]):
            add_machines(works, s, h, c, m, -1)
        short = machines_for(works, n, s.floor[h, cell, n]) - plan.counts[h, cell, n]
        if short > 0:
            add_machines(works, s, h, cell, n, short)


@kernel
def _move_machine(works: Works, s: State, h: int, c: int, d: int, m: int, rng: Rng) -> None:
    """Take a machine to another cell, with the work that its type can no longer do here."""
    plan = s.plan
    if c == d or plan.counts[h, c, m] == 0:
        return
    add_machines(works, s, h, c, m, -1)
    offset = below(rng, len(s.part_of))
    for turn in range(len(s.part_of)):
        step = turn + offset - len(s.part_of) * (turn + offset >= len(s.part_of))
        if plan.cell[h, step] == c and works.machine[plan.option[h, step]] == m:
            if s.floor[h, c, m] <= plan.counts[h, c, m] * works.capacity[m] + 1e-9:
                break
            move_step(works, s, h, step, plan.option[h, step], d)
    if s.floor[h, d, m] > plan.counts[h, d, m] * works.capacity[m] or uniform(rng) < 0.5:
        add_machines(works, s, h, d, m, 1)


@inline
def _swap_labels(works: Works, s: State, h: int, c: int, d: int) -> None:
    for m in range(works.types):
        difference = s.plan.counts[h, d, m] - s.plan.counts[h, c, m]
        if difference:
            add_machines(works, s, h, c, m, difference)
            add_machines(works, s, h, d, m, -difference)
    for step in range(len(s.part_of)):
        if s.plan.cell[h, step] == c or s.plan.cell[h, step] == d:
            move_step(works, s, h, step, s.plan.option[h, step], c + d - s.plan.cell[h, step])
