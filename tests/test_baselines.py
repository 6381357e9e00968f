"""The baseline searches on users' encodings."""

import itertools
import math
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import event

import optgap
from optgap.errors import InputError, MethodError
from optgap.events import Incumbent, Note, Refused
from optgap.front import nondominated
from optgap.heuristics.baselines import SUMMARIES, search
from optgap.problems.encoding import Encoding
from optgap.problems.parameters import bind
from optgap.registry import Problem, problems, resolve
from optgap.run import Run

every_method = pytest.mark.parametrize("method", SUMMARIES)


class Genes(optgap.Solution):
    genes: tuple[int | float, ...]


def load(method):
    return resolve(f"optgap.heuristics.baselines.{method}:{method}")


@pytest.fixture
def solve(monkeypatch):
    """Runs a method in this process. Unless there is a `truth`, the checker uses the cost."""

    def solve(method, encoding, evaluations=2000, *, truth=None, signs=(1,), seed=0, **options):
        def check(_, solution):
            genes = np.array(solution.genes)
            value = truth(genes) if truth else encoding.cost(genes, *encoding.data)
            first, second = value if len(signs) == 2 else (value, None)
            broken = [] if math.isfinite(first) else [optgap.Violation("limit", "passed")]
            return optgap.Check(first, violations=broken, second=second)

        problem = Problem(
            name="genes",
            summary="",
            objective="cost",
            instance=optgap.Instance,
            solution=Genes,
            check=check,
            heuristics={},
            formulations={},
            bounds={},
            maximise=signs[0] < 0,
            second_objective="second" if len(signs) == 2 else None,
            maximise_second=signs[1:] == (-1,),
            encoding=lambda _: encoding,
            foreign=True,
        )
        monkeypatch.setitem(problems(), "genes", problem)
        instance, events = optgap.Instance(problem="genes"), []
        run = Run(instance, seed, options.pop("seconds", None), evaluations, events.append)
        load(method)(instance, run, **options)
        assert not [e for e in events if isinstance(e, Refused)]
        run.notes = [e.message for e in events if isinstance(e, Note)]
        run.trace = [e.solution for e in events if isinstance(e, Incumbent)]
        return run

    return solve


def chain(genes, table):
    """Each gene costs by its value and that of the one before. It takes keys in quarters."""
    total, before = 0.0, 0
    for i in range(len(genes)):
        value = int(genes[i] * table.shape[1]) if isinstance(genes[i], float) else int(genes[i])
        total += table[i, before, value]
        before = value
    return total


def chain_of(kind, size, levels=None):
    width = {"permutation": size, "binary": 2, "integer": np.max(levels), "keys": 4}[kind]
    table = np.random.default_rng(size).integers(-20, 80, (size, width, width)).astype(float)
    return Encoding(kind, size, chain, (table,), levels=levels)


def all_genes(encoding):
    if encoding.kind == "permutation":
        return map(np.array, itertools.permutations(range(encoding.size)))
    if encoding.kind == "keys":
        return map(np.array, itertools.product([0.1, 0.3, 0.6, 0.9], repeat=encoding.size))
    levels = np.broadcast_to(encoding.levels or 2, encoding.size)
    return map(np.array, itertools.product(*map(range, levels)))


@every_method
@pytest.mark.parametrize(
    "shape",
    [
        *itertools.product(["permutation", "binary", "keys"], [1, 2, 5]),
        ("binary", 10),
        ("integer", 1, 1),
        ("integer", 2, 1),
        ("integer", 2, 9),
        ("integer", 5, [3, 1, 7, 2, 5]),
    ],
    ids=str,
)
def test_the_optimum_of_enumeration_is_found(solve, method, shape):
    encoding = chain_of(*shape)
    costs = {tuple(genes): chain(genes, *encoding.data) for genes in all_genes(encoding)}
    run = solve(method, encoding, 60_000 if len(costs) > 100 else 5000)
    assert (run.upper, run.notes) == (min(costs.values()), [])
    if encoding.kind == "keys":
        assert all(0 <= key < 1 for key in run.best.genes)
    else:
        assert run.best.genes in costs


@every_method
@pytest.mark.parametrize("kind", ["permutation", "keys"])
def test_a_seed_and_a_count_fix_the_run_however_it_is_sliced(solve, monkeypatch, method, kind):
    compiled = chain_of(kind, 12)
    whole, other = solve(method, compiled, 700), solve(method, compiled, 700, seed=1)
    calls, searches, prepare = [], [], search.Search.__init__

    def remember(self, *arguments):
        prepare(self, *arguments)
        searches.append(self)

    def pausing(genes, table):
        calls.append(genes)
        searches[0].space.progress.pause_at = 0
        return chain(genes, table)

    monkeypatch.setattr(search.Search, "__init__", remember)
    encoding = replace(compiled, cost=partial(pausing))
    sliced = solve(method, encoding, 700, truth=lambda genes: chain(genes, *compiled.data))
    assert sliced.trace == whole.trace != other.trace
    assert len(calls) == sliced.evaluations == whole.evaluations == 700


