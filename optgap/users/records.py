"""Instances and solutions of a problem that declares no classes: any JSON object."""

import math
from collections.abc import Mapping
from typing import Any

from pydantic import ConfigDict, model_validator

from optgap.errors import InputError
from optgap.problems.base import Instance, Record, Solution
from optgap.problems.validation import plain


class _Open(Record):
    """Its keys are attributes, and items too."""

    def __getitem__(self, key: str) -> Any:
        return getattr(self, key)

    def __getattribute__(self, name: str) -> Any:
        # Pydantic's old method names, such as `json` and `copy`, must not hide a key.
        if name in ("copy", "dict", "json", "schema", "validate", "construct"):
            return (self.model_extra or {}).get(name) or super().__getattribute__(name)
        return super().__getattribute__(name)

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")


class AnyInstance(_Open, Instance):
    """A user's problem."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _as_json(cls, fields: Any) -> Any:
        fields = plain(fields)
        _require_json(fields, "")
        return fields


class AnySolution(_Open, Solution):
    """Variables by name. Their indices become text, as in JSON: `(1, 2)` is `"1,2"`."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _as_json(cls, fields: Any) -> Any:
        fields = _with_text_keys(plain(fields))
        _require_json(fields, "")
        return fields


def index_text(index: Any) -> str:
    """An index as a key of a JSON object."""
    return ",".join(map(str, index)) if isinstance(index, tuple) else str(index)


def _with_text_keys(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {index_text(key): _with_text_keys(item) for key, item in value.items()}
    return [_with_text_keys(item) for item in value] if isinstance(value, list) else value


def _require_json(value: Any, place: str) -> None:
    """A study saves what it is given, and must get the same back."""
    if isinstance(value, dict):
        for key, item in value.items():
            if not isinstance(key, str):
                cause = f"has the key {key!r:.40}, but JSON has only text; use a list, or text"
                raise InputError(cause, place=place)
            _require_json(item, f"{place}.{key}".lstrip("."))
    elif isinstance(value, list):
        for i, item in enumerate(value):
            if type(item) is not int:
                _require_json(item, f"{place}[{i}]")
    elif isinstance(value, float) and not math.isfinite(value):
        raise InputError("must be a finite number; for no limit write 1e9, or null", place=place)
    elif not isinstance(value, str | int | float | None):
        raise InputError(f"is a {type(value).__name__}, which JSON cannot hold", place=place)
