"""Find sets of customers for capacity cuts, and triples for subset-row cuts."""

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Floats, Ints, kernel

ROUNDING_GUARD = 1e-9


@kernel
def grow_sets(
    edges: Floats, share: Floats, weight: float, order: Ints, sizes: Ints, violation: Floats
) -> None:
    """Grow a set from each customer, and note the size at which it is most violated.

    `edges` is the flow between customers in both directions, and `share` each demand in vehicles.
    The next member is the one best tied to the set, its share counting with this weight.
    """
    count = len(share)
    tie, inside = np.empty(count), np.empty(count, np.bool_)
    for seed in range(count):
        for i in range(count):
            tie[i], inside[i] = 0.0, False
        newest, inner, load = seed, 0.0, 0.0
        violation[seed], sizes[seed] = 0.0, 0
        for size in range(1, count):
            order[seed, size - 1], inside[newest] = newest, True
            inner += tie[newest]
            load += share[newest]
            excess = inner - size + np.ceil(load - ROUNDING_GUARD)
            if excess > violation[seed] + 0.01:  # a larger set makes a denser row
                violation[seed], sizes[seed] = excess, size
            added, best = newest, -np.inf
            for i in range(count):
                tie[i] += edges[added, i]
                if not inside[i] and tie[i] + weight * share[i] * (tie[i] > 0.0) > best:
                    newest, best = i, tie[i] + weight * share[i] * (tie[i] > 0.0)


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
