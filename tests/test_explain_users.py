import inspect
import re
import shutil
import subprocess
from xml.etree import ElementTree

import explain_models as models
import pyomo.environ as pyo
import pytest

import optgap
from optgap import registry
from optgap.teaching.anatomy import describe
from optgap.teaching.explanation import Explanation

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


class Plan(optgap.Solution):
    pass


@pytest.fixture(autouse=True)
def forget_the_problem():
    yield
    registry.problems().pop("shop", None)


def declared(build, **more):
    problem = optgap.define_problem(
        "shop",
        instance=models.Shop,
        solution=Plan,
        check=lambda shop, plan: optgap.Check(-1.0),
        model=build,
        decode=lambda shop, model: {},
        **more,
    )
    registry.problems()["shop"] = problem
    return problem, models.Shop(problem="shop", name="small", **models.FIELDS)


def explained(build, **more):
    problem, shop = declared(build, **more)
    return Explanation("", [], describe(problem, "linear", shop))


def flat(told):
    return " ".join(told.text().split())


EXPECTED = {
    "flow_shop": [
        "J {0, ..., n - 1} {0, ..., 3}",
        "p times a job's time on each machine 4 x 3 values",
        "x J x J binary 16 1 if the job takes the position",
        "minimise C[n - 1,machines - 1]",
        "one_place: (4 rows) sum(q in J) x[j,q] = 1 for each j in J",
        "one_job: (4 rows) sum(j in J) x[j,q] = 1 for each q in J",
        "first: (1 row) C[0,0] >= sum(j in J) p[j,0] * x[j,0]",
        "in order. (8 rows) C[q,k] >= C[q,k - 1] + sum(j in J) p[j,k] * x[j,q] "
        "for each q in J; k in K such that k != 0",
        "C[q,k] >= C[q - 1,k] + sum(j in J) p[j,k] * x[j,q] for each 1 <= q < n; k in K",
    ],
    "lambdas": [
        "a: (4 rows) x[j] >= 1 for each j in J b: (4 rows) x[j] <= 8 for each j in J",
        "late: (4 rows) x[j] <= due[j] + slack",
        "-3 <= x[i] - (x[j] - 1) <= capacity for each (i, j) in arcs",
        "x[j] >= x[j - 1] for each 1 <= j < |J| such that (j mod 2) != 0",
        "limit: (12 rows) times[j,k] * x[j] <= 90 for each 0 <= k < 3; j in J",
        "by <= x[j] <= 1000000",
        "minimise sum(0 <= j < |due|) due[j] * x[j]",
    ],
    "lots": [
        "T {1, ..., |due|} periods",
        "minimise sum(i in T) d[i] * on[i] + 2 * sum(i in T) stock[i]",
        "make[t] = d[t] + stock[t] for each t in T such that t = first(T) stock[prev(t, T)]",
        "= d[t] for each t in T such that t != first(T) and t >= last(T)",
        "sofar[t] <= 99 for each t in T without {1}",
        "sofar[t] = sum(s in T; s <= t) make[s] for each t in T",
    ],
    "tour": [
        "arcs {(i, j) : 0 <= i < n, 0 <= j < n, i != j}",
        "minimise sum((i, j) in arcs) distance(i, j) * x[i,j]",
        "sum(0 <= j < n; j != i) x[j,i] = 1 for each i in {0} union customers",
        "such that i != j and (i, j) not in arcs'",
    ],
    "depots": [
        "minimise sum(s in keys(cities)) cities[s] * open[s] + sum(i in S; j in J) y[i,j]",
        "sum(i in S) y[i,j] = 1",
        "sum(j in J) times[j,0] * y[s,j] <= capacity * open[s]",
        "y['Oslo',j] + (y['Rome',j] if j > 1, else 0) <=",
        "such that (there is (a, b) in arcs, b = j)",
    ],
    "blocks": [
        "job.start J x K continuous, >= 0 12",
        "job.tardy: (4 rows) job.late[j] >= job.start[j,2] - due[j] for each j in J",
        "job.start[j,k] >= job.start[j,k - 1] + times[j,k - 1] for each j in J; 1 <= k < 3",
        "end.z >= job.start[j,2]",
    ],
    "abstract": [
        "sum(i in I) w[i] * x[i] >= 10",
        "x[i] + x[j] <= 1 for each i in I; j in I such that i + 2 < j",
    ],
    "curved": [
        "sqrt(sum(j in J) (x[j] - 1)^2) <= capacity / 2",
        "(-(x[j] + 1)) / (2 * x[0]) <= floor(due[j] / 2)",
        "exp(x[0] - 2) * x[1] <= x[3]^2 / (x[0] + 1) + 30",
        "at most 2 neighbours may differ from 0 among x[0], x[1], x[2], x[3]",
    ],
    "with_pulp": [
        "x {Oslo, Rome} x {0, ..., 3} binary 8",
        "minimise 3 * open[Oslo] + 5 * open[Rome]",
        "assign: (4 rows) x[Oslo,0] + x[Rome,0] = 1",
        "room: (2 rows) 3 * x[Oslo,0] + x[Oslo,1] + 4 * x[Oslo,2] + 2 * x[Oslo,3] <= 7",
        "rows_1: (8 rows) x[Oslo,0] <= open[Oslo]",
        "and 5 more rows like these",
    ],
}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_model_is_printed_as_it_is_written(name):
    told = explained(getattr(models, name))
    assert [line for line in EXPECTED[name] if line not in flat(told)] == []
    for math in re.findall(r"<math.*?</math>", told.html()):
        assert "\\" not in "".join(ElementTree.fromstring(math).itertext())


