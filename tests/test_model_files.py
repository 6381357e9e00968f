"""MPS and LP files: the dialects of their writers, what solvers disagree on, and damage."""

import os
import random
import re
import warnings
from pathlib import Path

import pytest
from writers import WRITERS, meaning, random_programme

import optgap

WRITTEN = Path(__file__).parent / "written"
FAULTS = Path(__file__).parent / "faults" / "files"
SEEDS = range(int(os.environ.get("OPTGAP_TEST_INSTANCES", "10")))

MPS = """NAME plan
ROWS
 N cost
 L cap
COLUMNS
 x cost 1 cap 2
 y cost 3 cap 4
RHS
 rhs cap 5
BOUNDS
 UP b x 6
ENDATA
"""
LP = """Minimize
 cost: x + 3 y
Subject To
 cap: 2 x + 4 y <= 5
Bounds
 x <= 6
End
"""
FIXED = """NAME          a plan
ROWS
 N  the cost
 L  cap 1
COLUMNS
    x 1       the cost           1.0   cap 1              2.0
    y         the cost           3.0   cap 1              4.0
RHS
              cap 1              5.0
BOUNDS
 UP set 1     x 1                6.0
ENDATA
"""
MARKED = MPS.replace(
    " y cost 3 cap 4", " m 'MARKER' 'INTORG'\n y cost 3 cap 4\n m 'MARKER' 'INTEND'"
)


