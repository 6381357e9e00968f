"""The notebooks are run as they stand, and so are the answers that they fold away."""

import os
import re
import sys
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from notebook_slips import SLIPS
from support import EXAMPLES

import optgap

NOTEBOOKS = sorted((EXAMPLES.parent / "notebooks").glob("*.ipynb"))
LIBRARIES = {"optgap", "pyomo", "pandas", "matplotlib", *sys.stdlib_module_names}
NO_COLLECTOR = "import gc; gc.disable()"
"""A kernel lives for seconds, and need not spend any of them looking for garbage."""

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def exercises(notebook):
    """Each exercise's cell, with the code of the answer that is folded away below it."""
    for cell, below in pairwise([*notebook.cells, None]):
        if "exercise" in cell.metadata.get("tags", ()):
            assert below.source.startswith("<details>") and below.source.endswith("</details>")
            (answer,) = re.findall(r"^```python\n(.*?)^```", below.source, re.M | re.S)
            yield cell, answer


def slipped(notebook, path):
    """Answers, each with one slip in it."""
    for right, wrong in SLIPS.get(path.stem, ()):
        (answer,) = (answer for _, answer in exercises(notebook) if right in answer)
        yield answer.replace(right, wrong)


def verdict(cell):
    """The string that a cell's last line gave."""
    (result,) = (output for output in cell.outputs if output.output_type == "execute_result")
    return result.data["text/plain"].strip("'\"")


@each_notebook
def test_a_notebook_runs_and_only_its_answers_pass(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    tasks = list(exercises(notebook))
    assert tasks or path.stem == "1-tour"
    stored = [verdict(cell) for cell, _ in tasks]
    answers = [nbformat.v4.new_code_cell(answer) for _, answer in tasks]
    slips = [nbformat.v4.new_code_cell(code) for code in slipped(notebook, path)]
    notebook.cells += slips
    for (cell, _), answer in zip(tasks, answers, strict=True):
        notebook.cells.insert(notebook.cells.index(cell) + 1, answer)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(NO_COLLECTOR))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert [verdict(cell) for cell, _ in tasks] == stored
    assert all(text.startswith("wrong: ") for text in stored)
    assert [verdict(answer) for answer in answers] == ["correct"] * len(tasks)
    assert [slip.source for slip in slips if not verdict(slip).startswith("wrong: ")] == []


@each_notebook
def test_a_notebook_explains_its_judge_and_the_checkers_terms(path):
    notebook = nbformat.read(path, as_version=4)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    printed = "".join(o.get("text", "") for c in notebook.cells for o in c.get("outputs", ()))
    assert "evidence, not proof" in prose or not list(exercises(notebook))
    assert "`rounding`" in prose or "rounding:" not in printed


@each_notebook
def test_a_notebook_uses_only_the_public_api(path):
    notebook = nbformat.read(path, as_version=4)
    sources = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    code = "\n".join(sources + [answer for _, answer in exercises(notebook)])
    assert set(re.findall(r"optgap\.(\w+)", code)) <= set(optgap.__all__)
    assert set(re.findall(r"^\s*(?:import|from) (\w+)", code, re.M)) <= LIBRARIES


@each_notebook
def test_a_notebook_is_stored_small_and_clean_with_working_links(path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert path.stat().st_size < 200_000
    for output in (output for cell in code for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
        text = output.get("text") or output.data["text/plain"]
        assert not re.search(r"(?<![\w.])/\w+/\w|\b[A-Z]:\\", text)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", prose):
        assert (path.parent / target).exists(), target
