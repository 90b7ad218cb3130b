"""Turn plain data into a schema's object, or into a short error that names the place."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from lrip_models.core.keys import schema_within
from lrip_models.errors import InputError, suggestion

Model = TypeVar("Model", bound=BaseModel)
Path = Sequence[int | str]

MOST_FAULTS = 50
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "text",
    "tuple_type": "a list",
    "list_type": "a list",
    "dict_type": "an object",
    "model_type": "an object",
    "bool_type": "true or false",
    "finite_number": "a finite number",
}


def parse(schema: type[Model], data: object, source: str) -> Model:
    if isinstance(found := faults_in(schema, data, source), list):
        raise one_error(found, source)
    return found


def faults_in(
    schema: type[Model],
    data: object,
    source: str,
    locate: Callable[[Path], str | None] = lambda _: None,
    is_reported: Callable[[Path], bool] | None = None,
) -> Model | list[str]:
    """Return the object, or its faults. `locate` may name the cell that a path came from."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        faults = _root_causes(error.errors(include_url=False))
    fresh = [fault for fault in faults if not (is_reported and is_reported(fault["loc"]))]
    lines = [
        f"{locate(f['loc']) or source}: {_describe(schema, data, f)}" for f in fresh[:MOST_FAULTS]
    ]
    return lines + [""] * (len(fresh) - len(lines))


def one_error(faults: Sequence[str], source: str) -> InputError:
    more = len(faults) - MOST_FAULTS
    return InputError(
        "\n".join([*faults[:MOST_FAULTS], *[f"{source}: and {more} more faults"] * (more > 0)])
    )


def _root_causes(faults: Sequence[ErrorDetails]) -> list[ErrorDetails]:
    """Put unknown keys first. A list is not too short just because its items are faulty."""
    kept = [fault for fault in faults if fault["type"] != "too_short" or not fault["input"]]
    return sorted(kept or faults, key=lambda fault: fault["type"] != "extra_forbidden")


def _describe(schema: type[BaseModel], data: object, fault: ErrorDetails) -> str:
    """Put one of Pydantic's faults into plain words, with its place in the data."""
    path: Path = fault["loc"]
    kind = fault["type"]
    value = fault["input"]
    if kind == "extra_forbidden":
        *path, key = path
        cause = f"unknown key {key!r}{suggestion(str(key), _keys_at(schema, path))}"
    elif kind == "missing":
        *path, key = path
        cause = f"the key {key!r} is missing"
    elif kind == "value_error":
        cause = str(fault["ctx"]["error"])
    elif kind in ("too_short", "string_too_short"):
        cause = "must not be empty"
    elif kind == "int_type" and isinstance(value, float) and value.is_integer():
        cause = f"must be a whole number without a point, not {value!r}"
    else:
        cause = f"must be {_expectation(fault)}, not {_shown(value)}"
    place = _place(data, path)
    return f"{place}: {cause}" if place else cause


def _expectation(fault: ErrorDetails) -> str:
    value = fault["input"]
    limits = fault.get("ctx", {})
    if isinstance(value, float) and not math.isfinite(value):
        return "a finite number"
    if limits.get("gt") == 0:
        return "positive"
    if limits.get("ge") == 0:
        return "zero or positive"
    for key, words in (("le", "at most"), ("ge", "at least")):
        if key in limits:
            return f"{words} {limits[key]:g}"
    return str(_EXPECTED.get(fault["type"]) or fault["msg"].removeprefix("Input should be "))


def _shown(value: object) -> str:
    if isinstance(value, float):
        return "NaN" if math.isnan(value) else f"{value:.12g}"
    text = "null" if value is None else repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def _place(data: Any, path: Path) -> str:
    """Write a path as `customers[2] (C3).demand`."""
    place = ""
    for key in path:
        place += f"[{key}]" if isinstance(key, int) else f".{key}"
        try:
            data = data[key]
        except (LookupError, TypeError):
            data = None
        if isinstance(key, int) and isinstance(data, Mapping) and "id" in data:
            place += f" ({_shown(data['id']).strip(chr(39))})"
    return place.removeprefix(".")


def _keys_at(schema: type[BaseModel], path: Path) -> list[str]:
    for key in path:
        if isinstance(key, str) and key in schema.model_fields:
            schema = schema_within(schema.model_fields[key].annotation) or schema
    return list(schema.model_fields)
