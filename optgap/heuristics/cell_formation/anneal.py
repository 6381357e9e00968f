"""Our search: annealing over routes and machine counts, with incremental loads.

Early in a cooling cycle overloads are cheap and the periods are loosely tied; late, neither. A
state that breaks no rule and might beat the best has its quantities fitted and is costed exactly.
"""

from typing import Any, NamedTuple

import numpy as np

from optgap.heuristics.annealing import Cooling, allowance, cool, new_cooling
from optgap.heuristics.cell_formation.moves import random_move
from optgap.heuristics.cell_formation.plans import (
    Plan,
    as_solution,
    copy_periods,
    fleet_cost,
    machines_for,
    new_plan,
    period_cost,
    reload,
)
from optgap.heuristics.cell_formation.quantities import fit_quantities
from optgap.heuristics.cell_formation.state import (
    State,
    commit,
    new_state,
    penalised_cost,
    recount,
    undo,
)
from optgap.heuristics.driver import Factor, Progress, drive, new_progress, running, spend
from optgap.heuristics.jit import entry, inline, kernel, scalars
from optgap.heuristics.rng import Rng, below, seeded
from optgap.problems.cell_formation.arrays import Works, to_works
from optgap.problems.cell_formation.model import Factory
from optgap.run import Run

_STAGES = 50


class Walk(NamedTuple):
    """The state, a plan being fitted, and the best."""

    state: State
    fitted: Plan
    best: Plan
    now: Any


def anneal(instance: Factory, run: Run, *, hot: Factor = 0.3, cold: Factor = 0.07) -> None:
    """`hot` and `cold` are temperatures, relative to a machine and a detour between cells."""
    works = to_works(instance)
    batches = np.ceil(works.mean / works.batch).mean()
    scale = float(works.purchase.mean() + max(works.inter, works.intra) * batches) / 2
    scale = max(scale, 0.1 * works.mean.mean() * works.hours.mean() * works.operating.mean()) or 1.0
    size = works.periods * (len(works.machine) + works.types) * works.cells
    cooling = new_cooling(hot * scale, cold * scale, 4 * size, 20 * size**2)
    hourly = scale / float(works.capacity.mean() or 1.0)
    now = scalars(scale=scale, hourly=hourly, severity=1.0, stage=-1, next_fit=0)
    walk = Walk(new_state(works), new_plan(works), new_plan(works), now)
    progress, rng = new_progress(), seeded(run.seed)
    drive(
        run,
        progress,
        lambda: _anneal(works, walk, cooling, progress, rng),
        lambda: as_solution(works, walk.best),
    )


@entry
def _anneal(works: Works, walk: Walk, cooling: Cooling, progress: Progress, rng: Rng) -> None:
    s, now = walk.state, walk.now
    while running(progress) and spend(progress):
        if progress.evaluations == 1:
            _start(works, s, rng)
        if cool(cooling) and progress.evaluations > 1:
            # A cycle that ends with a rule broken shows that the prices are too low.
            broken = s.now.overloaded > 0 or s.now.misfit > 0
            now.severity = min(1e6, 2 * now.severity) if broken else max(1.0, now.severity / 1.5)
        stage = int(_STAGES * (1 - cooling.left / (cooling.length + 1)))
        if stage != now.stage:
            _set_prices(works, walk, stage)
        tolerated = penalised_cost(s) + allowance(cooling, rng)
        random_move(works, s, rng)
        if penalised_cost(s) > tolerated:
            undo(works, s)
        else:
            commit(works, s)
        promising = s.now.cost + 0.2 * s.now.cut_rate * s.now.cut < progress.best - 1e-6
        if (
            promising
            and s.now.overloaded + s.now.misfit == 0
            and progress.evaluations >= now.next_fit
        ):
            _try_as_best(works, walk, progress, rng)


@inline
def _start(works: Works, s: State, rng: Rng) -> None:
    """Each part in a random cell on its quickest machines, and the machines that this needs."""
    for h in range(works.periods):
        cell = 0
        for step, p in enumerate(s.part_of):
            cell = below(rng, works.cells) if step == works.first_step[p] else cell
            s.plan.cell[h, step], s.plan.quantity[h, p] = cell, works.low[h, p]
            for o in range(works.first_option[step], works.first_option[step + 1]):
                if works.hours[o] < works.hours[s.plan.option[h, step]]:
                    s.plan.option[h, step] = o
        reload(works, s.plan, h)
        for c in range(works.cells):
            for m in range(works.types):
                s.plan.counts[h, c, m] = machines_for(works, m, s.plan.load[h, c, m])


@kernel
def _set_prices(works: Works, walk: Walk, stage: int) -> None:
    now, prices = walk.now, walk.state.now
    done, now.stage = min(1.0, 1.4 * stage / _STAGES), stage
    prices.rigour = 0.7 + 0.3 * done
    prices.overload_rate = now.severity * now.hourly * 0.6 * 8.0**done
    prices.fine = now.severity * now.scale * done**4
    prices.misfit_rate = now.severity * now.scale * 1.4 * 4.0**done
    recount(works, walk.state)


@kernel
def _try_as_best(works: Works, walk: Walk, progress: Progress, rng: Rng) -> None:
    plan = walk.fitted
    cost = fleet_cost(works, walk.state.plan.counts, 1.0)
    walk.now.next_fit = progress.evaluations + works.parts
    if cost + walk.state.part_costs.sum() >= progress.best:
        return
    copy_periods(walk.state.plan, plan, 0, works.periods)
    for h in range(works.periods):
        reload(works, plan, h)
        fit_quantities(works, plan, h, rng)
        cost += period_cost(works, plan, h)
    walk.now.next_fit += 4 * works.periods * works.parts
    if cost < progress.best - 1e-9:
        progress.best = cost
        copy_periods(plan, walk.best, 0, works.periods)
