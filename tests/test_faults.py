"""Small inputs on which solvers, or careless tolerances, give false verdicts."""

import csv
import json
from importlib.util import find_spec
from pathlib import Path

import pytest

import optgap

FAULTS = Path(__file__).parent / "faults"
NUMBERS = {
    "agv-bigm-invalid": 5,
    "agv-bound-wrong-optimal": 1716031041,
    "agv-tiny-times": 5.7e-6,
    "cells-exact-fit": 210,
    "cells-two-thirds": 100,
    "cells-unlimited-capacity": 111.4,
    "cpsat-wrong-infeasible": 57719.7038,
    "cpsat-wrong-optimal": 44050.1788,
    "layout-equal-spreads": 28,
    "layout-front-missed": None,
    "layout-refused": 37593333333.33,
    "layout-step": 4,
    "line-cancellation": 0,
    "line-open-stations": 539.585412,
    "lots-checker-shortage": 900,
    "lots-small-unit-costs": 135,
    "lots-stage-loads": 0,
    "mip-tinycoef": 1e9,
}
FILES = {
    row["file"]: row["answer"] for row in csv.DictReader((FAULTS / "files/answers.csv").open())
}


def exactly(value):
    return pytest.approx(value, rel=1e-7, abs=0)


@pytest.mark.parametrize("name", NUMBERS)
def test_odd_numbers_get_the_right_optimum(name):
    instance = optgap.load(FAULTS / "numbers" / f"{name}.json")
    witness = optgap.check(instance, FAULTS / "numbers" / f"{name}.witness.json")
    optimum = witness.objective if NUMBERS[name] is None else NUMBERS[name]
    assert witness.feasible == (name != "lots-checker-shortage")
    model = "linear" if instance.problem == "mip" else "tight"
    methods = ["exact", f"{model}:highs", f"{model}:cbc", f"{model}:scip"]
    methods += ["cpsat"] * (instance.problem == "agv-job-shop" and bool(find_spec("ortools")))
    for method in methods:
        cost_only = name == "layout-refused" and method != "exact"  # its front takes a minute
        result = optgap.solve(instance, method + "[objective=cost]" * cost_only, time_limit=60)
        assert (result.status, result.objective) == ("optimal", exactly(optimum)), result
        assert name != "layout-front-missed" or len(result.front) == 8
    bounds = optgap.bound(instance)
    assert (bounds.status, bounds.upper) == ("optimal", exactly(optimum)), bounds
    lowers = [b.value for b in bounds.bounds if b.valid and b.side == "lower"]
    assert max(lowers) <= optimum * (1 + 1e-7)


@pytest.mark.filterwarnings("ignore::optgap.InputWarning")
@pytest.mark.parametrize("name", FILES)
def test_model_files_get_the_right_answer(name):
    for method in ("exact", "linear:highs", "linear:cbc", "linear:scip"):
        result = optgap.solve(FAULTS / "files" / name, method)
        if FILES[name] in ("infeasible", "unbounded"):
            assert (result.status, result.objective) == (FILES[name], None), result
        else:
            assert (result.status, result.objective) == ("optimal", exactly(float(FILES[name])))
        json.dumps(result.to_dict(), allow_nan=False)
