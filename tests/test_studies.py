"""The study folder, the cross-check and the report."""

import json
import math
import signal
import subprocess

import pandas as pd
import psutil
import pytest
from support import COMMAND, close, has_ended, run_cli, stamps, wait_until

import optgap
from optgap.compare.analysis.frames import RUN_COLUMNS
from optgap.compare.analysis.metrics import gap, shifted_geometric_mean
from optgap.compare.running.store import Folder

QUICK = {"evaluations": 300, "workers": 1, "progress": False}


def edit_run(folder, **changes):
    path = next(folder.glob("runs/*.json"))
    path.write_text(json.dumps({**json.loads(path.read_text()), **changes}))


def outcome(folder):
    return pd.read_csv(folder / "runs.csv").drop(columns="seconds")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [((110, 100), 0.1), ((-90, -100), 0.1), ((0, 0), 0), ((3, 0), math.nan), ((100, 80, 100), 0.2)],
)
def test_gap(arguments, expected):
    assert gap(*arguments) == pytest.approx(expected, nan_ok=True)


def test_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 3, 15], shift=1) == close(3)


def test_a_study_gives_gaps_tables_and_a_report(tmp_path):
    study = optgap.compare(["yang-1", "yang-2"], ["ga", "exact"], out=tmp_path, seeds=2, **QUICK)
    runs = pd.read_csv(tmp_path / "runs.csv")
    optimum = runs["instance"].map({"yang-1": 181.139, "yang-2": 158.316})
    assert (list(runs.columns), len(runs)) == ([*RUN_COLUMNS, "time_limit", "late"], 8)
    assert list(runs["gap_to_best"]) == close(list(runs["objective"] / optimum - 1))
    assert list(runs["gap_to_bound"]) == close(list(runs["gap_to_best"]))
    assert study.ok
    assert list(pd.read_csv(tmp_path / "summary.csv")["method"]) == ["ga", "exact"]
    page = study.report.read_text()
    assert "2 of 2 instances proven optimal" in page
    assert page.count("<svg") == 7
    assert "vehicle 1" in page
    assert 'src="http' not in page


def test_rerunning_repeats_only_what_is_new_or_damaged(tmp_path):
    optgap.compare(["yang-1", "yang-2"], ["ga", "tabu"], out=tmp_path, **QUICK)
    before = stamps(tmp_path)
    optgap.compare(["yang-2", "yang-1"], ["heuristic", "ga[elite=0.2]"], out=tmp_path, **QUICK)
    assert stamps(tmp_path) == before
    damaged = tmp_path / "runs" / min(before)
    damaged.write_text(damaged.read_text()[:50])
    with pytest.warns(optgap.InputWarning, match="is damaged"):
        study = optgap.compare(["yang-1", "yang-2"], ["ga", "tabu"], out=tmp_path, seeds=2, **QUICK)
    assert len(study.runs) == 8
    assert {name for name in before if before[name] != stamps(tmp_path)[name]} == {damaged.name}


