"""Solves a linear model so that no solver's tolerance or slip becomes a false verdict.

A well-scaled model goes to its solver as it is, once. Any other is tightened and scaled first, and
again with each solution found, since a solution's value shows which large numbers cannot bind.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optgap.errors import MethodError
from optgap.problems.grains import Vector, allowances
from optgap.solvers.base import INFEASIBLE, UNBOUNDED, Outcome, Request, Search, stopped
from optgap.solvers.locate import SOLVERS
from optgap.solvers.matrix import Matrix
from optgap.solvers.opinions import Witness, verdict, witnesses
from optgap.solvers.points import Incumbent, complete, has_ray
from optgap.solvers.scale import WIDE, Scaled, scaled
from optgap.solvers.tighten import boxed, tightened, without_sets

BackEnd = Callable[[str], Callable[[Matrix, Search], Outcome]]
"""Gives a solver's function by its name."""

_TAKES_SETS = ("scip", "gurobi", "cplex")
_BOX = 1e4
_MAX_DEPTH = 200


def solve_matrix(matrix: Matrix, solver: str, request: Request, back_end: BackEnd) -> Outcome:
    """Solve a linear model. Its variables end with the best solution."""
    if (crossed := matrix.lower > matrix.upper).any():
        room = allowances(np.abs(matrix.upper), np.minimum(1.0, matrix.grain))
        if (matrix.lower - matrix.upper > room)[crossed].any():
            return INFEASIBLE
        matrix = replace(matrix, lower=np.minimum(matrix.lower, matrix.upper))
    return _Solve(matrix, solver, request, back_end).outcome()


