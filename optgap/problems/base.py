"""What all problems have in common."""

import math
from typing import Any

from pydantic import BaseModel, ConfigDict

from optgap.registry import problems, resolve


class Record(BaseModel):
    """An immutable, validated part of a file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def to_dict(self) -> dict[str, Any]:
        """The record as it stands in a JSON file."""
        return self.model_dump(mode="json", exclude_none=True)


class Solution(Record):
    """The decisions of a problem. Only their form is validated; the checker judges the rest."""


class Instance(Record):
    """The data of one problem to solve."""

    problem: str = ""
    """May be left out where the class, or the only problem of a user's, tells it."""
    name: str = ""

    def describe(self) -> str:
        """The instance's dimensions in a few words."""
        problem = problems().get(self.problem)
        sizes = sizes_of(self) if problem and problem.sizes else {}
        # Names are plural, as in `jobs`.
        told = (
            f"{n:,} {name.removesuffix('s') if n == 1 else name}" for name, n in sizes.items() if n
        )
        return ", ".join(told) or self.problem

    def objective_step(self) -> float:
        """A number that the optimum is a multiple of, or 0. Lower bounds are rounded up to it."""
        return 0.0

    def objective_scale(self) -> float:
        """The size below which objectives are compared absolutely, not relatively.

        A term of a cost is a price times an amount, so this is the product of the two smallest
        numbers that differently named fields hold, each at most 1.
        """
        smallest: dict[str, float] = {}
        _note_smallest(self, "", smallest)
        return math.prod(sorted(smallest.values())[:2])

    def second_step(self) -> float:
        """A number that two values of the second objective differ by at least, or 0."""
        return 0.0

    def __repr__(self) -> str:
        return f"<{self.problem} instance '{self.name}': {self.describe()}>"

    __str__ = __repr__


def _note_smallest(value: Any, field: str, smallest: dict[str, float]) -> None:
    if isinstance(value, float):
        if 0 < abs(value) < smallest.get(field, 1.0):
            smallest[field] = abs(value)
    elif isinstance(value, tuple | list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _note_smallest(item, field, smallest)
    elif isinstance(value, BaseModel):
        for name, item in value:
            _note_smallest(item, name, smallest)


def sizes_of(instance: Instance) -> dict[str, float]:
    """What its problem's `sizes` gives; without that, its whole numbers and its lists' lengths."""
    if sizes := problems()[instance.problem].sizes:
        return resolve(sizes)(instance)
    fields = instance.to_dict().items()
    return {k: v if type(v) is int else len(v) for k, v in fields if type(v) in (int, list, dict)}
