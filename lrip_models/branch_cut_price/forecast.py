"""Forecast the paths that an enumeration would make, from the arcs that elimination has left."""

import math
from dataclasses import dataclass

POWER = 2.5  # on one instance, the paths grow about so with the arcs
WEIGHT = 0.4  # of the latest attempt
FEW_PATHS = 5000  # fewer say little about large attempts


@dataclass
class PathForecast:
    """It starts out hopeful, and learns from each attempt."""

    factor: float = 0.0

    def paths(self, arcs: int) -> float:
        return float(self.factor * arcs**POWER)

    def learn(self, arcs: int, paths: int, finished: bool) -> None:
        seen = paths / max(arcs, 1) ** POWER
        if not finished:
            self.factor = max(self.factor, seen)
        elif paths > FEW_PATHS or seen < self.factor:
            self.factor = math.pow(self.factor or seen, 1 - WEIGHT) * math.pow(seen, WEIGHT)
