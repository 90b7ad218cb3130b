"""Build routes by ordering all stops, and cutting that order where it is cheapest."""

from collections.abc import Sequence

import numpy as np

from lrip_heuristics.compiled import Longs
from lrip_heuristics.multilevel.data import Area
from lrip_heuristics.routing.data import Route

MOST_FLEETS = 40  # the ways of using the fleet that are kept at each cut

Fleet = tuple[int, ...]


def construct(area: Area) -> list[Route]:
    """Go to the nearest stop that is still possible, and start anew when there is none."""
    depot = len(area.volume)
    cost = area.cost[0]
    waiting = np.ones(depot, np.bool_)
    order = []
    at = depot
    load = 0.0
    clock = float(area.ready.min())
    while waiting.any():
        possible = waiting & (load + area.volume <= area.capacity.max())
        if area.timed:
            possible &= clock + area.travel[at, :-1] <= area.deadline
        if not possible.any():
            if at == depot:
                return []
            at = depot
            load = 0.0
            clock = float(area.ready.min())
            continue
        stop = int(np.where(possible, cost[at, :-1], np.inf).argmin())
        clock += area.travel[at, stop] if area.timed else 0.0
        at = stop
        load += area.volume[stop]
        waiting[stop] = False
        order.append(stop)
    return split(area, order)


def fits(area: Area, route: Route) -> bool:
    """Say whether a route keeps its vehicle's capacity and the deadlines."""
    stops = np.array(route.stops)
    return _longest_start(
        area, route.source, np.append(len(area.volume), stops[:-1]), stops
    ) == len(stops)


def _longest_start(area: Area, kind: int, previous: Longs, stops: Longs) -> int:
    """Return how many of the stops, in their order, one vehicle of this type can serve."""
    possible = np.cumsum(area.volume[stops]) <= area.capacity[kind]
    if area.timed:
        possible &= (
            area.ready[kind] + np.cumsum(area.travel[previous, stops]) <= area.deadline[stops]
        )
    return int(np.append(possible, False).argmin())


def split(area: Area, order: Sequence[int]) -> list[Route]:
    """Cut the order into feasible routes for the fleet, or return none."""
    stops = np.array(order)
    depot = len(area.volume)
    unused: Fleet = (0,) * len(area.available)
    best: list[dict[Fleet, tuple[float, int, int, Fleet]]] = [{} for _ in range(len(order) + 1)]
    best[0][unused] = 0.0, 0, 0, unused
    for start in range(len(order)):
        kept = sorted(best[start].items(), key=lambda label: label[1])[:MOST_FLEETS]
        rest = stops[start:]
        previous = np.append(depot, rest[:-1])
        for kind, cost in enumerate(area.cost):
            longest = _longest_start(area, kind, previous, rest)
            prices = (np.cumsum(cost[previous, rest]) + cost[rest, depot])[:longest].tolist()
            for fleet, (so_far, *_) in kept:
                if fleet[kind] == area.available[kind]:
                    continue
                limited = int(area.available[kind] < depot)
                after = (*fleet[:kind], fleet[kind] + limited, *fleet[kind + 1 :])
                for end, price in enumerate(prices, start + 1):
                    if after not in best[end] or so_far + price < best[end][after][0]:
                        best[end][after] = so_far + price, start, kind, fleet
    routes = []
    end = len(order)
    fleet = min(best[end], key=best[end].__getitem__, default=unused)
    while end and best[end]:
        _, start, kind, fleet = best[end][fleet]
        routes.append(Route(kind, tuple(order[start:end])))
        end = start
    return routes