@pytest.fixture
def read(tmp_path):
    """Load a text. It must give the one warning that is named, or none."""

    def load(text, warning=None):
        (tmp_path / "plan").write_text(text, encoding="utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            programme = optgap.load(tmp_path / "plan")
        said = [str(w.message) for w in caught]
        assert [bool(re.search(warning or "^$", m)) for m in said] == [True] * bool(warning), said
        return programme

    return load


def mps(*lines):
    return MPS.replace("ENDATA", "\n".join([*lines, "ENDATA"]))


def lp(*lines):
    return LP.replace("End", "\n".join([*lines, "End"]))


def row(text):
    return LP.replace("cap: 2 x + 4 y <= 5", text)


@pytest.mark.filterwarnings("ignore:.*PuLP's comment", "ignore::DeprecationWarning")
@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("writer", WRITERS)
def test_a_random_model_comes_back_from_each_writer(tmp_path, writer, kind):
    write, features = WRITERS[writer]
    path = tmp_path / f"model.{kind}"
    for seed in SEEDS:
        fields = random_programme(seed, features)
        if (writer, kind) == ("cplex", "mps"):
            fields["sense"] = "min"  # it writes a maximum as the minimum of the negated costs
        write(programme := optgap.load(fields), path)
        if writer == "cplex":  # it marks names that it does not like, as in `_e1#3`
            path.write_text(re.sub(r"(?<!\S)_(?=\S+#\d)|#\d+", "", path.read_text()))
        assert meaning(optgap.load(path)) == meaning(programme), path.read_text()


@pytest.mark.parametrize("name", ["gurobi.lp", "gurobi.mps", "cplex.lp", "cplex.mps"])
def test_files_that_gurobi_and_cplex_wrote(name):
    assert meaning(optgap.load(WRITTEN / name)) == meaning(optgap.load(WRITTEN / "plant.json"))


@pytest.mark.parametrize(
    "text",
    [
        MPS.replace(" rhs cap", " cap").replace("UP b", "UP"),
        MPS.replace("cap 5", "cap 5 $ hours 7").replace("cap 4", "cap 0.4D1\n* x cap 9\n $ note"),
        MPS.replace("\n ", "\n"),
        MPS.replace("\n", "\n  ").lower(),
        MPS.replace("NAME plan\n", "# by hand\n"),
        MPS.replace("NAME plan", "NAME\nOBJSENSE\nMINIMIZE"),
        MPS.replace(" N cost\n L cap", " N other\n N cost\nLAZYCONS\n L cap").replace(
            "plan", "\nOBJNAME cost"
        ),
        MPS.replace("BOUNDS", "RANGES\nBOUNDS") + "IMPORTANCES\nx 2\n",
        mps(" UP b y 1e30", "QUADOBJ"),
        mps(" UP b y 10E20", " LO b y -0"),
        LP,
        LP.replace("\n", " "),
        LP.replace("\n", "\n   ").upper().replace("X", "x").replace("Y", "y").replace("CAP", "cap"),
        LP.replace("Minimize\n cost:", "min:").replace("Subject To\n", "s.t. "),
        LP.replace("x <= 6", "6 >= x >= 0\n y <= +INF"),
        row("cap: x + x + 4y + 1 =< 6"),
        row("cap: 2 * x\n + 4\n y\n <=\n 7 - 2"),
        row("cap: 5 >= 2 x - - 4 y"),
        row("cap: -1e30 <= 2 x\n + 4 y <= 5"),
        row("\\* a row *\\\n /* of\n hours */ cap: 2 x + 4 y < 5 \\ x >= 1"),
        row("\\*** rows\n cap: 2 x + 4 y <= 5\n\\*** no more ***\\"),
    ],
)
def test_one_model_in_many_spellings(read, text):
    assert read(text).to_dict() == read(MPS).to_dict()


def test_fixed_columns_allow_spaces_in_names(read):
    assert read(FIXED).to_dict() == renamed_fields(read(MPS), {"x": "x 1", "cap": "cap 1"})


def renamed_fields(programme, names):
    fields = programme.to_dict()
    for part in (*fields["variables"], *fields["rows"]):
        part["name"] = names.get(part["name"], part["name"])
    for part in fields["rows"]:
        part["terms"] = {names.get(name, name): w for name, w in part["terms"].items()}
    return fields


@pytest.mark.parametrize("name", ["RHS", "name", "BOUNDS", "ENDATA", "MARKER", "$y", "1", "N"])
def test_a_column_may_bear_any_name_in_mps(read, name):
    assert read(MPS.replace(" y ", f" {name} ")).to_dict() == renamed_fields(read(MPS), {"y": name})


@pytest.mark.parametrize("name", ["end", "bin", "st", "max", "free", "e1", "y[a,-1]", "inf"])
def test_a_variable_may_bear_a_keyword_in_lp(read, name):
    text = lp(" y <= 2", "General", " y")
    renamed = read(text.replace(" y", f" {name}"))
    assert renamed.to_dict() == renamed_fields(read(text), {"y": name})


@pytest.mark.parametrize(
    ("text", "name", "warning"),
    [
        (row("cap: x/2 + y <= 5"), "x/2", "line 4: 'x/2' is taken as a name, not as a formula"),
        (lp(" yy <= 2"), "yy", "line 7: 'yy' has a bound, but is in no row"),
        (lp("General", " yy"), "yy", "line 8: 'yy' is listed as general, but is in no row"),
        (mps(" UP b yy 2"), "yy", "line 12: 'yy' has a bound but is not in COLUMNS"),
    ],
)
def test_a_likely_slip_is_read_as_written_and_named(read, text, name, warning):
    assert read(text, warning).variables[2].name == name


def test_names_with_operators_stay_whole_in_the_files_of_gurobi_and_scip(read):
    text = "\\ SCIP STATISTICS\n" + LP.replace(" y", " NY-LA")
    assert read(text, "'NY-LA' is taken as one name").rows[0].terms == {"x": 2, "NY-LA": 4}
    assert read(LP.replace(" y", " NY-LA")).rows[0].terms == {"x": 2, "NY": 4, "LA": -1}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        *(
            (MPS.replace("ROWS", f"{sense}\nROWS"), None)
            for sense in ("OBJSENSE MAX", "OBJSEN\n max")
        ),
        ("OBJSENSE\n    MAXIMIZE\n" + MPS, None),
        (mps("OBJSENSE MAXIMISE"), None),
        ("*SENSE:Maximize\n" + MPS, "line 1: is maximised"),
        ("*SENSE:Minimize\nOBJSENSE MAX\n" + MPS, "line 2: OBJSENSE is followed"),
    ],
)
def test_the_sense_in_all_its_forms(read, text, warning):
    assert read(text, warning).sense == "max"


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (mps(" FR b y"), (None, None, False, None), None),
        (mps(" MI y", " UP y -2"), (None, -2, False, None), None),
        (mps(" UP b y -2", " LO b y -3"), (-3, -2, False, None), None),
        (mps(" UP b y -2"), (None, -2, False, None), "line 12: 'y' has a negative upper"),
        ("*SENSE:Minimize\n" + mps(" UP b y -2"), (0, -2, False, None), "which stays 0"),
        (mps(" BV b y 1"), (0, 1, True, None), None),
        (mps(" FX b y 1", " BV b y"), (1, 1, True, None), None),
        (mps(" LI b y 2"), (2, None, True, None), None),
        (mps(" UI b y 9"), (0, 9, True, None), None),
        (mps(" SC b y"), (0, None, False, True), None),
        (mps(" SI b y 9", " LO b y 2"), (2, 9, True, True), None),
        (mps(" UP other y 9"), (0, None, False, None), "only the first set of BOUNDS"),
        (mps(" UP b y 9", " UP b y 8"), (0, 8, False, None), "a second upper bound"),
        (MARKED, (0, 1, True, None), "'y' has no bounds, and is taken as binary"),
        (MARKED.replace("ENDATA", " LO b y 0\nENDATA"), (0, None, True, None), None),
        (lp(" y <= -2"), (0, -2, False, None), "which stays 0"),
        (lp(" -infinity <= y <= -2"), (None, -2, False, None), None),
        (lp(" y Free", " y <= 3"), (None, 3, False, None), None),
        (lp(" 3 <= y <= 2"), (3, 2, False, None), None),
        (lp(" y <= 5", "Binary y"), (0, 1, True, None), "is binary and has wider bounds"),
        (lp(" 2 <= y", "Semi-Continuous", " y", "Integers", " y"), (2, None, True, True), None),
    ],
)
def test_bounds(read, text, expected, warning):
    y = read(text, warning).variables[1]
    assert (y.lower, y.upper, y.integer, y.semi) == expected


