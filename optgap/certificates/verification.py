"""The verdict on a certificate, and whether its model is an instance's."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from optgap.certificates.verify import Certificate, RefusedError, Row
from optgap.errors import InputError, MethodError, count
from optgap.problems.base import Instance
from optgap.problems.verdict import number
from optgap.registry import get_problem
from optgap.tolerance import meets


@dataclass(frozen=True, repr=False)
class Verification:
    """What a certificate proves of the optimum of the model that it states."""

    valid: bool
    status: str
    """`optimal`, `infeasible`, `feasible` or `no-solution`, by the file alone; or `invalid`."""
    lower: float | None = None
    upper: float | None = None
    formulation: str | None = None
    """Given an instance: the formulation whose model it states."""
    derivations: int = 0
    message: str = ""

    def to_dict(self) -> dict[str, Any]:
        """What `optgap verify --json` prints."""
        return asdict(self)

    def __repr__(self) -> str:
        if not self.valid:
            return f"refused: {self.message}"
        lower, upper = ("unknown" if v is None else number(v) for v in (self.lower, self.upper))
        claim = {"infeasible": "there is no solution", "optimal": f"the optimum is {upper}"}
        said = claim.get(self.status, f"the optimum is from {lower} to {upper}")
        return f"verified in {count(self.derivations, 'derivation')}: {said}\n  {self.message}"


def verify_file(path: Path, instance: Instance | None) -> Verification:
    """Check the proof, and with an instance its model too."""
    try:
        proof = Certificate(path)
        formulation, caveat = (None, "") if instance is None else _formulation_of(proof, instance)
    except RefusedError as refusal:
        return Verification(False, "invalid", message=f"{path}: {refusal}")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None
    lower, upper = _as_float(proof.lower, -1), _as_float(proof.upper, 1)
    status = "no-solution" if (lower, upper)[proof.sense > 0] is None else "feasible"
    if lower is not None and upper is not None:
        scale = instance.objective_scale() if instance else 0.0
        status = "optimal" if meets(lower, upper, scale) else status
    message = "this is of the model in the file; name an instance to confirm that it is its model"
    if instance is not None:
        message = f"the model is the one that '{formulation}' gives for {instance.name}"
        message += f", but {caveat}" * bool(caveat)
    status = "infeasible" if proof.infeasible else status
    return Verification(True, status, lower, upper, formulation, proof.derivations, message)


def _as_float(value: Fraction | None, outwards: int) -> float | None:
    """One that does not claim more than the fraction. None if it is beyond all floats."""
    if value is None or abs(value) > 1e308:
        return None
    near = float(value)
    is_safe = outwards * (Fraction(repr(near)) - value) >= 0
    return near if is_safe else math.nextafter(near, outwards * math.inf)


def _formulation_of(proof: Certificate, instance: Instance) -> tuple[str, str]:
    """Its name and any caveat. All are tried, so that nothing rests on the file's comments."""
    from optgap.certificates.model import choose_formulation, exact_model, linear_formulations
    from optgap.formulations.base import require_size

    problem, differences = get_problem(instance.problem), []
    choose_formulation(problem, None)
    if len(set(proof.names)) < len(proof.names):
        raise RefusedError("two of its variables have one name, so no model can be matched to it")
    stated = _parts(
        proof.names,
        proof.integers,
        proof.sense,
        _fractions(proof.objective),
        ((_fractions(row), row.sense, row.side) for row in proof.constraints),
    )
    for name in linear_formulations(problem):
        formulation = choose_formulation(problem, name)[1]
        try:
            require_size(formulation, instance)
            model = exact_model(instance, formulation.build(instance))
        except MethodError as error:
            differences.append(f"'{name}' cannot be built ({error})")
            continue
        objective = {j: model.sign * cost for j, cost in model.cost.items()}
        integers = model.matrix.integer.nonzero()[0].tolist()
        own = _parts(model.names, integers, model.sign, objective, model.bounds + model.rows)
        if not (different := [part for part in own if own[part] != stated[part]]):
            return name, model.caveat
        differences.append(f"that of '{name}' differs in its {different[0]}")
    raise RefusedError(f"the proof holds, but not for {instance.name}: {'; '.join(differences)}")


def _fractions(row: Row) -> dict[int, Fraction]:
    return {j: Fraction(a, row.denominator) for j, a in row.terms.items()}


def _parts(
    names: Sequence[str],
    integers: Iterable[int],
    sense: int,
    objective: Mapping[int, Fraction],
    constraints: Iterable[tuple[Mapping[int, Fraction], int, Fraction]],
) -> dict[str, object]:
    """A model in a form that does not depend on the order of its variables or constraints."""

    def named(terms: Mapping[int, Fraction]) -> frozenset[tuple[str, int, int]]:
        return frozenset((names[j], a.numerator, a.denominator) for j, a in terms.items())

    return {
        "variables": set(names),
        "integers": {names[j] for j in integers},
        "objective": (sense, named(objective)),
        "constraints": Counter((named(terms), *rest) for terms, *rest in constraints),
    }
