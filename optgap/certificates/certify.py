"""Finds a good solution, lets SCIP find a tree for it, and writes that tree as a proof."""

import math
import tempfile
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from optgap.certificates.model import ExactModel, choose_formulation, exact_model, rational
from optgap.certificates.points import Point, exact_point, value_at
from optgap.certificates.proof import Derived, Prover
from optgap.certificates.relaxation import Units
from optgap.certificates.tree import find_tree
from optgap.certificates.vipr import Value, Writer
from optgap.data.files import replacing
from optgap.errors import MethodError
from optgap.events import Bound, Event, Finding, Incumbent, Note, Proved, Refused, Unbounded
from optgap.formulations.base import Formulation, require_size
from optgap.hybrids.exact import exact
from optgap.method import CERTIFICATE
from optgap.problems.base import Instance
from optgap.problems.grains import Vector
from optgap.run import Run
from optgap.runner.restated import run_restated
from optgap.solvers.highs import quick_point
from optgap.tolerance import TOLERANCE, exceeds
from optgap.version import __version__

MAX_BYTES = 200 * 10**6
_MAX_NODES = 200_000
"""With more, a proof could pass the verifier's limit on what it holds."""
_TERMS_PER_SECOND = 30_000
"""A limit that allows for this pace leaves time to build the model and to write it."""
_SEARCH_SHARE = 0.15
_TREE_SHARE = 0.45


def certify(path: str, instance: Instance, run: Run, *, formulation: str | None = None) -> None:
    """A method. The only bound that it reports is the one that the file proves."""
    with run.clock.stopped("imports"):
        name, chosen = choose_formulation(run.problem, formulation)
    require_size(chosen, instance)
    if (needed := chosen.size(instance) / _TERMS_PER_SECOND) > max(run.time_left(), 1.0):
        raise MethodError(
            f"a model of this size needs a time limit of {math.ceil(needed)} s or more"
        )
    with run.portion(_SEARCH_SHARE * run.time_left()):
        _search(instance, run)
    began = run.clock.seconds()
    built = chosen.build(instance)
    model = exact_model(instance, built)
    comments = [
        f"optgap {__version__}: {instance.name} ({instance.problem})",
        f"formulation {name}",
    ]
    if model.caveat:
        run.note(f"the format has no sets, so the model is changed: {model.caveat}")
        comments.append(model.caveat)
    with tempfile.TemporaryFile() as spool:
        writer = Writer(model, comments, spool)
        if writer.size > MAX_BYTES / 4:
            raise MethodError(f"the model alone takes a quarter of the {MAX_BYTES:,} bytes allowed")
        attempt = _Attempt(instance, run, chosen, built, model, writer)
        bound = attempt.prove()
        with replacing(Path(path)) as file:
            attempt.write(file, bound)
    value = _at_most(bound)
    if value > -math.inf:
        run.emit(Proved(run.clock.seconds(), value))
        run.emit(Bound(CERTIFICATE, "lower", value, run.clock.seconds() - began))
    if run.best is not None:
        run.emit(Bound("heuristic", "upper", run.upper, began))


def _search(instance: Instance, run: Run) -> None:
    """`exact`, for its solutions alone."""

    def keep(event: Event) -> None:
        if isinstance(event, Incumbent):
            run.report(event.solution)
        elif isinstance(event, Finding | Refused):
            run.emit(event)
        elif isinstance(event, Unbounded):
            run.emit(Note("a solver finds the objective unbounded, which no certificate can state"))

    inner = run.within(instance, keep)
    if run.problem.restate is None:
        exact(instance, inner)
    else:
        run_restated(exact, instance, inner, proves=True)


def _at_most(value: Value) -> float:
    near = float(value)
    return (
        near if near <= value or Fraction(repr(near)) == value else math.nextafter(near, -math.inf)
    )


