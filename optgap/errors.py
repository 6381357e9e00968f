"""The errors and warnings that are meant for users' eyes."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message names the file, the place and the cause."""

    def __init__(self, cause: str, file: object = None, place: str | None = None) -> None:
        super().__init__(": ".join(str(part) for part in (file, place, cause) if part))
        self.cause = cause
        self.file = file
        self.place = place


class MethodError(RuntimeError):
    """A method cannot go on, for a reason that needs no traceback."""


class InputWarning(UserWarning):
    """The input was usable, but something was assumed or left out."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A clause that points to the nearest known word, or lists them all."""
    choices = list(known)
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f"did you mean '{nearest[0]}'?"
    return f"choose from {', '.join(choices)}" if choices else "there are none to choose from"


def count(number: int, noun: str, plural: str | None = None) -> str:
    """`1 run`, `2 runs`."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
