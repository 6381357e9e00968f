"""What all problems have in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict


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

    problem: str
    name: str = ""

    def describe(self) -> str:
        """The instance's dimensions in a few words."""
        return self.problem

    def objective_step(self) -> float:
        """A number that the optimum is a multiple of, or 0. Lower bounds are rounded up to it."""
        return 0.0

    def second_step(self) -> float:
        """A number that every value of the second objective is a multiple of, or 0."""
        return 0.0

    def __repr__(self) -> str:
        return f"<{self.problem} instance '{self.name}': {self.describe()}>"

    __str__ = __repr__