def profit(chosen, values, weights, capacity, sign, penalty):
    value = weight = 0
    for i in range(len(chosen)):
        value, weight = value + chosen[i] * values[i], weight + chosen[i] * weights[i]
    return sign * (value if weight <= capacity else value - penalty * (weight - capacity))


def knapsack(sign, penalty=math.inf):
    """Two of 60 items fit, and the best two are worth 119."""
    data = list(range(1, 61)), np.full(60, 10), 25
    encoding = Encoding("binary", 60, profit, (*data, sign, penalty))
    return encoding, {"truth": lambda x: profit(x, *data, 1, math.inf), "signs": (-1,)}


@every_method
@pytest.mark.parametrize("sign", [1, -1])
def test_a_tight_knapsack_is_maximised_whichever_sign_its_cost_has(solve, method, sign):
    encoding, problem = knapsack(sign)
    run = solve(method, encoding, 100_000, **problem)
    assert (run.upper, run.notes) == (-119, [])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_penalty_does_not_hide_the_sign(solve, sign):
    encoding, problem = knapsack(sign, penalty=100.0)
    run = solve("ga", encoding, 50_000, **problem)
    assert run.upper == -119
    assert ["the checker refuses (limit: passed)" in note for note in run.notes] == [True]


@every_method
def test_only_finite_costs_are_feasible(solve, method):
    encoding = chain_of("permutation", 30)
    (table,) = encoding.data
    table[0::3], table[1::3], table[2::3] = math.nan, -math.inf, math.inf
    run = solve(method, encoding)
    assert (run.best, run.evaluations) == (None, 2000)
    natural = np.arange(30)
    table[natural, np.maximum(natural - 1, 0), natural] = 1.0
    assert solve(method, encoding).best.genes == tuple(natural)


def test_a_cost_that_disagrees_is_noted_once_with_both_values(solve):
    encoding = chain_of("binary", 1)
    encoding.data[0][0, 0] = 3, 3
    run = solve("sa", encoding, truth=lambda _: 10.0)
    assert run.upper == 10
    assert ["gives 3 " in note and "values at 10" in note for note in run.notes] == [True]


def two_chains(genes, first, second):
    return chain(genes, first), int(chain(genes, second))


def two_objectives():
    first, second = np.random.default_rng(0).integers(0, 6, (2, 6, 6, 6)).astype(float)
    return Encoding("permutation", 6, two_chains, (first, second))


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1)], ids=str)
@pytest.mark.parametrize("negated", [False, True])
def test_nsga2_reports_the_front_of_enumeration(solve, signs, negated):
    encoding = two_objectives()
    tables = [(-1 if negated else 1) * table for table in encoding.data]

    def truth(genes):
        return two_chains(genes, *tables)

    run = solve("nsga2", encoding, 30_000, truth=truth, signs=signs, population=20, patience=10)
    front = nondominated(tuple(np.multiply(signs, truth(g))) for g in all_genes(encoding))
    assert len(front) > 2
    assert ([point.objectives for point in run.front], run.notes) == (front, [])


@every_method
def test_the_second_objective_breaks_ties(solve, method):
    encoding = two_objectives()
    encoding.data[0][:] = 1.0
    best = min(two_chains(genes, *encoding.data) for genes in all_genes(encoding))
    assert solve(method, encoding, 60_000, signs=(1, 1)).front[0].objectives == best


class Prices(NamedTuple):
    each: tuple
    fixed: float


@numba.njit
def squared(x):
    return x * x


def distances(genes, target):
    return np.array([squared(genes[i] - target[i]) for i in range(len(genes))])


def test_a_closure_with_helpers_that_spoils_its_genes_is_compiled_and_never_stale(solve):
    def encoding_for(target):
        def cost(genes, prices, name):
            total = int((distances(genes, target) * prices.each).sum() + prices.fixed) + len(name)
            genes[:] = -1
            return total

        return Encoding("integer", 20, cost, (Prices((2,) * 20, 1.0), "abc"), levels=5)

    for target in ([1] * 20, [3] * 20):
        run = solve("sa", encoding_for(target), 20_000)
        assert (run.upper, run.best.genes, run.notes) == (4, tuple(target), [])


@pytest.mark.parametrize("wrap", [numba.njit, partial], ids=["compiled", "plain"])
def test_a_random_cost_repeats(solve, wrap):
    encoding = Encoding("keys", 3, wrap(lambda genes: np.random.random()))
    first, again = (solve("sa", encoding, 300, truth=lambda genes: 1.0) for _ in range(2))
    assert (first.trace, first.notes) == (again.trace, again.notes)
    assert len(first.trace) > 1


