"""Turns raw data into a validated record, or into one message with the place and the cause."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from optgap.errors import InputError, suggest

Model = TypeVar("Model", bound=BaseModel)

_WORDING = {
    "missing": "is missing",
    "finite_number": "must be a finite number",
    "tuple_type": "expected a list",
    "model_type": "expected an object with keys",
    "int_from_float": "expected a whole number",
    "int_type": "expected a whole number",
    "float_type": "expected a number",
    "bool_type": "expected true or false",
    "bool_parsing": "expected true or false",
    "string_type": "expected text",
    "too_long": "has {actual_length} entries; at most {max_length} are allowed",
    "greater_than_equal": "must be at least {ge:g}",
    "greater_than": "must be above {gt:g}",
    "less_than_equal": "must be at most {le:g}",
    "less_than": "must be below {lt:g}",
}


def validate(model: type[Model], data: Any, file: object = None) -> Model:
    """Build `model` from `data`, or raise an `InputError` on the first fault."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        faults = failure.errors(include_url=False)
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    fault = min(faults, key=lambda fault: fault["type"] != "extra_forbidden")
    place = _path(fault["loc"])
    error = fault.get("ctx", {}).get("error")
    if isinstance(error, InputError):
        inner = error.place or ""
        joint = "." if place and inner[:1].isalpha() else ""
        raise InputError(error.cause, file, place + joint + inner)
    if fault["type"] == "extra_forbidden":
        *parents, key = fault["loc"]
        known = _keys(model) if parents else model.model_fields
        raise InputError(f"unknown key '{key}'; {suggest(str(key), known)}", file, _path(parents))
    raise InputError(str(error) if error else _cause(fault), file, place)


def validate_solution(model: type[Model], data: Any, file: object = None) -> Model:
    """`validate`, with the keys of a solution named where the fault lies in those."""
    try:
        return validate(model, data, file)
    except InputError as error:
        keys = list(model.model_fields)
        if isinstance(data, Mapping) and data.keys() == set(keys):
            raise
        listed = ", ".join(f"'{key}'" for key in keys)
        form = f"the key{'s' * (len(keys) > 1)} {listed}" if keys else "variables by their names"
        cause = f"{error.cause}{'' if error.cause.endswith('?') else '.'} A solution has {form}"
        raise InputError(cause, error.file, error.place) from None


def plain(value: Any) -> Any:
    """Arrays, tuples, sets and NumPy's numbers as JSON would hold them."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        return [plain(item) for item in (sorted(value) if isinstance(value, Set) else value)]
    return value


def _cause(fault: Mapping[str, Any]) -> str:
    context = fault.get("ctx", {})
    if fault["type"] == "too_short":
        least = context["min_length"]
        return "must not be empty" if least == 1 else f"needs at least {least} entries"
    wording = _WORDING.get(fault["type"])
    cause = wording.format(**context) if wording else fault["msg"][0].lower() + fault["msg"][1:]
    if isinstance(fault["input"], str | int | float):
        cause += f", found {fault['input']!r:.40}"
    return cause


def _path(location: Iterable[int | str]) -> str:
    """`jobs[2][0]`. The names in angle brackets tag the branches of a union, and are left out."""
    steps = (step for step in location if not str(step).startswith("<"))
    return "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps).lstrip(".")


def _keys(model: type[BaseModel]) -> list[str]:
    """The keys of the records nested in a model."""
    nested = model.model_json_schema().get("$defs", {}).values()
    return list(dict.fromkeys(key for part in nested for key in part.get("properties", ())))
