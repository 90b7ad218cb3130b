"""The usual words for tables, ids and remarks. Those for values are in quantities/keys.py."""

import re

from lrip_models.formats.quantities.keys import KEYS
from lrip_models.formats.quantities.units import words_of
from lrip_models.formats.tables.grid import normal

_TABLES = {
    "settings": "setting, parameters, params, config, options",
    "scenarios": "scenario, what if, what ifs",
    "customers": "customer, clients, stores, shops",
    "depots": "depot, warehouses, dcs, facilities, hubs",
    "vehicle_types": "vehicle type, vehicles, vehicle, trucks, truck types, vans, lorries, "
    "vehicle fleet, fleet types",
    "distance": "distances, distance matrix, distances matrix, matrix, road distances, od matrix, "
    "dist",
    "travel_time": "travel times, travel time matrix, time matrix, times, durations, "
    "duration matrix",
}
TABLES = {normal(words): name for name, others in _TABLES.items() for words in others.split(", ")}

# The header of a matrix's values may have any of these, beside a unit.
OF_A_MATRIX = {
    *("distance", "dist", "length", "time", "traveltime", "duration", "cost", "arc"),
    *("road", "travel", "driving", "drive", "total", "network"),
}
ENDS = {
    "from": ("from", "origin", "source", "start", "input", "i"),
    "to": ("to", "destination", "dest", "target", "end", "j"),
}
ROAD_FACTORS = ("road factor", "detour factor", "circuity factor", "road distance factor")
HANDLING = "handling"  # how the words begin for a unit cost that adds to a purchase price
ON_A_SPHERE = {"lat": "y", "latitude": "y", "lon": "x", "lng": "x", "long": "x", "longitude": "x"}
YES_OR_NO = {normal(words) for words in KEYS["status"].words}

_PLACES = "site location node"
_ENTRIES = {
    "customer": f"customer client store shop {_PLACES}",
    "depot": f"depot warehouse dc facility hub {_PLACES}",
    "dock": f"dock warehouse facility hub {_PLACES}",
    "supplier": f"supplier {_PLACES}",
    "site": f"customer {_PLACES}",
    "fleet": "vehicle type",
    "stop": f"stop customer client store shop {_PLACES}",
    "route": "route tour",
}

# A type has no place, and its "Number" is how many there are.
TYPE_IDS = (
    *("type id", "type code", "vehicle id", "truck id", "code", "vehicle type", "truck type"),
    *("type", "vehicle", "truck", "van", "lorry", "name", "vehicle name", "type name", "class"),
    *("vehicle class", "model", "label", "plate", "registration", "vehicle no", "vehicle number"),
)


def names_for(entry: str) -> list[str]:
    """Return the headers of an entry's name, the likeliest first."""
    own = _nouns(entry)
    return ["name", *(f"{noun} name" for noun in own), "label", *own, "city", "town", "place"]


def codes_for(entry: str) -> list[str]:
    tags = "id", "code", "number", "no", "nr"
    return [f"{noun} {tag}".strip() for tag in tags for noun in (*_nouns(entry), "")]


def _nouns(entry: str) -> list[str]:
    return _ENTRIES.get("fleet" if entry.endswith("fleet") else entry, entry).split()


# A header or a table's name with one of these words bears on no plan and no cost.
_REMARKS = (
    "note notes comment comments remark remarks description info information readme source legend "
    "address street city town zip postcode postal plz country state region county province "
    "district phone tel telephone fax mobile email mail contact manager owner url website "
    "name label id code number no nr ref reference index row unnamed date created updated "
    "account since"
)
_OUTPUTS = "route routes plan today solution result results report summary study output chart"
_WEIGHTY = re.compile(
    r"cost|price|\brent|\bfee|\btax|penalt|budget|[€$£]|\b(eur|usd|gbp)\b|capacit|\bmax|\bmin|limit|"
    r"\bmust|\bonly|allow|forbid|\bopen|\bclos|window|time|hour|deadline|\bdue|priorit|demand|"
    r"distance|matrix|vehicle|truck|fleet|speed|status|rule|\btoll|shift|restrict|exclu|\bactive|"
    r"\breturn\b"
)
_RULING = re.compile(
    r"\b(max|maximum|min(?=\.? \d)|minimum|at most|at least|must|only|limit|open|closed?|forbid)\b",
    re.IGNORECASE,
)
_WITH_A_VALUE = re.compile(
    r"\b\d{1,3}\b|(depot|warehouse|dc|site|route|vehicle|truck|stop|open|closed).*[:=]\s*\S",
    re.IGNORECASE,
)
_HOUR = r"\d\d?(?:[:.h]\d\d)? ?(?:[ap]m|h|uhr)?"
_SPAN = rf"(?:{_HOUR} ?(?:[-\u2013]|to|bis)|before|after|by|until|from) ?{_HOUR}"
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?"
# A cell that is a rule whatever its header: a state, spans of the day, or days of the week.
_RULE_IN_A_CELL = re.compile(
    r"open|closed|inactive|disabled|blocked|forbidden|excluded?|skip|cancell?ed|one.?way|"
    r"zero.results|not.found|no.route|unreachable|"
    rf"(?=.*[:.hm]){_SPAN}(?: ?(?:[,;/&+ ]|and|or) ?{_SPAN}){{0,5}}|"
    rf"{_WEEKDAY}(?:\W+{_WEEKDAY})*",
    re.IGNORECASE,
)


def is_a_rule(cell: str) -> bool:
    return _RULE_IN_A_CELL.fullmatch(cell) is not None


def states_a_rule(line: str) -> bool:
    """Say whether a line is like "Max 2 depots" or "Open depots: N"."""
    has_a_value = _WITH_A_VALUE.search(line) is not None
    return has_a_value and _RULING.search(line) is not None


def looks_like_a_cost_or_rule(header: str) -> bool:
    return _WEIGHTY.search(" ".join(words_of(header))) is not None


def is_a_remark(header: str) -> bool:
    """The last word of a header says what it holds, as in "Phone number" or "Note 2"."""
    words = [word for word in words_of(header) if not word.isdecimal() and word != "+"]
    return bool(words) and words[-1] in _REMARKS.split()


def is_an_output(name: str) -> bool:
    return not set(words_of(name)).isdisjoint(_OUTPUTS.split())
