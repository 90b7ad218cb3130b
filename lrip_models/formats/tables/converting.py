"""Bring every cell of the account into the instance's units."""

import math
from collections.abc import Mapping

from lrip_models.core.data import Data
from lrip_models.core.periods import PER_YEAR
from lrip_models.formats.quantities.conversion import (
    Conversion,
    Converter,
    as_pace,
    unit_of_the_clock,
)
from lrip_models.formats.quantities.keys import ANGLE
from lrip_models.formats.quantities.units import NO_UNIT, Unit, unit_of
from lrip_models.formats.quantities.vocabulary import CLOCK, UNITS
from lrip_models.formats.tables.account import Account, Cell, Column

# The values that set the instance's units, if they have any. Otherwise the first one does.
_LEADING = ("demand", "distance", "x", "travel_time", "time_per_distance")
ROAD_SPEEDS = 5.0, 150.0  # a plain number in this range is a speed per hour


class Converting:
    """Creating it sets each cell's `value`. `known` has the settings that come from elsewhere."""

    def __init__(self, account: Account, known: Data, annual: bool) -> None:
        """Settle the instance's units, and convert the columns in the order of their needs."""
        self._account = account
        self._known = known
        self._annual = annual
        self.periods: float | None = known.get("periods_per_year")
        self.periodic: list[tuple[Column, Cell, Conversion]] = []
        self.changed: dict[str, None] = {}  # each conversion that changed a number, in words
        given = known.get("units")
        given = dict(given) if isinstance(given, Mapping) else {}
        self.converter = Converter(account.labels() | given, annual)
        columns = account.columns()
        if any(column.key is ANGLE for column in columns) and "distance" not in account.matrices:
            in_miles = math.isclose(self._setting("distance", "scale") or 1, 0.6214, rel_tol=0.01)
            self.converter.adopt(UNITS["mile" if in_miles else "km"], "distance")
        for column in (column for column in columns if column.is_speed and column.cells):
            self._turn_into_a_pace(column)
        measured = [column for column in columns if column.key.kind != "text"]
        for column in sorted(measured, key=self._order):
            self._convert(column)
        for cell in (cell for c in columns if c.key.kind == "text" for cell in c.cells):
            cell.value = cell.number

    @staticmethod
    def _order(column: Column) -> tuple[bool, ...]:
        """A share needs what it is a share of, and a time of day needs the unit of time."""
        units = column.units()
        return (
            column.path != ("periods_per_year",),
            any(unit.percent for unit in units),
            any(unit.above == CLOCK for unit in units),
            column.path[0] not in _LEADING,
        )

    def _setting(self, *path: str) -> float | None:
        columns = (c for c in self._account.settings if c.path == path and c.cells)
        return next((column.cells[0].number for column in columns), None)

    def _turn_into_a_pace(self, column: Column) -> None:
        """Each cell then has its whole unit, as the header's is that of a speed."""
        timed = (own for c in self._account.columns() if c.key.kind == "time" for own in c.units())
        times_have_units = "time" in self.converter.units or any(own.above for own in timed)
        for cell in column.cells:
            unit = column.unit_of(cell)
            if not unit and times_have_units:
                unit = self._unit_of_a_plain_speed(column, cell.number)
            try:
                cell.number, cell.unit = as_pace(cell.number, unit)
            except ValueError as error:
                self._refuse(column, cell, f"{column.header} {error}")
        column.unit = NO_UNIT
        faulty = set(column.faulty_rows)
        column.cells = [cell for cell in column.cells if cell.row not in faulty]

    def _unit_of_a_plain_speed(self, column: Column, speed: float) -> Unit:
        """Take a usual road speed as per hour, and any other as per unit of the other times."""
        lengths = [
            u.above for c in self._account.columns() if c.key.kind == "distance" for u in c.units()
        ]
        length = self.converter.units.get("distance") or next(filter(None, lengths), None)
        advice = "write its unit beside it, as in 50 km/h"
        if not ROAD_SPEEDS[0] <= speed <= ROAD_SPEEDS[1]:
            doubt = f"the speed {speed:g} was taken per unit of the other times; {advice}"
            self._account.warn(column.place, doubt)
            return NO_UNIT
        is_usual = length is not None and length.name in ("km", "mile")
        unit = unit_of(f"{length.name if length and is_usual else 'km' * bool(length)} per h")
        if is_usual:
            self._account.note(column.place, f"the speed {speed:g} was taken as {unit.text}")
        else:
            self._account.warn(column.place, f"the speed {speed:g} was taken {unit.text}; {advice}")
        return unit

    def _convert(self, column: Column) -> None:
        """Convert a column's cells, with one conversion for each distinct unit."""
        conversions: dict[int, Conversion | None] = {}
        if column.cells and not (column.is_speed or column.unit.percent):
            self.converter.adopt(column.unit.above, column.key.kind)
        for cell in sorted(column.cells, key=lambda own: own.unit.above == CLOCK):
            unit = column.unit_of(cell) if id(cell.unit) not in conversions else None
            try:
                if unit is not None:
                    conversions[id(cell.unit)] = None
                    conversions[id(cell.unit)] = self._conversion(column, unit)
                if (conversion := conversions[id(cell.unit)]) is None:
                    column.faulty_rows.append(cell.row)
                else:
                    self._apply(column, cell, conversion)
            except ValueError as error:
                conversions[id(cell.unit)] = None
                self._refuse(
                    column, cell, f"{column.name} in {column.unit_of(cell).text!r} {error}"
                )
        column.cells = [cell for cell in column.cells if cell.value is not None]
        if column.path == ("periods_per_year",) and column.cells and self.periods is None:
            self.periods = column.cells[0].value

    def _refuse(self, column: Column, cell: Cell, cause: str) -> None:
        self._account.refuse(column.place_of(cell), cause)
        column.faulty_rows.append(cell.row)
        if column.table == "settings":
            self._account.reported.add(column.path)

    def _conversion(self, column: Column, unit: Unit) -> Conversion:
        """Return a unit's conversion and record it. A demand's period may set the periods."""
        if unit.above == CLOCK and "time" not in self.converter.units:
            self._guess_the_unit_of_time(column)
        if unit.percent and column.path == ("service_level",):
            return self.converter.conversion(unit, column.key)._replace(factor=unit.scale / 100)
        if unit.percent and (column.path != ("holding_cost",) or unit.above):
            raise _share_of_nothing()
        is_demand = column.path[0] == "demand"
        conversion = self.converter.conversion(unit, column.key, sets_the_period=is_demand)
        if conversion.period is not None and column.path == ("periods_per_year",):
            raise ValueError("cannot be converted, as it is the number of periods itself")
        if conversion.period in PER_YEAR and self.periods is None and is_demand:
            if conversion.period == "day":
                raise ValueError("needs periods_per_year: the number of days with deliveries")
            self.periods = PER_YEAR[conversion.period]
            self.changed[
                f"the demand is per {conversion.period}, so periods_per_year is {self.periods}"
            ] = None
        factor = conversion.apply(1.0, self.periods)
        if unit.percent:
            self.changed["holding_cost from a percentage of unit_cost"] = None
        elif conversion.scaling == "span" and conversion.period:
            how = conversion.assumption(self.periods)
            self.changed[f"{column.name} from {unit.text!r} to periods, {how}"] = None
        elif not math.isclose(factor, 1) and unit.above != CLOCK and not column.is_speed:
            how = f"times {factor:.6g}, {conversion.assumption(self.periods)}".removesuffix(", ")
            self.changed[f"{column.name} from {unit.text!r} ({how})"] = None
        return conversion

    def _apply(self, column: Column, cell: Cell, conversion: Conversion) -> None:
        if column.path == ("holding_cost",) and column.unit_of(cell).percent:
            prices = self._account.tables[column.table].column("unit_cost")
            price = next(
                (own.value for own in (prices.cells if prices else ()) if own.row == cell.row), None
            )
            if not price or (prices and prices.is_handling):  # handling is not what stock is worth
                raise _share_of_nothing()
            conversion = conversion._replace(factor=conversion.factor * price / 100)
        if conversion.period is not None:
            self.periodic.append((column, cell, conversion))
        cell.value = (
            conversion.factor if column.matrix else conversion.apply(cell.number, self.periods)
        )

    def _guess_the_unit_of_time(self, column: Column) -> None:
        """No time has a stated unit, so the pace of the vehicles must tell."""
        account = self._account
        pace = self._known.get("time_per_distance") or self._setting("time_per_distance")
        pace = pace or self._setting("time_per_distance", "likely")
        of_types = (c for c in account.columns() if c.table == "vehicle_types")
        paces = (own.number for c in of_types if c.name == "time_per_distance" for own in c.cells)
        pace = pace or next(paces, None)
        named = unit_of_the_clock(pace if isinstance(pace, int | float) else 1)
        times = account.matrices.get("travel_time")
        is_plain = times is not None and not any(unit.above for unit in times.units())
        if times and times.matrix and is_plain:
            longest = max(value or 0 for row in times.matrix.values for value in row)
            named = UNITS["h" if longest <= 24 else "min"]
        self.converter.adopt(named, "time")
        if is_plain or pace:
            account.warn(
                column.place,
                f"times of day were read as {named.name} after midnight, so all other times must "
                f"be in {named.name} too; a unit in a header, such as (min), settles that",
            )


def _share_of_nothing() -> ValueError:
    return ValueError(
        "is a share of nothing known; only holding_cost can be one, of the depot's unit_cost"
    )