@pytest.mark.parametrize(
    ("changes", "alert"),
    [
        ({"lower_bound": 900.0}, "claims a lower bound of 900"),
        ({"objective": 100.0}, "false objective: stated 100"),
    ],
)
def test_a_planted_falsehood_heads_the_report_and_fails_the_command(tmp_path, changes, alert):
    optgap.compare("yang-1", "tabu", out=tmp_path, seeds=2, **QUICK)
    edit_run(tmp_path, **changes)
    done = run_cli("report", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert done.returncode == 1
    assert alert in done.stdout
    assert page.index(alert) < page.index("proven optimal")
    assert (pd.read_csv(tmp_path / "runs.csv")["gap_to_bound"].dropna() > 0).all()


def test_a_saved_claim_of_optimality_needs_its_bound(tmp_path):
    optgap.compare("yang-1", "ga", out=tmp_path, **QUICK)
    edit_run(tmp_path, status="optimal")
    assert list(optgap.report(tmp_path).runs["status"]) == ["feasible"]


@pytest.mark.parametrize(
    ("row", "state", "best_source"),
    [
        ("181.139,181.139", "published", "published"),
        (",181.139", "open", "published"),
        ("900,900", "contradicted", "ga (seed 0)"),
        (",10", "contradicted", "ga (seed 0)"),
    ],
)
def test_published_values_are_marked_and_checked(tmp_path, row, state, best_source):
    reference = tmp_path / "bounds.csv"
    reference.write_text(f"instance,lower,upper\nyang-1,{row}\n")
    options = {**QUICK, "evaluations": 1}
    study = optgap.compare("yang-1", "ga", out=tmp_path / "s", reference=reference, **options)
    assert study.instances.loc[0, ["state", "best_source"]].tolist() == [state, best_source]
    assert study.ok == (state != "contradicted")


def test_runs_without_a_solution_are_counted(tmp_path):
    impossible = optgap.load(
        "yang-0", name="none", jobs=[[[[0, 1]], [[0, 1]]]], revisit=False, due_dates=None
    )
    study = optgap.compare([impossible, "yang-0"], "tabu", out=tmp_path, **QUICK)
    assert study.summary.loc[0, ["runs", "unsolved", "instances_solved"]].tolist() == [2, 1, 1]
    assert "solved 1 of 2 instances" in str(study)
    assert "1 proven infeasible" in study.report.read_text()


def test_names_stay_text_and_namesakes_stay_apart(tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "a_b & 50% $x^$", "../twin", "../twin"]
    shops = [optgap.load("yang-1", name=name, vehicles=i + 1) for i, name in enumerate(names)]
    study = optgap.compare(shops, "ga", out=tmp_path / "s", **QUICK)
    assert study.runs["instance"].nunique() == 5
    assert "<script>alert" not in study.report.read_text()
    assert "\n'=1+1," in (tmp_path / "s" / "runs.csv").read_text()
    assert [path.name for path in tmp_path.iterdir()] == ["s"]


def test_merged_folders_keep_budgets_apart_and_warn(tmp_path):
    for evaluations in (100, 200):
        options = {**QUICK, "evaluations": evaluations}
        optgap.compare("yang-1", "ga", out=tmp_path / str(evaluations), **options)
    edit_run(tmp_path / "100", hardware={"processor": "abacus"})
    study = optgap.report(
        tmp_path / "100", tmp_path / "200", tmp_path / "100", out=tmp_path / "all"
    )
    assert list(study.summary["method"]) == ["ga (100 evaluations)", "ga (200 evaluations)"]
    assert "hardware differs" in study.notes[0]
    assert "budgets differ" in study.notes[1]


def test_a_second_study_cannot_enter_the_folder(tmp_path):
    with Folder(tmp_path).locked():
        done = run_cli("compare", "yang-1", "--out", tmp_path)
    assert done.returncode == 2
    assert "another study is running" in done.stderr


def test_a_folder_of_a_newer_format_is_left_alone(tmp_path):
    (tmp_path / "study.json").write_text('{"format_version": 99}')
    with pytest.raises(optgap.InputError, match="upgrade optgap"):
        optgap.compare("yang-1", "ga", out=tmp_path, **QUICK)
    assert (tmp_path / "study.json").read_text() == '{"format_version": 99}'


@pytest.mark.parametrize(("blow", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_study_leaves_no_worker_and_resumes_to_the_same_results(tmp_path, blow, code):
    optgap.save(optgap.generate("agv-job-shop", size=6), tmp_path / "shop.json")
    study = ["compare", tmp_path / "shop.json", "--method", "tabu", "--seeds", "12"]
    study += ["--evaluations", "1000000", "--out"]
    folder = tmp_path / "killed"
    command = [*COMMAND, *study, folder, "--workers", "2"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: stamps(folder))
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(blow)
    assert (process.returncode, len(children)) == (code, 4)
    wait_until(lambda: all(map(has_ended, children)))
    finished = stamps(folder)
    assert len(finished) < 12
    assert run_cli(*study, folder, "--workers", 2).returncode == 0
    assert finished.items() <= stamps(folder).items()
    run_cli(*study, tmp_path / "whole", "--workers", 1)
    pd.testing.assert_frame_equal(outcome(folder), outcome(tmp_path / "whole"))


def test_a_study_file_labels_a_method_without_its_spaces(tmp_path):
    file = tmp_path / "study.toml"
    file.write_text('instances = ["fattahi-1"]\nmethods = ["ihs[memory=5, iterations=9]"]\n')
    study = optgap.compare(file, out=tmp_path / "out", seeds=1, evaluations=20, bound_time=0)
    assert set(study.runs["method"]) == {"ihs[memory=5,iterations=9]"}
