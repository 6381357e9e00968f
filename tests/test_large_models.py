"""What makes large models quick: a programme as arrays, and its matrix without Pyomo."""

import gzip
import json
import pickle
import random

import highspy
import numpy as np
import pytest
from pyomo.common.errors import InfeasibleConstraintException
from test_verdicts import BAKERY, run_here
from writers import random_programme

import optgap
from optgap.data import model_text, text
from optgap.data.load import load_saved
from optgap.formulations import mip, mip_matrix
from optgap.problems.mip.model import Row
from optgap.solvers.matrix import to_matrix
from optgap.solvers.mps import mps_bytes

FEATURES = {"range", "offset", "semi", "sos", "indicator"}


def odd_programme(seed):
    """With unused variables, zeros, free and empty rows, and semi-continuous ones below 0."""
    fields, rng = random_programme(seed, FEATURES), random.Random(seed)
    fields["variables"] += [
        {"name": "idle", "lower": 1.5, "integer": rng.random() < 0.5},
        {"name": "below", "lower": rng.choice([None, -9]), "upper": -2, "semi": rng.random() < 0.5},
    ]
    fields["rows"] += [
        {"name": "free", "terms": {"idle": 1}},
        {"name": "zero", "terms": {"idle": 0}, "lower": rng.choice([0, 0, 1e-13, 1])},
        {"name": "empty", "terms": {}, "upper": rng.choice([0, 3, 3, -1e-13])},
    ]
    return optgap.load(fields)


def said(matrix, names):
    """A matrix whatever the order of its rows and columns, and the way its rows point."""
    lines = zip(matrix.rows.toarray(), matrix.row_lower, matrix.row_upper, strict=True)
    halves = [h for a, low, high in lines for h in ((a, high), (-a, -low)) if h[1] < np.inf]
    columns = zip(matrix.cost, matrix.lower, matrix.upper, matrix.integer, strict=True)
    return (
        matrix.offset,
        dict(zip(names, columns, strict=True)),
        sorted((sorted((names[j], a[j]) for j in a.nonzero()[0]), most) for a, most in halves),
        sorted((size, [names[j] for j in members]) for size, members in matrix.sets),
    )


def test_the_matrix_is_that_of_the_pyomo_model():
    outcomes = set()
    for seed in range(60):
        programme = odd_programme(seed)
        direct = mip_matrix.build(programme)
        outcomes.add(crossed := (direct.lower > direct.upper).any())
        if crossed:
            with pytest.raises(InfeasibleConstraintException):
                to_matrix(mip.build(programme))
            continue
        compiled = to_matrix(model := mip.build(programme))
        pairs = (part[i] for i in model.on for part in (model.miss, model.on))
        names = [v.name for v in (*model.x.values(), *pairs, *model.off.values())]
        expected = said(compiled, [v.name for v in compiled.variables])
        assert said(direct, [names[j] for j in direct.places]) == expected, seed
        assert mip_matrix.decode(programme, direct) == mip.decode(programme, model)
    assert outcomes == {True, False}


@pytest.mark.parametrize("method", ["linear:highs", "linear:cbc", "linear:scip", "exact", "dive"])
def test_no_method_builds_a_pyomo_model(monkeypatch, method):
    expected = run_here(BAKERY, "linear:highs").objective
    monkeypatch.setattr("pyomo.environ.ConcreteModel", None)
    result = run_here(BAKERY, method)
    assert (result.objective, result.message) == (expected, "")


def test_the_file_for_cbc_and_scip_holds_the_matrix(tmp_path):
    for seed in range(20):
        matrix = mip_matrix.build(optgap.load(random_programme(seed, FEATURES)))
        (tmp_path / "model.mps").write_bytes(mps_bytes(matrix))
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("small_matrix_value", 1e-12)
        highs.readModel(str(tmp_path / "model.mps"))
        lp = highs.getLp()
        whole = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
        found = lp.col_cost_, lp.col_lower_, lp.col_upper_, whole, lp.row_lower_, lp.row_upper_
        columns = matrix.cost, matrix.lower, matrix.upper, matrix.integer
        assert all(map(np.array_equal, found, (*columns, matrix.row_lower, matrix.row_upper)))
        assert np.array_equal(lp.a_matrix_.index_, matrix.rows.indices)
        assert np.array_equal(lp.a_matrix_.value_, matrix.rows.data)


def test_a_programme_keeps_its_json_to_the_letter():
    """A study knows an instance by the hash of this text."""
    variables = [
        {"name": "y", "cost": -0.0, "upper": 1e30, "integer": False, "semi": False},
        {"name": "x", "cost": 2.0, "lower": 0.0, "upper": 1.0, "integer": True},
    ]
    switch = {"variable": "x", "value": 0}
    rows = [{"name": "r", "terms": {"x": 0.0, "y": 0.1}, "lower": 1.0, "indicator": switch}]
    fields = {"problem": "mip", "name": "m", "sense": "min", "offset": 0.0}
    fields |= {"variables": variables, "rows": rows}
    programme = pickle.loads(pickle.dumps(optgap.load(fields)))
    assert json.dumps(programme.to_dict()) == json.dumps(fields)
    assert programme.rows == (Row(**rows[0]),) == programme.rows[-1:]
    other = programme.model_copy(update={"rows": [Row(**{**rows[0], "terms": {"y": 1}})]})
    assert other != programme
    assert optgap.check(other, {"values": {"y": 1}}).feasible


@pytest.mark.parametrize("packed", [False, True])
def test_only_a_model_file_may_pass_the_usual_limit(tmp_path, monkeypatch, packed):
    monkeypatch.setattr(model_text, "MAX_BYTES", 2**20)
    monkeypatch.setattr(model_text, "MAX_MODEL_BYTES", 2**21)

    def load(content, megabytes):
        raw = content.encode() + b"\n" * int(megabytes * 2**20)
        (tmp_path / "model").write_bytes(gzip.compress(raw, 1) if packed else raw)
        return optgap.load(tmp_path)

    mps = "* a note\nROWS\n N cost\nCOLUMNS\n x cost 1\nENDATA"
    assert load(mps, 1.5).variables[0].cost == 1
    with pytest.raises(optgap.InputError, match="limit of 2 MB"):
        load(mps, 2)
    with pytest.raises(optgap.InputError, match="limit of 1 MB"):
        load("1 1\n0 5", 1.5)


def test_a_studys_copy_of_a_model_may_hold_more_values_than_other_json(tmp_path):
    name = "," * 4_000_001
    (tmp_path / "copy").write_text(json.dumps({**BAKERY.to_dict(), "name": name}))
    assert load_saved(tmp_path / "copy").rows == BAKERY.rows
    with pytest.raises(optgap.InputError, match="more than the limit"):
        optgap.load(tmp_path / "copy")


def test_a_text_is_cut_alike_whatever_the_blocks(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK", 3)
    rng = random.Random(0)
    for _ in range(300):
        sample = "".join(rng.choices("a \n", k=rng.randrange(20)))
        assert list(text.split_lines(sample)) == sample.split("\n")
        assert text.content_end(sample) == len(sample.rstrip())
