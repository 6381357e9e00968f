"""What a run and a bound computation return."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal, NamedTuple, Self

from optgap.errors import count
from optgap.problems.verdict import number
from optgap.run import Bound

Status = Literal["optimal", "feasible", "infeasible", "no-solution", "invalid", "error"]


class TracePoint(NamedTuple):
    """The best checked objective and the best bound at a moment of a run."""

    seconds: float
    objective: float | None
    lower_bound: float | None


@dataclass(frozen=True, repr=False)
class Result:
    """One run. `objective` is the checker's figure for `solution`, never the method's own."""

    problem: str
    instance: str
    method: str
    seed: int
    status: Status
    objective: float | None
    lower_bound: float | None
    seconds: float
    evaluations: int
    solution: dict[str, Any] | None
    trace: tuple[TracePoint, ...]
    message: str = ""
    overheads: Mapping[str, float] = field(default_factory=dict)
    """Seconds off the clock, for imports, compilation and checking."""
    bounds: tuple[Bound, ...] = ()
    """The named bounds that the method worked out on its way."""

    @property
    def valid(self) -> bool:
        """Whether the run ended well, with a checked solution."""
        return self.status in ("optimal", "feasible")

    def to_dict(self) -> dict[str, Any]:
        """What `optgap solve --json` prints."""
        record = {f.name: getattr(self, f.name) for f in fields(self)}
        record["trace"] = [point._asdict() for point in self.trace]
        record["bounds"] = [_bound_dict(bound) for bound in self.bounds]
        return record

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        trace = tuple(TracePoint(**point) for point in record["trace"])
        bounds = tuple(
            Bound(**{**bound, "value": float("inf") if bound["value"] is None else bound["value"]})
            for bound in record["bounds"]
        )
        return cls(**{**record, "trace": trace, "bounds": bounds})

    def __repr__(self) -> str:
        lines = [f"{self.instance} ({self.problem}), {self.method}, seed {self.seed}"]
        shown = {
            "status": self.status,
            "objective": None if self.objective is None else number(self.objective),
            "lower bound": None if self.lower_bound is None else number(self.lower_bound),
            "time": f"{self.seconds:.2f} s"
            + (f", {count(self.evaluations, 'evaluation')}" if self.evaluations else ""),
            "note": self.message or None,
        }
        return "\n".join(lines + [f"  {k:<12} {v}" for k, v in shown.items() if v is not None])


@dataclass(frozen=True, repr=False)
class Bounds:
    """The optimum lies from `lower` to `upper`. Either is None if nothing is known of that side."""

    problem: str
    instance: str
    lower: float | None
    upper: float | None
    bounds: tuple[Bound, ...]
    status: Status
    """`optimal` if the two meet, `infeasible` if it is proven that there is no solution."""
    message: str = ""

    @classmethod
    def from_result(cls, result: Result) -> Self:
        """Sum up a run of the bounds."""
        uppers = [b.value for b in result.bounds if b.valid and b.side == "upper"]
        upper = None if result.status == "infeasible" else min(uppers, default=None)
        about = result.problem, result.instance
        return cls(*about, result.lower_bound, upper, result.bounds, result.status, result.message)

    def to_dict(self) -> dict[str, Any]:
        """What `optgap bound --json` prints."""
        return {**asdict(self), "bounds": [_bound_dict(bound) for bound in self.bounds]}

    def __repr__(self) -> str:
        lower, upper = ("unknown" if v is None else number(v) for v in (self.lower, self.upper))
        verdict = {
            "infeasible": "there is no solution",
            "optimal": f"the optimum is {upper}",
        }.get(self.status, f"the optimum is from {lower} to {upper}")
        lines = [f"{self.instance} ({self.problem}): {verdict}"]
        for b in self.bounds:
            remark = "" if b.valid else "  not a valid bound here"
            lines.append(
                f"  {b.name:<18} {b.side}  {number(b.value):>15}  {b.seconds:6.2f} s{remark}"
            )
        return "\n".join(lines + [f"  note: {self.message}"] * bool(self.message))


def _bound_dict(bound: Bound) -> dict[str, Any]:
    """JSON has no infinity, so a bound that proves infeasibility has the value null."""
    return {**asdict(bound), "value": None if bound.value == float("inf") else bound.value}
