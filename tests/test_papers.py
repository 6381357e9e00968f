import math
from types import SimpleNamespace

import pytest

import optgap
from optgap.cli.main import main
from optgap.papers.contests import Contest, costs
from optgap.papers.findings import Claim, Row, judge_claims
from optgap.papers.lab import history, run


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
    table = judge_claims([Claim(str(lead), lead) for lead in leads])
    assert list(table["verdict"]) == ["supported", "opposed", "undecided", "too few instances"]
    assert table["p"][0] == pytest.approx(4 * 2 / 2**10)


def test_a_verdict_depends_on_the_reading_only_where_the_leads_do():
    weak, against = [1, 2, 3, 4, 5, 6, 7, 8, 9, -5.5], list(range(-10, 0))
    claims = [Claim("a", weak, reading="x"), Claim("a", weak, reading="y")]
    claims += [Claim("b", [1, -1] * 5, reading="x"), Claim("b", against, reading="y")]
    table = judge_claims(claims)
    assert table["p"][0] == table["p"][1]
    assert list(table["depends_on_reading"]) == [False, False, True, True]


def test_a_contest_runs_as_published_and_then_at_equal_evaluations():
    plant = optgap.generate("lot-sizing")
    contest = Contest([plant], ("ica", "pso"), 2, {"restart": True})
    published, equal = contest.claims("", costs)
    assert published.evaluations < 1300
    assert published.rival_evaluations == equal.evaluations == equal.rival_evaluations == 25 * 201
    assert equal.leads[0] >= published.leads[0]


@pytest.mark.parametrize(
    ("problem", "method"),
    [
        ("agv-job-shop", "ga[generations=3"),
        ("cell-formation", "ga[generations=2"),
        ("cell-layout", "nsga2[iterations=3"),
        ("cell-layout", "nsga2-sa[iterations=3"),
        ("line-sequencing", "ihs[memory=5"),
        ("line-sequencing", "hs[memory=5"),
        ("lot-sizing", "pso[iterations=9"),
        ("lot-sizing", "ica[revolt=one-lot"),
    ],
)
def test_a_search_that_restarts_spends_its_budget(problem, method):
    instance = optgap.generate(problem)
    once = run(instance, f"{method}]", 1, 3000)
    again, twin = (run(instance, f"{method},restart=true]", 1, 3000) for _ in range(2))
    assert once.evaluations < again.evaluations == 3000
    assert again.objective <= once.objective
    assert again.solution == twin.solution


def test_restarts_end_where_there_is_no_solution():
    shop = {"problem": "agv-job-shop", "machines": 1, "jobs": [[[[0, 1]], [[0, 1]]]]}
    assert run(optgap.load(shop, revisit=False), "ga[restart=true]", 0).objective is None


def test_ica_without_a_limit_on_iterations_spends_its_budget():
    assert run(optgap.load("tile"), "ica[iterations=0]", 0, 4000).evaluations == 4000


def test_wide_keys_let_harmony_search_converge():
    line = optgap.generate("line-sequencing", units=20)
    wide, narrow = (
        sum(run(line, f"ihs[iterations=20000{keys}]", seed).objective for seed in range(5))
        for keys in ("", ",key_range=1")
    )
    assert wide < 0.95 * narrow


def test_the_front_of_a_whole_run_covers_that_of_its_last_generation():
    plan = optgap.generate("cell-layout", slots=3, machines=5, products=4)
    whole, last = (run(plan, f"nsga2-sa[front={kind}]", 0).front for kind in ("archive", "last"))
    assert len(whole) > len(last)
    for cost, variance in (point.objectives for point in last):
        assert any(a <= cost + 1e-9 and b <= variance + 1e-9 for (a, b), *_ in whole)


@pytest.mark.parametrize("problem", ["agv-job-shop", "cell-formation"])
def test_a_history_has_the_best_of_runs_that_end_at_each_generation(problem):
    instance = optgap.generate(problem, size=3)
    course = history(instance, "ga[generations=4]", 2)
    ends = [run(instance, f"ga[generations={n}]", 2) for n in range(1, 5)]
    assert course.best[1:] == pytest.approx([end.objective for end in ends])
    assert course.evaluations == ends[-1].evaluations
    assert all(mean >= best for mean, best in zip(course.mean, course.best, strict=True))


def test_the_papers_are_rerun(tmp_path, monkeypatch):
    monkeypatch.setattr("optgap.papers.lab.Lab.seeds", range(1))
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
    assert "278.544" in rows.loc["GA on the example, one vehicle", "note"]
    assert "mended model" in rows.loc["table 6, row 1, GAMS", "note"]
    equal = done.claims[done.claims["test"] == "equal evaluations"]
    assert (equal["evaluations"] == equal["rival_evaluations"]).all()
    usual = done.claims.groupby(["claim", "test"]).first()
    population = usual.loc["A population of 200 beats one of 100"]
    assert (
        population.at["as published", "effect"] > 0 > population.at["equal evaluations", "effect"]
    )
    assert usual.at[("ICA beats PSO on the paper's ranges", "as published"), "effect"] < 0
    assert done.report.read_text().count("<svg") == len(list(tmp_path.glob("figures/*.pdf"))) > 10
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
    assert capsys.readouterr().err == "error: pso failed on tile: no memory\n"
