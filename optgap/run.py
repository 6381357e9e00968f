"""What a method holds while it runs: its budget, its clock and its line to the checker.

A method never states a result. It reports solutions and bounds to its `Run`, which checks them
and passes events on; the result is put together from those, so a killed run keeps what it found.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from optgap.clock import Clock
from optgap.errors import InputError
from optgap.events import (
    Event,
    Incumbent,
    Note,
    Proved,
    Refused,
    Unbounded,
    Withdrawn,
)
from optgap.front import Floor, FrontPoint, Objectives, first_opening, floor_at, refutes, with_point
from optgap.problems.base import Instance, Solution
from optgap.problems.validation import validate_solution
from optgap.problems.verdict import ROUNDING, Check, number
from optgap.registry import get_problem, resolve
from optgap.stall import Stall
from optgap.tolerance import exceeds, meets, no_worse, round_up

SEED_STRIDE = 1_000_003
"""Between the seeds of one run's searches, so that they meet no other run's seed."""


class Run:
    """The second argument of every method. Bounds and events are `sign` times the objective."""

    def __init__(
        self,
        instance: Instance,
        seed: int,
        time_limit: float | None,
        evaluation_limit: int | None,
        emit: Callable[[Event], None],
        first_only: bool = False,
        threads: int = 1,
        stall: float | None = None,
    ) -> None:
        self.problem = get_problem(instance.problem)
        self.sign = self.problem.sign(instance)
        self.second_sign = self.problem.second_sign
        self.threads = threads
        self.time_limit = time_limit
        self.wants_front = self.problem.second_objective is not None and not first_only
        self.front: list[FrontPoint] = []
        self.floors: list[Floor] = []
        self.second_step = instance.second_step()
        self.seed = seed
        self.evaluations = 0
        self.evaluation_limit = evaluation_limit
        self.best: Solution | None = None
        self.upper = math.inf
        self.lower = -math.inf
        self.scale = instance.objective_scale()
        self.unbounded = False
        self.source: str | None = None
        """Who answers for the bounds that are reported now."""
        self.on_generation: Callable[[Any], None] | None = None
        """Is shown the costs of each generation's feasible members, by searches that can."""
        self._claims: dict[str | None, dict[float, Floor]] = defaultdict(dict)
        self._refuted: set[str] = set()
        self._second = math.inf
        self.emit = emit
        self._instance = instance
        self._solution_type = resolve(self.problem.solution)
        self._check: Callable[[Instance, Solution], Check] = resolve(self.problem.check)
        self._step = instance.objective_step()
        self._deadline = math.inf if time_limit is None else time_limit
        self.clock = Clock(emit)
        self.stall = Stall(stall, self.clock.seconds, emit)
        self._gained = self.stall.gained
        """Of its own stall only: what is a gain `within` need not be one for the whole run."""

    def within(self, instance: Instance, emit: Callable[[Event], None]) -> "Run":
        """A run on another instance that shares this one's clock, and its budget."""
        limits = self.time_limit, self.evaluation_limit
        inner = Run(instance, self.seed, *limits, emit, not self.wants_front, self.threads)
        inner.clock, inner.evaluations, inner._deadline = (
            self.clock,
            self.evaluations,
            self._deadline,
        )
        inner.stall = self.stall
        return inner

    def time_left(self) -> float:
        """Seconds until the time limit, never negative. A run that has stalled has none."""
        return max(0.0, self._deadline - self.clock.seconds()) if self.stall.left() else 0.0

    def check(self, solution: Solution | Mapping[str, Any]) -> Check:
        """The checker's verdict, without reporting. A malformed solution raises `InputError`."""
        with self.clock.stopped("checking"):
            return self._check(self._instance, validate_solution(self._solution_type, solution))

    def report(
        self,
        solution: Solution | Mapping[str, Any],
        objective: float | None = None,
        *,
        interim: bool = False,
        tentative: bool = False,
    ) -> Check | None:
        """Hand a solution to the checker. A stated `objective` must be the checker's too.

        Of equally good solutions the latest stands. An `interim` one stays out of the front unless
        it is the cheapest in the end. Both make a result independent of how often a search reports.
        A `tentative` one comes from a solver with tolerances of its own: if refused, it is dropped.
        """
        with self.clock.stopped("checking"):
            try:
                parsed = validate_solution(self._solution_type, solution)
            except InputError as error:
                self.emit(Refused(f"malformed solution: {error}"))
                return None
            verdict = self._check(self._instance, parsed)
            if fault := fault_of(verdict, objective, self.scale):
                dropped = Note(f"a solver's solution was dropped, as it breaks {fault}")
                self.emit(dropped if tentative else Refused(fault))
            elif verdict.objective is not None:
                if verdict.remark:
                    self.note(verdict.remark)
                first = self.sign * float(verdict.objective)
                self._accept(parsed, first, self._second_of(verdict), interim)
            return verdict

    def _second_of(self, verdict: Check) -> float | None:
        """As one to minimise."""
        if self.problem.second_objective is None:
            if verdict.second is not None:
                self.note("the checker's second objective is ignored, as 'objectives' names none")
            return None
        if verdict.second is None or not math.isfinite(verdict.second):
            name = self.problem.second_objective
            raise InputError(f"the checker must give the {name} too, as Check(first, second=...)")
        return self.second_sign * float(verdict.second) + 0.0

    def _accept(
        self, solution: Solution, first: float, second: float | None, interim: bool
    ) -> None:
        loses_tie = no_worse(self.upper, first) and not no_worse(second or 0.0, self._second)
        if not no_worse(self.upper, first):
            self._gained()
        if no_worse(first, self.upper) and not loses_tie:
            self.best, self.upper, self._second = solution, first, second or 0.0
            self.emit(Incumbent(self.clock.seconds(), first, solution.to_dict(), second))
        if self.wants_front and second is not None and not interim:
            point = FrontPoint((first, second), solution.to_dict())
            is_new = all(kept.objectives != point.objectives for kept in self.front)
            self.front = with_point(self.front, point)
            if any(kept is point for kept in self.front):
                self.emit(point)
                if is_new:
                    self._gained()
        for source, floors in list(self._claims.items()):
            self._withdraw_if_refuted(source, floors.values(), [(first, second or 0.0)])

    def report_bound(self, value: float, within: float = math.inf) -> float:
        """State a proven lower bound; infinity means infeasible. Returns it, rounded up.

        With two objectives it may hold only for solutions whose second is at most `within`.
        """
        floor = Floor(float(within), round_up(float(value), self._step))
        if math.isnan(floor.value) or self.source in self._refuted:
            return -math.inf
        own = self._claims[self.source]
        if within not in own or floor.value > own[within].value:
            own[within] = floor
            points = [(self.upper, self._second), *(point.objectives for point in self.front)]
            self._withdraw_if_refuted(self.source, [floor], points)
        if self.source in self._refuted:
            return -math.inf
        self._raise(floor)
        return floor.value

    def _raise(self, floor: Floor) -> None:
        if floor.value > floor_at(self.floors, floor.within):
            self.floors = [f for f in self.floors if f.within != floor.within] + [floor]
            if floor.within < math.inf:
                self.emit(floor)
            else:
                self.lower = floor.value
                self.emit(Proved(self.clock.seconds(), floor.value))

    def _withdraw_if_refuted(
        self, source: str | None, floors: Iterable[Floor], points: list[Objectives]
    ) -> None:
        """A user's bound stays, so that the contradiction shows. One of ours is just lost."""
        if not source or self.best is None or self.problem.foreign:
            return
        if any(refutes(point, floor, self.scale) for floor in floors for point in points):
            self.emit(Note(f"a checked solution refutes '{source}', so its bound was dropped"))
            self.withdraw(source)

    def withdraw(self, source: str) -> None:
        """Take back all that a source has claimed, and ignore it from now on."""
        if source in self._refuted:
            return
        self._claims.pop(source, None)
        self._refuted.add(source)
        standing = [floor for floors in self._claims.values() for floor in floors.values()]
        self.lower = floor_at(standing, math.inf)
        self.floors = [Floor(math.inf, self.lower)]
        self.emit(Withdrawn(source, self.lower))
        for floor in standing:
            self._raise(floor)

    def rests_on(self, sources: Container[str]) -> bool:
        """Whether the bounds meet, and would not without these sources."""
        others = [f for s, own in self._claims.items() if s not in sources for f in own.values()]
        return self.closed and exceeds(self.upper, floor_at(others, math.inf), self.scale)

    @contextmanager
    def vouching(self, source: str) -> Iterator[None]:
        """Name the `source` of a block's bounds, unless an outer block has."""
        outer, self.source = self.source, self.source or source
        try:
            yield
        finally:
            self.source = outer

    def note(self, message: str) -> None:
        """Tell the user something of the result."""
        self.emit(Note(message))

    def report_unbounded(self) -> None:
        """State that the objective improves without end. It counts only beside a solution."""
        if self.best is not None:
            self.unbounded = True
            self.emit(Unbounded(self.clock.seconds()))

    @property
    def first_closed(self) -> bool:
        """Whether the bounds on the first objective meet, or there is no optimum."""
        return self.unbounded or not exceeds(self.upper, self.lower, self.scale)

    @property
    def closed(self) -> bool:
        """Whether nothing is left to prove."""
        if not (self.first_closed and self.wants_front):
            return self.first_closed
        points = [point.objectives for point in self.front]
        return first_opening(points, self.floors, self.second_step, self.scale) is None

    @contextmanager
    def portion(self, seconds: float, evaluations: int | None = None) -> Iterator[None]:
        """Give a block only part of what is left of the budget."""
        saved = self._deadline, self.evaluation_limit
        self._deadline = min(self._deadline, self.clock.seconds() + seconds)
        if evaluations is not None:
            limit = self.evaluations + evaluations
            self.evaluation_limit = min(limit, self.evaluation_limit or limit)
        try:
            yield
        finally:
            self._deadline, self.evaluation_limit = saved


def fault_of(verdict: Check, stated: float | None, scale: float) -> str | None:
    """Why a solution cannot be accepted, if so."""
    if verdict.violations:
        others = len(verdict.violations) - 1
        return f"{verdict.violations[0]}" + (f" (and {others} more)" if others else "")
    if verdict.objective is None or not math.isfinite(verdict.objective):
        return "the checker could not cost the solution"
    fair = verdict.objective, verdict.objective - verdict.terms.get(ROUNDING, 0.0)
    if stated is not None and not any(
        math.isfinite(stated) and meets(stated, value, scale) for value in fair
    ):
        return f"false objective: stated {number(stated)}, checked {number(verdict.objective)}"
    return None
