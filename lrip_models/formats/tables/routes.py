"""Routes that another program wrote as a table: one row for each stop, or for each route."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from lrip_models.core.data import Data
from lrip_models.errors import InputError, note, warn
from lrip_models.formats.numbers import NumberStyle
from lrip_models.formats.quantities.keys import Key
from lrip_models.formats.quantities.units import unit_of, words_of
from lrip_models.formats.route_lines import RELOAD, ListedRoute, Splitter, Word
from lrip_models.formats.tables import words
from lrip_models.formats.tables.account import Account
from lrip_models.formats.tables.grid import Grid, normal
from lrip_models.formats.tables.headers import Found, Headers, Match
from lrip_models.formats.tables.leftovers import judge_columns, judge_visibility

HEAD = ("area", "depot", "vehicle")
NUMBERS = ("order", "x", "y", "quantity")
_STOPS = ["customer", "site", "node", *words.codes_for("stop"), *words.names_for("stop")]
_SYNONYMS = {
    "route": [*words.codes_for("route"), *words.names_for("route")],
    "depot": [
        "dock",
        *words.codes_for("depot"),
        *words.codes_for("dock"),
        *words.names_for("depot"),
    ],
    "vehicle": ["vehicle id"],
    "vehicle_type": ["truck type", "type of vehicle"],
    "stop": _STOPS,
    "stops": ["customers"],
    "order": [
        "sequence",
        "seq",
        "position",
        "stop sequence",
        "stop order",
        "stop number",
        "stop no",
        *(
            f"{noun} {tag}"
            for noun in ("visit", "drop")
            for tag in ("order", "sequence", "no", "number")
        ),
    ],
    "quantity": ["qty"],
}
# Words such as "id" and "site" could be either of two columns here.
_VAGUE = {*words.codes_for(""), *words.names_for("")}
_PLACES = ("site", "location", "node")
# Words of an ignored column that may put the stops in order, or tell two routes apart.
_ORDERING = {
    "seq",
    "sequence",
    "position",
    "rank",
    "stop",
    "visit",
    "drop",
    "call",
    "arrival",
    "eta",
}
_DIVIDING = {"day", "weekday", "date", "week", "period", "shift", "wave", "truck", "van", "driver"}


def _synonyms(name: str) -> list[str]:
    own = (word for word in _SYNONYMS[name] if word not in _VAGUE)
    if name == "stop":
        return [word for word in own if word not in _SYNONYMS["order"]]
    return [word for word in own if not word.startswith(_PLACES)]


_HEADERS = Headers(
    [
        (name,)
        for name in ("route", *HEAD, "vehicle_type", "trip", "stop", "stops", "product", *NUMBERS)
    ],
    lambda path: (
        Key("load") if path == ("quantity",) else Key("distance" if path[0] in "xy" else "text")
    ),
    {name: _synonyms(name) for name in _SYNONYMS},
)

Record = Data  # a row's values, by our names for the columns


def holds_routes(grid: Grid) -> bool:
    stops = {normal(word) for word in ("stop", "stops", "customers", *_synonyms("stop"))}
    return grid.header_row(lambda cell: normal(cell) in stops) is not None


def routes_grid(grids: Sequence[Grid], source: str) -> Grid:
    fitting = [g for g in grids if normal(g.name) == "routes"] or [
        g for g in grids if holds_routes(g)
    ]
    if len(fitting) != 1:
        raise InputError(
            f"{source}: one sheet must be named routes, and have a column stop or stops"
        )
    return fitting[0]


def _choose_the_stops(grid: Grid, found: Found, known: Collection[str]) -> None:
    """Beside a column of customers, one such as "Stop" may just count them, and is the order."""

    def cells(column: int) -> set[str]:
        own = (grid.cell(row, column) for row in grid.body(found.row))
        return {str(cell).removesuffix(".0") for cell in own if cell is not None}

    for rival, stop in found.rivals.items():
        if stop != found.column_of("stop") or rival in found.matches:
            continue
        # One mistyped id must not make the other column count.
        ours_are_ids, its_are_ids = (not cells(own).isdisjoint(known) for own in (stop, rival))
        header = str(grid.cell(found.row, rival))
        if its_are_ids and not ours_are_ids:
            found.matches[rival] = found.matches.pop(stop)
            if found.column_of("order") is None and all(map(str.isdecimal, cells(stop))):
                found.matches[stop] = Match(0, ("order",))
        elif ours_are_ids == its_are_ids and cells(rival) and not normal(header).endswith("name"):
            warn(
                f"{grid.place(found.row, rival)}: {header!r} does NOT count, as "
                f"{grid.cell(found.row, stop)!r} was taken for the stops; if that only counts "
                "them, name it order"
            )


def _doubt_ignored_columns(
    grid: Grid, header: int, names: Mapping[str, int], groups: Collection[list[Record]]
) -> None:
    """Warn of a column that would split a route, or put its stops in another order."""
    for column in (column for column in grid.filled(header) if column not in names.values()):
        text = str(grid.cell(header, column))
        said = set(words_of(text))
        routes = [
            [
                str(cell)
                for record in group
                if (cell := grid.cell(record["row"], column)) is not None
            ]
            for group in groups
        ]
        place = f"{grid.place(header, column)}: {text!r} does NOT count"
        if said & _DIVIDING and any(len(set(own)) > 1 for own in routes):
            warn(f"{place}, but differs within a route; give each route a name of its own")
        elif said & _ORDERING and "order" not in names and not all(map(_may_ascend, routes)):
            warn(f"{place}, so the stops are in the order of the rows; if it should, name it order")


def _may_ascend(cells: Sequence[str]) -> bool:
    """Say whether numbers or times rise. Other text has no order."""
    numbers = [[int(part) for part in re.findall(r"\d+", c)] for c in cells if c[0].isdigit()]
    return numbers == sorted(numbers)


def _columns(grid: Grid, known: Collection[str], load: str | None) -> tuple[int, dict[str, int]]:
    """Return the row of headers, and our columns. No unit is converted, so none may differ."""
    found = _HEADERS.find(grid)
    _choose_the_stops(grid, found, known)
    account = Account()
    for column, match in found.matches.items():
        unit = match.unit
        is_load = match.key.kind == "load"
        other = (
            is_load and load is not None and unit.above not in (None, unit_of(load, "load").above)
        )
        if match.key.kind != "text" and (other or replace(unit, above=None)):
            cause = f"{unit.text!r} is not converted in a table of routes; use the instance's unit"
            account.refuse(grid.place(found.row, column), cause)
    rows = list(grid.body(found.row))
    judge_columns(grid, _HEADERS, found, rows, (), account)
    if faults := [*found.faults, *account.faults]:
        raise InputError("\n".join(faults))
    # A plan's costs and times follow from its routes, so columns of those are harmless here.
    ignored = [repr(own.text) for own in account.unused if not own.text.endswith("(empty)")]
    if ignored:
        note(f"{grid.source}: ignored {', '.join(ignored)}")
    account.warnings.clear()
    judge_visibility(grid, rows, [], account)
    for text in account.warnings:
        warn(text)
    return found.row, {match.path[0]: column for column, match in found.matches.items()}


def _settle_the_vehicle(grid: Grid, header: int, names: dict[str, int], has_types: bool) -> None:
    """Leave under "vehicle" only a column of types. Any other is a route's label."""
    label = names.pop("vehicle", None) if "vehicle_type" in names or not has_types else None
    kind = names.pop("vehicle_type", None)
    if kind is not None and has_types:
        names["vehicle"] = kind
    elif kind is not None:
        warn(
            f"{grid.place(header, kind)}: {grid.cell(header, kind)!r} does NOT count, as the "
            "instance has no types of vehicle; give it some, or delete the column"
        )
    if label is not None:
        names["label" if "route" in names else "route"] = label


