"""Give each route the cheapest type of vehicle that is free, and price a further stop on it.

The network's own costs are those of the cheapest rate, and its capacity is the largest. A type adds
a *surcharge* to the first and an *excess* to the second. The excess also counts, as load, what
passes the limits on volume, stops and length.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Ints, Records, Words, as_int, inlined, record
from lrip_heuristics.randomness import uniform
from lrip_heuristics.routing.data import LEAST_OVERLOAD, Fleet, Network, overload
from lrip_heuristics.routing.windows import (
    SHIFT,
    shift_between,
    shift_excess,
    timed,
    warp_between,
)

BLINK_CHANCE = 0.01
NONE = -1
DRIVEN = record(
    volume=np.float64,
    length=np.float64,
    surcharge=np.float64,
    excess=np.float64,
    breaches=np.int32,
    vehicle=np.int32,
    committed=np.int32,  # its vehicle before the edits in the journal
)
# While customers are put back, some vehicles count as paid for, so that their room gets used.
PAID = record(committed=np.bool_, route=np.int32, vehicle=np.int32)


class FleetState(NamedTuple):
    fleet: Fleet
    routes: Records
    refusing: Ints  # routes by types: the stops that do not accept it
    in_use: Ints  # of each type
    shifts: Records  # of each node
    paid: Records


class Haul(NamedTuple):
    """What a route asks of a vehicle."""

    depot: int
    load: float
    volume: float
    stops: int
    length: float


def fleet_state(fleet: Fleet, customers: int, heads: int) -> FleetState:
    routes = np.zeros(heads, DRIVEN)
    routes["vehicle"] = routes["committed"] = NONE
    paid = np.zeros(1, PAID)
    paid["route"] = paid["vehicle"] = NONE
    counts = np.zeros((heads, len(fleet.types)), np.int32), np.zeros(len(fleet.types), np.int32)
    return FleetState(fleet, routes, *counts, np.zeros(customers + heads, SHIFT), paid)


@inlined
def _beyond(network: Network, amount: float, limit: float, as_load: float) -> float:
    least = LEAST_OVERLOAD * network.capacity
    return max((amount - limit) * as_load, least) if amount > limit else 0.0


@inlined
def _excess(network: Network, fleet: Fleet, vehicle: int, haul: Haul) -> float:
    own = fleet.types[vehicle]
    excess = overload(network, haul.load, own.capacity)
    excess -= overload(network, haul.load, network.capacity)
    excess += _beyond(network, haul.volume, own.volume, fleet.volume_as_load)
    excess += _beyond(network, float(haul.stops), float(fleet.most_stops), fleet.stop_as_load)
    return excess + _beyond(network, haul.length, fleet.longest, fleet.length_as_load)


@inlined
def _surcharge(fleet: Fleet, vehicle: int, length: float) -> float:
    own = fleet.types[vehicle]
    return float(own.dispatch + (own.rate - fleet.least_rate) * length)


@inlined
def _breaches(use: FleetState, vehicle: int, number: int, depot: int) -> int:
    """Count the refusals that a type would meet on a route, or on a new one."""
    refused = use.refusing[number, vehicle] if number != NONE else 0
    return as_int(refused + use.fleet.barred[vehicle, depot])


@inlined
def _value(
    network: Network, use: FleetState, totals: Records, vehicle: int, number: int, haul: Haul
) -> float:
    """Return what a type adds to a route's cost, with all penalties but that for being late."""
    own = number != NONE and use.routes[number].vehicle == vehicle
    breaches = _breaches(use, vehicle, number, haul.depot)
    breaches += use.in_use[vehicle] - own >= use.fleet.types[vehicle].count
    value = totals.vehicle_penalty * _excess(network, use.fleet, vehicle, haul)
    value += _surcharge(use.fleet, vehicle, haul.length)
    return float(value + totals.breach_penalty * breaches)


