"""Bring a value from its own unit to the instance's, or say why that cannot be."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from lrip_models.core.periods import Scaling, in_periods, period_length, tidied
from lrip_models.formats.quantities.keys import Key
from lrip_models.formats.quantities.units import Unit, unit_of
from lrip_models.formats.quantities.vocabulary import CLOCK, SPAN, UNITS, Named, fits

LABELLED = ("money", "distance", "load", "time")  # the kinds that `instance.units` names
FASTEST_IN_MINUTES = 0.2  # for a unit of distance; a faster pace is taken to be in hours


class Conversion(NamedTuple):
    """With a `period`, the result also depends on `periods_per_year`."""

    factor: float
    period: str | None = None
    scaling: Scaling = "amount"

    def apply(self, value: float, periods_per_year: object) -> float:
        if self.period is not None:
            return in_periods(value * self.factor, self.period, periods_per_year, self.scaling)
        return value if self.factor == 1 else tidied(value * self.factor)

    def assumption(self, periods_per_year: object) -> str:
        """Say what a conversion rests on, where a planner might expect another."""
        if self.period is None or self.scaling == "amount":
            return ""
        if self.scaling == "deviation":
            return "by the square root of the ratio of the periods"
        length = period_length(self.period, periods_per_year)
        unit = "calendar day" if self.period == "day" and length != 1 else self.period
        return f"taking a period for {length:.4g} {unit}{'s' * (length != 1)}"


class Converter:
    """The first unit of each kind that it meets becomes the instance's, unless that has a label.

    With `annual`, fixed costs are for a year. Otherwise, all is for one period.
    """

    def __init__(self, labels: Mapping[str, str | None], annual: bool) -> None:
        self._annual = annual
        self._given = {kind: label for kind, label in labels.items() if label}
        self.units = {kind: _labelled(label, kind) for kind, label in self._given.items()}

    def labels(self) -> dict[str, str]:
        found = {kind: self.units[kind].name for kind in LABELLED if kind in self.units}
        return found | self._given

    def adopt(self, named: Named | None, kind: str) -> None:
        if named is not None and named != CLOCK and named.size and fits(named, kind):
            self.units.setdefault(self._resolved(kind), named)

    def conversion(self, unit: Unit, key: Key, sets_the_period: bool = False) -> Conversion:
        """Raise ValueError with the cause. A percentage is left to the caller."""
        if unit.unknown:
            raise ValueError(unit.complaint())
        if key.kind == SPAN and unit.above and not unit.below:
            return _span(unit.above, unit.scale)
        factor = unit.scale / unit.per_count * self._above(unit.above, key)
        period = None
        slots = list(key.per)
        for named in unit.below:
            slot = next((s for s in slots if s == named.name or fits(named, s)), None)
            if slot is None:
                raise ValueError(
                    f"cannot be converted, as this value is not counted per {named.name}"
                )
            slots.remove(slot)
            if named.family == "period":
                share, period = self._per_period(named, slot, sets_the_period)
                factor *= share
            elif named.family != "event":
                factor /= self._ratio(named, slot)
        return Conversion(factor, period, "deviation" if key.is_a_deviation else "amount")

    def _resolved(self, kind: str) -> str:
        """A vehicle's room is a volume where products have one, and otherwise a load."""
        return kind if kind != "space" else "volume" if "volume" in self.units else "load"

    def _above(self, named: Named | None, key: Key) -> float:
        if named is None:
            return 1.0
        counts_it = named.family == "event" or (named.family == "period" and "year" in key.per)
        if key.kind == "number" and counts_it:  # as in "3 trucks" or "52 weeks"
            return 1.0
        if key.kind in ("number", "text"):
            raise ValueError("cannot be converted, as this value takes no unit")
        if key.kind == "angle" and fits(named, "angle"):
            return named.size
        if key.kind == "time" and named.name in ("day", "week"):
            named = Named(named.name, "time", 1440 * round(365 / named.size))
        return self._ratio(named, key.kind)

    def _ratio(self, named: Named, kind: str) -> float:
        """Return how many of the instance's units of this kind make one of these."""
        if not fits(named, kind):
            raise ValueError(f"cannot be converted, as {named.name} is no unit of {kind}")
        if not named.size:
            return 1.0
        self.adopt(named, kind)
        own = self.units[self._resolved(kind)]
        if own.family != named.family or (kind == "money" and own != named):
            raise ValueError(f"cannot be converted to {own.name}, which other values are in")
        return named.size / own.size

    def _per_period(self, named: Named, slot: str, sets_it: bool) -> tuple[float, str | None]:
        if self._annual and slot == "year":
            return (named.size, None) if named.size else (1.0, "period")
        if not named.size:
            return 1.0, None
        if self._annual:
            return 1.0, named.name
        if "period" not in self.units and not sets_it:
            raise ValueError("cannot be converted, as the demand's header names no period")
        return named.size / self.units.setdefault("period", named).size, None


def _span(named: Named, scale: float) -> Conversion:
    """Convert a length of time to a number of periods."""
    if named.family == "time":
        return Conversion(scale * named.size / 1440, "day", "span")
    if named.family != "period":
        raise ValueError(f"cannot be converted, as {named.name} is no length of time")
    return Conversion(scale, named.name if named.size else None, "span")


def _labelled(label: str, kind: str) -> Named:
    """A label that we do not know is a unit of its own, to which nothing else converts."""
    unit = unit_of(label, kind)
    if unit.above and fits(unit.above, kind) and not replace(unit, above=None):
        return unit.above
    return Named(label, label if kind == "load" else f"{kind} {label}")


def require_same_units(old: Mapping[str, object], new: Mapping[str, object]) -> None:
    """Raise ValueError if a label changes, as the numbers would not change with it."""
    for kind in (kind for kind in LABELLED if old.get(kind) and new.get(kind)):
        if _labelled(str(old[kind]), kind) != _labelled(str(new[kind]), kind):
            raise ValueError(
                f"the values of {kind} are in {old[kind]}, and a new label would not convert "
                f"them; to read tables in {new[kind]}, give their settings a row units.{kind}"
            )


def unit_of_the_clock(pace: float) -> Named:
    """Guess the unit of time where none is stated, from the time for a unit of distance."""
    return UNITS["h" if pace < FASTEST_IN_MINUTES else "min"]


def as_pace(speed: float, unit: Unit) -> tuple[float, Unit]:
    """Turn a speed into the time for a unit of distance."""
    if speed <= 0:
        raise ValueError("must be positive, as it is a speed")
    rates = [named for named in unit.below if named.family != "event"]
    if len(rates) > 1 or (unit.above and not rates):
        raise ValueError(f"in {unit.text!r} is no speed, such as 60 km/h")
    below = (unit.above,) if unit.above else ()
    above = next(iter(rates), None)
    return 1 / speed, replace(
        unit, scale=unit.per_count, per_count=unit.scale, above=above, below=below
    )
