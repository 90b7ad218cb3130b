"""A fixed-size table of the routes seen in good plans, for recombination."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Ints, Records, Words, as_int, record, step
from lrip_heuristics.routing.data import Network, Route
from lrip_heuristics.routing.state import State

ENTRY = record(key=np.uint64, cost=np.float64, merit=np.float64, depot=np.int32, size=np.int32)
LONGEST = 64
_PROBES = 4


class RoutePool(NamedTuple):
    entries: Records  # merit is the cost of the best plan that the route was seen in
    stops: Ints
    keys: Words  # a random word for each site; a route's key is the sum of its words


def new_pool(network: Network, size: int = 2**15) -> RoutePool:
    entries = np.zeros(size, ENTRY)
    entries["merit"] = np.inf
    keys = np.random.default_rng(0).integers(0, 2**63, len(network.cost), dtype=np.uint64)
    return RoutePool(entries, np.zeros((size, LONGEST), np.int32), keys)


def best_routes(pools: list[RoutePool], count: int) -> list[Route]:
    """Return the routes from the best plans, one for each depot and set of stops."""
    entries = np.concatenate([pool.entries for pool in pools])
    chosen: dict[int, int] = {}
    for index in np.argsort(entries["merit"], kind="stable")[: (entries["size"] > 0).sum()]:
        rival = chosen.setdefault(int(entries["key"][index]), index)
        if entries["cost"][index] < entries["cost"][rival]:
            chosen[int(entries["key"][index])] = index
        if len(chosen) == count:
            break
    routes = []
    for index in chosen.values():
        pool, row = divmod(index, len(pools[0].entries))
        stops = pools[pool].stops[row, : entries["size"][index]]
        routes.append(Route(int(entries["depot"][index]), tuple(stops.tolist())))
    return routes


@step
def add_to_pool(network: Network, state: State, pool: RoutePool, number: int, merit: float) -> None:
    """Store a route of the plan, pushing out one from a worse plan if need be."""
    route = state.routes[number]
    if route.size == 0 or route.size > LONGEST or route.load > network.capacity or route.warp:
        return
    head = node = state.nodes[len(network.demand) + number]
    key = np.uint64(0)
    cost = 0.0
    for _ in range(route.size + 1):
        key += pool.keys[node.site]
        cost += node.arc
        node = state.nodes[node.succ]
    start = row = as_int(key % np.uint64(len(pool.entries) - _PROBES))
    for probe in range(start, start + _PROBES):
        if pool.entries[probe].key == key:
            row = as_int(probe)
            break
        if pool.entries[probe].merit > pool.entries[row].merit:
            row = as_int(probe)
    entry = pool.entries[row]
    if entry.key != key:
        if entry.merit <= merit:
            return
        entry.key = key
        entry.cost = np.inf
        entry.depot = route.depot
        entry.size = route.size
    entry.merit = min(entry.merit, merit)
    if cost < entry.cost:
        entry.cost = cost
        node = head
        for position in range(route.size):
            pool.stops[row, position] = node.succ
            node = state.nodes[node.succ]
