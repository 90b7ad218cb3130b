"""The best cost and the best bound as a run went on."""

from matplotlib.axes import Axes

from lrip_models.core.result import SCOPE_WORDS, Result
from lrip_models.display.colours import colour
from lrip_models.display.notation import Notation
from lrip_models.display.plots.canvas import figure_of, legend, literal


def draw_progress(axes: Axes, result: Result, notation: Notation) -> None:
    """Draw both as steps over time, and carry their last values on to the run's end."""
    bound = "bound" + SCOPE_WORDS[result.bound_scope]
    entries = {}
    for number, (label, key) in enumerate({"best cost": "objective", bound: "lower_bound"}.items()):
        known = [
            (p.seconds, value) for p in result.history if (value := getattr(p, key)) is not None
        ]
        if known:
            seconds, values = zip(
                *known, (max(result.runtime, known[-1][0]), known[-1][1]), strict=True
            )
            entries[label] = axes.step(seconds, values, where="post", color=colour(number))[0]
    axes.set(xlabel="seconds", ylabel=literal(notation.label("cost", "money")))
    axes.set_xlim(left=0)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    figure_of(axes).set_figheight(3.6)
    legend(axes, entries)
