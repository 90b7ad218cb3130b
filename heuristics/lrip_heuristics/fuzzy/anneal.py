"""Ruin and recreate on one weighted sum. Every feasible solution is offered to the archive."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.annealing import allowed_rise
from lrip_heuristics.compiled import Floats, Ints, Words, as_int, inlined, kernel, step
from lrip_heuristics.fuzzy.archive import Archive, admit
from lrip_heuristics.fuzzy.data import FuzzyData
from lrip_heuristics.fuzzy.state import (
    COST,
    DEPOT,
    EXCESS,
    FIRST,
    KIND,
    NONE,
    RELOAD,
    TARDINESS,
    VEHICLE,
    State,
    copy,
    evaluate_route,
    read_route,
    store_route,
    sum_depot_loads,
    sum_figures,
    trunk_room,
)
from lrip_heuristics.randomness import below, uniform

MOST_REMOVED = 10
NEAR_CUSTOMERS = 16
BLINK_CHANCE = 0.03


class Walk(NamedTuple):
    """One thread's solutions and working arrays."""

    current: State
    trial: State
    near_customers: Ints
    near_depots: Ints  # of each customer
    waiting: Ints
    sequence: Ints
    changed: Ints  # the sequence with a customer put in
    loads: Floats  # of the depots, as is the next
    loads_before: Floats
    seen: Ints  # of each vehicle, the last customer that it was tried for
    used: Ints  # of each type, of delivery vehicle and then of trunk vehicle
    random: Words


@kernel
def iterate(
    data: FuzzyData,
    walk: Walk,
    archive: Archive,
    prices: Floats,
    iterations: int,
    temperature: float,
) -> None:
    """Take up the current genes, and anneal. The prices are of cost, tardiness and excess."""
    for vehicle in range(len(walk.current.vehicles)):
        size = read_route(walk.current, vehicle, walk.sequence)
        store_route(data, walk.current, vehicle, walk.sequence, size)
    sum_depot_loads(walk.current, walk.loads)
    sum_figures(data, walk.current, walk.loads)
    for _ in range(iterations):
        copy(walk.current, walk.trial)
        sum_depot_loads(walk.trial, walk.loads_before)
        _recreate(data, walk, prices, _ruin(data, walk))
        whole = walk.trial.figures[-1]
        change = 0.0
        for column in range(3):
            change += prices[column] * (whole[column] - walk.current.figures[-1, column])
        if whole[EXCESS] == 0.0:
            admit(archive, whole[COST], whole[TARDINESS], walk.trial.genes)
        if change < allowed_rise(temperature, walk.random):
            copy(walk.trial, walk.current)


@step
def _ruin(data: FuzzyData, walk: Walk) -> int:
    """Change vehicles, and take customers off them. Return a depot that may open for free."""
    state = walk.trial
    random = walk.random
    seed = below(random, len(data.demand))
    kind = uniform(random)
    serving = as_int(state.customers[seed, VEHICLE])
    nearby = int(walk.near_depots.shape[1] * uniform(random) ** 3)  # mostly a low rank
    depot = as_int(walk.near_depots[seed, nearby])
    if serving != NONE and kind < 0.25:
        _change_vehicles(data, walk, serving, depot)
    elif serving != NONE and kind < 0.35:
        home = state.vehicles[serving, DEPOT]
        whole_depot = kind < 0.28
        for customer in range(len(data.demand)):
            own = state.customers[customer, VEHICLE]
            closed = whole_depot and own != NONE and state.vehicles[own, DEPOT] == home
            if own == serving or closed:
                state.customers[customer, VEHICLE] = NONE
    count = below(random, min(MOST_REMOVED, len(data.demand)) + 1)
    span = min(walk.near_customers.shape[1], count + below(random, 2 * count + 3))
    for rank in range(span):
        if uniform(random) * (span - rank) < count:
            state.customers[walk.near_customers[seed, rank], VEHICLE] = NONE
            count -= 1
    for vehicle in range(len(state.vehicles)):
        if state.vehicles[vehicle, FIRST] != NONE:
            size = read_route(state, vehicle, walk.sequence)
            store_route(data, state, vehicle, walk.sequence, size)
    return depot if uniform(random) < 0.25 else NONE


