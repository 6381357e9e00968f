"""The field's own files: solutions, lists of optima, and libraries of job shops."""

import json
import random
import shutil
import warnings
from pathlib import Path

import pytest

import optgap
from optgap.api.studies import make_design
from optgap.compare.running.imports import read_imports
from optgap.compare.running.plan import make_plan
from optgap.compare.running.store import Folder
from optgap.data.load import load_instances, load_solution
from optgap.data.reference import Published, read_reference

pytestmark = pytest.mark.filterwarnings("error::optgap.InputWarning")

WRITTEN = Path(__file__).parent / "written"
FAULTS = Path(__file__).parent / "faults" / "files"
BASE = FAULTS / "base.mps"
TAILLARD = (FAULTS / "taillard-2x2.txt").read_text()
LIBRARY = (FAULTS / "orlib-2x2.txt").read_text()
SOLUTIONS = [
    "=obj= -16\nloaf 2\ncake 2\n",
    "solution status: optimal solution found\nobjective value:  -16\nloaf  2 \t(obj:-3)\ncake 2\n",
    "# Solution for model bakery\n# Objective value = -1.6e+01\nloaf 2\ncake 2\n",
    "Optimal - objective value -16.00000000\n  0 loaf  2  -3\n**  1 cake  2  -5\n",
    "Stopped on time - objective value -16.0\n 0 oven 10 0\n 0 loaf 2 -3\n 1 cake 2 -5\n",
]
QAP = "3\n0 1 0\n0 0 2\n0 0 0\n\n0 1 7\n5 0 2\n3 9 0\n"


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def plan_of(instances, reference=None, imports=()):
    design = make_design(instances, "heuristic", {}, reference, imports)
    return design, make_plan(design)


@pytest.mark.parametrize("text", SOLUTIONS)
def test_a_solution_in_each_dialect_is_checked_and_held_to_its_objective(write, text):
    verdict = optgap.check(BASE, write("a.sol", text))
    assert (verdict.feasible, verdict.objective) == (True, -16)
    with pytest.warns(optgap.InputWarning, match="a.sol: states an objective of -16, but .* -13"):
        optgap.check(
            BASE, write("a.sol", text.replace("loaf 2", "loaf 1").replace("loaf  2", "loaf 1"))
        )


@pytest.mark.parametrize("style", [0, 1, 4])
@pytest.mark.parametrize(("model", "optimum"), [("base.mps", -16), ("column-called-name.mps", -12)])
def test_solutions_that_highs_writes(tmp_path, write, model, optimum, style):
    import highspy

    source = write("m.mps", (FAULTS / model).read_text().replace(" name ", " n "))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(source))
    highs.run()
    highs.writeSolution(str(tmp_path / "a.sol"), style)
    assert optgap.check(source, tmp_path / "a.sol").objective == optimum
    with pytest.warns(optgap.InputWarning, match=f"states an objective of {optimum}"):
        optgap.check(optgap.load(source, offset=1), tmp_path / "a.sol")


@pytest.mark.parametrize("model", ["gurobi.lp", "cplex.mps"])
@pytest.mark.parametrize("solver", ["gurobi", "cplex", "scip"])
def test_solutions_that_other_solvers_wrote(tmp_path, model, solver):
    path = WRITTEN / f"{solver}.sol"
    if solver == "scip":
        import pyscipopt

        scip, path = pyscipopt.Model(), tmp_path / "a.sol"
        scip.hideOutput()
        scip.readProblem(str(WRITTEN / "gurobi.mps"))
        scip.optimize()
        scip.writeBestSol(str(path))
    verdict = optgap.check(WRITTEN / model, path)
    assert (verdict.violations, verdict.objective) == ((), pytest.approx(29))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("loaf 2\ncake two\n", "line 2: 'two' is not a finite number"),
        ("loaf 2\nloaf 3\n", "line 2: 'loaf' is listed twice"),
        ("loaf 2\ncake\n", "line 2: expected a variable and its value"),
        ("=infeas=\n", "line 1: the file says that there is no solution"),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", "line 1: .* no primal"),
        ("Model status\nOptimal\n# Columns 2\nloaf 2\n", "line 3: the file ends after 1 of 2"),
        ('<CPLEXSolution>\n<variable name="loaf" value="2"/>', "line 2: the file ends without"),
        ("# nothing\n", "is neither JSON nor a known format"),
    ],
)
def test_a_damaged_solution_is_refused(write, text, message):
    with pytest.raises(optgap.InputError, match=f"a.sol: {message}"):
        optgap.check(BASE, write("a.sol", text))


