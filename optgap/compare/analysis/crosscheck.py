"""Holds every lower bound of an instance against every solution, and keeps what survives."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from optgap import tolerance
from optgap.compare.analysis.evidence import Case
from optgap.front import nondominated, refutes
from optgap.method import CERTIFICATE
from optgap.problems.verdict import number
from optgap.registry import get_problem
from optgap.runner.result import Result, Status
from optgap.tolerance import meets


class Claim(NamedTuple):
    """A value and who vouches for it. An infinite lower bound claims infeasibility."""

    value: float
    source: str
    published: bool = False
    """Whether it rests on someone's word: a reference, or an imported figure."""
    certified: bool = False


@dataclass(frozen=True)
class Bracket:
    """What is known of an instance's optimum."""

    lower: Claim | None
    best: Claim | None
    state: str
    """`proven`, `published` (closed only with published values), `infeasible`, `unbounded`, `open`
    or `contradicted`."""
    contradictions: tuple[str, ...]
    comparisons: int


def cross_check(case: Case) -> Bracket:
    """Bracket the optimum. A run whose bound a checked solution refutes becomes an error."""
    _forgive_rounding(case)
    solved = [run.result for run in case.runs if run.result.objective is not None]
    found = [Claim(r.objective or 0.0, _source(r)) for r in solved if r.verified]
    # The search inside the bounds is no contestant: it can refute a bound, but sets no record.
    searched = [r.objective for r in case.bounds if r.objective is not None]
    witnesses = found + [Claim(value, "the search of the bounds") for value in searched]
    exceeds = partial(tolerance.exceeds, scale=case.scale)
    lowers = _lower_claims(case)
    ours = max((claim.value for claim in lowers if not claim.published), default=None)
    least = min((claim.value for claim in witnesses), default=None)
    published = [p.reconciled(ours, least) for p in case.published]
    lowers += [Claim(p.lower, "published", True) for p in published if p.lower is not None]
    lowers += [Claim(math.inf, "published", True) for p in published if p.claim == "infeasible"]
    hearsay = [Claim(p.upper, "published", True) for p in published if p.upper is not None]
    hearsay += [Claim(-math.inf, "published", True) for p in published if p.claim == "unbounded"]
    results = [run.result for run in case.runs] + case.bounds
    witnesses += [Claim(-math.inf, _source(r)) for r in results if r.status == "unbounded"]
    hearsay += [Claim(r.objective or 0.0, _source(r), True) for r in solved if not r.verified]
    comparisons = len(lowers) * (len(witnesses) + len(hearsay))
    contradictions = _refute_floors(case)
    contradictions += [f"its certificate is refused: {cause}" for cause in case.refusals]

    if witness := min(witnesses, default=None):
        refuted = dict.fromkeys(claim for claim in lowers if exceeds(claim.value, witness.value))
        evidence = f"{witness.source} has a checked solution of {_shown(case, witness)}"
        if witness.value == -math.inf:
            evidence = f"{witness.source} shows that the objective is unbounded"
        contradictions += [f"{_statement(case, claim)}, but {evidence}" for claim in refuted]
        lowers = [claim for claim in lowers if claim not in refuted]
        cause = f"{witness.source} has a solution beyond its bound"
        _fail(case, lambda result: exceeds(_proved(result), witness.value), "error", cause)
    if lower := _strongest(lowers, 1, case.scale):
        for claim in dict.fromkeys(c for c in hearsay if exceeds(lower.value, c.value)):
            who = (
                "the published best is" if claim.source == "published" else f"{claim.source} states"
            )
            contradictions.append(f"{_statement(case, lower)}, but {who} {_shown(case, claim)}")
        hearsay = [claim for claim in hearsay if not exceeds(lower.value, claim.value)]

        def impossible(r: Result) -> bool:
            return not r.verified and r.objective is not None and exceeds(lower.value, r.objective)

        _fail(case, impossible, "invalid", "its objective is beyond a bound")
    endless = [claim for claim in witnesses if claim.value == -math.inf]
    best = _strongest(endless + found + hearsay, -1, case.scale)
    state = "contradicted" if contradictions else _state(lower, best, case.scale)
    return Bracket(lower, best, state, tuple(contradictions), comparisons)


def _forgive_rounding(case: Case) -> None:
    """Lift an imported objective to the highest bound that only its rounding puts it below."""
    lowers = [claim.value for claim in _lower_claims(case)]
    lowers += [p.lower for p in case.published if p.lower is not None]
    for run in case.runs:
        if (value := run.result.objective) is not None and run.result.rounding:
            most = value + run.result.rounding * (1 + 1e-9)
            lifted = max([value, *(lower for lower in lowers if lower <= most)])
            run.result = replace(run.result, objective=lifted)


def _fail(case: Case, at_fault: Callable[[Result], bool], status: Status, cause: str) -> None:
    for run in case.runs:
        if at_fault(run.result):
            run.result = replace(run.result, status=status, message=f"contradiction: {cause}")


def _shown(case: Case, claim: Claim) -> str:
    return "unbounded" if claim.value == -math.inf else number(case.sign * claim.value)


def _refute_floors(case: Case) -> list[str]:
    """With two objectives, hold every bound on a part of the front against every point."""
    results = [run.result for run in case.runs] + case.bounds
    points = nondominated(point.objectives for r in results for point in r.front or ())
    contradictions = []

    def judged(result: Result) -> Result:
        witness = next(
            (p for f in result.floors for p in points if refutes(p, f, case.scale)), None
        )
        if witness is None:
            return result
        signs = case.sign, get_problem(case.instance.problem).second_sign
        point = "({:,.10g}, {:,.10g})".format(*(s * v for s, v in zip(signs, witness, strict=True)))
        message = (
            f"a checked solution at {point} lies {'below' if case.sign > 0 else 'above'} its bound"
        )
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
        claims += [
            Claim(b.value, b.name, certified=b.name == CERTIFICATE and b.value in case.certified)
            for b in named
        ]
        best_named = max((b.value for b in named), default=-math.inf)
        if tolerance.exceeds(_proved(result), best_named, case.scale):
            claims.append(Claim(_proved(result), "bounds"))
    claims += [Claim(_proved(r.result), r.result.method, r.result.imported) for r in case.runs]
    return [claim for claim in claims if claim.value > -math.inf]


def _strongest(claims: list[Claim], sign: int, scale: float) -> Claim | None:
    """The highest or lowest value; among equals, the one that takes the least on trust."""
    ranked = sorted(claims, key=lambda claim: -sign * claim.value)
    equals = (claim for claim in ranked if meets(claim.value, ranked[0].value, scale))
    return min(equals, key=lambda claim: (claim.published, not claim.certified), default=None)


def _statement(case: Case, claim: Claim) -> str:
    source = "the reference" if claim.source == "published" else claim.source
    if claim.value == math.inf:
        return f"{source} claims that there is no solution"
    side = "a lower" if case.sign > 0 else "an upper"
    return f"{source} claims {side} bound of {_shown(case, claim)}"


def _state(lower: Claim | None, best: Claim | None, scale: float) -> str:
    if lower and lower.value == math.inf:
        return "published" if lower.source == "published" else "infeasible"
    if best and best.value == -math.inf:
        return "published" if best.published else "unbounded"
    if not (lower and best and meets(lower.value, best.value, scale)):
        return "open"
    return "published" if lower.published or best.published else "proven"
