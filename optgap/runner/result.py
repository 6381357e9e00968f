"""What a run and a bound computation return."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from html import escape
from typing import Any, Literal, NamedTuple, Self

from optgap.errors import count
from optgap.events import Bound, Finding
from optgap.front import Floor, FrontPoint
from optgap.problems.verdict import number

Status = Literal[
    "optimal", "feasible", "infeasible", "unbounded", "no-solution", "invalid", "error"
]

_UNSOUND = "not a bound in general, so not used"


class TracePoint(NamedTuple):
    """The best checked objective and the best bound at a moment of a run."""

    seconds: float
    objective: float | None
    lower_bound: float | None
    upper_bound: float | None = None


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
    front: tuple[FrontPoint, ...] | None = None
    """With two objectives: the points found, cheapest first. `optimal` says that it is complete."""
    floors: tuple[Floor, ...] = ()
    """With two objectives: bounds on the first that hold within a limit on the second."""

    sense: Literal["min", "max"] = "min"
    upper_bound: float | None = None
    """When maximising, this is the proven bound, and `lower_bound` is just the objective."""
    log: str = ""
    """The end of what a user's method printed."""
    imported: bool = False
    verified: bool = True
    """False for a figure that was imported without its solution, as `timed` is without its time."""
    timed: bool = True
    findings: tuple[Finding, ...] = ()
    """Where a user's model and checker disagree."""
    second_sense: Literal["min", "max"] = "min"
    """When either objective is maximised, a floor is a ceiling, or holds above its limit."""
    rounding: float = 0.0
    """How far an imported objective may be off, going by the digits that were printed."""

    def in_signs(self, sign: int, second_sign: int) -> Self:
        """The run as one whose objectives have these signs. With 1 and 1, both are minimised."""
        result = self if (self.sense == "min") == (sign > 0) else self.mirrored()
        if (result.second_sense == "min") == (second_sign > 0):
            return result
        return replace(result._flipped(1, -1), second_sense="min" if second_sign > 0 else "max")

    def as_minimum(self) -> Self:
        """The run with all its objectives minimised."""
        return self.in_signs(1, 1)

    def _flipped(self, sign: int, second_sign: int) -> Self:
        front = self.front and tuple(
            p._replace(
                objectives=(sign * p.objectives[0] + 0.0, second_sign * p.objectives[1] + 0.0)
            )
            for p in self.front
        )
        floors = tuple(Floor(second_sign * f.within, sign * f.value) for f in self.floors)
        return replace(self, front=front, floors=floors)

    def mirrored(self) -> Self:
        """The same run with the objective negated: a maximum as a minimum, or back."""
        maximum = self.sense == "min"

        def sides(of: Any) -> dict[str, float | None]:
            found, bound = (
                None if v is None else 0.0 - v
                for v in (of.objective, of.lower_bound if maximum else of.upper_bound)
            )
            lower, upper = (found, bound) if maximum else (bound, None)
            return {"objective": found, "lower_bound": lower, "upper_bound": upper}

        changes: dict[str, Any] = sides(self)
        changes["trace"] = tuple(TracePoint(p.seconds, **sides(p)) for p in self.trace)
        changes["bounds"] = tuple(
            replace(b, side="upper" if b.side == "lower" else "lower", value=0.0 - b.value)
            for b in self.bounds
        )
        return replace(self._flipped(-1, 1), sense="max" if maximum else "min", **changes)

    @property
    def valid(self) -> bool:
        """Whether the run ended well, with a checked solution."""
        return self.status in ("optimal", "feasible")

    def refused(self, message: str) -> Self:
        """The run as an invalid one, without anything that it claimed."""
        gone: dict[str, Any] = dict.fromkeys(
            ("objective", "lower_bound", "upper_bound", "solution")
        )
        gone |= {"trace": (), "floors": (), "front": None if self.front is None else ()}
        return replace(self, status="invalid", message=message, **gone)

    def to_dict(self) -> dict[str, Any]:
        """What `optgap solve --json` prints."""
        record = {f.name: getattr(self, f.name) for f in fields(self)}
        record["trace"] = [point._asdict() for point in self.trace]
        record["bounds"] = [_finite(asdict(bound)) for bound in self.bounds]
        del record["front"], record["floors"], record["findings"], record["second_sense"]
        if not self.rounding:
            del record["rounding"]
        if self.findings:
            record["findings"] = [finding._asdict() for finding in self.findings]
        if self.second_sense == "max":
            record["second_sense"] = "max"
        for item in [record, *record["trace"]] if self.sense == "min" else ():
            del item["upper_bound"]
        if self.front is not None:
            record["front"] = [
                {**p._asdict(), "objectives": list(p.objectives)} for p in self.front
            ]
            record["floors"] = [_finite(floor._asdict()) for floor in self.floors]
        return record

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        trace = tuple(TracePoint(**point) for point in record["trace"])
        beyond = -math.inf if record.get("sense") == "max" else math.inf
        parts: dict[str, Any] = {
            "trace": trace,
            "bounds": tuple(
                Bound(**_infinite(bound, -math.inf if bound["side"] == "upper" else math.inf))
                for bound in record["bounds"]
            ),
            "floors": tuple(
                Floor(**_infinite(floor, beyond)) for floor in record.get("floors", ())
            ),
            "findings": tuple(Finding(**finding) for finding in record.get("findings", ())),
        }
        if "front" in record:
            points = ({**p, "objectives": tuple(p["objectives"])} for p in record["front"])
            parts["front"] = tuple(FrontPoint(**point) for point in points)
        return cls(**{**record, **parts})

    def __repr__(self) -> str:
        title, rows = self._described()
        return "\n".join([title, *(f"  {name:<12} {text}" for name, text in rows)])

    def _repr_html_(self) -> str:
        return _html_table(*self._described())

    def _described(self) -> tuple[str, list[tuple[str, str]]]:
        side, bound = (
            ("lower", self.lower_bound) if self.sense == "min" else ("upper", self.upper_bound)
        )
        shown = {
            "status": self.status,
            "objective": None if self.objective is None else number(self.objective),
            f"{side} bound": None if bound is None else number(bound),
            "front": _describe(self.front) if self.front else None,
            "time": f"{self.seconds:.2f} s"
            + (f", {count(self.evaluations, 'evaluation')}" if self.evaluations else ""),
            "note": self.message or None,
        }
        title = f"{self.instance} ({self.problem}), {self.method}, seed {self.seed}"
        return title, [(name, text) for name, text in shown.items() if text is not None]


