"""Routes as linked lists that can be edited, costed and rolled back in constant time a stop.

Nodes are the customers, then one head for each route, which stands at the route's depot.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import (
    Flags,
    Ints,
    Records,
    Words,
    as_bool,
    as_int,
    inlined,
    kernel,
    record,
    step,
)
from lrip_heuristics.routing.data import Network, Route, load_cost, overload
from lrip_heuristics.routing.vehicles import FleetState, fit, fleet_state, set_vehicle
from lrip_heuristics.routing.windows import TIMES, timed

NODE = record(succ=np.int32, pred=np.int32, route=np.int32, site=np.int32, arc=np.float64)
ROUTE = record(
    load=np.float64,
    warp=np.float64,
    depot=np.int32,
    size=np.int32,
    slot=np.int32,
    stale=np.bool_,  # it was edited since it was timed, and given its vehicle
    stamp=np.int64,
)
DEPOT_USE = record(
    load=np.float64,
    cost=np.float64,
    extra=np.float64,
    size=np.int32,
    loaded=np.int32,  # its stops that have a demand
    routes=np.int32,
)
EDIT = record(customer=np.int32, route=np.int32, after=np.int32)
TOTALS = record(
    cost=np.float64,
    vehicle_excess=np.float64,
    depot_excess=np.float64,
    warp=np.float64,
    vehicle_penalty=np.float64,
    depot_penalty=np.float64,
    warp_penalty=np.float64,
    breach_penalty=np.float64,
    full_vehicles=np.int64,  # counts decide feasibility, since the sums above drift
    full_depots=np.int64,
    late_routes=np.int64,
    breaches=np.int64,  # of the rules on depots
    open_depots=np.int64,
    routes=np.int64,
    edits=np.int64,
    stamp=np.int64,
)
INSERTED = -1


class State(NamedTuple):
    nodes: Records
    times: Records
    routes: Records
    depots: Records
    slots: Ints  # the routes in use, then the free ones
    allowed: Ints  # the depots that may start routes
    journal: Records  # the edits since the last commit
    totals: Records
    waiting: Ints  # the customers that are on no route
    random: Words
    use: FleetState | None


def state_with(network: Network, allowed: Flags, routes: Sequence[Route], random: Words) -> State:
    """Hold these routes. Customers that they leave out are on route -1."""
    customers = len(network.demand)
    heads = 2 * customers + 4
    state = State(
        np.zeros(customers + heads, NODE),
        np.zeros(customers + heads, TIMES),
        np.zeros(heads, ROUTE),
        np.zeros(len(network.depots), DEPOT_USE),
        np.arange(heads, dtype=np.int32),
        np.flatnonzero(allowed).astype(np.int32),
        np.zeros(6 * customers + 8, EDIT),
        np.zeros(1, TOTALS),
        np.zeros(customers, np.int32),
        random,
        network.fleet and fleet_state(network.fleet, customers, heads),
    )
    state.nodes["site"][:customers] = np.arange(customers)
    state.nodes["route"][:customers] = -1
    state.routes["slot"] = state.slots
    rules = network.rules
    kept = int(rules.depots["kept"].sum())
    state.totals["cost"] = rules.standing_cost
    state.totals["open_depots"] = kept
    state.totals["breaches"] = max(0, rules.fewest_depots - kept) + max(0, kept - rules.most_depots)
    tour = [site for route in routes for site in (customers + route.source, *route.stops)]
    _link_tour(network, state, np.array(tour, np.int32))
    return state


def routes_of_tour(tour: Ints, customers: int) -> list[Route]:
    """Split a tour, which lists each route as `customers` plus its source, and then its stops."""
    sites: list[int] = tour.tolist()
    starts: list[int] = np.flatnonzero(tour >= customers).tolist()
    return [
        Route(sites[start] - customers, tuple(sites[start + 1 : end]))
        for start, end in zip(starts, [*starts[1:], len(sites)], strict=False)
    ]


def current_routes(state: State) -> list[Route]:
    customers = len(state.waiting)
    succ = state.nodes["succ"].tolist()
    routes = []
    for number in state.slots[: state.totals["routes"][0]].tolist():
        stops = [succ[customers + number]]
        while stops[-1] < customers:
            stops.append(succ[stops[-1]])
        vehicle = state.use.routes["vehicle"][number] if state.use else 0
        source = state.routes["depot"][number] + len(state.depots) * vehicle
        routes.append(Route(int(source), tuple(stops[:-1])))
    return routes


@kernel
def _link_tour(network: Network, state: State, tour: Ints) -> None:
    """Build the routes of a tour in an empty state, and time them if there are windows."""
    customers = len(network.demand)
    last = 0
    for site in tour:
        if site >= customers:
            vehicle, depot = divmod(site - customers, len(network.depots))
            last = open_route(network, state, as_int(depot))
            _start_with(state, state.use, last - customers, as_int(vehicle))
        else:
            _link(network, state, as_int(site), last)
            last = site
    for slot in range(state.totals[0].routes * _is_refreshed(network, state.use)):
        _refresh(network, state, state.use, as_int(state.slots[slot]), as_bool(False))


@inlined
def _start_with(state: State, use: FleetState | None, number: int, vehicle: int) -> None:
    if use is not None:
        set_vehicle(use, state.totals[0], number, vehicle)
        use.routes[number].committed = vehicle


@step
def write_tour(state: State, use: FleetState | None, tour: Ints) -> int:
    """Write the plan as a tour, and return its length."""
    customers = len(state.waiting)
    length = 0
    for slot in range(state.totals[0].routes):
        node = customers + state.slots[slot]
        first = length
        for _ in range(state.routes[state.slots[slot]].size + 1):
            tour[length] = state.nodes[node].site
            node = state.nodes[node].succ
            length += 1
        if use is not None:
            tour[first] += len(state.depots) * use.routes[state.slots[slot]].vehicle
    return length


@inlined
def penalised_cost(state: State) -> float:
    """Return the cost plus the penalties for overloads, time warp and broken rules on depots."""
    totals = state.totals[0]
    vehicles = totals.vehicle_penalty * totals.vehicle_excess if totals.full_vehicles else 0.0
    depots = totals.depot_penalty * totals.depot_excess if totals.full_depots else 0.0
    warp = totals.warp_penalty * totals.warp if totals.late_routes else 0.0
    return float(totals.cost + vehicles + depots + warp + totals.breach_penalty * totals.breaches)


@inlined
def is_feasible(totals: Records) -> bool:
    """Say whether no vehicle or depot is overloaded, no route is late, and no rule is broken."""
    broken = totals.full_vehicles + totals.full_depots + totals.late_routes + totals.breaches
    return bool(broken == 0)


@inlined
def _is_refreshed(network: Network, use: FleetState | None) -> bool:
    return use is not None or len(network.rules.travel) > 0


@inlined
def _refresh(
    network: Network, state: State, use: FleetState | None, number: int, chooses: bool
) -> None:
    """Work out a route's times afresh, perhaps choose its vehicle, and update the totals."""
    route = state.routes[number]
    totals = state.totals[0]
    warp = 0.0
    if use is not None:
        warp = fit(network, use, (state.nodes, state.times, totals), route, number, chooses)
    elif route.size:
        head = len(network.demand) + number
        warp = timed(network.rules, network.rules.travel, state.nodes, state.times, head)
    totals.warp += warp - route.warp
    totals.late_routes += int(warp > 0.0) - int(route.warp > 0.0)
    route.warp = warp
    route.stale = False


