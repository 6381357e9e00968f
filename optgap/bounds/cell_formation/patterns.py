"""Depth-first search over one period's routes, for a given fleet.

It finds the period's least cost, or every pattern of machines that some routing within a cost limit
needs. Its costs are optimistic: a part takes room for its least quantity, and pays for its best.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.bounds.cell_formation.routes import Routes, route_value
from optgap.heuristics.jit import (
    Flags,
    Floats,
    Ints,
    entry,
    floats,
    inline,
    ints,
    kernel,
    scalars,
    sort_by,
)
from optgap.problems.cell_formation.arrays import Works

_SLOTS = 1 << 18
_SLACK = 1e-7


class Search(NamedTuple):
    """The stack by depth, the floor's state, and a hash table of the patterns found."""

    parts: Ints
    order: Ints
    """Each part's routes that may matter, by `priced`; they end at `stop[part]`."""
    stop: Ints
    priced: Floats
    plain: Floats
    quantity: Ints
    stations: Ints
    """By route: a bit for each cell and type that it needs a machine of."""
    closed: Ints
    """By depth: the bits of those that have no machine and can get none."""
    ahead: Floats
    """By depth: what the later parts cost at least, on routes that are not closed."""
    cursor: Ints
    used: Ints
    """By depth: how many cells are in use, since they are opened in order."""
    spent: Floats
    rest: Floats
    load: Floats
    need: Ints
    in_cell: Ints
    of_type: Ints
    wanted: Floats
    loose: Ints
    code: Ints
    keys: Ints
    cost: Floats
    exact: Flags
    now: Any


def new_search(works: Works, routes: Routes) -> Search:
    """Room for the searches of one instance."""
    count, depth, floor = len(routes.length), works.parts + 1, (works.cells, works.types)
    return Search(
        parts=ints(works.parts),
        order=ints(count),
        stop=ints(works.parts),
        priced=floats(count),
        plain=floats(count),
        quantity=ints(count),
        stations=ints(count),
        closed=ints(depth),
        ahead=floats(depth),
        cursor=ints(depth),
        used=ints(depth),
        spent=floats(depth, 2),
        rest=floats(depth, 2),
        load=floats(*floor),
        need=ints(*floor),
        in_cell=ints(works.cells),
        of_type=ints(works.types),
        wanted=floats(*floor),
        loose=ints(works.cells * works.types, 3),
        code=ints(works.cells),
        keys=ints(_SLOTS, works.cells),
        cost=floats(_SLOTS, fill=math.inf),
        exact=np.zeros(_SLOTS, dtype=np.bool_),
        now=scalars(depth=0, length=0, limit=0.0, best=0.0, collect=0, found=0),
    )


def found_patterns(works: Works, s: Search) -> tuple[Ints, Floats, Flags]:
    """Empty the table: machine counts by pattern, cell and type; costs; which of them are exact."""
    slots = np.flatnonzero(s.cost < math.inf)
    base, costs = works.max_size + 1, s.cost[slots]
    s.cost[slots] = math.inf
    return s.keys[slots][..., None] // base ** np.arange(works.types) % base, costs, s.exact[slots]


