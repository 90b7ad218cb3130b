"""What a formulation imposes beyond the problem's rules. It keeps an optimum only until changed."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from lrip_models.errors import InputError, require_mapping

Widened = Mapping[str, float | None]  # `limits` of `build_model`


@dataclass(frozen=True)
class Limit:
    """A limit, with the changes under which it provably still keeps an optimum.

    Variables go by their paths without indices, as in "timetable.start". A change to any variable
    that is not listed may make the limit matter.
    """

    name: str
    statement: str  # completes "the model holds only solutions in which …"
    kind: Literal["whole", "real", "removable", "fixed"]
    lifting: str  # an argument of `build_model` that widens it
    in_force: bool = True  # False where the instance's own rules imply it
    indifferent_to: str = ""  # the variables that changes may use in any way
    allows_lowering: str = ""  # those that changes may cap, or charge for
    # Changes that stay the same under each of these renamings of ids are harmless too.
    symmetries: Sequence[Mapping[str, str]] = ()


def require_settable(widened: Widened, limits: Sequence[Limit]) -> None:
    require_mapping(widened, "limits", '{"order_multiple": 1000}')
    known = {limit.name: limit for limit in limits}
    for name, value in widened.items():
        if name not in known:
            choices = f"its limits are {', '.join(known)}" if known else "it has none"
            raise InputError(f"limits: this formulation has no limit {name!r}; {choices}")
        if not _fits(value, known[name].kind):
            raise InputError(f"limits: {name} cannot be {value!r:.40}; give {known[name].lifting}")


def _fits(value: object, kind: str) -> bool:
    if value is None:
        return kind == "removable"
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    number = float(value)
    return 0 <= number < math.inf and (kind == "real" or (kind == "whole" and number.is_integer()))


def set_to(name: str, value: float | None) -> str:
    """Write the argument of `build_model` that gives a limit this value."""
    return f'limits={{"{name}": {"None" if value is None else format(value, ".6g")}}}'
