"""Relative changes: a value times a factor, or plus an amount such as "-1h"."""

import math
from collections.abc import Callable
from typing import Any

from lrip_models.api.typed_values import in_own_units, pace_of
from lrip_models.core.data import Data
from lrip_models.core.periods import tidied
from lrip_models.core.remarks import TIMES
from lrip_models.formats.numbers import NumberStyle

# The keys of a type of vehicle that may be left to the instance, each with that setting.
INHERITED = {
    "capacity": "vehicle_capacity",
    **{key: key for key in ("volume_capacity", "cost_per_distance", "time_per_distance")},
}
PACE = "time_per_distance"


def change_setting(data: Data, name: str, sign: str, value: object) -> None:
    """Change a setting, and with it the values that types of vehicle have in its place."""
    setting = PACE if name == "speed" else name
    key = next((own for own, inherited in INHERITED.items() if inherited == setting), None)
    types = (data.get("vehicle_types") or ()) if key else ()
    own = [entry for entry in types if entry[key] is not None]
    for entry in own:
        change_entry(
            data, "vehicle_types", entry, name if name == "speed" else str(key), sign, value
        )
    is_in_use = not types or len(own) < len(types)
    if is_in_use or (sign == TIMES and data[setting] is not None):
        change_entry(data, "settings", data, name, sign, value)


def change_entry(data: Data, table: str, entry: Data, name: str, sign: str, value: object) -> None:
    """Change one key of an entry. Raise ValueError with the cause."""
    key = PACE if name == "speed" else name
    if key == PACE and data.get("travel_time") is not None:
        raise ValueError("the matrix travel_time gives the times; change travel_time.scale")
    old = entry[key]
    if old is None and table == "vehicle_types" and key in INHERITED:
        old = data[INHERITED[key]]
    if old is None:
        owner = entry.get("id", "the instance")
        raise ValueError(f"{owner} has no {key} to start from; set one, as in {name}=VALUE")
    by = factor_of(value) if sign == TIMES else _amount_of(data, table, entry, name, value)

    def new(number: float) -> float:
        if name != "speed":
            return number * by if sign == TIMES else number + by
        ratio = by if sign == TIMES else 1 + by * number  # of the new speed to the old
        if ratio <= 0:
            raise ValueError("must leave a positive speed")
        return number / ratio

    entry[key] = _mapped(new, old)


def factor_of(value: object) -> float:
    """Take 1.1 or "110%". With a sign, as in "+10%", it would mean something else."""
    factor = value
    if isinstance(value, str) and value[:1].isdigit():
        style = NumberStyle()
        style.settle()
        factor = style.read(value.removesuffix("%").strip()) / (100 if value.endswith("%") else 1)
    if (
        isinstance(factor, bool)
        or not isinstance(factor, int | float)
        or not 0 <= factor < math.inf
    ):
        raise ValueError(f"must be a factor, such as 1.2, not {value!r:.40}")
    return factor


def _amount_of(data: Data, table: str, entry: Data, name: str, value: object) -> float:
    """The sign comes off first, since a time such as 0:30 and a speed cannot have one."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"must be an amount to add, such as 5 or -1h, not {value!r:.40}")
    is_negative = str(value).strip().startswith(("-", "\u2212"))
    size = value.lstrip("+-\u2212 ") if isinstance(value, str) else abs(value)
    if "%" in str(size) and name != "service_level":
        raise ValueError(f"a share needs a factor, as in {name}*=1.1 for 10% more")
    if name == "speed":
        amount = size and 1 / pace_of(data, size)
    else:
        amount = in_own_units(data, table, entry, name, size, is_a_difference=True)
    if isinstance(amount, str):
        raise ValueError(f"only a number can be added, and to a number, not {value!r:.40}")
    return float(-amount if is_negative else amount)


def _mapped(new: Callable[[float], float], old: Any) -> Any:
    """A value may have parts: one for each product, or the corners of a triangle."""
    if isinstance(old, dict):
        return {key: _mapped(new, part) for key, part in old.items()}
    if isinstance(old, list):
        return [_mapped(new, part) for part in old]
    if isinstance(old, bool) or not isinstance(old, int | float):
        raise ValueError("only a number can be changed by * or +")
    number = tidied(new(old))
    return int(number) if isinstance(old, int) and number.is_integer() else number
