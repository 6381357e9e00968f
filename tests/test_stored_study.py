"""A study that optgap 0.1.0 saved must open whole, and resume, in every later version.

`stored/0.1.0` is that version's own output, without its report. Never write it anew.
"""

import json
import shutil
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest
from support import stamps

import optgap
from optgap.compare.running.plan import signature
from optgap.registry import get_problem
from optgap.runner.job import make_job
from optgap.runner.methods import parse_method

STORED = Path(__file__).parent / "stored" / "0.1.0"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "study")


@pytest.mark.filterwarnings("error::optgap.errors.InputWarning")
def test_a_stored_study_opens_whole(folder):
    study = optgap.report(folder)
    assert (study.contradictions, study.notes, len(study.runs)) == ((), (), 19)
    assert "6 of 6 instances proven optimal" in repr(study)
    for table in ("runs.csv", "fronts.csv"):
        then, now = pd.read_csv(STORED / table), pd.read_csv(folder / table)
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:the reference has no row")
def test_a_stored_study_resumes_without_running_anything(folder, monkeypatch):
    monkeypatch.setattr(
        "optgap.api.studies.build_report", lambda *_: Mock(_alerts=list)
    )  # it is slow
    before = stamps(folder)
    optgap.compare(folder / "rerun.toml", out=folder, progress=False)
    assert stamps(folder) == before
    assert len(list(folder.glob("bounds/*.json"))) == 6
    planned = json.loads((folder / "study.json").read_text())["runs"]
    assert len(planned) == 18  # rerun.toml names no imported rows


def test_only_a_run_that_restarts_has_that_in_its_key():
    tile, problem = optgap.load("tile"), get_problem("lot-sizing")
    once, again = (
        signature(make_job(tile, parse_method(problem, name), 0, 1, None))["parameters"]
        for name in ("pso", "pso[restart=true]")
    )
    assert again == once | {"restart": True} and "restart" not in once
