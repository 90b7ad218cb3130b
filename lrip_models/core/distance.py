"""How an instance measures distance, one pair of sites at a time."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lrip_models.core.coordinates import on_the_globe, on_the_plane
from lrip_models.core.exact_distance import EARTH_RADIUS_KM, ExactLengths, Point
from lrip_models.core.schema import (
    Count,
    Id,
    NonNegative,
    Positive,
    Schema,
    Site,
    optional,
    require_unique,
)

# A floating-point length is within this share of the true one. In units of 2**-53, a difference
# of coordinates is off by at most 46 (2, unless they agree in 15 digits), which makes 52 for a
# scaled length in the plane. On the globe it is 60, if a sine or an arcsine is within 4 ulps.
ESTIMATE_ERROR = 2.0**-46
SHORTEST_ESTIMATE = 2.0**-30  # a shorter length has at most the error of this one
RADIUS = float(EARTH_RADIUS_KM)
NEAR_ANTIPODE = 0.75  # above this haversine, the arcsine would magnify its error


class Distance(Schema):
    metric: Literal["euclidean", "haversine", "matrix"] = "euclidean"
    scale: Positive = 1
    rounding: Literal["none", "ceil", "floor", "nearest"] = "none"
    decimals: Annotated[Count, Field(le=9)] = optional(0)  # that rounding keeps
    lat_lon: Annotated[bool, Field(strict=True)] = optional(False)  # for the map beside a matrix
    ids: tuple[Id, ...] | None = None
    values: tuple[tuple[NonNegative, ...], ...] | None = None

    @model_validator(mode="after")
    def _matrix_is_whole(self) -> Self:
        """Refuse a matrix that is not square in its ids, and one that the metric would not use."""
        if self.metric != "matrix":
            if self.ids is not None or self.values is not None:
                raise ValueError(f"ids and values need the metric 'matrix', not {self.metric!r}")
            return self
        if self.ids is None or self.values is None:
            raise ValueError("the metric 'matrix' needs both ids and values")
        require_unique((name, f"ids[{index}]") for index, name in enumerate(self.ids))
        size = len(self.ids)
        if len(self.values) != size:
            raise ValueError(f"values has {len(self.values)} rows for {size} ids")
        for name, row in zip(self.ids, self.values, strict=True):
            if len(row) != size:
                raise ValueError(f"the row of {name!r} has {len(row)} values for {size} ids")
        return self

    @property
    def is_geographic(self) -> bool:
        return self.metric == "haversine" or self.lat_lon

    def require_covers(self, sites: Sequence[Site], key: str = "distance") -> None:
        """Refuse a site that this metric cannot place."""
        known = set(self.ids or ())
        for site in sites:
            if self.metric == "matrix":
                if site.id not in known:
                    raise ValueError(f"{key}.ids: {site.id!r} is missing from the matrix")
            elif site.x is None or site.y is None:
                raise ValueError(f"{site.id!r} needs x and y, as there is no distance matrix")
            elif self.metric == "haversine" and (abs(site.y) > 90 or abs(site.x) > 360):
                raise ValueError(
                    f"{site.id!r}: x = {site.x:g}, y = {site.y:g} is not a longitude and a "
                    "latitude, in that order"
                )

    def exact_lengths(self) -> ExactLengths:
        return ExactLengths(self.scale, self.rounding, self.decimals)

    def exact_measure(self) -> Callable[[Site, Site], Fraction | None]:
        """Return the function that defines the distance. None is an arc that may not be driven."""
        position = {name: index for index, name in enumerate(self.ids or ())}
        lengths = self.exact_lengths()
        formula = lengths.haversine if self.metric == "haversine" else lengths.euclidean

        def between(a: Site, b: Site) -> Fraction | None:
            if self.values is None:
                return formula(point_of(a), point_of(b))
            length: float | None = self.values[position[a.id]][position[b.id]]
            return None if length is None else lengths.given(length)

        return between

    def measure(self) -> Callable[[Site, Site], float]:
        """Return the function that gives the distance from one site to another.

        A rounded distance is the double nearest to what `exact_measure` gives.
        """
        estimate = self._estimate()
        if self.rounding == "none":
            return estimate
        exactly = self.exact_measure()
        steps: int = 10**self.decimals
        offset = float(self.exact_lengths().offset)
        least_error = ESTIMATE_ERROR * (1 + SHORTEST_ESTIMATE * self.scale * steps)

        def between(a: Site, b: Site) -> float:
            if (length := estimate(a, b) * steps) == math.inf:
                return length
            error = ESTIMATE_ERROR * length + least_error
            if (whole := math.floor(length + offset - error)) + 1 > length + offset + error:
                return whole / steps
            return float(exactly(a, b) or 0)

        return between

    def _estimate(self) -> Callable[[Site, Site], float]:
        """Return the function that gives a length with its scale, before any rounding."""
        position = {name: index for index, name in enumerate(self.ids or ())}
        formula = _great_circle if self.metric == "haversine" else _straight_line

        def between(a: Site, b: Site) -> float:
            if self.values is None:
                return formula(a, b) * self.scale
            length: float | None = self.values[position[a.id]][position[b.id]]
            return math.inf if length is None else length * self.scale

        return between


class Matrix(Distance):
    """Times or costs between sites, in the form of a distance matrix."""

    metric: Literal["matrix"] = "matrix"


class GappedDistance(Distance):
    """Its matrix may hold null for an arc that may not be driven, which is measured as infinite."""

    values: tuple[tuple[NonNegative | None, ...], ...] | None = None  # type: ignore[assignment]

    @model_validator(mode="before")
    @classmethod
    def _from_a_whole_one(cls, given: object) -> object:
        return dict(given) if isinstance(given, Distance) else given

    @property
    def has_gaps(self) -> bool:
        rows = enumerate(self.values or ())
        return any(None in row[:place] or None in row[place + 1 :] for place, row in rows)


class GappedMatrix(GappedDistance):
    metric: Literal["matrix"] = "matrix"


def rate_or_matrix(
    distance: Distance, rate: float, matrix: Distance | None
) -> Callable[[Site, Site], float]:
    """Return a leg's time or cost: from its own matrix, or else in proportion to its length."""
    if matrix is not None:
        return matrix.measure()
    between = distance.measure()
    return lambda a, b: rate * between(a, b)