@step
def _change_vehicles(data: FuzzyData, walk: Walk, serving: int, depot: int) -> None:
    """Move a vehicle, or all of its depot, to another depot. Or change its type."""
    vehicles = walk.trial.vehicles
    choice = uniform(walk.random)
    home = vehicles[serving, DEPOT]
    if choice < 0.6:
        for vehicle in range(len(vehicles)):
            if vehicle == serving or (choice < 0.3 and vehicles[vehicle, DEPOT] == home):
                vehicles[vehicle, DEPOT] = depot
        return
    new = below(walk.random, len(data.vehicles))
    owners = 0
    partner = serving
    for vehicle in range(len(vehicles)):
        if vehicles[vehicle, FIRST] != NONE and vehicles[vehicle, KIND] == new:
            owners += 1
            partner = vehicle if below(walk.random, owners) == 0 else partner
    if owners >= data.vehicles[new].count:
        vehicles[partner, KIND] = vehicles[serving, KIND]
    vehicles[serving, KIND] = new


@step
def _recreate(data: FuzzyData, walk: Walk, prices: Floats, free_depot: int) -> None:
    """Insert the unserved customers in random order, then choose trunk vehicles and evaluate."""
    state = walk.trial
    waiting = 0
    sum_depot_loads(state, walk.loads)
    for kind in range(len(walk.used)):
        walk.used[kind] = 0
    for vehicle in range(len(state.vehicles)):
        walk.seen[vehicle] = NONE
        if state.vehicles[vehicle, FIRST] != NONE:
            walk.used[state.vehicles[vehicle, KIND]] += 1
    for customer in range(len(data.demand)):
        if state.customers[customer, VEHICLE] == NONE:
            place = below(walk.random, waiting + 1)
            walk.waiting[waiting] = walk.waiting[place]
            walk.waiting[place] = customer
            waiting += 1
    eager = uniform(walk.random) < 0.15  # no single customer would pay for a vehicle
    for index in range(waiting):
        customer = as_int(walk.waiting[index])
        _insert(data, walk, prices, customer, free_depot, eager and index == 0)
    sum_depot_loads(state, walk.loads)
    _choose_trunks(data, walk)
    sum_figures(data, state, walk.loads)


@inlined
def _depot_extra(data: FuzzyData, walk: Walk, depot: int, demand: float) -> float:
    """Guess what a depot's cost rises by with so much more load."""
    load = walk.loads[depot] + demand
    if load > data.depot_capacity[depot]:
        return np.inf
    if walk.loads[depot] > 0.0 and (
        load <= trunk_room(data, walk.trial, depot) or walk.loads_before[depot] == 0.0
    ):
        return 0.0
    trunk = np.inf
    for kind in range(len(data.trunks)):
        trunk = min(trunk, data.trunk_cost[depot, kind])
    if walk.loads[depot] > 0.0:
        return trunk * uniform(walk.random)  # a larger trunk vehicle may do
    return float(trunk + data.depot_cost[depot])


@inlined
def _put(walk: Walk, size: int, place: int, way: int, customer: int) -> int:
    """Copy the sequence with the customer put in, and a reload before (1) or after (2) it."""
    length = 0
    for index in range(size + 1):
        if index == place:
            if way == 1:
                walk.changed[length] = RELOAD
                length += 1
            walk.changed[length] = customer
            length += 1
            if way == 2:
                walk.changed[length] = RELOAD
                length += 1
        if index < size:
            walk.changed[length] = walk.sequence[index]
            length += 1
    return length


@inlined
def _weighted(prices: Floats, cost: float, late: float) -> float:
    """Return the weighted sum of the two objectives."""
    return float(prices[COST] * cost + prices[TARDINESS] * late)


@step
def _best_place(
    data: FuzzyData, walk: Walk, prices: Floats, vehicle: int, customer: int
) -> tuple[float, int, int]:
    """Return a customer's least added value on a vehicle, with the place and way for `_put`."""
    state = walk.trial
    before = state.figures[vehicle]
    size = read_route(state, vehicle, walk.sequence)
    depot, kind = as_int(state.vehicles[vehicle, DEPOT]), as_int(state.vehicles[vehicle, KIND])
    best = np.inf
    chosen = chosen_way = 0
    for place in range(size + 1):
        for way in range(3 if data.reloads else 1):
            if way == 1 and (place == 0 or walk.sequence[place - 1] == RELOAD):
                continue
            if way == 2 and (place == size or walk.sequence[place] == RELOAD):
                continue
            length = _put(walk, size, place, way, customer)
            cost, late, excess, _ = evaluate_route(data, depot, kind, walk.changed, length)
            value = _weighted(prices, cost, late)
            if excess <= before[EXCESS] and value < best and uniform(walk.random) > BLINK_CHANCE:
                best, chosen, chosen_way = value, place, way
    return best - _weighted(prices, before[COST], before[TARDINESS]), chosen, chosen_way


