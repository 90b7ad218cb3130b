"""Turn random keys into a solution. The paper leaves this open, and its four algorithms share it.

The keys are one for each dock, one for each supplier, a row of those for each product, and one for
each customer. A larger key comes first.
"""

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, as_int, kernel, step
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, Market
from lrip_heuristics.crossdock.loading import share_left, top_up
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
)

OPEN_ABOVE = 0.5


def key_count(market: Market) -> int:
    docks, suppliers, products = market.inbound.shape
    return int(docks + suppliers * (products + 1) + len(market.demand))


@kernel
def _falling(keys: Floats) -> Ints:
    return np.argsort(-keys, kind="mergesort").astype(np.int32)


@kernel
def decode(market: Market, keys: Floats, state: State) -> None:
    docks, suppliers, products = market.inbound.shape
    reset(market, state)
    opened, spent = np.zeros(docks, np.bool_), 0.0
    for dock in _falling(keys[:docks]):
        wanted = keys[dock] > OPEN_ABOVE or not opened.any()
        if wanted and spent + market.dock_cost[dock] <= market.budget:
            opened[dock], spent = True, spent + market.dock_cost[dock]
    want, last = np.zeros(products), np.full((docks, 2), NONE)  # each dock's route and visit
    in_order = np.arange(products).astype(np.int32)
    for customer in _falling(keys[len(keys) - len(market.demand) :]):
        dock = _nearest_dock(market, state, opened, customer)
        if dock != NONE:
            assign(market, state, customer, dock)
            want[:] = market.demand[customer]
            _append(market, state, want, in_order, dock, customer, last[dock])
            left = share_left(market, want, customer)
            state.unmet[customer] = left + 0.1 if left else 0.0
    by_priority, last[:] = _falling(keys[docks : docks + suppliers]), NONE
    for supplier in by_priority:
        order = _falling(keys[docks + suppliers + supplier :: suppliers][:products].copy())
        for dock in range(docks):
            for product in range(products):
                need = state.need[dock, product]
                lack = need - state.picked[dock, product]
                amount = min(lack, state.left[table_of(market, dock), supplier, product])
                want[product] = amount if amount > NOISE * need else 0.0
            _append(market, state, want, order, dock, len(market.demand) + supplier, last[dock])
    recount(market, state)


@step
def _nearest_dock(market: Market, state: State, opened: Flags, customer: int) -> int:
    """Choose by outbound cost, overflow and the way there, among the docks that can still serve."""
    best, chosen = np.inf, as_int(NONE)
    for dock in range(len(opened)):
        home = dock_site(market, dock)
        if not opened[dock] or market.time[home, customer] > market.latest[customer]:
            continue
        cost = market.outbound[dock, customer] + market.cost[home, customer]
        for product in range(len(market.weight)):
            amount = market.demand[customer, product]
            over = state.need[dock, product] + amount - market.capacity[dock, product]
            cost += market.penalty[dock, product] * min(amount, max(over, 0.0))
        if _next_vehicle(market, state, dock, as_int(DELIVERY)) == NONE:
            cost = 1e30 + 1e15 * cost  # only its last route's room is left
        if cost < best:
            best, chosen = cost, dock
    return chosen


@step
def _next_vehicle(market: Market, state: State, dock: int, side: int) -> int:
    for number in range(len(market.vehicles)):
        vehicle = market.vehicles[number]
        if vehicle.side == side and state.used[dock, number] < vehicle.count:
            return number
    return NONE


@step
def _append(
    market: Market, state: State, want: Floats, order: Ints, dock: int, site: int, last: Ints
) -> None:
    """Load the dock's last vehicle until it is full or late, and go on with the fleet's next."""
    side = as_int(DELIVERY if site < len(market.demand) else PICKUP)
    fresh = False
    while True:
        wanted = False
        for amount in want:
            wanted |= amount > 0.0
        if not wanted:
            return
        route, visit = last[0], last[1]
        if fresh or route == NONE or not _has_room(market, state, route, visit, site):
            vehicle = _next_vehicle(market, state, dock, side)
            route = NONE if vehicle == NONE else open_route(market, state, dock, vehicle)
            visit = NONE
        visit = link(market, state, route, visit, site)
        if visit == NONE:
            return
        for product in order:
            top_up(market, state, want, route, visit, product)
        last[0], last[1], fresh = route, visit, True


@step
def _has_room(market: Market, state: State, route: int, visit: int, site: int) -> bool:
    vehicle = market.vehicles[state.routes[route, VEHICLE]]
    full = (
        state.room[route, 0] < NOISE * vehicle.weight
        or state.room[route, 1] < NOISE * vehicle.volume
    )
    return not full and is_punctual(market, state, route, visit, site)


@kernel
def values(market: Market, population: Floats, state: State) -> Floats:
    """Return each row's cost, and how much it leaves unmet."""
    scores = np.empty((len(population), 2))
    for row in range(len(population)):
        decode(market, population[row], state)
        scores[row, 0], scores[row, 1] = state.value[0], state.value[1]
    return scores