@inlined
def refresh_edited(network: Network, state: State, first_edit: int, chooses: bool) -> None:
    """That takes a pass over a route, so it waits until the times or the vehicle are needed."""
    if _is_refreshed(network, state.use):
        for index in range(first_edit, state.totals[0].edits):
            if state.routes[state.journal[index].route].stale:
                _refresh(network, state, state.use, as_int(state.journal[index].route), chooses)


@inlined
def breaches_added(network: Network, state: State, depot: int, change: int) -> int:
    """Count what a route more or less at a depot does to its fleet and to the depots' count."""
    rules = network.rules
    routes = state.depots[depot].routes
    added = change * (max(routes, routes + change) > rules.depots[depot].vehicles)
    if min(routes, routes + change) == 0 and not rules.depots[depot].kept:
        fewer = state.totals[0].open_depots + min(change, 0)
        added += change * (int(fewer >= rules.most_depots) - int(fewer < rules.fewest_depots))
    return as_int(added)


@inlined
def _update_breaches(
    network: Network, state: State, route: Records, customer: int, stops: int
) -> None:
    """Count what one stop more or less does to the rules on depots, before the route changes."""
    totals = state.totals[0]
    use = state.depots[route.depot]
    totals.breaches += stops * network.rules.barred[route.depot, customer]
    if min(route.size, route.size + stops) == 0:
        totals.breaches += breaches_added(network, state, as_int(route.depot), stops)
        if min(use.routes, use.routes + stops) == 0 and not network.rules.depots[route.depot].kept:
            totals.open_depots += stops
        use.routes += stops


