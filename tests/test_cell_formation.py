"""The rules of cell configurations, and the decomposition against the plain model."""

import copy
from itertools import product

import numpy as np
import pytest
from support import close

import optgap
from optgap.bounds.cell_formation.columns import cell_columns
from optgap.bounds.cell_formation.pieces import list_pieces
from optgap.bounds.cell_formation.pool import Pool
from optgap.bounds.cell_formation.relaxations import merged_cell
from optgap.heuristics.cell_formation import operators
from optgap.heuristics.jit import entry
from optgap.heuristics.rng import seeded
from optgap.problems.cell_formation.arrays import to_works
from optgap.registry import get_problem, resolve
from optgap.run import Run

KIND = {"purchase_cost": 100, "operating_cost": 2, "relocation_cost": 7, "capacity": 10}
FACTORY = {
    "problem": "cell-formation",
    "cells": 2,
    "min_cell_size": 1,
    "max_cell_size": 2,
    "machines": [KIND, {**KIND, "purchase_cost": 50}],
    "parts": [
        {"operations": [[[0, 1]], [[0, 2], [1, 0.5]]], "demand": [{"mean": 9, "sd": 1}, 4]},
        {"operations": [[[1, 1]]], "demand": [0, {"low": 2, "mode": 5, "high": 8}]},
    ],
    "batch_size": 4,
    "inter_cell_cost": 6,
    "intra_cell_cost": 1,
    "deviation_cost": 3,
}
PLAN = {
    "quantity": [[10, 0], [4, 5]],
    "routing": [[[[0, 0], [1, 1]], []], [[[0, 1], [1, 1]], [[1, 0]]]],
    "machines": [[[1, 0], [0, 1]], [[0, 1], [1, 1]]],
}


def test_costs_worked_out_by_hand():
    verdict = optgap.check(FACTORY, PLAN)
    assert verdict.feasible
    expected = {"purchase": 200, "operating": 52, "handling": 19, "relocation": 7, "deviation": 3}
    assert verdict.terms == expected


@pytest.mark.parametrize(
    ("rule", "path", "value", "detail"),
    [
        ("shape", ("quantity", 1), [4], "quantity[1] has 1 entry"),
        ("whole-number", ("quantity", 0, 0), 9.5, "quantity[0][0] is 9.5"),
        ("whole-number", ("machines", 0, 0, 1), -1, "machines[0][0][1] is -1"),
        ("quantity-range", ("quantity", 0, 0), 7, "outside 8 to 10"),
        ("route-length", ("routing", 0, 1), [[1, 1]], "a quantity of 0 needs 0"),
        ("machine-eligibility", ("routing", 1, 1, 0, 0), 0, "can run only on [1]"),
        ("unknown-cell", ("routing", 1, 1, 0, 1), 2, "cell 2"),
        ("capacity", ("routing", 1, 0, 1), [0, 1], "12 hours in period 1, 2 more"),
        ("cell-size", ("machines", 1, 1, 0), 2, "cell 1 has 3 machines"),
    ],
)
def test_a_plan_that_breaks_one_rule_is_refused_by_name(rule, path, value, detail):
    target = plan = copy.deepcopy(PLAN)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    (violation,) = optgap.check(FACTORY, plan).violations
    assert (violation.rule, detail in violation.message) == (rule, True)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"operations": [[]]}, "parts[1].operations[0]: the operation has no machine"),
        ({"demand": [0, 2.5]}, "parts[1].demand[1]: the range 2.5 +/- 0 is empty"),
        ({"demand": [0]}, "parts[1].demand: has 1 entry, but needs 2"),
        (
            {"demand": [0, {"low": 5, "mode": 2, "high": 8}]},
            "demand[1]: the triangle is out of order",
        ),
        ({"demand": [0, {"mean": 5, "std": 2}]}, "unknown key 'std'; did you mean 'sd'?"),
        ({"demand": [0, {"n": 5, "p": 2}]}, "parts[1].demand[1].p: must be at most 1"),
    ],
)
def test_bad_data_names_the_field(part, message):
    first, second = FACTORY["parts"]
    with pytest.raises(optgap.InputError) as error:
        optgap.load(FACTORY, parts=[first, {**second, **part}])
    assert message in str(error.value)


