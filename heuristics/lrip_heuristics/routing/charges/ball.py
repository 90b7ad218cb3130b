"""Price only a ball around a depot, and limit the charges so that routes beyond it pay them too.

A route whose farthest stop has the potential P costs at least 2P. A charge is written as its
customer's share of a vehicle, times the dispatch cost and twice a *range*. If P is at least the
ball's radius, the route pays its charges as long as their ranges, each less its customer's distance
beyond the radius, have a mean of at most the radius over any vehicle's load.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats

GROWTH = 1.05  # of the radius, beyond what was needed within the last one


class Ball(NamedTuple):
    size: int  # it holds the first so many customers
    most: Floats  # the highest charge of each customer, within it or not


def ball_for(
    potential: Floats, share: Floats, prize: Floats, dispatch: float, sizes: tuple[int, int]
) -> Ball:
    """Return the smallest ball that allows the prizes as charges, within these sizes.

    The customers are in the order of rising potential.
    """
    wanted = (prize / share - dispatch) / 2
    size, largest = sizes
    while size < len(potential):
        radius = potential[size]
        beyond = np.maximum(potential - radius, 0.0)
        mean, last = _fullest_vehicle(wanted - beyond, share)
        if mean <= radius or size >= largest:
            ranges = np.maximum(wanted - beyond, last)
            ranges = ranges + (radius - mean) if mean <= radius else ranges * (radius / mean)
            return Ball(size, (2 * (ranges + beyond) + dispatch) * share * (1 - 1e-9))
        size = min(max(int(np.searchsorted(potential, GROWTH * mean)), size + 1), largest)
    return Ball(len(potential), np.full(len(potential), np.inf))


def _fullest_vehicle(ranges: Floats, share: Floats) -> tuple[float, float]:
    """Solve a fractional knapsack. Return its value, and the range at which it is full, or 0."""
    positive = np.flatnonzero(ranges > 0)
    order = positive[np.argsort(-ranges[positive])]
    full = int(np.searchsorted(np.cumsum(share[order]), 1.0))
    last = float(ranges[order[full]]) if full < len(order) else 0.0
    taken = order[:full]
    return last + float(((ranges[taken] - last) * share[taken]).sum()), last
