"""The answer of a routing engine's table service (OSRM), as matrices of distances and times."""

import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lrip_models.core.distance import RADIUS
from lrip_models.errors import InputError
from lrip_models.formats.encodings import read_bytes, read_text
from lrip_models.formats.json_text import load_json
from lrip_models.formats.quantities.units import Unit, unit_of
from lrip_models.formats.quantities.vocabulary import UNITS, fits
from lrip_models.formats.tables.account import Account, Matrix, Values
from lrip_models.formats.tables.grid import Grid

if TYPE_CHECKING:
    from lrip_models.formats.edge_weights import Floats

Position = tuple[float, float]  # longitude and latitude

FARTHEST_ROAD_KM = 5.0  # the engine moves each site to the nearest road
# The engine's metres and seconds are not the user's choice, so they become km and minutes.
PARTS = {
    "distance": ("distances", Unit("m", 1e-3, above=UNITS["km"])),
    "travel_time": ("durations", Unit("s", 1 / 60, above=UNITS["min"])),
}
_START = re.compile(
    rb'"(?:durations|distances)"\s*:\s*\[\s*\[|"(?:sources|destinations)"\s*:\s*\[\s*\{'
)


def is_a_table(path: Path) -> bool:
    is_json = path.suffix.lower() == ".json" and path.is_file()
    return is_json and _START.search(read_bytes(path, 4096)) is not None


def read_grid(name: str, path: Path, encoding: str | None) -> Grid:
    return Grid(name, str(path), [], routed=load_json(read_text(path, encoding), str(path)))


def matrices_in(
    grid: Grid, sites: Mapping[str, Position | None], account: Account
) -> dict[str, tuple[Matrix, Unit]]:
    """Return the matrices by our keys. The answer has no ids, so its waypoints are matched."""
    answer = grid.routed or {}
    if answer.get("code", "Ok") != "Ok":
        raise InputError(f"{grid.source}: the routing engine answered {answer['code']!r:.40}")
    parts = {key: answer[name] for key, (name, _) in PARTS.items() if answer.get(name) is not None}
    if not parts:
        raise InputError(f"{grid.source}: this has neither durations nor distances")
    if not all(isinstance(answer.get(key) or [], list) for key in ("sources", "destinations")):
        raise InputError(f"{grid.source}: its sources and destinations must be lists of waypoints")
    if answer.get("fallback_speed_cells"):
        account.note(grid.source, "the engine found no road for some pairs, and estimated them")
    placed = {name: at for name, at in sites.items() if at is not None}
    if len(placed) == len(sites) and answer.get("sources") and answer.get("destinations"):
        rows, columns = (_matched(grid, key, placed) for key in ("sources", "destinations"))
        account.note(grid.source, "the sites were matched to its waypoints by their coordinates")
    else:
        rows = columns = list(range(len(sites)))
        first, *_, last = [*sites, *sites]
        account.warn(
            grid.source,
            f"its rows were taken to be the sites from {first} to {last}, in the order of their "
            "tables; lat and lon for all sites, and its waypoints, would settle that",
        )
    size = len(answer.get("sources") or sites), len(answer.get("destinations") or sites)
    if rows is columns and size != (len(sites), len(sites)):
        raise InputError(
            f"{grid.source}: it has {size[0]} by {size[1]} waypoints for {len(sites)} sites"
        )
    units = {"distance": _unit_of_length(grid), "travel_time": PARTS["travel_time"][1]}
    return {
        key: (Matrix(list(sites), _picked(grid, key, values, size, rows, columns)), units[key])
        for key, values in parts.items()
    }


def _unit_of_length(grid: Grid) -> Unit:
    """Engines that answer in OSRM's shape, such as openrouteservice, may name another unit."""
    answer = grid.routed or {}
    stated: object = answer
    for key in "metadata", "query", "units":
        stated = stated.get(key) if isinstance(stated, Mapping) else None
    if (stated := stated or answer.get("units")) is None:
        return PARTS["distance"][1]
    named = unit_of(str(stated), "distance").above
    if named is None or not fits(named, "distance"):
        raise InputError(f"{grid.source}: units: {stated!r:.40} is no unit of distance")
    return Unit(named.name, named.size, above=UNITS["km"])


def _picked(
    grid: Grid, key: str, values: object, size: tuple[int, int], rows: list[int], columns: list[int]
) -> Values:
    place = f"{grid.source}: {PARTS[key][0]}"
    table = values if isinstance(values, list) else []
    if [isinstance(row, list) and len(row) for row in table] != [size[1]] * size[0]:
        raise InputError(f"{place}: must have {size[0]} rows of {size[1]} values")
    picked = [[table[row][column] for column in columns] for row in rows]
    for row, own in zip(rows, picked, strict=True):
        if any(v is not None and (type(v) not in (int, float) or not v >= 0) for v in own):
            raise InputError(f"{place}[{row}]: each value must be null, zero or positive")
    return [[value and min(value, sys.float_info.max) for value in own] for own in picked]


def _matched(grid: Grid, key: str, sites: Mapping[str, Position]) -> list[int]:
    """Give each site a waypoint of its own, so that they are as near as can be in all."""
    from scipy.optimize import linear_sum_assignment

    answer = grid.routed or {}
    try:
        points = [(float(x), float(y)) for x, y in (own["location"] for own in answer[key])]
        apart = _kilometres(list(sites.values()), points)
        _, chosen = linear_sum_assignment(apart**2)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError(f"{grid.source}: each of its {key} needs a location") from None
    if len(points) < len(sites):
        raise InputError(
            f"{grid.source}: it has {len(points)} {key} for {len(sites)} sites; routes need the "
            "values between all sites, and so also between customers"
        )
    for row, (name, column) in enumerate(zip(sites, chosen, strict=True)):
        if apart[row, column] > FARTHEST_ROAD_KM:
            raise InputError(
                f"{grid.source}: none of its {key} is left for {name} within "
                f"{FARTHEST_ROAD_KM:g} km; is it a table of other sites?"
            )
    return [int(column) for column in chosen]


def _kilometres(sites: Sequence[Position], points: Sequence[Position]) -> "Floats":
    """Return the chords between all pairs, which are as good as arcs for telling near from far."""
    import numpy as np
    from scipy.spatial.distance import cdist

    def in_space(positions: Sequence[Position]) -> "Floats":
        lon, lat = np.radians(positions).T
        return np.column_stack((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)))

    chords: Floats = cdist(in_space(sites), in_space(points))
    return RADIUS * chords