@dataclass(frozen=True, repr=False)
class Bounds:
    """The optimum lies from `lower` to `upper`. Either is None if nothing is known of that side."""

    problem: str
    instance: str
    lower: float | None
    upper: float | None
    bounds: tuple[Bound, ...]
    status: Status
    """`optimal` if the two meet; `infeasible` or `unbounded` if that is proven."""
    message: str = ""
    ideal: tuple[float, float] | None = None
    """With two objectives: a point that no solution beats in either."""
    floors: tuple[Floor, ...] = ()
    findings: tuple[Finding, ...] = ()

    @classmethod
    def from_result(cls, result: Result) -> Self:
        """Sum up a run of the bounds."""
        if "max" in (result.sense, result.second_sense):
            twin = cls.from_result(result.as_minimum())
            signs = [1 if sense == "min" else -1 for sense in (result.sense, result.second_sense)]
            sides = (twin.lower, twin.upper)[:: signs[0]]
            lower, upper = (None if v is None else signs[0] * v + 0.0 for v in sides)
            best = twin.ideal and (signs[0] * twin.ideal[0], signs[1] * twin.ideal[1])
            return replace(
                twin,
                lower=lower,
                upper=upper,
                bounds=result.bounds,
                ideal=best,
                floors=result.floors,
            )
        uppers = [b.value for b in result.bounds if b.valid and b.side == "upper"]
        upper = None if result.status == "infeasible" else min(uppers, default=None)
        about = result.problem, result.instance
        lower, ideal = result.lower_bound, None
        least = max((f.within for f in result.floors if f.value == math.inf), default=None)
        if lower is not None and least is not None:
            ideal = lower, least
        verdict = result.status, result.message
        return cls(
            *about, lower, upper, result.bounds, *verdict, ideal, result.floors, result.findings
        )

    def to_dict(self) -> dict[str, Any]:
        """What `optgap bound --json` prints."""
        record = {**asdict(self), "bounds": [_finite(asdict(bound)) for bound in self.bounds]}
        record["floors"] = [_finite(floor._asdict()) for floor in self.floors]
        del record["findings"]
        if self.findings:
            record["findings"] = [finding._asdict() for finding in self.findings]
        return {k: v for k, v in record.items() if self.floors or k not in ("ideal", "floors")}

    def _title(self) -> str:
        lower, upper = ("unknown" if v is None else number(v) for v in (self.lower, self.upper))
        verdict = {
            "infeasible": "there is no solution",
            "unbounded": "there is no optimum, as the objective is unbounded",
            "optimal": f"the optimum is {upper}",
        }.get(self.status, f"the optimum is from {lower} to {upper}")
        return f"{self.instance} ({self.problem}): {verdict}"

    def _repr_html_(self) -> str:
        rows = [
            (b.name, b.side, number(b.value), f"{b.seconds:.2f} s", "" if b.valid else _UNSOUND)
            for b in self.bounds
        ]
        return _html_table(" ".join([f"{self._title()}.", self.message]).strip(), rows)

    def __repr__(self) -> str:
        lines = [self._title()]
        for b in self.bounds:
            remark = "" if b.valid else f"  {_UNSOUND}"
            lines.append(
                f"  {b.name:<18} {b.side}  {number(b.value):>15}  {b.seconds:6.2f} s{remark}"
            )
        if self.ideal:
            lines.append("  ideal point: no solution beats {:,.6g} or {:,.6g}".format(*self.ideal))
        return "\n".join(lines + [f"  note: {self.message}"] * bool(self.message))


def _html_table(caption: str, rows: Sequence[Sequence[str]]) -> str:
    """For Jupyter."""
    cells = ("".join(f"<td>{escape(text)}</td>" for text in row) for row in rows)
    return f"<p>{escape(caption)}</p><table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


def _describe(front: tuple[FrontPoint, ...]) -> str:
    ends = ["({:,.6g}, {:,.6g})".format(*point.objectives) for point in (front[0], front[-1])]
    proven = sum(point.proven for point in front)
    return f"{count(len(front), 'point')}, {proven} proven: {' to '.join(dict.fromkeys(ends))}"


def _finite(record: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so a bound that proves infeasibility has the value null."""
    return {**record, "value": None if math.isinf(record["value"]) else record["value"]}


def _infinite(record: dict[str, Any], infinity: float) -> dict[str, Any]:
    return {**record, "value": infinity if record["value"] is None else record["value"]}
