"""A lower bound for any size: the cheapest counts, plus the travel that goes with them.

A trunk route and its delivery routes shortcut to one tour from the factory. With p the distance
from the factory, and any theta in [0, 1], that tour's length is
    theta * sum |change of p| + sum (length - theta * |change of p|).
The first sum is at least twice the tour's largest p. The second is bounded by a spanning tree.
"""

import math
from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Points, kernel
from lrip_heuristics.packing import GUARD
from lrip_heuristics.planar.counts import by_depots, fewest, room
from lrip_heuristics.planar.data import PlanarData

THETAS = (0.7, 0.0, 0.9, 0.4)
MOST_STEPS = 60


def lower_bound(data: PlanarData, stopped: Callable[[], bool]) -> float:
    """Return infinity if no number of depots can hold the demand."""
    _, trunks, routes = fewest(data)
    remainders = {1.0: 0.0}
    for theta in THETAS:
        if not stopped():
            remainders[theta] = _tree_bound(data, theta, trunks, stopped)

    def travel(radial: float) -> float:
        return max(theta * radial + rest for theta, rest in remainders.items())

    farthest = np.argsort(-np.abs(data.points))
    reach = np.abs(data.points[farthest])
    loads = np.cumsum(data.demand[farthest])

    def radial(depots: int, trunks: int) -> float:
        """The j farthest trunk routes leave someone to the next, who is at least so far out."""
        first = np.arange(1, len(reach))
        theirs = depots - np.maximum(trunks - first, 0)
        carried = room(theirs, data.depot_capacity, first, data.trunk_capacity)
        left = np.searchsorted(loads, carried * (1 + GUARD), "right")
        return 2 * float(reach[0] + np.append(reach, 0.0)[left].sum())

    others = trunks * data.trunk_cost + routes * data.vehicle_cost
    others += travel(radial(len(reach), 1))
    best = math.inf
    for least_trunks, counts in by_depots(data):
        from_here_on = counts.depots * data.depot_cost + others
        if from_here_on >= best or (stopped() and best < math.inf):
            best = min(best, from_here_on)
            break
        best = min(best, counts.cost + travel(radial(counts.depots, least_trunks)))
    return best * (1 - 1e-12)


def _tree_bound(data: PlanarData, theta: float, trunks: int, stopped: Callable[[], bool]) -> float:
    """Without one last edge each, the tours are a tree. Multipliers push each degree to two."""
    reach = np.abs(data.points)
    multiplier = np.zeros(len(reach))
    degree = np.zeros(len(reach), np.int32)
    best = pace = 0.0
    for _ in range(MOST_STEPS):
        value = _spanning_tree(data.points, theta, multiplier, degree) - 2 * multiplier.sum()
        last_edges = (1 - theta) * reach + multiplier
        closing = np.argsort(last_edges)[: max(trunks, int((last_edges < 0).sum()))]
        degree[closing] += 1
        best = max(best, float(value + last_edges[closing].sum()))
        pace = 0.93 * pace or 0.2 * best / len(reach)
        multiplier += pace * np.clip(degree - 2, -1, 2)
        if stopped():
            break
    return best


@kernel
def _spanning_tree(points: Points, theta: float, multiplier: Floats, degree: Ints) -> float:
    """Grow Prim's tree from the factory. Fill in the customers' degrees, and return its cost."""
    reach = np.abs(points)
    nearest = (1 - theta) * reach + multiplier
    parent = np.full(len(points), -1)
    degree[:] = 0
    total = 0.0
    for _ in range(len(points)):
        new = np.argmin(nearest)
        total += nearest[new]
        nearest[new] = np.inf
        degree[new] = 1
        if parent[new] >= 0:
            degree[parent[new]] += 1
        for other in range(len(points)):
            if degree[other] == 0:
                span = points[new] - points[other]
                edge = math.sqrt(span.real**2 + span.imag**2) + multiplier[new] + multiplier[other]
                edge -= theta * abs(reach[new] - reach[other])
                if edge < nearest[other]:
                    nearest[other] = edge
                    parent[other] = new
    return total
