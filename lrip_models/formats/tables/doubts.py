"""Warn where all that is typed was understood, but what is not typed leaves room for doubt."""

import re
from collections.abc import Mapping

from lrip_models.core.periods import by_the_period
from lrip_models.formats.quantities.units import Unit
from lrip_models.formats.quantities.values import LONGEST_CALL, dotted_time_in
from lrip_models.formats.quantities.vocabulary import CLOCK, SPAN, UNITS, VOLUME, Named, fits
from lrip_models.formats.tables.account import Account, Column
from lrip_models.formats.tables.grid import normal
from lrip_models.formats.tables.headers import column_flag
from lrip_models.formats.tables.words import ROAD_FACTORS

HOUR = 60.0  # minutes
SHORTEST_DAY = HOUR / 2
LONGEST_DAY = 48 * HOUR
WEEK = 7 * 24 * HOUR
_LIMITS = ("latest", "deadline", "due", "max_route_duration", "max_shift", "max_work_time")
_PACES = ("time_per_distance", "travel_time")
_PIECES = re.compile(r"(?<!per )(?<!/)(?<!/ )\b(unit|item)s?\b", re.IGNORECASE)


def add_doubts(
    account: Account,
    units: Mapping[str, Named],
    periods: float | None,
    overruled: Mapping[str, object],
) -> None:
    """`units` are the instance's. `overruled` has the values that arguments and flags give."""
    columns = [c for c in account.columns() if c.cells and c.name not in overruled]
    for kind in "load", VOLUME, "time", "distance":
        _doubt_plain_columns([c for c in columns if _kind(c) == kind], kind, units, account)
    for kind in "load", VOLUME:
        _doubt_own_units([column for column in columns if _kind(column) == kind], account)
    _doubt_the_period(columns, periods, account)
    _doubt_the_pace(columns, units, overruled, account)
    for column in columns:
        _doubt_dotted_times(column, account)
        _doubt_long_calls(column, account)
        _doubt_the_rate(column, account)
        _doubt_the_words(column, account)
        if "load" in units and _kind(column) == "load":
            _doubt_the_measure(column, units, account)
        if "time" in units:
            _doubt_distant_limits(column, units["time"], account)


def _kind(column: Column) -> str:
    return column.key.kind.replace("space", "load")


def _is_plain(column: Column) -> bool:
    has_numbers = any(cell.number for cell in column.cells)
    return has_numbers and not column.is_settled and not any(u.above for u in column.units())


def _stated(column: Column) -> set[Unit]:
    """Return the column's units, without what they are counted per."""
    named = (unit for unit in column.units() if unit.above or unit.scale != 1)
    return {Unit(scale=unit.scale, above=unit.above) for unit in named if unit.above != CLOCK}


def _doubt_plain_columns(
    columns: list[Column], kind: str, units: Mapping[str, Named], account: Account
) -> None:
    """A column without a unit is in the instance's. That is a guess where the others differ."""
    stated = {unit for column in columns for unit in _stated(column)}
    is_mixed = len(stated) > 1 or (kind != "distance" and any(unit.scale != 1 for unit in stated))
    is_typed = any(unit.above for column in columns for unit in column.units())
    own = units.get(kind)
    for column in columns:
        if not _is_plain(column) or _stated(column):
            continue
        taken = f"was taken in {own.name}" if own else "was taken as it stands"
        oddity = _oddity(column, own.size) if kind == "time" and own and is_typed else None
        if is_mixed or oddity:
            why = oddity or "though other values have other units"
            doubt = (
                f"{column.header!r} has no unit, and {taken}, {why}; write its unit in its header"
            )
            account.warn(column.place, doubt)


def _oddity(column: Column, minutes_in_a_unit: float) -> str | None:
    """Say what speaks against the unit in which a column of plain times was taken."""
    if column.path[0] in _PACES:
        return None
    minutes = [cell.value * minutes_in_a_unit for cell in column.cells if cell.value]
    if column.path[0] not in (*_LIMITS, "earliest", "ready_time"):
        return "which makes calls of many hours" if max(minutes) > LONGEST_CALL else None
    if max(minutes) > LONGEST_DAY:
        return "so that it lies days ahead and may no longer bind"
    return "which makes a very short day" if max(minutes) < SHORTEST_DAY else None


def _doubt_own_units(columns: list[Column], account: Account) -> None:
    """An unknown word names the unit of load, surely enough if two columns agree on it."""
    own = [c for c in columns if c.unit.above and c.unit.above not in UNITS.values()]
    if len({column.path[0] for column in own}) == 1:
        column = own[0]
        taken = f"was taken as the unit of {_kind(column)}"
        doubt = f"{column.unit.text!r} is no unit that we know, and {taken}"
        advice = f"if so, give {column_flag(f'{column.name} (as is)', column.header)}"
        account.warn(column.place, f"{doubt}; {advice}")


