"""The map in a page: SVG, which a short script lets people zoom, pan and question."""

from collections.abc import Collection
from html import escape

from lrip_models.core.table import shown
from lrip_models.display.colours import FAINT, INK, colour
from lrip_models.display.figures import Figures, route_figures, site_figures
from lrip_models.display.sketch import Marks, SiteKey, Sketch

WIDTH = 1000.0
MARGIN = 50.0
LABELS_UP_TO = 60
HUB_LABELS_UP_TO = 32
# In pixels, which the style keeps at any zoom.
_OUTLINES = {
    "square": "M-6-6H6V6H-6z",
    "outline": "M-4-4H4V4H-4z",
    "triangle": "M0-7L7 6H-7z",
    "star": "M0-10L3-3 10-3 4 2 6 9 0 5-6 9-4 2-10-3-3-3z",
}


def _tip(figures: Figures) -> str:
    """The marks around a value keep right-to-left text from reordering what is beside it."""
    left_out = {"name", "id"} if figures.get("id") == figures["name"] else {"name"}
    lines = [
        f"{k.replace('_', ' ')}: \u2068{shown(v)}\u2069"
        for k, v in figures.items()
        if k not in left_out
    ]
    return escape("\n".join([f"\u2068{figures['name']}\u2069", *lines]))


def map_html(sketch: Sketch, ringed: Collection[SiteKey] = ()) -> str:
    """Draw routes and sites as SVG, with a switch for each depot and rings around some sites."""
    at, height = _placed(sketch)
    routes = route_figures(sketch)
    figures = site_figures(sketch)
    homes = {key: n for n, key in enumerate(dict.fromkeys(path.sites[0] for path, *_ in routes))}
    parts = [
        f'<polyline class="route{" dashed" * dashed}" data-depot="{homes[path.sites[0]]}" '
        f'stroke="{colour(path.colour)}" data-tip="{_tip(own)}" '
        f'points="{" ".join(",".join(at[site]) for site in path.sites)}"/>'
        for path, dashed, own in routes
    ]
    parts += [f'<path class="ring" d="M{" ".join(at[key])}h0"/>' for key in ringed]
    for marks in sorted(sketch.marks, key=lambda marks: marks.shape != "outline"):
        parts += [_mark(sketch, marks, key, at[key], _tip(figures[key])) for key in marks.colours]
    shades = {key: number for marks in sketch.marks for key, number in marks.colours.items()}
    switches = [
        f'<label><input type="checkbox" checked data-depot="{number}" '
        f'style="accent-color:{colour(shades.get(key, -1))}">'
        f"<bdi>{escape(sketch.name(key))}</bdi></label>"
        for key, number in homes.items()
    ]
    remark = " The sites are placed to fit their distances." * (not sketch.has_coordinates)
    return (
        f'<figure class="map"><svg viewBox="0 0 {WIDTH:g} {height:.0f}" role="img" '
        'aria-label="map" '
        f'style="--dot:{min(8.0, max(3.0, 80 / len(at) ** 0.5)):.1f}px">\n'
        + "\n".join(parts)
        + "</svg>"
        '<div class="zoom"><button data-zoom="0.6" aria-label="Zoom in">+</button>'
        '<button data-zoom="1.667" aria-label="Zoom out">&minus;</button>'
        '<button data-zoom="0">all</button></div><div class="tip" hidden></div>'
        f"<figcaption>{''.join(switches)}<p>Drag to move, and scroll to zoom. Point at a site or a "
        f"route for its figures.{remark}</p></figcaption></figure>"
    )


def _placed(sketch: Sketch) -> tuple[dict[SiteKey, tuple[str, str]], float]:
    """Return the sites' places in the picture, and its height."""
    xs, ys = zip(*sketch.at.values(), strict=True)
    aspect = sketch.aspect  # takes a pass over all sites
    middle = ((max(xs) + min(xs)) / 2, (max(ys) + min(ys)) / 2)
    wide = max(xs) - min(xs)
    high = aspect * (max(ys) - min(ys))
    scale = (WIDTH - 4 * MARGIN) / (max(wide, high) or 1.0)
    height = max(scale * high + 2 * MARGIN, 0.4 * WIDTH)
    return {
        key: (
            f"{WIDTH / 2 + scale * (x - middle[0]):.2f}",
            f"{height / 2 - scale * aspect * (y - middle[1]):.2f}",
        )
        for key, (x, y) in sketch.at.items()
    }, height


def _mark(sketch: Sketch, marks: Marks, key: SiteKey, at: tuple[str, str], tip: str) -> str:
    """Draw one site, and its name if there are few. Both keep their size at any zoom."""
    is_hub = marks.shape not in ("dot", "outline")
    named = len(marks.colours) < HUB_LABELS_UP_TO if is_hub else len(sketch.sites) <= LABELS_UP_TO
    text = f'<text x="8" y="{16 if is_hub else -3}">{escape(sketch.name(key))}</text>' * named
    shape = dot = ""
    if marks.shape == "dot":
        dot = f'<path class="dot" d="M{" ".join(at)}h0" data-tip="{tip}"/>'
    else:
        paint = f'fill="{colour(marks.colours[key], "white")}" stroke="{INK if is_hub else FAINT}"'
        shape = f'<path d="{_OUTLINES[marks.shape]}" {paint} data-tip="{tip}"/>'
    fixed = f'<g transform="translate({" ".join(at)})"><g class="{"hub" if is_hub else "site"}">'
    return dot + (f"{fixed}{shape}{text}</g></g>" if shape or text else "")
