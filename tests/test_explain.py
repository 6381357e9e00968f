import ast
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import optgap
from optgap.registry import get_problem
from optgap.teaching.rules import Rule

PROBLEMS = ["agv-job-shop", "cell-formation", "cell-layout", "line-sequencing", "lot-sizing"]
FORMULATIONS = ["minlp", "linear", "tight"]


def declared(problem):
    """The constraint families in the source, found without building a model."""
    folder = Path(optgap.__file__).parent / "formulations" / problem.replace("-", "_")
    return {
        node.name
        for path in folder.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef)
        and any("model.Constraint" in ast.unparse(mark) for mark in node.decorator_list)
    }


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_family_has_an_equation_number_a_sentence_and_a_formula(problem):
    entries, names = {}, set()
    for formulation in FORMULATIONS:
        told = optgap.explain(problem, formulation)
        section = told.text().split("Constraints\n===========\n\n")[1].split("\n\nTerms used")[0]
        for entry in section.split("\n\n"):
            name, rest = entry.split(": ", 1)
            assert re.match(r"\((ours|device|[\dIVX, -]+)\) \w.*\.\n", rest, re.S), name
            assert re.search(r"\n    .*(<=|>=| = |==)", rest), name
            entries[name] = rest
        table = told.text().split("Parameters\n==========\n\n")[1].split("\n\n")[0]
        rows = [line.split(maxsplit=1) for line in table.splitlines()[2:]]
        assert [row for row in rows if len(row) < 2] == []
        names |= {row[0] for row in rows}
        for math in re.findall(r"<math.*?</math>", told.html()):
            assert "\\" not in "".join(ElementTree.fromstring(math).itertext())
    assert declared(problem) and declared(problem) <= entries.keys()
    assert [name for name in declared(problem) if "and so on" in entries[name]] == []
    glossary = optgap.registry.resolve(get_problem(problem).glossary)
    assert glossary.keys() <= names


def test_a_rule_is_read_with_its_brackets():
    size = 3

    def rule(m, i):
        slack = size - (m.a[i] - m.b[i])
        return 2 * sum(m.x[i, k] + 1 for k in range(1, size) if k != i) <= slack / (2 * size)

    read = Rule(rule)
    assert (
        read.formula.text == "2 * (sum(1 <= k < size; k != i) (x[i,k] + 1)) <= slack / (2 * size)"
    )
    assert [line.text for line in read.where] == ["slack = size - (a[i] - b[i])"]
    assert read.parameters == {"size"}


def test_only_the_linear_model_brackets_its_products():
    assert "= x[o,k] * x[p,k]" in optgap.explain("agv-job-shop", "minlp").text()
    assert "= [x[o,k] * x[p,k]]" in optgap.explain("agv-job-shop", "linear").text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_latex_compiles(problem, tmp_path):
    for formulation in ("linear", "tight"):
        (tmp_path / "model.tex").write_text(optgap.explain(problem, formulation).latex())
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "model.tex"],
            cwd=tmp_path,
            capture_output=True,
            input=b"",
        )
        assert done.returncode == 0, done.stdout.decode()[-600:]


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
