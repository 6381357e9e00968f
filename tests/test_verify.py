"""The verifier, on files written by hand, on damaged ones and on hostile ones."""

import ast
import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from oracles import vipr
from support import case, run_cli

import optgap
from optgap.certificates import verify

PROOF = """% Minimise x + y over whole numbers with 2 x + 2 y >= 3.
VER 1.0
VAR 2 x y
INT 2 0 1
OBJ min 2 0 1 1 1
CON 1 0
row G 3 2 0 2 1 2
RTP range 2 2
SOL 1 best 1 0 2
DER 4
down L 1 OBJ { asm } -1
never G 1 0 { lin 2 0 0.5 1 -1 } 4
up G 2 OBJ { asm } -1
all G 2 OBJ { uns 2 1 3 3 } -1
"""


def verdict(tmp_path, text):
    (path := tmp_path / "proof.vipr").write_bytes(text.encode() if isinstance(text, str) else text)
    return optgap.verify(path)


@pytest.mark.parametrize("text", [PROOF, PROOF.replace("\n", "\r\n"), PROOF.rstrip()])
def test_a_proof_by_hand_holds(tmp_path, text):
    found = verdict(tmp_path, text)
    assert (found.valid, found.status, found.lower, found.upper) == (True, "optimal", 2, 2)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0 0.5", "0 0.4", "derivation 'never' (index 2): it does not follow"),
        ("1 -1 }", "1 1 }", "opposite senses"),
        ("INT 2 0 1", "INT 1 0", "do not cover"),
        ("up G 2", "up G 3", "do not cover"),
        ("{ uns 2 1 3 3 }", "{ lin 1 3 1 }", "still rests on assumption 3"),
        ("{ uns 2 1 3 3 }", "{ uns 2 3 3 1 }", "still rests on assumption 1"),
        ("{ uns 2 1 3 3 }", "{ lin 1 4 1 }", "below 4"),
        ("{ uns 2 1 3 3 }", "{ rnd 1 0 1/3 }", "can be rounded"),
        ("{ uns 2 1 3 3 }", "{ lin 2 0 1 0 1 }", "listed twice"),
        ("{ uns 2 1 3 3 }", "{ sol }", "does not follow"),
        ("} 4", "} 3", "after its declared last use"),
        ("best 1 0 2", "best 1 0 1", "breaks constraint 0"),
        ("best 1 0 2", "best 1 0 3/2", "no integer"),
        ("best 1 0 2", "best 1 0 3", "no solution reaches"),
        ("SOL 1 best 1 0 2", "SOL 0", "no solution is given"),
        ("range 2 2", "infeas", "contradicts"),
        ("range 2 2\nSOL 1 best 1 0 2", "infeas SOL 0", "does not prove"),
        ("range 2 2\nSOL 1 best 1 0 2", "range 3 inf SOL 0", "does not prove"),
        ("DER 4", "DER 3", "follows the last"),
        ("DER 4", "DER 999999999", "ends too soon"),
        ("VAR 2", "VAR 999999999", "ends too soon"),
        ("VER 1.0", "VER 1.1", "expected '1.0'"),
        ("0.5", "1/0", "a decimal or a fraction"),
        ("0.5", "1/-2", "a decimal or a fraction"),
        ("0.5", "1e999999999", "a decimal or a fraction"),
        ("0.5", "nan", "a decimal or a fraction"),
        ("0.5", "\u0665", "a decimal or a fraction"),
        ("0.5", "1" * 5000, "a word passes"),
        ("row G", "\x1b[2J X", r"'\x1b[2J'"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(tmp_path, old, new, cause):
    assert old in PROOF
    found = verdict(tmp_path, PROOF.replace(old, new))
    assert (found.valid, found.status, found.lower) == (False, "invalid", None)
    assert cause in found.message


def test_denominators_cannot_be_made_to_grow_without_end(tmp_path):
    terms = " ".join(f"{j} 1/{10**1500 + 2 * j + 1}" for j in range(50))
    text = f"VER 1.0 VAR 50 {'x ' * 50} INT 0 OBJ min 50 {terms}"
    assert "common denominator" in verdict(tmp_path, text).message


def test_random_bytes_are_refused(tmp_path):
    for seed in range(20):
        assert not verdict(tmp_path, random.Random(seed).randbytes(seed * 50)).valid


def mutants(text, rng, count):
    """Each has one number, index or sign changed."""
    start = text.index("\nINT")
    words = list(re.finditer(r"(?<=\s)(-?[\d/]+|[GLE])(?=\s(?!d\d|$))", text[start:]))
    for word in rng.choices(words, k=count):
        if word[0] in "GLE":
            new = rng.choice("GLE".replace(word[0], ""))
        else:
            old = Fraction(word[0])
            new = rng.choice([-old or 1, old + 1, old - 1, old + Fraction(1, 10**20)])
        yield f"{text[: start + word.start()]}{new}{text[start + word.end() :]}"


def test_every_change_that_breaks_a_proof_is_refused(tmp_path):
    rng, refused = random.Random(0), 0
    knapsack = Path(__file__).parent / "faults" / "files" / "objsense-oneline-maximize.mps"
    for instance in (knapsack, case("cell-formation", "cell-formation-1")[0]):
        optgap.certify(instance, tmp_path / "sound.vipr")
        text = (tmp_path / "sound.vipr").read_text()
        for mutant in mutants(text, rng, 150):
            valid = verdict(tmp_path, mutant).valid
            assert valid == vipr.holds(mutant)
            refused += not valid
    assert refused > 150


def test_the_verifier_runs_alone_on_the_standard_library(tmp_path):
    tree = ast.parse(Path(verify.__file__).read_text())
    imported = {n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)}
    imported |= {a.name for n in ast.walk(tree) if isinstance(n, ast.Import) for a in n.names}
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names
    copy = shutil.copy(verify.__file__, tmp_path)
    (tmp_path / "good.vipr").write_text(PROOF)
    (tmp_path / "bad.vipr").write_text(PROOF.replace("0.5", "0.4"))
    for name, code, said in (("good", 0, "from 2 to 2"), ("bad", 1, "'never'"), ("none", 2, "")):
        alone = [sys.executable, "-I", "-S", copy, f"{name}.vipr"]
        done = subprocess.run(alone, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == code and said in done.stdout
        assert run_cli("verify", f"{name}.vipr", cwd=tmp_path).returncode == code
