"""The layout's rules, QAPLIB files, and the fronts of its methods."""

import copy
from itertools import permutations

import numpy as np
import pytest
from oracles.cell_layout import front
from support import TINY_SEEDS, case, cases, close, tiny

import optgap
from optgap.bounds.cell_layout import front as bound_set
from optgap.bounds.cell_layout import hull, periods, sums
from optgap.bounds.cell_layout.branching import PeriodSolver
from optgap.bounds.cell_layout.spectral import spectral, spectral_bounds
from optgap.front import refutes
from optgap.heuristics.cell_layout import genes
from optgap.heuristics.jit import entry
from optgap.heuristics.rng import seeded
from optgap.problems.cell_layout.arrays import to_hall, to_solution
from optgap.run import Run

FLOOR_SEEDS = range(24)
PLAN = {
    "problem": "cell-layout",
    "machines": 2,
    "slot_distance": [[0, 2], [3, 0]],
    "cell_distance": [[0, 5], [5, 0]],
    "intra_cell_cost": [1, 2, 6],
    "inter_cell_cost": 4,
    "relocation_cost": [[1, 1, 4], 9],
    "products": [
        {
            "batch_size": 4,
            "demand": [5, 0],
            "operations": [[[0, [2, 4, 6]]], [[0, 1], [1, [0, 3, 12]]]],
        }
    ],
}
LAYOUT = {"location": [[[0, 1], [1, 0]], [[0, 0], [1, 0]]], "routing": [[[0, 1]], [[0, 0]]]}


@pytest.mark.parametrize(("kind", "variance"), [("possibilistic", 176), ("printed", 272)])
def test_objectives_worked_out_by_hand(kind, variance):
    verdict = optgap.check({**PLAN, "variance": kind}, LAYOUT)
    assert verdict.terms == {"handling": 2 * (3 * 3 + 5 * 4), "processing": 45, "relocation": 6}
    assert verdict.to_dict()["objectives"] == close([109, variance / 24])


@pytest.mark.parametrize(
    ("rule", "field", "value", "detail"),
    [
        ("shape", "routing", [[0]], "routing[1][0] has 1 entry"),
        ("unknown-place", "location", [[0, 2], [1, 0]], "machine 0 is in cell 0, slot 2"),
        ("shared-slot", "location", [[1, 0], [1, 0]], "machines 0 and 1"),
        ("machine-eligibility", "routing", [[1, 0]], "can run only on [0]"),
    ],
)
def test_a_layout_that_breaks_one_rule_is_refused_by_name(rule, field, value, detail):
    layout = copy.deepcopy(LAYOUT)
    layout[field][1] = value
    (violation,) = optgap.check(PLAN, layout).violations
    assert (violation.rule, detail in violation.message) == (rule, True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"machines": 5}, "machines: too few slots"),
        ({"inter_cell_cost": [3, 2, 4]}, "inter_cell_cost: the triangle [3, 2, 4] is out of order"),
        ({"relocation_cost": [[1, 2], 1]}, "relocation_cost[0]: a triangle is [low, mode, high]"),
        ({"slot_distance": [[0, 1], [1]]}, "slot_distance[1]: has 1 entry"),
        ({"products": [{"batch_size": 1, "demand": [1], "operations": [[]]}]}, "has no machine"),
    ],
)
def test_bad_data_names_the_field(changes, message):
    with pytest.raises(optgap.InputError) as error:
        optgap.load({**PLAN, **changes})
    assert message in str(error.value)


