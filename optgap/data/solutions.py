"""Solution files: JSON, or a format of the problem's own field."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

from optgap.data.json_text import looks_like_json, parse_json
from optgap.data.text import Document, read_text, rounding_of
from optgap.errors import InputError, InputWarning
from optgap.problems.base import Instance
from optgap.problems.validation import validate
from optgap.problems.verdict import number
from optgap.registry import get_problem, resolve
from optgap.tolerance import TOLERANCE


class Stated(NamedTuple):
    """A solution's fields, and the objective that its file states, as printed."""

    fields: dict[str, Any]
    objective: str | None = None
    inverse: dict[str, Any] | None = None
    """Where collections list a permutation either way round, the other reading."""


def read_solution(instance: Instance, path: Path) -> Any:
    """What a solution file holds, as JSON would hold it."""
    text, readers = read_text(path), get_problem(instance.problem).solution_readers
    if looks_like_json(text) or not readers:
        return parse_json(text, path)
    document = Document(text, path)
    for reader in readers:
        try:
            stated = resolve(reader)(document, instance)
        except InputError as error:
            raise InputError(error.cause, path, error.place) from None
        if stated is not None:
            return _held_against_objective(instance, stated, path)
    raise InputError(f"is neither JSON nor a known format of {instance.problem} solutions", path)


def _held_against_objective(instance: Instance, stated: Stated, path: Path) -> dict[str, Any]:
    """The fields, with a warning if they do not cost what the file says."""
    printed, problem = stated.objective, get_problem(instance.problem)
    if printed is None:
        return stated.fields

    def cost(fields: dict[str, Any]) -> float | None:
        solution = validate(resolve(problem.solution), fields, path)
        return resolve(problem.check)(instance, solution).objective

    checked = cost(stated.fields)
    if checked is None or _prints_as(checked, printed):
        return stated.fields
    fields = stated.fields
    message = f"states an objective of {number(float(printed))}, but its solution has "
    message += number(checked)
    if (
        stated.inverse
        and (other := cost(stated.inverse)) is not None
        and _prints_as(other, printed)
    ):
        fields = stated.inverse
        message += " as listed; the inverse permutation has the stated one, and is read instead"
    warnings.warn(f"{path}: {message}", InputWarning, stacklevel=2)
    return fields


def _prints_as(value: float, printed: str) -> bool:
    """A whole number is meant as it stands. Any other may be off in its last digit."""
    rounding = 0.0 if printed.lstrip("+-").isdigit() else rounding_of(printed)
    # `-16.0` is a float in its shortest form, but `0.00000002` has been cut to eight decimals.
    slack = rounding if rounding < 1e-5 else min(rounding, 1e-3 * abs(value))
    slack += TOLERANCE * abs(value)
    return abs(value - float(printed)) <= slack or (float(printed) == 0 and abs(value) < 1e-9)
