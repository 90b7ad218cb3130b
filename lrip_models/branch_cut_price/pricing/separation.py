"""Find sets of customers for capacity cuts, and triples for subset-row cuts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Floats, Ints, as_int, kernel

ROUNDING_GUARD = 1e-9


class Flow(NamedTuple):
    """The routes of some sources in a relaxation. Loads are in vehicles."""

    edges: Floats  # between customers, both directions together
    visits: Floats
    share: Floats  # each customer's demand
    elsewhere: float  # the most that all other sources can carry


@kernel
def grow_sets(flow: Flow, weight: float, order: Ints, sizes: Ints, violation: Floats) -> None:
    """Grow a set from each seed in `order[:, 0]`, and note the size at which it is most violated.

    A set is violated if fewer routes enter it than its load needs. The next member is the one that
    adds fewest entries, its load counting against those with this weight.
    """
    count = len(flow.share)
    tie, inside = np.empty(count), np.empty(count, np.bool_)
    for row in range(len(order)):
        for i in range(count):
            tie[i], inside[i] = 0.0, False
        newest, entries, load = as_int(order[row, 0]), 0.0, -flow.elsewhere
        violation[row], sizes[row] = 0.0, 0
        for size in range(1, count + 1):
            order[row, size - 1], inside[newest] = newest, True
            entries += flow.visits[newest] - tie[newest]
            load += flow.share[newest]
            excess = np.ceil(load - ROUNDING_GUARD) - entries
            if excess > violation[row] + 0.01:  # a larger set makes a denser row
                violation[row], sizes[row] = excess, size
            added, best = newest, -np.inf
            for i in range(count):
                tie[i] += flow.edges[added, i]
                merit = tie[i] - flow.visits[i] + weight * flow.share[i] * (tie[i] > 0.0)
                if merit > best and not inside[i]:
                    newest, best = i, merit


@kernel
def find_triples(
    visits: NDArray[np.int16], values: Floats, together: Floats, triples: Ints, violation: Floats
) -> None:
    """Keep, for each customer, the most violated triples that it leads.

    `visits` is customers by routes. `together` is the value of the routes that two share.
    The outputs have one row for each customer, and room for a few triples in it.
    """
    count = len(visits)
    for i in range(count):
        for j in range(count):
            if j == i or not 1e-6 < together[i, j] < 1.0 - 1e-6:
                continue
            for k in range(j + 1, count):
                most = together[i, j] + together[i, k] + together[j, k] - 1.0
                if k == i or together[i, k] <= 1e-6 or most < 0.02:
                    continue
                if i > j and together[j, k] > 1e-6:  # then j leads it
                    continue
                excess = -1.0
                for route in range(len(values)):
                    pairs = (visits[i, route] + visits[j, route] + visits[k, route]) >> 1
                    excess += values[route] * pairs
                weakest = 0
                for slot in range(violation.shape[1]):
                    if violation[i, slot] < violation[i, weakest]:
                        weakest = slot
                if excess > violation[i, weakest]:
                    violation[i, weakest] = excess
                    triples[i, weakest, 0], triples[i, weakest, 1] = j, k
