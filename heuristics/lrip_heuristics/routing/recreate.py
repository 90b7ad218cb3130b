"""Put waiting customers back, each at its cheapest place. Limits may be broken at a penalty."""

import numpy as np

from lrip_heuristics.compiled import as_bool, as_int, inlined, step
from lrip_heuristics.randomness import below, uniform
from lrip_heuristics.routing.data import Network, load_cost, overload
from lrip_heuristics.routing.state import (
    State,
    breaches_added,
    insert,
    open_route,
    penalised_cost,
    refresh_edited,
)
from lrip_heuristics.routing.vehicles import (
    BLINK_CHANCE,
    NONE,
    FleetState,
    cheapest_detour,
    price_of_a_trip,
)
from lrip_heuristics.routing.windows import warp_between

FEW_ROUTES = 24  # with more, only the routes of a customer's neighbours are tried
NEAR_CUSTOMERS = 24


@step
def reinsert(network: Network, state: State, waiting: int, give_up_at: float) -> bool:
    """Insert the waiting customers. Return False, unfinished, once the cost passes the limit."""
    _order_waiting(network, state, waiting)
    refresh_edited(network, state, as_int(0), as_bool(True))
    for index in range(waiting):
        customer = as_int(state.waiting[index])
        insert(network, state, customer, _cheapest_place(network, state, state.use, customer))
        refresh_edited(network, state, as_int(state.totals[0].edits - 1), as_bool(True))
        if penalised_cost(state) > give_up_at:
            return False
    return True


@inlined
def _order_waiting(network: Network, state: State, waiting: int) -> None:
    """Order at random, by falling demand, or by falling or rising distance from a depot."""
    queue = state.waiting
    for index in range(waiting - 1, 0, -1):
        other = below(state.random, index + 1)
        queue[index], queue[other] = queue[other], queue[index]
    rule = uniform(state.random) * 11.0
    if rule < 4.0:
        return
    depot = state.routes[state.journal[0].route].depot
    keys = network.demand if rule < 8.0 else network.cost[len(network.demand) + depot]
    sign = -1.0 if rule < 10.0 else 1.0
    for index in range(1, waiting):
        customer = queue[index]
        place = index
        while place > 0 and sign * keys[queue[place - 1]] > sign * keys[customer]:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = customer


@inlined
def _added_overload(network: Network, load: float, demand: float, capacity: float) -> float:
    """Return by how much a further demand raises the overload of a vehicle or a depot."""
    return demand if load > capacity else overload(network, load + demand, capacity)


@inlined
def _price_depots(
    network: Network, state: State, fleet: FleetState | None, customer: int
) -> tuple[float, int]:
    """Note what the customer adds at each depot, and return the cheapest new route."""
    demand = network.demand[customer]
    totals = state.totals[0]
    rules = network.rules
    best = np.inf
    chosen = as_int(state.allowed[0])
    for number in state.allowed:
        depot, use = network.depots[number], state.depots[number]
        extra = totals.depot_penalty * _added_overload(network, use.load, demand, depot.capacity)
        # Opening costs are left out: no single customer would pay them, so depots would stay shut.
        if use.size and depot.ordering > 0.0:
            extra += depot.fixed + load_cost(depot, use.load + demand) - use.cost
        else:
            extra += depot.unit * demand
        use.extra = extra
        site = len(network.demand) + number
        if len(rules.barred):
            use.extra += totals.breach_penalty * rules.barred[number, customer]
            added = breaches_added(network, state, as_int(number), as_int(1))
            extra = use.extra + totals.breach_penalty * added
        extra += depot.dispatch + network.cost[customer, site]
        extra += network.reverse_cost[customer, site]
        if extra >= best:
            continue
        if fleet is not None:
            extra += price_of_a_trip(network, fleet, totals, customer, as_int(number))
        elif len(rules.travel):
            home = rules.windows[site]
            legs = rules.reverse_travel[customer, site], rules.travel[customer, site]
            warp = warp_between(rules, customer, legs, home.earliest, home.latest, 0.0)
            extra += totals.warp_penalty * warp
        if extra < best:
            best, chosen = extra, as_int(number)
    return best, int(chosen)


