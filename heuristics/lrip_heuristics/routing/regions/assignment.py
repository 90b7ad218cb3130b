"""Give each customer one depot within the depots' room: a generalised assignment problem."""

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, as_int, kernel, step

PARTNERS = 40  # the customers of other depots that a depot considers taking


def assign(cost: Floats, demand: Floats, aim: Floats, room: Floats, price: Floats) -> Ints | None:
    """Return each customer's depot, or None if none was found. `cost` is customers by depots.

    Loads stay near or below `aim`, and within `room`. `price` is a guess at the duals of the aims.
    It is improved in place.
    """
    owner = np.array([np.argmin(row + d * price) for row, d in zip(cost, demand, strict=True)])
    owner = owner.astype(np.int32)
    _balance(cost, demand, aim, price, owner)
    load = np.bincount(owner, demand, len(room))
    settled = np.zeros(len(room), np.bool_)
    # The most crowded depots go first, so that what they shed moves towards spare room.
    for depot in np.argsort(-price, kind="stable").tolist():
        settled[depot] = True
        # Where room is scarce, each depot may leave only its share unused.
        share = max(((room - load)[~settled].sum() + room[depot] - load[depot]), 0.0) / (
            1 + (~settled).sum()
        )
        allowed = 1.5 * share if share < demand.mean() / 3 else np.inf
        while _trade(cost, demand, room - load, price, owner, settled, depot, allowed):
            load = np.bincount(owner, demand, len(room))
    is_served = np.isfinite(cost[np.arange(len(owner)), owner]).all()
    return owner if is_served and (load <= room).all() else None


def _trade(
    cost: Floats,
    demand: Floats,
    spare: Floats,
    price: Floats,
    owner: Ints,
    settled: Flags,
    depot: int,
    allowed: float,
) -> bool:
    """Move or swap a customer to bring a depot's spare room between 0 and what is allowed.

    Only a depot that is not settled may be overloaded by that. Return whether a move was made.
    """
    if 0 <= spare[depot] <= allowed:
        return False
    own = np.flatnonzero(owner == depot)
    everyone = np.arange(len(owner))
    coming = cost[:, depot] - cost[everyone, owner] + demand * (price[depot] - price[owner])
    coming[settled[owner]] = np.inf
    others = np.argsort(coming)[:PARTNERS]
    leaving = cost[own] - cost[own, depot, None] + demand[own, None] * (price - price[depot])
    leaving[:, depot] = np.inf
    shifts = np.where(settled & (demand[own, None] > spare), np.inf, leaving)
    swaps = leaving[:, owner[others]] + coming[others]
    costs = np.concatenate((shifts.min(axis=1), coming[others], swaps.ravel()))
    freed = np.concatenate(
        (demand[own], -demand[others], (demand[own, None] - demand[others]).ravel())
    )

    if spare[depot] < 0:
        gain = np.minimum(freed, -spare[depot])
    else:
        gain = np.where(spare[depot] + freed >= 0, np.minimum(-freed, spare[depot] - allowed), 0.0)
    useful = np.flatnonzero((gain > 1e-9 * abs(spare[depot])) & np.isfinite(costs))
    if not len(useful):
        return False
    floor = 0.1 * np.median(np.abs(costs[useful])) + 1e-300
    move = useful[np.argmin((np.maximum(costs[useful], 0.0) + floor) / gain[useful])]
    if move < len(own):
        owner[own[move]] = shifts[move].argmin()
    elif move < len(own) + len(others):
        owner[others[move - len(own)]] = depot
    else:
        out, into = divmod(int(move) - len(own) - len(others), len(others))
        owner[own[out]], owner[others[into]] = owner[others[into]], depot
    return True


@kernel
def _balance(cost: Floats, demand: Floats, room: Floats, price: Floats, owner: Ints) -> None:
    """Pass customers along successive shortest paths, from overloaded depots to ones with room.

    Customers move whole, so a depot ends within about half a demand of its room, on either side.
    """
    depots = len(room)
    spare = room.copy()
    half = 0.0
    for customer in range(len(demand)):
        spare[owner[customer]] -= demand[customer]
        half += demand[customer] / len(demand) / 2
    rate = np.empty((depots, depots))  # the least rise in cost for each unit that is moved
    mover = np.empty((depots, depots), np.int32)
    stale = np.ones(depots, np.bool_)
    distance = np.empty(depots)
    before = np.empty(depots, np.int32)
    done = np.empty(depots, np.bool_)
    for _ in range(len(demand)):
        source = as_int(0)
        for depot in range(depots):
            source = depot if spare[depot] < spare[source] else source
            distance[depot] = np.inf
            done[depot] = False
        if spare[source] >= -half:
            return
        distance[source] = 0.0
        reached = source
        while spare[reached] <= half:  # Dijkstra's algorithm, with the prices as potentials
            if stale[reached]:
                _cheapest_moves(cost, demand, owner, reached, rate[reached], mover[reached])
                stale[reached] = False
            done[reached] = True
            nearest = as_int(-1)
            for depot in range(depots):
                if not done[depot]:
                    arc = max(rate[reached, depot] + price[depot] - price[reached], 0.0)
                    if distance[reached] + arc < distance[depot]:
                        distance[depot] = distance[reached] + arc
                        before[depot] = reached
                    if nearest < 0 or distance[depot] < distance[nearest]:
                        nearest = depot
            if nearest < 0 or distance[nearest] == np.inf:
                return
            reached = nearest
        for depot in range(depots):
            price[depot] += (distance[reached] - distance[depot]) if done[depot] else 0.0
        while reached != source:
            customer = mover[before[reached], reached]
            owner[customer] = reached
            spare[reached] -= demand[customer]
            stale[reached] = True
            reached = as_int(before[reached])
            spare[reached] += demand[customer]
        stale[source] = True


@step
def _cheapest_moves(
    cost: Floats, demand: Floats, owner: Ints, depot: int, rate: Floats, mover: Ints
) -> None:
    """Find, for each other depot, the customer that this one would best pass to it."""
    for other in range(len(rate)):
        rate[other] = np.inf
    for customer in range(len(owner)):
        if owner[customer] == depot and demand[customer] > 0.0:
            for other in range(len(rate)):
                rise = (cost[customer, other] - cost[customer, depot]) / demand[customer]
                if rise < rate[other]:
                    rate[other] = rise
                    mover[other] = customer
