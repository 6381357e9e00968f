"""Instances and plans as workbooks. Sheets are edited and read here with plain openpyxl."""

import datetime
import json
import random
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest
from support import CASES, case, cases
from typer.testing import CliRunner

import optgap
from optgap.cli.main import app
from optgap.data.load import load_instances

PROBLEMS = sorted({problem for problem, _ in cases()})
ODD = ["=1+1", "<b>", "$x$", "_a", "#1", "1-2", "007", "all", "depot", "sort order", "کاشی", "'q"]
PLANT = {
    "problem": "lot-sizing",
    "machines": [1, 2],
    "demand": [[6, 1], [4, 0.1 + 0.2]],
    "process_time": [1, [2, [3, [4, 5]]]],
    "production_cost": 1,
    "holding_cost": [0.5, [1, 2]],
    "outsourcing_cost": [4, 5],
    "capacity": 100,
    "names": {"products": ["floor", "wall"], "periods": ["May", "June"]},
}
SHOP = {
    "problem": "agv-job-shop",
    "machines": 2,
    "jobs": [[[[0, 3]], [[1, 2], [0, 6]]], [[[1, 4]]]],
    "names": {"jobs": ["axle", "hub"], "machines": ["saw", "mill"]},
}
SCHEDULE = {
    "operations": [
        {"job": 0, "operation": 0, "machine": 0, "start": 0},
        {"job": 0, "operation": 1, "machine": 1, "start": 4},
        {"job": 1, "operation": 0, "machine": 1, "start": 0},
    ]
}
FACTORY = {
    **json.loads((CASES / "cell-formation/cell-formation-1.json").read_text()),
    "parts": [
        {
            "operations": [[[1, 1], [0, 1 / 3]]],
            "demand": [
                2,
                {"mean": 3, "sd": 2},
                {"n": 9, "p": 0.5},
                {"low": 1, "mode": 2, "high": 4},
            ],
        }
    ],
}


class Sheets:
    """A workbook to edit. It is saved on leaving the block."""

    def __init__(self, path):
        self.path, self.book = path, openpyxl.load_workbook(path)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.book.save(self.path)

    def table(self, title):
        """The headings' row and those below it."""
        rows = list(self.book[title].iter_rows())
        return rows[next(i for i, row in enumerate(rows) if row[0].font.b) :]

    def values(self, title):
        return [[cell.value for cell in row] for row in self.table(title)[1:]]

    def cell(self, title, row, heading):
        table = self.table(title)
        return table[row][[cell.value for cell in table[0]].index(heading)]

    def scramble(self):
        """Rows in another order with blank ones between, and numbers as text with commas."""
        for sheet in self.book:
            rows, top = self.values(sheet.title), self.table(sheet.title)[0][0].row
            random.Random(1).shuffle(rows)
            sheet.delete_rows(top + 1, len(rows))
            for r, row in enumerate(rows):
                for c, value in enumerate(row, start=1):
                    typed = f" {value:.20f}".replace(".", ",") if type(value) is float else value
                    sheet.cell(top + 2 + 2 * r, c, typed).data_type = "ns"[isinstance(typed, str)]


def form(fields, folder):
    optgap.save(optgap.load(fields), folder / "plant.xlsx")
    return folder / "plant.xlsx"


def with_odd_names(instance):
    def names(kind, size):
        if isinstance(size, list):
            return [names(kind, inner) for inner in size]
        return [*ODD, *(f"{kind} no. {i}" for i in range(size))][:size]

    return optgap.load(instance, names={k: names(k, n) for k, n in instance.counts().items()})


def result_of(instance, solution):
    objective = optgap.check(instance, solution).objective
    about = instance.problem, instance.name, "stored", 0, "feasible"
    return optgap.Result(*about, objective, None, 0.0, 0, solution, ())


def stored(problem):
    instance, answer = case(problem, "yang-2" if problem == "agv-job-shop" else f"{problem}-2")
    return instance, answer["solution"], answer["optimum"]