@inlined
def set_vehicle(use: FleetState, totals: Records, number: int, vehicle: int) -> None:
    """Change a route's type, and count the vehicles that are missing. `fit` does the rest."""
    old = use.routes[number].vehicle
    if old != NONE:
        totals.breaches -= use.in_use[old] > use.fleet.types[old].count
        use.in_use[old] -= 1
    if vehicle != NONE:
        use.in_use[vehicle] += 1
        totals.breaches += use.in_use[vehicle] > use.fleet.types[vehicle].count
    use.routes[number].vehicle = vehicle


@inlined
def _measure(use: FleetState, nodes: Records, head: int, number: int) -> None:
    fleet = use.fleet
    volume = length = 0.0
    for vehicle in range(len(fleet.types) * (len(fleet.refused) > 0)):
        use.refusing[number, vehicle] = 0
    site = nodes[head].site
    index = nodes[head].succ
    while index != head:
        volume += fleet.volume[index]
        length += fleet.length[site, index]
        for vehicle in range(len(fleet.types) * (len(fleet.refused) > 0)):
            use.refusing[number, vehicle] += fleet.refused[index, vehicle]
        site = index
        index = nodes[index].succ
    use.routes[number].volume = volume
    use.routes[number].length = length + fleet.length[site, nodes[head].site]


@inlined
def _warp(
    network: Network, use: FleetState, nodes: Records, times: Records, head: int, pace: int
) -> float:
    travel = use.fleet.travel[pace]
    warp = timed(network.rules, travel, nodes, times, head)
    if use.fleet.shift < np.inf:
        warp += shift_excess(network.rules, travel, nodes, use.shifts, head, use.fleet.shift)
    return warp


@inlined
def fit(
    network: Network,
    use: FleetState,
    plan: tuple[Records, Records, Records],
    route: Records,
    number: int,
    chooses: bool,
) -> float:
    """Bring the totals up to date with a route, perhaps on its best type. Return its warp."""
    nodes, times, totals = plan
    fleet = use.fleet
    own = use.routes[number]
    head = len(network.demand) + number
    is_timed = len(fleet.travel) > 0
    chosen = as_int(own.vehicle if route.size else NONE)
    pace = as_int(NONE)  # at which the times were last worked out
    warp = surcharge = excess = 0.0
    breaches = as_int(0)
    if route.size:
        _measure(use, nodes, head, number)
        haul = Haul(as_int(route.depot), route.load, own.volume, as_int(route.size), own.length)
        best = np.inf
        for vehicle in range(len(fleet.types) * (chooses or chosen == NONE)):
            value = _value(network, use, totals, vehicle, number, haul)
            if value < best and is_timed and fleet.types[vehicle].pace != pace:
                pace = as_int(fleet.types[vehicle].pace)
                warp = _warp(network, use, nodes, times, head, pace)
            if value + totals.warp_penalty * warp < best:
                best, chosen = value + totals.warp_penalty * warp, vehicle
        if is_timed and fleet.types[chosen].pace != pace:
            warp = _warp(network, use, nodes, times, head, as_int(fleet.types[chosen].pace))
        surcharge = _surcharge(fleet, chosen, own.length)
        excess = _excess(network, fleet, chosen, haul)
        breaches = _breaches(use, chosen, number, haul.depot)
    set_vehicle(use, totals, number, chosen)
    totals.cost += surcharge - own.surcharge
    totals.vehicle_excess += excess - own.excess
    totals.full_vehicles += int(excess > 0.0) - int(own.excess > 0.0)
    totals.breaches += breaches - own.breaches
    own.surcharge, own.excess, own.breaches = surcharge, excess, breaches
    return warp


@inlined
def _refusal(fleet: Fleet, totals: Records, customer: int, vehicle: int) -> float:
    is_refused = len(fleet.refused) > 0 and fleet.refused[customer, vehicle]
    return float(totals.breach_penalty if is_refused else 0.0)


