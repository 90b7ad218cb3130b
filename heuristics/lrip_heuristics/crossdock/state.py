"""Routes as linked lists of visits with loads, in two buffers that are cheap to copy."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lrip_heuristics.compiled import Floats, Ints, as_int, copy_into, inlined, kernel, step
from lrip_heuristics.crossdock.data import DELIVERY, CrossdockData, Routed, Tour

NOISE = 1e-10  # a smaller share of a quantity is rounding
FIRST, DOCK, VEHICLE = 0, 1, 2  # of a route, which is idle if it has no first visit
SITE, NEXT = 0, 1  # of a visit
NONE = -1


class State(NamedTuple):
    floats: Floats
    ints: Ints
    load: Floats  # visits by products
    room: Floats  # routes by weight and volume
    need: Floats  # docks by products, as is the next
    picked: Floats
    shipped: Floats  # docks by suppliers by products
    left: Floats  # like the supply
    unmet: Floats  # of each customer, the share of its demand that is on no route
    value: Floats  # the cost, and the sum of all shares that are unmet
    routes: Ints
    visits: Ints
    owner: Ints
    members: Ints  # of each dock
    used: Ints  # docks by types of vehicle
    calls: Ints  # docks by suppliers
    free: Ints  # the first unused visit, and one more than the last route in use


def most_routes(data: CrossdockData) -> int:
    total = data.demand.sum(axis=0)
    vehicles = data.vehicles
    fills = total @ data.weight / vehicles["weight"] + total @ data.volume / vehicles["volume"]
    docks, suppliers = data.idle_call.shape
    useful = np.minimum(docks * vehicles["count"], np.ceil(fills)).sum()
    spare = len(data.demand) + 2 * (docks + suppliers)
    return int(max(1, min(docks * vehicles["count"].sum(), useful + spare)))


def _buffer_and_views(dtype: DTypeLike, *shapes: tuple[int, ...]) -> list[NDArray[Any]]:
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    buffer = np.zeros(ends[-1], dtype)
    parts = np.split(buffer, ends[:-1])
    return [buffer, *(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True))]


def new_state(data: CrossdockData) -> State:
    """Return an empty solution, whose arrays are all views of its two buffers."""
    docks, suppliers, products = data.inbound.shape
    customers = len(data.demand)
    routes = most_routes(data)
    visits = 2 * (customers + routes + suppliers) + 64
    per_dock = (docks, products)
    tables = (data.inbound.shape, data.supply.shape)
    shapes = (visits, products), (routes, 2), per_dock, per_dock, *tables, (customers,), (2,)
    floats, *reals = _buffer_and_views(np.float64, *shapes)
    counts = (docks,), (docks, len(data.vehicles)), (docks, suppliers), (2,)
    ints, *wholes = _buffer_and_views(np.int32, (routes, 3), (visits, 2), (customers,), *counts)
    state = State(floats, ints, *reals, *wholes)
    reset(data, state)
    return state


def overwrite(source: State, target: State) -> None:
    """Do in Python what `copy` does in compiled code."""
    target.floats[:] = source.floats
    target.ints[:] = source.ints


def routed(state: State) -> Routed:
    tours = []
    for visit, dock, vehicle in state.routes[state.routes[:, FIRST] != NONE].tolist():
        visits = []
        while visit != NONE:
            visits.append(visit)
            visit = state.visits[visit, NEXT]
        tours.append(Tour(dock, vehicle, state.visits[visits, SITE].tolist(), state.load[visits]))
    return Routed(state.owner.copy(), tours)


def adopt(data: CrossdockData, state: State, given: Routed) -> bool:
    """Return False, with the state empty, if it has no room for that solution."""
    reset(data, state)
    total = sum(len(tour.sites) for tour in given.tours)
    if len(given.tours) > len(state.routes) or total > len(state.visits):
        return False
    first = 0
    for number, (dock, vehicle, sites, loads) in enumerate(given.tours):
        end = first + len(sites)
        state.routes[number] = first, dock, vehicle
        state.visits[first:end, SITE] = sites
        state.load[first:end] = loads
        state.visits[end - 1, NEXT] = NONE
        first = end
    state.free[:] = first if first < len(state.visits) else NONE, len(given.tours)
    state.owner[:] = given.owner
    state.unmet[:] = 0.0
    recount(data, state)
    return True


@kernel
def reset(data: CrossdockData, state: State) -> None:
    """Empty the solution: no routes, and every customer without a dock and wholly unmet."""
    for route in range(len(state.routes)):
        state.routes[route, FIRST] = NONE
    for visit in range(len(state.visits)):
        state.visits[visit, NEXT] = visit + 1 if visit + 1 < len(state.visits) else NONE
    for customer in range(len(state.owner)):
        state.owner[customer] = NONE
        state.unmet[customer] = 1.0
    state.free[0] = state.free[1] = 0
    recount(data, state)


@step
def copy(source: State, target: State) -> None:
    """Overwrite the target's two buffers, and so all its arrays, with the source's."""
    copy_into(target.floats, source.floats)
    copy_into(target.ints, source.ints)


@inlined
def dock_site(data: CrossdockData, dock: int) -> int:
    """Return a dock's row in the matrices of cost and time."""
    return len(data.cost) - len(data.dock_cost) + dock