def read_routes(
    grid: Grid, known: Collection[str], load: str | None, has_types: bool
) -> list[ListedRoute]:
    """`load` is the instance's unit of load, and `has_types` says if it has types of vehicle."""
    header, names = _columns(grid, known, load)
    _settle_the_vehicle(grid, header, names, has_types)
    style = NumberStyle()
    if ("stop" in names) == ("stops" in names) or not ("stops" in names or "route" in names):
        raise grid.error(header, None, "give the columns route and stop, or the column stops")

    def records() -> list[Record]:
        return [
            {"row": row}
            | {
                n: grid.read(row, c, float if n in NUMBERS else str, style, n)
                for n, c in names.items()
            }
            for row in grid.body(header)
        ]

    rows = records()
    style.settle()
    groups: dict[object, list[Record]] = {}
    key: tuple[str, str | None] | None = None  # the route's name and depot
    for record in records() if style.in_doubt else rows:
        if "stops" in names:
            key = str(record["row"]), None
        elif record["route"] is not None or key is None:  # a blank goes on with the route above
            label = re.sub(r"\d", lambda digit: str(int(digit[0])), record["route"] or "")
            key = label, record.get("depot") or (key[1] if key and key[0] == label else None)
        groups.setdefault(key, []).append(record)
    _doubt_ignored_columns(grid, header, names, groups.values())
    splitter = Splitter(known)
    return [_route(grid, group, splitter) for group in groups.values()]


