"""The job shop's rules, paper figures and public formats."""

import copy
import math
import random
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall
from support import TINY_SEEDS, close, oracle, tiny

import optgap
from optgap.bounds.agv_job_shop.loads import fleet_load, job_path, machine_load
from optgap.bounds.agv_job_shop.prices import load_prices
from optgap.bounds.agv_job_shop.rents import time_rents
from optgap.formulations.agv_job_shop.horizon import dispatched
from optgap.problems.agv_job_shop.network import Network
from optgap.run import Run

SHOP = {
    "problem": "agv-job-shop",
    "machines": 3,
    "jobs": [[[[0, 4]], [[0, 3], [1, 2]]], [[[1, 5]], [[2, 1]]]],
    "travel": [[0, 2, 9, 1], [2, 0, 3, 1], [9, 3, 0, 1], [1, 1, 1, 0]],
    "vehicles": 1,
    "return_to_depot": False,
}
SCHEDULE = {
    "operations": [
        {"job": 0, "operation": 0, "machine": 0, "start": 0},
        {"job": 0, "operation": 1, "machine": 1, "start": 6},
        {"job": 1, "operation": 0, "machine": 1, "start": 0},
        {"job": 1, "operation": 1, "machine": 2, "start": 9},
    ],
    "trips": [
        {"job": 0, "operation": 1, "vehicle": 0, "start": 4},
        {"job": 1, "operation": 1, "vehicle": 0, "start": 6},
    ],
}


def edit(kind, index, **values):
    return lambda schedule: schedule[kind][index].update(values)


def add(kind, index, **values):
    return lambda schedule: schedule[kind].append({**schedule[kind][index], **values})


def drop(kind, index):
    return lambda schedule: schedule[kind].pop(index)


@pytest.mark.parametrize(
    ("rule", "changes", "edits", "detail"),
    [
        ("unknown-operation", {}, [add("operations", 0, job=7)], "operation 0 of job 7"),
        ("duplicate-operation", {}, [add("operations", 0)], "listed 2 times"),
        ("missing-operation", {}, [drop("operations", 3)], "operation 1 of job 1"),
        ("machine-eligibility", {}, [edit("operations", 0, machine=-1)], "only on [0]"),
        ("negative-start", {}, [edit("operations", 0, start=-0.5)], "0.5 before time 0"),
        ("precedence", {}, [edit("trips", 0, start=3.75)], "0.25 before operation 0 of job 0"),
        ("precedence", {}, [edit("operations", 3, start=8)], "1 before trip 1 of job 1"),
        (
            "machine-overlap",
            {},
            [
                edit("operations", 2, start=2.5),
                edit("trips", 1, start=8),
                edit("operations", 3, start=11),
            ],
            "on machine 1 by 1.5",
        ),
        ("vehicle-overlap", {}, [edit("trips", 1, start=5)], "1 before it ends trip 1 of job 0"),
        ("missing-trip", {}, [drop("trips", 0)], "from place 0 to 1"),
        ("unneeded-trip", {}, [add("trips", 0, operation=2, start=50)], "trip 2 of job 0"),
        ("duplicate-trip", {}, [add("trips", 0, start=50)], "listed 2 times"),
        ("unknown-vehicle", {}, [edit("trips", 0, vehicle=1)], "the fleet has 1"),
        (
            "empty-trip",
            {"empty_trips": True, "travel": [*SHOP["travel"][:3], [7, 1, 1, 0]]},
            [],
            "3 before it can get from place 3 to 0",
        ),
        (
            "revisit",
            {"revisit": False},
            [edit("operations", 1, machine=0), drop("trips", 0)],
            "job 0 uses machine 0 2 times",
        ),
    ],
)
def test_a_schedule_that_breaks_one_rule_is_refused_by_name(rule, changes, edits, detail):
    assert optgap.check(SHOP, SCHEDULE).feasible
    schedule = copy.deepcopy(SCHEDULE)
    for change in edits:
        change(schedule)
    (violation,) = optgap.check({**SHOP, **changes}, schedule).violations
    assert violation.rule == rule
    assert detail in violation.message


def test_due_dates_are_reported_and_not_minimised():
    verdict = optgap.check({**SHOP, "due_dates": [11, 6]}, SCHEDULE)
    assert verdict.objective == 10
    assert verdict.terms == {"makespan": 10, "earliness": 3, "tardiness": 4}


def test_an_operation_of_zero_length_blocks_nothing():
    jobs = [[[[0, 10]]], [[[1, 4]], [[0, 0]], [[1, 4]]]]
    shop = {"problem": "agv-job-shop", "machines": 2, "jobs": jobs}
    for method in ("tabu", "ga", "linear:highs", "tight:highs"):
        assert optgap.solve(shop, method, evaluations=500).objective == 10