@inlined
def table_of(data: CrossdockData, dock: int) -> int:
    """Return which table of supply a dock draws on."""
    return min(dock, len(data.supply) - 1)


@inlined
def side_of(data: CrossdockData, state: State, route: int) -> int:
    """Return PICKUP or DELIVERY, by the route's type of vehicle."""
    return int(data.vehicles[state.routes[route, VEHICLE]].side)


@step
def assign(data: CrossdockData, state: State, customer: int, dock: int) -> None:
    """Move a customer and its demand to a dock, or to NONE. No route changes."""
    for place, sign in ((as_int(state.owner[customer]), -1.0), (as_int(dock), 1.0)):
        if place != NONE:
            state.members[place] += int(sign)
            for product in range(len(data.weight)):
                more = state.need[place, product] + sign * data.demand[customer, product]
                state.need[place, product] = more if state.members[place] else 0.0
    state.owner[customer] = dock


@inlined
def with_overflow(
    data: CrossdockData, state: State, dock: int, customer: int, cost: float
) -> float:
    """Add to a cost the penalty for the part of a customer's demand that overflows the dock."""
    for product in range(len(data.weight)):
        amount = data.demand[customer, product]
        over = state.need[dock, product] + amount - data.capacity[dock, product]
        cost += data.penalty[dock, product] * min(amount, max(over, 0.0))
    return cost


@inlined
def add_load(
    data: CrossdockData, state: State, route: int, visit: int, product: int, amount: float
) -> None:
    """Add to a visit's load, or take from it."""
    state.load[visit, product] += amount
    state.room[route, 0] -= amount * data.weight[product]
    state.room[route, 1] -= amount * data.volume[product]
    dock = state.routes[route, DOCK]
    supplier = state.visits[visit, SITE] - len(data.demand)
    if supplier >= 0:
        state.picked[dock, product] += amount
        state.shipped[dock, supplier, product] += amount
        state.left[table_of(data, dock), supplier, product] -= amount


@step
def open_route(data: CrossdockData, state: State, dock: int, vehicle: int) -> int:
    """Return an idle route, or NONE. It must get a visit at once."""
    for route in range(len(state.routes)):
        if state.routes[route, FIRST] == NONE:
            state.routes[route, DOCK] = dock
            state.routes[route, VEHICLE] = vehicle
            state.room[route, 0] = data.vehicles[vehicle].weight
            state.room[route, 1] = data.vehicles[vehicle].volume
            state.free[1] = max(state.free[1], route + 1)
            return route
    return NONE


@step
def link(data: CrossdockData, state: State, route: int, after: int, site: int) -> int:
    """Put an empty visit after another, or first. Return it, or NONE if there is no space."""
    visit = state.free[0]
    if visit == NONE or route == NONE:
        return NONE
    state.free[0] = state.visits[visit, NEXT]
    state.visits[visit, SITE] = site
    for product in range(len(data.weight)):
        state.load[visit, product] = 0.0
    if after == NONE:
        first = state.routes[route, FIRST]
        state.used[state.routes[route, DOCK], state.routes[route, VEHICLE]] += first == NONE
        state.visits[visit, NEXT] = first
        state.routes[route, FIRST] = visit
    else:
        state.visits[visit, NEXT], state.visits[after, NEXT] = state.visits[after, NEXT], visit
    return int(visit)


@step
def unlink(data: CrossdockData, state: State, route: int, visit: int) -> None:
    """Unload a visit, take it off its route, and free it."""
    for product in range(len(data.weight)):
        add_load(data, state, route, visit, product, -state.load[visit, product])
    before = state.routes[route, FIRST]
    following = state.visits[visit, NEXT]
    if before == visit:
        state.routes[route, FIRST] = following
        state.used[state.routes[route, DOCK], state.routes[route, VEHICLE]] -= following == NONE
    else:
        while state.visits[before, NEXT] != visit:
            before = state.visits[before, NEXT]
        state.visits[before, NEXT] = following
    state.visits[visit, NEXT], state.free[0] = state.free[0], visit


