"""Users' functions and programs, well behaved or not."""

import json
import shutil
import subprocess
import sys
import textwrap

import psutil
import pytest
from support import EXAMPLES, close, has_ended, run_cli, stamps, wait_until

import optgap

LINE = optgap.generate("line-sequencing", units=4, models=2, stations=2)
GOOD = {"sequence": [m for m, units in enumerate(LINE.demand) for _ in range(units)]}
COST = optgap.check(LINE, GOOD).objective


def function(tmp_path, body, name="mine"):
    head = f"import os, subprocess, sys, time\nGOOD = {GOOD}\ndef solve(line, run, **given):\n"
    (tmp_path / f"{name}.py").write_text(head + textwrap.indent(body, "    ") + "\n")
    return f"{tmp_path / name}.py:solve"


def program(tmp_path, body):
    head = f"import json, os, subprocess, sys, time\nGOOD = json.dumps({GOOD})\n"
    (tmp_path / "my program.py").write_text(head + body + "\n")
    return f"cmd:{sys.executable} '{tmp_path}/my program.py' {{instance}} {{seed}} {{time_limit}}"


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("return GOOD", "feasible", ""),
        ("import numpy\nreturn {'sequence': numpy.array(GOOD['sequence'])}", "feasible", ""),
        ("run.report(GOOD)\nwhile True: print('x' * 9999)", "feasible", "killed"),
        ("while True: run.report(GOOD)", "feasible", "killed"),
        ("return None", "no-solution", ""),
        ("return {'solution': GOOD, 'objective': 0.5}", "invalid", "false objective"),
        ("return {'sequence': [0]}", "invalid", "demand"),
        ("return 7", "invalid", "malformed solution"),
        ("return 1 / 0", "error", "ZeroDivisionError: division by zero (mine.py, line 4)"),
        ("sys.exit(4)", "error", "SystemExit"),
        ("os.kill(os.getpid(), 11)", "error", "signal 11"),
    ],
)
def test_a_function_costs_only_its_own_run(tmp_path, body, status, message):
    result = optgap.solve(LINE, function(tmp_path, body), time_limit=0.1)
    assert (result.status, message in result.message) == (status, True), result
    assert result.objective == (close(COST) if status == "feasible" else None)
    assert len(result.log) <= 20_000


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        ("print('hello {'); print('{\"step\": 1}'); print(GOOD)", "feasible", ""),
        ("print(GOOD, flush=True)\nwhile True: sys.stdout.write('x' * 9999)", "feasible", "killed"),
        ("while True: print(GOOD)", "feasible", "killed"),
        ('print(\'{"objective": 1, "solution": %s}\' % GOOD)', "invalid", "false objective"),
        ("sys.exit(3)", "error", "exit code 3"),
    ],
)
def test_a_program_costs_only_its_own_run(tmp_path, body, status, message):
    result = optgap.solve(LINE, program(tmp_path, body), time_limit=0.5)
    assert (result.status, message in result.message) == (status, True), result


def test_a_program_gets_its_arguments_without_a_shell(tmp_path):
    method = program(tmp_path, "print(json.load(open(sys.argv[1]))['demand'], sys.argv[2:])")
    result = optgap.solve(LINE, f"{method} '$HOME; ls' *", seed=7, time_limit=2.5)
    assert result.log.strip() == f"{list(LINE.demand)} ['7', '2.5', '$HOME; ls', '*']"


@pytest.mark.parametrize("ending", ["time.sleep(600)", "return"])
def test_child_processes_end_with_their_method(tmp_path, ending):
    body = (
        "print(subprocess.Popen(['sleep', '600'], start_new_session=True).pid)\nrun.report(GOOD)\n"
    )
    result = optgap.solve(LINE, function(tmp_path, body + ending), time_limit=0.1)
    assert result.objective == close(COST)
    pid = int(result.log)
    wait_until(lambda: not psutil.pid_exists(pid) or has_ended(psutil.Process(pid)))


def test_a_function_object_and_parameters_reach_the_worker(tmp_path):
    assert optgap.solve(LINE, lambda line, run: GOOD).objective == close(COST)
    method = function(tmp_path, "print(given, run.seed)")
    assert optgap.solve(LINE, f"{method}[a=2,b=x]", seed=3).log == "{'a': 2, 'b': 'x'} 3\n"


def test_editing_a_method_or_its_helper_reruns_only_its_runs(tmp_path):
    (tmp_path / "helper.py").write_text("STEP = 1")
    mine = function(tmp_path, "import helper\nreturn {'sequence': GOOD['sequence'][::helper.STEP]}")
    methods = [mine, function(tmp_path, "return GOOD", "other")]
    options = {"out": tmp_path / "study", "bound_time": 0, "workers": 1, "progress": False}
    optgap.compare(LINE, methods, **options)
    before = stamps(tmp_path / "study")
    (tmp_path / "helper.py").write_text("STEP = -1")
    study = optgap.compare(LINE, methods, **options)
    assert len(stamps(tmp_path / "study").items() - before.items()) == 1
    backwards = optgap.check(LINE, {"sequence": GOOD["sequence"][::-1]}).objective
    assert list(study.runs["objective"]) == close([backwards, COST])


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("{}/mine.py:solv", "has no function 'solv'; did you mean 'solve'"),
        ("{}/none.py:solve", "none.py: cannot be read"),
        ("{}/broken.py:solve", "broken.py: line 2"),
        ("cmd:{}/mine.py", "not a program that can be run"),
        ("cmd:echo 'open", "no closing quotation"),
    ],
)
def test_a_method_that_cannot_start_is_refused_before_any_run(tmp_path, method, message):
    function(tmp_path, "pass")
    (tmp_path / "broken.py").write_text("\ndef solve(:")
    with pytest.raises(optgap.InputError, match=message):
        optgap.solve(LINE, method.format(tmp_path))


def test_the_python_example_improves_a_sequence():
    result = optgap.solve(LINE, f"{EXAMPLES}/swaps.py:search[swaps=2]", time_limit=0.3)
    assert result.objective == close(optgap.bound(LINE).lower)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_c_example_runs_and_its_study_can_be_rerun_elsewhere(tmp_path):
    subprocess.run(
        ["cc", "-Wall", "-Werror", "-o", tmp_path / "shuffle", EXAMPLES / "shuffle.c"], check=True
    )
    method = "cmd:./shuffle {instance} {seed} {time_limit}"
    done = run_cli(
        "compare", "fattahi-1", "--method", method, "--bound-time", 0, "--out", "a", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    record = json.loads(next(tmp_path.glob("a/runs/*.json")).read_text())
    assert (record["objective"], record["log"]) == (
        pytest.approx(273.586, abs=1e-3),
        "read 6 units\n",
    )
    (tmp_path / "shuffle").unlink()
    again = optgap.compare(tmp_path / "a" / "rerun.toml", out=tmp_path / "b", progress=False)
    assert again.runs[["method", "objective"]].to_numpy().tolist() == [
        [method, record["objective"]]
    ]