@pytest.mark.parametrize(("seed", "density"), [(0, 1), (1, 0.5), (2, 0.2), (3, 0)])
def test_a_qaplib_file_has_the_optimum_of_its_matrices(tmp_path, seed, density):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(0, 9, (2, 6, 6))
    a *= rng.random((6, 6)) < density
    stream = np.array_split(np.concatenate([a, b], axis=None), 7)
    (tmp_path / "q.dat").write_text(
        "  6\n\n" + "\n".join(" ".join(map(str, row)) for row in stream)
    )
    optimum = min((a * b[np.ix_(p, p)]).sum() for p in permutations(range(6)))
    assert optgap.solve(tmp_path / "q.dat", evaluations=20_000).objective == optimum
    proof = optgap.solve(tmp_path / "q.dat", "exact")
    assert (proof.status, proof.objective, len(proof.front)) == ("optimal", optimum, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2\n0 1\n1 0\n0 2\n", "line 4: the file ends after 6 of the 8"),
        ("1\n0\n0\n5\n", "line 4: numbers are left over"),
        ("2\n0 1.5\n1 0\n0 2\n2 0\n", "line 2: found 1.5"),
    ],
)
def test_a_damaged_qaplib_file_gives_its_line(tmp_path, text, message):
    (tmp_path / "q").write_text(text)
    with pytest.raises(optgap.InputError, match=message):
        optgap.load(tmp_path / "q")


@pytest.mark.parametrize(("problem", "name"), cases("cell-layout"))
def test_our_search_misses_at_most_one_point_of_the_known_front(problem, name):
    plan, answer = case(problem, name)
    result = optgap.solve(plan, evaluations=100_000)
    found = [list(p.objectives) for p in result.front]
    assert sum(close(point) not in found for point in answer["front"]) <= 1
    assert (result.status, any(p.proven for p in result.front)) == ("feasible", False)


def test_no_bound_cuts_into_an_enumerated_front():
    floors = 0
    for seed in TINY_SEEDS:
        plan, _ = tiny("cell-layout", seed)
        bounds, points = optgap.bound(plan, time_limit=1), front(plan)
        assert not any(refutes(point, floor) for point in points for floor in bounds.floors)
        assert bounds.ideal[1] <= points[-1][1]
        floors += len(bounds.floors)
    assert floors > 2 * len(TINY_SEEDS)


def small_floor(seed):
    """Grids, lines or asymmetric tables with ties, "no limit" entries and any units."""
    rng = np.random.default_rng(seed)
    cells, slots, machines = [(2, 3, 5), (3, 2, 6), (4, 2, 4), (1, 6, 5), (6, 1, 5), (2, 4, 5)][
        seed % 6
    ]
    sizes = {"cells": cells, "slots": slots, "machines": machines, "products": 6}
    fields = optgap.generate("cell-layout", seed=seed, **sizes).to_dict()
    unit = rng.choice([1, 0.1, 1e-5, 1e4 / 3])
    for key, size in (("cell_distance", cells), ("slot_distance", slots)):
        grid = np.array(np.divmod(np.arange(size), rng.integers(1, 3)))
        table = np.abs(grid[:, None] - grid[..., None]).sum(axis=0) * rng.integers(1, 5)
        if rng.random() < 0.4:
            table = rng.choice([0, 1, 1, 3, 8, 1e8 if seed % 4 == 1 else 5], (size, size))
        fields[key] = (table * unit).tolist()
    for product in fields["products"]:
        product["demand"] = (unit * rng.choice([0, 10, 35, 50], 2)).tolist()
        product["batch_size"] *= unit
    return optgap.load(fields)


@pytest.mark.parametrize("seed", FLOOR_SEEDS)
def test_branching_finds_and_spectral_bounds_each_periods_minimum(seed, monkeypatch):
    monkeypatch.setattr("optgap.bounds.cell_layout.spectral._LEAST_GAIN", 0.01)
    plan = small_floor(seed)
    hall, run = to_hall(plan), Run(plan, 0, 60, None, id)
    weights, solver = np.array([0, sums.natural_weight(hall)]), PeriodSolver(plan, run)
    layouts = periods._all_layouts(hall)
    minima = np.array([periods._period_costs(hall, layouts, w, run).min(axis=1) for w in weights])
    found = [[solver.minimum(p, weight) for p in range(2)] for weight in weights]
    np.testing.assert_allclose(found, minima, rtol=1e-12)
    assert (spectral_bounds(hall, weights, run) <= minima * (1 + 1e-12)).all()