@inlined
def open_route(network: Network, state: State, depot: int) -> int:
    """Start an empty route, and return its head."""
    totals = state.totals[0]
    route = state.slots[totals.routes]
    totals.routes += 1
    state.routes[route].depot = depot
    state.routes[route].load = 0.0
    index = len(network.demand) + route
    head = state.nodes[index]
    head.succ = head.pred = index
    head.route = route
    head.site = len(network.demand) + depot
    head.arc = 0.0
    return int(index)


@inlined
def _update_totals(
    network: Network, state: State, route: Records, customer: int, stops: int
) -> None:
    """Account for one stop more or less on a route."""
    totals = state.totals[0]
    demand = stops * network.demand[customer]
    if len(network.rules.barred):
        _update_breaches(network, state, route, customer, stops)
    route.stale = True
    depot, use = network.depots[route.depot], state.depots[route.depot]
    before = overload(network, route.load, network.capacity)
    totals.cost -= depot.dispatch * (route.size > 0) + use.cost
    route.size += stops
    route.load = route.load + demand if route.size else 0.0
    after = overload(network, route.load, network.capacity)
    totals.vehicle_excess += after - before
    totals.full_vehicles += int(after > 0.0) - int(before > 0.0)

    before = overload(network, use.load, depot.capacity)
    use.size += stops
    use.loaded += stops * (demand != 0.0)
    use.load = use.load + demand if use.loaded else 0.0
    use.cost = depot.fixed + load_cost(depot, use.load) if use.size else 0.0
    after = overload(network, use.load, depot.capacity)
    totals.depot_excess += after - before
    totals.full_depots += int(after > 0.0) - int(before > 0.0)
    totals.cost += depot.dispatch * (route.size > 0) + use.cost


@inlined
def _link(network: Network, state: State, customer: int, after: int) -> None:
    """Put a customer after a node and update the totals, with no entry in the journal."""
    node, before = state.nodes[customer], state.nodes[after]
    following = state.nodes[before.succ]
    node.succ = before.succ
    node.pred = after
    node.route = before.route
    following.pred = before.succ = customer
    replaced = before.arc
    before.arc = network.reverse_cost[customer, before.site]
    node.arc = network.cost[customer, following.site]
    state.totals[0].cost += before.arc + node.arc - replaced
    _update_totals(network, state, state.routes[node.route], customer, as_int(1))


@inlined
def _unlink(network: Network, state: State, customer: int) -> None:
    """Take a customer off its route and update the totals, with no entry in the journal."""
    node = state.nodes[customer]
    before, following = state.nodes[node.pred], state.nodes[node.succ]
    before.succ = node.succ
    following.pred = node.pred
    replaced = before.arc + node.arc
    before.arc = network.cost[before.site, following.site]
    state.totals[0].cost += before.arc - replaced
    _update_totals(network, state, state.routes[node.route], customer, as_int(-1))
    node.route = -1


@inlined
def _log(state: State, customer: int, after: int) -> None:
    """Note an edit in the journal, with the node that a removed customer followed."""
    edit = state.journal[state.totals[0].edits]
    edit.customer = customer
    edit.route = state.nodes[customer].route
    edit.after = after
    state.totals[0].edits += 1


@inlined
def insert(network: Network, state: State, customer: int, after: int) -> None:
    """Put a customer after a node, in a way that `roll_back` can undo."""
    _link(network, state, customer, after)
    _log(state, customer, as_int(INSERTED))


@inlined
def remove(network: Network, state: State, customer: int) -> None:
    """Take a customer off its route, in a way that `roll_back` can undo."""
    _log(state, customer, as_int(state.nodes[customer].pred))
    _unlink(network, state, customer)


@step
def commit(state: State, use: FleetState | None) -> None:
    """Keep the edits, and free the routes that they emptied."""
    totals = state.totals[0]
    for index in range(totals.edits):
        number = state.journal[index].route
        route = state.routes[number]
        if use is not None:
            use.routes[number].committed = use.routes[number].vehicle
        if route.size == 0 and route.slot < totals.routes:
            totals.routes -= 1
            moved = state.slots[totals.routes]
            state.slots[route.slot] = moved
            state.routes[moved].slot = route.slot
            state.slots[totals.routes] = number
            route.slot = totals.routes
    totals.edits = 0


@step
def roll_back(network: Network, state: State, use: FleetState | None) -> None:
    """Undo the edits since the last commit, the latest first."""
    for index in range(state.totals[0].edits - 1, -1, -1):
        edit = state.journal[index]
        if edit.after == INSERTED:
            _unlink(network, state, as_int(edit.customer))
        else:
            _link(network, state, as_int(edit.customer), as_int(edit.after))
        if use is not None:
            committed = as_int(use.routes[edit.route].committed)
            set_vehicle(use, state.totals[0], as_int(edit.route), committed)
    refresh_edited(network, state, as_int(0), as_bool(False))
    commit(state, use)
