"""A VRPLIB file's keys and sections. Whatever would change the problem if left out is refused."""

import itertools

from lrip_models.errors import InputError, note
from lrip_models.formats import limits
from lrip_models.formats.numbers import is_number
from lrip_models.formats.other_problems import (
    MIXED_FLEET,
    PERIODIC,
    TWO_ECHELONS,
    not_read,
    refusal,
)
from lrip_models.formats.text import Line, Numbers

# These are one value for all vehicles, or a section with a row for each.
_OF_VEHICLES = (
    *("CAPACITY", "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"),
    *("VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE"),
)
_KEYS = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "SERVICE_TIME", "DISTANCE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"),
    *_OF_VEHICLES,
}
_SECTIONS = {
    *("NODE_COORD", "DISPLAY_DATA", "DEMAND", "DEPOT", "EDGE_WEIGHT"),
    *("TIME_WINDOW", "SERVICE_TIME", "VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS"),
    *_OF_VEHICLES,
}
_OTHER_PROBLEMS = {
    **dict.fromkeys(("SATELLITES", "SATELLITE_SECTION", "2ECVRP"), TWO_ECHELONS),
    "PVRP": PERIODIC,
    **dict.fromkeys(("BACKHAUL_SECTION", "LINEHAUL_SECTION"), "backhauls"),
    **dict.fromkeys(("VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_MAX_RELOADS"), "reloads"),
    **dict.fromkeys(("RELEASE_TIME", "RELEASE_TIME_SECTION"), "release times"),
    "PRIZE_SECTION": "prizes (customers may be left out)",
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION": "groups (one customer of each is served)",
    "PICKUP_AND_DELIVERY_SECTION": "pickups and deliveries",
}


class Sections:
    def __init__(self, lines: list[Line], source: str) -> None:
        self.source = source
        self.texts: dict[str, str] = {}
        self.rows: dict[str, list[Line]] = {}
        rows: list[Line] | None = None
        body = list(itertools.takewhile(lambda line: line.words[0].upper() != "EOF", lines))
        for line in body:
            if rows is not None and not line.words[0][:1].isalpha():
                rows.append(line)
            else:
                rows = self._start(line)
        self.has_its_end = len(body) < len(lines)
        if not self.has_its_end and list(self.rows)[-1:] != ["DEPOT"]:
            note(f"{source}: there is no EOF, so check that the file is whole")

    def _start(self, line: Line) -> list[Line] | None:
        """Take a line with a key. Return the list for its rows, if it starts a section."""
        typed, _, value = (part.strip() for part in " ".join(line.words).partition(":"))
        key = typed.upper()
        place = f"{self.source}: line {line.number}"
        name = key.removesuffix("_SECTION")
        if problem := _OTHER_PROBLEMS.get(value.upper() if key == "TYPE" else key):
            raise refusal(f"{place}, {key}", problem)
        if key in ("CAPACITIES", "VEHICLE_KINDS"):
            raise not_read(f"{place}, {key}", MIXED_FLEET)
        if name not in (_KEYS if name == key else _SECTIONS):
            raise InputError(
                f"{place}: {typed!r:.40} is not supported, and it may change the problem"
            )
        if name in (self.texts if name == key else self.rows) and name != "COMMENT":
            raise InputError(f"{place}: {key} appears twice")
        if name != key:
            return self.rows.setdefault(name, [])
        self.texts[key] = f"{self.texts.get(key, '')} {value}".strip()
        return None

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}: {cause}")

    def has(self, name: str) -> bool:
        return name in self.texts or name in self.rows

    def fleet_size(self) -> int:
        """Without VEHICLES, there are enough for any plan."""
        key = "VEHICLES" if "VEHICLES" in self.texts else "DIMENSION"
        if not (count := int(self.needed_number(key, whole=True))):
            raise self.error(f"{key} must be at least 1")
        limits.require_within(self.source, "vehicles", count, limits.ENTRIES)
        return count

    def choice(self, key: str, allowed: tuple[str, ...], needed: bool = False) -> str:
        if needed and key not in self.texts:
            raise self.error(f"{key} is missing")
        if (value := self.texts.get(key, allowed[0]).upper()) not in allowed:
            raise self.error(f"{key} {value!r:.40} is not supported, only {', '.join(allowed)}")
        return value

    def number(self, key: str, whole: bool = False) -> float | None:
        if (text := self.texts.get(key)) is None:
            return None
        if not is_number(text) or (whole and not text.isdecimal()):
            raise self.error(f"{key} must be a {'whole ' * whole}number, not {text!r:.40}")
        return float(text)

    def needed_number(self, key: str, whole: bool = False) -> float:
        if (value := self.number(key, whole)) is None:
            raise self.error(f"{key} is missing")
        return value

    def _needed(self, name: str) -> list[Line]:
        if not self.rows.get(name):
            raise self.error(f"{name}_SECTION is missing; the file may be truncated")
        return self.rows[name]

    def values(self, name: str) -> list[float]:
        numbers = Numbers(rows := self._needed(name), self.source)
        return [numbers.take(f"a value of {name}_SECTION") for row in rows for _ in row.words]

    def counted_rows(self, name: str, counted_by: str) -> list[Line]:
        rows = self._needed(name)
        count = self.needed_number(counted_by, whole=True)
        if len(rows) != count:
            raise self.error(
                f"{name}_SECTION has {len(rows)} rows for the {counted_by} {count:.0f}"
            )
        return rows

    def table(self, name: str, width: int, counted_by: str = "DIMENSION") -> list[list[float]]:
        """Return a section's rows without their numbers, which must count up from one."""
        rows = self.counted_rows(name, counted_by)
        entry = "node" if counted_by == "DIMENSION" else "vehicle"
        numbers = Numbers(rows, self.source)
        table = []
        for node, row in enumerate(rows, 1):
            if numbers.take(f"a {entry}'s number") != node or len(row.words) != 1 + width:
                raise numbers.error(f"expected {entry} {node} and {width} more numbers")
            table.append([numbers.take(f"a value of {entry} {node}") for _ in range(width)])
        return table