def _route(grid: Grid, group: list[Record], splitter: Splitter) -> ListedRoute:
    """Join a route's rows, which must agree on its depot and vehicle."""
    place = grid.place(group[0]["row"])
    head = Data()
    for record in group:
        for name in (name for name in (*HEAD, "label", "x", "y") if record.get(name) is not None):
            if head.setdefault(name, record[name]) != record[name]:
                what = name.replace("label", "vehicle")
                raise grid.error(
                    record["row"], None, f"the route's {what} is {head[name]} in an earlier row"
                )
    position = {axis: head[axis] for axis in "xy" if axis in head}
    listed = [
        Word(head[name], position if name == "depot" else {}, name) for name in HEAD if name in head
    ]
    if "stops" in group[0]:
        stops = splitter.words(group[0]["stops"] or "", place)
    else:
        stops = _calls(grid, group)
    starts_at_home = bool(stops) and stops[0].name == head.get("depot")
    return ListedRoute(place, listed + stops[starts_at_home:])


def _calls(grid: Grid, group: list[Record]) -> list[Word]:
    """Return a route's stops by trip and order, with their loads and a reload between trips."""
    for record in group:
        for name in ("stop", "order"):
            if record.get(name, 0) is None:
                raise grid.error(record["row"], None, f"has no {name}")
    trips = {
        trip: n
        for n, trip in enumerate(
            sorted({r.get("trip") or "" for r in group}, key=lambda t: (len(t), t))
        )
    }
    listed = list[Word]()
    last: Record | None = None
    for record in sorted(group, key=lambda r: (trips[r.get("trip") or ""], r.get("order", 0))):
        product, quantity = record.get("product"), record.get("quantity")
        is_tied = last is not None and "order" in record and last["order"] == record["order"]
        if last and last.get("trip") != record.get("trip"):
            listed.append(Word(RELOAD))
        elif last and is_tied and last["stop"] != record["stop"]:
            raise grid.error(
                record["row"], None, f"two stops of the route have the order {record['order']:g}"
            )
        if not (product and listed and listed[-1].name == record["stop"]):
            listed.append(Word(record["stop"]))
        if "product" in record and (product is None) != (quantity is None):
            raise grid.error(record["row"], None, "needs both a product and a quantity")
        if product and quantity is not None:
            listed[-1].values[product] = listed[-1].values.get(product, 0.0) + quantity
        last = record
    return listed