def test_a_formula_that_would_mislead_gives_way_to_the_rows():
    text = flat(explained(models.traps))
    assert "for each" not in text
    assert "minimise x[0] + x[1]" in text
    assert "wraps: (4 rows) x[0] >= 15 x[1] >= 9" in text
    assert "x[1] <= 50 x[2] <= 60" in text
    assert "partly: (3 rows) x[1] <= 80" in text


def test_without_source_every_family_is_shown_by_its_rows():
    names = {"pyo": pyo}
    exec(inspect.getsource(models.lots), names)

    def build(shop):
        model = names["lots"](shop)
        model.on[1].fix(1)
        return model

    text = flat(explained(build))
    assert "balance: (4 rows) make[1] = stock[1] + 9 stock[1] + make[2] = stock[2] + 12" in text
    assert "setup: (4 rows) make[1] <= 50 make[2] <= 50 * on[2]" in text
    assert "sofar[2] = make[1] + make[2]" in text and "binary, 1 fixed" in text


def test_two_objectives_are_the_users_own():
    told = explained(models.two_objectives, objectives=("time", "gain"), maximise=(False, True))
    text = flat(told)
    assert "time: minimise sum(j in J) times[j,0] * x[j]" in text
    assert "gain: maximise sum(j in J) due[j] * x[j]" in text
    assert "optgap_" not in text and "Terms used" not in text


def test_names_stay_text():
    told = explained(models.names)
    html, latex = told.html(), told.latex()
    assert not re.search("<(script>alert|b>|i>|u>)", html)
    shown = [ElementTree.fromstring(m).itertext() for m in re.findall(r"<math.*?</math>", html)]
    shown = "".join(text for math in shown for text in math)
    assert all(
        name in shown for name in ("<script>alert(1)</script>", "unit_cost", "产量", "größe")
    )
    assert r"\input" not in latex and r"\bad" not in latex and r"\textit{unit\_cost}" in latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_of_users_models_compiles(tmp_path):
    pages = [explained(getattr(models, name)).latex() for name in ["names", *EXPECTED]]
    head = pages[0].partition(r"\begin{document}")[0]
    bodies = [
        page.partition(r"\begin{document}")[2].removesuffix(r"\end{document}") for page in pages
    ]
    document = "".join([head, r"\begin{document}", *bodies, r"\end{document}"])
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-600:]


@pytest.mark.parametrize(
    ("name", "family", "optimum"),
    [
        ("flow_shop", "one_place", 17),
        ("blocks", "job.route", 0),
        ("with_pulp", "assign", 0),
        ("with_pulp", "rows_1", 0),
        ("with_pulp", "room_Oslo", 3),
    ],
)
def test_a_users_family_can_be_dropped(name, family, optimum):
    _, shop = declared(getattr(models, name))
    assert f"optimum is now {optimum}." in flat(optgap.explain("shop", instance=shop, drop=family))


def test_the_rows_of_a_file_are_grouped_by_name(tmp_path):
    (tmp_path / "a.lp").write_text(
        "Minimize\n obj: x_1 + 2 x_2 + y\nSubject To\n need_1: x_1 >= 1\n need_2: x_2 >= 2\n"
        " link: y - x_1 >= 0\nEnd\n"
    )
    programme = optgap.load(tmp_path / "a.lp")
    text = flat(Explanation("", [], describe(registry.get_problem("mip"), "linear", programme)))
    assert "need: (2 rows) x[1] >= 1 x[2] >= 2 link: (1 row) y >= x[1]" in text
    assert "optimum is now 0." in flat(optgap.explain("mip", instance=programme, drop="need"))


def test_pyomo_is_left_as_it_was_when_a_build_fails():
    add = pyo.ConstraintList.add
    with pytest.raises(optgap.InputError, match="ZeroDivisionError"):
        explained(lambda shop: 1 / 0)
    assert pyo.ConstraintList.add is add