@inlined
def _cheapest_place(network: Network, state: State, fleet: FleetState | None, customer: int) -> int:
    """Return the node that the customer should follow, opening a route if that is cheapest."""
    totals = state.totals[0]
    best, depot = _price_depots(network, state, fleet, customer)
    after = as_int(-1)
    few = totals.routes <= FEW_ROUTES
    totals.stamp += 1
    for index in range(totals.routes if few else min(NEAR_CUSTOMERS, network.neighbours.shape[1])):
        number = (
            state.slots[index] if few else state.nodes[network.neighbours[customer, index]].route
        )
        if number < 0 or state.routes[number].stamp == totals.stamp:
            continue
        route = state.routes[number]
        route.stamp = totals.stamp
        demand = network.demand[customer]
        excess = _added_overload(network, route.load, demand, network.capacity)
        extra = state.depots[route.depot].extra + totals.vehicle_penalty * excess
        if route.size and extra < best:
            limit = best - extra
            if fleet is not None:
                plan, stop = (state.nodes, state.times, totals), (as_int(number), customer)
                detour, node = cheapest_detour(
                    network, fleet, plan, route, stop, limit, state.random
                )
            elif len(network.rules.travel):
                detour, node = _timely_detour(network, state, customer, as_int(number), limit)
            else:
                detour, node = _cheapest_detour(network, state, customer, as_int(number), limit)
            if node >= 0:
                best = extra + detour
                after = as_int(node)
    if after >= 0:
        return after
    head = open_route(network, state, depot)
    if fleet is not None:  # noqa: SIM102 (Numba drops only a branch on None alone)
        if fleet.paid[0].route == NONE and fleet.paid[0].vehicle != NONE:
            fleet.paid[0].route = state.nodes[head].route
    return head


@inlined
def _cheapest_detour(
    network: Network, state: State, customer: int, route: int, best: float
) -> tuple[float, int]:
    """Return the least detour below `best` and the node that it follows, or -1 for none."""
    after = as_int(-1)
    index = np.uint32(len(network.demand) + route)  # unsigned indices skip the wrap-around test
    arriving = network.reverse_cost[customer, np.uint32(state.nodes[index].site)]
    for _ in range(state.routes[route].size + 1):
        node = state.nodes[index]
        site = np.uint32(state.nodes[np.uint32(node.succ)].site)
        detour = arriving + network.cost[customer, site] - node.arc
        if detour < best and uniform(state.random) > BLINK_CHANCE:
            best, after = detour, as_int(index)
        arriving = network.reverse_cost[customer, site]
        index = np.uint32(node.succ)
    return best, after


@step
def _timely_detour(
    network: Network, state: State, customer: int, route: int, best: float
) -> tuple[float, int]:
    """The same, with the penalty for added warp."""
    after = as_int(-1)
    rules = network.rules
    penalty = state.totals[0].warp_penalty
    warp = state.routes[route].warp
    index = np.uint32(len(network.demand) + route)
    for _ in range(state.routes[route].size + 1):
        node = state.nodes[index]
        tail, head = np.uint32(node.site), np.uint32(state.nodes[np.uint32(node.succ)].site)
        detour = network.reverse_cost[customer, tail] + network.cost[customer, head] - node.arc
        if detour < best:
            left, right = state.times[index], state.times[np.uint32(node.succ)]
            other = left.warp_before + right.warp_after
            legs = rules.reverse_travel[customer, tail], rules.travel[customer, head]
            new = warp_between(rules, customer, legs, left.ready, right.due, other)
            detour += penalty * max(new - warp, 0.0)
            if detour < best and uniform(state.random) > BLINK_CHANCE:
                best, after = detour, as_int(index)
        index = np.uint32(node.succ)
    return best, after