def is_full(s: Search) -> bool:
    """Whether the table has had to turn patterns away."""
    return bool(s.now.found >= _SLOTS // 2)


@entry
def begin(works: Works, routes: Routes, s: Search, h: int, fleet: Ints, prices: Floats) -> None:
    """Rank the routes. `s.now.limit` and `s.now.collect` are set, and `s.parts` is in order.

    `prices[0]` holds the period's prices of hours, and `prices[1]` zeros.
    """
    n, credit = works.parts, 0.0
    for m in range(works.types):
        credit += prices[0, m] * fleet[m] * works.capacity[m]
    s.rest[n, 0], s.rest[n, 1] = -credit, 0.0
    for depth in range(n - 1, -1, -1):
        p, priced, plain = s.parts[depth], math.inf, math.inf
        for r in range(
            routes.first[p], routes.first[p + 1] if works.high[h, p] else routes.first[p] + 1
        ):
            s.priced[r] = route_value(routes, h, p, r, prices[0])[0]
            s.plain[r], s.quantity[r] = route_value(routes, h, p, r, prices[1])
            priced, plain = min(priced, s.priced[r]), min(plain, s.plain[r])
        s.rest[depth, 0], s.rest[depth, 1] = (
            s.rest[depth + 1, 0] + priced,
            s.rest[depth + 1, 1] + plain,
        )
    for depth, p in enumerate(s.parts):
        most = s.now.limit - s.rest[0, 0] + s.rest[depth, 0] - s.rest[depth + 1, 0]
        s.stop[p] = routes.first[p]
        for r in range(
            routes.first[p], routes.first[p + 1] if works.high[h, p] else routes.first[p] + 1
        ):
            s.order[s.stop[p]] = r
            s.stop[p] += s.priced[r] <= most
            s.stations[r] = 0
            for k in range(routes.length[r] if s.priced[r] <= most else 0):
                if works.low[h, p] * routes.hours[r, k] > _SLACK:
                    s.stations[r] |= 1 << routes.cell[r, k] * works.types + routes.machine[r, k]
        sort_by(s.order[routes.first[p] : s.stop[p]], s.priced)
    for c in range(works.cells):
        s.load[c, :], s.need[c, :], s.in_cell[c] = 0.0, 0, 0
    s.of_type[:] = 0
    s.closed[0], s.ahead[0] = 0, s.rest[1, 0]
    s.now.depth, s.now.best, s.now.found, s.cursor[0] = 0, math.inf, 0, routes.first[s.parts[0]]


@entry
def advance(works: Works, routes: Routes, s: Search, h: int, fleet: Ints, steps: int) -> bool:
    """Go on for some steps. True when the search is complete."""
    now, depth = s.now, s.now.depth
    for _ in range(steps):
        p, at = s.parts[depth], s.cursor[depth]
        while at < s.stop[p] and s.stations[s.order[at]] & s.closed[depth]:
            at += 1
        r = s.order[min(at, len(s.order) - 1)]
        priced, plain = s.spent[depth, 0] + s.priced[r], s.spent[depth, 1] + s.plain[r]
        if at == s.stop[p] or priced + s.ahead[depth] > now.limit:
            if depth == 0:
                return True
            depth -= 1
            _place(
                works, routes, s, fleet, s.order[s.cursor[depth] - 1], -works.low[h, s.parts[depth]]
            )
            continue
        s.cursor[depth] = at + 1
        used = s.used[depth]
        for k in range(routes.length[r]):
            used = (
                max(used, routes.cell[r, k] + 1) if routes.cell[r, k] <= used else 2 * works.cells
            )
        if used > works.cells or plain + s.rest[depth + 1, 1] > now.limit:
            continue
        if _place(works, routes, s, fleet, r, works.low[h, p]):
            if depth < works.parts - 1:
                depth += 1
                s.spent[depth, 0], s.spent[depth, 1], s.used[depth] = priced, plain, used
                s.cursor[depth] = routes.first[s.parts[depth]]
                _look_ahead(works, routes, s, fleet, depth)
                continue
            cost = max(plain, priced + s.rest[depth + 1, 0])
            now.best = min(now.best, cost)
            if now.collect:
                _collect(works, routes, s, fleet, cost, plain)
            else:
                now.limit = cost - 1e-9 * abs(cost) - 1e-9
        _place(works, routes, s, fleet, r, -works.low[h, p])
    now.depth = depth
    return False


@inline
def _look_ahead(works: Works, routes: Routes, s: Search, fleet: Ints, depth: int) -> None:
    closed, ahead = 0, s.rest[works.parts, 0]
    for c in range(works.cells):
        for m in range(works.types):
            spent = (s.in_cell[c] == works.max_size) | (s.of_type[m] == fleet[m])
            closed |= (spent & (s.need[c, m] == 0)) << c * works.types + m
    for p in s.parts[depth + 1 :]:
        at = routes.first[p]
        while at < s.stop[p] and s.stations[s.order[at]] & closed:
            at += 1
        ahead += s.priced[s.order[at]] if at < s.stop[p] else math.inf
    s.closed[depth], s.ahead[depth] = closed, ahead


@inline
def _machines(works: Works, m: int, load: float) -> int:
    return (
        int(min(works.max_size + 1.0, (load - _SLACK) / works.capacity[m] + 1))
        if load > _SLACK
        else 0
    )


@inline
def _place(works: Works, routes: Routes, s: Search, fleet: Ints, r: int, units: int) -> bool:
    """Put units on a route, or take them off. False if the machines that it needs do not fit."""
    fits = True
    for k in range(routes.length[r]):
        c, m = routes.cell[r, k], routes.machine[r, k]
        s.load[c, m] += units * routes.hours[r, k]
        more = _machines(works, m, s.load[c, m]) - s.need[c, m]
        s.need[c, m] += more
        s.in_cell[c] += more
        s.of_type[m] += more
        fits &= (s.in_cell[c] <= works.max_size) & (s.of_type[m] <= fleet[m])
    return fits


@kernel
def _collect(
    works: Works, routes: Routes, s: Search, fleet: Ints, cost: float, plain: float
) -> None:
    """File every pattern from what the least quantities need up to what the best ones do."""
    for c in range(works.cells):
        s.wanted[c, :] = 0.0
    for depth in range(works.parts):
        r = s.order[s.cursor[depth] - 1]
        for k in range(routes.length[r]):
            s.wanted[routes.cell[r, k], routes.machine[r, k]] += s.quantity[r] * routes.hours[r, k]
    loose = 0
    for c in range(works.cells):
        for m in range(works.types):
            more = _machines(works, m, s.wanted[c, m]) - s.need[c, m]
            if more > 0:
                s.loose[loose, 0], s.loose[loose, 1], s.loose[loose, 2] = (
                    c * works.types + m,
                    more,
                    0,
                )
                loose += 1
    while True:
        full = True
        for i in range(loose):
            full &= s.loose[i, 2] == s.loose[i, 1]
        _file(works, s, plain if full else cost, full)
        # Count on as an odometer, skipping what does not fit.
        i = 0
        while i < loose:
            c, m = divmod(s.loose[i, 0], works.types)
            room = s.in_cell[c] < works.max_size and s.of_type[m] < fleet[m]
            more = 1 if room and s.loose[i, 2] < s.loose[i, 1] else -s.loose[i, 2]
            s.loose[i, 2] += more
            s.need[c, m] += more
            s.in_cell[c] += more
            s.of_type[m] += more
            if more > 0:
                break
            i += 1
        if i == loose:
            return


@inline
def _file(works: Works, s: Search, cost: float, exact: bool) -> None:
    """Keep a pattern's least cost, under its cells' codes in rising order."""
    for c in range(works.cells):
        code, at = 0, c
        for m in range(works.types - 1, -1, -1):
            code = code * (works.max_size + 1) + s.need[c, m]
        while at and s.code[at - 1] > code:
            s.code[at] = s.code[at - 1]
            at -= 1
        s.code[at] = code
    slot = 0
    for code in s.code:
        slot = (slot + code) * 0x2545F4914F6CDD1D
        slot ^= slot >> 29
    while True:
        slot = (slot + 1) & (_SLOTS - 1)
        same = True
        for c in range(works.cells):
            same &= s.keys[slot, c] == s.code[c]
        if same or s.cost[slot] == math.inf:
            break
    if s.cost[slot] == math.inf:
        if s.now.found >= _SLOTS // 2:
            return
        s.now.found += 1
    if cost < s.cost[slot] - 1e-9 or (exact and cost < s.cost[slot] + 1e-9):
        s.cost[slot], s.exact[slot] = cost, exact
        for c in range(works.cells):
            s.keys[slot, c] = s.code[c]