@step
def is_punctual(data: CrossdockData, state: State, route: int, after: int, site: int) -> bool:
    """Say whether the route keeps its windows, with a site put in unless that is NONE."""
    at = dock_site(data, state.routes[route, DOCK])
    clock = 0.0
    previous = NONE
    visit = state.routes[route, FIRST]
    while True:
        if site != NONE and previous == after:
            to, site = site, NONE
        elif visit == NONE:
            return True
        else:
            to, previous, visit = state.visits[visit, SITE], visit, state.visits[visit, NEXT]
        clock = max(clock + data.time[at, to], data.earliest[to])
        at = to
        if clock > data.latest[to]:
            return False


@kernel
def recount(data: CrossdockData, state: State) -> None:
    """Derive all totals afresh, so that rounding cannot pile up, and with them the value."""
    _clear_totals(data, state)
    cost = unmet = 0.0
    for customer in range(len(state.owner)):
        dock, state.owner[customer] = state.owner[customer], NONE
        assign(data, state, customer, as_int(dock))
        cost += data.outbound[dock, customer] if dock != NONE else 0.0
        unmet += state.unmet[customer]
    for route in range(state.free[1]):
        if state.routes[route, FIRST] != NONE:
            cost += _recount_route(data, state, route)
            if side_of(data, state, route) == DELIVERY:
                unmet += not is_punctual(data, state, route, as_int(NONE), as_int(NONE))
    for dock in range(len(data.dock_cost)):
        if state.members[dock]:
            cost += _dock_cost(data, state, dock)
            for product in range(len(data.weight)):
                need = state.need[dock, product]
                if state.picked[dock, product] < need * (1 - 10 * NOISE):
                    unmet += 1.1 - state.picked[dock, product] / need
    state.value[0] = cost
    state.value[1] = unmet


@step
def _clear_totals(data: CrossdockData, state: State) -> None:
    """Zero the docks' counts and quantities, and restore the whole supply."""
    for dock in range(len(data.dock_cost)):
        state.members[dock] = 0
        for vehicle in range(len(data.vehicles)):
            state.used[dock, vehicle] = 0
        for product in range(len(data.weight)):
            state.need[dock, product] = state.picked[dock, product] = 0.0
        for supplier in range(state.calls.shape[1]):
            state.calls[dock, supplier] = 0
            for product in range(len(data.weight)):
                state.shipped[dock, supplier, product] = 0.0
                if dock < len(data.supply):
                    state.left[dock, supplier, product] = data.supply[dock, supplier, product]


@step
def _recount_route(data: CrossdockData, state: State, route: int) -> float:
    """Add a route's vehicle, loads and calls to the totals, and return its cost."""
    dock = state.routes[route, DOCK]
    vehicle = data.vehicles[state.routes[route, VEHICLE]]
    state.used[dock, state.routes[route, VEHICLE]] += 1
    state.room[route, 0] = vehicle.weight
    state.room[route, 1] = vehicle.volume
    at = home = dock_site(data, dock)
    visit = as_int(state.routes[route, FIRST])
    cost = vehicle.fixed
    while visit != NONE:
        site = state.visits[visit, SITE]
        for product in range(len(data.weight)):
            amount, state.load[visit, product] = state.load[visit, product], 0.0
            add_load(data, state, route, visit, product, amount)
        if site >= len(data.demand):
            state.calls[dock, site - len(data.demand)] += 1
        cost += data.cost[at, site]
        at, visit = site, state.visits[visit, NEXT]
    return float(cost + data.cost[at, home])


@step
def _dock_cost(data: CrossdockData, state: State, dock: int) -> float:
    """Return an open dock's fixed cost, overflow penalties and suppliers' fees."""
    cost = data.dock_cost[dock]
    for product in range(len(data.weight)):
        overflow = max(0.0, state.need[dock, product] - data.capacity[dock, product])
        cost += data.penalty[dock, product] * overflow
    for supplier in range(state.calls.shape[1]):
        if state.calls[dock, supplier]:
            listed = 0.0
            idle = True
            for product in range(len(data.weight)):
                if state.shipped[dock, supplier, product] > 0.0:
                    listed += data.inbound[dock, supplier, product]
                    idle = False
            cost += data.idle_call[dock, supplier] if idle else listed
    return float(cost)