def refusal(function, *arguments):
    with pytest.raises(optgap.InputError) as caught:
        function(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_form_gives_the_same_instance_however_its_rows_are_sorted(problem, tmp_path):
    plain = stored(problem)[0]
    assert "names" not in plain.to_dict()
    for instance in (plain, with_odd_names(plain)):
        path = form(instance, tmp_path)
        assert optgap.load(path).to_dict() == instance.to_dict()
    with Sheets(path) as sheets:
        assert not [c for s in sheets.book for row in s for c in row if c.data_type == "f"]
        sheets.scramble()
    assert optgap.load(path) == instance


@pytest.mark.parametrize("fields", [PLANT, SHOP, FACTORY], ids=lambda fields: fields["problem"])
def test_every_shape_of_a_field_and_every_digit_is_kept(fields, tmp_path):
    read = optgap.load(form(fields, tmp_path)).to_dict()
    assert {key: read[key] for key in fields} == fields


def test_a_product_and_a_period_are_added_and_removed_as_rows_and_columns(tmp_path):
    with Sheets(path := form(PLANT, tmp_path)) as sheets:
        demand = sheets.book["Demand"]
        demand.append(["roof", None, 7, 8])
        for row, value in zip(sheets.table("Demand"), ["July", 1, 2, "1.000,5"], strict=True):
            demand.cell(row[0].row, 5, value)
        demand.delete_rows(sheets.cell("Demand", 2, "product").row)
        for title in ("Process time", "Holding cost", "Outsourcing cost"):
            sheets.book[title].delete_rows(sheets.table(title)[2][0].row, 9)
        sheets.book["Process time"].append(["ROOF ", "all", "(all)", 9])
        sheets.book["Process time"].append(["roof", "stage 1", "machine 1", 3])
        sheets.book["Holding cost"].append(["(all)", 2, None, 3])
        sheets.book["Outsourcing cost"].append(["roof", 6])
        sheets.book["Outsourcing cost"].append(["(note)", "ask sales"])
    assert "both apply to product 'floor', period 'June'" in refusal(optgap.load, path)
    with Sheets(path) as sheets:
        sheets.cell("Holding cost", 1, "June").value = 1
    read = optgap.load(path).to_dict()
    assert read["names"] == {"products": ["floor", "roof"], "periods": ["May", "June", "July"]}
    assert read["demand"] == [[6, 1, 1], [7, 8, 1000.5]]
    assert read["process_time"] == [1, [9, [9, 3]]]
    assert read["holding_cost"] == [[0.5, 1, 0.5], [2, 3, 2]]


def test_a_job_is_added_with_its_own_numbers_for_the_operations(tmp_path):
    with Sheets(path := form(SHOP, tmp_path)) as sheets:
        sheets.book["Jobs"].append(["rim"])
        sheets.book["Operations"].append(["rim", 20, "saw", None, 1])
        sheets.book["Operations"].append(["rim", 10, "mill", None, "۲,5"])
    read = optgap.load(path).to_dict()
    assert read["jobs"] == [*SHOP["jobs"], [[[1, 2.5]], [[0, 1]]]]
    assert read["names"]["operations"][2] == ["10", "20"]


@pytest.mark.parametrize(
    ("fields", "title", "row", "heading", "value", "cause"),
    [
        (PLANT, "Demand", 1, "June", "=2*3", "a formula without a result"),
        (PLANT, "Demand", 1, "June", datetime.date(2026, 1, 2), "holds a date"),
        (PLANT, "Demand", 0, "June", datetime.date(2026, 1, 2), "holds a date"),
        (PLANT, "Demand", 0, "June", "may", "'may' appears twice"),
        (PLANT, "Demand", 2, "June", "#DIV/0!", "the error #DIV/0!"),
        (PLANT, "Demand", 2, "June", -1, "must be at least 0"),
        (PLANT, "Demand", 2, "June", None, "is empty"),
        (PLANT, "Demand", 2, "June", "1,234", "decimal or thousands"),
        (PLANT, "Demand", 2, "product", "Floor", "'Floor' appears twice"),
        (PLANT, "Holding cost", 2, "product", "wal", "did you mean 'wall'?"),
        (PLANT, "Holding cost", 2, "June", None, "product 'wall', period 'June'"),
        (PLANT, "Process time", 4, "June", -2, "must be at least 0"),
        (SHOP, "Operations", 3, "time", "ten", "expected a number, found 'ten'"),
        (SHOP, "Operations", 3, "time", -1, "must be at least 0"),
        (SHOP, "Operations", 3, "machine", "mill", "appears twice"),
        (SHOP, "Operations", 0, "time", "tme", "'time' is missing"),
        (SHOP, "Settings", 3, "value", 1.5, "whole number"),
        (SHOP, "Settings", 4, "value", "maybe", "yes or no"),
        (SHOP, "Settings", 4, "setting", "start depot", "did you mean 'start at depot'?"),
        (FACTORY, "Demand", 5, "period 2", 1.5, "at most 1"),
        (FACTORY, "Machines", 2, "capacity", -1, "at least 0"),
    ],
)
def test_a_bad_cell_is_named(fields, title, row, heading, value, cause, tmp_path):
    with Sheets(path := form(fields, tmp_path)) as sheets:
        cell = sheets.cell(title, row, heading)
        cell.value = value
    message = refusal(optgap.load, path)
    assert message.startswith(f"{path}: sheet '{title}', cell {cell.coordinate}: ")
    assert cause in message


def test_a_formula_is_read_by_its_result(tmp_path):
    with Sheets(path := form(PLANT, tmp_path)) as sheets:
        sheets.cell("Demand", 1, "May").value = "=2*4"
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>8</v>", old.read(name)))
    assert optgap.load(tmp_path / "saved.xlsx").demand[0] == (8, 1)


def test_a_folder_gives_its_forms_and_no_other_spreadsheet(tmp_path):
    shop = optgap.load(path := form(SHOP, tmp_path))
    for name in ("plan.xlsx", "plan.json"):
        optgap.save(shop, tmp_path / name, plan=result_of(shop, SCHEDULE))
    openpyxl.Workbook().save(tmp_path / "results.xlsx")
    (tmp_path / "~$plant.xlsx").write_bytes(b"\x05owner")
    assert load_instances([tmp_path]) == [shop]
    for title in ("Travel", "Settings"):
        with Sheets(path) as sheets:
            del sheets.book[title]
        assert f"{path}: sheet '{title}': is missing" in refusal(load_instances, [tmp_path])


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ({"jobs": ["a"]}, "names.jobs: has 1 entry, but needs 2"),
        ({"jobs": ["a", "A"]}, "names.jobs[1]: 'A' appears twice"),
        ({"jobs": ["a", " "]}, "must not be empty"),
        ({"job": ["a", "b"]}, "did you mean 'jobs'?"),
    ],
)
def test_wrong_names_in_json_are_refused(names, cause):
    assert cause in refusal(optgap.load, {**SHOP, "names": names})


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_plan_is_read_back_at_the_proven_cost_and_names_stay_text(problem, tmp_path):
    plain, solution, optimum = stored(problem)
    instance = with_odd_names(plain)
    for name in ("plan.json", "plan.xlsx"):
        optgap.save(instance, tmp_path / name, plan=result_of(instance, solution))
    with Sheets(tmp_path / "plan.xlsx") as sheets:
        assert not [c for s in sheets.book for row in s for c in row if c.data_type == "f"]
        sheets.scramble()
    for name in ("plan.json", "plan.xlsx"):
        verdict = optgap.check(instance, tmp_path / name)
        assert verdict.feasible and verdict.objective == pytest.approx(optimum)
    assert "=1+1" in json.dumps(json.loads((tmp_path / "plan.json").read_text("utf-8"))["plan"])
    names = {kind: n for kind, n in instance.to_dict()["names"].items() if kind != "operations"}
    dollars = json.loads(json.dumps(names).replace("=1+1", "$x^$").replace('"$x$"', '"x"'))
    optgap.plot(optgap.load(plain, names=dollars), solution, tmp_path / "plan.svg")
    drawn = "".join(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())
    assert "$x^$" in drawn and "<b>" in drawn