@pytest.mark.parametrize("text", ["3 8\n2 3 1\n", " 3  8\n\n1,2,\n0\n", "3\n8\n2\n3\n1"])
def test_a_qaplib_solution_from_0_or_from_1(write, text):
    verdict = optgap.check(write("q.dat", QAP), write("q.sln", text))
    assert (verdict.feasible, verdict.objective) == (True, 8)


def test_a_qaplib_solution_is_held_to_its_cost(write):
    plan = optgap.load(write("q.dat", QAP))
    assert optgap.check(FAULTS / "qap/three.dat", FAULTS / "qap/three.sln").objective == 18
    with pytest.warns(optgap.InputWarning, match="has 5 as listed; the inverse permutation"):
        assert optgap.check(plan, write("q.sln", "3 8\n3 1 2")).objective == 8
    with pytest.warns(optgap.InputWarning, match="objective of 4, but its solution has 5$"):
        assert optgap.check(plan, write("q.sln", "3 4\n3 1 2")).objective == 5
    for text, message in (
        ("3 8\n1 1 2", "3 is missing"),
        ("4 8\n1 2 3 4", "size 4"),
        ("3\n1 2 3", "the cost"),
    ):
        with pytest.raises(optgap.InputError, match=message):
            optgap.check(plan, write("q.sln", text))


def test_an_imported_run_may_name_a_solution_file(write):
    write("a.sol", SOLUTIONS[0])
    design, plan = plan_of(BASE, imports=write("runs.csv", "instance,solution\nbase,a.sol\n"))
    [(_, result)] = read_imports(design.imports, plan)
    assert (result.objective, result.verified) == (-16, True)


def test_a_solu_file_takes_its_sides_from_the_sense_and_is_stored(tmp_path, write):
    senses = {"a": "min", "b": "min", "c": "max", "d": "min", "e": "max", "f": "min"}
    instances = [optgap.load(BASE, name=name, sense=sense) for name, sense in senses.items()]
    text = (
        "=opt= A.mps.gz -16\n=best= b 3\n=bestdual= b 1\n=best= c 2.25\n=inf= d\n=unbd= e\n=unkn= f"
    )
    _, plan = plan_of(instances, write("all.solu", text))
    expected = [
        Published(-16, -16),
        Published(1, 3),
        Published(2.25, None, rounding=0.005),
        Published(None, None, "infeasible"),
        Published(None, None, "unbounded"),
        Published(None, None),
    ]
    folder = Folder(tmp_path / "study")
    folder.define(plan)
    entries = folder.definition().instances
    assert [Published(e.lower, e.upper, e.claim, e.rounding) for e in entries] == expected
    assert list(read_reference(folder.path / "instances/published.csv").values()) == expected
    assert "claim" not in json.loads((folder.path / "study.json").read_text())["instances"][0]


def test_a_published_value_gives_way_only_within_its_last_digit(write):
    known = read_reference(write("a.solu", "=opt= gen 112313"))["gen"]
    assert known.reconciled(112313.36, 112313.36)[:2] == (112313.36, 112313.36)
    assert known.reconciled(112313.6, None)[:2] == known.reconciled(1, 2e5)[:2] == (112313, 112313)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("=opt= a 1\n=otp= b 2", "line 2: unknown tag '=otp='"),
        ("=opt= a", "line 1: expected '=opt= INSTANCE VALUE'"),
        ("=opt= a 1,5", "line 1: '1,5' is not a number"),
        ("=opt= a 1\n=best= a 2", "line 2: 'a' is listed twice"),
        ("=opt= a 1\n=inf= a", "line 2: 'a' is listed as infeasible"),
    ],
)
def test_a_damaged_solu_file_is_refused(write, text, message):
    with pytest.raises(optgap.InputError, match=f"a.solu: {message}"):
        read_reference(write("a.solu", text))


