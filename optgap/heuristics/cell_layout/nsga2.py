"""The paper's NSGA-II (Deb and others, 2002), and its hybrid with annealing.

The digits of the paper's table 2 are ambiguous in our copy: the defaults are a reading of it. The
rates are shares of the population that are bred by crossover and by mutation in each generation.
The paper keeps a run's best solutions: `front` says whether of all that it met, or of the last
generation.
"""

import math
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np

from optgap.front import nondominated
from optgap.heuristics.cell_layout.archive import Archive, insert, is_new, new_archive
from optgap.heuristics.cell_layout.genes import (
    Decoded,
    cross,
    decisions,
    evaluate,
    mutate,
    new_decoded,
    randomise,
)
from optgap.heuristics.driver import (
    Iterations,
    Population,
    Progress,
    Share,
    drive,
    new_progress,
    running,
    spend,
)
from optgap.heuristics.jit import Floats, Ints, copy, entry, floats, inline, ints, kernel, scalars
from optgap.heuristics.ranking import Ranking, dominates, new_ranking, rank_and_crowd
from optgap.heuristics.restarts import restartable
from optgap.heuristics.rng import Rng, below, seeded, uniform
from optgap.problems.cell_layout.arrays import Hall, to_hall, to_solution
from optgap.problems.cell_layout.model import Floorplan
from optgap.problems.parameters import refuses
from optgap.run import Run

Front = Literal["archive", "last"]

_FIRST_ACCEPTANCE = 0.95
_ARCHIVE = 500


class Herd(NamedTuple):
    """Members stay in their rows: `rows` lists the parents, best first, then the children."""

    size: int
    crossovers: int
    iterations: int
    cooling: float
    """0 for plain NSGA-II."""
    genes: Floats
    scores: Floats
    rows: Ints
    ranking: Ranking
    best: Floats
    archive: Archive
    place: Ints
    option: Ints
    at: Any


@refuses(lambda p: p.crossover + p.mutation == 0, "crossover and mutation cannot both be 0")
@restartable
def nsga2(
    instance: Floorplan,
    run: Run,
    *,
    population: Population = 50,
    iterations: Iterations = 250,
    crossover: Share = 0.9,
    mutation: Share = 0.25,
    front: Front = "archive",
) -> None:
    """Parents and children survive together by rank and crowding."""
    _evolve_front(instance, run, population, iterations, crossover, mutation, 0.0, front)


@refuses(lambda p: p.crossover + p.mutation < 1, "crossover and mutation must add up to at least 1")
@refuses(lambda p: p.cooling == 0, "cooling must be above 0")
@restartable
def nsga2_sa(
    instance: Floorplan,
    run: Run,
    *,
    population: Population = 50,
    iterations: Iterations = 275,
    crossover: Share = 0.85,
    mutation: Share = 0.25,
    cooling: Share = 0.9,
    front: Front = "archive",
) -> None:
    """Parents and children are sorted apart, and compared member by member as in annealing."""
    _evolve_front(instance, run, population, iterations, crossover, mutation, cooling, front)


def _evolve_front(
    plan: Floorplan,
    run: Run,
    size: int,
    iterations: int,
    crossover: float,
    mutation: float,
    cooling: float,
    front: Front,
) -> None:
    hall, progress, rng = to_hall(plan), new_progress(), seeded(run.seed)
    decoded, crossovers = new_decoded(hall), math.ceil(crossover * size - 1e-9)
    total = size + max(1, crossovers + math.ceil(mutation * size - 1e-9))
    length = decoded.split + hall.periods * decoded.steps
    members = floats(total, length), floats(total, 2, fill=np.inf), np.arange(total)
    at = scalars(generation=0, member=0, temperature=0.0, cost_span=1.0, variance_span=1.0)
    archive, ranking = new_archive(hall, _ARCHIVE), new_ranking(total)
    scratch = ints(hall.periods, hall.machines), ints(hall.periods, decoded.steps)
    rules = size, crossovers, iterations, cooling
    herd = Herd(*rules, *members, ranking, floats(length), archive, *scratch, at)

    def solution(genes: Floats) -> dict[str, Any]:
        decisions(hall, decoded, genes, herd.place, herd.option)
        return to_solution(hall, herd.place, herd.option)

    def points() -> Iterator[tuple[dict[str, Any], float]]:
        if front == "archive":
            for i in archive.slot[: archive.now["size"]]:
                yield to_solution(hall, archive.place[i], archive.option[i]), archive.cost[i]
            return
        alive = herd.rows[: max(at.member, size * (at.generation > 0))]
        feasible = {
            tuple(herd.scores[r]): r for r in alive if herd.scores[r, 0] < decoded.cost_penalty
        }
        for point in nondominated(feasible):
            yield solution(herd.genes[feasible[point]]), point[0]

    try:
        drive(
            run,
            progress,
            lambda: _evolve(hall, decoded, herd, progress, rng),
            lambda: solution(herd.best),
        )
    finally:
        with run.clock.stopped("checking"):
            for layout, cost in points() if run.wants_front else ():
                run.report(layout, float(cost))