def test_trips_that_start_together_run_as_listed():
    shop = {
        "problem": "agv-job-shop",
        "machines": 2,
        "jobs": [[[[0, 0]]], [[[1, 0]]]],
        "travel": [[0, 1, 0], [1, 0, 5], [1, 1, 0]],
        "vehicles": 1,
    }
    operations = [{"job": j, "operation": 0, "machine": j, "start": 0} for j in (0, 1)]
    trips = [{"job": j, "operation": 1, "vehicle": 0, "start": 0} for j in (0, 1)]
    assert optgap.check(shop, {"operations": operations, "trips": trips}).feasible
    assert not optgap.check(shop, {"operations": operations, "trips": trips[::-1]}).feasible


@pytest.mark.parametrize("method", ["minlp:scip", "linear:highs", "tight:highs", "tabu"])
def test_instant_trips_cannot_carry_each_other_without_a_vehicle(method):
    shop = {
        "problem": "agv-job-shop",
        "machines": 2,
        "jobs": [[[[0, 1]], [[1, 1]]], [[[1, 1]], [[0, 1]]]],
        "travel": [[0, 0, 50], [0, 0, 50], [50, 50, 0]],
        "vehicles": 1,
        "empty_trips": True,
        "return_to_depot": False,
    }
    assert optgap.solve(shop, method, evaluations=500).objective == 51


def test_cbc_does_not_pass_an_optimum_that_its_probing_cuts_off():
    shop, optimum = tiny("agv-job-shop", 361)
    result = optgap.solve(shop, "tight:cbc", time_limit=1)
    assert result.lower_bound <= optimum == 31


@pytest.mark.skipif(not find_spec("ortools"), reason="needs the cpsat extra")
def test_cpsat_agrees_with_enumeration():
    for shop, optimum in (tiny("agv-job-shop", seed) for seed in TINY_SEEDS[::2]):
        result = optgap.solve(shop, "cpsat")
        expected = ("infeasible", None) if optimum == math.inf else ("optimal", close(optimum))
        assert (result.status, result.objective) == expected, result


def test_the_papers_bounds_are_shown_as_published_and_never_used():
    bounds = optgap.bound("yang-1")
    paper = {b.name: (b.value, b.valid) for b in bounds.bounds if b.name.startswith("paper")}
    assert paper == {"paper-lower": (close(87.1034), False), "paper-upper": (close(249.104), False)}
    assert (bounds.lower, bounds.upper) == (close(181.139), close(181.139))


def test_the_papers_lower_bound_fails_when_a_job_stays():
    shop = {**SHOP, "jobs": [[[[0, 1]], [[0, 1]]]]}
    bounds = optgap.bound(shop)
    assert (bounds.bounds[0].value, bounds.bounds[0].valid, bounds.lower) == (3, False, 2)


def read(tmp_path, text):
    path = tmp_path / "shop"
    path.write_text(text, newline="")
    return optgap.load(path)


@pytest.mark.parametrize(
    "text",
    [
        "2 3\n2 2 1 5 3 4 1 2 7\n1 1 3 6\n",
        "2\t3\t1.5\r\n 2 2 0 5 2 4 1 1 7 \r\n\r\n1 1 2 6",
        "# note\n2 3 # sizes\n2 2 1 5 3 4 1 2 7\n1 1 3 ۶\n",
        "2 4\n2 2 1 5 3 4 1 2 7\n1 1 3 6\n",
    ],
)
def test_flexible_format_in_its_dialects(tmp_path, text):
    shop = read(tmp_path, text)
    assert shop.jobs == ((((0, 5), (2, 4)), ((1, 7),)), (((2, 6),),))
    assert (shop.name, shop.travel) == ("shop", None)


def test_classic_format_wins_where_a_line_fits_both(tmp_path):
    assert read(tmp_path, "1 2\n1 1 0 3\n").jobs == ((((1, 1),), ((0, 3),)),)
    assert read(tmp_path, "2 2\n0 4 1 0\n1 2 0 3\n").jobs[0] == (((0, 4),), ((1, 0),))


