"""The parts that all instance and solution schemas are made of."""

import numbers
from collections.abc import Iterable
from typing import Annotated, Any, Final, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

INSTANCE_FORMAT: Final = "lrip-instance/1"
LARGEST_NUMBER = 1e15  # above this, doubles lose whole units and solvers see infinity


def _whole_number_as_text(value: Any) -> Any:
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    return str(value) if whole else value


def _printable(value: Any) -> Any:
    if isinstance(value, str) and any(ord(c) < 32 or 127 <= ord(c) < 160 for c in value):
        raise ValueError(f"{value!r} holds a control character")
    return value


_FINITE: dict[str, Any] = {"strict": True, "allow_inf_nan": False, "le": LARGEST_NUMBER}
Number = Annotated[float, Field(ge=-LARGEST_NUMBER, **_FINITE)]
NonNegative = Annotated[float, Field(ge=0, **_FINITE)]
Positive = Annotated[float, Field(gt=0, **_FINITE)]
Name = Annotated[str, BeforeValidator(_printable)]
Id = Annotated[
    str, Field(min_length=1), BeforeValidator(_printable), BeforeValidator(_whole_number_as_text)
]


class Schema(BaseModel):
    """Immutable data that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class Site(Schema):
    """A place. It needs no coordinates where a matrix gives the distances."""

    id: Id
    x: Number | None = None
    y: Number | None = None


class Instance(Schema):
    """An instance of any problem. Its attributes are the keys of its JSON file."""

    format: Literal["lrip-instance/1"] = INSTANCE_FORMAT
    problem: str
    name: Name = "unnamed"


class Solution(Schema):
    """A solution of any problem. Its attributes are the keys of its JSON file."""


def require_unique(places: Iterable[tuple[str, str]]) -> None:
    """Take pairs of an id and where it stands, and refuse the first repeated id."""
    first: dict[str, str] = {}
    for name, place in places:
        if name in first:
            raise ValueError(f"{place}: duplicate id {name!r}, already used by {first[name]}")
        first[name] = place
