"""Joins the periods' patterns of machines into the best plan for one fleet.

Between two periods a type relocates at least the machines that both patterns together need beyond
the fleet. Patterns that cannot beat the incumbent even so are dropped, the rest get their exact
costs from HiGHS, and a small model picks among them and adds idle machines.
"""

import math
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optgap.bounds.cell_formation.relaxations import one_period
from optgap.formulations.base import held
from optgap.formulations.cell_formation import families, tight
from optgap.formulations.devices import Linearised
from optgap.heuristics.jit import Flags, Floats, Ints, entry, floats
from optgap.problems.cell_formation.arrays import Works
from optgap.run import Run
from optgap.solvers.base import Request
from optgap.solvers.dispatch import solve_model
from optgap.solvers.matrix import Matrix, to_matrix

_CHUNK = 2_000_000
_BATCH = 8


class OutOfTimeError(Exception):
    """The time ran out in the middle of a step."""


@dataclass
class Patterns:
    """One period's patterns. `through` bounds any plan that uses one, purchases apart."""

    counts: Ints
    cost: Floats
    exact: Flags
    through: Floats

    def keep(self, kept: Any) -> None:
        """Drop all others."""
        self.counts, self.cost = self.counts[kept], self.cost[kept]
        self.exact, self.through = self.exact[kept], self.through[kept]


