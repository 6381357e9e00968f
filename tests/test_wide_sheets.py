"""The wide sheets that people keep, as `--import` and `--reference` read them."""

import csv
import random
import warnings
from functools import cache
from pathlib import Path

import openpyxl
import pytest

import optgap
from optgap.api.studies import make_design
from optgap.compare.running.imports import read_imports
from optgap.compare.running.plan import make_plan
from optgap.data.reference import Published, read_reference
from optgap.data.wide.headings import Meaning, meaning_of

BASE = Path(__file__).parent / "faults" / "files" / "base.mps"
NAMES = ("mk1", "mk2", "7", "top")


@cache
def plan():
    """Of the instances, `top` is maximised."""
    instances = [optgap.load(BASE, name=n, sense="max" if n == "top" else "min") for n in NAMES]
    return make_plan(make_design(instances, "heuristic", {}, None, ()))


def noticed(read, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = read(*arguments)
    assert [w.category for w in caught] in ([], [optgap.InputWarning])
    return found, "".join(str(w.message) for w in caught)


def results(path):
    found, notice = noticed(read_imports, [path], plan())
    return {(r.instance, r.method, r.seed): r for _, r in found}, notice


def runs(path):
    found, notice = results(path)
    return {key: result.objective for key, result in found.items()}, notice


def bounds(path):
    found, notice = noticed(read_reference, path)
    return {n: p.for_sense(-1 if n == "top" else 1) for n, p in found.items()}, notice


def save_book(path, sheets, merged=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    for cells in merged:
        book.worksheets[0].merge_cells(cells)
    book.save(path)
    return path


@pytest.fixture
def write(tmp_path):
    """Text is a CSV file, with ' / ' between lines. Keywords are sheets, in the same form."""

    def typed(cell):
        return float(cell) if cell.replace(".", "", 1).isdecimal() else cell

    def written(text=None, merged=(), **sheets):
        if text is not None:
            (tmp_path / "old.csv").write_text(text.replace(" / ", "\n"), encoding="utf-8")
            return tmp_path / "old.csv"
        grids = {
            name: [[typed(cell) for cell in line.split(",")] for line in lines.split(" / ")]
            for name, lines in sheets.items()
        }
        return save_book(tmp_path / "old.xlsx", grids, merged)

    return written


@pytest.mark.parametrize(
    ("meaning", "headings"),
    [
        (("value", "GA"), "GA; GA>Makespan; Cmax>GA; GA (cost); Algorithms>GA"),
        (("value", "GA", 3), "GA run 3; GA_seed3; GA>Run 3; Seed 3>GA; GA (run #3); GA>R3; GARun3"),
        (("best", "GA"), "GA best; GA>Best; Best>GA; GAbest; best_GA; GA>Best of 10 runs"),
        (("mean", "GA"), "GA>Avg.; Mean of GA; GA (average); GA>Avg. best; GA>Av(Cmax)"),
        (("time", "GA"), "GA time (s); GA>CPU; GA>t(s); GA>T; GA (s); Time (s)>GA; GA>Avg time"),
        (("time", "GA", None, 60), "GA time (min); GA>CPU [min]; Time (min)>GA"),
        (("time", "GA", None, 0.001), "GA time_ms; GA>Time (ms)"),
        (("min", "GA"), "GA min; GA (min)"),
        (("known",), "BKS; Best known; best_known; BestKnown; Opt/BKS; Best known solution"),
        (("optimum",), "Opt; Opt.; Optimal makespan; Optimum; C*"),
        (("lower",), "LB; LB2; Lower bound; Bounds>LB; Best LB; Opt/LB"),
        (("upper",), "UB; upper_bound; Opt or UB; Best known>UB"),
        (("range",), "(LB,UB); LB-UB"),
        (("size",), "n; m; n x m; n×m; nxm; Jobs; #jobs; |V|; Size; No.; Number of AGVs; n*m"),
    ],
)
def test_headings_mean_what_people_mean(meaning, headings):
    for heading in headings.split("; "):
        assert meaning_of(heading.split(">")) == Meaning(*meaning), heading


def test_derived_columns_are_no_methods_and_methods_keep_their_names():
    derived = "Gap %; GA>RPD; ARPD; GA std; SD; Gap>GA; Dev. from BKS; GA>#opt; Iter; GA>Best time"
    for heading in derived.split("; "):
        assert meaning_of(heading.split(">")).role in ("derived", "size", "other"), heading
    for name in ("2-opt", "Best Fit", "Max-Min Ant System", "NSGA-II", "GA (n=50)", "GA_v2", "A"):
        assert meaning_of([name]) == Meaning("value", name)


PAPER = (
    "Table 3: Results / Inst.,n x m,BKS,GA,,,,SA, / ,,,Best,Avg,Time,Gap %,Run 1,Run 2 / "
    "mk1.fjs,10x6,40*,40,41.5,2.5,0.0,42,43† / mk2.fjs,10x6,26,27,28.1,3,3.8,-,TL / "
    "Average,,33,33.5,34.8,2.75,1.9,42,43 / * proven optimal"
)


@pytest.mark.parametrize("excel", [False, True])
def test_a_papers_table_serves_both_options(write, excel):
    path = write(merged=["D2:G2", "H2:I2", "A2:A3"], Results=PAPER) if excel else write(PAPER)
    found, notice = results(path)
    assert {key: (r.objective, r.seconds) for key, r in found.items()} == {
        ("mk1", "GA (best)", 0): (40, 2.5),
        ("mk1", "GA (mean)", 0): (41.5, 2.5),
        ("mk2", "GA (best)", 0): (27, 3),
        ("mk2", "GA (mean)", 0): (28.1, 3),
        ("mk1", "SA", 1): (42, 0),
        ("mk1", "SA", 2): (43, 0),
    }
    for part in (
        "D 'GA Best' as 'GA (best)'",
        "H-I as runs of 'SA'",
        "row 6 'Average' (summaries)",
        "cell I5 'TL'",
        "B 'n x m' (sizes",
        "G 'GA Gap %' (derived)",
        "C 'BKS' (for --reference)",
    ):
        assert part in notice
    found, notice = bounds(path)
    assert found == {"mk1": Published(40, 40), "mk2": Published(None, 26)}
    assert "C 'BKS' as best known values" in notice


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",GA,SA / 7,5,6", {("7", "GA", 0): 5, ("7", "SA", 0): 6}),
        (",Our results / Name,GA,SA / 7,5,6", {("7", "GA", 0): 5, ("7", "SA", 0): 6}),
        ("Benchmark:,Kacem / Limit,60 / Name,GA / 7,5", {("7", "GA", 0): 5}),
        ("Name,LP relaxation,NN / 7,2,5", {("7", "NN", 0): 5}),
        ("SA,GA,Instance / 6,5,mk1", {("mk1", "GA", 0): 5, ("mk1", "SA", 0): 6}),
        ("Name,GA, / (Kacem),Std,Best / mk1,1,5", {("mk1", "GA (best)", 0): 5}),
        ("#,Name,GA / 1,mk1,5", {("mk1", "GA", 0): 5}),
        ("Graph;GA / mk1;5,25", {("mk1", "GA", 0): 5.25}),
        ("Instance;BKS;GA / mk1;1200;1.250", {("mk1", "GA", 0): 1250}),
        (",GA, / ,1,2 / 7,5,6", {("7", "GA", 1): 5, ("7", "GA", 2): 6}),
        ("Instance,Run 1,Run 2,Avg / 7,5,6,5.5", {("7", "old", 1): 5, ("7", "old", 2): 6}),
        (",Cost,,Gap, / Name,GA,SA,GA,SA / 7,5,6,0,20", {("7", "GA", 0): 5, ("7", "SA", 0): 6}),
        (",GA,,SA, / instance,objective,time,objective,time / 7,5,1,-,1", {("7", "GA", 0): 5}),
        ("Name,GA min,GA max / top,5,6", {("top", "GA (worst)", 0): 5, ("top", "GA (best)", 0): 6}),
        ("Name,GA,SA,Best,Avg / 7,5,-,5,5", {("7", "GA", 0): 5}),
        ("Name,GA,SA / 7,5,3%", {("7", "GA", 0): 5}),
        ("Name,GA,SA avg / 7,5,4.5", {("7", "GA", 0): 5}),
        ("Name,GA best,GA avg / 7,5,4.5", {("7", "GA (best)", 0): 5}),
        ("Name,GA / 7,5 / Name,SA / 7,6", {("7", "GA", 0): 5, ("7", "SA", 0): 6}),
        ("Name,GA,,Name,GA / 7,5,,mk1,6", {("7", "GA", 0): 5, ("mk1", "GA", 0): 6}),
        ("Name,Method,Cost / 7,GA,5 / ,SA,6", {("7", "GA", 0): 5, ("7", "SA", 0): 6}),
        ("Name,Seed,GA / 7,3,5 / 7,4,6 / 7,Mean,5.5", {("7", "GA", 3): 5, ("7", "GA", 4): 6}),
        ("Set,Name,GA / S,7,5 / Mean,,5 / L,mk1,6", {("7", "GA", 0): 5, ("mk1", "GA", 0): 6}),
    ],
)
def test_layouts(write, text, expected):
    assert runs(write(text))[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,GA,GA / mk1,5,6", "cell C2: gives 'GA' on 'mk1' again, after cell B2"),
        ("Name,GA / mk1,5 / mk1,6", "cell B3: gives 'GA' on 'mk1' again"),
        ("Name;GA / mk1;1.250", "cell B2: '1.250' may be a decimal or thousands"),
        ("Name,GA / mk1,5,5", "cell C2: the row has 3 cells"),
        ("Name,,GA,,,SA, / ,Best,Avg,Time,Best,Avg,Time / 7,1,2,3,4,5,6", "cell C1: it is unclear"),
        ("Name,GA avg / mk1,5.5", "an average without a best value"),
        ("Average makespan of 10 runs / Name,GA / mk1,5.5", "an average without a best value"),
        ("Table 2: RPD / Name,GA,SA / mk1,0.5,0.7", "going by the title"),
        ("RPD results / Name,GA best / mk1,0.5", "going by the title"),
        ("Name,GA / mk1,5.5 / Values are means of 10 runs", "an average without a best value"),
        ("Name,GA / la1,5", "names no instance of the study, such as 'la1'"),
        ("instance,objectve / mk1,5", "needs a column 'objective'"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*did you mean")
def test_ambiguous_runs_are_refused(write, text, message):
    with pytest.raises(optgap.InputError, match=f"(?s)old.csv: .*{message}"):
        read_imports([write(text)], plan())


def test_times_and_a_solvers_bounds_go_to_their_runs(write):
    found, _ = results(write("Name,GA,Time,SA,Time (min) / 7,5,2,6,3"))
    assert [result.seconds for result in found.values()] == [2, 180]
    found, _ = results(write("Name,GA,GA time,SA,SA time / ,-,s,-,min / 7,5,2 s,6,3"))
    assert [result.seconds for result in found.values()] == [2, 180]
    found, notice = results(write("Name,GA,SA,Time / 7,5,6,3"))
    assert not any(result.timed for result in found.values())
    assert "D 'Time' (of no one method)" in notice
    found, _ = results(write("Name,MIP,, / ,LB,UB,CPU / 7,4.5,6,9 / top,4,6,9"))
    low, high = found.values()
    assert (low.objective, low.lower_bound, high.objective, high.upper_bound) == (6, 4.45, 4, 6)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Name,BKS / top,9", Published(9, None)),
        ("Name,BKS,UB / top,9,12", Published(9, 12)),
        ("Name,LB,UB,BKS / 7,5,10,9", Published(5, 9)),
        ("Name,LB1,LB2,Opt / 7,5,6,-", Published(6, None)),
        ("Name,Opt / 7,158.3", Published(158.3, 158.3, rounding=0.05)),
        ("Name,LB,UB / 7,158.32,158.3", Published(158.32, 158.32, rounding=0.05)),
        ("Name,Opt / 7,112313", Published(112313, 112313, rounding=0.5)),
        ("Name,Opt / 7,9a", Published(None, 9)),
        ("Name,BKS / 7,9* / * new best solution", Published(None, 9)),
        ("Name,Opt / 7,9* / * not proven optimal", Published(None, 9)),
        ('Name,"(LB,UB)" / 7,"(36,42)"', Published(36, 42)),
        ("Name,Opt / 7,36–42", Published(36, 42)),
        ("Name,BKS,MIP LB,MIP UB / 7,9,5,8", Published(None, 9)),
    ],
)
def test_bounds_take_their_sides(write, text, expected):
    assert list(bounds(write(text))[0].values()) == [expected]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"A": "Name,LB,UB / 7,9,5"}, "'A', cell B2: puts the optimum at 9 or more"),
        ({"A": "Name,LB,BKS / 7,9,5"}, "'A', cell B2: .* at most at 5 in sheet 'A', cell C2"),
        ({"A": "Name,BKS / 7,9", "B": "Name,BKS / 7,8"}, "'B', cell B2: '7' is listed twice"),
        ({"A": "Name,LB,BKS / 7,1,=1+1"}, "'A', cell C2: is a formula without a saved value"),
        ({"A": "instance,objective,lower_bound / 7,9,5"}, "a long table of runs"),
        ({"A": "Name,GA / 7,9"}, "nor BKS, Opt, LB or UB"),
    ],
)
def test_ambiguous_bounds_are_refused(write, sheets, message):
    with pytest.raises(optgap.InputError, match=f"(?s)old.xlsx: .*{message}"):
        bounds(write(**sheets))


