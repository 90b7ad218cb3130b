"""The map as a picture."""

import itertools

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D

from lrip_models.display.colours import FAINT, INK, LAND, SEA, colour
from lrip_models.display.land import CREDIT, Scale, land_in
from lrip_models.display.notation import PLAIN, Notation
from lrip_models.display.plots.canvas import Handle, Style, figure_of, legend, literal
from lrip_models.display.sketch import Layer, Marks, Position, Sketch

LABELS_UP_TO = 50
ARROWS_UP_TO = 80
_MARKERS = {"dot": "o", "square": "s", "outline": "s", "triangle": "^", "star": "*"}
_BOX = {"facecolor": "white", "alpha": 0.7, "pad": 0.6, "linewidth": 0}


def draw_map(axes: Axes, sketch: Sketch, notation: Notation = PLAIN) -> None:
    """Draw routes and sites to scale, with a legend of their kinds."""
    figure_of(axes).set_size_inches(
        *((8.5, 6.3) if len(sketch.sites) <= ARROWS_UP_TO else (10.5, 8.5))
    )
    if not sketch.has_coordinates:
        remark = "The sites have no coordinates; they are placed to fit their distances."
        axes.set(xticks=[], yticks=[], xlabel=remark)
    axes.set_aspect(sketch.aspect, adjustable="datalim")
    axes.margins(0.06)
    lines = {layer.label: _draw_layer(axes, sketch, layer) for layer in sketch.layers}
    marks = {own.label: _draw_marks(axes, sketch, own) for own in sketch.marks}
    legend(axes, {label: line for label, line in lines.items() if label} | marks)
    if sketch.on_a_sphere:
        _draw_land(axes, sketch, notation)


def _draw_land(axes: Axes, sketch: Sketch, notation: Notation) -> None:
    """Fix the view, and draw the land in it and a scale bar."""
    view = sketch.view(0.8, 1.0)
    wide = view.east - view.west
    axes.set_aspect(sketch.aspect, adjustable="box")
    axes.set(xlim=(view.west, view.east), ylim=(view.south, view.north))
    axes.set(xlabel="longitude", ylabel="latitude")
    axes.xaxis.set_major_formatter(lambda x, _: f"{(x + 180) % 360 - 180:g}")
    if rings := land_in(view.grown(0.02), wide / 1500):
        land = PolyCollection(rings, facecolors=LAND, edgecolors=FAINT, linewidths=0.6, zorder=0)
        axes.add_collection(land, autolim=False)
        axes.set_facecolor(SEA)
        axes.text(0.99, 0.01, CREDIT, transform=axes.transAxes, ha="right", fontsize=6)
    degrees, label = Scale.of(sketch.aspect, notation.units.distance).bar(wide)
    ends = 0.03, 0.03 + degrees / wide
    axes.plot(ends, (0.03, 0.03), "|-", color=INK, linewidth=1.2, transform=axes.transAxes)
    axes.text(sum(ends) / 2, 0.04, label, transform=axes.transAxes, ha="center", fontsize=8)


def _draw_layer(axes: Axes, sketch: Sketch, layer: Layer) -> Line2D:
    few = len(sketch.sites) <= ARROWS_UP_TO
    style: Style = {"linestyle": "--" if layer.dashed else "-", "linewidth": 1.3 if few else 0.9}
    colours = [colour(path.colour) for path in layer.paths]
    lines = [[sketch.at[site] for site in path.sites] for path in layer.paths]
    alpha = 0.6 if layer.dashed else 0.9
    axes.add_collection(LineCollection(lines, colors=colours, zorder=1, alpha=alpha, **style))
    for shade, line in zip(colours, lines if few else (), strict=False):
        _draw_arrow(axes, line, shade)
    return Line2D([], [], color=INK if layer.dashed else colours[0], **style)


def _draw_arrow(axes: Axes, line: list[Position], shade: str) -> None:
    legs = (leg for leg in itertools.pairwise(line) if leg[0] != leg[1])
    for (ax, ay), (bx, by) in itertools.islice(legs, 1):
        tip, tail = ((ax + t * (bx - ax), ay + t * (by - ay)) for t in (0.6, 0.59))
        arrow = {"arrowstyle": "-|>", "color": shade, "linewidth": 0, "mutation_scale": 16}
        axes.annotate("", tip, tail, arrowprops=arrow)


def _draw_marks(axes: Axes, sketch: Sketch, marks: Marks) -> Handle:
    """Draw one kind of site, smaller as there are more, and with names if there are few."""
    count = len(marks.colours)
    dot = min(16.0, max(1.0, 1000 / len(sketch.sites)))
    is_dot = marks.shape == "dot"
    is_hub = marks.shape not in ("dot", "outline")
    size = {"dot": dot, "outline": 2 * dot, "star": 220}.get(marks.shape, 55 if count < 20 else 22)
    plain = {"dot": INK, "outline": "none"}.get(marks.shape, "white")
    edge = FAINT if marks.shape == "outline" else INK
    named = count < 32 if is_hub else len(sketch.sites) <= LABELS_UP_TO
    for key in marks.colours if named else ():
        axes.annotate(
            literal(sketch.name(key)),
            sketch.at[key],
            (4, 4) if is_dot else (6, -12),
            textcoords="offset points",
            fontsize=8,
            color=edge,
            weight="bold" if is_hub else None,
            bbox=_BOX if is_hub else None,
            zorder=5,
        )
    xs, ys = zip(*(sketch.at[key] for key in marks.colours), strict=True)
    shades = sketch.shades()
    return axes.scatter(
        xs,
        ys,
        size,
        [colour(shades[key], plain) for key in marks.colours],
        marker=_MARKERS[marks.shape],
        edgecolors=edge,
        linewidths=0.8 * (not is_dot),
        zorder=3 if is_hub else 2,
    )
