"""What a map shows, for a picture, a page and a GIS file alike."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from lrip_models.core.distance import Distance
from lrip_models.core.distance_matrix import distance_matrix
from lrip_models.core.schema import Site
from lrip_models.display.land import Region

MOST_SITES_TO_PLACE = 2500
MARGINS = 1.2  # a map's extent, over that of its sites
SiteKey = str | tuple[str, str]  # its id, or a kind and its id where ids may clash
KeyT = TypeVar("KeyT", bound=SiteKey)
Position = tuple[float, float]
Shape = Literal["dot", "square", "outline", "triangle", "star"]


class Path(NamedTuple):
    colour: int  # a negative one is grey
    sites: Sequence[SiteKey]
    title: str = ""


class Layer(NamedTuple):
    label: str | None
    dashed: bool
    paths: list[Path]


class Marks(NamedTuple):
    label: str
    shape: Shape
    colours: Mapping[SiteKey, int]


class Sketch:
    """Sites, routes and marks. Anything with a key as its `id`, `x` and `y` can be a site."""

    def __init__(self, sites: Sequence[Any], distance: Distance) -> None:
        self.sites = {site.id: site for site in sites}
        self.distance = distance
        self.layers: list[Layer] = []
        self.marks: list[Marks] = []
        self.has_coordinates = all(site.x is not None and site.y is not None for site in sites)
        self.on_a_sphere = self.has_coordinates and distance.is_geographic

    def routes(self, paths: Iterable[Path], label: str | None = None, dashed: bool = False) -> None:
        known = [p._replace(sites=[s for s in p.sites if s in self.sites]) for p in paths]
        if known:
            self.layers.append(Layer(label, dashed, known))

    def customers(self, keys: Iterable[str]) -> None:
        self.hubs(dict.fromkeys(keys, -1), "customer", "dot")

    def hubs(self, colours: Mapping[KeyT, int], label: str, shape: Shape = "square") -> None:
        known: dict[SiteKey, int] = {key: n for key, n in colours.items() if key in self.sites}
        if known:
            self.marks.append(Marks(label, shape, known))

    def unused(self, keys: Iterable[str], label: str) -> None:
        self.hubs(dict.fromkeys(keys, -1), label, "outline")

    def name(self, key: SiteKey) -> str:
        return str(getattr(self.sites[key], "name", None) or id_of(key))

    def open_depots(self) -> list[SiteKey]:
        return [key for marks in self.marks if marks.shape == "square" for key in marks.colours]

    def served_from(self) -> dict[SiteKey, SiteKey]:
        """Return the depot of each customer that is on a route."""
        customers = {key for marks in self.marks if marks.shape == "dot" for key in marks.colours}
        paths = (path.sites for layer in self.layers for path in layer.paths)
        return {site: sites[0] for sites in paths for site in sites if site in customers}

    def shades(self) -> dict[SiteKey, int]:
        """Return each site's colour. A customer has that of its route."""
        routes = {s: p.colour for layer in self.layers for p in layer.paths for s in p.sites}
        return {
            key: routes.get(key, -1) if marks.shape == "dot" else number
            for marks in self.marks
            for key, number in marks.colours.items()
        }

    @cached_property
    def at(self) -> dict[SiteKey, Position]:
        sites = list(self.sites.values())
        if self.on_a_sphere:
            longitudes = _side_by_side([site.x for site in sites])
            return {site.id: (x, site.y) for site, x in zip(sites, longitudes, strict=True)}
        if self.has_coordinates:
            return {site.id: (site.x, site.y) for site in sites}
        return dict(zip(self.sites, _laid_out(sites, self.distance), strict=True))

    @cached_property
    def aspect(self) -> float:
        """How much longer a step in y is drawn than one in x."""
        ys = [y for _, y in self.at.values()]
        middle = (min(ys) + max(ys)) / 2
        return 1 / max(0.05, math.cos(math.radians(middle))) if self.on_a_sphere else 1.0

    def view(self, flattest: float, tallest: float) -> Region:
        """Return a frame around the sites, drawn with a height of so many times its width."""
        xs, ys = zip(*self.at.values(), strict=True)
        wide = MARGINS * (max(xs) - min(xs))
        high = MARGINS * (max(ys) - min(ys)) * self.aspect
        wide = max(wide, high / tallest) or 1.0
        high = max(high, wide * flattest) / self.aspect
        x, y = (max(xs) + min(xs)) / 2, (max(ys) + min(ys)) / 2
        return Region(x - wide / 2, y - high / 2, x + wide / 2, y + high / 2)


def id_of(key: SiteKey) -> str:
    return key if isinstance(key, str) else key[-1]


def _side_by_side(longitudes: Sequence[float]) -> list[float]:
    """Cut the globe at the widest gap, so that sites across the date line stay neighbours."""
    wrapped = [x if abs(x) <= 180 else (x + 180) % 360 - 180 for x in longitudes]
    ordered = np.sort(wrapped)
    west = ordered[np.argmax(np.diff(ordered, prepend=ordered[-1] - 360))]
    return [x + 360 * bool(x < west) for x in wrapped]


def _laid_out(sites: Sequence[Site], distance: Distance) -> list[Position]:
    """Place sites without coordinates so that their distances fit, by classical scaling."""
    if len(sites) > MOST_SITES_TO_PLACE:
        return [(math.cos(n), math.sin(n)) for n in np.linspace(0, 6.2, len(sites)).tolist()]
    lengths = distance_matrix(distance, sites)
    lengths = np.minimum(lengths, lengths.T)
    known = lengths[np.isfinite(lengths)]
    squares = np.minimum(lengths, min(4 * np.median(known) or np.inf, known.max())) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(sites), 2))
    points[:, : len(sites)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
    return [(x, y) for x, y in points.tolist()]
