"""A quick lower bound for any size, from a facility location problem that costs no more.

Let c be the cheaper direction of each arc, and p a site's shortest-path cost from a depot.
A route from that depot rises to its largest p and comes back, so for any theta in [0, 1]

    cost = theta * sum |change of p| + sum (c - theta * |change of p|)
        >= 2 * theta * max p + the sum, over its customers, of half their two cheapest remainders.

And max p is at least the sum of p * demand / capacity. That gives each customer a cost at each
depot: the least over the types of vehicle.
"""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Floats, kernel
from lrip_heuristics.routing.facility_location import FacilityLocation
from lrip_heuristics.routing.sparse import SparseNetwork

THETAS = (0.75, 0.5, 0.9, 0.25, 0.0)
MOST_STEPS = 400


def quick_bound(network: SparseNetwork, target: float, stopped: Callable[[], bool]) -> float:
    """Return a lower bound. `target` is a cost above it, such as a solution's, to aim steps at."""
    best = 0.0
    for theta in THETAS:
        location = FacilityLocation(network, charges(network, theta))
        best = max(best, location.ascend(target, MOST_STEPS, 1.0, stopped))
        if stopped():
            break
    return best


@kernel
def charges(network: SparseNetwork, theta: float) -> Floats:
    """Return what each customer (columns) adds at least to the routes of each depot (rows)."""
    depots, customers = network.potential.shape
    near = network.neighbours.shape[1]
    charge = np.empty((depots, customers))
    for j in range(depots):
        potential = network.potential[j]
        for i in range(customers):
            p = potential[i]
            beyond = (1.0 - theta) * network.near_cost[i, -1] if near < customers else np.inf
            # The depot and the customers beyond the list may each be on both sides of i.
            first = second = min(network.direct[j, i] - theta * p, beyond)
            for rank in range(1, near):
                rest = network.near_cost[i, rank]
                rest -= theta * abs(p - potential[network.neighbours[i, rank]])
                first, second = min(first, rest), min(second, max(first, rest))
            charge[j, i] = np.inf
            for own in network.vehicles:
                trip = 2.0 * theta * p * own.factor + network.depots[j].dispatch + own.dispatch
                legs = own.factor * (first + second) / 2.0
                charge[j, i] = min(charge[j, i], network.demand[i] / own.capacity * trip + legs)
            if len(network.rules.barred) and network.rules.barred[j, i]:
                charge[j, i] = np.inf
    return charge
