"""Find sets of customers for capacity cuts, and for rank-1 cuts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Floats, Ints, as_int, inlined, kernel

ROUNDING_GUARD = 1e-9


class Flow(NamedTuple):
    """The routes of some sources in a relaxation. Loads are in vehicles."""

    starts: Ints  # of each customer's edges to others, which have both directions together
    partners: Ints
    edges: Floats
    visits: Floats
    least_visited: Ints  # the customers in that order
    share: Floats  # each customer's demand
    elsewhere: float  # the most that all other sources can carry


@kernel
def grow_sets(flow: Flow, weight: float, order: Ints, sizes: Ints, violation: Floats) -> None:
    """Grow a set from each seed in `order[:, 0]`, and note the size at which it is most violated.

    A set is violated if fewer routes enter it than its load needs. The next member is the one that
    adds fewest entries, its load counting against those with this weight.
    """
    count = len(flow.share)
    shared = np.empty(count)  # the flow on the edges between each customer and the set
    inside = np.empty(count, np.bool_)
    frontier = np.empty(count, np.int32)  # those outside that have such flow
    for row in range(len(order)):
        for i in range(count):
            shared[i] = 0.0
            inside[i] = False
        newest = as_int(order[row, 0])
        entries = 0.0
        load = -flow.elsewhere
        violation[row] = 0.0
        sizes[row] = 0
        reached = 0
        passed = 0
        for size in range(1, count + 1):
            order[row, size - 1] = newest
            inside[newest] = True
            entries += flow.visits[newest] - shared[newest]
            load += flow.share[newest]
            excess = np.ceil(load - ROUNDING_GUARD) - entries
            if excess > violation[row] + 0.01:  # a larger set makes a denser row
                violation[row] = excess
                sizes[row] = size
            for edge in range(flow.starts[newest], flow.starts[newest + 1]):
                i = as_int(flow.partners[edge])
                if not inside[i] and shared[i] == 0.0:
                    frontier[reached] = i
                    reached += 1
                shared[i] += flow.edges[edge]
            while passed < count - 1 and inside[flow.least_visited[passed]]:
                passed += 1
            newest = as_int(flow.least_visited[passed])
            best = -flow.visits[newest]
            chosen = -1
            for rank in range(reached):
                i = as_int(np.uint32(frontier[rank]))
                merit = shared[i] - flow.visits[i] + weight * flow.share[i]
                if merit > best:
                    best, chosen = merit, rank
            if chosen >= 0:
                newest = as_int(frontier[chosen])
                reached -= 1
                frontier[chosen] = frontier[reached]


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
                    triples[i, weakest, 0] = j
                    triples[i, weakest, 1] = k


class Support(NamedTuple):
    """For each customer, the fractional routes that visit it, and how often."""

    starts: Ints
    routes: Ints
    visits: Ints
    weights: Floats  # of the routes


@inlined
def _shift(support: Support, state: Ints, customer: int, share: int) -> None:
    """Add a member's numerator to the state of each route, once for each visit to it."""
    for index in range(support.starts[customer], support.starts[customer + 1]):
        state[support.routes[index]] += share * support.visits[index]


@inlined
def _gain(support: Support, state: Ints, wholes: Floats, customer: int, share: int) -> float:
    """Return what a cut's left-hand side gains from a further member with this numerator."""
    gain = 0.0
    for index in range(support.starts[customer], support.starts[customer + 1]):
        route = support.routes[index]
        after = state[route] + share * support.visits[index]
        gain += support.weights[route] * (wholes[after] - wholes[state[route]])
    return gain


@kernel
def improve_rows(
    support: Support, numerators: Ints, denominator: int, near: Ints, rows: Ints, value: Floats
) -> None:
    """Exchange each cut's members for near ones while that raises its left-hand side."""
    state = np.zeros(len(support.weights), np.int32)
    size = len(numerators)
    wholes = np.empty(5 * denominator * (len(support.starts) + 1))
    for parts in range(len(wholes)):
        wholes[parts] = parts // denominator
    for cut in range(len(rows)):
        total = 0.0
        place = 0
        unchanged = 0
        for k in range(size):
            total += _gain(support, state, wholes, as_int(rows[cut, k]), as_int(numerators[k]))
            _shift(support, state, as_int(rows[cut, k]), as_int(numerators[k]))
        while unchanged < size:
            own = as_int(rows[cut, place])
            share = as_int(numerators[place])
            _shift(support, state, own, -share)
            best = before = _gain(support, state, wholes, own, share)
            for other in near[cut]:
                gain = _gain(support, state, wholes, as_int(other), share)
                if gain > best + 1e-6:
                    taken = False
                    for k in range(size):
                        taken |= rows[cut, k] == other
                    if not taken:
                        best = gain
                        own = as_int(other)
            _shift(support, state, own, share)
            unchanged = 1 if best > before else unchanged + 1
            rows[cut, place] = own
            total = total + best - before
            place = (place + 1) % size
        value[cut] = total
        for k in range(size):
            _shift(support, state, as_int(rows[cut, k]), -as_int(numerators[k]))


def warm_up() -> None:
    empty = np.zeros((0, 0))
    nothing = np.zeros(0)
    ints = np.zeros(0, np.int32)
    flow = Flow(ints, ints, nothing, nothing, ints, nothing, 0.0)
    grow_sets(flow, 0.0, empty.astype(np.int32), ints, nothing)
    find_triples(empty.astype(np.int16), nothing, empty, np.zeros((0, 0, 2), np.int32), empty)
    table = empty.astype(np.int32)
    improve_rows(Support(ints, ints, ints, nothing), ints, 2, table, table, nothing)
