"""The map in a page: SVG, which a short script lets people zoom, pan and question."""

from collections.abc import Collection
from html import escape

from lrip_models.core.table import shown
from lrip_models.display.colours import FAINT, INK, SEA, colour
from lrip_models.display.figures import Figures, route_figures, site_figures
from lrip_models.display.land import CREDIT, Region, Scale, land_in
from lrip_models.display.notation import Notation
from lrip_models.display.presenting import KINDS
from lrip_models.display.sketch import Marks, SiteKey, Sketch, id_of

WIDTH = 1000.0
LABELS_UP_TO = 60
HUB_LABELS_UP_TO = 32
LAND_AROUND = 0.5  # of the view, on each side; the script zooms out no farther
# In pixels, which the style keeps at any zoom.
_OUTLINES = {
    "square": "M-5-5H5V5H-5z",
    "outline": "M-3-3H3V3H-3z",
    "triangle": "M0-6L6 5H-6z",
    "star": "M0-10L3-3 10-3 4 2 6 9 0 5-6 9-4 2-10-3-3-3z",
}
MAP_HELP = (
    '<p class="hint on-screen">Drag a map to move it, and scroll to zoom. Point at a site or a '
    "route for its figures.</p>"
)


class _Frame:
    """Places coordinates in the picture."""

    def __init__(self, sketch: Sketch) -> None:
        self.view = sketch.view(0.4, 0.85)
        self.wide = self.view.east - self.view.west
        self._scales = WIDTH / self.wide, WIDTH / self.wide * sketch.aspect
        self.height = self._scales[1] * (self.view.north - self.view.south)

    def place(self, x: float, y: float, digits: int = 2) -> str:
        across, down = self._scales
        left, top = across * (x - self.view.west), down * (self.view.north - y)
        return f"{left:.{digits}f},{top:.{digits}f}"


class Maps:
    """The maps of one page. Those of the same region share one copy of its land."""

    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self._lands: dict[Region, int] = {}

    def html(self, sketch: Sketch, ringed: Collection[SiteKey] = ()) -> str:
        """Draw routes and sites, with a switch for each depot and rings around some sites."""
        frame = _Frame(sketch)
        at = {key: frame.place(*position) for key, position in sketch.at.items()}
        routes = route_figures(sketch)
        figures = site_figures(sketch)
        shades = sketch.shades()
        depots = dict.fromkeys(path.sites[0] for path, *_ in routes)
        homes = {key: number for number, key in enumerate(depots)}
        land = self._land(frame) if sketch.on_a_sphere else ""
        parts = [land, *(f'<path class="ring" d="M{at[key]}h0"/>' for key in ringed)]
        parts += [
            f'<polyline class="route{" dashed" * dashed}" data-depot="{homes[path.sites[0]]}" '
            f'stroke="{colour(path.colour)}" data-tip="{self._tip(own)}" '
            f'points="{" ".join(at[site] for site in path.sites)}"/>'
            for path, dashed, own in routes
        ]
        for marks in sorted(sketch.marks, key=lambda marks: marks.shape != "outline"):
            parts += [
                _mark(sketch, marks, key, at[key], shades[key], self._tip(figures[key]))
                for key in marks.colours
            ]
        if sketch.on_a_sphere:
            parts.append(_scale_bar(frame, Scale.of(sketch.aspect, self._notation.units.distance)))
        switches = [
            f'<label><input type="checkbox" checked data-depot="{number}" '
            f'style="accent-color:{colour(shades.get(key, -1))}">'
            f"<bdi>{escape(self._notation.name(id_of(key)))}</bdi></label>"
            for key, number in homes.items()
        ]
        remarks = ["The sites are placed to fit their distances."] * (not sketch.has_coordinates)
        remarks += [CREDIT] * bool(land)
        dot = min(6.5, max(2.0, 60 / len(at) ** 0.5))
        style = f"--dot:{dot:.1f}px;--line:{min(1.8, dot / 2):.1f}px"
        style += f";background:{SEA}" * bool(land)
        return (
            f'<figure class="map"><svg viewBox="0 0 {WIDTH:g} {frame.height:.0f}" role="img" '
            f'aria-label="map" style="{style}">\n' + "\n".join(parts) + "</svg>"
            '<div class="zoom on-screen"><button data-zoom="0.6" aria-label="Zoom in">+</button>'
            '<button data-zoom="1.667" aria-label="Zoom out">&minus;</button>'
            '<button data-zoom="0">all</button></div><div class="tip" hidden></div>'
            f'<figcaption>{"".join(switches)} <span class="hint">{" ".join(remarks)}</span>'
            "</figcaption></figure>"
        )

    def _land(self, frame: _Frame) -> str:
        if frame.view in self._lands:
            return f'<use href="#land-{self._lands[frame.view]}"/>'
        if not (rings := land_in(frame.view.grown(LAND_AROUND), frame.wide / 2500)):
            return ""
        number = self._lands[frame.view] = len(self._lands)
        lines = (" ".join(frame.place(x, y, 1) for x, y in ring.tolist()) for ring in rings)
        return f'<path class="land" id="land-{number}" d="M{"zM".join(lines)}z"/>'

    def _tip(self, figures: Figures) -> str:
        """The marks around a value keep right-to-left text from reordering what is beside it."""
        left_out = {"name", "id"} if figures.get("id") == figures["name"] else {"name"}
        lines = [f"\u2068{figures['name']}\u2069"]
        for key, value in figures.items():
            if key not in left_out:
                kind = KINDS.get(label := key.replace("_", " "))
                is_amount = kind and not isinstance(value, str)
                text = self._notation.text(float(value), kind) if kind and is_amount else value
                lines.append(f"{label}: \u2068{shown(text)}\u2069")
        return escape("\n".join(lines))


def _scale_bar(frame: _Frame, scale: Scale) -> str:
    """The script draws it anew at each zoom, from the length of one unit of the picture."""
    degrees, label = scale.bar(frame.wide)
    return (
        f'<g class="scale" transform="translate(20 {frame.height - 20:.0f})" '
        f'data-unit="{scale.unit}" data-length="{scale.per_degree * frame.wide / WIDTH:.6g}">'
        f'<path d="M0 0h{WIDTH * degrees / frame.wide:.1f}"/><text y="-6">{label}</text></g>'
    )


def _mark(sketch: Sketch, marks: Marks, key: SiteKey, at: str, shade: int, tip: str) -> str:
    """Draw one site, and its name if there are few. Both keep their size at any zoom."""
    is_hub = marks.shape not in ("dot", "outline")
    is_few = len(marks.colours) < HUB_LABELS_UP_TO
    named = is_few if is_hub else len(sketch.sites) <= LABELS_UP_TO
    text = f'<text x="8" y="{16 if is_hub else -3}">{escape(sketch.name(key))}</text>' * named
    shape = dot = ""
    if marks.shape == "dot":
        dot = f'<path class="dot" stroke="{colour(shade)}" d="M{at}h0" data-tip="{tip}"/>'
    else:
        paint = f'fill="{colour(shade, "white")}" stroke="{INK if is_hub else FAINT}"'
        paint += ' transform="scale(.7)"' * (not is_few)
        shape = f'<path d="{_OUTLINES[marks.shape]}" {paint} data-tip="{tip}"/>'
    fixed = f'<g transform="translate({at})"><g class="{"hub" if is_hub else "site"}">'
    return dot + (f"{fixed}{shape}{text}</g></g>" if shape or text else "")