def test_what_numba_cannot_compile_runs_as_python_with_a_notice(solve):
    def cost(genes):
        return float(optgap.Check(int(genes @ np.arange(4))).objective)

    run = solve("ga", Encoding("permutation", 4, cost))
    (note,) = run.notes
    assert run.upper == 4
    assert "plain Python" in note and "Check" in note and "\n" not in note


@every_method
def test_a_slow_cost_does_not_hold_up_the_clock(solve, method):
    def slow(genes):
        time.sleep(0.01)
        return 1.0

    run = solve(method, Encoding("binary", 9, partial(slow)), None, truth=sum, seconds=0.03)
    assert 1 <= run.evaluations < 40


def faulty(genes, prices):
    if prices[0] < 0:
        raise ValueError("a price is negative")
    return prices[genes[0] + 1]


@pytest.mark.parametrize("wrap", [lambda f: f, partial], ids=["compiled", "plain"])
@pytest.mark.parametrize(
    ("price", "message"),
    [(-1, "ValueError: a price is negative"), (1, r"IndexError: .*out of bounds.*genes \[1\]")],
)
def test_an_exception_in_the_cost_ends_the_run(solve, wrap, price, message):
    encoding = Encoding("binary", 1, wrap(faulty), (np.array([price, 1]),))
    with pytest.raises(MethodError, match=f"cost raised {message}"):
        solve("tabu", encoding)


def test_ctrl_c_passes_through_the_kernel(solve):
    def interrupted(genes):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve("sa", Encoding("binary", 3, partial(interrupted)))


@pytest.mark.parametrize(
    ("change", "signs", "message"),
    [
        ({"cost": partial(lambda *_: None)}, (1,), "must return one number, but returned None"),
        ({"cost": partial(lambda *_: (1, 2))}, (1,), "must return one number"),
        ({"cost": partial(lambda *_: 1)}, (1, 1), "must return a pair"),
        ({"decode": lambda genes: 1 / 0}, (1,), "decode raised ZeroDivisionError"),
        ({"decode": lambda genes: {"order": []}}, (1,), "malformed solution"),
    ],
)
def test_a_wrong_result_of_the_encoding_is_named(solve, change, signs, message):
    with pytest.raises(MethodError, match=message):
        solve("sa", replace(chain_of("binary", 3), **change), signs=signs)


@every_method
def test_nothing_is_compiled_again_for_another_instance_or_kind(solve, method):
    solve(method, chain_of("permutation", 3), 10)
    solve("sa", chain_of("keys", 3), 10)
    with event.install_recorder("numba:compile") as compiled:
        for shape in [("binary", 4), ("integer", 5, 3), ("keys", 6)]:
            solve(method, chain_of(*shape), 10)
    assert compiled.buffer == []


def test_another_process_loads_the_kernel_whatever_its_cost(solve):
    solve("sa", chain_of("permutation", 3), 10)
    script = """
from optgap.problems.encoding import Encoding
from optgap.heuristics.baselines import sa, space
sa.Search = lambda *_: type("Search", (), {
    "space": space.new_space(Encoding("keys", 7, sum), 0), "drive": lambda _, advance: advance()
})()
sa.sa(None, None)
print(sum(sa._anneal.stats.cache_hits.values()), len(sa._anneal.stats.cache_misses))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["1", "0"]


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("ga", {"population": 1}),
        ("sa", {"first_acceptance": 0.1, "last_acceptance": 0.2}),
        ("ica", {"countries": 4, "empires": 4}),
        ("ihs", {"consideration": 2}),
    ],
)
def test_senseless_parameters_are_refused(method, parameters):
    with pytest.raises(InputError, match=method):
        bind(load(method), parameters, method)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kind": "permutations"}, "did you mean 'permutation'"),
        ({"size": 0}, "size must be a whole number"),
        ({"size": 2.0}, "size must be a whole number"),
        ({"cost": 3}, "cost must be a function"),
        ({"data": np.zeros(2)}, "data must be a tuple"),
        ({"data": (1, 2)}, r"cannot be called as cost\(genes, data\[0\], data\[1\]\)"),
        ({"decode": lambda instance, genes: {}}, r"cannot be called as decode\(genes\)"),
        ({"levels": 3}, "only for the kind 'integer'"),
        ({"kind": "integer"}, "needs levels"),
        ({"kind": "integer", "levels": [2, 2, 2]}, "one for each of the 2 genes"),
        ({"kind": "integer", "levels": np.array([2, 0])}, r"levels\[1\] must be"),
    ],
)
def test_a_wrong_encoding_is_refused_at_once(change, message):
    with pytest.raises(InputError, match=message):
        Encoding(**{"kind": "binary", "size": 2, "cost": lambda genes: 0, **change})