def test_vehicle_format_moves_the_depot_and_sets_the_published_rules(tmp_path):
    shop = read(tmp_path, "1 2\n2 1 1 5 1 2 7\n0 1 2\n3 0 4.5\n5 6 0\n")
    assert shop.travel == ((0, 4.5, 3), (6, 0, 5), (1, 2, 0))
    assert shop.jobs == ((((0, 5),), ((1, 7),)),)
    rules = shop.vehicles, shop.start_at_depot, shop.empty_trips, shop.return_to_depot
    assert rules == (2, True, True, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 2\n1 1 1 5\n# x\n1 1 2 6 1 1 3\n", "line 4: 3 numbers left over"),
        ("2 2\n1 1 1 5\n2 1 2 6 2 1\n", "line 3: ends inside operation 2"),
        ("3 2\n1 1 1 5\n", "line 2: the file ends after 1 of the header's 3 jobs"),
        ("1 2\n1 1 1 5,5\n", "line 2: '5,5' is not a number; write decimals with a point"),
        ("1 2\n1 1 1 nan\n", "line 2: 'nan' is not a number"),
        ("1 2\n1 1 1 -5\n", "line 2: a time must not be negative"),
        ("2 2\n1 1 0 5\n1 1 2 5\n", "line 3: machine 2 does not exist"),
        ("2 2\n0 4 1 3\n1 2 0\n", "line 3: has 3 numbers"),
        ("1 2\n1 1 1 5\n0 1 2\n3 0\n5 6 0\n", "line 4: has 2 numbers"),
        ("1 2\n1 1 1 5\n0 1 2\n3 0 1\n", "line 4: found 2 rows"),
        ("jobs and machines\n", "line 1: this is neither JSON"),
    ],
)
def test_a_damaged_file_gives_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(optgap.InputError, match=f"shop: {message}"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"vehicles": None}, "vehicles: must be at least 1 when 'travel' is given"),
        ({"travel": [[0]]}, "travel: has 1 entry, but needs 4"),
        ({"jobs": [[[[5, 1]]]]}, "jobs[0][0][0]: machine 5 does not exist"),
        ({"jobs": [[[]]]}, "jobs[0][0]: the operation has no machine"),
        ({"jobs": [[[[0, 1], [0, 2]]]]}, "machine 0 is listed twice"),
        ({"jobs": [[[[0, -1]]]]}, "jobs[0][0][0][1]: must be at least 0, found -1"),
        ({"jobs": []}, "jobs: must not be empty"),
        ({"due_dates": [1]}, "due_dates: has 1 entry, but needs 2, one per job"),
        ({"vehicels": 2}, "unknown key 'vehicels'; did you mean 'vehicles'?"),
        ({"machines": True}, "machines: expected a number, found true"),
        ({"revisit": "no"}, "revisit: expected true or false"),
    ],
)
def test_bad_data_names_the_field(changes, message):
    with pytest.raises(optgap.InputError) as error:
        optgap.load({**SHOP, **changes})
    assert message in str(error.value)


def test_rents_count_the_empty_drives_that_loads_leave_out():
    """One vehicle takes three jobs from the depot to a machine: three trips and two drives back."""
    shop = optgap.load(
        {
            **SHOP,
            "machines": 1,
            "jobs": [[[[0, 30]]], [[[0, 1]]], [[[0, 1]]]],
            "travel": [[0, 20], [4, 0]],
            "start_at_depot": True,
            "empty_trips": True,
        }
    )
    run = Run(shop, 0, 10, None, lambda _: None)
    run.report_bound(max(machine_load(shop, run), fleet_load(shop, run)))
    assert run.lower == 36
    assert 50 <= time_rents(shop, run) <= 3 * 4 + 2 * 20 + 1


@pytest.mark.parametrize("scale", [1, 37, math.pi])
def test_rents_stay_below_a_checked_schedule_on_any_grid(scale):
    """Busy fleets, with times that are whole ticks, finer than a tick, and without a step."""
    for seed in range(4):
        sizes = {"jobs": 5, "operations": 14, "machines": 4, "vehicles": 1 + seed % 2}
        fields = optgap.generate("agv-job-shop", seed=seed, empty_trips=True, **sizes).to_dict()
        fields["travel"] = [[scale * time for time in row] for row in fields["travel"]]
        fields["jobs"] = [[[[k, scale * t] for k, t in op] for op in job] for job in fields["jobs"]]
        shop = optgap.load(fields)
        run = Run(shop, 0, 0.5, None, lambda _: None)
        upper = optgap.solve(shop, "tabu", evaluations=300_000).objective
        assert job_path(shop, run) < time_rents(shop, run) <= upper * (1 + 1e-9)


@pytest.mark.parametrize(("outward", "optimum"), [(True, 3 * 4 + 2 * 20 + 1), (False, 3 * 24)])
def test_prices_count_the_drives_back_when_jobs_go_one_way(outward, optimum):
    """One vehicle takes three jobs from the depot or to it. Only the last operation is missed."""
    fields = {"machines": 1, "jobs": [[[[0, 1]]]] * 3, "travel": [[0, 20], [4, 0]]}
    rules = {"start_at_depot": outward, "return_to_depot": not outward, "empty_trips": True}
    shop = optgap.load({**SHOP, **fields, **rules})
    assert optgap.solve(shop, "tabu", evaluations=500).objective == optimum
    assert optimum - 2 < load_prices(shop, Run(shop, 0, 10, None, lambda _: None)) <= optimum