def point_of(site: Site) -> Point:
    return site.x or 0.0, site.y or 0.0


def _straight_line(start: Site, end: Site) -> float:
    a = on_the_plane(start.x or 0.0, start.y or 0.0)
    b = on_the_plane(end.x or 0.0, end.y or 0.0)
    return math.hypot((a.x - b.x) + (a.x_rest - b.x_rest), (a.y - b.y) + (a.y_rest - b.y_rest))


def _great_circle(start: Site, end: Site) -> float:
    """Apply the haversine formula, to the antipode of the end if that is much nearer."""
    a = on_the_globe(*point_of(start))
    b = on_the_globe(*point_of(end))
    east = math.remainder(a.longitude - b.longitude, 360) + (a.longitude_rest - b.longitude_rest)
    north = (a.latitude - b.latitude) + (a.latitude_rest - b.latitude_rest)
    cosines = _sine(a.from_pole) * _sine(b.from_pole)
    haversine = _sine(north / 2) ** 2 + cosines * _sine(east / 2) ** 2
    if haversine <= NEAR_ANTIPODE:
        return 2 * RADIUS * math.asin(math.sqrt(haversine))
    north = (a.latitude + b.latitude) + (a.latitude_rest + b.latitude_rest)
    haversine = _sine(north / 2) ** 2 + cosines * _sine(90 - abs(east) / 2) ** 2
    return RADIUS * (math.pi - 2 * math.asin(math.sqrt(haversine)))


def _sine(degrees: float) -> float:
    return math.sin(math.radians(degrees))
