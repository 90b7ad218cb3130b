"""A flag's value, such as "12:00" or "3.5 t", in the units of the instance that it changes."""

from typing import Any

from lrip_models.core.data import Data
from lrip_models.core.periods import tidied
from lrip_models.errors import note, warn
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.quantities.conversion import Converter, as_pace, unit_of_the_clock
from lrip_models.formats.quantities.keys import ANGLE, Key, key_of
from lrip_models.formats.quantities.units import NO_UNIT, Unit, unit_of
from lrip_models.formats.quantities.values import (
    DAY,
    LONGEST_CALL,
    MORNING_OR_AFTERNOON,
    ON_THE_CLOCK,
    dotted_time_in,
    may_end_after_noon,
    quantity_of,
    signed,
)
from lrip_models.formats.quantities.vocabulary import UNITS


def in_own_units(
    data: Data, table: str, entry: Data, name: str, value: Any, is_a_difference: bool = False
) -> Any:
    """Convert text as a cell's would be. `data` is the instance, and `entry` the part that changes.

    Raise ValueError with the cause.
    """
    key = key_of(data["problem"], table, (name,))
    if isinstance(value, list):
        return [in_own_units(data, table, entry, name, part) for part in value]
    if isinstance(value, dict) and key.kind != "text" and not value.keys() & {"values", "metric"}:
        return {k: in_own_units(data, table, entry, name, part) for k, part in value.items()}
    may_be_hours = isinstance(value, str) or (data["units"].get("time") and type(value) is float)
    if key.is_time_of_day and may_be_hours and dotted_time_in([str(value)]):
        warn(f"{name}: {value} was taken as a plain number; write a time as 8:30, or add a unit")
    if not isinstance(value, str) or key.kind == "text":
        return value
    if name in ("x", "y") and _is_on_a_sphere(data):
        key = ANGLE
    number, unit = _quantity(value, key)
    if key is ANGLE:
        number = signed(number, unit.hemispheres, name, True)
    if unit.percent and name == "service_level":
        number /= 100
    elif unit.percent:
        if name != "holding_cost" or not entry.get("unit_cost"):
            raise ValueError(
                "only holding_cost can be a percentage, of the depot's unit_cost, and service_level"
            )
        number *= entry["unit_cost"] / 100
    converted = _converted(data, number, unit, key)
    is_a_call = name in ("service_time", "reload_time")
    if is_a_call and unit is ON_THE_CLOCK and number > LONGEST_CALL and ":" in value:
        warn(f"{name}: {value} was taken as hours and minutes; write a unit, as in 15 min or 15 h")
    is_overnight = name == "latest" and (not number or converted < entry["earliest"])
    if unit is ON_THE_CLOCK and is_overnight and not is_a_difference:
        start = entry["earliest"] * number / converted if number else 0
        if may_end_after_noon(start, number, value):
            warn(f"{name}: {value} was taken for the next morning; {MORNING_OR_AFTERNOON}")
        return _converted(data, number + DAY, unit, key)
    return converted


def pace_of(data: Data, speed: Any) -> float:
    """Return the time for a unit of distance. If times have a unit, a plain speed is per hour."""
    if isinstance(speed, bool) or not isinstance(speed, str | int | float):
        raise ValueError(f"must be a speed, such as 50 km/h, not {speed!r:.40}")
    number, unit = _quantity(speed, Key("distance"))
    if not unit and data["units"]["time"]:
        unit = unit_of("per h")
    return _converted(data, *as_pace(number, unit), key_of("", "", ("time_per_distance",)))


def _quantity(typed: str | float, key: Key) -> tuple[float, Unit]:
    style = NumberStyle()
    style.settle()
    return quantity_of(typed, key, NO_UNIT, style)


def _is_on_a_sphere(data: Data) -> bool:
    return bool(data["distance"]["metric"] == "haversine" or data["distance"]["lat_lon"])


def _converted(data: Data, number: float, unit: Unit, key: Key) -> float:
    """An instance without a unit of some kind takes this one, with a warning."""
    converter = Converter(data["units"], "periods_per_year" in data)
    if data["distance"]["metric"] == "haversine":
        converter.adopt(UNITS["km"], "distance")
    known = converter.labels()
    if unit is ON_THE_CLOCK:
        pace = data.get("time_per_distance")
        converter.adopt(unit_of_the_clock(pace if isinstance(pace, int | float) else 1), "time")
    conversion = converter.conversion(unit, key)
    periods = data.get("periods_per_year")
    value = conversion.apply(number, periods)
    if (how := conversion.assumption(periods)) and value != number:
        note(f"{number:g} {unit.text} became {value:.6g}, {how}")
    for kind in sorted(converter.units.keys() - known.keys() - {"money"}):
        label = converter.units[kind].name
        settling = f"--set units.{kind}={label}" if kind in data["units"] else "a plain number"
        warn(
            f"the instance names no unit of {kind}, so all its values of that kind are taken to be "
            f"in {label}, to go with {unit.text!r}; {settling} settles that"
        )
    if unit.above:
        data["units"] |= converter.labels()
    return tidied(value) if unit else value
