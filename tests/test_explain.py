import pytest

import optgap


def test_formulations_stand_side_by_side():
    line = optgap.generate("line-sequencing", units=6, models=3, stations=2, name="<script>")
    told = optgap.explain("line-sequencing", instance=line)
    rows = {r[0]: r[1:] for r in map(str.split, told.text().splitlines()) if len(r) == 6}
    assert rows["minlp"][:3] == rows["linear"][:3] == ["56", "18", "33"]
    optimum = optgap.solve(line, "linear:highs").objective
    assert float(rows["linear"][3]) <= float(rows["tight"][3]) <= optimum + 1e-3
    root_gap = 100 * (1 - float(rows["tight"][3]) / optimum)
    assert float(rows["tight"][4][:-1]) == pytest.approx(root_gap, abs=0.02)
    assert "<script>" not in told.html()


@pytest.mark.parametrize(
    ("problem", "sizes", "family", "finding"),
    [
        ("agv-job-shop", {"machines": 2, "operations": 6}, "machine_free", "refuses"),
        ("agv-job-shop", {"vehicles": 1, "operations": 6}, "one_machine", "refuses"),
        ("lot-sizing", {"products": 2, "periods": 1}, "balance", "refuses"),
        ("lot-sizing", {"products": 2, "periods": 1}, "stage_order", "refuses"),
        ("line-sequencing", {"units": 6}, "demand_met", "refuses"),
        ("line-sequencing", {"units": 6}, "next_start", "but the checker costs it at"),
        ("cell-formation", {"parts": 2}, "capacity", "refuses"),
        ("cell-layout", {"machines": 3}, "one_machine_per_slot", "checker"),
    ],
)
def test_the_checker_shows_what_a_family_is_for(problem, sizes, family, finding):
    instance = optgap.generate(problem, **sizes)
    told = optgap.explain(problem, "linear", instance=instance, drop=family)
    assert finding in " ".join(told.text().split())


def test_a_cut_can_be_dropped_without_harm():
    assert "agrees" in optgap.explain("agv-job-shop", instance="yang-1", drop="fleet_load").text()


def test_bad_requests_name_their_cause():
    with pytest.raises(optgap.InputError, match="machine_free"):
        optgap.explain("agv-job-shop", instance="yang-1", drop="machine_fre")
    with pytest.raises(optgap.InputError, match="not of lot-sizing"):
        optgap.explain("lot-sizing", instance="yang-1")
    with pytest.raises(optgap.InputError, match="name an instance"):
        optgap.explain("lot-sizing", drop="balance")


def test_a_formula_that_holds_only_by_chance_is_not_called_wrong_here():
    rows = repr(optgap.bound("yang-1", time_limit=0.01)).splitlines()
    marked = [row.split()[0] for row in rows if row.endswith("not a bound in general, so not used")]
    assert marked == ["paper-lower", "paper-upper"]
