"""How one instance's figures and sites are written for people: units, digits, clocks and names."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from lrip_models.core.schema import Instance, Units, sites_of
from lrip_models.core.table import Formatted, Listed, shown

Kind = Literal["money", "price", "distance", "load", "clock", "duration", "percent", "number"]

MINUTES_A_DAY = 24 * 60
WHOLE_FROM = 1000  # from here on, the decimals of an amount with a unit tell a reader nothing
_MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
_MINUTES |= {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}
_COUNTED = ("pallet", "case", "crate", "carton", "piece", "parcel", "unit", "container", "cage")


class Notation:
    """Without an instance, figures have no units, and sites go by their ids."""

    def __init__(self, instance: Instance | None = None) -> None:
        self.units = instance.units if instance else Units()
        self.minutes = _MINUTES.get(self.units.time or "")  # in a unit of time
        sites = sites_of(instance) if instance else ()
        uses = Counter(site.label for site in sites)
        self.names = {
            site.id: site.label + f" ({site.id})" * (uses[site.label] > 1 and site.label != site.id)
            for site in sites
        }
        is_yearly = self.units.money and getattr(instance, "periods_per_year", 1) != 1
        self.a_year = " a year" if is_yearly else ""

    def name(self, site: str) -> str:
        """An id such as "C1/2", which no site has, is a part of a split customer."""
        whole, _, part = site.rpartition("/")
        if site not in self.names and part.isdecimal() and self.names.get(whole, whole) != whole:
            return f"{self.names[whole]} (part {part})"
        return self.names.get(site, site)

    def listed(self, sites: Iterable[str]) -> Listed:
        names = list(map(self.name, sites))
        return Listed.of(names, "; " if any("," in name for name in names) else ", ")

    def unit(self, kind: Kind) -> str:
        money, load = self.units.money, self.units.load
        units = {
            "money": money,
            "price": f"{money}/{load}" if money and load else money,
            "distance": self.units.distance,
            "load": f"{load}s" if load in _COUNTED else load,
            "clock": None if self.minutes else self.units.time,
            "duration": self.units.time,
        }
        return units.get(kind) or ""

    def column(self, values: Iterable[float], kind: Kind) -> list[Formatted]:
        """Give figures that stand below one another the same decimals. Their text has no unit."""
        values = list(values)
        if kind == "clock" and self.minutes:
            return [_clock(value * self.minutes) for value in values]
        decimals = self._decimals(values, kind)
        code = "#,##0" + ("." + "0" * decimals) * bool(decimals)
        if unit := self.unit(kind).replace('"', "''"):
            code += f' "{unit}"'
        return [Formatted.of(value, f"{value:z,.{decimals}f}", code) for value in values]

    def _decimals(self, values: list[float], kind: Kind) -> int:
        largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
        if 0 < largest < 0.1:
            return min(12, 2 - math.floor(math.log10(largest)))
        if kind == "percent":
            return 1 if largest >= 10 else 2
        if kind in ("load", "number") and all(float(value).is_integer() for value in values):
            return 0
        if not self.unit(kind) or kind == "price":
            return 2
        if largest >= (100 if kind == "distance" else WHOLE_FROM):
            return 0
        return 1 if kind in ("distance", "load") and largest >= 10 else 2

    def text(self, value: float | None, kind: Kind) -> str:
        """Write one figure with its unit, for a sentence."""
        if value is None or not math.isfinite(value):
            return shown(value)
        if kind == "duration" and self.minutes:
            if value * self.minutes < 1:
                return f"{60 * value * self.minutes:.2g} s"
            hours, minutes = divmod(round(value * self.minutes), 60)
            return " ".join(f"{n} {unit}" for n, unit in ((hours, "h"), (minutes, "min")) if n)
        unit = self.units.load if kind == "load" and value == 1 else self.unit(kind)
        return f"{self.column([value], kind)[0].text} {unit or ''}".rstrip()

    def money(self, value: float | None) -> str:
        return self.text(value, "money") if self.units.money else shown(value)

    def exact_money(self, value: float | None) -> str:
        """Keep the cents, for a cost and a bound that may differ by little."""
        unit = self.units.money
        return shown(value) + f" {unit}" * bool(unit and value is not None)

    def label(self, heading: str, kind: Kind) -> str:
        """Put the unit behind the heading of a column or an axis."""
        return f"{heading} ({unit})" if (unit := self.unit(kind)) else heading


PLAIN = Notation()


def _clock(minutes: float) -> Formatted:
    """A spreadsheet counts time in days."""
    if not math.isfinite(minutes):
        return Formatted.of(minutes, shown(minutes), "General")
    days, rest = divmod(round(minutes), MINUTES_A_DAY)
    text = f"{rest // 60:02}:{rest % 60:02}" + f" {days:+} d" * bool(days)
    # Excel cuts the seconds off where a page rounds them, so it shows them.
    return Formatted.of(minutes / MINUTES_A_DAY, text, "[hh]:mm:ss")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
