"""Ruin and recreate that changes docks, shipments, routes and splits in one step."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.annealing import allowed_rise
from lrip_heuristics.compiled import Floats, Ints, as_int, copy_into, inlined, kernel, step
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, CrossdockData
from lrip_heuristics.crossdock.loading import (
    Loader,
    cheapest_place,
    collect,
    deliver,
    find_place,
    unload_surplus,
)
from lrip_heuristics.crossdock.state import (
    DOCK,
    FIRST,
    NEXT,
    NONE,
    SITE,
    State,
    assign,
    copy,
    link,
    recount,
    side_of,
    unlink,
    with_overflow,
)
from lrip_heuristics.randomness import below, uniform

MOST_REMOVED = 8
ANY_OPEN, SAME = -2, -3  # where removed customers go, unless it is to one given dock


class Walk(NamedTuple):
    """One thread's solutions and working arrays."""

    current: State
    trial: State
    best: State
    loader: Loader
    waiting: Ints
    neighbours: Ints
    pickup_cost: Floats  # docks by customers: a guess at the cost of picking up the demand
    shortage_cost: float
    has_shortcuts: bool


@inlined
def merit(walk: Walk, state: State) -> float:
    """Return the cost plus the penalty for what is unmet."""
    return float(state.value[0] + walk.shortage_cost * state.value[1])


@kernel
def iterate(
    data: CrossdockData, walk: Walk, waiting: int, target: int, iterations: int, temperature: float
) -> None:
    """Send so many waiting customers to the target, whatever that costs. Then anneal."""
    random = walk.loader.random
    for iteration in range(-1 if waiting else 0, iterations):
        copy(walk.current, walk.trial)
        _draw_policy(walk.loader)
        if iteration >= 0:
            waiting, target = _ruin(data, walk)
        _recreate(data, walk, waiting, target)
        recount(data, walk.trial)
        limit = merit(walk, walk.current) + allowed_rise(temperature, random)
        if iteration < 0 or merit(walk, walk.trial) < limit:
            copy(walk.trial, walk.current)
            if iteration < 0 or merit(walk, walk.trial) < merit(walk, walk.best) * (1 - 1e-12):
                copy(walk.trial, walk.best)


@step
def _draw_policy(loader: Loader) -> None:
    """Draw how noisily and how greedily this iteration loads the vehicles."""
    policy = loader.policy[0]
    random = loader.random
    policy.noise = 1.5 * uniform(random) ** 3
    policy.greed = 1.0 if uniform(random) < 0.5 else 0.5 + 0.5 * uniform(random)
    policy.mixing = uniform(random)
    policy.skipped = 0
    if uniform(random) < 0.4:  # leave some products to other suppliers, which may save fees
        policy.skipped = as_int(random[0] >> np.uint64(2))


@step
def _ruin(data: CrossdockData, walk: Walk) -> tuple[int, int]:
    """Return how many customers wait, and where they are to go."""
    state = walk.trial
    random = walk.loader.random
    seed = below(random, len(state.owner))
    kind = uniform(random)
    dock = as_int(state.owner[seed])
    if kind < 0.6 or uniform(random) < 0.3:
        _drop_pickups(data, walk, dock)
        if uniform(random) < 0.3:  # docks compete for supply
            _drop_pickups(data, walk, as_int(state.owner[below(random, len(state.owner))]))
    if kind < 0.45 and not state.unmet[seed]:
        return 0, SAME
    count = 1 + below(random, min(MOST_REMOVED, len(state.owner)))
    span = min(walk.neighbours.shape[1], count + below(random, 2 * count + 4))
    waiting = 0
    for rank in range(span):
        if rank == 0 or uniform(random) * (span - rank) < count - waiting:
            walk.waiting[waiting] = walk.neighbours[seed, rank]
            waiting += 1
    choice = uniform(random)
    if choice < 0.1:
        return waiting, below(random, len(data.dock_cost))
    return waiting, SAME if choice < 0.55 else ANY_OPEN


@step
def _drop_pickups(data: CrossdockData, walk: Walk, dock: int) -> None:
    """Drop some of a dock's pickups: a few routes, some visits, or all visits to one supplier."""
    state = walk.trial
    random = walk.loader.random
    routes = 0
    for vehicle in range(len(data.vehicles)):
        routes += state.used[dock, vehicle] * (data.vehicles[vehicle].side == PICKUP)
    chance = (1.0 + 3.0 * uniform(random)) / max(routes, 1)
    partly = uniform(random) < 0.4
    banned = len(data.demand) + below(random, 3 * state.calls.shape[1])
    for route in range(state.free[1]):
        visit = as_int(state.routes[route, FIRST])
        if state.routes[route, DOCK] != dock or side_of(data, state, route) != PICKUP:
            continue
        chosen = uniform(random) < chance
        while visit != NONE:
            following = as_int(state.visits[visit, NEXT])
            if state.visits[visit, SITE] == banned or (chosen and uniform(random) > 0.5 * partly):
                unlink(data, state, route, visit)
            visit = following