def test_both_libraries_give_the_classic_job_shop(write):
    classic = optgap.load(write("shop", "2 2\n0 3 1 2\n1 4 0 1\n"))
    assert optgap.load(write("shop", TAILLARD)) == classic
    assert optgap.load(write("shop", LIBRARY), name="shop") == classic


def test_a_file_of_several_instances(tmp_path, write):
    taillard = write("tai.txt", TAILLARD + TAILLARD.replace("3 2", "9 2"))
    second = LIBRARY.replace("tiny", "ft02").replace("0 3", "0 9")
    library = write(
        "or.txt", f"A set of 2 instances, from 1963.\n +++++\n{LIBRARY}{second} +++ EOF +++"
    )
    names = ["tiny", "ft02", "tai-1", "tai-2"]
    assert [shop.name for shop in load_instances([tmp_path])] == names
    design, _ = plan_of(write("s.toml", 'instances = ["*.txt", "or.txt#ft02", "tai.txt"]'))
    assert [s.instance.name for s in design.subjects] == [*names, "ft02", "tai-1", "tai-2"]
    assert optgap.load(f"{library}#FT02").jobs == optgap.load(f"{taillard}#2").jobs
    assert optgap.load(f"{library}#1").jobs != optgap.load(f"{taillard}#tai-2").jobs
    for source in (library, f"{library}#3"):
        with pytest.raises(optgap.InputError, match="tiny, ft02, or a number from 1 to 2"):
            optgap.load(source)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TAILLARD.replace(" 4 1\n", ""), "line 5: 'Machines' is not a number"),
        (TAILLARD.replace(" 2 1\n", " 3 1\n"), "line 8: machine 3 does not exist"),
        (TAILLARD.replace("Times", "processing times :"), "line 3: .* flow shops"),
        (LIBRARY.replace(" 1 4 0 1\n", ""), "line 5: 'tiny' has 2 jobs, but 1 are listed"),
        (LIBRARY.replace(" 0 1\n", "\n"), "line 7: has 2 numbers, but a job needs 4"),
        (LIBRARY + LIBRARY.replace("instance", "instanc"), "line 13: numbers follow 'tiny'"),
        (LIBRARY.replace("instance", "instanc") + LIBRARY, "line 5: numbers stand before"),
    ],
)
def test_a_damaged_library_is_refused(write, text, message):
    with pytest.raises(optgap.InputError, match=f"shop: {message}"):
        optgap.load(write("shop", text))


def test_a_folder_may_hold_solutions_and_notes(tmp_path, write):
    for name in ("base.mps", "base.sol", "base.solu", "qap/three.dat", "qap/three.sln"):
        shutil.copy(FAULTS / name, tmp_path)
    write("notes.txt", "2 runs so far")
    write("ideas.txt", "Try a longer limit.")
    with pytest.warns(optgap.InputWarning, match="ideas.txt: .* left out"):
        assert [instance.name for instance in load_instances([tmp_path])] == ["base", "three"]
    write("cut.mps", BASE.read_text()[:100])
    with pytest.raises(optgap.InputError, match=r"cut\.mps"):
        load_instances([tmp_path])


def test_any_damage_gives_a_result_or_one_message(write):
    base, plan = optgap.load(BASE), optgap.load(write("q.dat", QAP))
    samples = [
        *((text, lambda path: load_solution(base, path)) for text in SOLUTIONS),
        ((WRITTEN / "cplex.sol").read_text(), lambda path: load_solution(base, path)),
        ("3 8\n2 3 1\n", lambda path: load_solution(plan, path)),
        ("=opt= a 1.5\n=inf= b\n=best= c 2e3\n", read_reference),
        *((text * 2, lambda path: load_instances([path])) for text in (TAILLARD, LIBRARY)),
    ]
    for seed in range(400):
        rng = random.Random(seed)
        text, read = rng.choice(samples)
        at, patch = (
            rng.randrange(len(text)),
            rng.choice(["", " ", "\n", "-", "1e999", "x", "#", "0"]),
        )
        path = write("damaged", text[:at] + patch + text[at + rng.randint(0, 9) :])
        try:
            with warnings.catch_warnings(action="ignore"):
                assert read(path)
        except optgap.InputError as error:
            assert str(error).startswith(str(path))
