"""What every problem, ours or an example, and each of its methods and solvers must do."""

import math
from importlib.util import find_spec

import pytest
from support import EXAMPLE_PROBLEMS, TINY_SEEDS, case, cases, close, oracle, tiny

import optgap
from optgap.bounds.compute import LP_RELAXATION, compute
from optgap.events import Bound, Incumbent, Refused
from optgap.formulations.base import solve_formulation
from optgap.heuristics import driver
from optgap.registry import FunctionPart, problems, resolve
from optgap.run import Run
from optgap.runner.methods import method_names
from optgap.solvers.highs import to_highs
from optgap.solvers.matrix import to_matrix

ALL = {name: problem for name, problem in problems().items() if problem.demo} | EXAMPLE_PROBLEMS
PROBLEMS = [name for name in ALL if name not in EXAMPLE_PROBLEMS]
MODELS = [(p, m) for p in ALL for m in method_names(ALL[p]) if ":" in m]
HEURISTICS = [(p, name) for p in ALL for name in ALL[p].heuristics]
SEARCHES = [(p, m) for p, m in HEURISTICS if not isinstance(ALL[p].heuristics[m], FunctionPart)]
GENERATORS = [(p, name) for p in ALL for name in ALL[p].generators]


def seeds(problem, times=1):
    """An example's methods are the same code for every problem, and need fewer."""
    return TINY_SEEDS[:8] if problem in EXAMPLE_PROBLEMS else range(times * len(TINY_SEEDS))


def medium(problem):
    demo = ALL[problem].demo
    return optgap.generate(problem, **(demo.generated[-1] if demo else {}))


def assert_consistent(result, optimum):
    """Nothing that the run says contradicts the optimum."""
    assert result.status in ("optimal", "feasible", "no-solution"), result
    result, optimum = result.as_minimum(), optimum if result.sense == "min" else -optimum
    assert result.objective is None or result.objective >= optimum - 1e-6 * max(1, abs(optimum))
    for bound in [result.lower_bound, *(point.lower_bound for point in result.trace)]:
        assert bound is None or bound <= optimum + 1e-6 * max(1, abs(optimum)), result
    if result.status == "optimal":
        assert result.objective == close(optimum)


def assert_front(result, front):
    """The run has exactly these points, all proven."""
    assert [point.objectives for point in result.front] == [close(tuple(point)) for point in front]
    assert all(point.proven for point in result.front)


def assert_proves(result, optimum):
    if optimum == math.inf:
        assert (result.status, result.solution) == ("infeasible", None), result
    else:
        assert_consistent(result, optimum)
        assert result.status == "optimal", result


@pytest.mark.parametrize(("problem", "name"), cases())
def test_checker_costs_the_known_optimal_solution(problem, name):
    instance, answer = case(problem, name)
    verdict = optgap.check(instance, answer)
    assert verdict.feasible
    assert verdict.objective == close(answer["optimum"])


@pytest.mark.parametrize(("problem", "name"), cases())
def test_exact_proves_the_known_optimum(problem, name):
    instance, answer = case(problem, name)
    result = optgap.solve(instance, "exact", time_limit=60)
    assert_proves(result, answer["optimum"])
    assert optgap.check(instance, result).objective == result.objective
    if "front" in answer:
        assert_front(result, answer["front"])


@pytest.mark.parametrize(("problem", "name"), cases())
def test_heuristic_comes_within_a_thousandth_of_the_known_optimum(problem, name):
    instance, answer = case(problem, name)
    result = optgap.solve(instance, evaluations=60_000)
    assert_consistent(result, answer["optimum"])
    assert result.objective <= 1.001 * answer["optimum"]


@pytest.mark.parametrize(("problem", "method"), [pair for pair in MODELS if pair[0] in PROBLEMS])
def test_no_model_contradicts_a_known_optimum(problem, method):
    for _, name in cases(problem):
        instance, answer = case(problem, name)
        assert_consistent(optgap.solve(instance, method, time_limit=0.2), answer["optimum"])


