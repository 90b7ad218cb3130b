"""A campaign's main effects: the mean RPD at each level of each factor."""

import math
from collections.abc import Mapping

from lrip_models.display.colours import FAINT, colour
from lrip_models.display.plots.canvas import Picture, literal

PANELS_A_ROW = 4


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
    figure.supylabel("mean RPD, % (less is better)", fontsize=10)
    return figure