@step
def _recreate(data: CrossdockData, walk: Walk, waiting: int, target: int) -> None:
    """Give the waiting customers docks and deliveries in random order, then mend the pickups."""
    state = walk.trial
    loader = walk.loader
    _take_off_routes(data, walk, waiting)
    for index in range(waiting):
        other = index + below(loader.random, waiting - index)
        walk.waiting[index], walk.waiting[other] = walk.waiting[other], walk.waiting[index]
        if target != SAME:
            assign(data, state, as_int(walk.waiting[index]), as_int(NONE))
    for index in range(waiting):
        customer = as_int(walk.waiting[index])
        if state.owner[customer] == NONE:
            assign(data, state, customer, _choose_dock(data, walk, customer, target))
        if state.owner[customer] != NONE:
            deliver(data, state, loader, customer)
    if waiting:
        _unload_all_surplus(data, walk)
    first = below(loader.random, len(data.dock_cost))
    for turn in range(len(data.dock_cost)):
        dock = (first + turn) % len(data.dock_cost)
        lacks = False
        for product in range(len(data.weight)):
            lacks |= state.picked[dock, product] < state.need[dock, product] * (1 - 1e-10)
        if lacks:
            collect(data, state, loader, dock)
    if walk.has_shortcuts:
        for _ in range(4):
            _pass_through(data, state, below(loader.random, state.free[1]), loader)


@step
def _take_off_routes(data: CrossdockData, walk: Walk, waiting: int) -> None:
    """Remove every visit to a waiting customer."""
    state = walk.trial
    for index in range(waiting):
        state.unmet[walk.waiting[index]] = 2.0  # marks it, and counts if it finds no dock
    for route in range(state.free[1] if waiting else 0):
        visit = as_int(state.routes[route, FIRST])
        while visit != NONE and state.visits[visit, SITE] < len(data.demand):
            following = as_int(state.visits[visit, NEXT])
            if state.unmet[state.visits[visit, SITE]] == 2.0:
                unlink(data, state, route, visit)
            visit = following


@step
def _unload_all_surplus(data: CrossdockData, walk: Walk) -> None:
    """Take off the pickups what their docks no longer need, from a random route onwards."""
    state = walk.trial
    first = below(walk.loader.random, state.free[1])
    for turn in range(state.free[1]):
        route = (first + turn) % state.free[1]
        visit = as_int(state.routes[route, FIRST])
        while visit != NONE and state.visits[visit, SITE] >= len(data.demand):
            following = as_int(state.visits[visit, NEXT])
            if unload_surplus(data, state, route, visit):
                unlink(data, state, route, visit)
            visit = following


@step
def _choose_dock(data: CrossdockData, walk: Walk, customer: int, target: int) -> int:
    """Return the target if it may serve, or else the dock that looks cheapest, or NONE."""
    state = walk.trial
    loader = walk.loader
    spent = 0.0
    for dock in range(len(data.dock_cost)):
        spent += data.dock_cost[dock] if state.members[dock] else 0.0
    copy_into(loader.want, data.demand[customer])
    best = np.inf
    chosen = as_int(NONE)
    for dock in range(len(data.dock_cost)):
        opening = 0.0 if state.members[dock] else data.dock_cost[dock]
        if spent + opening > data.budget or data.outbound[dock, customer] == np.inf:
            continue
        if dock == target:
            return dock
        cost = opening + data.outbound[dock, customer] + walk.pickup_cost[dock, customer]
        cost = with_overflow(data, state, dock, customer, cost)
        cost *= 1.0 + loader.policy[0].noise * uniform(loader.random)
        if cost < best:
            loader.place[0].score = walk.shortage_cost
            find_place(data, state, loader, dock, customer, 0.0, 1.0)
            if cost + loader.place[0].score < best:
                best = cost + loader.place[0].score
                chosen = dock
    return chosen


@step
def _pass_through(data: CrossdockData, state: State, route: int, loader: Loader) -> None:
    """Without the triangle inequality, a call for nothing may shorten a route."""
    if state.routes[route, FIRST] == NONE:
        return
    dock = state.routes[route, DOCK]
    customers = len(data.demand)
    if side_of(data, state, route) == DELIVERY:
        site = below(loader.random, customers)
        allowed = state.owner[site] == dock
    else:
        site = customers + below(loader.random, state.calls.shape[1])
        allowed = data.idle_call[dock, site - customers] < np.inf
    if allowed:
        detour, visit, _ = cheapest_place(data, state, route, site)
        if detour < 0.0:
            link(data, state, route, visit, site)