class _Solve:
    def __init__(self, matrix: Matrix, solver: str, request: Request, back_end: BackEnd) -> None:
        self._matrix, self._solver, self._back_end = matrix, solver, back_end
        self._request, self._best = request, Incumbent(matrix, request.on_solution)
        self._raw: Vector | None = None
        """The latest point of a solver, before rounding."""
        self._leaked = False
        """Whether a solver's optimum was no true solution."""
        self._keep_limits = False
        """Far limits are left out until they prove to matter."""

    def outcome(self) -> Outcome:
        matrix, request, best = self._matrix, self._request, self._best
        if (matrix.lower == matrix.upper).all() and not matrix.sets:
            best.offer(matrix.lower)
            return INFEASIBLE if best.point is None else Outcome("optimal", best.value)
        if request.warm and (start := matrix.start()):
            held = matrix.holding(list(start), list(start.values()))
            if (point := complete(held, request.time_left() / 4)) is not None:
                best.offer(point)
        status, bound = self._subtree(matrix, request, 0)
        if status == "unbounded":
            return self._unbounded()
        if self._leaked and request.time_left() and not best.is_settled_by(bound):
            request.on_note("the solver's optimum keeps the rows only within its own tolerances")
        if best.point is None:
            return INFEASIBLE if bound == math.inf else Outcome("no-solution", bound)
        matrix.load(best.point)
        return Outcome("optimal" if best.is_settled_by(bound) else "feasible", bound)

    def _subtree(self, node: Matrix, request: Request, depth: int) -> Outcome:
        """Solve until the solver's optimum is a true one, branching where a big-M lets it leak."""
        best, bound = self._best, -math.inf
        view, cutoff = self._view(node, math.inf), math.inf
        if view.span > WIDE and best.point is None and node.integer.any() and not depth:
            self._probe(node, request)
        eager = view.span > WIDE or view.relaxed
        if (view.opened or view.span > WIDE / 100) and self._solver in SOLVERS:
            request = replace(request, any_solver=True)
        while True:
            if eager and best.value < cutoff:
                cutoff = best.value
                view = self._view(node, cutoff)
            status, proven = self._opinions(node, view, request, cutoff, is_root=not depth)
            bound, eager = max(bound, min(proven, cutoff)), True
            request = replace(request, any_solver=request.any_solver or self._solver in SOLVERS)
            ended = status in ("optimal", "unbounded") and not best.is_settled_by(bound)
            if view.opened and ended:
                self._keep_limits = True
                view = self._view(node, cutoff)
                continue
            if status != "optimal" or best.is_settled_by(bound) or not request.time_left():
                return Outcome(status, bound)
            if not depth:
                request.on_bound(bound)
            if not best.value < cutoff:
                break
        self._leaked = True
        children = self._children(node) if depth < _MAX_DEPTH else []
        quiet = replace(request, on_bound=lambda _: None)
        bounds = [self._subtree(child, quiet, depth + 1).bound for child in children]
        return Outcome("feasible", max(bound, min(bounds, default=bound)))

    def _view(self, node: Matrix, cutoff: float) -> Scaled:
        """The model as the solver gets it. It keeps some optimum that is within the cutoff."""
        point, linearise = self._best.point, not self._solver.startswith(_TAKES_SETS)
        if cutoff == math.inf and not (node.sets and linearise):
            view = scaled(node, point, self._keep_limits)
            if view.span <= WIDE:
                return view
        if point is not None:
            cutoff += 1e-5 * max(float(np.abs(node.cost * point).sum()), self._best.scale)
        node = tightened(node, cutoff)
        return scaled(without_sets(node) if linearise else node, point, self._keep_limits)

    def _probe(self, node: Matrix, request: Request) -> None:
        """Look for a first solution where all variables are small, and so all big-Ms are."""
        spare = 0.8 * min(request.time_left(), 1e6)
        view = scaled(without_sets(boxed(tightened(node), _BOX)))
        search = Search(
            lambda: max(0.0, request.time_left() - spare), request.seed, stall=request.stall
        )
        try:
            self._ask(view, Witness(self._solver), search)
        except MethodError:
            return  # the model itself is tried next

    def _opinions(
        self, node: Matrix, view: Scaled, request: Request, cutoff: float, is_root: bool
    ) -> Outcome:
        found = [self._best.value if is_root else math.inf]

        def ask(witness: Witness, search: Search) -> Outcome:
            outcome = self._ask(view, witness, search, found.append)
            # An optimum that is no solution, with nothing to branch on, lives off the tolerances.
            settled = self._best.is_settled_by(outcome.bound)
            settled |= view.relaxed and found[-1] < math.inf
            if outcome.status == "optimal" and not (settled or self._children(node)):
                with suppress(MethodError):
                    again = self._ask(view, witness, replace(search, cautious=True), found.append)
                    if again.status in ("optimal", "infeasible") and not is_refuted(again.bound):
                        return again
            return outcome

        def is_refuted(bound: float) -> bool:
            return self._best.refutes(min(found), bound if is_root else min(bound, cutoff))

        panel = witnesses(self._solver, needs_scip=bool(view.matrix.sets))
        # SCIP and CBC can lose the small costs beside the large ones.
        costs = np.abs(view.matrix.cost[view.matrix.cost != 0])
        uneven = (
            costs.max(initial=0.0) / costs.min(initial=math.inf) * (self._solver in ("scip", "cbc"))
        )
        return verdict(panel, ask, is_refuted, max(view.span, min(uneven, 1e3 * WIDE)), request)

    def _ask(
        self,
        view: Scaled,
        witness: Witness,
        search: Search,
        on_value: Callable[[float], None] = lambda _: None,
    ) -> Outcome:
        if view.matrix.sets and not witness.solver.startswith(_TAKES_SETS):
            raise MethodError(
                f"{witness} cannot take SOS, indicator or semi-continuous constraints on variables "
                "without bounds; bound those, or use the solver 'scip'"
            )

        def on_point(values: Vector) -> None:
            self._raw = view.point(values)[: len(self._matrix.cost)]
            on_value(self._best.offer(self._raw))

        point = self._best.point
        start = point / view.unit if point is not None and len(point) == len(view.unit) else None
        scaled_search = replace(
            search,
            start=start if self._request.warm else None,
            brief=self._request.brief,
            on_point=on_point,
            on_bound=lambda value: search.on_bound(view.bound(value)),
        )
        status, bound = self._back_end(witness.solver)(view.matrix, scaled_search)
        return Outcome(status, view.bound(bound))

    def _children(self, node: Matrix) -> list[Matrix]:
        """Split on the integer whose distance from a whole number is worth most; with none, on the
        weightiest in a row that only the solver's tolerance let pass."""
        if self._raw is None:
            return []
        weight = np.abs(node.cost) / self._best.scale
        np.maximum.at(weight, node.terms.column, np.abs(node.terms.value))
        leak = np.abs(self._raw - self._raw.round())
        leak *= weight * (leak > 1e-14)
        leak *= node.integer & (node.lower < node.upper)
        if not leak.any():
            row, column, value = node.terms
            broken = node.row_misses(node.rounded(self._raw)) > 1
            np.maximum.at(leak, column, np.abs(value) * broken[row])
            leak *= node.integer & (node.lower < node.upper)
        if not leak.any():
            return []
        j = int(leak.argmax())
        below = np.clip(math.floor(self._raw[j]), node.lower[j], node.upper[j] - 1)
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[j], upper[j] = below + 1, below
        return [replace(node, lower=lower), replace(node, upper=upper)]

    def _unbounded(self) -> Outcome:
        """Believed only with a verified solution, and a verified direction from it."""
        matrix, best = self._matrix, self._best
        if best.point is None:
            level = replace(matrix, cost=0 * matrix.cost)
            quiet = replace(self._request, on_bound=lambda _: None, on_solution=lambda: None)
            any_point = _Solve(level, self._solver, quiet, self._back_end)
            if any_point._subtree(level, quiet, 0).bound == math.inf:
                return INFEASIBLE
            if any_point._best.point is not None:
                best.offer(any_point._best.point)
        if best.point is not None and has_ray(matrix, best.point, self._request.time_left()):
            return UNBOUNDED
        self._request.on_note("the solver called the model unbounded, which was not confirmed")
        return stopped(best.point is not None, -math.inf)