@step
def _best_new_route(
    data: FuzzyData, walk: Walk, prices: Floats, customer: int, free_depot: int
) -> tuple[float, int, int]:
    """Return the least value of a route for this customer alone, with its depot and type."""
    best = np.inf
    chosen = chosen_kind = 0
    walk.changed[0] = customer
    for rank in range(walk.near_depots.shape[1]):
        depot = as_int(walk.near_depots[customer, rank])
        if rank > 2 and walk.loads[depot] == 0.0 and depot != free_depot and best < np.inf:
            continue
        extra = _depot_extra(data, walk, depot, data.demand[customer])
        extra = 0.0 if depot == free_depot and extra < np.inf else extra
        for kind in range(len(data.vehicles)):
            if walk.used[kind] < data.vehicles[kind].count and prices[COST] * extra < best:
                cost, late, excess, _ = evaluate_route(data, depot, kind, walk.changed, as_int(1))
                value = _weighted(prices, cost + extra, late)
                blink = 5 * BLINK_CHANCE * (best < np.inf)
                if excess == 0.0 and value < best and uniform(walk.random) > blink:
                    best, chosen, chosen_kind = value, depot, kind
    return best, chosen, chosen_kind


@step
def _insert(
    data: FuzzyData, walk: Walk, prices: Floats, customer: int, free_depot: int, eager: bool
) -> None:
    """Put a customer where it adds least: on a new route, or with a near customer's vehicle.

    The other vehicles are tried only if none of those will do. If `eager`, a new route comes first.
    """
    state = walk.trial
    best, depot, kind = _best_new_route(data, walk, prices, customer, free_depot)
    chosen = as_int(NONE)
    place = way = 0
    near = 0 if eager and best < np.inf else min(NEAR_CUSTOMERS, walk.near_customers.shape[1])
    for rank in range(near + len(state.vehicles)):
        if rank >= near and best < np.inf:
            break
        vehicle = rank - near
        if rank < near:
            vehicle = as_int(state.customers[walk.near_customers[customer, rank], VEHICLE])
        is_idle = vehicle == NONE or state.vehicles[vehicle, FIRST] == NONE
        if is_idle or walk.seen[vehicle] == customer:
            continue
        walk.seen[vehicle] = customer
        home = as_int(state.vehicles[vehicle, DEPOT])
        extra = prices[COST] * _depot_extra(data, walk, home, data.demand[customer])
        if extra < best:
            value, its_place, its_way = _best_place(data, walk, prices, vehicle, customer)
            if value + extra < best:
                best = value + extra
                chosen, place, way = vehicle, its_place, its_way
    if best == np.inf:
        return
    if chosen == NONE:
        chosen = 0
        while state.vehicles[chosen, FIRST] != NONE:
            chosen += 1
        state.vehicles[chosen, DEPOT] = depot
        state.vehicles[chosen, KIND] = kind
        walk.used[kind] += 1
    size = _put(walk, read_route(state, chosen, walk.sequence), place, way, customer)
    store_route(data, state, chosen, walk.changed, size)
    walk.loads[state.vehicles[chosen, DEPOT]] += data.demand[customer]


@step
def _choose_trunks(data: FuzzyData, walk: Walk) -> None:
    """Choose trunk vehicles anew for the depots whose loads have changed, and at times for more."""
    trunks = walk.trial.trunks
    depots = len(walk.loads)
    offset = len(data.vehicles)
    noise = 2.0 * uniform(walk.random) if uniform(walk.random) < 0.3 else 0.0
    for depot in range(depots):
        changed = walk.loads[depot] != walk.loads_before[depot]
        anew = changed or uniform(walk.random) * depots < 3 * noise
        for kind in range(len(data.trunks)):
            trunks[depot, kind] *= not anew
            walk.used[offset + kind] += trunks[depot, kind]
    first = below(walk.random, depots)
    stride = 1 if uniform(walk.random) < 0.5 else -1
    for turn in range(depots):
        depot = (first + stride * turn) % depots
        while walk.loads[depot] > trunk_room(data, walk.trial, depot):
            lacking = walk.loads[depot] - trunk_room(data, walk.trial, depot)
            best = np.inf
            chosen = NONE
            for kind in range(len(data.trunks)):
                if walk.used[offset + kind] < data.trunks[kind].count:
                    rate = data.trunk_cost[depot, kind] / min(lacking, data.trunks[kind].capacity)
                    rate *= 1.0 + noise * uniform(walk.random)
                    if rate < best:
                        best, chosen = rate, kind
            if chosen == NONE:
                break
            trunks[depot, chosen] += 1
            walk.used[offset + chosen] += 1