class _Attempt:
    """One certificate in the making."""

    def __init__(
        self,
        instance: Instance,
        run: Run,
        formulation: Formulation,
        built: Any,
        model: ExactModel,
        writer: Writer,
    ) -> None:
        self._instance, self._run, self._formulation = instance, run, formulation
        self._built, self._model, self._writer = built, model, writer
        self._units = Units(model.matrix, run.upper)
        self._point: Point | None = None
        self._cost: Value = math.inf
        self._reserve = 0.03 * run.time_left()
        """For copying the derivations into the file."""

    def _time_left(self) -> float:
        return self._run.time_left() - self._reserve

    def prove(self) -> Value:
        """Write the derivations, and return what the last one proves."""
        # The claim, the solution and the last steps take less than the model twice more.
        room = MAX_BYTES - 2 * self._writer.size
        prover = Prover(self._model, self._units, self._writer, self._time_left, room)
        spare = 0.6 * self._time_left()
        self._take_the_best_solution()
        self._aim(prover)
        found = prover.root()
        if (found is None or found.value < prover.goal) and self._model.matrix.is_mixed_integer:
            found = self._branch(prover, found)
        if prover.cramped:
            self._run.note(f"the file's limit of {MAX_BYTES // 10**6} MB has cut the proof short")
        elif (found is None or found.value < prover.goal < math.inf) and self._time_left() > spare:
            self._run.note(
                "the solvers' numbers did not lead to a full proof, as happens with big-Ms and "
                "with amounts that are far apart"
            )
        if found is None:
            return -math.inf
        index, value = found.line, found.value
        if isinstance(value, Fraction) and self._model.step:
            index, value = self._writer.round_up(index, value)
        value = min(value, prover.ceiling)
        self._writer.restate(index, value)
        return value

    def _branch(self, prover: Prover, root: Derived | None) -> Derived | None:
        if (seconds := _TREE_SHARE * self._time_left()) <= 0:
            return root
        tree = find_tree(self._units, self._goal, float(prover.ceiling), seconds, _MAX_NODES)
        if tree.point is not None:
            self._offer(tree.point)
            self._aim(prover)
        prover.goal = min(prover.goal, tree.reach)
        walked = prover.walk(tree) if tree.column else None
        return walked if walked and (root is None or walked.value > root.value) else root

    def _aim(self, prover: Prover) -> None:
        """A solution that the checker accepts caps the claim, whatever the model thinks of it."""
        checked: Value = rational(self._run.upper) if self._run.best is not None else math.inf
        agrees = math.isclose(self._cost, checked, rel_tol=1e-12)
        prover.ceiling = self._cost if agrees else min(self._cost, checked)
        prover.goal = self._goal(float(prover.ceiling))

    def _goal(self, upper: float) -> float:
        """What every leaf must reach for a solution of this cost to count as optimal."""
        if upper == math.inf:
            return upper
        goal = upper - TOLERANCE / 10 * max(abs(upper), self._run.scale)
        if step := float(self._model.step):
            offset = float(self._model.offset)
            goal = min(goal, offset + (math.ceil((goal - offset) / step) - 0.999) * step)
        return goal

    def _take_the_best_solution(self) -> None:
        """The run's best as a point of the model; without an `encode`, one that HiGHS finds."""
        matrix, scaled, best = self._model.source, self._units.matrix, self._run.best
        starts: list[dict[int, float]] = [{}]
        if best is not None and self._formulation.encode:
            self._formulation.encode(self._instance, self._built, best)
            starts.insert(0, matrix.start())
        for start in starts if best is not None else ():
            held = scaled.holding(list(start), list(start.values()))
            if (found := quick_point(held, max(0.01, 0.1 * self._time_left()))) is not None:
                self._offer(found * self._units.column)
            if self._cost <= self._run.upper + TOLERANCE / 10 * abs(self._run.upper):
                return

    def _offer(self, near: Vector) -> None:
        model, matrix = self._model, self._model.source
        point = exact_point(model, self._units, near, 0.1 * self._time_left())
        if point is not None and (cost := value_at(model.cost, point)) < self._cost:
            self._point, self._cost = point, cost
            near = np.array(point, dtype=float)
        with self._run.clock.stopped("checking"), suppress(MethodError):
            matrix.load(near[: len(matrix.cost)])
            if (solution := self._formulation.decode(self._instance, self._built)) is not None:
                self._run.report(solution, tentative=True)

    def write(self, file: BinaryIO, bound: Value) -> None:
        """The whole file. A point of a relaxed model is no solution, and stays out."""
        point = None if self._model.relaxed else self._point
        if point is None and self._run.best is not None and bound > -math.inf:
            self._run.note("the file holds the bound alone: no solution fits its model exactly")
        elif point is not None and exceeds(float(self._cost), self._run.upper, self._run.scale):
            self._run.note(
                "the file's own solution is worse than the checked one, which may keep the model's "
                "constraints only within the tolerance"
            )
        self._writer.finish(file, bound, point, math.inf if point is None else self._cost)