def test_spectral_closes_half_the_gap_that_gilmore_lawler_leaves(monkeypatch):
    monkeypatch.setattr("optgap.bounds.cell_layout.spectral._LEAST_GAIN", 0.002)
    plan = optgap.generate("cell-layout", periods=1, cells=3, slots=3, machines=9, products=20)
    run = Run(plan, 0, 60, None, id)
    best, weak = PeriodSolver(plan, run).minimum(0, 0.0), sums.gilmore_lawler(plan, run)
    assert (weak + best) / 2 < spectral(plan, run) <= best


@pytest.mark.parametrize("seed", range(4))
def test_the_spectral_hull_holds_every_renumbering(seed):
    table, other = (m + m.T for m in np.random.default_rng(seed).normal(size=(2, 5, 5)))
    around = hull.hull_of(table[None])
    orders = np.array([table[np.ix_(p, p)] for p in permutations(range(5))])[:, None]
    assert (orders * other).sum(axis=(2, 3)).max() <= hull.largest_product(around, other[None])
    np.testing.assert_allclose(hull.projected(around, orders), orders, atol=1e-9)
    nearest = hull.projected(around, 9 * other[None])
    away = 9 * other - nearest
    assert hull.largest_product(around, away)[0] == close((away * nearest).sum())


@pytest.mark.parametrize("exactly", [True, False])
def test_weighted_periods_cut_into_no_enumerated_front(exactly, monkeypatch):
    monkeypatch.setattr(bound_set, "is_worth_trying", lambda _: exactly)
    monkeypatch.setattr("optgap.bounds.cell_layout.spectral._LEAST_GAIN", 0.01)
    floors = 0
    for seed in TINY_SEEDS[::2]:
        plan, _ = tiny("cell-layout", seed)
        run, points = Run(plan, 0, 60, None, id), front(plan)
        bound_set.weighted_periods(plan, run)
        assert not any(refutes(point, floor) for point in points for floor in run.floors)
        floors += len(run.floors)
    assert floors > 100


@pytest.mark.parametrize("method", ["exact", "tight:highs", "heuristic", "nsga2"])
def test_objective_cost_asks_for_the_cheapest_point_alone(method):
    plan, answer = case("cell-layout", "cell-layout-4")
    result = optgap.solve(plan, f"{method}[objective=cost]", evaluations=20_000)
    assert len(result.front) == 1
    if result.lower_bound is not None:
        assert (result.status, result.objective) == ("optimal", close(answer["optimum"]))


def test_a_model_too_large_is_refused_before_it_is_built():
    plan = optgap.generate("cell-layout", cells=6, slots=8, machines=45, products=150)
    result = optgap.solve(plan, "linear:highs")
    assert (result.status, "too large" in result.message) == ("error", True)


def random_member(hall, decoded, chromosome, rng):
    genes.randomise(hall, decoded, chromosome, rng)
    return genes.evaluate(hall, decoded, chromosome)


def test_a_chromosomes_objectives_are_the_checkers():
    compiled, rng = entry(random_member), seeded(0)
    for plan in [tiny("cell-layout", seed)[0] for seed in TINY_SEEDS] + [optgap.load(PLAN)]:
        hall = to_hall(plan)
        decoded = genes.new_decoded(hall)
        chromosome = np.zeros(decoded.split + hall.periods * decoded.steps)
        objectives = compiled(hall, decoded, chromosome, rng)
        place, choice = (
            part.reshape(hall.periods, -1) for part in np.split(chromosome, [decoded.split])
        )
        option = choice.astype(int) + hall.first_option[:-1]
        verdict = optgap.check(plan, to_solution(hall, (place * hall.slots).astype(int), option))
        assert objectives == close((verdict.objective, verdict.second))
