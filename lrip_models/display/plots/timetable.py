"""Routes along a time axis, each call with its window."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MultipleLocator

from lrip_models.display.colours import FAINT, INK, LATE, colour
from lrip_models.display.notation import Notation
from lrip_models.display.plots.canvas import figure_of, label_rows, legend, literal

LABELS_UP_TO = 70
TICKS = (1, 5, 15, 30, 60, 120, 240, 360, 720, 1440)  # minutes


class Call(NamedTuple):
    site: str
    start: float
    end: float
    opens: float | None  # of its window; None if it is open from the start
    closes: float | None
    late: bool = False


def draw_timetable(
    axes: Axes, routes: Mapping[str, Sequence[Call]], stay: str, window: str, notation: Notation
) -> None:
    """A thin line ties each call to its window, which lies just below it."""
    calls = [
        (row, n, len(own), call)
        for row, own in enumerate(routes.values())
        for n, call in enumerate(own)
    ]
    named = len(calls) <= LABELS_UP_TO and any(call.site for *_, call in calls)
    label_rows(axes, list(routes), 0.55 if named else 0.26)
    figure_of(axes).set_figwidth(10)
    spans = [(row, own[0].start, own[-1].end) for row, own in enumerate(routes.values()) if own]
    if spans:
        axes.hlines(*zip(*spans, strict=True), color=FAINT, linewidth=0.8)
        rows, starts, ends = zip(*((row, c.start, c.end) for row, *_, c in calls), strict=True)
        shades = [LATE if call.late else colour(0) for *_, call in calls]
        cap = "butt" if any(c.end > c.start for *_, c in calls) else "projecting"
        axes.hlines(rows, starts, ends, shades, linewidth=6, capstyle=cap)
    windows = [
        (row, row + 0.17 + 0.25 * n / count, start, start if opens is None else opens, closes)
        for row, n, count, (_, start, _, opens, closes, _) in calls
        if closes is not None
    ]
    if windows:
        rows, heights, starts, opens, closes = zip(*windows, strict=True)
        axes.hlines(heights, opens, closes, color=colour(2), linewidth=1.2)
        axes.vlines(starts, rows, heights, color=FAINT, linewidth=0.5)
        axes.scatter(closes, heights, 14, colour(2), marker="|")
    for row, n, _, call in calls if named else ():
        axes.annotate(
            literal(call.site, 12),
            (call.start, row),
            (0, 5 + 7 * (n % 2)),
            textcoords="offset points",
            fontsize=7,
            color=INK,
        )
    _time_axis(axes, notation)
    entries = {stay: Patch(color=colour(0)), window: Line2D([], [], color=colour(2))}
    if any(call.late for *_, call in calls):
        entries["late"] = Patch(color=LATE)
    legend(axes, entries)


def _time_axis(axes: Axes, notation: Notation) -> None:
    """Show the clock where the unit of time is known."""
    axes.set_xlabel(literal(notation.label("time", "clock")))
    if not notation.minutes:
        axes.set_xlim(left=0)
        return
    first, last = axes.get_xlim()
    axes.set_xlim(left=max(0, first))
    if steps := [step for step in TICKS if (last - first) * notation.minutes <= 10 * step]:
        axes.xaxis.set_major_locator(MultipleLocator(steps[0] / notation.minutes))
    axes.xaxis.set_major_formatter(lambda time, _: notation.text(time, "clock"))
    axes.grid(axis="x", color=FAINT, linewidth=0.3)
    axes.set_axisbelow(True)
