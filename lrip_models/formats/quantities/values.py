"""A value as it is typed: a number with its unit, a time of day, or degrees with a hemisphere."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from lrip_models.formats.numbers import NumberStyle, Role
from lrip_models.formats.quantities.keys import Key
from lrip_models.formats.quantities.units import NO_UNIT, Unit, unit_of, words_of
from lrip_models.formats.quantities.vocabulary import CLOCK

DAY = 1440  # minutes
LONGEST_CALL = 240  # minutes
MORNING_OR_AFTERNOON = "write 17:00 for 5 pm, or 29:00 for 5 am"
ON_THE_CLOCK = Unit("hh:mm", above=CLOCK)

_AFFIXED = re.compile(r"([^\d+.,-]*)([+-]?[\d.,](?:[\d.,' ]*\d)?)(?:[.,]-)?([^\d.,].*)?")
_CLOCK = re.compile(
    r"(\d{1,3})(?:(?:[:h]|\.(?=\d\d ?(?:uhr|[ap]\.?m)))(\d\d)(?::(\d\d(?:\.\d+)?))?)? ?"
    r"(?:([ap])\.?m\.?|(uhr)|h)?",
    re.IGNORECASE,
)
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h(?:rs?|ours?)? ?(\d+) ?m(?:ins?|inutes?)?", re.IGNORECASE)
_DOTTED_CLOCK = re.compile(r"([01]?\d|2[0-4])([.,](00?|15|30?|45))?|0\d(00|15|30|45)")
_PART = r"(\d+(?:[.,]\d+)?)"
_DEGREES = re.compile(
    rf"([NSEW]?) ?([+-]?){_PART} ?[°o]? ?(?:(?<=[°o ]){_PART} ?['\u2032\u2019] ?(?:{_PART} "
    r"?[\"\u2032\u201d']+)?)? ?([NSEW]?)",
    re.IGNORECASE,
)


def clock_text(value: datetime.time | datetime.timedelta) -> str:
    """Write a time as a cell would hold it."""
    if isinstance(value, datetime.time):
        return value.replace(tzinfo=None).isoformat()
    minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")


def without_numpy(value: object) -> object:
    """Return NumPy's numbers, times and arrays as Python's. Nanoseconds would become integers."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if kind in ("m", "M") and hasattr(value, "astype"):
        value = value.astype(f"{kind}8[us]")
    return value.tolist() if hasattr(value, "tolist") else value


def dotted_time_in(typed: Sequence[str]) -> str | None:
    """Return a number such as 8.30 or 0830, if all of these may be times of day in that form."""
    telling = (text for text in typed if re.fullmatch(r".*[.,]30?|0\d{3}", text))
    return next(telling, None) if all(map(_DOTTED_CLOCK.fullmatch, typed)) else None


def may_end_after_noon(start: float, end: float, typed: object) -> bool:
    """Say whether a window, in minutes, is like 9:00 to 5:00, which may lack a "pm"."""
    return 60 <= end < start < DAY / 2 and "m" not in str(typed).lower()


def is_clock_time(cell: object) -> bool:
    found = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    return found is not None and any(found.group(2, 4, 5))


def quantity_of(
    typed: str | float, key: Key, header: Unit, style: NumberStyle, point_is_usual: bool = True
) -> tuple[float, Unit]:
    """Return the number, and the unit that stands with it. Raise ValueError with the cause."""
    text = unicodedata.normalize("NFKC", typed) if isinstance(typed, str) else None
    if key.kind == "time" and (minutes := _minutes(text, typed, key, header)) is not None:
        return minutes, ON_THE_CLOCK
    if text is None:
        return float(typed), NO_UNIT
    if (
        key.kind == "angle"
        and (degrees := _DEGREES.fullmatch(text))
        and re.search("[^-+.,\\d]", text)
    ):
        return _degrees(degrees)
    roles: dict[str, Role] = {"money": "money", "angle": "degrees", "distance": "coordinate"}
    role = roles.get(key.kind, "other")
    if (parts := _AFFIXED.fullmatch(text)) and (parts[1] or parts[3]):
        unit = unit_of(f"{parts[1]} {parts[3] or ''}", key.kind)
        if unit.notation:
            raise ValueError(f"{typed!r} names a form of time, which belongs in a header")
        is_a_factor = key.kind != "number" and ["x"] in map(words_of, parts.groups("")[::2])
        is_negated = "(" in parts[1]  # as accountants write it
        if re.search(r"[^\s()*?-]", unit.text) and not (unit.unknown or is_negated or is_a_factor):
            return style.read(parts[2], point_is_usual, role), unit
    return style.read(text, point_is_usual, role), NO_UNIT


