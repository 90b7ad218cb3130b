"""A map as GeoJSON (RFC 7946), for GIS tools."""

import itertools
import math
from collections.abc import Sequence

from lrip_models.core.data import Data
from lrip_models.display.figures import route_figures, site_figures
from lrip_models.display.sketch import Position, SiteKey, Sketch, id_of
from lrip_models.errors import InputError, note


def features_of(sketch: Sketch) -> Data:
    """Return a feature collection with a point for each site and a line for each route."""
    if not sketch.has_coordinates:
        raise InputError("GeoJSON needs coordinates, and some of these sites have none")
    if not sketch.on_a_sphere:
        note("the coordinates are no longitudes and latitudes; tell your GIS tool their projection")

    def feature(kind: str, coordinates: object, properties: Data) -> Data:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    def point(key: SiteKey) -> Position:
        x, y = sketch.sites[key].x, sketch.sites[key].y
        return _wrapped(x) if sketch.on_a_sphere else x, y

    features = [feature("Point", point(key), own) for key, own in site_figures(sketch).items()]
    for path, _, figures in route_figures(sketch):
        points = list(map(point, path.sites))
        lines = _cut_at_the_antimeridian(points) if sketch.on_a_sphere else [points]
        own = {**figures, "ids": list(map(id_of, path.sites))}
        kind, line = ("MultiLineString", lines) if len(lines) > 1 else ("LineString", lines[0])
        features.append(feature(kind, line, own))
    return {"type": "FeatureCollection", "features": features}


def _wrapped(longitude: float) -> float:
    return longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180


def _cut_at_the_antimeridian(points: Sequence[Position]) -> list[list[Position]]:
    """Split a line where its short way crosses 180°, as section 3.1.9 of the RFC asks."""
    lines = [[points[0]]]
    for (x, y), (next_x, next_y) in itertools.pairwise(points):
        if abs(next_x - x) > 180:
            edge = math.copysign(180.0, x)
            span = next_x + 2 * edge - x
            crossing = y + (next_y - y) * ((edge - x) / span if span else 0.0)
            lines[-1].append((edge, crossing))
            lines.append([(-edge, crossing)])
        lines[-1].append((next_x, next_y))
    return lines