def test_cells_too_small_are_infeasible_for_exact_and_unsolved_for_heuristics():
    cramped = optgap.load(FACTORY, cells=1, max_cell_size=1)
    assert optgap.solve(cramped, "exact", time_limit=5).status == "infeasible"
    for method in ("heuristic", "ga"):
        assert optgap.solve(cramped, method, evaluations=2000).status == "no-solution"


@pytest.mark.parametrize("seed", range(4))
def test_the_decomposition_agrees_with_the_model_beyond_enumeration(seed):
    factory = optgap.generate("cell-formation", seed=seed, parts=4, machines=3, cells=2, periods=3)
    run = Run(factory, 0, 60, None, lambda _: None)
    run.report(optgap.solve(factory, "ga", evaluations=2000).solution)
    bound = resolve(get_problem("cell-formation").prover.target)(factory, run)
    model = optgap.solve(factory, "tight:highs", time_limit=60)
    assert (model.status, bound, run.upper) == ("optimal", close(model.objective), close(bound))
    assert 0.97 * bound < cell_columns(factory, Run(factory, 0, 60, None, lambda _: None)) <= bound


def test_pricing_finds_the_cell_that_enumeration_finds():
    rng = np.random.default_rng(0)
    for seed in range(40):
        fields = optgap.generate("cell-formation", seed=seed, parts=3, periods=1).to_dict()
        for part in fields["parts"]:
            part["operations"], part["demand"] = part["operations"][:2], [{"mean": 700, "sd": 90}]
        factory = optgap.load(fields, max_cell_size=2 + seed % 3)
        works = to_works(factory)
        pieces, rent = list_pieces(works, 0), rng.choice([0, 500, 1500], works.types)
        price = rng.uniform(1000, 5000, len(works.first_option) - 1)
        gain, load = np.zeros(1), np.zeros((1, works.types))
        for first, end in zip(pieces.first, pieces.first[1:], strict=False):
            gains, loads = [], []
            for piece, level in product(range(first, end), range(pieces.cost.shape[1])):
                used = pieces.options[piece][pieces.options[piece] >= 0]
                gains.append(price[pieces.step[used]].sum() - pieces.cost[piece, level])
                loads.append(np.bincount(pieces.machine[used], pieces.load[used, level], 4))
            gain, load = np.add.outer(gain, gains).ravel(), (load[:, None] + loads).reshape(-1, 4)
            fits = np.ceil(load).sum(axis=1) <= works.max_size
            gain, load = gain[fits], load[fits]
        pool, prices = Pool(works, pieces), np.append(price, -rent)
        assert pool.price(prices, 0.0, Run(factory, 0, 60, None, lambda _: None))[0]
        assert pool.profits(prices).max() == close((gain - np.ceil(load) @ rent).max())


def test_columns_see_that_cells_cannot_share_a_machine():
    """Two parts fill a cell each. Both need type 0, which one large cell would buy only once."""
    parts = [{"operations": [[[0, 1]], [[m, 1]]], "demand": [4]} for m in (1, 2)]
    kinds = [{**KIND, "operating_cost": 0}] * 3
    factory = optgap.load(FACTORY, parts=parts, machines=kinds, inter_cell_cost=1000)
    run = Run(factory, 0, 60, None, lambda _: None)
    assert (merged_cell(factory, run), cell_columns(factory, run)) == (close(302), close(402))


def test_regions_are_rows_columns_diagonals_or_blocks():
    draw, rng, cells, seen = entry(operators.draw_region), seeded(0), np.zeros(30, int), set()
    for _ in range(300):
        rows, columns = np.divmod(cells[: draw(5, 6, cells, rng)], 6)
        height, width = np.ptp(rows) + 1, np.ptp(columns) + 1
        if len(rows) == height * width:
            seen.add("rows" if width == 6 else "columns" if height == 5 else "block")
        else:
            assert len(rows) == height == width
            seen.add("diagonal")
    assert seen == {"rows", "columns", "block", "diagonal"}


def test_arithmetic_crossover_rounds_towards_the_first_parent():
    genes = np.array([4, 1, 3])
    operators.blend(genes, np.array([1, 4, 3]), 0.5)
    assert list(genes) == [3, 2, 3]
