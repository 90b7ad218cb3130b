"""All lengths in floating point, before scale and rounding, each within ESTIMATE_ERROR."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_models.core.coordinates import on_the_globe, on_the_plane
from lrip_models.core.distance import NEAR_ANTIPODE, RADIUS, Distance, point_of
from lrip_models.core.schema import Site

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Some = slice | NDArray[np.integer]  # of the sites
Lengths = Callable[[Some, Some], Floats]  # of these rows and columns

BLOCK = 15_000  # entries at a time, so that temporary arrays stay in the processor's cache
HALF_DEGREE = np.pi / 360


class Block(NamedTuple):
    rows: Some
    columns: Some
    lengths: Floats

    def ends(self, entries: Indices) -> tuple[Indices, Indices]:
        """Return the tails and heads of entries, which are counted row by row."""
        width = self.lengths.shape[1]
        rows = entries // width
        return _sites_at(self.rows, rows), _sites_at(self.columns, entries - rows * width)


def _sites_at(sites: Some, places: Indices) -> Indices:
    return np.asarray(places + sites.start if isinstance(sites, slice) else sites[places], np.intp)


def estimated_blocks(distance: Distance, sites: Sequence[Site]) -> Iterator[Block]:
    """Cover a given matrix, or else the upper triangle. A forbidden arc is infinite."""
    if not sites:
        return
    lengths = estimator(distance, sites)
    rows = slice(0, 0)
    while rows.stop < len(sites):
        columns = slice(0 if distance.metric == "matrix" else rows.stop, len(sites))
        rows = slice(rows.stop, rows.stop + max(1, BLOCK // (len(sites) - columns.start)))
        yield Block(rows, columns, lengths(rows, columns))


def estimator(distance: Distance, sites: Sequence[Site]) -> Lengths:
    if distance.metric == "matrix":
        return _given(distance, sites)
    return _on_the_globe(sites) if distance.metric == "haversine" else _on_the_plane(sites)


def _given(distance: Distance, sites: Sequence[Site]) -> Lengths:
    position = {name: index for index, name in enumerate(distance.ids or ())}
    order = np.array([position[site.id] for site in sites])
    values = distance.values or ()

    def block(rows: Some, columns: Some) -> Floats:
        lengths = np.array([np.array(values[row], np.float64) for row in order[rows]])
        lengths = lengths.take(order[columns], axis=1)
        lengths[np.isnan(lengths)] = np.inf
        return lengths

    return block


def _on_the_plane(sites: Sequence[Site]) -> Lengths:
    """Estimate Euclidean lengths, from coordinates that are held as a double and a remainder."""
    x, x_rest, y, y_rest = np.array([on_the_plane(*point_of(site)) for site in sites]).T.copy()
    has_rests = bool(x_rest.any() or y_rest.any())

    def block(rows: Some, columns: Some) -> Floats:
        east = x[columns] - x[rows, None]
        north = y[columns] - y[rows, None]
        if has_rests:
            east += x_rest[columns] - x_rest[rows, None]
            north += y_rest[columns] - y_rest[rows, None]
        east *= east
        north *= north
        east += north
        return np.asarray(np.sqrt(east, out=east))

    return block


def _on_the_globe(sites: Sequence[Site]) -> Lengths:
    """Apply the haversine formula, to the antipode of the end where that is much nearer."""
    points = np.array([on_the_globe(*point_of(site)) for site in sites])
    lon, lon_rest, lat, lat_rest, from_pole = points.T.copy()
    cosine = np.sin(np.radians(from_pole))
    wraps = np.ptp(lon) > 180

    def block(rows: Some, columns: Some) -> Floats:
        """Apply the haversine formula. Near the antipode, measure from there, which is stable."""
        east = lon[columns] - lon[rows, None]
        if wraps:
            east -= 360 * np.rint(east / 360)
        east += lon_rest[columns] - lon_rest[rows, None]
        north = lat[columns] - lat[rows, None]
        north += lat_rest[columns] - lat_rest[rows, None]
        cosines = cosine[columns] * cosine[rows, None]
        haversine = _haversine(north) + cosines * _haversine(east)
        angle = np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
        if (far := haversine > NEAR_ANTIPODE).any():
            north = (lat[columns] + lat[rows, None])[far]
            north += (lat_rest[columns] + lat_rest[rows, None])[far]
            haversine = _haversine(north) + cosines[far] * _haversine(180 - np.abs(east[far]))
            angle[far] = np.pi / 2 - np.arcsin(np.sqrt(haversine))
        return np.asarray(2 * RADIUS * angle)

    return block


def _haversine(degrees: Floats) -> Floats:
    return np.asarray(np.sin(np.abs(degrees) * HALF_DEGREE) ** 2)
