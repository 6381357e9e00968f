"""All that a run tells the outside. A result is put together from these alone."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from optgap.front import Floor, FrontPoint
from optgap.stall import Gained


@dataclass(frozen=True)
class Bound:
    """A bound on the optimum. One that is not `valid` is shown and never used."""

    name: str
    side: Literal["lower", "upper"]
    value: float
    seconds: float
    valid: bool = True


class Incumbent(NamedTuple):
    """Event: the checker accepted a solution that is at least as good as the best so far."""

    seconds: float
    objective: float
    solution: dict[str, Any]
    second: float | None = None


class Proved(NamedTuple):
    """Event: the lower bound rose. Infinity says that there is no solution."""

    seconds: float
    value: float


class Refused(NamedTuple):
    """Event: the checker refused a solution."""

    message: str


class Note(NamedTuple):
    """Event: something that a user should know of the result, such as a part that `failed`."""

    message: str
    failed: bool = False


class Finding(NamedTuple):
    """Event: a user's model and their checker disagree."""

    model: str
    cause: str
    evidence: str

    def __str__(self) -> str:
        return f"the model '{self.model}' {self.cause}: {self.evidence}"


class Withdrawn(NamedTuple):
    """Event: a checked solution refuted a source of bounds. The others still prove `lower`."""

    source: str
    lower: float


class Unbounded(NamedTuple):
    """Event: from a checked solution, the objective improves without end."""

    seconds: float


class ClockState(NamedTuple):
    """Event: the clock started or went on, or it stopped for `reason`."""

    seconds: float
    reason: str | None


class Finished(NamedTuple):
    """Event: the method returned, or failed with `error`."""

    seconds: float
    evaluations: int
    overheads: dict[str, float]
    error: str | None = None


Claim = Incumbent | FrontPoint | Proved | Floor | Bound | Withdrawn | Unbounded
Event = Claim | Refused | Note | Finding | ClockState | Gained | Finished