class Joiner:
    """Holds each period's model, and the exact costs that it has given."""

    def __init__(self, works: Works, run: Run) -> None:
        self._works, self._run = works, run
        self._labels = np.array(list(permutations(range(works.cells))))
        self._models: dict[int, tuple[Any, Matrix]] = {}
        self._known: dict[tuple[int, bytes], float] = {}
        self._impossible: set[bytes] = set()
        """Fleets with patterns that admit no plan. Each rise of the limit would meet them again."""

    def best_plan(self, fleet: Ints, periods: list[Patterns], limit: float) -> float:
        """A bound on the cost without purchases. If it is within `limit`, its plan is reported."""
        while self._narrow(fleet, periods, limit):
            unsure = [
                (h, period, k)
                for h, period in enumerate(periods)
                for k in [k for k in np.argsort(period.through) if not period.exact[k]][:_BATCH]
            ]
            if not unsure:
                return self._choose(fleet, periods, limit)
            for h, period, k in unsure:
                period.cost[k], period.exact[k] = self._exact_cost(h, period.counts[k]), True
        return limit

    def _narrow(self, fleet: Ints, periods: list[Patterns], limit: float) -> bool:
        """Sweep forwards and backwards, dropping what cannot be within the limit. False if all."""
        for period in periods:
            period.keep(period.cost < math.inf)
        if not all(len(period.cost) for period in periods):
            return False
        reach: dict[int, Floats] = {}
        for direction in (1, -1):
            chain, spent = periods[::direction], np.zeros(0)
            for i, period in enumerate(chain):
                rest = sum(later.cost.min() for later in chain[i + 1 :])
                beyond = reach.get(id(period), rest)
                arrival = np.zeros(len(period.cost))
                if i:
                    arrival = limit - period.cost - beyond + 1e-9 * abs(limit)
                    self._arrivals(fleet, chain[i - 1].counts, spent, period.counts, arrival)
                period.through = arrival + period.cost + beyond
                kept = period.through <= limit
                period.keep(kept)
                if not kept.any():
                    return False
                reach[id(period)], spent = arrival[kept], arrival[kept] + period.cost
        return True

    def _arrivals(
        self, fleet: Ints, sources: Ints, spent: Floats, targets: Ints, arrival: Floats
    ) -> None:
        order = np.argsort(spent)
        sources, spent, chunk = sources[order], spent[order], max(1, _CHUNK // len(order))
        for at in range(0, len(targets), chunk):
            if not self._run.time_left():
                raise OutOfTimeError
            part = slice(at, at + chunk)
            _lower_arrivals(
                self._works, fleet, self._labels, sources, spent, targets[part], arrival[part]
            )

    def _period(self, h: int) -> tuple[Any, Matrix]:
        if h not in self._models:
            alone = one_period(self._works, h, np.zeros(self._works.types))._replace(min_size=0)
            model = tight.build_works(alone)
            model.cells_in_order.deactivate()
            self._models[h] = model, to_matrix(model)
        return self._models[h]

    def _exact_cost(self, h: int, counts: Ints, anew: bool = False) -> float:
        key = h, counts.tobytes()
        if anew or key not in self._known:
            model, matrix = self._period(h)
            wanted = {
                id(n): count for n, count in zip(model.n.values(), counts.ravel(), strict=True)
            }
            columns = [j for j, variable in enumerate(matrix.variables) if id(variable) in wanted]
            held_counts = [wanted[id(matrix.variables[j])] for j in columns]
            self._known[key] = self._proven(matrix.holding(columns, held_counts))
        return self._known[key]

    def _proven(self, model: Any) -> float:
        """A small model's optimum, with the solution in its variables; infinite if it has none."""
        request = Request(self._run.time_left, any_solver=True, brief=True)
        status, bound = solve_model(model, "highs", request, self._run.clock)
        if status not in ("optimal", "infeasible"):
            raise OutOfTimeError
        return bound

    def _choose(self, fleet: Ints, periods: list[Patterns], limit: float) -> float:
        works = self._works
        key = b"|".join(array.tobytes() for array in (fleet, *(p.counts for p in periods)))
        if key in self._impossible:
            return limit
        model = families.routes_and_cells(works, np.zeros_like(works.high))
        free = works._replace(purchase=np.zeros(works.types))
        cost = families.fleet_cost(model, free, Linearised(model))
        model.choice, model.rows = pyo.VarList(within=pyo.Binary), pyo.ConstraintList()
        model.total = pyo.Var(bounds=(0, None))
        for m in model.types:
            model.fleet[m].setub(int(fleet[m]))
        for h, period in enumerate(periods):
            labels = self._labels if h else self._labels[:1]
            counts = period.counts[:, labels].reshape(-1, works.cells, works.types)
            picks = np.array([model.choice.add() for _ in counts])
            cost += np.repeat(period.cost, len(labels)) @ picks
            model.rows.add(picks.sum() == 1)
            model.rows.add(model.total >= np.repeat(period.through, len(labels)) @ picks)
            for c, m in zip(*np.nonzero(counts.any(axis=0)), strict=True):
                some = counts[:, c, m] > 0
                model.rows.add(model.n[h, c, m] >= counts[some, c, m] @ picks[some])
        model.rows.add(model.total >= cost)
        model.objective = pyo.Objective(expr=model.total)
        bound = self._proven(model)
        if bound == math.inf:
            self._impossible.add(key)
        if bound <= limit:
            counts = np.array([round(held(n)) for n in model.n.values()])
            self._report(counts.reshape(works.periods, works.cells, works.types))
        return min(bound, limit)

    def _report(self, counts: Ints) -> None:
        parts = []
        for h in range(self._works.periods):
            self._exact_cost(h, counts[h], anew=True)
            alone = one_period(self._works, h, floats(self._works.types))
            parts.append(families.decode_works(alone, self._period(h)[0]))
        plan = {key: [part[key][0] for part in parts] for key in ("quantity", "routing")}
        self._run.report({**plan, "machines": counts.tolist()}, tentative=True)


@entry
def _lower_arrivals(
    works: Works,
    fleet: Ints,
    labels: Ints,
    sources: Ints,
    spent: Floats,
    targets: Ints,
    arrival: Floats,
) -> None:
    """The least cost of reaching each target, where below `arrival`. Sources are in order."""
    for t in range(len(targets)):
        best = math.inf
        for s in range(len(sources)):
            if spent[s] >= min(best, arrival[t] + 1e-9):
                break
            for relabel in range(len(labels)):
                cost = spent[s]
                for m in range(works.types):
                    both = 0
                    for c in range(works.cells):
                        both += max(sources[s, labels[relabel, c], m], targets[t, c, m])
                    cost += works.relocation[m] * max(0, both - fleet[m])
                best = min(best, cost)
        arrival[t] = best
