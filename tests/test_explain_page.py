"""The page that `explain` prints for a built-in problem."""

import ast
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import pytest

import optgap
from optgap.formulations.glossary import DEVICE_INDICES, DEVICE_SYMBOLS
from optgap.registry import get_problem, resolve
from optgap.teaching.anatomy import describe
from optgap.teaching.explanation import Explanation
from optgap.teaching.short_symbols import name_of, subject
from optgap.teaching.textbook import contents, specimens

PROBLEMS = ["agv-job-shop", "cell-formation", "cell-layout", "line-sequencing", "lot-sizing"]
FORMULATIONS = ["minlp", "linear", "tight"]
WORDS = {"sum", "prod", "min", "max", "sqrt", "ceil", "minimise", "for", "all", "some", "in", "not"}
WORDS |= {"and", "or", "if", "else", "union", "first", "last", "where", "stands"}

explained = cache(optgap.explain)


def sections(text):
    parts = re.split(r"\n\n(.+)\n=+\n\n", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def flat(text):
    return " ".join(text.split())


def names_in(formula):
    return set(re.findall(r"[A-Za-z]\w*", formula)) - WORDS


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_symbol_is_introduced_once(problem, formulation):
    introduced, used = [], set()
    for title, section in sections(explained(problem, formulation).text()).items():
        for block in section.split("\n\n"):
            head, *lines = block.splitlines()
            if lines and lines[0].startswith("--"):
                ends = [rule.end() for rule in re.finditer("-+", lines[0])]
                for line in lines[1:]:
                    ranges = line[: ends[1] if "for all" in head else ends[0]]
                    used |= names_in(ranges)
                    if not (symbol := line[: ends[0]].strip()):
                        continue
                    chained = re.fullmatch(r".* <= (.*) <= .*", symbol)
                    first = re.match(r"\w+", chained[1] if chained else symbol)[0]
                    introduced += names_in(symbol) if head.startswith("index") else [first]
            elif formula := flat(
                " ".join(re.findall(r"(?ms)^    \S.*", block.partition(".\n")[2]))
            ):
                used |= names_in(formula)
                defined = re.match(r"(\w+)(\[\S*\])? = ", formula)
                is_row = re.match(r"[\w ]+: \(", head) and not head.startswith("completion")
                replaces = title.startswith("Option") and defined and defined[1] in introduced
                if title.startswith(("Derived", "Terms")) or (
                    title.startswith("Option") and not is_row and not replaces
                ):
                    introduced.append(defined[1])
    assert sorted(introduced) == sorted(set(introduced))
    assert used <= set(introduced)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_symbol_has_one_meaning_and_a_meaning_one_symbol(problem, formulation):
    known, meanings, kinds = get_problem(problem), {}, {}
    glossary = resolve(known.glossary)
    for instance in specimens(known).values():
        stated = [
            name_of(subject(s.statement))
            for s in glossary.mathematics(instance, formulation).symbols
        ]
        stated += [name_of(subject(s.statement)) for s in DEVICE_SYMBOLS]
        stated += " ".join([*glossary.indices, *DEVICE_INDICES]).split()
        assert sorted(stated) == sorted(set(stated))
        for name, symbol in contents(known, formulation, instance).symbols.items():
            assert meanings.setdefault(name, symbol.meaning) == symbol.meaning
            assert not symbol.code or kinds.setdefault(symbol.code, symbol.kind) == symbol.kind
    assert len(set(meanings.values())) == len(meanings)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_family_in_the_source_is_printed_and_no_python(problem):
    folder = Path(optgap.__file__).parent / "formulations" / problem.replace("-", "_")
    declared = {
        node.name
        for path in folder.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.FunctionDef)
        and any("model.Constraint" in ast.unparse(mark) for mark in node.decorator_list)
    }
    printed = set()
    for formulation in FORMULATIONS:
        told = explained(problem, formulation)
        printed |= set(re.findall(r"(?m)^(\w+): \((?:ours|[\dIVX, -]+)\) \w", told.text()))
        shown = [
            "".join(ElementTree.fromstring(m).itertext())
            for m in re.findall(r"<math.*?</math>", told.html())
        ]
        assert "\\" not in "".join(shown)
        for page in (told.text(), told.latex(), " ".join(shown)):
            assert not re.search(
                r"\b(len|range|None|gated|NATURALS)\b|it applies|so on|\w==|\*\*", page
            )
    assert declared and declared <= printed


def test_options_that_exclude_each_other_stand_apart():
    page = sections(explained("agv-job-shop", "linear").text())
    default, option = page["Constraints"], page["Option: empty_trips = true"]
    assert "vehicle_free:" in default and "empty_drive:" not in default
    assert "empty_drive:" in option and "vehicle_free:" not in option
    assert "replaces one_vehicle, one_trip_order and vehicle_free." in flat(option)
    assert (
        "P[j,s,m,t] * X[j,t]" in flat(explained("lot-sizing", "linear").text()).split("Option:")[1]
    )


def test_an_instance_has_only_its_own_model():
    shop = optgap.generate("agv-job-shop", operations=4, empty_trips=True)
    text = Explanation("", [], describe(get_problem("agv-job-shop"), "linear", shop)).text()
    assert "empty_drive:" in text and "vehicle_free:" not in text and "Option" not in text


@pytest.mark.parametrize(
    ("problem", "formulation", "line"),
    [
        ("agv-job-shop", "minlp", "Y[o,o',k] + Y[o',o,k] = X[o,k] * X[o',k] for all"),
        ("agv-job-shop", "linear", "Y[o,o',k] + Y[o',o,k] = [X[o,k] * X[o',k]] for all"),
        ("cell-formation", "minlp", "(y[h,j,c] - y[h,j + 1,c])^2 * n[h,p_op[j]]"),
        ("cell-formation", "linear", "[[|y[h,j,c] - y[h,j + 1,c]|] * n[h,p_op[j]]]"),
        ("cell-formation", "linear", "M_big = D_high[h,p] where phi = XD[h,p]"),
        ("cell-formation", "minlp", "M_big = |C| * UB"),
        ("lot-sizing", "linear", "omega >= phi - M_big * (1 - xi)"),
        ("lot-sizing", "linear", "M_big = D[j] where phi = X[j,t]"),
        ("line-sequencing", "tight", "y[b,r] - (z_late[j] - z[b,j]) for all b in B, j in J, b > 0"),
    ],
)
def test_formulas_and_devices_are_printed_as_stated(problem, formulation, line):
    assert line in flat(explained(problem, formulation).text())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_fits_an_upright_page(tmp_path):
    pages = [explained(p, f).latex() for p in PROBLEMS for f in FORMULATIONS]
    bodies = [
        page.partition(r"\begin{document}")[2].removesuffix(r"\end{document}") for page in pages
    ]
    whole = pages[0].replace(bodies[0], "\n".join(bodies))
    (tmp_path / "model.tex").write_text(whole)
    command = ["pdflatex", "-halt-on-error", "-draftmode", "model.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0, done.stdout.decode()[-600:]
    assert "landscape" not in whole and b"Overfull" not in done.stdout
