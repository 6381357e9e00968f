"""The rules of lot plans, the paper's plans, and the LP inside our search."""

import copy
import math
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy.optimize import linprog
from support import CASES, close

import optgap
from optgap.bounds.lot_sizing import passages
from optgap.bounds.lot_sizing.relaxations import stage_loads
from optgap.bounds.lot_sizing.rents import time_rents
from optgap.events import Refused
from optgap.heuristics import driver
from optgap.heuristics.jit import entry
from optgap.heuristics.lot_sizing import simplex
from optgap.heuristics.lot_sizing.anneal import anneal
from optgap.run import Run

PLANT = {
    "problem": "lot-sizing",
    "machines": [1, 2],
    "demand": [[10, 5], [4, 0]],
    "initial_inventory": [2, 0],
    "process_time": [1, [2, [1, 3]]],
    "production_cost": [[1, [2, 5]], 1],
    "holding_cost": 0.5,
    "outsourcing_cost": [[9, 7], 9],
    "capacity": [20, [25, 40]],
}
PLAN = {
    "lots": [[10, 0], [4, 0]],
    "outsourced": [[0, 3], [0, 0]],
    "operations": [
        {"period": 0, "product": 0, "stage": 0, "machine": 0, "start": 0},
        {"period": 0, "product": 0, "stage": 1, "machine": 0, "start": 10},
        {"period": 0, "product": 1, "stage": 0, "machine": 0, "start": 10},
        {"period": 0, "product": 1, "stage": 1, "machine": 1, "start": 18},
    ],
}


@pytest.mark.parametrize(("charge", "production"), [("assigned", 38), ("all-machines", 92)])
def test_costs_worked_out_by_hand(charge, production):
    verdict = optgap.check({**PLANT, "charge": charge}, PLAN)
    assert verdict.feasible
    assert verdict.terms == {"production": production, "holding": 1, "outsourcing": 21}


def edit(index, **values):
    return lambda plan: plan["operations"][index].update(values)


def add(index, **values):
    return lambda plan: plan["operations"].append({**plan["operations"][index], **values})


@pytest.mark.parametrize(
    ("rule", "change", "detail"),
    [
        ("shape", lambda p: p["lots"][1].pop(), "lots[1] has 1 entry"),
        ("negative-quantity", lambda p: p.update(outsourced=[[4, -1], [0, 0]]), "[0][1] is -1"),
        ("unmet-demand", lambda p: p.update(outsourced=[[0, 1], [0, 0]]), "product 0 is 2 short"),
        ("missing-operation", lambda p: p["operations"].pop(), "product 1 at stage 1"),
        ("duplicate-operation", add(3), "listed 2 times"),
        ("unknown-operation", add(3, stage=2), "stage 2"),
        ("unknown-machine", edit(2, machine=1), "the stage has 1"),
        ("negative-start", edit(0, start=-1), "1 before time 0"),
        ("precedence", edit(3, start=17), "1 before it leaves stage 0"),
        ("capacity", edit(1, start=16), "ends 1 after machine 0's capacity of 25"),
        ("machine-overlap", edit(3, machine=0), "on machine 0 of stage 1 in period 0 by 2"),
    ],
)
def test_a_plan_that_breaks_one_rule_is_refused_by_name(rule, change, detail):
    plan = copy.deepcopy(PLAN)
    change(plan)
    (violation,) = optgap.check(PLANT, plan).violations
    assert (violation.rule, detail in violation.message) == (rule, True)


def test_operations_of_a_negligible_lot_are_ignored():
    plan = copy.deepcopy(PLAN)
    plan["lots"][0][1] = 1e-6
    add(0, period=1, machine=9, start=-5)(plan)
    assert optgap.check(PLANT, plan).feasible


def test_the_papers_swarm_plan_is_feasible_and_8_percent_above_the_optimum():
    verdict = optgap.check("tile", CASES / "lot-sizing" / "tile.pso-plan.json")
    assert verdict.feasible
    assert verdict.objective == close(5_650_693)
    assert verdict.terms == close(
        {"production": 4_561_024, "holding": 129_617, "outsourcing": 960_052}
    )


def test_the_papers_winning_plan_leaves_demand_unmet():
    first = optgap.check("tile", CASES / "lot-sizing" / "tile.ica-plan.json").violations[0]
    assert first.rule == "unmet-demand"
    assert float(first.message.split()[0].replace(",", "")) == pytest.approx(7220, abs=5)
    assert "of 18,798 demanded units" in first.message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": []}, "demand: must not be empty"),
        ({"demand": [[], []]}, "demand[0]: must not be empty"),
        ({"demand": [[1, 2], [3]]}, "demand[1]: has 1 entry, but needs 2, one per period"),
        ({"demand": 5}, "demand: expected a list"),
        ({"process_time": [1, [2, [1, -3]]]}, "process_time[1][1][1]: must be at least 0"),
        ({"capacity": [[20, 20], 25]}, "capacity[0]: has 2 entries, but needs 1, one per machine"),
        ({"holding_cost": [[[1], 1], 1]}, "holding_cost[0][0]: expected a number"),
        ({"holding_cost": math.nan}, "holding_cost: must be a finite number"),
        ({"machines": [1, 0]}, "machines[1]: must be at least 1"),
        ({"charge": "all"}, "charge: input should be 'assigned' or 'all-machines'"),
    ],
)
def test_bad_data_names_the_field(changes, message):
    with pytest.raises(optgap.InputError) as error:
        optgap.load({**PLANT, **changes})
    assert message in str(error.value)


