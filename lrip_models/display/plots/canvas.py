"""What all pictures share: the figure, and users' text as it was typed."""

import io
import re
import warnings
from collections.abc import Mapping
from typing import Any

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lrip_models.errors import note

LONGEST_LABEL = 28
Handle = Artist | tuple[Artist, ...]  # what a legend's entry stands for
Style = dict[str, Any]  # Matplotlib's keywords, each of its own type


class Picture(Figure):
    """A figure that Jupyter shows without pyplot."""

    def __init__(self, width: float = 8.0, height: float = 5.0) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            super().savefig(*arguments, **options)
        missing = [
            own for own in caught if re.search("Glyph .* missing|not support", str(own.message))
        ]
        for own in (own for own in caught if own not in missing):
            warnings.warn(own.message, stacklevel=2)
        if missing and rcParams["svg.fonttype"] != "none":
            note(
                "the picture's font lacks some letters of the names, which are drawn as boxes; "
                "the map in `lrip report -o page.html` shows them"
            )

    def _repr_png_(self) -> bytes:
        self.savefig(data := io.BytesIO(), format="png", dpi=80)
        return data.getvalue()


def literal(text: str, longest: int = LONGEST_LABEL) -> str:
    """Keep Matplotlib from reading dollar signs as mathematics."""
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def figure_of(axes: Axes) -> Figure:
    assert isinstance(axes.figure, Figure)
    return axes.figure


def legend(axes: Axes, entries: Mapping[str, Handle], longest: int = LONGEST_LABEL) -> None:
    labels = [literal(label, longest) for label in entries]
    columns = 1 + len(labels) // 25
    handles = list(entries.values())
    axes.legend(
        handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, ncols=columns
    )


def label_rows(axes: Axes, labels: list[str], inches_a_row: float = 0.26) -> None:
    """Put one row under another, and let the figure grow with them."""
    height = min(max(3.0, 1.3 + inches_a_row * len(labels)), 24.0)
    figure_of(axes).set_figheight(height)
    stride = 1 + int(0.14 * len(labels) / height)
    axes.set_yticks(
        range(0, len(labels), stride), [literal(label) for label in labels[::stride]], fontsize=8
    )
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
