"""Coordinates as typed, each as the sum of two doubles.

A double near 5,000,000 is up to 5e-10 from the decimal that was typed, which is far too much for
the difference of two close ones. With the remainders, a difference is as good as a double can be.
"""

import functools
from typing import NamedTuple

from lrip_models.core.exact_distance import as_typed

GRID = 2**40  # angles of up to 720 degrees on this grid add up without rounding


class PlanePoint(NamedTuple):
    x: float
    x_rest: float
    y: float
    y_rest: float


class GlobePoint(NamedTuple):
    """All in degrees."""

    longitude: float
    longitude_rest: float
    latitude: float
    latitude_rest: float
    from_pole: float


@functools.lru_cache(maxsize=2**15)
def on_the_plane(x: float, y: float) -> PlanePoint:
    return PlanePoint(float(x), _rest(x, x), float(y), _rest(y, y))


@functools.lru_cache(maxsize=2**15)
def on_the_globe(x: float, y: float) -> GlobePoint:
    longitude = round(x * GRID) / GRID
    latitude = round(y * GRID) / GRID
    from_pole = float(90 - abs(as_typed(y)))
    return GlobePoint(longitude, _rest(x, longitude), latitude, _rest(y, latitude), from_pole)


def _rest(number: float, lead: float) -> float:
    top, bottom = as_typed(number).as_integer_ratio()
    lead_top, lead_bottom = lead.as_integer_ratio() if lead % 1 else (int(lead), 1)
    return (top * lead_bottom - lead_top * bottom) / (bottom * lead_bottom)