def _doubt_the_measure(column: Column, units: Mapping[str, Named], account: Account) -> None:
    """Words such as "units" and "Weight" name no unit, but they do not go with every one."""
    own = units.get("volume", units["load"]) if column.key.kind == "space" else units["load"]
    stated = {id(cell.unit): cell.unit for cell in column.cells}.values()
    if any(not unit.above and _PIECES.search(unit.text) for unit in (column.unit, *stated)):
        family = "piece"
    elif column.word in ("weight", "volume") and _is_plain(column):
        family = column.word
    else:
        return
    if family != own.family and not column.is_settled:
        doubt = f"{column.header!r} seems to be by {family}, but was taken in {own.name}"
        advice = f"if that is right, write ({own.name}) in its header"
        account.warn(column.place, f"{doubt}, like the other loads; {advice}")


def _doubt_the_rate(column: Column, account: Account) -> None:
    """Beside a unit cost, a holding rate is often a share of that."""
    if column.word != "holdingrate" or not _is_plain(column):
        return
    has_a_price = any(own.path == ("unit_cost",) for own in account.columns())
    if has_a_price and not any(unit.percent for unit in column.units()):
        doubt = f"{column.header!r} was taken as an amount, and not as a share of unit_cost"
        account.warn(column.place, f"{doubt}; write (%) or a currency in its header")


def _doubt_the_words(column: Column, account: Account) -> None:
    """Some of a planner's words mean our key only in the usual case."""
    if column.key.kind == SPAN and _is_plain(column) and column.header != column.name:
        doubt = "has no unit, and was taken in periods; write (days), (weeks) or (periods) there"
    elif column.word in map(normal, ROAD_FACTORS) and "distance" in account.matrices:
        doubt = "also multiplies the table of distances; delete it, or name it distance.scale"
    elif column.word.endswith("weeksperyear") and not 46 <= column.cells[0].value <= 53:
        doubt = "was taken for the deliveries of a whole year; if so, name it periods_per_year"
    else:
        return
    account.warn(column.place, f"{column.header!r} {doubt}")


def _doubt_the_period(columns: list[Column], periods: float | None, account: Account) -> None:
    """Beside a yearly demand that is delivered weekly, a plain load may be for either."""

    def period_of(column: Column) -> Named | None:
        return next((n for unit in column.units() for n in unit.below if fits(n, "period")), None)

    named = next((period_of(column) for column in columns if column.path == ("demand",)), None)
    if named and named.size and periods and by_the_period(1, named.name, periods) != 1:
        for column in columns:
            if column.path in (("throughput_capacity",), ("volume",), ("demand_sd",)) and not (
                period_of(column) or column.is_settled
            ):
                account.warn(
                    column.place,
                    f"{column.header!r} was taken for each of the {periods:g} periods, though the "
                    f"demand is per {named.name}; write 'per {named.name}' or 'per period' there",
                )


def _doubt_the_pace(
    columns: list[Column],
    units: Mapping[str, Named],
    overruled: Mapping[str, object],
    account: Account,
) -> None:
    """Warn where times limit the routes, but nothing ties their unit to the distances."""
    given = {column.path[0] for column in columns} | {name.split(".")[0] for name in overruled}
    timed = [c for c in columns if c.key.kind == "time" and any(u.above for u in c.units())]
    if not timed or given.isdisjoint(_LIMITS) or "time" not in units:
        return
    length = units["distance"].name if "distance" in units else "unit of distance"
    pace = overruled.get("time_per_distance")
    if given.isdisjoint((*_PACES, "speed")):
        cause = "there are times, but no speed"
        pace = 1
    elif isinstance(pace, int | float) and not any(map(_stated, timed)):
        cause = "no time has a unit"
    else:
        return
    account.warn(
        timed[0].place,
        f"{cause}, so each {length} takes {pace:g} {units['time'].name}; add a setting speed, or "
        'give --set "speed=50 km/h"',
    )


def _doubt_dotted_times(column: Column, account: Account) -> None:
    """8.30 is 8:18, unless its header says that it is written as hh.mm."""
    if not (column.key.is_time_of_day and _is_plain(column)):
        return
    if telling := dotted_time_in([str(cell.typed) for cell in column.cells if cell.number]):
        account.warn(
            column.place,
            f"{telling} was taken as a plain number; if it is a time of day, add (hh.mm) or "
            "(hhmm) to the header, and otherwise its unit",
        )


def _doubt_long_calls(column: Column, account: Account) -> None:
    """12:30 is more likely minutes and seconds than a call of half a day."""
    if column.path[0] not in ("service_time", "reload_time") or column.unit.notation:
        return
    if long := [c for c in column.cells if c.unit.above == CLOCK and c.number > LONGEST_CALL]:
        doubt = "was taken as hours and minutes; add (hh:mm) or (mm:ss) to the header"
        account.warn(column.place_of(long[0]), f"{long[0].typed} {doubt}")


def _doubt_distant_limits(column: Column, unit_of_time: Named, account: Account) -> None:
    if column.path[0] not in _LIMITS or _is_plain(column):
        return
    is_in_days = any(unit.above and unit.above.family == "period" for unit in column.units())
    if not is_in_days and min(cell.value for cell in column.cells) * unit_of_time.size > WEEK:
        doubt = "is more than a week in every row, and may no longer bind; is its unit right?"
        account.warn(column.place, f"{column.header!r} {doubt}")
