"""The optional names of an instance's jobs, products, periods and so on."""

import re
import unicodedata
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from optgap.errors import InputError
from optgap.problems.base import Instance, Record
from optgap.problems.fields import require_shape

ALL, ALL_PERIODS, DEPOT, NOTE = "(all)", "(all periods)", "(depot)", "(note)"
"""Words of a workbook that stand where a name could."""

MAX_LENGTH = 200


def noun(kind: str) -> str:
    """`product` for `products`."""
    return kind.removesuffix("s")


def default_name(kind: str, index: int) -> str:
    """What a table shows where there is no name. It counts from 0, as the checkers do."""
    return str(index) if kind == "operations" else f"{noun(kind)} {index}"


def name_key(name: str) -> str:
    """What two names share if they differ only in case, spacing or the script of their digits."""
    if not name.isascii():
        letters = unicodedata.normalize("NFKC", name)
        visible = (letter for letter in letters if unicodedata.category(letter) != "Cf")
        name = "".join(str(unicodedata.decimal(letter, letter)) for letter in visible)
    return " ".join(name.casefold().split())


def clean_name(name: Any) -> str:
    """A name with single spaces, or a `ValueError` if it cannot be one."""
    if isinstance(name, bool) or not isinstance(name, str | int):
        raise ValueError(f"expected a name as text, found {name!r:.40}")
    text = " ".join(str(name).split())
    if not name_key(text):
        raise ValueError("a name must not be empty")
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a name has at most {MAX_LENGTH} characters, found {len(text):,}")
    if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        raise ValueError(f"a name must not hold control characters, found {text!r:.40}")
    if name_key(text) in (ALL, ALL_PERIODS, DEPOT, NOTE):
        raise ValueError(f"'{text}' has a meaning of its own in a workbook, and cannot be a name")
    return text


def as_numbers(names: Sequence[str]) -> list[float] | None:
    """The names' values, if all are numbers such as the 10, 20, 30 of a routing sheet."""
    keys = [name_key(name) for name in names]
    numeric = all(re.fullmatch(r"\d+([.,]\d+)?", key) for key in keys)
    return [float(key.replace(",", ".")) for key in keys] if numeric else None


def _distinct(names: tuple[str, ...]) -> tuple[str, ...]:
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name_key(name), index) != index:
            raise InputError(f"'{name}' appears twice", place=f"[{index}]")
    return names


def _ascending(names: tuple[str, ...]) -> tuple[str, ...]:
    if (numbers := as_numbers(names)) and numbers != sorted(numbers):
        raise ValueError("operations that are named by numbers must be in ascending order")
    return names


NameList = Annotated[
    tuple[Annotated[str, BeforeValidator(clean_name)], ...], AfterValidator(_distinct)
]
OperationNames = tuple[Annotated[NameList, AfterValidator(_ascending)], ...]


class Names(Record):
    """A list of names for each kind of thing. Any kind may be left out."""

    WITHIN: ClassVar[dict[str, str]] = {}
    """The kinds that have a list for each thing of another kind, as operations have by job."""

    def without_defaults(self) -> Self | None:
        """The names that say more than a number does."""

        def is_default(kind: str, listed: Any) -> bool:
            lists = listed if kind in self.WITHIN else [listed]
            return any(lists) and all(
                name == default_name(kind, i) for names in lists for i, name in enumerate(names)
            )

        kept = self.model_copy(update={k: None for k, v in self if v and is_default(k, v)})
        return kept if any(listed is not None for _, listed in kept) else None


class NamedInstance(Instance):
    """An instance with a field `names`. No method reads it."""

    if TYPE_CHECKING:
        names: Names | None = None

    def counts(self) -> dict[str, Any]:
        """How many there are of each kind that can be named; a list for a kind within another."""
        raise NotImplementedError

    @field_validator("names", check_fields=False)
    @classmethod
    def _telling(cls, names: Names | None) -> Names | None:
        return names and names.without_defaults()

    @model_validator(mode="after")
    def _one_name_each(self) -> Self:
        if self.names is None:
            return self
        for kind, size in self.counts().items():
            if (listed := getattr(self.names, kind)) is None:
                continue
            if owner := self.names.WITHIN.get(kind):
                require_shape(f"names.{kind}", listed, (len(size), noun(owner)))
                for i, (inner, length) in enumerate(zip(listed, size, strict=True)):
                    require_shape(f"names.{kind}[{i}]", inner, (length, noun(kind)))
            else:
                require_shape(f"names.{kind}", listed, (size, noun(kind)))
        return self

    def name_of(self, kind: str, *indices: int) -> str | None:
        """A thing's name, if it exists and has one. An operation's indices are job and step."""
        found: Any = getattr(self.names, kind, None)
        for index in indices:
            found = found[index] if found and 0 <= index < len(found) else None
        return found

    def label(self, kind: str, *indices: int) -> str:
        """For a table: the name, or else such as `product 3`."""
        return self.name_of(kind, *indices) or default_name(kind, indices[-1])

    def tag(self, kind: str, *indices: int) -> str:
        """For a message, after the noun: the name in quotes, or else the index."""
        name = self.names and self.name_of(kind, *indices)
        return f"'{name}'" if name else str(indices[-1])

    def tags(self, kind: str, indices: Sequence[int]) -> str:
        """Several of those, as a list."""
        return f"[{', '.join(self.tag(kind, index) for index in indices)}]"
