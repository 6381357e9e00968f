"""When a solver's word is believed.

A bound on a well-scaled model needs one solver. Infeasibility needs two, and so does any bound on a
model whose numbers span too wide a range. An opinion that a known solution refutes counts as none.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from optgap.errors import InputError, MethodError
from optgap.solvers.base import UNSOLVED, Outcome, Request, Search
from optgap.solvers.locate import SOLVERS
from optgap.solvers.scale import HOPELESS, WIDE

_FIRST_SHARE = 0.7
"""Of the time, where a second opinion will be needed."""


class Witness(NamedTuple):
    """A solver, and whether it is to work without presolve."""

    solver: str
    cautious: bool = False

    def __str__(self) -> str:
        name = SOLVERS[self.solver].summary if self.solver in SOLVERS else self.solver
        return name + " without presolve" * self.cautious


def witnesses(first: str, needs_scip: bool) -> list[Witness]:
    """The solver that was asked for, and those to turn to after it."""
    names = ["scip"] if needs_scip else ["highs", "scip"]
    others = [Witness(name, cautious) for cautious in (False, True) for name in names]
    last = [Witness("cbc")] * (not needs_scip)
    return list(dict.fromkeys([Witness(first), *others, *last]))


def verdict(
    panel: list[Witness],
    ask: Callable[[Witness, Search], Outcome],
    is_refuted: Callable[[float], bool],
    span: float,
    request: Request,
) -> Outcome:
    """Ask in turn until enough opinions stand, and keep the weakest of them.

    The request's `on_bound` gets only those bounds on the way that need no second opinion.
    """
    wide, heard = span > WIDE, dict[Witness, Outcome]()
    failures: list[str] = []
    # Where only SCIP can take the model, its second run is all the independence there is.
    has_choice = len({witness.solver for witness in panel[1:]}) > 1

    def stands(outcome: Outcome) -> bool:
        return not is_refuted(outcome.bound)

    for witness in panel:
        if not request.time_left():
            break
        if has_choice and any(w.solver == witness.solver and stands(o) for w, o in heard.items()):
            continue
        search = Search(
            request.time_left, request.seed, request.threads, witness.cautious, stall=request.stall
        )
        if not wide:
            search = replace(search, on_bound=request.on_bound)
        elif witness == panel[0] and (spare := (1 - _FIRST_SHARE) * request.time_left()) < math.inf:
            search = replace(search, time_left=lambda: max(0.0, request.time_left() - spare))
        try:
            heard[witness] = ask(witness, search)
        except (MethodError, InputError) as failure:
            if witness == panel[0] and not (
                request.any_solver or (wide and witness.solver in SOLVERS)
            ):
                raise
            failures.append(str(failure))
            continue
        if heard[witness].status == "unbounded" or span > HOPELESS:
            break
        standing = {w: outcome for w, outcome in heard.items() if stands(outcome)}
        weakest = min(standing.values(), key=lambda outcome: outcome.bound, default=None)
        if weakest and len(standing) > (wide or weakest.bound == math.inf):
            _explain(request, heard, standing, failures, span)
            return weakest
    if any(outcome.status == "unbounded" for outcome in heard.values()):
        return Outcome("unbounded", -math.inf)
    if failures and not heard:
        raise MethodError(failures[0])
    if any(outcome.bound > -math.inf for outcome in heard.values()):
        cause = _too_wide(span) if wide else f"{panel[0]}'s verdict had no second opinion"
        request.on_note(f"{cause}, so the solver's bound was dropped")
    return UNSOLVED


def _too_wide(span: float) -> str:
    return f"the model's numbers span {span:.0e}".replace("e+0", "e").replace("e+", "e")


def _explain(
    request: Request,
    heard: dict[Witness, Outcome],
    standing: dict[Witness, Outcome],
    failures: list[str],
    span: float,
) -> None:
    last, final = list(heard.items())[-1]
    for failure in failures:
        request.on_note(f"{failure}; {last} stood in")
    for witness, outcome in heard.items():
        claim = "called the model infeasible" if outcome.bound == math.inf else "gave a bound"
        if witness not in standing:
            request.on_note(f"{witness} {claim}, but a solution refutes it; {last} stood in")
        elif outcome.bound == math.inf > final.bound:
            request.on_note(f"{witness} {claim}, which {last} did not confirm")
    if span > WIDE and min(outcome.bound for outcome in standing.values()) > -math.inf:
        both = " and ".join(map(str, standing))
        request.on_note(f"{_too_wide(span)}, so the bound is what both {both} confirm")
    elif span > WIDE:
        request.on_note(f"{_too_wide(span)} and no second solver confirmed a bound: it was dropped")
