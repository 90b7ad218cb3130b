"""Take a plan apart: remove strings of nearby stops, or move whole routes to other depots.

String removal follows Christiaens and Vanden Berghe's SISR.
"""

import numpy as np

from lrip_heuristics.compiled import as_int, inlined, step
from lrip_heuristics.randomness import below, uniform
from lrip_heuristics.routing.data import Network
from lrip_heuristics.routing.state import State, insert, open_route, remove
from lrip_heuristics.routing.vehicles import NONE, FleetState, set_vehicle

MEAN_REMOVED = 10.0
LONGEST_STRING = 10.0
SPLIT_CHANCE = 0.5
KEEP_CHANCE = 0.5  # that ruined routes count their vehicles as paid for
OFFER_CHANCE = 0.3  # that one route is offered a vehicle of any type
SWAP_CHANCE = 0.1


@step
def remove_strings(network: Network, state: State, seed: int) -> int:
    """Remove one string from each of a few routes near the seed. Return how many stops wait."""
    totals = state.totals[0]
    longest = min(LONGEST_STRING, len(network.demand) / totals.routes)
    strings = int(uniform(state.random) * (4.0 * MEAN_REMOVED / (1.0 + longest) - 1.0)) + 1
    totals.stamp += 1
    waiting = as_int(0)
    for rank in range(network.neighbours.shape[1]):
        customer = as_int(network.neighbours[seed, rank])
        route = state.nodes[customer].route
        if route < 0 or state.routes[route].stamp == totals.stamp:
            continue
        state.routes[route].stamp = totals.stamp
        waiting = _remove_string(network, state, customer, longest, waiting)
        strings -= 1
        if strings == 0:
            break
    return waiting


@inlined
def _next_stop(state: State, customers: int, stop: int) -> int:
    """Return the next stop in the cycle of a route's stops, passing over its depot."""
    following = state.nodes[stop].succ
    return as_int(following if following < customers else state.nodes[following].succ)


@inlined
def _remove_string(
    network: Network, state: State, customer: int, longest: float, waiting: int
) -> int:
    """Remove a string around the customer, at times sparing a run of stops inside it."""
    customers = len(network.demand)
    size = state.routes[state.nodes[customer].route].size
    length = min(size, int(uniform(state.random) * min(size, longest)) + 1)
    spared = 0
    if 1 < length < size and uniform(state.random) < SPLIT_CHANCE:
        spared = 1 + below(state.random, size - length)
    span = length + spared
    # The string may pass the depot, so the stops at both ends of a route count as adjacent.
    for _ in range(below(state.random, span)):
        customer = state.nodes[customer].pred
        if customer >= customers:
            customer = state.nodes[customer].pred
    first_spared = 1 + below(state.random, length - 1)
    for position in range(span):
        following = _next_stop(state, customers, customer)
        if not first_spared <= position < first_spared + spared:
            remove(network, state, customer)
            state.waiting[waiting] = customer
            waiting += 1
        customer = following
    return waiting


@inlined
def _cheapest_opening(network: Network, state: State, route: int, depot: int) -> tuple[float, int]:
    """Find where a depot best enters the cycle of a route's stops.

    Return the cost that it adds to the cycle, and the stop that then comes first.
    """
    customers = len(network.demand)
    head = state.nodes[customers + route]
    site = customers + depot
    best = np.inf
    first = as_int(head.succ)
    before, stop = as_int(head.pred), as_int(head.succ)
    while stop < customers:
        added = network.reverse_cost[site, before] + network.cost[site, stop]
        added -= network.cost[before, stop]
        if added < best:
            best, first = added, stop
        before, stop = stop, as_int(state.nodes[stop].succ)
    return best + network.depots[depot].dispatch, first


@step
def _move_route(network: Network, state: State, route: int, depot: int) -> None:
    """Serve a route's stops from another depot, which enters their cycle where it costs least."""
    customers = len(network.demand)
    _, stop = _cheapest_opening(network, state, route, depot)
    last = open_route(network, state, depot)
    for _ in range(state.routes[route].size):
        following = _next_stop(state, customers, stop)
        remove(network, state, stop)
        insert(network, state, stop, last)
        last, stop = stop, following


@step
def change_depot(network: Network, state: State, seed: int) -> None:
    """Move the seed's route to a near depot, and one route back if that overloads the depot."""
    route = as_int(state.nodes[seed].route)
    origin = as_int(state.routes[route].depot)
    target = origin
    best = np.inf
    for depot in state.allowed:
        distance = network.cost[seed, len(network.demand) + depot] * (0.3 + uniform(state.random))
        if depot != origin and distance < best:
            target, best = as_int(depot), distance
    returned = as_int(-1)
    best = np.inf
    use = state.depots[target]
    full = use.load + state.routes[route].load > network.depots[target].capacity
    if full or use.routes >= network.rules.depots[target].vehicles:
        for slot in range(state.totals[0].routes):
            other = as_int(state.slots[slot])
            if other != route and state.routes[other].depot == target:
                change = _cheapest_opening(network, state, other, origin)[0]
                change -= _cheapest_opening(network, state, other, target)[0]
                if change < best and uniform(state.random) < 0.7:
                    returned, best = other, change
    _move_route(network, state, route, target)
    if returned >= 0:
        _move_route(network, state, returned, origin)


@step
def change_vehicles(network: Network, state: State, use: FleetState | None, seed: int) -> None:
    """No single stop would pay for a larger vehicle, and none frees another route's. So help."""
    if use is None:
        return
    if len(use.fleet.types) == 1:
        return
    paid = use.paid[0]
    paid.committed = uniform(state.random) < KEEP_CHANCE
    paid.route = paid.vehicle = NONE
    if uniform(state.random) < OFFER_CHANCE:
        paid.vehicle = below(state.random, len(use.fleet.types))
        paid.route = state.nodes[seed].route if uniform(state.random) < 0.5 else NONE
    elif uniform(state.random) < SWAP_CHANCE:
        other = below(state.random, len(network.demand))
        routes = as_int(state.nodes[seed].route), as_int(state.nodes[other].route)
        own, wanted = as_int(use.routes[routes[0]].vehicle), as_int(use.routes[routes[1]].vehicle)
        if own != wanted and use.in_use[wanted] >= use.fleet.types[wanted].count:
            for stop in seed, other:  # so that the journal knows both routes
                before = as_int(state.nodes[stop].pred)
                remove(network, state, stop)
                insert(network, state, stop, before)
            set_vehicle(use, state.totals[0], routes[0], wanted)
            set_vehicle(use, state.totals[0], routes[1], own)
