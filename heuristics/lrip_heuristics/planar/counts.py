"""The fewest depots, trunk vehicles and routes that can go together."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lrip_heuristics.packing import GUARD, fewest_bins
from lrip_heuristics.planar.data import Plane


class Counts(NamedTuple):
    cost: float  # of all three
    depots: int
    trunks: int
    routes: int


def room(items: Any, size: float, holders: Any, capacity: float) -> Any:
    """Return the most that so many items of one size can carry within so many holders.

    A holder's load is concave in its number of items, so an even spread is best.
    """
    each, spare = np.divmod(items, holders)
    fuller = np.minimum((each + 1) * size, capacity)
    return spare * fuller + (holders - spare) * np.minimum(each * size, capacity)


def _items_needed(total: float, size: float, holders: Any, capacity: float) -> Any:
    """Invert `room`: whole items first, then those that fill a holder's remainder."""
    whole = math.floor(capacity / size)
    rest = max(capacity - whole * size, GUARD * size)
    beyond = np.maximum(total - holders * whole * size, 0.0)
    return np.where(beyond > 0, holders * whole + np.ceil(beyond / rest), math.ceil(total / size))


def fewest(plane: Plane) -> tuple[int, int, int]:
    """Return the least depots, trunk vehicles and routes, each by itself."""
    capacities = plane.depot_capacity, plane.trunk_capacity, plane.vehicle_capacity
    depots, trunks, routes = (fewest_bins(plane.demand, capacity) for capacity in capacities)
    return max(depots, trunks), trunks, max(routes, depots, trunks)


def by_depots(plane: Plane) -> Iterator[tuple[int, Counts]]:
    """For each possible number of depots, yield its fewest trunk vehicles and cheapest counts."""
    total = float(plane.demand.sum()) * (1 - GUARD)
    least_depots, least_trunks, least_routes = fewest(plane)
    for depots in range(least_depots, plane.max_depots + 1):
        trunks = np.arange(least_trunks, depots + 1)
        trunks = trunks[room(depots, plane.depot_capacity, trunks, plane.trunk_capacity) >= total]
        if not len(trunks):
            continue
        in_depots = _items_needed(total, plane.vehicle_capacity, depots, plane.depot_capacity)
        in_trunks = _items_needed(total, plane.vehicle_capacity, trunks, plane.trunk_capacity)
        routes = np.maximum(in_trunks, max(int(in_depots), least_routes, depots))
        costs = plane.trunk_cost * trunks + plane.vehicle_cost * routes + plane.depot_cost * depots
        best = int(np.argmin(costs))
        yield (
            int(trunks[0]),
            Counts(float(costs[best]), depots, int(trunks[best]), int(routes[best])),
        )
