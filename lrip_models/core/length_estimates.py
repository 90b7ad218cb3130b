"""All lengths in floating point, before scale and rounding, each within ESTIMATE_ERROR."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from lrip_models.core.coordinates import on_the_globe, on_the_plane
from lrip_models.core.distance import NEAR_ANTIPODE, RADIUS, Distance, point_of
from lrip_models.core.schema import Site

Floats = NDArray[np.float64]
Rows = Callable[[slice], Floats]

BLOCK = 15_000  # entries at a time, so that temporary arrays stay in the processor's cache
HALF_DEGREE = np.pi / 360


def estimated_rows(distance: Distance, sites: Sequence[Site]) -> Iterator[tuple[int, Floats]]:
    """Yield blocks of rows, each with the number of its first. A forbidden arc is infinite."""
    if not sites:
        return
    if distance.metric == "matrix":
        rows = _given(distance, sites)
    else:
        rows = _on_the_globe(sites) if distance.metric == "haversine" else _on_the_plane(sites)
    height = max(1, BLOCK // len(sites))
    for first in range(0, len(sites), height):
        yield first, rows(slice(first, first + height))


def _given(distance: Distance, sites: Sequence[Site]) -> Rows:
    position = {name: index for index, name in enumerate(distance.ids or ())}
    order = np.array([position[site.id] for site in sites])
    values = distance.values or ()

    def rows(block: slice) -> Floats:
        lengths = np.array([np.array(values[row], np.float64)[order] for row in order[block]])
        lengths[np.isnan(lengths)] = np.inf
        return lengths

    return rows


def _on_the_plane(sites: Sequence[Site]) -> Rows:
    x, x_rest, y, y_rest = np.array([on_the_plane(*point_of(site)) for site in sites]).T.copy()
    has_rests = bool(x_rest.any() or y_rest.any())

    def rows(block: slice) -> Floats:
        east = x - x[block, None]
        north = y - y[block, None]
        if has_rests:
            east += x_rest - x_rest[block, None]
            north += y_rest - y_rest[block, None]
        east *= east
        north *= north
        east += north
        return np.asarray(np.sqrt(east, out=east))

    return rows


def _on_the_globe(sites: Sequence[Site]) -> Rows:
    """Apply the haversine formula, to the antipode of the end where that is much nearer."""
    points = np.array([on_the_globe(*point_of(site)) for site in sites])
    lon, lon_rest, lat, lat_rest, from_pole = points.T.copy()
    cosine = np.sin(np.radians(from_pole))
    wraps = np.ptp(lon) > 180

    def rows(block: slice) -> Floats:
        east = lon - lon[block, None]
        if wraps:
            east -= 360 * np.rint(east / 360)
        east += lon_rest - lon_rest[block, None]
        north = lat - lat[block, None]
        north += lat_rest - lat_rest[block, None]
        cosines = cosine * cosine[block, None]
        haversine = _haversine(north) + cosines * _haversine(east)
        angle = np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
        if (far := haversine > NEAR_ANTIPODE).any():
            north = (lat + lat[block, None])[far] + (lat_rest + lat_rest[block, None])[far]
            haversine = _haversine(north) + cosines[far] * _haversine(180 - np.abs(east[far]))
            angle[far] = np.pi / 2 - np.arcsin(np.sqrt(haversine))
        return np.asarray(2 * RADIUS * angle)

    return rows


def _haversine(degrees: Floats) -> Floats:
    return np.asarray(np.sin(np.abs(degrees) * HALF_DEGREE) ** 2)