def solve_packing(lp, rows, limits):
    simplex.begin(lp, rows.shape[1])
    while True:
        worst, excess = 0, 0.0
        for r in range(len(limits)):
            activity = -limits[r]
            for v in range(rows.shape[1]):
                activity += rows[r, v] * lp.x[v]
            if activity > excess:
                worst, excess = r, activity
        if excess < 1e-9:
            return lp.now.value
        for v in range(rows.shape[1]):
            lp.cut[v] = rows[worst, v]
        if not simplex.add_row(lp, excess, -1.0):
            return -1.0


def test_the_small_simplex_agrees_with_scipy():
    compiled, rng = entry(solve_packing), np.random.default_rng(0)
    for _ in range(200):
        size, count = rng.integers(1, 15, 2)
        rows, limits = rng.integers(0, 4, (count, size)).astype(float), rng.uniform(0, 20, count)
        lp = simplex.new_tableau(size)
        lp.gain[:], lp.upper[:] = rng.integers(1, 5, size), rng.integers(1, 6, size)
        expected = linprog(-lp.gain, rows, limits, bounds=[(0, upper) for upper in lp.upper]).fun
        assert compiled(lp, rows, limits) == close(-expected)
        assert lp.gain @ lp.x == close(-expected)


def find_passage(passage, time, lot, rent, slots, used):
    cost = passages.cheapest_passage(passage, time, lot, rent, slots)
    passages.occupy(passage, slots, 1.0, used)
    return cost


def test_the_cheapest_passage_agrees_with_every_start_on_a_fine_grid():
    """Lengths are quarters of a slot, so some cheapest passage starts everything on a quarter."""
    compiled, rng = entry(find_passage), np.random.default_rng(0)
    for _ in range(300):
        stages, slots = rng.integers(1, 4), rng.integers(2, 6)
        quarters = rng.multinomial(rng.integers(4 * slots + 1), np.full(stages, 1 / stages))
        price = rng.integers(0, 6, (stages, slots)).astype(float)
        fine, before = np.repeat(price / 4, 4, axis=1), np.cumsum([0, *quarters])
        least = min(
            sum(fine[s, before[s] + u : before[s + 1] + u].sum() for s, u in enumerate(waits))
            for waits in combinations_with_replacement(range(4 * slots - before[-1] + 1), stages)
        )
        rent, used = np.pad(price, ((0, 0), (1, 3))).cumsum(axis=1), np.zeros_like(price)
        passage = passages.new_passage(stages, slots)
        assert compiled(passage, quarters / 8, 2.0, rent, slots, used) == close(least)
        assert (price * used).sum() == close(least)
        assert used.sum(axis=1) == close(quarters / 4)


def test_rents_see_the_queue_that_loads_do_not():
    """Two lots pass two machines. Loads allow 60 units in all; the second lot's wait leaves 40."""
    plant = optgap.load(
        {
            **PLANT,
            "machines": [1, 1],
            "demand": [[30], [30]],
            "initial_inventory": 0,
            "process_time": 1,
            "production_cost": 0,
            "outsourcing_cost": 1,
            "capacity": 60,
        }
    )
    run = Run(plant, 0, 10, None, lambda _: None)
    assert stage_loads(plant, run) == close(0)
    first, resumed = time_rents(plant, run), time_rents(plant, run)
    assert 19 < first <= 20
    assert 19 < resumed <= 20


def test_the_search_states_true_costs_when_it_frees_only_some_products():
    fields = optgap.generate("lot-sizing", products=20, stages=2, periods=3).to_dict()
    cost = np.random.default_rng(0).uniform(1, 2, (20, 2, 2)).round(2).tolist()
    plant = optgap.load({**fields, "production_cost": cost})
    first, later = (optgap.solve(plant, "anneal", evaluations=n) for n in (1, 3000))
    assert (later.status, later.message) == ("feasible", "")
    assert later.objective < first.objective


def test_the_typical_period_leaves_results_valid_and_independent_of_slices(monkeypatch):
    """Periods differ, and one is closed. The budget outlasts the rounds on the typical one."""
    fields = optgap.generate("lot-sizing", products=7, stages=2, periods=3).to_dict()
    plant = optgap.load({**fields, "capacity": [[[600, 0, 300]] * 2] * 2})

    def search():
        refused = []
        run = Run(plant, 0, None, 9000, lambda e: isinstance(e, Refused) and refused.append(e))
        anneal(plant, run)
        assert (run.evaluations, refused) == (9000, [])
        return run.best

    whole = search()
    monkeypatch.setattr(driver, "SLICE_SECONDS", 1e-5)
    assert search() == whole
    assert [any(lots) for lots in zip(*whole.lots, strict=True)] == [True, False, True]
