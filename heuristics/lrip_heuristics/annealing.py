"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), as every search here runs it."""

import math
from collections.abc import Iterator

import numpy as np

from lrip_heuristics.compiled import Floats, Words, inlined
from lrip_heuristics.effort import Effort
from lrip_heuristics.randomness import uniform


def typical_cost(costs: Floats) -> float:
    """Return the mean without the huge costs by which users forbid arcs."""
    if not costs.any():
        return 0.0
    return float(costs[costs <= 1e4 * np.quantile(costs[costs > 0], 0.1, method="lower")].mean())


def cooling(
    hot: float, cold: float, effort: Effort, steps: int = 1
) -> Iterator[tuple[float, int, float]]:
    """Cool geometrically. Yield the share of the effort spent, a number of moves, and their heat.

    `steps` splits each slice of the effort, for runs so short that they have only a few.
    """
    for spent, iterations in effort.slices():
        for part in range(steps):
            along = spent + part / steps * iterations / (effort.iterations or math.inf)
            yield spent, -(-iterations // steps), hot * (cold / hot) ** along


@inlined
def allowed_rise(temperature: float, random: Words) -> float:
    """Draw by how much a move may be worse and yet be accepted: the Metropolis criterion."""
    return -temperature * math.log(1.0 - uniform(random))