def test_an_edited_plan_is_judged_by_its_decisions(tmp_path):
    shop, path = optgap.load(SHOP), tmp_path / "plan.xlsx"
    optgap.save(shop, path, plan=result_of(shop, SCHEDULE))
    with Sheets(path) as sheets:
        assert sheets.values("Operations")[2] == ["axle", "1", "mill", 4, 6]
        sheets.cell("Operations", 3, "start").value = 3
        sheets.cell("Operations", 3, "end").value = "=1/0"
    overlap = "operation 0 of job {} and operation 1 of job {} overlap on machine {} by 1"
    (violation,) = optgap.check(shop, path).violations
    assert violation.message == overlap.format("'hub'", "'axle'", "'mill'")
    early = {"operations": [{**op, "start": min(3, op["start"])} for op in SCHEDULE["operations"]]}
    (violation,) = optgap.check({**SHOP, "names": None}, early).violations
    assert violation.message == overlap.format(1, 0, 1)
    assert "is a plan for agv-job-shop" in refusal(optgap.check, PLANT, path)
    assert "is an instance" in refusal(optgap.check, shop, form(SHOP, tmp_path))


def test_a_plan_shows_stocks_and_terms(tmp_path):
    plant = optgap.load(PLANT)
    bought = {"lots": [[0, 0], [0, 0]], "outsourced": [[7, 0], [4, 1]]}
    optgap.save(plant, tmp_path / "plan.xlsx", plan=result_of(plant, bought))
    sheets = Sheets(tmp_path / "plan.xlsx")
    assert [row[-1] for row in sheets.values("Lots")] == pytest.approx([1, 0, 0, 0.7])
    assert dict(sheets.values("Summary"))["term: holding"] == pytest.approx(0.5 + 2 * 0.7)