@pytest.mark.parametrize(("problem", "method"), MODELS)
def test_model_agrees_with_enumeration(problem, method):
    for seed in seeds(problem):
        instance, optimum = tiny(problem, seed)
        result = optgap.solve(instance, method, time_limit=60)
        assert_proves(result, optimum)
        if result.front is not None:
            assert_front(result, oracle(problem).front(instance))


@pytest.mark.parametrize("problem", ALL)
def test_exact_agrees_with_enumeration(problem):
    for seed in TINY_SEEDS[::3]:
        instance, optimum = tiny(problem, seed)
        assert_proves(optgap.solve(instance, "exact", time_limit=3), optimum)


@pytest.mark.parametrize("problem", [*PROBLEMS, "flow-shop"])
def test_a_poor_start_is_taken_up_and_cuts_off_no_optimum(problem):
    entry = problems()[problem]
    formulation = resolve(next(iter(entry.formulations.values())).target)
    for seed in seeds(problem):
        instance, optimum = tiny(problem, seed)
        start = optgap.solve(instance, list(entry.heuristics)[-1], evaluations=1, seed=seed)
        if not start.valid:
            continue
        events = []
        run = Run(instance, 0, 60, None, events.append)
        run.report(start.solution)
        model = formulation.build(instance, run.upper)
        formulation.encode(instance, model, run.best)
        run.report(formulation_completed(formulation, instance, model))
        solve_formulation(formulation, "highs", instance, run, warm=True)
        assert not [event for event in events if isinstance(event, Refused)]
        assert (run.lower, run.upper) == (close(optimum), close(optimum)), seed


def formulation_completed(formulation, instance, model):
    """The solution of the model with its integer variables held where they are."""
    matrix = to_matrix(model)
    highs = to_highs(matrix)
    for column, value in matrix.start().items():
        assert matrix.lower[column] <= value <= matrix.upper[column]
        highs.changeColBounds(column, value, value)
    highs.run()
    assert highs.modelStatusToString(highs.getModelStatus()) == "Optimal", instance
    matrix.load(highs.getSolution().col_value)
    return formulation.decode(instance, model)


@pytest.mark.parametrize("problem", ALL)
def test_no_valid_bound_passes_the_optimum(problem):
    known = [(i, answer["optimum"]) for i, answer in (case(*c) for c in cases(problem))]
    parts = {**problems()[problem].bounds, "lp-relaxation": LP_RELAXATION}
    seen = set()
    for instance, optimum in known + [tiny(problem, seed) for seed in seeds(problem, 3)]:
        optimum *= ALL[problem].sign(instance)
        for name, part in parts.items():
            events = []
            run = Run(instance, 0, 0.5, None, events.append)
            compute(name, part, instance, run)
            assert run.lower <= optimum + 1e-6 * max(1, abs(optimum)), (name, instance)
            for bound in (event for event in events if isinstance(event, Bound)):
                seen.add(bound.name)
                if bound.valid and bound.side == "upper":
                    assert bound.value >= optimum - 1e-6 * max(1, abs(optimum)), (name, instance)
    assert seen == set(parts)


@pytest.mark.parametrize("problem", [p for p in PROBLEMS if problems()[p].prover])
def test_prover_finds_and_proves_the_optimum_from_a_poor_start(problem, monkeypatch):
    entry, applied = problems()[problem], 0
    monkeypatch.delenv("OPTGAP_CPSAT")
    for extra in entry.others.values():
        if not find_spec(extra.module):
            pytest.skip(f"needs the {extra.extra} extra")
    for seed in TINY_SEEDS if entry.others else range(3 * len(TINY_SEEDS)):
        instance, optimum = tiny(problem, seed)
        start = optgap.solve(instance, list(entry.heuristics)[-1], evaluations=3, seed=seed)
        run = Run(instance, 0, 60, None, lambda _: None, first_only=True)
        if start.valid:
            run.report(start.solution)
        if (bound := resolve(entry.prover.target)(instance, run)) is not None:
            assert (bound, run.upper) == (close(optimum), close(optimum)), seed
            applied += 1
    assert applied > len(TINY_SEEDS) / 2


