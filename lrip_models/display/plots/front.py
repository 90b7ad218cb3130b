"""Cost against tardiness."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from lrip_models.core.front import Point, pick
from lrip_models.display.colours import FAINT, INK, colour
from lrip_models.display.notation import Notation
from lrip_models.display.plots.canvas import Handle, figure_of, legend, literal

NUMBERS_UP_TO = 20
_KINDS = {  # the label, marker and colour, by whether a point is proven and supported
    (True, True): ("proven; weights reach it", "o", 0),
    (True, None): ("proven", "o", 2),
    (True, False): ("proven; no weights reach it", "D", 1),
    (False, False): ("not proven", "o", 8),
}


def _coordinates(points: Sequence[Point]) -> tuple[list[float], list[float]]:
    return [p.cost for p in points], [p.tardiness for p in points]


def draw_front(axes: Axes, points: Sequence[Point], notation: Notation) -> None:
    """Draw the points by what is proven of them, the knee, and the bound if gaps remain."""
    axes.step(*_coordinates(points), where="post", color=FAINT, zorder=1)
    size = 36 if len(points) <= 60 else 9
    entries: dict[str, Handle] = {}
    for kind, (label, marker, shade) in _KINDS.items():
        if own := [p for p in points if (p.proven, p.proven and p.supported) == kind]:
            entries[label] = axes.scatter(
                *_coordinates(own), s=size, c=colour(shade), marker=marker, zorder=2
            )
    if any(point.gap for point in points):
        curve = [(p.lower_bound, p.tardiness) for p in points if p.lower_bound is not None]
        # A bound at one tardiness also holds for all that is more punctual.
        (entries["lower bound on the cost"],) = axes.step(
            *zip(*curve, strict=True), where="pre", color=colour(3), linewidth=1.2, zorder=1
        )
    knee = pick(points, "knee", None)
    entries["knee"] = axes.scatter(knee.cost, knee.tardiness, 190, "none", edgecolors=INK)
    for number, point in enumerate(points if len(points) <= NUMBERS_UP_TO else (), 1):
        offset = (7, 4) if number % 2 else (-13, -11)
        place = point.cost, point.tardiness
        axes.annotate(str(number), place, offset, textcoords="offset points", fontsize=8)
    axes.set(xlabel=literal(notation.label("cost", "money")), ylabel="tardiness")
    figure_of(axes).set_figwidth(9.5)
    legend(axes, entries)
