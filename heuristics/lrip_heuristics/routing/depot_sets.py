"""Rank sets of depots by an estimate of their cost, so that only promising ones are routed."""

import heapq
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, Records, as_int, kernel, step
from lrip_heuristics.routing.data import Network, Route, load_cost, safety_cost

MOST_PARCELS = 600
MOST_MOVES = 400
AUCTION_ROUNDS = 12
UNFIT = 3.0  # times the longest trip, for one that breaks a rule


class Parcels(NamedTuple):
    """Pieces of demand, with the cost for each unit of serving them from each depot."""

    weight: Floats
    rate: Floats  # parcels by depots
    variance: float  # for each unit, on average


def customer_parcels(network: Network, generator: np.random.Generator) -> Parcels:
    """Charge each customer its share of a full vehicle's trip there and back."""
    customers = len(network.demand)
    sample = generator.permutation(customers)[:MOST_PARCELS]
    trip = network.cost[sample, customers:] + network.reverse_cost[sample, customers:]
    demand = _weights(network)
    weight = demand[sample] * demand.sum() / demand[sample].sum()
    unfit = _out_of_reach(network)[:, sample].T | (trip >= network.rules.forbidden_cost)
    trip = np.where(unfit, UNFIT * trip[~unfit].max(initial=0.0), trip)
    return Parcels(
        weight, (0.8 * trip + network.depots["dispatch"]) / network.capacity, _variance(network)
    )


def _variance(network: Network) -> float:
    return float(network.variance.sum() / _weights(network).sum())


def _weights(network: Network) -> Floats:
    return np.where(network.demand > 0, network.demand, 1e-15 * network.capacity)


def _out_of_reach(network: Network) -> Flags:
    """Flag, for each depot, the customers that are barred or that a direct trip cannot serve."""
    rules = network.rules
    customers = len(network.demand)
    out = np.zeros((len(network.depots), customers), np.bool_)
    if len(rules.barred):
        out |= rules.barred
    if len(rules.travel):
        own = rules.windows[:customers]
        home = rules.windows[customers:, None]
        start = np.maximum(home["earliest"] + rules.travel[customers:, :customers], own["earliest"])
        back = start + rules.reverse_travel[customers:, :customers]
        out |= (start > own["latest"]) | (back > home["latest"])
    return out


def _violations(network: Network, sets: Flags, out_of_reach: Flags) -> Floats:
    """Measure how far each set is from keeping the rules."""
    rules = network.rules
    count = (sets | rules.depots["kept"]).sum(axis=1)
    wrong = np.maximum(rules.fewest_depots - count, 0) + np.maximum(count - rules.most_depots, 0)
    unserved = (sets.astype(np.float32) @ ~out_of_reach[:, out_of_reach.any(axis=0)]) == 0
    return np.asarray(wrong + unserved.sum(axis=1) / len(network.demand), np.float64)


def route_parcels(network: Network, routes: Sequence[Route]) -> Parcels:
    """Charge each route what it costs to splice each depot into its cycle of stops."""
    demand = _weights(network)
    out = _out_of_reach(network)
    weight = np.array([demand[list(route.stops)].sum() for route in routes])
    splice = np.array([_splice_costs(network, route).min(axis=0) for route in routes])
    splice += np.abs(splice).max() * np.array([out[:, r.stops].mean(axis=1) for r in routes])
    return Parcels(
        weight, (splice + network.depots["dispatch"]) / weight[:, None], _variance(network)
    )


def _splice_costs(network: Network, route: Route) -> Floats:
    """Return the cost of putting each depot (columns) before each stop (rows)."""
    customers = len(network.demand)
    stops = np.array(route.stops)
    before = np.roll(stops, 1)
    through = network.cost[before, customers:] + network.reverse_cost[stops, customers:]
    costs: Floats = through - network.cost[before, stops][:, None]
    return costs


def reassign(network: Network, routes: Sequence[Route], allowed: Flags) -> list[Route]:
    """Move each route to the allowed depot that suits it, given the depots' capacities."""
    parcels = route_parcels(network, routes)
    owner = np.zeros(len(routes), np.int32)
    _estimate(parcels, network.depots, allowed[None, :], np.inf, owner)
    moved = []
    for route, depot in zip(routes, owner.tolist(), strict=True):
        first = int(_splice_costs(network, route)[:, depot].argmin())
        first *= not network.rules.windows["earliest"][: len(network.demand)].any()
        source = route.source - route.source % len(allowed) + depot
        moved.append(Route(source, route.stops[first:] + route.stops[:first]))
    return moved


def rank_sets(
    network: Network,
    parcels: Parcels,
    start: Flags,
    count: int,
    generator: np.random.Generator,
    stopped: Callable[[], bool],
) -> list[tuple[float, Flags]]:
    """Search best first from a set, and return the best `count` sets seen, with their estimates."""
    owner = np.zeros(len(parcels.weight), np.int32)
    seen = {start.tobytes()}
    value = _estimate(parcels, network.depots, start[None, :], np.inf, owner)[0]
    out = _out_of_reach(network)
    shut = network.rules.depots["vehicles"] == 0
    penalty = 100 * abs(value) + 1.0
    frontier = [(value + penalty * _violations(network, start[None, :], out)[0], start.tobytes())]
    best = frontier.copy()
    patience = stalled = min(count, 16)
    while frontier and stalled and not stopped():
        current = np.frombuffer(heapq.heappop(frontier)[1], np.bool_)
        fresh = {row.tobytes(): row for row in _moves(current, generator) & ~shut}
        keys = [key for key in fresh if key not in seen]
        seen.update(keys)
        stalled -= 1
        if not keys:
            continue
        cutoff = best[-1][0] if len(best) == count else np.inf
        sets = np.array([fresh[key] for key in keys])
        values = _estimate(parcels, network.depots, sets, cutoff, owner)
        values += penalty * _violations(network, sets, out)
        found = [(v, key) for v, key in zip(values.tolist(), keys, strict=True) if v < cutoff]
        if found and min(found) < best[0]:
            stalled = patience
        best = heapq.nsmallest(count, best + found)
        for entry in found:
            heapq.heappush(frontier, entry)
    return [(value, np.frombuffer(key, np.bool_).copy()) for value, key in best]


