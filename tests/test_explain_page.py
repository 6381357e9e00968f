"""The page that `explain` prints for a built-in problem."""

import ast
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin
from xml.etree import ElementTree

import pytest

import optgap
from optgap.compare.rendering.tables import Table
from optgap.formulations.glossary import DEVICE_INDICES, DEVICE_SYMBOLS
from optgap.registry import get_problem, resolve
from optgap.teaching.anatomy import describe
from optgap.teaching.cells import MathCell, Numbered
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


def lone_letters(words):
    """The letters that stand for something in a sentence. Names in the code are no part of it."""
    words = re.sub(r"\[code: .*?\]|equations? [IVX, ]+|big-M", "", flat(words))
    return set(re.findall(r"(?<![\w'])[A-Za-z](?!\w)", words)) - {"a", "A"}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_symbol_is_introduced_once_and_prose_has_no_others(problem, formulation):
    introduced, used = [], set()
    blocks = describe(get_problem(problem), formulation, None)
    for block in blocks:
        if isinstance(block, Table):
            for symbol, *others in block.rows:
                chained = re.fullmatch(r".* <= (.*) <= .*", symbol)
                first = re.match(r"\w+", chained[1] if chained else symbol)[0]
                introduced += names_in(symbol) if block.header[0] == "index" else [first]
                ranges = [cell for cell in others if isinstance(cell, MathCell)]
                used |= names_in(" ".join([symbol, *ranges])) | lone_letters(others[-1])
        elif isinstance(block, Numbered):
            formula = " ".join(block.formula.text)
            used |= names_in(formula) | lone_letters(block.formula.sentence)
            if ":def-" in block.reference.label:
                name, of_option = re.match(r"\w+", formula)[0], block.reference.label.count(":") > 2
                introduced += [] if of_option and name in introduced else [name]
        elif isinstance(block, str):
            used |= lone_letters(block)
    assert sorted(introduced) == sorted(set(introduced))
    assert used <= set(introduced)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_data_mean_the_same_in_all_formulations(problem):
    known, meanings = get_problem(problem), {}
    instance = specimens(known)[""]
    for formulation in FORMULATIONS:
        for symbol in resolve(known.glossary).mathematics(instance, formulation).symbols:
            if symbol.kind == "parameter":
                name = name_of(subject(symbol.statement))
                assert meanings.setdefault(name, symbol.meaning) == symbol.meaning, name


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_switch_of_an_instance_is_shown_as_an_option(problem):
    known = get_problem(problem)
    fields = resolve(known.instance).model_fields
    switches = {
        name
        for name, field in fields.items()
        if field.annotation is bool
        or (get_origin(field.annotation) is Literal and len(get_args(field.annotation)) > 1)
    }
    switches -= {name for name in switches if fields[name].exclude}  # these act while loading
    assert switches <= {key for o in resolve(known.glossary).options for key in o.settings}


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
            meaning = symbol.meaning.partition(" Mended")[0]
            assert meanings.setdefault(name, meaning) == meaning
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
        printed |= set(
            re.findall(r"\((?:ours|paper's [^)]+)\)\.[^[]*\[code: (\w+)", flat(told.text()))
        )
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
    default, option = flat(page["Constraints"]), flat(page["Option: empty trips"])
    assert "vehicle_free]" in default and "empty_drive]" not in default
    assert "empty_drive]" in option and "vehicle_free]" not in option
    first, second, third = (
        re.search(rf"{family}\] (\(\d+\))", default)[1]
        for family in ("one_vehicle", "one_trip_order", "vehicle_free")
    )
    assert f"replaces {first} to {third}. Variables left out: Z and w." in option
    assert first < second < third
    assert (
        "P[j,s,m,t] * X[j,t]" in flat(explained("lot-sizing", "linear").text()).split("Option:")[1]
    )


def test_an_instance_has_only_its_own_model():
    shop = optgap.generate("agv-job-shop", operations=4, empty_trips=True)
    text = Explanation("", [], describe(get_problem("agv-job-shop"), "linear", shop)).text()
    assert "empty_drive]" in text and "vehicle_free]" not in text and "Option" not in text


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_shop_without_travel_has_no_words_on_trips(formulation):
    shop = optgap.generate("agv-job-shop", operations=6, travel=None)
    text = Explanation("", [], describe(get_problem("agv-job-shop"), formulation, shop)).text()
    assert not re.findall(r"\b(?:trip|vehicle|depot|arriv|driv|flow)\w*", text)


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_latex_numbers_each_formula_and_keeps_code_names_apart(problem, formulation):
    told = explained(problem, formulation)
    body = told.latex().partition(r"\section*")[2]
    labels = re.findall(r"\\begin\{equation\}\\label\{(.*?)\}", body)
    numbers = re.findall(r"(?m)^ +\((\d+)\)  ", told.text())
    assert numbers == [str(n + 1) for n in range(len(set(labels)))]
    assert len(labels) == len(numbers) and "align*" not in body
    assert set(re.findall(r"\\eqref\{(.*?)\}", body)) <= set(labels)
    words = re.sub(r"\\codename\{.*?\}", "", body)
    assert not re.findall(r"\\_|texttt|code|\^\{[A-Za-z]|\([\dIVX]{1,3}\)", words)


@pytest.mark.parametrize(
    ("problem", "formulation", "line"),
    [
        ("agv-job-shop", "minlp", "Y[o,o',k] + Y[o',o,k] = X[o,k] * X[o',k] for all"),
        ("agv-job-shop", "linear", "Y[o,o',k] + Y[o',o,k] = [X[o,k] * X[o',k]] for all"),
        ("cell-formation", "minlp", "(y[h,j,c] - y[h,j + 1,c])^2 * n[h,p_op[j]]"),
        ("cell-formation", "linear", "[[|y[h,j,c] - y[h,j + 1,c]|] * n[h,p_op[j]]]"),
        ("cell-formation", "linear", "M_big = D_high[h,p] where phi = XD[h,p]"),
        ("cell-formation", "minlp", "M_big = |C| * UB"),
        ("cell-formation", "tight", "XD[h,p] in {D_low[h,p], ..., D_cap[h,p]}"),
        ("cell-layout", "tight", "Var[n] = (c_high[n] - c_low[n])^2 / 24"),
        ("cell-layout", "tight", "(c_high[n] + c_low[n])^2 / 24 if n in S_fuzzy"),
        ("lot-sizing", "linear", "omega >= phi - M_big * (1 - xi)"),
        ("lot-sizing", "linear", "M_big = D[j] where phi = X[j,t]"),
        ("line-sequencing", "tight", "y[b,r] - (z_late[j] - z[b,j]) for all b in B, j in J, b > 0"),
    ],
)
def test_formulas_and_devices_are_printed_as_stated(problem, formulation, line):
    assert line in flat(explained(problem, formulation).text())


def test_a_label_is_upright_in_a_browser_too():
    assert "<mi>t</mi><mrow><mtext>s</mtext>" in explained("agv-job-shop", "tight").html()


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
    assert "longtable" not in "".join(bodies) and b"multiply defined" not in done.stdout
