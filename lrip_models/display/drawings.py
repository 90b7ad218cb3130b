"""What the shared code needs to draw a problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Generic

from lrip_models.core.problem import problem_of
from lrip_models.core.schema import Instance, InstanceT, SolutionT
from lrip_models.display.sketch import Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Drawings(Generic[InstanceT, SolutionT]):
    """A problem's `plot.py` has it as `DRAWINGS`."""

    sketch: Callable[[InstanceT, SolutionT | None], Sketch]  # what a map shows
    plots: Mapping[str, Callable[["Axes", InstanceT, SolutionT], None]] = field(
        default_factory=dict
    )
    # Names the plots that would show nothing of interest.
    empty_plots: Callable[[InstanceT, SolutionT], list[str]] = lambda instance, solution: []


def drawings_of(instance: Instance) -> Drawings:
    drawings: Drawings = problem_of(instance).module("plot").DRAWINGS
    return drawings
