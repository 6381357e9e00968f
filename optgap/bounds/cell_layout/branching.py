"""The best layout of one period, by branch and bound.

The machines are first split among the cells, one cell after the other, and then given their slots.
A node's bound is the cost of the cheapest routes when each haul is the shortest that the machines'
regions allow. A region is a place, a whole cell, or all the cells that may still take a machine.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from optgap.bounds.cell_layout.routing import arrivals, network_of, processing
from optgap.formulations.cell_layout.tight import symmetries
from optgap.heuristics.driver import compilation_off
from optgap.heuristics.jit import (
    Floats,
    Ints,
    copy,
    entry,
    floats,
    index,
    inline,
    ints,
    kernel,
    scalars,
    smaller,
)
from optgap.problems.cell_layout.arrays import to_hall
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run

_MAX_MACHINES, _MAX_SIDE, _MAX_LAYOUTS = 16, 6, 10**9
_ARCS_PER_SLICE = 3_000_000


class _Arcs(NamedTuple):
    """The `Network` in one period."""

    tail: Ints
    head: Ints
    source: Ints
    target: Ints
    batches: Floats
    own: Floats
    unreached: Floats
    """By node: 0 where a route begins, and infinity elsewhere."""
    first_end: int


class _Tree(NamedTuple):
    """The regions are the places, then the cells, and last that of the machines without a cell."""

    haul: Floats
    """Between two machines in these regions; and in the second layer, from a machine to itself."""
    lowers: Ints
    keeps: Ints
    """By cell, and then by slot: the symmetries that lower its number, or keep it, as bits."""
    region: Ints
    load: Ints
    """By region: the machines that were put in it."""
    choice: Ints
    """By depth: a machine that joins the open cell, a new cell counted on from those, or a slot."""
    machine: Ints
    symmetric: Ints
    """By depth: the symmetries that keep all choices above it."""
    value: Floats
    best: Ints
    now: Any


def is_worth_trying(plan: Floorplan) -> bool:
    """Whether the search has a chance to end within seconds."""
    splits_well = max(plan.cells, plan.slots) <= _MAX_SIDE
    return plan.machines <= _MAX_MACHINES and (
        splits_well or math.perm(plan.places, plan.machines) <= _MAX_LAYOUTS
    )


class PeriodSolver:
    """Each search starts from the best of the layouts that are known so far."""

    def __init__(self, plan: Floorplan, run: Run) -> None:
        self._hall, self._run = to_hall(plan), run
        self._network = network_of(self._hall)
        self._haul, self._symmetries = _region_hauls(plan, self._hall.haul), _symmetry_bits(plan)
        self._layouts = {tuple(range(plan.machines))}
        for location in run.best.to_dict()["location"] if run.best else ():
            self._layouts.add(tuple(cell * plan.slots + slot for cell, slot in location))

    def minimum(self, period: int, weight: float) -> float | None:
        """The period's least `cost + weight * variance`, unless the time runs out."""
        hall, net = self._hall, self._network
        source, target, batches = net.source, net.target, net.batches[period]
        own = processing(hall, np.array([weight]))[0, period, net.tail]
        known = np.array(list(self._layouts))
        values = arrivals(net, own + batches * hall.haul[known[:, source], known[:, target]])
        totals, unreached = values[:, net.ends].sum(axis=1), floats(values.shape[1])
        unreached[net.head] = np.inf
        arcs = _Arcs(net.tail, net.head, source, target, batches, own, unreached, net.ends.start)
        tree = self._new_tree(known[totals.argmin()], float(totals.min()), len(unreached))
        with compilation_off(self._run.clock):
            while tree.now["depth"] >= 0:
                if not self._run.time_left():
                    return None
                _explore(tree, arcs, 1 + _ARCS_PER_SLICE // len(own))
        self._layouts.add(tuple(tree.best.tolist()))
        return float(tree.now["upper"])

    def _new_tree(self, layout: Ints, upper: float, nodes: int) -> _Tree:
        machines, places, slots = self._hall.machines, len(self._hall.haul), self._hall.slots
        regions, depths = self._haul.shape[1], 2 * machines + 1
        return _Tree(
            self._haul.copy(),
            *self._symmetries,
            region=ints(machines, fill=regions - 1),
            load=ints(regions),
            choice=ints(depths, fill=-1),
            machine=ints(depths),
            symmetric=ints(depths, fill=-1),
            value=floats(nodes),
            best=layout.copy(),
            now=scalars(depth=0, upper=upper, places=places, slots=slots, cells=places // slots),
        )


def _region_hauls(plan: Floorplan, haul: Floats) -> Floats:
    """The entries of the last region are left to `_update_free_region`."""
    layers = np.full((2, *haul.shape), np.inf)
    itself = np.eye(len(haul), dtype=bool)
    layers[0, ~itself], layers[1, itself] = haul[~itself], haul[itself]
    for _ in range(2):
        by_cell = layers.reshape(2, plan.cells, plan.slots, -1).min(axis=2)
        layers = np.concatenate([layers, by_cell, np.zeros_like(layers[:, :1])], axis=1)
        layers = layers.swapaxes(1, 2)
    return np.ascontiguousarray(layers)


def _symmetry_bits(plan: Floorplan) -> tuple[Ints, Ints]:
    cell, slot = np.divmod(symmetries(plan), plan.slots)
    lowers, keeps = [], []
    for images in (cell[:, :: plan.slots], slot[:, : plan.slots]):
        orders = np.unique(images, axis=0)[:62]
        bits, same = 1 << np.arange(len(orders)), np.arange(orders.shape[1])
        lowers.append(bits @ (orders < same))
        keeps.append(bits @ (orders == same))
    return np.concatenate(lowers), np.concatenate(keeps)


@entry
def _explore(t: _Tree, arcs: _Arcs, nodes: int) -> None:
    """Go on depth first for so many nodes. The depth ends below 0."""
    machines, now = len(t.region), t.now
    while nodes > 0 and now.depth >= 0:
        depth, nodes = now.depth, nodes - 1
        if not (_next_cell(t, depth) if depth < machines else _next_slot(t, depth)):
            t.choice[depth], now.depth = -1, depth - 1
            continue
        if depth < machines - 1:
            if t.choice[depth] < machines and t.load[t.region[t.machine[depth]]] < now.slots:
                now.depth += 1  # the bound rises only once the cell is full or left
                continue
            _update_free_region(t, t.region[t.machine[depth]])
        bound = _cheapest_routes(t, arcs)
        if bound >= now.upper:
            continue
        if depth < 2 * machines - 1:
            now.depth += 1
        else:
            now.upper = bound
            copy(t.region, t.best)


@kernel
def _next_cell(t: _Tree, depth: int) -> bool:
    """A later machine joins the open cell, or the first one without a cell opens another."""
    machines, now, free = len(t.region), t.now, len(t.load) - 1
    if t.choice[depth] >= 0:
        _move(t, t.machine[depth], free)
    if depth > 0 and t.load[t.region[t.machine[depth - 1]]] < now.slots:
        for i in range(max(t.choice[depth], t.machine[depth - 1]) + 1, machines):
            if t.region[i] == free:
                t.choice[depth], t.machine[depth] = i, i
                t.symmetric[depth + 1] = t.symmetric[depth]
                _move(t, i, t.region[t.machine[depth - 1]])
                return True
    room = first = 0
    for cell in range(now.cells):
        room += now.slots * (t.load[now.places + cell] == 0)
    while t.region[first] != free:
        first += 1
    for cell in range(max(0, t.choice[depth] + 1 - machines), now.cells):
        is_new = t.load[now.places + cell] == 0 and not t.symmetric[depth] & t.lowers[cell]
        if is_new and room >= machines - depth:
            t.choice[depth], t.machine[depth] = machines + cell, first
            t.symmetric[depth + 1] = t.symmetric[depth] & t.keeps[cell]
            _move(t, first, now.places + cell)
            return True
    return False


@kernel
def _next_slot(t: _Tree, depth: int) -> bool:
    """The machines get their slots in the order in which they got their cells."""
    now, i = t.now, t.machine[depth - len(t.region)]
    if t.choice[depth] >= 0:
        t.load[t.region[i]] = 0
        t.region[i] = now.places + t.region[i] // now.slots
    first = (t.region[i] - now.places) * now.slots
    symmetric = t.symmetric[depth] if depth > len(t.region) else -1
    for slot in range(t.choice[depth] + 1, now.slots):
        if t.load[first + slot] == 0 and not symmetric & t.lowers[now.cells + slot]:
            t.choice[depth], t.region[i], t.load[first + slot] = slot, first + slot, 1
            t.symmetric[depth + 1] = symmetric & t.keeps[now.cells + slot]
            return True
    return False


@inline
def _move(t: _Tree, machine: int, region: int) -> None:
    t.load[t.region[machine]] -= 1
    t.load[region] += 1
    t.region[machine] = region


@kernel
def _update_free_region(t: _Tree, open_cell: int) -> None:
    """It is made of the empty cells, and the open one while that has room."""
    free, haul = len(t.load) - 1, t.haul[0]
    t.haul[1, free, free] = np.inf
    for other in range(t.now.places, free + 1):
        to = back = np.inf
        for cell in range(t.now.places, free):
            if t.load[cell] < (t.now.slots if cell == open_cell else 1):
                to, back = smaller(to, haul[cell, other]), smaller(back, haul[other, cell])
                t.haul[1, free, free] = smaller(t.haul[1, free, free], t.haul[1, cell, cell])
        haul[free, other], haul[other, free] = to, back


@kernel
def _cheapest_routes(t: _Tree, arcs: _Arcs) -> float:
    value, total = t.value, 0.0
    copy(arcs.unreached, value)
    for a in range(len(arcs.tail)):
        i, j, head = index(arcs.source[a]), index(arcs.target[a]), index(arcs.head[a])
        haul = t.haul[index(i == j), index(t.region[i]), index(t.region[j])]
        way = value[index(arcs.tail[a])] + arcs.own[a] + arcs.batches[a] * haul
        value[head] = smaller(way, value[head])
    for end in range(arcs.first_end, len(value)):
        total += value[end]
    return total
