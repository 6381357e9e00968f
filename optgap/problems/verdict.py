"""What a checker says of a solution."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

ROUNDING = "rounding"
"""The term for what it would cost to mend the rules that a solution misses within the tolerance.
With it, no accepted solution costs less than one that keeps every rule exactly."""

HELPED = (
    "a solver set entries that its dict leaves out to more than 0, so the result is not the "
    "method's alone. Give those entries as 0, or as None to leave them to the solver"
)

_SHOWN = 8
"""Violations of one rule in the text for people. The JSON lists all."""


@dataclass(frozen=True)
class Violation:
    """One broken rule. The message gives the indices and the amount."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Check:
    """A checker's verdict. `objective` is None when the solution is too damaged to cost."""

    objective: float | None
    terms: Mapping[str, float] = field(default_factory=dict)
    violations: tuple[Violation, ...] = ()
    second: float | None = None
    """The second objective, where the problem has one."""
    remark: str = ""
    """What a user should know of a solution that is accepted all the same."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "violations", tuple(self.violations))

    @property
    def feasible(self) -> bool:
        """Whether the solution breaks no rule."""
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        """What `optgap check --json` prints."""
        return {
            "feasible": self.feasible,
            "objective": self.objective,
            **({} if self.second is None else {"objectives": [self.objective, self.second]}),
            "terms": dict(self.terms),
            "violations": [asdict(violation) for violation in self.violations],
        }

    def __str__(self) -> str:
        lines = ["feasible" if self.feasible else "refused"]
        if self.objective is not None:
            lines[0] += f", objective {number(self.objective)}"
        if self.second is not None:
            lines[0] += f", second objective {number(self.second)}"
        lines += [f"  {name}: {number(value)}" for name, value in self.terms.items()]
        lines += [f"  note: {self.remark}"] * bool(self.remark)
        for rule, times in Counter(violation.rule for violation in self.violations).items():
            broken = [violation for violation in self.violations if violation.rule == rule]
            lines += [f"  broken rule {violation}" for violation in broken[:_SHOWN]]
            if times > _SHOWN:
                lines.append(f"  ... and {times - _SHOWN} more of {rule}")
        return "\n".join(lines)


def with_rounding(terms: Mapping[str, float], mending: float) -> dict[str, float]:
    """The terms, and the cost of mending if there is any."""
    return {**terms, ROUNDING: mending} if mending else dict(terms)


def number(value: float) -> str:
    """A value for people: ten significant digits at most, and no trailing zeros."""
    return f"{value + 0.0:,.10g}"
