"""Certificates against enumeration, and against a second reading of the format."""

import json
import math
import random
from fractions import Fraction

import pytest
from oracles import vipr
from support import TINY_SEEDS, case, close, run_cli, tiny
from test_faults import FAULTS, FILES, NUMBERS

import optgap
from optgap.certificates import certify
from optgap.certificates.elimination import solve_exactly
from optgap.registry import get_problem
from optgap.run import Run

PROBLEMS = ["agv-job-shop", "line-sequencing", "lot-sizing", "cell-formation", "cell-layout"]


def certified(instance, tmp_path, **options):
    """The result, and its bound as one on a minimum, once both verifiers agree with it."""
    path = tmp_path / "proof.vipr"
    bounds = optgap.certify(instance, path, **options)
    assert bounds.status not in ("error", "invalid"), bounds
    vipr.check(path.read_text())
    verdict, sign = optgap.verify(path, instance), get_problem(instance.problem).sign(instance)
    assert verdict.valid, verdict
    assert (verdict.status == "infeasible") == (bounds.status == "infeasible")
    said, proved = ((b.lower, b.upper)[sign < 0] for b in (bounds, verdict))
    assert said == (None if proved is None else pytest.approx(proved, rel=1e-9))
    if bounds.status == "infeasible":
        return bounds, math.inf
    return bounds, -math.inf if proved is None else sign * proved


