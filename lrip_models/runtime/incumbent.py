"""A solution that has passed the plain check, with its figures."""

import math
from dataclasses import dataclass
from typing import Generic

from lrip_models.core.schema import SolutionT_co

# A proof may leave this share of the cost open, not counting the largest kind of cost, which may be
# nearly constant. FINEST_GAP, a share of the whole cost, is as close as the arithmetic gets.
PRUNING_GAP = 1e-7
FINEST_GAP = 2e-10


@dataclass(frozen=True)
class Incumbent(Generic[SolutionT_co]):
    solution: SolutionT_co
    objective: float
    costs: dict[str, float]
    tardiness: float | None

    def cutoff(self) -> float:
        """Return the cost from which another solution would be no better, for a proof."""
        rest = sorted(map(abs, self.costs.values()))[:-1]
        net = min(abs(self.objective), math.fsum(rest) or math.inf)
        return self.objective - max(PRUNING_GAP * net, FINEST_GAP * abs(self.objective))
