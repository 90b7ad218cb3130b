"""Turn random keys into a solution. The paper leaves this open, and its four algorithms share it.

The keys are one for each dock, one for each supplier, a row of those for each product, and one for
each customer. A larger key comes first.
"""

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, as_int, copy_into, kernel, step
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, CrossdockData
from lrip_heuristics.crossdock.loading import note_unmet, top_up
from lrip_heuristics.crossdock.state import (
    NOISE,
    NONE,
    VEHICLE,
    State,
    assign,
    dock_site,
    is_punctual,
    link,
    open_route,
    recount,
    reset,
    table_of,
    with_overflow,
)

OPEN_ABOVE = 0.5


def key_count(data: CrossdockData) -> int:
    docks, suppliers, products = data.inbound.shape
    return int(docks + suppliers * (products + 1) + len(data.demand))


@kernel
def _by_falling_key(keys: Floats) -> Ints:
    """Return the indices from the largest key to the smallest; ties keep their order."""
    return np.argsort(-keys, kind="mergesort").astype(np.int32)


@kernel
def decode(data: CrossdockData, keys: Floats, state: State) -> None:
    """Open docks, serve the customers and then call at the suppliers, each in the keys' order."""
    docks, suppliers, products = data.inbound.shape
    reset(data, state)
    opened = np.zeros(docks, np.bool_)
    spent = 0.0
    for dock in _by_falling_key(keys[:docks]):
        wanted = keys[dock] > OPEN_ABOVE or not opened.any()
        if wanted and spent + data.dock_cost[dock] <= data.budget:
            opened[dock] = True
            spent += data.dock_cost[dock]
    want = np.zeros(products)
    last = np.full((docks, 2), NONE)  # each dock's route and visit
    in_order = np.arange(products).astype(np.int32)
    for customer in _by_falling_key(keys[len(keys) - len(data.demand) :]):
        dock = _nearest_dock(data, state, opened, customer)
        if dock != NONE:
            assign(data, state, customer, dock)
            want[:] = data.demand[customer]
            _append(data, state, want, in_order, dock, customer, last[dock])
            note_unmet(data, state, want, customer)
    by_priority = _by_falling_key(keys[docks : docks + suppliers])
    last[:] = NONE
    for supplier in by_priority:
        order = _by_falling_key(keys[docks + suppliers + supplier :: suppliers][:products].copy())
        for dock in range(docks):
            for product in range(products):
                need = state.need[dock, product]
                lack = need - state.picked[dock, product]
                amount = min(lack, state.left[table_of(data, dock), supplier, product])
                want[product] = amount if amount > NOISE * need else 0.0
            _append(data, state, want, order, dock, len(data.demand) + supplier, last[dock])
    recount(data, state)


@step
def _nearest_dock(data: CrossdockData, state: State, opened: Flags, customer: int) -> int:
    """Choose by outbound cost, overflow and the way there, among the docks that can still serve."""
    best = np.inf
    chosen = as_int(NONE)
    for dock in range(len(opened)):
        home = dock_site(data, dock)
        if not opened[dock] or data.time[home, customer] > data.latest[customer]:
            continue
        cost = data.outbound[dock, customer] + data.cost[home, customer]
        cost = with_overflow(data, state, dock, customer, cost)
        if _next_vehicle(data, state, dock, as_int(DELIVERY)) == NONE:
            cost = 1e30 + 1e15 * cost  # only its last route's room is left
        if cost < best:
            best, chosen = cost, dock
    return chosen


@step
def _next_vehicle(data: CrossdockData, state: State, dock: int, side: int) -> int:
    """Return the first type for this side of which the dock has a vehicle left, or NONE."""
    for number in range(len(data.vehicles)):
        vehicle = data.vehicles[number]
        if vehicle.side == side and state.used[dock, number] < vehicle.count:
            return number
    return NONE


@step
def _append(
    data: CrossdockData, state: State, want: Floats, order: Ints, dock: int, site: int, last: Ints
) -> None:
    """Load the dock's last vehicle until it is full or late, and go on with the fleet's next."""
    side = as_int(DELIVERY if site < len(data.demand) else PICKUP)
    fresh = False
    while True:
        wanted = False
        for amount in want:
            wanted |= amount > 0.0
        if not wanted:
            return
        route, visit = last[0], last[1]
        if fresh or route == NONE or not _has_room(data, state, route, visit, site):
            vehicle = _next_vehicle(data, state, dock, side)
            route = NONE if vehicle == NONE else open_route(data, state, dock, vehicle)
            visit = NONE
        visit = link(data, state, route, visit, site)
        if visit == NONE:
            return
        for product in order:
            top_up(data, state, want, route, visit, product)
        last[0], last[1] = route, visit
        fresh = True


@step
def _has_room(data: CrossdockData, state: State, route: int, visit: int, site: int) -> bool:
    """Say whether the vehicle is not yet full, and stays on time with one more call."""
    vehicle = data.vehicles[state.routes[route, VEHICLE]]
    room = state.room[route]
    full = room[0] < NOISE * vehicle.weight or room[1] < NOISE * vehicle.volume
    return not full and is_punctual(data, state, route, visit, site)


@kernel
def values(data: CrossdockData, population: Floats, state: State) -> Floats:
    """Return each row's cost, and how much it leaves unmet."""
    scores = np.empty((len(population), 2))
    for row in range(len(population)):
        decode(data, population[row], state)
        copy_into(scores[row], state.value)
    return scores
