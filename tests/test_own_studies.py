"""Study files, imported results, tuning, and the tables of a paper."""

import errno
import json
import os
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
from support import CASES, EXAMPLES, close, run_cli, stamps

import optgap
from optgap.compare.rendering.latex import to_latex
from optgap.compare.rendering.tables import Table, to_markdown
from optgap.compare.running.study_file import read_study

QUIET = {"workers": 1, "progress": False}
NAMES = ["<script>", "a_b & 50%", "=1+1", "[x]^{\\y}~#$", "Müller خط"]


def test_the_example_study_has_its_grids_and_sweeps(tmp_path):
    preview = run_cli(
        "compare", EXAMPLES / "study.toml", "--dry-run", "--workers", 1, "--out", tmp_path / "s"
    )
    assert preview.stdout.startswith("42 runs on 9 instances. ")
    assert "At most about 31 s on 1 worker" in preview.stdout or "compilation" in preview.stdout
    assert not (tmp_path / "s").exists()
    study = optgap.compare(
        EXAMPLES / "study.toml", out=tmp_path / "s", seeds=1, evaluations=2000, **QUIET
    )
    best = study.instances.set_index("instance")["best_known"]
    assert list(best[["yang-1[vehicles=1]", "yang-1[vehicles=2]"]]) == close([181.139, 158.316])
    assert {"ga[population=20]", "ihs[iterations=1000]"} < set(study.runs["method"])
    assert study.report.read_text().count("Too few instances for a test") == 1
    assert (tmp_path / "s/figures/agv-job-shop-sweep-0.pdf").read_bytes().startswith(b"%PDF")


