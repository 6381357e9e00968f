"""What an instance's class says of a field, from which its workbook form is derived."""

from typing import Literal

Shape = Literal["full", "shared", "choices", "count"]

PLACES = "places"
"""An index over the machines and then the depot."""


class About:
    """A note for the planner, and the kinds of thing that index the field, outermost first.

    | `shape` | The field holds |
    | `full` | a value for every index |
    | `shared` | the same, but a number may stand for a whole list |
    | `choices` | `(index, value)` pairs for some of the last kind; `value` is their heading |
    | `count` | just how many there are of the last kind |
    """

    def __init__(self, note: str, *by: str, shape: Shape = "full", value: str = "") -> None:
        self.note = note
        self.by = by
        self.shape = shape
        self.value = value
