"""What all pictures share: the figure, the colours, and users' text as it was typed."""

import io
import warnings
from typing import Any

from matplotlib.figure import Figure

INK, FAINT, LATE = "#1c2430", "#aab3bf", "#c0392b"
_COLOURS = (
    *("#2a6ebb", "#e08214", "#1b9e77", "#8e44ad", "#d6457b", "#7f8c2b"),
    *("#17a2c4", "#a0522d", "#5b5fc7", "#c9a400", "#4d7c74", "#b5533c"),
)
LONGEST_LABEL = 28


class Picture(Figure):
    """A figure that Jupyter shows without pyplot."""

    def __init__(self, width: float = 8.0, height: float = 5.0) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(data := io.BytesIO(), format="png", dpi=80)
        return data.getvalue()


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def literal(text: str, longest: int = LONGEST_LABEL) -> str:
    """Keep Matplotlib from reading dollar signs as mathematics."""
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def legend(axes: Any, entries: dict[str, Any]) -> None:
    labels = [literal(label) for label in entries]
    columns = 1 + len(labels) // 25
    axes.legend(
        list(entries.values()),
        labels,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        ncols=columns,
    )


def label_rows(axes: Any, labels: list[str], inches_a_row: float = 0.26) -> None:
    """Put one row under another, and let the figure grow with them."""
    height = min(max(3.0, 1.3 + inches_a_row * len(labels)), 24.0)
    axes.figure.set_figheight(height)
    stride = 1 + int(0.14 * len(labels) / height)
    axes.set_yticks(
        range(0, len(labels), stride), [literal(label) for label in labels[::stride]], fontsize=8
    )
    axes.set_ylim(max(len(labels), 1) - 0.4, -0.6)