def test_sheets_are_methods_sets_runs_or_measures(write):
    found, notice = runs(write(Notes="By Sara", GA="Name,Run 1 / 7,5", SA="Name,Run 1 / 7,6"))
    assert found == {("7", "GA", 1): 5, ("7", "SA", 1): 6}
    assert "sheet 'Notes': left out the sheet" in notice
    found, _ = runs(write(Small="Name,GA / 7,5", Large="Name,GA / mk1,6", All="Name,GA / 7,5"))
    assert found == {("7", "GA", 0): 5, ("mk1", "GA", 0): 6}
    found, _ = runs(write(Short="Name,GA / 7,6", Long="Name,GA / 7,5"))
    assert found == {("7", "GA [Short]", 0): 6, ("7", "GA [Long]", 0): 5}
    found, _ = runs(write(run1="Name,GA / 7,6", run2="Name,GA / 7,5"))
    assert found == {("7", "GA", 1): 6, ("7", "GA", 2): 5}
    found, _ = results(write(Best="Name,GA / 7,5", Times="Name,GA / 7,2", Gaps="Name,GA / 7,1"))
    assert [(r.method, r.objective, r.seconds) for r in found.values()] == [("GA (best)", 5, 2)]


def test_a_sheets_name_may_say_that_it_holds_bounds(write):
    path = write(BKS="Name,Makespan / 7,4", Runs="Name,GA / 7,5")
    assert (runs(path)[0], bounds(path)[0]) == ({("7", "GA", 0): 5}, {"7": Published(None, 4)})


