"""A method with all its parameters settled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal

from optgap.problems.base import Instance
from optgap.registry import Lazy, Problem, resolve
from optgap.run import Run

CERTIFICATE = "certificate"
"""The name of a bound that a certificate proves."""


@dataclass(frozen=True)
class Method:
    """`target(*arguments, instance, run, **parameters)` runs it."""

    label: str
    """Its name in results."""
    name: str
    """With aliases resolved."""
    kind: Literal["heuristic", "solver", "user"]
    """A heuristic is one of ours: it keeps its own time, and obeys an evaluation budget."""
    target: Lazy
    arguments: tuple[Any, ...] = ()
    parameters: Mapping[str, Any] = field(default_factory=dict)
    first_only: bool = False
    """Of two objectives, only the best point in the first is wanted."""
    source: str = ""
    """A hash of a user's code."""
    problem_source: str = ""
    """A hash of those parts of a user's problem that it runs."""
    restated: bool = True
    """False for one of ours that must see the instance in its own units."""
    written: str = field(default="", compare=False)
    """What to write to get it again, whatever its label."""

    def on(self, problem: Problem) -> "Method":
        """The method as it is for that problem."""
        if not problem.foreign:
            return self
        return replace(self, problem_source=problem.declaration.digest(self.name))

    def load(self) -> Callable[[Instance, Run], object]:
        """Import the method."""
        return partial(resolve(self.target), *self.arguments, **self.parameters)


def certifying(path: str, formulation: str | None = None) -> Method:
    """The method that writes a certificate to a file."""
    target, parameters = "optgap.certificates.certify:certify", {"formulation": formulation}
    return Method(
        CERTIFICATE, "certify", "solver", target, (path,), parameters, True, restated=False
    )


QUICK_BOUNDS = Method(
    "bounds", "quick-bounds", "solver", "optgap.bounds.compute:quick_bounds", first_only=True
)
ALL_BOUNDS = Method(
    "bounds", "all-bounds", "solver", "optgap.hybrids.exact:bracket", first_only=True
)
