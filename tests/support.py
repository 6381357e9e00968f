"""What several test modules need."""

import json
import os
import random
import subprocess
import sys
import time
from functools import cache
from importlib import import_module
from pathlib import Path

import psutil
import pytest

import optgap
from optgap.registry import problems

CASES = Path(__file__).parent / "cases"
EXAMPLES = Path(__file__).parents[1] / "examples"
COMMAND = [sys.executable, "-m", "optgap"]

EXAMPLE_PROBLEMS = {
    name: problems().pop(name)
    for file in ("flow_shop.py", "facility.py", "projects.py")
    for name in [optgap.register(EXAMPLES / file)]
}

TINY_SEEDS = range(int(os.environ.get("OPTGAP_TEST_INSTANCES", "15")))
"""Raise it for a deeper comparison with enumeration."""


def close(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


def run_cli(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, **options)


def cases(problem=None):
    """`(problem, name)` of the instances with a proven optimum."""
    found = sorted(CASES.glob(f"{problem or '*'}/*.answer.json"))
    return [(path.parent.name, path.name.removesuffix(".answer.json")) for path in found]


@cache
def case(problem, name):
    """An instance and its answer. The papers' instances are the built-in ones."""
    path = CASES / problem / f"{name}.json"
    answer = json.loads(path.with_suffix(".answer.json").read_text())
    return optgap.load(name if name in problems()[problem].builtin else path), answer


def oracle(problem):
    return import_module(f"oracles.{problem.replace('-', '_')}")


@cache
def tiny(problem, seed):
    """A tiny random instance, and its optimum by enumeration (infinite if it has none)."""
    instance = optgap.load(oracle(problem).tiny(random.Random(seed)), name=f"tiny-{seed}")
    return instance, oracle(problem).optimum(instance)


def write_json(path, content):
    path.write_text(json.dumps(content))
    return path


def stamps(folder):
    """When each run file of a study was written."""
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("runs/*.json")}


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
