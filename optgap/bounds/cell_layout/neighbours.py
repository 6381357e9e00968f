"""A relaxation that chooses which machines are near each other, without placing them.

Each distance on the floor allows a machine only so many neighbours. Where being within a distance
means being in one cell, it is transitive too. The periods are solved apart.
"""

from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo

from optgap.bounds.relaxation import dual_bound
from optgap.formulations.cell_layout.families import options_of
from optgap.problems.cell_layout.arrays import Floats, Hall, to_hall, transfers
from optgap.problems.cell_layout.model import Floorplan
from optgap.run import Run
from optgap.solvers.base import Model

_LEVELS = 5
_MAX_MACHINES = 24
_MAX_OPTIONS = 1000


def neighbours(plan: Floorplan, run: Run) -> float | None:
    """The sum of what HiGHS proves of each period."""
    hall, total = to_hall(plan), 0.0
    if not 1 < hall.machines <= _MAX_MACHINES or len(hall.machine) > _MAX_OPTIONS:
        return None
    for p in range(hall.periods):
        with run.portion(run.time_left() / (hall.periods - p)):
            bound = dual_bound(_period(hall, p), run) if run.time_left() else None
        if bound is None:
            return None
        total += bound
    return total


def _period(hall: Hall, p: int) -> Model:
    haul = np.minimum(hall.haul, hall.haul.T) + np.diag(np.full(len(hall.haul), np.inf))
    levels = np.unique(haul[np.isfinite(haul)])[:_LEVELS]
    model = pyo.ConcreteModel()
    model.rows, model.share = pyo.ConstraintList(), pyo.VarList(bounds=(0, 1))
    model.o = pyo.Var(range(len(hall.machine)), within=pyo.Binary)
    _neighbourhoods(model, hall.machines, haul, levels)
    for step in range(len(hall.first_option) - 1):
        model.rows.add(sum(model.o[o] for o in options_of(hall, step)) == 1)
    demand = np.repeat(hall.demand[p], np.diff(hall.first_option[hall.first_step]))
    cost = sum(float(c) * model.o[o] for o, c in enumerate(demand * hall.unit_cost))
    for step, k in zip(*transfers(hall)[:2], strict=True):
        ends = options_of(hall, step), options_of(hall, step + 1)
        flows = {pair: model.share.add() for pair in product(*ends)}
        for end, o in ((side, option) for side in (0, 1) for option in ends[side]):
            model.rows.add(sum(f for pair, f in flows.items() if pair[end] == o) == model.o[o])
        for pair, flow in flows.items():
            i, j = sorted(hall.machine[list(pair)].tolist())
            price = float(hall.haul.diagonal().min() if i == j else levels[-1]) * flow
            for level, saving in enumerate(np.diff(levels) if i != j else ()):
                close = model.share.add()
                model.rows.add(close <= flow)
                model.rows.add(close <= model.near[i, j, level])
                price -= float(saving) * close
            cost += float(hall.batches[p, k]) * price
    model.objective = pyo.Objective(expr=cost)
    return model


def _neighbourhoods(model: Model, machines: int, haul: Floats, levels: Floats) -> None:
    """`near[i, j, level]` is 1 if two machines are within that distance."""
    pairs = list(combinations(range(machines), 2))
    model.near = pyo.Var(pairs, range(len(levels) - 1), within=pyo.Binary)
    for level, distance in enumerate(levels[:-1]):
        within = haul <= distance
        for i in range(machines):
            own = (model.near[*pair, level] for pair in pairs if i in pair)
            model.rows.add(sum(own) <= int(within.sum(axis=1).max()))
        for pair in pairs if level else ():
            model.rows.add(model.near[*pair, level - 1] <= model.near[*pair, level])
        two_steps = within.astype(int) @ within.astype(int) > 0
        transitive = not (two_steps & ~within & np.isfinite(haul)).any()
        for triple in combinations(range(machines), 3) if transitive else ():
            sides = [model.near[*pair, level] for pair in combinations(triple, 2)]
            for side in sides:
                model.rows.add(sum(sides) - 2 * side <= 1)