@inlined
def price_of_a_trip(
    network: Network, use: FleetState, totals: Records, customer: int, depot: int
) -> float:
    """Return the least that a type adds to a route from the depot to the customer alone."""
    fleet = use.fleet
    site = len(network.demand) + depot
    length = fleet.length[site, customer] + fleet.length[customer, site]
    haul = Haul(depot, network.demand[customer], fleet.volume[customer], as_int(1), length)
    best = np.inf
    for vehicle in range(len(fleet.types)):
        value = _value(network, use, totals, vehicle, as_int(NONE), haul)
        if use.paid[0].route == NONE and use.paid[0].vehicle == vehicle:
            value -= fleet.types[vehicle].dispatch
        value += _refusal(fleet, totals, customer, vehicle)
        if value < best and len(fleet.travel):
            travel = fleet.travel[fleet.types[vehicle].pace]
            home = network.rules.windows[site]
            legs = travel[site, customer], travel[customer, site]
            warp = warp_between(network.rules, customer, legs, home.earliest, home.latest, 0.0)
            value += totals.warp_penalty * (warp + max(legs[0] + legs[1] - fleet.shift, 0.0))
        best = min(best, value)
    return best


@inlined
def _price_of_room(
    network: Network, use: FleetState, totals: Records, route: Records, number: int, customer: int
) -> tuple[float, int]:
    """Return what the best type with room for a further stop adds, and that type."""
    fleet = use.fleet
    own = use.routes[number]
    depot, size = as_int(route.depot), as_int(route.size)
    load, volume = route.load + network.demand[customer], own.volume + fleet.volume[customer]
    fuller = Haul(depot, load, volume, size + 1, own.length)
    best, chosen = np.inf, as_int(0)
    for vehicle in range(len(fleet.types)):
        value = _value(network, use, totals, vehicle, number, fuller)
        value += _refusal(fleet, totals, customer, vehicle)
        if value < best:
            best, chosen = value, vehicle
    paid = use.paid[0]
    sunk = own.surcharge + totals.vehicle_penalty * own.excess
    sunk += totals.breach_penalty * own.breaches
    if number == paid.route:
        sunk = max(sunk, _surcharge(fleet, as_int(paid.vehicle), own.length))
    elif paid.committed and own.committed != NONE:
        sunk = max(sunk, _surcharge(fleet, as_int(own.committed), own.length))
    return max(best - sunk, 0.0), chosen


@inlined
def cheapest_detour(
    network: Network,
    use: FleetState,
    plan: tuple[Records, Records, Records],
    route: Records,
    stop: tuple[int, int],
    best: float,
    random: Words,
) -> tuple[float, int]:
    """Return the least price below `best` of a customer on a route, and the node it follows."""
    nodes, times, totals = plan
    number, customer = stop
    fleet = use.fleet
    own = use.routes[number]
    after = as_int(NONE)
    room = rate = 0.0
    is_priced = False  # most routes are too far for their types to matter
    too_long = _beyond(network, own.length, fleet.longest, fleet.length_as_load)
    pace = fleet.types[own.vehicle].pace
    index = np.uint32(len(network.demand) + number)
    for _ in range(route.size + 1):
        node = nodes[index]
        following = np.uint32(node.succ)
        tail, head = np.uint32(node.site), np.uint32(nodes[following].site)
        price = (
            room + network.reverse_cost[customer, tail] + network.cost[customer, head] - node.arc
        )
        if price < best and not is_priced:
            room, vehicle = _price_of_room(network, use, totals, route, number, customer)
            if room >= best:
                break
            rate = fleet.types[vehicle].rate - fleet.least_rate
            price += room
            is_priced = True
        if price < best:
            way = fleet.length[tail, customer] + fleet.length[customer, head]
            way -= fleet.length[tail, head]
            longer = _beyond(network, own.length + way, fleet.longest, fleet.length_as_load)
            price += rate * way + totals.vehicle_penalty * (longer - too_long)
        if price < best and len(fleet.travel):
            legs = fleet.travel[pace, tail, customer], fleet.travel[pace, customer, head]
            left, right = times[index], times[following]
            other = left.warp_before + right.warp_after
            warp = warp_between(network.rules, customer, legs, left.ready, right.due, other)
            if fleet.shift < np.inf:
                ends = use.shifts[index], use.shifts[following]
                warp += shift_between(network.rules, customer, legs, ends, fleet.shift)
            price += totals.warp_penalty * max(warp - route.warp, 0.0)
        if price < best and uniform(random) > BLINK_CHANCE:
            best, after = price, as_int(index)
        index = following
    return best, after