def _minutes(text: str | None, typed: str | float, key: Key, header: Unit) -> float | None:
    """Return None for a plain number, unless the header says that it is a time on the clock."""
    if text is not None and (both := _HOURS_AND_MINUTES.fullmatch(text)):
        return 60.0 * int(both[1]) + int(both[2])
    if text is not None and is_clock_time(text):
        return _on_the_clock(text, key, header)
    plain = str(typed).replace(",", ".")
    if header.notation is None or not re.fullmatch(r"\d+(\.\d+)?", plain):
        return None
    number = float(plain)
    if header.notation == "mm:ss" and number.is_integer():
        return number
    hours, minutes = divmod(round(number * (1 if header.notation == "hhmm" else 100), 6), 100)
    needs_colon = header.notation in ("hh:mm", "mm:ss") and (minutes or hours > 24)
    if needs_colon or minutes >= 60 or not minutes.is_integer():
        raise ValueError(f"{typed!r} is no time in the form {header.notation}")
    return 60 * hours + minutes


def _on_the_clock(text: str, key: Key, header: Unit) -> float:
    """Return the minutes of a time such as 8:30, 1h30 or 2 PM."""
    found = _CLOCK.fullmatch(text)
    assert found
    hours, minutes, seconds = (float(part or 0) for part in found.groups()[:3])
    if max(minutes, seconds) >= 60 or (found[4] and not 1 <= hours <= 12):
        raise ValueError(f"{text!r} is no time of day")
    if header.notation == "mm:ss":
        if found[4] or (found[3] and hours):
            raise ValueError(f"{text!r} is no time in the form mm:ss")
        return minutes + seconds / 60 if found[3] else hours + minutes / 60
    stated = header.above and header.above.name
    is_open = ":" in text and not (key.is_time_of_day or header.notation or found[3])
    if is_open and ((stated == "min" and hours) or (stated == "s" and (hours or minutes))):
        raise ValueError(
            f"{text!r} may be hours or minutes; write (hh:mm) or (mm:ss) in its header"
        )
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "p")
    return 60 * hours + minutes + seconds / 60


def _degrees(found: re.Match[str]) -> tuple[float, Unit]:
    before, sign, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    if max(minutes, seconds) >= 60 or (before and after):
        raise ValueError(f"{found[0]!r} is no latitude or longitude")
    side = (before + after).lower()
    unit = replace(unit_of("°", "angle"), text=f"°{side.upper()}", hemispheres=side)
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if sign == "-" else 1), unit


def signed(degrees: float, hemispheres: str, axis: str, is_the_cells: bool) -> float:
    """Apply the hemisphere that a cell or its header names. One that names both says nothing."""
    kind, own = {"x": ("longitude", "ew"), "y": ("latitude", "ns")}[axis]
    if not set(hemispheres) <= set(own):
        raise ValueError(f"{degrees:g} {hemispheres.upper()} is no {kind}")
    if degrees < 0 and (hemispheres == own[1] or (is_the_cells and hemispheres)):
        raise ValueError(f"{degrees:g} has both a sign and a hemisphere; give one of the two")
    return -degrees if hemispheres == own[1] else degrees
