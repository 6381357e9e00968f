"""The examples in the docs are run as they stand."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import EXAMPLES, run_cli

import optgap

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("**/*.md"))]


def blocks(page, language):
    """A block whose fence says more than its language, such as 'needs-slurm', is not run."""
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("optgap ")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_has_working_links_and_examples(page, tmp_path):
    for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
        assert (page.parent / target).exists(), target
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    for text in blocks(page, "json"):
        (tmp_path / "instance.json").write_text(text)
        assert optgap.solve(tmp_path / "instance.json", "exact").status == "optimal"
    for text in blocks(page, "toml"):
        (tmp_path / "study.toml").write_text(text)
    if code := "\n".join(blocks(page, "python")):
        done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
    for words in commands(page):
        done = run_cli(*words, cwd=tmp_path)
        assert done.returncode == 0, (words, done.stderr)


def test_the_api_page_names_all_that_is_public():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in optgap.__all__ if not re.search(rf"`{name}[`(]", text)] == []
