"""The line's rules, its dynamic programme and its Monte Carlo evaluation."""

import json
import math
import random
from itertools import permutations

import numpy as np
import pytest
from oracles.line_sequencing import optimum
from support import close, run_cli, tiny, write_json

import optgap
from optgap.bounds.line_sequencing import memory, runs
from optgap.bounds.line_sequencing.excess import stations_of
from optgap.bounds.line_sequencing.labels import one_pass
from optgap.run import Run

LINE = {
    "problem": "line-sequencing",
    "demand": [2, 1],
    "mean_time": [[14], [3]],
    "station_length": [15],
    "launch_interval": 10,
    "utility_cost": 3,
    "idle_cost": 2,
}


@pytest.mark.parametrize(
    ("sequence", "utility", "idle"), [([0, 0, 1], 3, 0), ([0, 1, 0], 4, 3), ([1, 0, 0], 8, 7)]
)
def test_costs_worked_out_by_hand(sequence, utility, idle):
    verdict = optgap.check(LINE, {"sequence": sequence})
    assert verdict.terms == {"utility": 3 * utility, "idle": 2 * idle}


@pytest.mark.parametrize(
    ("sequence", "rule", "detail"),
    [([0, 1], "demand", "model 0 occurs 1 times"), ([0, 0, -1], "unknown-model", "position 2")],
)
def test_a_wrong_sequence_is_refused_by_name(sequence, rule, detail):
    (violation,) = optgap.check(LINE, {"sequence": sequence}).violations
    assert (violation.rule, detail in violation.message) == (rule, True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": []}, "demand: must not be empty"),
        ({"demand": [0, 0]}, "demand: is empty"),
        ({"demand": [2, -1]}, "demand[1]: must be at least 0"),
        ({"demand": [2, 1.5]}, "demand[1]: expected a whole number"),
        ({"mean_time": [[14], [3, 4]]}, "mean_time[1]: has 2 entries, but needs 1"),
        ({"time_variance": [[1]]}, "time_variance: has 1 entry, but needs 2"),
        ({"idle_cost": math.nan}, "idle_cost: must be a finite number"),
        ({"conveyor_speed": 0}, "conveyor_speed: must be"),
    ],
)
def test_bad_data_names_the_field(changes, message):
    with pytest.raises(optgap.InputError) as error:
        optgap.load({**LINE, **changes})
    assert message in str(error.value)


def test_demand_can_be_reduced_to_the_minimum_part_set():
    assert optgap.load(LINE, demand=[400_000, 200_000], reduce_demand=True) == optgap.load(LINE)


def test_every_sequence_of_the_papers_instances_costs_the_same():
    for number in range(1, 7):
        line = optgap.load(f"fattahi-{number}")
        units = [m for m, count in enumerate(line.demand) for _ in range(count)]
        orders = (random.Random(seed).sample(units, len(units)) for seed in range(5))
        costs = [optgap.check(line, {"sequence": order}).objective for order in orders]
        assert costs == close([optgap.bound(line).lower] * 5)


@pytest.mark.parametrize("seed", range(6))
def test_a_pass_bounds_the_optimum_at_any_width_and_memory(seed, monkeypatch):
    line = optgap.generate("line-sequencing", seed=seed, units=8, models=3, stations=4)
    best, stations, run = optimum(line), stations_of(line), Run(line, 0, 60, None, lambda _: None)
    monkeypatch.setattr(runs, "_TUNING_STEPS", 5)
    for states in (2, 10, 60, 400):
        monkeypatch.setattr(runs, "_MAX_BYTES", 104 * states)
        view = runs.outlook(stations, run, 10)
        assert view.bound <= best + 1e-6
        for width in (1, 5, 1000):
            bound, sequence = one_pass(stations, view, width, math.inf, run)
            assert (
                bound - 1e-6 <= best <= optgap.check(line, {"sequence": sequence}).objective + 1e-6
            )
        assert bound == close(best)


@pytest.mark.parametrize("seed", range(12))
def test_no_path_through_any_memory_costs_more_than_its_sequence(seed):
    line, rng = tiny("line-sequencing", seed)[0], np.random.default_rng(seed)
    s = stations_of(line)
    known, orders = (
        memory.no_memory(s),
        set(permutations(np.repeat(range(len(s.demand)), s.demand))),
    )
    costs = {o: optgap.check(line, {"sequence": s.models[[*o]].tolist()}).objective for o in orders}

    def path_cost(order):
        state, total = memory.OPENING, s.base
        for model in order[:-1]:
            state, total = known.following[state, model], total + known.usual[state, model]
        return total + known.last[state, order[-1]]

    while len(arcs := np.setdiff1d(np.flatnonzero(known.left), known.origin)):
        assert all(path_cost(order) <= cost + 1e-9 for order, cost in costs.items())
        known = memory.extended(s, known, rng.permutation(arcs)[: 1 + len(arcs) // 2])
    assert [path_cost(order) for order in costs] == close(list(costs.values()))


def test_runs_bound_a_long_line_closely_with_or_without_a_table(monkeypatch):
    line = optgap.generate("line-sequencing", units=120, models=5, stations=8)
    upper, run = optgap.solve(line, evaluations=300_000).objective, Run(line, 0, 60, None, id)
    monkeypatch.setattr(runs, "_MAX_BYTES", 400_000)
    assert 0.85 * upper < runs.runs(line, run) <= upper
    s = stations_of(line)
    known, (price, *_) = runs._grow(s, run, 300, passes=1)
    assert runs._paths(s, known, price, 2).bound == runs._paths(s, known, price, 121).bound


def test_simulation_without_variance_is_the_checked_cost():
    simulation = optgap.simulate(LINE, {"sequence": [1, 0, 0]}, samples=10)
    assert (simulation.mean, simulation.interval) == (38, (38, 38))
    assert simulation.shares == {"overloaded_visits": close(1 / 3), "overloaded_cycles": 1}


def test_simulation_matches_the_normal_loss_function(tmp_path):
    line = {
        **LINE,
        "demand": [1],
        "mean_time": [[10]],
        "time_variance": [[4]],
        "station_length": [10],
    }
    files = write_json(tmp_path / "i", line), write_json(tmp_path / "s", {"sequence": [0]})
    record = json.loads(run_cli("simulate", *files, "--samples", 200_000, "--json").stdout)
    assert record["interval"][0] < 3 * 2 / math.sqrt(2 * math.pi) < record["interval"][1]
    assert record["objective"] == close(3 * 2 * 1.96)
    assert record["shares"]["overloaded_visits"] == pytest.approx(0.5, abs=0.005)