@entry
def _evolve(hall: Hall, decoded: Decoded, herd: Herd, progress: Progress, rng: Rng) -> None:
    at = herd.at
    while running(progress) and spend(progress):
        row = herd.rows[at.member]
        child = herd.genes[row]
        if at.generation == 0:
            randomise(hall, decoded, child, rng)
        elif at.member < herd.size + herd.crossovers:
            first, second = _tournament(herd, rng), _tournament(herd, rng)
            cross(decoded, herd.genes[first], herd.genes[second], child, rng)
        else:
            copy(herd.genes[_tournament(herd, rng)], child)
            mutate(hall, decoded, child, rng)
        cost, variance = evaluate(hall, decoded, child)
        herd.scores[row, 0], herd.scores[row, 1] = cost, variance
        if cost < decoded.cost_penalty and is_new(herd.archive, cost, variance):
            decisions(hall, decoded, child, herd.place, herd.option)
            insert(herd.archive, cost, variance, herd.place, herd.option)
        if cost < min(progress.best, decoded.cost_penalty):
            progress.best = cost
            copy(child, herd.best)
        at.member += 1
        if at.member == (len(herd.rows) if at.generation else herd.size):
            _survive(herd, rng)
            progress.finished = 0 < herd.iterations <= at.generation
            at.generation, at.member = at.generation + 1, herd.size


@inline
def _tournament(herd: Herd, rng: Rng) -> int:
    """The better of two parents, which are in order of rank and crowding."""
    return herd.rows[min(below(rng, herd.size), below(rng, herd.size))]


@kernel
def _survive(herd: Herd, rng: Rng) -> None:
    at, parents, children = herd.at, herd.rows[: herd.size], herd.rows[herd.size :]
    if at.generation == 0:
        _set_temperature(herd)
    elif herd.cooling:
        rank_and_crowd(herd.ranking, herd.scores, children)
        for i in range(herd.size):
            if _takes_over(herd, children[i], parents[i], rng):
                parents[i], children[i] = children[i], parents[i]
        at.temperature *= herd.cooling
    rank_and_crowd(
        herd.ranking, herd.scores, parents if herd.cooling or at.generation == 0 else herd.rows
    )


@inline
def _normalised(herd: Herd, row: int) -> float:
    return herd.scores[row, 0] / herd.at.cost_span + herd.scores[row, 1] / herd.at.variance_span


@inline
def _set_temperature(herd: Herd) -> None:
    """The first population's ranges normalise the objectives, and T = (f_min - f_max) / ln 0.95."""
    low, high = (math.inf, math.inf), (0.0, 0.0)
    for row in range(herd.size):
        cost, variance = herd.scores[row, 0], herd.scores[row, 1]
        low, high = (
            (min(low[0], cost), min(low[1], variance)),
            (max(high[0], cost), max(high[1], variance)),
        )
    herd.at.cost_span, herd.at.variance_span = high[0] - low[0] or 1.0, high[1] - low[1] or 1.0
    least, most = math.inf, 0.0
    for row in range(herd.size):
        least, most = min(least, _normalised(herd, row)), max(most, _normalised(herd, row))
    herd.at.temperature = (least - most) / math.log(_FIRST_ACCEPTANCE)


@inline
def _takes_over(herd: Herd, child: int, parent: int, rng: Rng) -> bool:
    if dominates(herd.scores, parent, child):
        return False
    delta = _normalised(herd, child) - _normalised(herd, parent)
    return delta <= 0 or uniform(rng) < math.exp(-delta / max(herd.at.temperature, 1e-300))
