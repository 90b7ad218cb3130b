"""Routes from one depot by Altinel and Öncan's savings, and swaps and insertions to improve them.

Nodes are the customers and then the depot. Costs are symmetric. A tour lists all routes, with the
depot before, between and after them.
"""

import itertools

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, kernel, step
from lrip_heuristics.permutations import shift

CLASSIC = (1.0, 0.0, 0.0)  # these weights give Clarke and Wright's savings


def savings_routes(
    cost: Floats, demand: Floats, capacity: float, weights: tuple[float, float, float]
) -> list[tuple[int, ...]]:
    """Join routes in order of falling savings, and improve them by local search."""
    depot = len(demand)
    shape, asymmetry, size = weights
    a, b = np.array(np.triu_indices(depot, 1), np.int32)
    out = cost[depot]
    saving = out[a] + out[b] - shape * cost[a, b] + asymmetry * np.abs(out[a] - out[b])
    order = np.argsort(-(saving + size * (demand[a] + demand[b])), kind="stable")
    tour = _joined(a[order], b[order], demand, capacity)
    _improve(cost, demand, capacity, tour)
    ends = np.flatnonzero(tour == depot).tolist()
    stops = tour.tolist()
    routes = (tuple(stops[start + 1 : end]) for start, end in itertools.pairwise(ends))
    return [route for route in routes if route]


@kernel
def _joined(first: Ints, second: Ints, demand: Floats, capacity: float) -> Ints:
    """Join the pairs in turn wherever both are ends of routes that fit together."""
    depot = len(demand)
    far_end = np.arange(depot)
    load = demand.copy()
    beside = np.full((depot, 2), depot)
    for pair in range(len(first)):
        a, b = first[pair], second[pair]
        are_ends = beside[a, 1] == depot and beside[b, 1] == depot and far_end[a] != b
        if are_ends and load[a] + load[b] <= capacity:
            beside[a, int(beside[a, 0] != depot)] = b
            beside[b, int(beside[b, 0] != depot)] = a
            one, other = far_end[a], far_end[b]
            far_end[one], far_end[other] = other, one
            load[one] = load[other] = load[a] + load[b]
    tour = np.full(2 * depot + 1, depot, np.int32)
    length = 1
    for start in range(depot):
        if beside[start, 1] == depot and far_end[start] >= start:
            before, stop = depot, start
            while stop != depot:
                tour[length] = stop
                length += 1
                before, stop = stop, beside[stop, int(beside[stop, 0] == before)]
            length += 1
    return tour[:length]


@kernel
def _improve(cost: Floats, demand: Floats, capacity: float, tour: Ints) -> None:
    """Move and swap stops until no such change shortens the tour: first-improvement descent."""
    route = np.zeros(len(tour), np.int32)
    load = np.zeros(len(tour))
    noise = 1e-12 * cost.max()
    improved = True
    while improved:
        improved = False
        for i in range(1, len(tour) - 1):
            _sum_loads(demand, tour, route, load)
            if tour[i] < len(demand):
                improved |= _move(cost, demand, capacity, tour, route, load, i, noise)


@step
def _sum_loads(demand: Floats, tour: Ints, route: Ints, load: Floats) -> None:
    """Fill in the route of each place in the tour, and the load of each route."""
    number = -1
    for place in range(len(tour)):
        if tour[place] == len(demand):
            number += 1
            load[number] = 0.0
        else:
            load[number] += demand[tour[place]]
        route[place] = number


@step
def _move(
    cost: Floats,
    demand: Floats,
    capacity: float,
    tour: Ints,
    route: Ints,
    load: Floats,
    i: int,
    noise: float,
) -> bool:
    """Make the first insertion or swap of the stop at place i that shortens the tour."""
    before = tour[i - 1]
    stop = tour[i]
    after = tour[i + 1]
    own = cost[before, stop] + cost[stop, after]
    for j in range(len(tour) - 1):
        other = tour[j]
        following = tour[j + 1]
        same = route[i] == route[j]
        if j in (i - 1, i) or (other == following and not same):
            continue
        room = capacity - load[route[j]]
        added = cost[other, stop] + cost[stop, following] - cost[other, following]
        if (same or demand[stop] <= room) and added < own - cost[before, after] - noise:
            shift(tour, i, j if j > i else j + 1)
            return True
        if other == len(demand) or j == i + 1:
            continue
        change = demand[stop] - demand[other]
        if same or (change <= room and load[route[i]] - change <= capacity):
            old = own + cost[tour[j - 1], other] + cost[other, following]
            new = cost[before, other] + cost[other, after]
            if new + cost[tour[j - 1], stop] + cost[stop, following] < old - noise:
                tour[i] = other
                tour[j] = stop
                return True
    return False
