"""An interrupted run is never stored as finished."""

import json
import sys
import time

import pytest
from support import case

from optgap.errors import InputWarning
from optgap.events import Finished, Incumbent
from optgap.method import Method
from optgap.processes import is_interrupt
from optgap.registry import get_problem
from optgap.runner.job import InterruptedJob, Job, execute
from optgap.runner.methods import parse_method
from optgap.runner.pool import InterruptedRun, run_job, run_jobs

YANG, ANSWER = case("agv-job-shop", "yang-1")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")

STOPPED_TWICE = """
import json, os, pathlib, signal, time
def solve(shop, run):
    here = pathlib.Path(__file__).parent
    run.report(json.loads((here / "solution.json").read_text()))
    for name in ("SIGINT", "SIGTERM"):
        if not (here / name).exists():
            (here / name).touch()
            try:
                os.kill(os.getpid(), getattr(signal, name))
                time.sleep(600)
            except KeyboardInterrupt:
                return
    print("whole")
"""


def works_then_hangs(_, run):
    time.sleep(0.05)
    run.report(ANSWER["solution"])
    time.sleep(600)


def is_interrupted(_, run):
    run.evaluations = 7
    raise KeyboardInterrupt


def job_of(function):
    return Job(YANG, Method("m", "m", "solver", f"{__name__}:{function.__name__}"), 0, 600, None)


@posix_only
def test_a_run_whose_worker_is_interrupted_starts_again(tmp_path):
    (tmp_path / "mine.py").write_text(STOPPED_TWICE)
    (tmp_path / "solution.json").write_text(json.dumps(ANSWER["solution"]))
    method = parse_method(get_problem(YANG.problem), "mine.py:solve", tmp_path)
    results = []
    with pytest.warns(InputWarning, match="interrupted.*starts again") as told:
        run_jobs([Job(YANG, method, 0, 600, None)], 1, lambda _, result: results.append(result))
    assert [(result.status, result.log) for result in results] == [("feasible", "whole\n")]
    assert len(told) == 2


@posix_only
def test_a_program_that_is_always_interrupted_is_left_unfinished(monkeypatch):
    monkeypatch.setattr("optgap.runner.pool.ATTEMPTS", 1)
    monkeypatch.setattr("optgap.runner.interrupts.ATTEMPTS", 1)
    method = parse_method(get_problem(YANG.problem), "cmd:sh -c 'kill $$'")
    results = {}
    with pytest.warns(InputWarning, match="program ended with signal 15.*left unfinished"):
        run_jobs([Job(YANG, method, 0, 600, None)], 1, results.__setitem__)
    assert results == {}


def test_ctrl_c_shows_what_a_solver_had_found_and_its_time():
    def press_ctrl_c(_, event):
        if isinstance(event, Incumbent):
            raise KeyboardInterrupt

    with pytest.raises(InterruptedRun) as caught:
        run_job(job_of(works_then_hangs), press_ctrl_c)
    result = caught.value.result
    assert (result.status, result.message) == ("feasible", "interrupted")
    assert result.seconds >= 0.04


def test_an_interrupted_method_sends_no_end_of_run():
    events = []
    with pytest.raises(InterruptedJob) as caught:
        execute(job_of(is_interrupted), events.append)
    assert caught.value.spent.evaluations == 7
    assert not any(isinstance(event, Finished) for event in events)


def test_a_crash_is_no_interrupt():
    assert all(map(is_interrupt, [-1, -2, -15, 130, 143, 0xC000013A]))
    assert not any(map(is_interrupt, [0, 1, 2, 15, -9, -11, 137, 0xC0000005]))
