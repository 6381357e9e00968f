import math
from types import SimpleNamespace

import pytest

import optgap
from optgap.cli.main import main
from optgap.papers.findings import Claim, Row, judge_claims


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row("", 96, 99, 96.2, 90), "reproduced"),
        (Row("", 96, 96, 90, 90), "improved"),
        (Row("", 96, 99, 99, 97), "contradicted by a bound"),
        (Row("", 96, 90, 90, 90, ceiling=90), "contradicted by a bound"),
        (Row("", 96, 99, 98, 96.4), "not reproduced"),
        (Row("", 96, 99, 98), "not reproduced"),
        (Row("", 96, 99, 99, 97, same_data=False), "not comparable"),
    ],
)
def test_a_verdict_follows_from_the_figures(row, verdict):
    assert row.verdict == verdict


def test_claims_are_tested_in_both_directions():
    up = list(range(1, 11))
    leads = [up, [-x for x in up], [1, -1] * 5, [1, 2, 3, math.nan, 4, 5]]
    table = judge_claims([Claim("", lead) for lead in leads])
    assert list(table["verdict"]) == ["supported", "opposed", "undecided", "too few instances"]
    assert table["p"][0] == pytest.approx(4 * 2 / 2**10)


def test_the_papers_are_rerun(tmp_path):
    done = optgap.reproduce(out=tmp_path)
    rows = done.figures.set_index("item")
    assert rows.loc["GA on the example, no travel", "verdict"] == "reproduced"
    assert rows.loc["GA on the example, one vehicle", "verdict"] == "improved"
    assert rows.loc["GA on the example, two vehicles", "bound"] == pytest.approx(158.316)
    assert rows.loc["tile case, PSO (table 8)", "best"] == pytest.approx(5_216_106.545)
    assert rows.loc["tile case, ICA (table 11)", "verdict"] == "contradicted by a bound"
    assert rows.loc["table 6, row 1, GAMS", "verdict"] == "contradicted by a bound"
    assert not (rows["bound"] > rows["best"] * (1 + 1e-6)).any()
    assert done.figures["paper"].nunique() == 5
    assert done.claims["p"].between(0, 1).all()
    assert "damaged digits" in done.report.read_text()


def test_a_failed_run_ends_the_command_with_one_message(tmp_path, monkeypatch, capsys):
    def crash(instance, method, **_):
        return SimpleNamespace(status="error", method=method, instance="tile", message="no memory")

    monkeypatch.setattr("optgap.papers.lab.solve", crash)
    monkeypatch.setattr("sys.argv", ["optgap", "reproduce", "lot-sizing", "--out", str(tmp_path)])
    monkeypatch.setattr("gc.freeze", lambda: None)
    with pytest.raises(SystemExit) as ended:
        main()
    assert ended.value.code == 1
    assert capsys.readouterr().err == "error: exact failed on tile: no memory\n"
