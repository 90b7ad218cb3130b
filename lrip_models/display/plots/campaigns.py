"""A campaign's plots: performance profiles, cost against time, and main effects."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from lrip_models.display.colours import FAINT, colour
from lrip_models.display.plots.canvas import Handle, Picture, legend, literal

PANELS_A_ROW = 4
MOST_CURVES = 12  # the best; more could not be told apart
DASHES = ("-", "--", "-.", ":")  # for print in grey
MARKERS = "osD^vP*X"
SHORTEST = 0.001  # seconds; times are recorded to this
RPD_LABEL = "mean RPD, % (less is better)"


class Effort(NamedTuple):
    variant: str
    method: str
    seconds: float
    rpd: float


def quality_profiles(deviations: Mapping[str, Sequence[float]]) -> Picture:
    """Draw each variant's distribution of RPD. The scale is linear near zero, and then not."""
    finite = sorted(rpd for own in deviations.values() for rpd in own if 0 < rpd < math.inf)
    figure, axes = _profiles(deviations, 0.0, 1.5 * max(finite, default=1.0))
    if finite and finite[-1] > 30 * finite[len(finite) // 4]:
        axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(finite[len(finite) // 4])))
        _plain_ticks(axes)
    axes.set_xlabel(RPD_LABEL)
    return figure


def time_profiles(times: Mapping[str, Sequence[float]]) -> Picture:
    """Draw the performance profiles of Dolan and Moré (2002)."""
    fastest = [max(min(own), SHORTEST) for own in zip(*times.values(), strict=True)]
    ratios = {
        variant: [
            max(seconds, SHORTEST) / least if seconds < math.inf else math.inf
            for seconds, least in zip(own, fastest, strict=True)
        ]
        for variant, own in times.items()
    }
    finite = (ratio for own in ratios.values() for ratio in own if ratio < math.inf)
    figure, axes = _profiles(ratios, 1.0, 1.5 * max(2.0, *finite))
    axes.set_xscale("log", base=2)
    _plain_ticks(axes)
    axes.set_xlabel("time to a proof, as a multiple of the fastest")
    return figure


def _profiles(
    values: Mapping[str, Sequence[float]], start: float, end: float
) -> tuple[Picture, Axes]:
    """Draw the share of each variant's values that are at most x."""
    figure, axes = _panel()
    best = sorted(values, key=lambda name: sum(min(own, end) for own in values[name]))[:MOST_CURVES]
    entries: dict[str, Handle] = {}
    for number, name in enumerate(name for name in values if name in best):
        steps = sorted({start, end, *(own for own in values[name] if own < end)})
        shares = [100 * sum(own <= x for own in values[name]) / len(values[name]) for x in steps]
        dash = DASHES[number % len(DASHES)]
        (entries[name],) = axes.step(steps, shares, dash, where="post", color=colour(number))
    if len(best) < len(values):
        axes.set_title(f"the best {len(best)} of {len(values)}", loc="left", fontsize=10)
    axes.set(xlim=(start, end), ylim=(-2, 102), ylabel="instances, %")
    legend(axes, entries, longest=48)
    return figure, axes


def cost_against_time(points: Sequence[Effort]) -> Picture:
    """Draw a point for each variant. Where there are many, those of a method look alike."""
    figure, axes = _panel()
    entries: dict[str, Handle] = {}
    methods = list(dict.fromkeys(point.method for point in points))
    by_variant = len(points) <= MOST_CURVES
    for name, group in itertools.groupby(points, lambda p: p.variant if by_variant else p.method):
        own = list(group)
        entries[name] = axes.scatter(
            [max(point.seconds, SHORTEST) for point in own],
            [point.rpd for point in own],
            color=colour(methods.index(own[0].method)),
            marker=MARKERS[len(entries) % len(MARKERS)],
            zorder=2,
        )
    times = [max(point.seconds, SHORTEST) for point in points]
    if max(times) > 10 * min(times):
        axes.set_xscale("log")
        _plain_ticks(axes)
    axes.set(xlabel="mean time, s", ylabel=RPD_LABEL)
    legend(axes, entries, longest=48)
    return figure


def _panel() -> tuple[Picture, Axes]:
    figure = Picture(7.5, 3.6)
    axes = figure.add_subplot()
    axes.grid(color=FAINT, linewidth=0.4)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _plain_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())


def main_effects_figure(effects: Mapping[str, Mapping[str, float]]) -> Picture:
    """Draw a panel for each factor, all on one scale."""
    columns = min(len(effects), PANELS_A_ROW)
    rows = math.ceil(len(effects) / PANELS_A_ROW)
    figure = Picture(1 + 2.6 * columns, 0.5 + 2.8 * rows)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, (factor, levels) in zip(panels.flat, effects.items(), strict=False):
        axes.plot(range(len(levels)), list(levels.values()), "o-", color=colour(0))
        labels = [literal(level, 14) for level in levels]
        axes.set_xticks(range(len(levels)), labels, rotation=30 * (len(levels) > 3))
        axes.set_xlabel(literal(factor))
        axes.margins(x=0.2)
        axes.grid(axis="y", color=FAINT, linewidth=0.4)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in panels.flat[len(effects) :]:
        axes.set_visible(False)
    figure.supylabel(RPD_LABEL, fontsize=10)
    return figure