@pytest.mark.parametrize(
    ("kind", "width", "expected"),
    [("L", -2, (3, 5)), ("G", -2, (5, 7)), ("E", 2, (5, 7)), ("E", -2, (3, 5)), ("L", 0, (5, 5))],
)
def test_ranges(read, kind, width, expected):
    cap = read(mps("RANGES", f" r cap {width}").replace(" L ", f" {kind} ")).rows[0]
    assert (cap.lower, cap.upper) == expected


def test_constants_tiny_coefficients_and_empty_rows_are_kept(read):
    first = MPS.replace("cap 5", "cap 5 cost -7").replace("cap 4", "cap 1e-30")
    second = row("cap: 2 x + 1e-30 y <= 5\n none: >= 0").replace("cost:", "cost: 3 + 4 +")
    for text in (first.replace(" L cap", " L cap\n G none"), second):
        programme = read(text)
        assert programme.offset == 7
        assert [r.terms for r in programme.rows] == [{"x": 2, "y": 1e-30}, {}]


def test_unnamed_and_repeated_rows_stay_apart(read):
    rows = read(row("x <= 3\n - y >= -4\n a: 1 <= x + 1 <= 2 a: y = 1")).rows
    assert [(r.terms, r.lower, r.upper) for r in rows] == [
        ({"x": 1}, None, 3),
        ({"y": -1}, -4, None),
        ({"x": 1}, 0, 1),
        ({"y": 1}, 1, 1),
    ]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (MPS.replace("cap 5", "cap 5\n other cap 9"), "line 10: only the first set of RHS"),
        (MPS.replace(" L cap", " L cap\n N spare"), "the first, 'cost', is the objective"),
        (MPS.replace("cap 4", "cap 1\n y cap 3"), "the values are added"),
        (MPS.replace(" L cap", "USERCUTS\n L cap"), "user cuts are taken as ordinary rows"),
        (MPS + "BOUNDS\n UP b y 1\n", "line 13: the section BOUNDS stands after ENDATA"),
        (row("cap: 2 x <= 5 - 4 y"), "line 4: variables on the right"),
        (row("\\* two\n lines *\\ cap: 2 x + 4 y <= 5"), "line 4: the comment is taken to end"),
        (LP.replace("Bounds", "Bounds:"), "line 5: 'Bounds:' is taken to head a section"),
        (LP + "General\n x\n", "the text after 'End'"),
    ],
)
def test_an_assumption_is_named(read, text, warning):
    assert read(text, warning) == read(MPS)


@pytest.mark.parametrize(
    "text",
    [
        mps("SOS", " S2 s", "    y 1", "    x 2"),
        mps("SOS", " S2 SOS s 1", "    s x:2", "    s y:1"),
        mps("SETS", " S2 s 1", "    s y 1", "    s x 2"),
        mps("SOS", " S2 s", "    y", "    x"),
        MPS.replace(" x cost 1 cap 2\n", " S2 s 'MARKER' 'SOSORG'\n").replace(
            "RHS", " x cost 1 cap 2\n e 'MARKER' 'SOSEND'\nRHS"
        ),
        lp("SOS", " s: S2 :: x : 2 y : -1"),
        lp("sos", "s: s2::", " y:1", " x:2"),
    ],
)
def test_sets_in_each_dialect(read, text):
    assert [(s.name, s.type, s.members) for s in read(text).sos] == [("s", 2, ["y", "x"])]


