"""Bring the values that came with units to those of the instance, or say why that cannot be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from lrip_models.core.periods import per_delivery_period
from lrip_models.formats.tables.layout import Path
from lrip_models.formats.tables.units import CLOCK, Named, Unit, unit_of

Data = dict[str, Any]


class Dimension(NamedTuple):
    above: str  # money, quantity, weight, volume, distance or time
    below: tuple[str, ...] = ()  # those, or "period" or "year"


_TIMES = "service_time earliest latest deadline ready_time due reload_time travel_time"
_DIMENSIONS = {
    key: dimension
    for keys, dimension in {
        "fixed_cost depot_cost": Dimension("money", ("year",)),
        "holding_cost": Dimension("money", ("quantity", "year")),
        "dispatch_cost order_cost budget arc_cost cost": Dimension("money"),
        "unit_cost overflow_penalty": Dimension("money", ("quantity",)),
        "cost_per_distance": Dimension("money", ("distance",)),
        "demand supply throughput_capacity depot_capacity capacity": Dimension(
            "quantity", ("period",)
        ),
        "vehicle_capacity storage_capacity": Dimension("quantity"),
        "weight max_weight": Dimension("weight"),
        "volume max_volume": Dimension("volume"),
        "x y distance": Dimension("distance"),
        f"{_TIMES} max_route_duration max_work_time": Dimension("time"),
        "time_per_distance": Dimension("time", ("distance",)),
    }.items()
    for key in keys.split()
}
_NOT_QUANTITIES = ("money", "distance", "time", "period")
# The values that set the instance's units, if they have any. Otherwise the first one does.
_LEADING = ("demand", "distance", "x", "travel_time", "time_per_distance")
SLOWEST_IN_HOURS = 0.2  # for a unit of distance; a slower pace is taken to be in minutes


def dimension_of(path: Path) -> Dimension | None:
    if path[0] == "distance" and len(path) > 1:
        return None
    key = path[-1] if path[0] in ("trunk", "delivery", "factory") else path[0]
    return _DIMENSIONS.get(key)


@dataclass
class Measure:
    """A value that came with a unit. It stands under `path` in `entry`."""

    entry: Data
    path: Path
    unit: Unit
    table: str
    place: str


class Converter:
    def __init__(
        self, data: Data, measures: Sequence[Measure], on_a_sphere: bool, annual: bool
    ) -> None:
        """With `annual`, fixed costs are for a year; otherwise all is for one period."""
        self._data, self._annual = data, annual
        self._measures = sorted(measures, key=lambda measure: measure.path[0] not in _LEADING)
        self._bases: dict[str, Named] = {}
        self.notes: dict[str, None] = {}
        self.periodic: list[tuple[Data, str, float, str]] = []
        self._period: str | None = None
        self.faults: dict[tuple[Any, ...], str] = {}
        distance = data.get("distance", {})
        if on_a_sphere and isinstance(distance, dict) and "values" not in distance:
            in_miles = math.isclose(distance.get("scale", 1), 0.6214, rel_tol=0.01)
            self._bases["distance"] = _named("mile" if in_miles else "km")

    def convert(self) -> None:
        for measure in sorted(
            self._measures, key=lambda m: (m.unit.percent, m.unit.above == CLOCK)
        ):
            try:
                self._apply(measure)
            except ValueError as error:
                cause = f"{'.'.join(measure.path)} in {measure.unit.text!r} {error}"
                self.faults.setdefault((measure.table, cause), f"{measure.place}: {cause}")

    def _apply(self, measure: Measure) -> None:
        unit, holder, key = measure.unit, measure.entry, measure.path[-1]
        for step in measure.path[:-1]:
            holder = holder[step]
        self._period = None
        factor, name = self._factor(measure), ".".join(measure.path)
        if self._period:
            self.periodic.append((holder, key, holder[key] * factor, self._period))
            factor *= per_delivery_period(1, self._period, self._data.get("periods_per_year"))
        if unit.percent:
            if key != "holding_cost" or not holder.get("unit_cost"):
                raise ValueError(
                    "is a share of nothing known; only holding_cost can be one, of the "
                    "depot's unit_cost"
                )
            factor *= holder["unit_cost"] / 100
            self.notes[f"{measure.table}: holding_cost was taken as a percentage of unit_cost"] = (
                None
            )
        elif not math.isclose(factor, 1):
            self.notes[
                f"{measure.table}: {name} in {unit.text!r} was multiplied by "
                f"{factor:.6g}{self._into(measure)}"
            ] = None
        if factor != 1 and isinstance(holder[key], dict):
            holder[key]["scale"] = holder[key].get("scale", 1) * factor
        elif factor != 1:
            holder[key] = float(f"{holder[key] * factor:.15g}")

    def _into(self, measure: Measure) -> str:
        if (dimension := dimension_of(measure.path)) is None:
            return ""
        above = self._bases.get(dimension.above)
        below = [self._bases[k].name if k in self._bases else k for k in dimension.below]
        return f", to give {' per '.join([above.name if above else dimension.above, *below])}"

    def _factor(self, measure: Measure) -> float:
        unit, dimension = measure.unit, dimension_of(measure.path)
        if dimension is None:
            if unit.above or unit.percent or (unit.below and measure.path != ("periods_per_year",)):
                raise ValueError("cannot be converted, as this value takes no unit")
            return unit.scale
        above, unknown = unit.above, list(unit.unknown)
        if above and above.family == "period" and dimension.above == "time":
            above = Named(above.name, "time", 1440 * round(365 / above.size))
        if unknown and not above and dimension.above == "quantity" and unknown[0][:4] != "per ":
            above = Named(word := unknown.pop(0).removesuffix("s"), word)
        if unknown:
            raise ValueError(f"cannot be converted: {unknown[0]!r} is no unit that we know")
        if unit.usual and _fits(unit.usual, dimension.above):
            self._bases.setdefault(dimension.above, unit.usual)
        factor = unit.scale * (self._ratio(above, dimension.above) if above else 1.0)
        for named in unit.below:
            kinds = [kind for kind in dimension.below if _fits(named, kind)]
            if not kinds:
                raise ValueError(
                    f"cannot be converted, as this value is not counted per {named.name}"
                )
            factor *= (
                self._per(named, kinds[0], measure)
                if named.family == "period"
                else 1 / self._ratio(named, kinds[0])
            )
        return factor

    def _ratio(self, named: Named, kind: str) -> float:
        """Return how many of the instance's units of this kind make one of these."""
        if not _fits(named, kind):
            raise ValueError(f"cannot be converted, as {named.name} is no unit of {kind}")
        if named == CLOCK and kind not in self._bases:
            self._bases[kind] = self._unit_of_the_clock()
        base = self._bases.setdefault(kind, named)
        if base.family != named.family or (kind == "money" and base != named):
            raise ValueError(f"cannot be converted to {base.name}, which other values are in")
        return named.size / base.size

    def _unit_of_the_clock(self) -> Named:
        """No time has a stated unit, so the pace of the vehicles must tell."""
        pace, matrix = self._data.get("time_per_distance", 1), self._data.get("travel_time", {})
        in_hours = (
            pace["likely"] if isinstance(pace, dict) and "likely" in pace else pace
        ) < SLOWEST_IN_HOURS
        if "values" in matrix:
            in_hours = max(value or 0 for row in matrix["values"] for value in row) <= 24
        name = "hour" if in_hours else "minute"
        self.notes[
            f"times of day were read as {name}s after midnight, so all other times must be "
            f"in {name}s too; "
            "a unit in a header, as in 'service_time (min)', settles that"
        ] = None
        return _named(name)

    def _per(self, named: Named, kind: str, measure: Measure) -> float:
        """Return the factor from an amount for each of these periods to the instance's."""
        if not self._annual:
            if "period" not in self._bases and measure.path[0] != "demand":
                raise ValueError("cannot be converted, as the demand's header names no period")
            self._bases["year"] = self._bases.setdefault("period", named)
            return named.size / self._bases["period"].size
        if "periods_per_year" not in self._data and measure.path[0] == "demand":
            if named.name == "day":
                raise ValueError("needs periods_per_year: the number of days with deliveries")
            self._data["periods_per_year"] = named.size
            self.notes[
                f"{measure.table}: the demand is per {named.name}, so periods_per_year is "
                f"{named.size:g}"
            ] = None
        if kind == "year":
            return named.size
        self._period = named.name
        return 1.0


def _named(word: str) -> Named:
    named = unit_of(word).above
    assert named
    return named


def _fits(named: Named, kind: str) -> bool:
    if kind == "quantity":
        return named.family not in _NOT_QUANTITIES
    return named.family == ("period" if kind == "year" else kind)