@pytest.mark.parametrize(("problem", "method"), HEURISTICS)
def test_heuristic_is_valid_on_every_tiny_instance(problem, method):
    strongest = (problem, method) == next(pair for pair in SEARCHES if pair[0] == problem)
    for seed in seeds(problem, 3):
        instance, optimum = tiny(problem, seed)
        result = optgap.solve(instance, method, evaluations=20_000 if strongest else 1000)
        if optimum == math.inf:
            assert result.status == "no-solution", result
        elif strongest:
            assert result.objective == pytest.approx(optimum, rel=1e-3, abs=1e-6), result
        else:
            assert_consistent(result, optimum)


@pytest.mark.parametrize(("problem", "method"), SEARCHES)
def test_seed_and_evaluations_fix_the_result_however_it_is_sliced(problem, method, monkeypatch):
    instance = medium(problem)

    def outcome(seed, evaluations):
        result = optgap.solve(instance, method, seed=seed, evaluations=evaluations)
        assert 0 < result.evaluations <= evaluations
        return result.objective, result.solution, result.evaluations, result.front

    first = outcome(1, 20_011)
    assert first[0] is not None
    assert len({str(outcome(seed, budget)) for seed in range(4) for budget in (9, 3000)}) > 2
    monkeypatch.setattr(driver, "SLICE_SECONDS", 1e-7)
    assert outcome(1, 20_011) == first


@pytest.mark.parametrize(("problem", "method"), SEARCHES)
def test_trace_falls_to_the_result(problem, method):
    instance = medium(problem)
    events = []
    heuristic = resolve(problems()[problem].heuristics[method].target)
    run = Run(instance, 0, None, 5000, events.append)
    heuristic(instance, run)
    costs = [event.objective for event in events if isinstance(event, Incumbent)]
    assert costs == close(sorted(costs, reverse=True))
    assert costs[-1] == run.sign * optgap.check(instance, run.best).objective


@pytest.mark.parametrize(("problem", "generator"), GENERATORS)
def test_generator_is_seeded_and_gives_solvable_instances(problem, generator, tmp_path):
    first, again, other = (optgap.generate(problem, generator=generator, seed=s) for s in (1, 1, 2))
    assert first == again
    assert optgap.load(other, name=first.name) != first
    optgap.save(first, tmp_path / "instance.json")
    assert optgap.load(tmp_path / "instance.json") == first
    method = "heuristic" if ALL[problem].heuristics else "exact"
    assert optgap.solve(first, method, evaluations=20_000).valid


@pytest.mark.parametrize("problem", PROBLEMS)
def test_size_estimate_is_of_the_right_order(problem):
    instance = medium(problem)
    for name, part in problems()[problem].formulations.items():
        formulation = resolve(part.target)
        if part.linear and formulation.size(instance) < 1e6:
            terms = to_matrix(formulation.build(instance)).rows.nnz
            assert terms / 4 < formulation.size(instance) < terms * 4, name


@pytest.mark.parametrize("problem", [name for name in ALL if ALL[name].figure])
def test_figure_of_any_solution_can_be_saved(problem, tmp_path):
    for seed in range(4):
        instance, _ = tiny(problem, seed)
        if (result := optgap.solve(instance, evaluations=2000)).valid:
            optgap.plot(instance, result, tmp_path / f"{seed}.svg")
    pictures = [path.read_text() for path in tmp_path.iterdir()]
    assert pictures
    assert all("<svg" in picture and "<text" in picture for picture in pictures)