def test_prices_never_pass_the_enumerated_optimum_when_the_fleet_is_the_bottleneck():
    passes_the_longest_job = 0
    for seed in range(60):
        rng = random.Random(seed)
        fields = oracle("agv-job-shop").tiny(rng)
        places = range(fields["machines"] + 1)
        fields["travel"] = [[rng.choice([0, 3, 20, 45]) for _ in places] for _ in places]
        fields |= {"start_at_depot": seed % 2 == 0, "return_to_depot": seed % 4 in (0, 1)}
        shop = optgap.load({**fields, "empty_trips": seed % 5 > 0, "vehicles": 1 + (seed % 3 == 0)})
        run = Run(shop, 0, 10, None, lambda _: None)
        bound = load_prices(shop, run) or 0.0
        assert bound <= oracle("agv-job-shop").optimum(shop) + 1e-9, seed
        passes_the_longest_job += bound > job_path(shop, run)
    assert passes_the_longest_job >= 5


def test_the_first_start_shares_out_work_that_is_quickest_on_one_machine():
    """All on the quickest take 600; the best split, 22 + 20 + 18, takes 220."""
    shop = {
        "problem": "agv-job-shop",
        "machines": 3,
        "jobs": [[[[0, 10], [1, 11], [2, 12]]]] * 60,
    }
    assert 220 <= optgap.solve(shop, "tabu", evaluations=1).objective <= 240


def test_the_first_start_of_a_two_machine_flow_shop_is_in_johnsons_order():
    jobs = [[[[0, 1 + 4 * j]], [[1, 50]]] for j in range(10)]
    jobs += [[[[0, 50]], [[1, 1 + 4 * j]]] for j in range(10)]
    shop = {"problem": "agv-job-shop", "machines": 2, "jobs": jobs}
    assert optgap.solve(shop, "tabu", evaluations=1).objective == 691


@pytest.mark.parametrize("seed", range(4))
def test_tabu_stays_valid_on_long_paths_with_tasks_of_no_length(seed):
    sizes = {"jobs": 12, "operations": 70, "machines": 5, "vehicles": 1 + seed}
    fields = optgap.generate("agv-job-shop", seed=seed, empty_trips=True, **sizes).to_dict()
    fields["travel"] = [[time % 4 * math.pi for time in row] for row in fields["travel"]]
    fields["jobs"] = [[[[k, t % 5 / 0.7] for k, t in op] for op in job] for job in fields["jobs"]]
    start, end = (optgap.solve(fields, "tabu", evaluations=count) for count in (1, 200_000))
    assert end.status in ("feasible", "optimal")
    assert end.objective < start.objective


def test_the_tight_models_horizon_is_that_of_a_checked_schedule():
    shops = [tiny("agv-job-shop", seed)[0] for seed in range(4 * len(TINY_SEEDS))]
    shops += [optgap.generate("agv-job-shop", size=4, vehicles=2, empty_trips=True)]
    for shop in shops:
        makespan, schedule = dispatched(Network(shop))
        if schedule is None:
            assert (makespan, shop.revisit) == (math.inf, False)
        else:
            verdict = optgap.check(shop, schedule)
            assert (verdict.feasible, verdict.objective) == (True, close(makespan))


@pytest.mark.parametrize("seed", TINY_SEEDS)
def test_pairwise_empty_drives_keep_the_optimum_where_no_detour_is_shorter(seed):
    rng = random.Random(seed)
    fields = oracle("agv-job-shop").tiny(rng)
    places = range(fields["machines"] + 1)
    travel = np.array([[rng.randint(1, 9) * (a != b) for b in places] for a in places])
    travel = floyd_warshall(travel).tolist()
    shop = optgap.load({**fields, "travel": travel, "empty_trips": True, "vehicles": 1 + seed % 2})
    assert Network(shop).has_no_shortcuts
    optimum = oracle("agv-job-shop").optimum(shop)
    result = optgap.solve(shop, "tight:highs")
    expected = ("optimal", close(optimum)) if optimum < math.inf else ("infeasible", None)
    assert (result.status, result.objective) == expected


@pytest.mark.skipif(not find_spec("ortools"), reason="needs the cpsat extra")
def test_cpsat_allows_a_schedule_without_any_trip():
    u = 0.00036 * math.pi
    jobs = [[[[1, 8 * u], [0, u]], [[0, 8 * u]]], [[[1, 9 * u], [0, u]]]]
    shop = {"problem": "agv-job-shop", "machines": 2, "jobs": jobs, "vehicles": 1}
    shop |= {"travel": [[0, 0, u], [0, 0, 0], [u, 2 * u, 0]], "empty_trips": True}
    result = optgap.solve({**shop, "start_at_depot": False, "return_to_depot": False}, "cpsat")
    assert (result.status, result.objective) == ("optimal", close(9 * u))