def test_solve_prints_and_writes_the_plan_and_never_loses_it(tmp_path, monkeypatch):
    plant, plan, runs = form(SHOP, tmp_path), tmp_path / "plan.xlsx", []

    def solve(instance, *_, **__):
        if len(runs) == 2:
            (tmp_path / "~$plan.xlsx").touch()  # opened in Excel during the run
        runs.append(instance)
        return result_of(instance, SCHEDULE)

    def run(out, *more):
        return CliRunner().invoke(app, ["solve", str(plant), "--out", str(out), *more])

    monkeypatch.setattr("optgap.api.single.solve", solve)
    assert re.search(r"axle +1 +mill +4 +6\n", run(plan).stdout)
    assert json.loads(run(plan, "--json").stdout)["objective"] == 6
    rescued = re.search("The plan is in (.*) instead", str(run(plan).exception))
    assert optgap.check(plant, rescued[1]).objective == 6
    for out, cause in [
        (plan, "is open in Excel"),
        (plant, "holds an instance"),
        (plant / "plan.xlsx", "cannot be written"),
        (tmp_path / "plan.csv", ".xlsx or .json"),
    ]:
        assert cause in str(run(out).exception)
    assert len(runs) == 3


def test_other_problems_get_a_generic_plan_and_no_form(tmp_path, monkeypatch):
    from optgap.registry import problems

    solution = {"order": [[2, 1], []], "by": {"0": 1 / 3, "=a": None}, "ok": True, "as": "=1"}
    monkeypatch.setitem(problems(), "teams", None)
    del problems()["teams"]
    optgap.define_problem("teams", check=lambda _, s: optgap.Check(float(s.to_dict() == solution)))
    own = optgap.load({"problem": "teams", "names": ["a", "a"]})
    assert own.to_dict()["names"] == ["a", "a"]
    mip = optgap.load({"problem": "mip", "variables": [{"name": "x[1]", "cost": 0.5}]})
    for instance, decided in ((own, solution), (mip, {"values": {"x[1]": 2}})):
        optgap.save(instance, tmp_path / "plan.xlsx", plan=result_of(instance, decided))
        assert optgap.check(instance, tmp_path / "plan.xlsx").objective == 1
        assert "has no workbook form" in refusal(optgap.save, instance, tmp_path / "own.xlsx")


def test_numbered_words_that_descend_get_a_warning(tmp_path):
    names = {**SHOP["names"], "operations": [["Op 20", "Op 10"], ["Op 10"]]}
    optgap.save(optgap.load({**SHOP, "names": names}), tmp_path / "shop.xlsx")
    with pytest.warns(optgap.InputWarning, match="'Op 10' runs after number 20"):
        optgap.load(tmp_path / "shop.xlsx")
