"""A linear formulation as an LP or MPS file."""

import re
import tempfile
from pathlib import Path
from typing import Any

import highspy
from pyomo.common.errors import InfeasibleConstraintException

from optgap.errors import InputError, MethodError, suggest
from optgap.formulations.base import Formulation, require_size
from optgap.problems.base import Instance
from optgap.registry import Problem, get_problem, resolve
from optgap.solvers.base import Model, sign_of
from optgap.solvers.highs import to_highs
from optgap.solvers.matrix import to_matrix
from optgap.solvers.tighten import tightened, without_sets
from optgap.temporary import temporary_root

FORMATS = ("lp", "mps")


def find_formulation(problem: Problem, name: str | None) -> tuple[str, Formulation]:
    """A formulation with its name; the strongest if none is named."""
    name = name or next(iter(problem.formulations))
    if name not in problem.formulations:
        hint = suggest(name, problem.formulations)
        raise InputError(f"{problem.name} has no formulation '{name}'; {hint}")
    return name, resolve(problem.formulations[name].target)


def build_model(formulation: Formulation, instance: Instance) -> Model:
    """The model, outside a run. One that cannot be built, as when too large, is bad input."""
    try:
        require_size(formulation, instance)
        return formulation.build(instance)
    except MethodError as error:
        raise InputError(str(error), instance.name) from None


def export_text(instance: Instance, name: str | None, kind: str) -> str:
    """The model's text. With two objectives it minimises the first."""
    problem = get_problem(instance.problem)
    name, formulation = find_formulation(problem, name)
    if not problem.formulations[name].linear:
        raise InputError(f"'{name}' is not linear, so LP and MPS cannot hold it")
    try:
        model = build_model(formulation, instance)
        matrix = to_matrix(model)
    except InfeasibleConstraintException:
        raise InputError(
            "has a constant row that is false, so it is infeasible", instance.name
        ) from None
    if matrix.sets and (matrix := without_sets(tightened(matrix))).sets:
        cause = "has SOS, indicator or semi-continuous constraints on variables without bounds"
        raise InputError(f"{cause}, which cannot be written as plain rows", instance.name)
    highs = to_highs(matrix)
    lp = highs.getLp()
    if not matrix.is_mixed_integer:
        lp.integrality_ = []  # or the file gets empty sections for integers
    if sign_of(model) < 0:
        lp.sense_, lp.col_cost_, lp.offset_ = (
            highspy.ObjSense.kMaximize,
            -matrix.cost,
            -matrix.offset,
        )
    lp.col_names_ = _names(matrix.variables, len(matrix.cost))
    lp.row_names_ = _names(matrix.constraints, len(matrix.row_lower))
    highs.passModel(lp)
    with tempfile.TemporaryDirectory(prefix="optgap-", dir=temporary_root()) as folder:
        path = Path(folder, f"model.{kind}")
        highs.writeModel(str(path))
        return path.read_text()


def _names(components: list[Any], count: int) -> list[str]:
    """Names that every reader takes: plain, unique, and not to be mistaken for a number."""
    found: dict[str, None] = {}
    for name in [part.name for part in components] + ["sos"] * (count - len(components)):
        plain = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:200]
        plain = (
            f"_{plain}"
            if re.match(r"(?i)[\de]|inf|nan|$|(st|free|bounds?|gen|bin)$", plain)
            else plain
        )
        found[f"{plain}_{len(found)}_" if plain in found else plain] = None
    return list(found)