@pytest.mark.parametrize("problem", [*PROBLEMS, "mip", "flow-shop", "facility"])
def test_certificates_meet_the_optimum_by_enumeration(problem, tmp_path):
    seeds = range(len(TINY_SEEDS) * 4 if problem == "mip" else len(TINY_SEEDS) // 3)
    names = [name for name, part in get_problem(problem).formulations.items() if part.linear]
    for seed in seeds:
        instance, optimum = tiny(problem, seed)
        name = names[seed % 5 == 4 and len(names) > 1]
        bounds, bound = certified(instance, tmp_path, formulation=name)
        if "left out" in bounds.message:
            assert bound <= optimum + 1e-9
        else:
            assert bound == close(optimum), (seed, bounds)


@pytest.mark.filterwarnings("ignore::optgap.InputWarning")
def test_no_odd_number_gives_a_false_certificate(tmp_path):
    answers = {"infeasible": math.inf, "unbounded": -math.inf}
    files = [(FAULTS / "files" / name, value) for name, value in FILES.items()]
    files += [
        (FAULTS / "numbers" / f"{name}.json", v) for name, v in NUMBERS.items() if v is not None
    ]
    closed = 0
    for path, answer in files:
        instance = optgap.load(path)
        sign = get_problem(instance.problem).sign(instance)
        optimum = answers[answer] if answer in answers else sign * float(answer)
        bounds, bound = certified(instance, tmp_path, time_limit=1.5)
        assert bound <= optimum or bound == pytest.approx(optimum, rel=1e-9), path
        closed += bounds.status in ("optimal", "infeasible")
    assert closed >= 20


def market_split(rows=3, columns=22):
    """Hard for any tree. Its deviations have no upper bound."""
    rng, names = random.Random(1), [f"x{j}" for j in range(columns)]
    variables = [{"name": name, "lower": 0, "upper": 1, "integer": True} for name in names]
    variables += [{"name": f"s{i}", "lower": 0, "cost": 0.3} for i in range(rows)]
    stated = []
    for i in range(rows):
        terms = {name: rng.randint(1, 99) for name in names}
        half = sum(terms.values()) // 2
        stated.append(
            {"name": f"r{i}", "terms": terms | {f"s{i}": 1}, "lower": half, "upper": half}
        )
    for j, variable in enumerate(variables[:columns]):
        variable["cost"] = 0.01 * (j % 7)
    return optgap.load({"problem": "mip", "variables": variables, "rows": stated})


def test_a_small_file_proves_less_and_keeps_its_limit(tmp_path, monkeypatch):
    instance, path, found = market_split(2, 20), tmp_path / "proof.vipr", []
    for limit in (5_000, 60_000, 10**8):
        monkeypatch.setattr(certify, "MAX_BYTES", limit)
        certify.certify(str(path), instance, Run(instance, 0, 20, None, lambda _: None))
        assert path.stat().st_size <= limit
        found.append(optgap.verify(path, instance))
    assert [verdict.status for verdict in found] == ["feasible", "feasible", "optimal"]
    assert found[0].lower < found[1].lower < found[2].lower


def test_too_little_time_proves_less(tmp_path):
    bounds, bound = certified(market_split(5, 45), tmp_path, time_limit=1)
    assert bounds.status != "optimal"
    assert bound > -math.inf


def test_free_variables_and_thirds_are_repaired_exactly(tmp_path):
    variables = [{"name": "x", "cost": 1}, {"name": "y", "cost": 1}]
    rows = [
        {"name": "a", "terms": {"x": 7, "y": 3}, "lower": 1},
        {"name": "b", "terms": {"x": 2, "y": 9}, "lower": 1},
    ]
    certified(optgap.load({"problem": "mip", "variables": variables, "rows": rows}), tmp_path)
    assert "RTP range 11/57 11/57" in (tmp_path / "proof.vipr").read_text()


@pytest.mark.parametrize(
    ("rows", "bound", "claim"),
    [
        ("2 x <= 3", "x <= 9", "range 3/2 3/2"),
        ("-2 x >= -3", "x <= 9", "range 3/2 3/2"),
        ("2 x = 1", "x <= 9", "infeas"),
        ("x + y <= 9", "x <= 2.5", "range 5/2 5/2"),
        ("x + y <= 9", "x <= 0.9999999", "range 1/2 3/2"),
    ],
)
def test_an_integer_is_held_to_its_limits_exactly(rows, bound, claim, tmp_path):
    text = (
        f"Maximize\n x + y\nSubject To\n r: {rows}\nBounds\n {bound}\n y <= 0.5\nGeneral\n x\nEnd\n"
    )
    (tmp_path / "model.lp").write_text(text)
    bounds, _ = certified(optgap.load(tmp_path / "model.lp"), tmp_path)
    assert f"RTP {claim}\n" in (tmp_path / "proof.vipr").read_text()
    assert ("within the tolerance" in bounds.message) == ("0.9999999" in bound)


def test_elimination_solves_sparse_systems():
    for seed in range(30):
        rng = random.Random(seed)
        truth = [Fraction(rng.randint(-9, 9), rng.randint(1, 9)) for _ in range(8)]
        rows = [
            {
                j: Fraction(rng.choice([-3, 1, 2, 7]))
                for j in rng.sample(range(8), rng.randint(1, 4))
            }
            for _ in range(rng.randint(1, 12))
        ]
        equations = [(row, sum(a * truth[j] for j, a in row.items())) for row in rows]
        found = solve_exactly(equations)
        assert all(sum(a * found.get(j, 0) for j, a in row.items()) == b for row, b in equations)


def test_a_certificate_is_refused_for_another_instance(tmp_path):
    done = run_cli("certify", "yang-2", "--out", "p.vipr", "--json", cwd=tmp_path)
    said = json.loads(done.stdout)
    assert (said["status"], said["lower"], said["upper"]) == ("optimal", *[close(158.316)] * 2)
    assert optgap.verify(tmp_path / "p.vipr", "yang-2").formulation == "tight"
    other = run_cli("verify", "p.vipr", "yang-2", "--set", "vehicles=1", "--json", cwd=tmp_path)
    assert other.returncode == 1
    assert "not for yang-2" in json.loads(other.stdout)["message"]


def test_bad_requests_are_refused_before_any_work(tmp_path):
    with pytest.raises(optgap.InputError, match="not linear"):
        optgap.certify("yang-1", tmp_path / "p.vipr", formulation="minlp")
    with pytest.raises(optgap.InputError, match=r"ends in \.vipr"):
        optgap.certify("yang-1", tmp_path / "plant.json")
    (tmp_path / "file").touch()
    with pytest.raises(optgap.InputError, match="cannot be written"):
        optgap.certify("yang-1", tmp_path / "file" / "p.vipr")
    large = optgap.generate("lot-sizing", products=30, periods=12)
    bounds = optgap.certify(large, tmp_path / "p.vipr", time_limit=0.1)
    assert bounds.status == "error" and "needs a time limit" in bounds.message


def test_a_study_verifies_its_certificates_for_each_report(tmp_path):
    instance, answer = case("line-sequencing", "line-sequencing-4")
    settings = {"out": tmp_path, "evaluations": 2000, "certify": 10, "progress": False}
    study = optgap.compare([instance], ["anneal"], **settings)
    assert study.ok and list(study.results["evidence"]) == ["certified"]
    assert study.results["bound"][0] == close(answer["optimum"])
    assert "\u25ca" in (tmp_path / "tables.md").read_text(encoding="utf-8")
    assert "certify = 10" in (tmp_path / "rerun.toml").read_text()

    (file,) = tmp_path.glob("certificates/*.vipr")
    sound = file.read_text()
    file.write_text(sound.replace("{ lin 1", "{ lin 0"))
    study = optgap.report(tmp_path)
    assert not study.ok and "certificate is refused" in study.contradictions[0]
    assert list(study.results["evidence"]) == ["computed"]

    file.unlink()
    assert optgap.compare([instance], ["anneal"], **settings).ok
    assert file.is_file()


def test_a_certified_bound_is_held_against_every_solution(tmp_path):
    (tmp_path / "strict.py").write_text(
        """
import optgap, pyomo.environ as pyo

def build(data):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(within=pyo.Integers, bounds=(5, 9))
    m.cost = pyo.Objective(expr=m.x)
    return m

class Choice(optgap.Solution):
    x: int

PROBLEM = optgap.define_problem(
    "strict", model=build, solution=Choice, check=lambda data, choice: optgap.Check(choice.x),
    decode=lambda data, m: {"x": round(m.x.value)},
)

def three(data, run):
    return {"x": 3}
"""
    )
    optgap.register(tmp_path / "strict.py")
    methods, instance = [f"{tmp_path / 'strict.py'}:three"], {"problem": "strict", "n": 1}
    study = optgap.compare([instance], methods, out=tmp_path / "out", certify=5, bound_time=0)
    assert any("certificate claims a lower bound of 5" in line for line in study.contradictions)