def _moves(current: Flags, generator: np.random.Generator) -> Flags:
    """Flip one depot, swap two, or trade two for one or two. Large families are sampled."""
    opened = np.flatnonzero(current)
    closed = np.flatnonzero(~current)
    families = [current ^ np.eye(len(current), dtype=np.bool_)]
    for drops, adds in itertools.product((1, 2), repeat=2):
        if len(opened) and len(closed):
            size = MOST_MOVES if drops + adds == 2 else MOST_MOVES // 4
            sets = np.tile(current, (size, 1))
            rows = np.arange(size)[:, None]
            sets[rows, generator.choice(opened, (size, drops))] = False
            sets[rows, generator.choice(closed, (size, adds))] = True
            families.append(sets)
    return np.concatenate(families)


class _Auction(NamedTuple):
    opened: Ints
    price: Floats
    load: Floats
    owner: Ints
    margin: Floats


@kernel
def _estimate(parcels: Parcels, depots: Records, sets: Flags, cutoff: float, owner: Ints) -> Floats:
    """Estimate each set's cost. `owner` is left with the last set's depot for each parcel."""
    values = np.empty(len(sets))
    opened = np.empty(len(depots), np.int32)
    price = np.empty(len(depots))
    load = np.empty(len(depots))
    margin = np.empty(len(owner))
    total = 0.0
    for weight in parcels.weight:
        total += weight
    for row in range(len(sets)):
        count = 0
        room = fixed = 0.0
        for depot in range(len(depots)):
            if sets[row, depot]:
                opened[count] = depot
                count += 1
                room += depots[depot].capacity
                fixed += depots[depot].fixed
        values[row] = np.inf
        if room >= total or (count > 0 and len(sets) == 1):
            auction = _Auction(opened[:count], price, load, owner, margin)
            values[row] = fixed + _transport_cost(parcels, depots, auction, cutoff - fixed)
    return values


@step
def _transport_cost(parcels: Parcels, depots: Records, auction: _Auction, cutoff: float) -> float:
    """Raise the prices of overloaded depots until parcels leave them; return the dual value."""
    for depot in auction.opened:
        auction.price[depot] = depots[depot].unit
        auction.load[depot] = 0.0
    for parcel in range(len(parcels.weight)):
        depot = _best_offer(parcels, auction, parcel, as_int(-1))[1]
        auction.owner[parcel] = depot
        auction.load[depot] += parcels.weight[parcel]
    value = -np.inf
    for _ in range(AUCTION_ROUNDS):
        value = max(value, _dual_value(parcels, depots, auction))
        if value >= cutoff or len(auction.opened) == 1:
            break
        settled = True
        for depot in auction.opened:
            if auction.load[depot] > depots[depot].capacity:
                _remove_excess(parcels, auction, as_int(depot), depots[depot].capacity)
                settled = False
        if settled:
            break
    return value


@step
def _dual_value(parcels: Parcels, depots: Records, auction: _Auction) -> float:
    """Return the assignment's cost, with the depots' capacities relaxed at the current prices."""
    value = 0.0
    for parcel in range(len(parcels.weight)):
        value += parcels.weight[parcel] * parcels.rate[parcel, auction.owner[parcel]]
    for number in auction.opened:
        depot = depots[number]
        load = auction.load[number]
        if load > 1e-9 * parcels.weight[0]:
            value += load_cost(depot, load) + safety_cost(depot, parcels.variance * load)
        if auction.price[number] > depot.unit:
            value += (auction.price[number] - depot.unit) * (load - depot.capacity)
    return value


@step
def _best_offer(parcels: Parcels, auction: _Auction, parcel: int, but: int) -> tuple[float, int]:
    """Return a parcel's least rate plus price, and its depot, among the open ones but one."""
    best = np.inf
    chosen = auction.opened[0]
    for depot in auction.opened:
        offer = parcels.rate[parcel, depot] + auction.price[depot]
        if offer < best and depot != but:
            best, chosen = offer, depot
    return best, int(chosen)


@step
def _remove_excess(parcels: Parcels, auction: _Auction, depot: int, capacity: float) -> None:
    """Send away the parcels that lose least by it, and raise the price by the last one's loss."""
    for parcel in range(len(parcels.weight)):
        auction.margin[parcel] = np.inf
        if auction.owner[parcel] == depot:
            offer = _best_offer(parcels, auction, parcel, depot)[0]
            auction.margin[parcel] = offer - parcels.rate[parcel, depot]
    while auction.load[depot] > capacity:
        leaving = 0
        for parcel in range(len(parcels.weight)):
            if auction.margin[parcel] < auction.margin[leaving]:
                leaving = parcel
        if auction.margin[leaving] == np.inf:
            return
        auction.price[depot] = max(auction.price[depot], auction.margin[leaving])
        auction.margin[leaving] = np.inf
        auction.owner[leaving] = _best_offer(parcels, auction, leaving, depot)[1]
        auction.load[auction.owner[leaving]] += parcels.weight[leaving]
        auction.load[depot] -= parcels.weight[leaving]