def test_indicators(read):
    first = mps(" BV b y", "INDICATORS", " IF cap y 0")
    second = lp("Binary", " y").replace("cap:", "cap: y = 0 ->")
    assert read(first) == read(second)
    assert read(first).rows[0].indicator.to_dict() == {"variable": "y", "value": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MPS.replace("cap 5", "cap five"), "line 9: 'five' is not a number"),
        (MPS.replace("cap 4", "cap nan"), "line 7: 'nan' is not a number"),
        (MPS.replace("cap 4", "cap 1e999"), "line 7: a coefficient must be finite"),
        (MPS.replace("cap 4", "cap 1e308 cap 1e308").replace("y cost 3", "y"), "line 7: a coeff"),
        (MPS.replace("ENDATA\n", ""), "line 11: the file ends without ENDATA"),
        (MPS.replace("cap 4", "cup 4"), "line 7: there is no row 'cup'"),
        (MPS.replace("BOUNDS", "BONDS"), "line 10: unknown section 'BONDS'; did you mean"),
        (MPS.replace(" L cap", " L cap\n G cap"), "line 5: the row 'cap' is declared twice"),
        (MPS.replace("ROWS", "OBJSENSE\nROWS"), "line 2: OBJSENSE needs exactly one value"),
        (MPS.replace("ROWS", "OBJNAME cap\nROWS"), "line 2: OBJNAME names 'cap'"),
        (MPS.replace("N cost", "N cost 2 1 0 0"), "line 3: has several objectives"),
        (FIXED.replace("6.0", "six"), "line 11: 'six' is not a number"),
        (mps(" LO b y 1e30"), "line 12: 'y' has an infinite limit"),
        (mps("QUADOBJ", " x x 1"), r"line 12: has quadratic terms \(QUADOBJ\)"),
        (MPS + "NAME plan\nQMATRIX\n x x 1\nENDATA", "line 14: has quadratic terms"),
        (mps("GENCONS", " MAX g", "  x"), "line 12: has general constraints"),
        (
            mps("INDICATORS", " IF cap x 1"),
            "line 13: 'x' switches the row 'cap', but is not binary",
        ),
        (LP.replace("End\n", ""), "line 6: the file ends without 'End'"),
        (LP.replace("3 y", "[ x^2 ] / 2"), "line 2: has quadratic terms"),
        (LP.replace("Minimize", "Minimize multi-objectives"), "line 1: has several objectives"),
        (LP.replace("Subject To\n", ""), "line 3: 'cap' follows the objective"),
        (row("x - y <= <="), "line 4: expected a number, found '<='"),
        (row("x * y <= 1"), "line 4: has quadratic terms"),
        (row("2 (x + y) <= 1"), "line .: .*the format has no brackets"),
        (lp(" y <=", "3c: x <= 1"), "line 8: expected a number, found '3c'"),
        (row("x y <= 1"), "line 4: expected .*, found 'y'"),
        (row("x <= 1,5"), "line 4: .*write decimals with a point"),
        (row("1 <= x >= 2"), "line 4: the two relations"),
        (row("y = 1 <-> x <= 1"), "line 4: has an indicator that its row switches"),
        (lp("Genrals", " x"), "line 7: expected .* after 'Genrals'"),
        (lp("General Constraints", " g: x = MAX ( y , 1 )"), "line 7: has general constraints"),
        ("max: 3x + 2y;\nc: x + y <= 4;\n", "line 2: .*lp_solve"),
    ],
)
def test_a_refusal_names_file_line_and_cause(read, text, message):
    with pytest.raises(optgap.InputError, match=f"plan: {message}"):
        read(text)


PATCHES = [
    "",
    "",
    " ",
    "\n",
    "-",
    ":",
    "::",
    "<=",
    "1e999",
    "inf",
    "$",
    "*",
    "\\",
    "S1",
    "end",
    "é",
]


@pytest.mark.filterwarnings("ignore::optgap.InputWarning")
def test_any_damage_gives_a_model_or_one_message(tmp_path):
    files = sorted(
        p for folder in (WRITTEN, FAULTS) for k in ("lp", "mps") for p in folder.glob(f"*.{k}")
    )
    samples, path, refused = [FIXED, *(p.read_text() for p in files)], tmp_path / "damaged", 0
    for seed in range(50 * len(SEEDS)):
        rng = random.Random(seed)
        pieces = rng.choice([list, re.compile(r"\S+|\s+").findall, re.compile(".*\n").findall])(
            rng.choice(samples)
        )
        for _ in range(rng.randint(1, 3)):
            pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([PATCHES, pieces]))
        path.write_text("".join(pieces), encoding="utf-8")
        try:
            assert optgap.load(path).variables
        except optgap.InputError as error:
            assert re.fullmatch(rf"{re.escape(str(path))}: line \d+: [^\n\0]+", str(error)), pieces
            refused += 1
    assert 0 < refused < 50 * len(SEEDS)