def test_a_study_file_reads_alike_in_every_form(tmp_path):
    text = f'seeds = 2 # two\ntime_limit = 1.5\ninstances = ["{CASES}/lot*/*-[12].*"]\n'
    text += "[set]\ncapacity = 99\n"
    (tmp_path / "a.toml").write_text(text)
    (tmp_path / "b.toml").write_bytes(
        text.replace("1.5", "۱.۵").replace("\n", "\r\n\r\n").encode("utf-16")
    )
    design = read_study(tmp_path / "a.toml", {})
    assert design == read_study(tmp_path / "b.toml", {})
    assert [(s.instance.name, s.instance.capacity) for s in design.subjects] == [
        ("lot-sizing-1", 99),
        ("lot-sizing-2", 99),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('instances = ["yang-1"]\nseed = 3', "unknown key 'seed'; did you mean 'seeds'"),
        ('instances = ["yang-1"]\nseeds = ', "not valid TOML"),
        ('instances = ["none/*.json"]', r"instances\[0\]: no instance file matches"),
        ('instances = ["yang-1"]\n[sweep]\nvehicle = [1]', "did you mean 'vehicles'"),
        (
            'instances = ["yang-1"]\n[sweep]\nvehicles = [0]',
            "sweep: .*vehicles: must be at least 1",
        ),
        ('instances = ["yang-1"]\nmethods = [{ elite = 1 }]', r"methods\[0\]: expected"),
        ("instances = " + "[" * 999, "nested deeper"),
    ],
)
def test_a_bad_study_file_names_the_place(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(optgap.InputError, match=f"s.toml.*{message}"):
        read_study(tmp_path / "s.toml", {})


ANSWER = CASES / "agv-job-shop" / "yang-1.answer.json"
ROWS = [
    ["Results of last year"],
    ["Instance", "Method", "Objective", "Seconds", "Solution"],
    ["yang-1", "checked", 181.139, 2.5, str(ANSWER)],
    ["YANG-1", "told", 239.2125, None, None],
    ["yang-1", "told", 200, None, None],
]


@pytest.mark.parametrize("form", ["csv", "semicolons", "xlsx"])
def test_imported_results_are_checked_or_marked(tmp_path, form):
    path = tmp_path / "old"
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in ROWS:
            book.active.append(row)
        book.save(path)
    else:
        separator, mark = (",", ".") if form == "csv" else (" ; ", ",")
        cells = [
            [str(c).replace(".", mark) if isinstance(c, float) else str(c or "") for c in r]
            for r in ROWS
        ]
        path.write_text("\n".join(map(separator.join, cells)))
    study = optgap.compare("yang-1", out=tmp_path / "s", imports=path, bound_time=0, **QUIET)
    runs = pd.read_csv(tmp_path / "s" / "runs.csv")
    assert list(runs["method"]) == ["checked", "told (unverified)", "told (unverified)"]
    assert list(runs["verified"]) == [True, False, False]
    assert list(runs["gap_to_best"]) == close([0, 239.2125 / 181.139 - 1, 200 / 181.139 - 1])
    assert list(runs["seconds"].fillna(-1)) == [2.5, -1, -1]
    assert study.ok


@pytest.mark.parametrize(
    ("row", "alert"),
    [
        ("yang-1,100,,", "but old (unverified) (seed 0) states 100"),
        (f"yang-1,170,{ANSWER},", "false objective: stated 170"),
        (f"yang-1,,{ANSWER},190", "old claims a lower bound of 190"),
    ],
)
def test_a_false_import_heads_the_report_and_fails_the_command(tmp_path, row, alert):
    (tmp_path / "old.csv").write_text(f"instance,objective,solution,lower_bound\n{row}\n")
    done = run_cli(
        "compare", "yang-1", "--import", "old.csv", "--bound-time", 0, "--out", "s", cwd=tmp_path
    )
    page = (tmp_path / "s" / "report.html").read_text()
    assert done.returncode == 1
    assert page.index(alert) < page.index("proven optimal")


def test_a_full_disk_loses_no_finished_run(tmp_path, monkeypatch):
    study = {
        "instances": "yang-1",
        "methods": "ga",
        "out": tmp_path,
        "seeds": 5,
        "evaluations": 50,
        **QUIET,
    }
    sync = os.fsync

    def until_full(descriptor):
        if len(stamps(tmp_path)) >= 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", until_full)
        with pytest.raises(
            optgap.InputError, match=r"No space left on device\. Finished runs are kept"
        ):
            optgap.compare(**study)
    kept = stamps(tmp_path)
    assert (len(kept), list(tmp_path.rglob("*.tmp"))) == (2, [])
    assert len(optgap.compare(**study).runs) == 5
    assert kept.items() <= stamps(tmp_path).items()


def test_names_stay_text_in_latex_and_markdown():
    table = Table(NAMES[1], NAMES, [NAMES], labels=5)
    assert r"\textless{}script\textgreater{} & a\_b \& 50\% & =1+1" in to_latex([table])
    assert r"| &lt;script&gt; | a\_b &amp; 50% | =1+1 |" in to_markdown([table])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_tables_compile(tmp_path):
    (tmp_path / "t.tex").write_text(
        to_latex(
            [Table(name, NAMES, [NAMES, NAMES[::-1], NAMES[3:] + NAMES[:3]]) for name in NAMES]
        )
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"],
        cwd=tmp_path,
        capture_output=True,
        stdin=subprocess.DEVNULL,
    )
    assert done.returncode == 0, done.stdout[-2000:]


TUNABLE = """
def solve(programme, run, a=0, b=0, c=0):
    return {"values": {"x": 1 + (a - 2) ** 2 + (b - 1) ** 2 + abs(c - 3)}}
"""


@pytest.mark.parametrize(
    ("design", "levels", "trials"),
    [
        ("factorial", "1,2,3", 27),
        ("l9", "1,2,3", 10),
        ("l16", "0,1,2,3", 17),
        ("optuna", "1..3", 40),
    ],
)
def test_tuning_finds_the_best_setting_and_reports_on_other_instances(
    tmp_path, design, levels, trials
):
    (tmp_path / "m.py").write_text(TUNABLE)
    for i in (1, 2):
        variables = [{"name": "x", "cost": i, "lower": 1}]
        (tmp_path / f"{i}.json").write_text(json.dumps({"problem": "mip", "variables": variables}))
    parameters = [word for name in "abc" for word in ("--param", f"{name}={levels}")]
    options = "--design", design, "--trials", 40, "--evaluations", 1, "--workers", 1, "--out", "t"
    done = run_cli(
        "tune", "1.json", "2.json", "--method", "m.py:solve", *parameters, *options, cwd=tmp_path
    )
    assert f"Chosen in {trials} trials: m.py:solve[a=2,b=1,c=3]" in done.stdout, done.stderr
    held_out = pd.read_csv(tmp_path / "t" / "runs.csv")
    assert (set(held_out["instance"]), list(held_out["objective"])) == ({2}, [2, 18])
    assert "<svg" in (tmp_path / "t" / "tuning.html").read_text()
