"""The commands, as a script would use them."""

import json
import os
import subprocess
import sys

import pytest
from support import close, run_cli, write_json

import optgap

INFEASIBLE = {
    "problem": "agv-job-shop",
    "machines": 1,
    "jobs": [[[[0, 1]], [[0, 1]]]],
    "revisit": False,
}


def test_solve_prints_one_json_object_that_check_takes(tmp_path):
    picture = tmp_path / "gantt.png"
    done = run_cli(
        "solve",
        "yang-1",
        "--method",
        "tight:cbc",
        "--set",
        "vehicles=2",
        "--json",
        "--plot",
        picture,
    )
    record = json.loads(done.stdout)
    keys = "problem instance method seed status objective lower_bound seconds evaluations"
    assert {*keys.split(), "solution", "trace"} <= set(record)
    assert (done.returncode, record["status"], record["objective"]) == (
        0,
        "optimal",
        close(158.316),
    )
    assert picture.read_bytes().startswith(b"\x89PNG")
    solution = write_json(tmp_path / "solution.json", record)
    accepted = run_cli("check", "yang-2", solution, "--json")
    assert (accepted.returncode, json.loads(accepted.stdout)["feasible"]) == (0, True)
    refused = run_cli("check", "yang-1", solution, "--json")
    assert refused.returncode == 1
    assert json.loads(refused.stdout)["violations"][0]["rule"] == "unknown-vehicle"


def test_an_infeasible_instance_has_its_own_status(tmp_path):
    path = write_json(tmp_path / "shop.json", INFEASIBLE)
    done = run_cli("solve", path, "--method", "exact", "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "infeasible")
    bounds = json.loads(run_cli("bound", path, "--json").stdout)
    assert (bounds["status"], bounds["lower"], bounds["upper"]) == ("infeasible", None, None)


def test_bound_lists_each_bound():
    record = json.loads(run_cli("bound", "yang-0", "--json").stdout)
    assert (record["lower"], record["upper"]) == (96, 96)
    assert all(set(b) == {"name", "side", "value", "seconds", "valid"} for b in record["bounds"])


def test_generate_prints_or_writes_the_same_instance(tmp_path):
    arguments = (
        "generate",
        "agv-job-shop",
        "--seed",
        4,
        "--set",
        "jobs=2",
        "--set",
        "empty_trips=true",
    )
    run_cli(*arguments, "--out", tmp_path / "shop.json")
    printed = optgap.load(json.loads(run_cli(*arguments).stdout))
    assert optgap.load(tmp_path / "shop.json") == printed
    assert (len(printed.jobs), printed.empty_trips) == (2, True)


def test_list_names_all_there_is():
    listing = run_cli("list").stdout
    assert all(
        name in listing for name in ("agv-job-shop", "tight:cbc", "yang-2", "population=100")
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve yang1", "did you mean 'yang-1'?"),
        ("solve yang-1 --method taboo", "did you mean 'tabu'?"),
        ("solve yang-1 --method ga[populaton=5]", "did you mean 'population'?"),
        ("solve yang-1 --method ga[elite=2]", "elite: must be at most 1"),
        ("solve yang-1 --method ga[elite=0.9]", "add up to more than 1"),
        ("solve yang-1 --method minlp:highs", "use 'minlp:scip'"),
        ("solve yang-1 --method tight", "needs a solver"),
        ("solve yang-1 --method tight:cbc", "the solver 'cbc' is not installed; pip install"),
        ("solve yang-1 --time-limit nan", "above 0"),
        ("solve yang-1 --set vehicles", "expected key=value"),
        ("solve yang-1 --plot a.bmp", ".png, .svg, .pdf"),
        ("check yang-1 nowhere.json", "nowhere.json: cannot be read"),
        ("report .", "not a study folder"),
        ("generate agv-job-shop --set job=3", "did you mean 'jobs'?"),
    ],
)
def test_bad_usage_gets_one_message_and_exit_code_2(arguments, message, tmp_path):
    environment = {**os.environ, "OPTGAP_CBC": str(tmp_path / "none")}
    done = run_cli(*arguments.split(), cwd=tmp_path, env=environment)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import optgap.cli.main", "numpy pydantic"),
        ("import optgap; optgap.solve('yang-1', evaluations=10)", "pyomo pandas matplotlib"),
    ],
)
def test_a_command_imports_only_what_it_needs(code, unwanted):
    probe = f"{code}; import sys; print(*(m for m in {unwanted.split()} if m in sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == ""


def test_every_public_name_exists_and_compare_stays_a_function():
    import optgap.compare.rendering.report

    assert all(getattr(optgap, name) for name in optgap.__all__)
    assert callable(optgap.compare)
