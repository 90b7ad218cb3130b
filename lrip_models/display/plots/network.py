"""The map: sites, and the routes between them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from lrip_models.core.distance import Distance
from lrip_models.core.distance_matrix import distance_matrix
from lrip_models.display.plots.canvas import FAINT, INK, colour, legend, literal

LABELS_UP_TO = 45
ARROWS_UP_TO = 80
MOST_SITES_TO_PLACE = 2500
Position = tuple[float, float]


def _laid_out(sites: Sequence[Any], distance: Distance) -> list[Position]:
    """Place sites without coordinates so that their distances fit, by classical scaling."""
    if len(sites) > MOST_SITES_TO_PLACE:
        return [(math.cos(n), math.sin(n)) for n in np.linspace(0, 6.2, len(sites)).tolist()]
    lengths = distance_matrix(distance, sites)
    lengths = np.minimum(lengths, lengths.T)
    squares = np.minimum(lengths, 4 * np.median(lengths) or np.inf) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    points = np.zeros((len(sites), 2))
    points[:, : len(sites)] = (vectors * np.sqrt(np.maximum(values, 0)))[:, :-3:-1]
    return [(x, y) for x, y in points.tolist()]


class Map:
    def __init__(self, axes: Any, sites: Sequence[Any], distance: Distance) -> None:
        self._axes, self._legend = axes, dict[str, Any]()
        self._small = len(sites) <= LABELS_UP_TO
        self._arrows = len(sites) <= ARROWS_UP_TO
        self._dot = min(22.0, max(2.0, 2200 / len(sites)))
        axes.figure.set_size_inches(*((8.5, 6.3) if self._arrows else (10.5, 8.5)))
        points = [(site.x, site.y) for site in sites]
        if any(None in point for point in points):
            points = _laid_out(sites, distance)
            axes.set(
                xticks=[],
                yticks=[],
                xlabel="The sites have no coordinates; they are placed to fit their distances.",
            )
        self.at: dict[Any, Position] = {site.id: p for site, p in zip(sites, points, strict=True)}
        aspect = 1.0
        if distance.metric == "haversine":
            aspect = 1 / max(0.05, math.cos(math.radians(sum(y for _, y in points) / len(points))))
            axes.set(xlabel="longitude", ylabel="latitude")
        axes.set_aspect(aspect, adjustable="datalim")
        axes.margins(0.06)

    def routes(
        self,
        paths: Iterable[tuple[int, Sequence[Any]]],
        label: str | None = None,
        dashed: bool = False,
    ) -> None:
        """Draw paths of sites, each in the colour of its number. A negative one is grey."""
        listed = [
            (INK if n < 0 else colour(n), [self.at[s] for s in path if s in self.at])
            for n, path in paths
        ]
        if not listed:
            return
        style: dict[str, Any] = {
            "linestyle": "--" if dashed else "-",
            "linewidth": 1.3 if self._arrows else 0.9,
        }
        colours, lines = map(list, zip(*listed, strict=True))
        self._axes.add_collection(
            LineCollection(lines, colors=colours, zorder=1, alpha=0.6 if dashed else 0.9, **style)
        )
        for shade, line in listed if self._arrows else ():
            for (ax, ay), (bx, by) in itertools.islice(
                (leg for leg in itertools.pairwise(line) if leg[0] != leg[1]), 1
            ):
                tip, tail = ((ax + t * (bx - ax), ay + t * (by - ay)) for t in (0.6, 0.59))
                self._axes.annotate(
                    "",
                    tip,
                    tail,
                    arrowprops={
                        "arrowstyle": "-|>",
                        "color": shade,
                        "linewidth": 0,
                        "mutation_scale": 16,
                    },
                )
        if label:
            self._legend[label] = Line2D([], [], color=INK if dashed else colours[0], **style)

    def customers(self, names: Iterable[str], label: str = "customer") -> None:
        self._marks(dict.fromkeys(names, INK), label, "o", self._dot, self._small)

    def hubs(self, numbers: Mapping[Any, int], label: str, marker: str = "s") -> None:
        shades = {
            name: "white" if number < 0 else colour(number) for name, number in numbers.items()
        }
        self._marks(
            shades,
            label,
            marker,
            220 if marker == "*" else 80 if len(shades) < 40 else 30,
            len(shades) < 32,
        )

    def unused(self, names: Iterable[str], label: str) -> None:
        self._marks(dict.fromkeys(names, "none"), label, "s", 2 * self._dot, self._small, FAINT)

    def _marks(
        self,
        shades: Mapping[Any, str],
        label: str,
        marker: str,
        size: float,
        named: bool,
        edge: str = INK,
    ) -> None:
        if not (shades := {name: shade for name, shade in shades.items() if name in self.at}):
            return
        x, y = zip(*(self.at[name] for name in shades), strict=True)
        is_dot = marker == "o"
        self._legend[label] = self._axes.scatter(
            x,
            y,
            size,
            list(shades.values()),
            marker=marker,
            edgecolors=edge,
            linewidths=0.8 * (not is_dot),
            zorder=4 if is_dot else 3,
        )
        for name in shades if named else ():
            text, offset = (
                literal(name if isinstance(name, str) else name[-1]),
                (4, 4) if is_dot else (6, -12),
            )
            box = (
                None
                if is_dot or edge == FAINT
                else {
                    "facecolor": "white",
                    "alpha": 0.7,
                    "pad": 0.6,
                    "linewidth": 0,
                    "mutation_scale": 16,
                }
            )
            self._axes.annotate(
                text,
                self.at[name],
                offset,
                textcoords="offset points",
                fontsize=8,
                color=edge,
                weight="bold" if box else None,
                bbox=box,
                zorder=5,
            )

    def finish(self) -> None:
        legend(self._axes, self._legend)