def test_long_tables_are_read_from_all_sheets(write):
    assert runs(write(A="instance,objective,year / 7,5,1")) == ({("7", "old", 0): 5}, "")
    assert bounds(write(A="instance,lower,BKS / 7,5,9")) == ({"7": Published(5, None)}, "")
    path = write(GA="instance,objective / 7,5", SA="instance,objective / 7,6", P="Name,GA / 7,5")
    assert runs(path)[0] == {("7", "GA", 0): 5, ("7", "SA", 0): 6}
    assert list(bounds(write(A="instance,lower / 7,5", B="instance,upper / a,6"))[0]) == ["7", "a"]


def random_sheet(rng, names, method_runs):
    """Rows with known runs and best known values among much else, and the ranges to merge."""
    groups = [("", [(rng.choice(["n", "n x m", "Jobs"]), dict.fromkeys(names, 10))])]
    groups.append(("", [(rng.choice(["BKS", "Best known"]), dict.fromkeys(names, 90))]))
    word = rng.choice(["Run ", "run", "seed ", "Trial "])
    for method, seeds in method_runs.items():
        own = [(f"{word}{seed}", values) for seed, values in seeds.items()]
        extras = rng.sample(["Avg", "Best", "Gap %", "RPD", "Std", "Time (s)"], rng.randint(0, 3))
        groups.append((method, own + [(extra, dict.fromkeys(names, 1.5)) for extra in extras]))
    rng.shuffle(groups)
    corner = rng.choice(["Instance", "Inst.", "Name", "Problem", ""])
    rows = [["Results of the thesis"], []] * rng.randint(0, 1)
    top, low, merged = [corner], [""], []
    for method, columns in groups:
        if method:
            ends = (openpyxl.utils.get_column_letter(len(top) + i) for i in (1, len(columns)))
            merged.append(":".join(f"{end}{len(rows) + 1}" for end in ends))
        top += [method or columns[0][0]] + [""] * (len(columns) - 1)
        low += [heading if method else "" for heading, _ in columns]
    if rng.random() < 0.5:
        top[0], low[0] = rng.sample([corner, ""], 2)
        rows += [top, low]
    else:
        glue, merged = rng.choice(" _"), []
        rows.append([corner] + [m + glue + h if m else h for m, cs in groups for h, _ in cs])
    suffix = rng.choice(["", ".txt", ".fjs"])
    for name in names:
        figures = [values.get(name, "-") for _, columns in groups for _, values in columns]
        rows.append([name + suffix, *figures])
        if rng.random() < 0.3:
            rows.append([rng.choice(["Average", "Mean", "Total"]), *[3.25] * len(figures)])
    return rows + [["Times on one core"]] * rng.randint(0, 1), merged


