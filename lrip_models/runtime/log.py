"""What a run has to tell, besides its solution and its bound."""

from collections.abc import Callable
from dataclasses import dataclass, field

from lrip_models.core.result import Progress, Stage
from lrip_models.core.table import Table

Listener = Callable[[Progress], None]


@dataclass
class Log:
    """Except for the first two, the fields become those of the `Result`."""

    listener: Listener | None = None
    phase: str = "start"
    history: list[Progress] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    limits: dict[str, str] = field(default_factory=dict)
    conflict: list[str] = field(default_factory=list)
    details: list[Table] = field(default_factory=list)
    stages: list[Stage] | None = None
    warm_start_accepted: bool | None = None

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def record(self, now: Progress) -> None:
        """Keep the history short: one entry stands for a burst of small steps."""
        if len(self.history) > 1 and now.seconds < 1.02 * self.history[-2].seconds:
            self.history.pop()
        self.history.append(now)

    def forget_bounds_above(self, bound: float) -> None:
        for place, step in enumerate(self.history):
            if step.lower_bound is not None and step.lower_bound > bound:
                self.history[place] = step.model_copy(update={"lower_bound": None})
