"""A study on a real Dask scheduler and workers, all on loopback."""

import json
import subprocess
import sys

import pandas as pd
import psutil
import pytest
from support import COMMAND, has_ended, run_cli, stamps, wait_until

pytest.importorskip("distributed")

SLOW = """
import os, pathlib, random, signal, time
def solve(line, run):
    if pathlib.Path.cwd().name == "elsewhere" and run.seed == 9 and not os.path.exists("stopped"):
        pathlib.Path("stopped").touch()
        os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(0.3)
    units = [m for m, count in enumerate(line.demand) for _ in range(count)]
    return {"sequence": random.sample(units, len(units))}
"""


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and two workers, whose folder is not the study's."""
    elsewhere, card = tmp_path / "elsewhere", tmp_path / "scheduler.json"
    elsewhere.mkdir()
    quiet = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(role, *options):
        return subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *options], **quiet
        )

    processes = [start("scheduler", "--port", "0", "--scheduler-file", card)]
    try:
        wait_until(lambda: card.exists() and card.read_text().strip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        processes += [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_dask_gives_the_same_results_despite_a_death_an_interrupt_and_no_shared_file(
    tmp_path, cluster
):
    address, workers = cluster
    (tmp_path / "slow.py").write_text(SLOW)
    run_cli("generate", "line-sequencing", "--out", tmp_path / "line.json")
    study = ["compare", "line.json", "--method", "anneal", "--method", "slow.py:solve"]
    study += ["--seeds", "10", "--evaluations", "500", "--out"]
    for count in (1, 2):
        assert run_cli(*study, f"local{count}", "--workers", count, cwd=tmp_path).returncode == 0
    with subprocess.Popen(
        [*COMMAND, *study, "dask", "--scheduler", address], cwd=tmp_path
    ) as process:
        wait_until(lambda: (tmp_path / "dask" / "study.json").exists())
        (tmp_path / "slow.py").unlink()
        (tmp_path / "line.json").unlink()
        victim = psutil.Process(workers[0].pid)
        wait_until(lambda: stamps(tmp_path / "dask") and victim.children())
        orphans = victim.children(recursive=True)
        victim.kill()
    assert process.returncode == 0
    assert (tmp_path / "elsewhere" / "stopped").exists()
    wait_until(lambda: all(map(has_ended, orphans)))
    one, *others = (
        pd.read_csv(tmp_path / name / "runs.csv").drop(columns="seconds")
        for name in ("local1", "local2", "dask")
    )
    assert len(one) == 20
    for other in others:
        pd.testing.assert_frame_equal(one, other)
