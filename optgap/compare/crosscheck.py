"""Holds every lower bound of an instance against every solution, and keeps what survives."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from optgap.compare.evidence import Case
from optgap.front import nondominated, refutes
from optgap.problems.verdict import number
from optgap.runner.result import Result
from optgap.tolerance import exceeds, meets


class Claim(NamedTuple):
    """A value and who vouches for it. An infinite lower bound claims infeasibility."""

    value: float
    source: str
    published: bool = False


@dataclass(frozen=True)
class Bracket:
    """What is known of an instance's optimum."""

    lower: Claim | None
    best: Claim | None
    state: str
    """`proven`, `published` (closed only with published values), `infeasible`, `open` or
    `contradicted`."""
    contradictions: tuple[str, ...]
    comparisons: int


def cross_check(case: Case) -> Bracket:
    """Bracket the optimum. A run whose bound a checked solution refutes becomes an error."""
    results = [run.result for run in case.runs]
    found = [Claim(r.objective, _source(r)) for r in results if r.objective is not None]
    # The search inside the bounds is no contestant: it can refute a bound, but sets no record.
    witnesses = found + [
        Claim(r.objective, "the search of the bounds")
        for r in case.bounds
        if r.objective is not None
    ]
    lowers = _lower_claims(case)
    uppers = [Claim(p.upper, "published", True) for p in case.published if p.upper is not None]
    comparisons = len(lowers) * (len(witnesses) + len(uppers))
    contradictions = []

    if witness := min(witnesses, default=None):
        for claim in dict.fromkeys(c for c in lowers if exceeds(c.value, witness.value)):
            contradictions.append(
                f"{_statement(claim)}, but {witness.source} has a checked solution of "
                f"{number(witness.value)}"
            )
        lowers = [claim for claim in lowers if not exceeds(claim.value, witness.value)]
        for run in case.runs:
            if exceeds(_proved(run.result), witness.value):
                message = f"contradiction: {witness.source} has a solution below its bound"
                run.result = replace(run.result, status="error", message=message)
    contradictions += _refute_floors(case)
    lower = _strongest(lowers, 1)
    for claim in dict.fromkeys(uppers):
        if lower and exceeds(lower.value, claim.value):
            contradictions.append(
                f"{_statement(lower)}, but the published best is {number(claim.value)}"
            )
            uppers = [other for other in uppers if other != claim]
    best = _strongest(found + uppers, -1)
    state = "contradicted" if contradictions else _state(lower, best)
    return Bracket(lower, best, state, tuple(contradictions), comparisons)


def _refute_floors(case: Case) -> list[str]:
    """With two objectives, hold every bound on a part of the front against every point."""
    results = [run.result for run in case.runs] + case.bounds
    points = nondominated(point.objectives for r in results for point in r.front or ())
    contradictions = []

    def judged(result: Result) -> Result:
        witness = next((p for f in result.floors for p in points if refutes(p, f)), None)
        if witness is None:
            return result
        message = "a checked solution at ({:,.10g}, {:,.10g}) lies below its bound".format(*witness)
        contradictions.append(f"{result.method}: {message}")
        return replace(result, status="error", message=f"contradiction: {message}", floors=())

    case.bounds = [judged(result) for result in case.bounds]
    for run in case.runs:
        run.result = judged(run.result)
    return list(dict.fromkeys(contradictions))


def _source(result: Result) -> str:
    return f"{result.method} (seed {result.seed})"


def _proved(result: Result) -> float:
    if result.status == "infeasible":
        return math.inf
    return -math.inf if result.lower_bound is None else result.lower_bound


def _lower_claims(case: Case) -> list[Claim]:
    claims = []
    for result in case.bounds:
        named = [b for b in result.bounds if b.valid and b.side == "lower"]
        claims += [Claim(bound.value, bound.name) for bound in named]
        if exceeds(_proved(result), max((b.value for b in named), default=-math.inf)):
            claims.append(Claim(_proved(result), "bounds"))
    claims += [Claim(_proved(run.result), run.result.method) for run in case.runs]
    claims += [Claim(p.lower, "published", True) for p in case.published if p.lower is not None]
    return [claim for claim in claims if claim.value > -math.inf]


def _strongest(claims: list[Claim], sign: int) -> Claim | None:
    """The highest or lowest value; a published one only if it is better than all of ours."""
    ours = max((c for c in claims if not c.published), key=lambda c: sign * c.value, default=None)
    overall = max(claims, key=lambda claim: sign * claim.value, default=None)
    return ours if ours and overall and meets(ours.value, overall.value) else overall


def _statement(claim: Claim) -> str:
    source = "the reference" if claim.published else claim.source
    if claim.value == math.inf:
        return f"{source} claims that there is no solution"
    return f"{source} claims a lower bound of {number(claim.value)}"


def _state(lower: Claim | None, best: Claim | None) -> str:
    if lower and lower.value == math.inf:
        return "infeasible"
    if not (lower and best and meets(lower.value, best.value)):
        return "open"
    return "published" if lower.published or best.published else "proven"
