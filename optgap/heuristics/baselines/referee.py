"""Holds a user's cost function against the checker, and reports what the checker accepts."""

import math
import traceback
from pathlib import Path
from typing import Any

from optgap.errors import InputError, MethodError
from optgap.heuristics.baselines.cost import ANSWERED, FIRST, SECOND
from optgap.heuristics.baselines.space import Space, as_shown
from optgap.heuristics.jit import Ints
from optgap.problems.encoding import Encoding
from optgap.problems.verdict import Check, number
from optgap.run import Run, fault_of
from optgap.tolerance import meets

_LOOKS = 100
"""Refused solutions after which the signs are settled without a feasible one."""
_SHOWN_GENES = 20


class Referee:
    """The way from genes to the run."""

    def __init__(self, encoding: Encoding, space: Space, run: Run) -> None:
        self._encoding, self._space, self._run = encoding, space, run
        self.pair = run.problem.second_objective is not None
        self._looks = 0
        self._disagreed = False

    def orient(self, _: object) -> None:
        """Find out whether the cost is the objective or its negative. `evaluate` calls this.

        It is called for each answer other than 0 until that is known. Genes that the checker
        refuses count as infeasible meanwhile: a penalty could hide the sign.
        """
        at, answer, run = self._space.at, self._space.answer, self._run
        first, second = float(answer[FIRST]), float(answer[SECOND])
        with run.clock.stopped("checking"):
            _, verdict = self._checked(self._space.scratch[: self._space.size])
        self._looks += 1
        if fault_of(verdict, None, run.scale) and self._looks < _LOOKS:
            answer[FIRST] = math.inf
        else:
            at.sign = at.sign or _sign(first, verdict.objective, run.sign, verdict.feasible)
            at.second_sign = at.second_sign or _sign(
                second, verdict.second, run.second_sign, verdict.feasible
            )
        self._compare(verdict, first, second)
        answer[ANSWERED] = 1.0

    def report(self, genes: Ints, first: float, second: float, interim: bool = False) -> None:
        """Report genes with these minimised costs, unless the checker refuses them."""
        at, run = self._space.at, self._run
        with run.clock.stopped("checking"):
            solution, verdict = self._checked(genes)
            self._compare(verdict, float(at.sign * first), float(at.second_sign * second))
            if not fault_of(verdict, None, run.scale):
                run.report(solution, interim=interim)

    def _checked(self, genes: Ints) -> tuple[Any, Check]:
        shown = as_shown(self._space, genes)
        try:
            solution = self._encoding.decode(shown)
        except Exception as error:
            raise failure("decode", error, as_shown(self._space, genes)) from error
        try:
            return solution, self._run.check(solution)
        except InputError as error:
            raise MethodError(f"the encoding's decode gave a malformed solution: {error}") from None

    def _compare(self, verdict: Check, first: float, second: float) -> None:
        """Say once that the cost function and the checker disagree."""
        if self._disagreed:
            return
        at, run = self._space.at, self._run
        given = _values(first, second if self.pair else None)
        if fault := fault_of(verdict, None, run.scale):
            found = f"that the checker refuses ({fault}); such solutions are left out"
        elif fault_of(verdict, run.sign * at.sign * first, run.scale) or not meets(
            run.second_sign * at.second_sign * second, verdict.second or 0.0, run.scale
        ):
            checked = _values(verdict.objective or 0.0, verdict.second)
            found = f"that the checker values at {checked}; results are the checker's"
            if run.sign < 0:
                found += (
                    f". The search takes a {'higher' if at.sign < 0 else 'lower'} cost for better"
                )
                found += "; if that is wrong, return the objective or its negative"
        else:
            return
        self._disagreed = True
        run.note(f"the encoding's cost gives {given} for a solution {found}")


def _sign(value: float, checked: float | None, sense: int, feasible: bool) -> float:
    """What turns the cost function's values into ones to minimise, or 0 if this one cannot tell."""
    if not value:
        return 0.0
    if checked is None:
        return sense
    if meets(value, -checked):
        return -sense
    # A profit less a penalty is never above the profit, and a scaled one has the same sign.
    negated = value * checked < 0 if feasible else value > checked
    return 1.0 if negated else sense


def _values(first: float, second: float | None) -> str:
    return number(first) if second is None else f"({number(first)}; {number(second)})"


def failure(function: str, error: BaseException, genes: Any = None) -> MethodError:
    """An exception in one of the encoding's functions, for the user's eyes."""
    message = f"the encoding's {function} raised {type(error).__name__}"
    message += f": {error!s:.500}" if str(error) else ""
    frames = traceback.extract_tb(error.__traceback__)
    if frames and Path(frames[-1].filename).parent != Path(__file__).parent:
        message += f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    if genes is not None:
        listed = ", ".join(f"{gene:.6g}" for gene in genes[:_SHOWN_GENES])
        message += f", for the genes [{listed}{', ...' * (len(genes) > _SHOWN_GENES)}]"
    return MethodError(message)