def test_known_runs_come_back_from_random_layouts(tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        names = rng.sample(NAMES, rng.randint(2, 4))
        method_runs = {
            method: {
                run: {n: rng.randint(400, 8000) / 4 for n in names[: rng.choice([-1, 4, 4])]}
                for run in range(1, rng.randint(2, 4))
            }
            for method in rng.sample(["GA", "SA", "NSGA-II", "Tabu search"], rng.randint(1, 3))
        }
        path = tmp_path / f"{seed}.table"
        if seed % 4 == 0:
            rows, merged = random_sheet(rng, names, method_runs)
            save_book(path, {"Set 1": rows, "Notes": [["By Sara"]]}, merged * rng.randint(0, 1))
        else:
            separator, mark = rng.choice([",.", ";,", "\t.", ";."])
            with path.open("w", newline="") as file:
                csv.writer(file, delimiter=separator).writerows(
                    [str(c).replace(".", mark) if isinstance(c, float) else c for c in row]
                    for row in random_sheet(rng, names, method_runs)[0]
                )
        expected = {
            (name, method, run): value
            for method, seeds in method_runs.items()
            for run, values in seeds.items()
            for name, value in values.items()
        }
        found, notice = runs(path)
        # Where an instance has no run of a method, its summaries stand in.
        assert {k: v for k, v in found.items() if "(" not in k[1]} == expected, seed
        assert notice
        sides = {n: Published(90, None) if n == "top" else Published(None, 90) for n in names}
        assert bounds(path)[0] == sides, seed
