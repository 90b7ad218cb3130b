"""The fewest depots, trunk vehicles and routes that can go together."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Longs
from lrip_heuristics.packing import GUARD, fewest_bins
from lrip_heuristics.planar.data import PlanarData


class Counts(NamedTuple):
    cost: float  # of all three
    depots: int
    trunks: int
    routes: int


def room(items: int | Longs, size: float, holders: Longs, capacity: float) -> Floats:
    """Return the most that so many items of one size can carry within so many holders.

    A holder's load is concave in its number of items, so an even spread is best.
    """
    each, spare = np.divmod(items, holders)
    fuller = np.minimum((each + 1) * size, capacity)
    return np.asarray(spare * fuller + (holders - spare) * np.minimum(each * size, capacity))


def _items_needed(total: float, size: float, holders: int | Longs, capacity: float) -> Floats:
    """Invert `room`: whole items first, then those that fill a holder's remainder."""
    whole = math.floor(capacity / size)
    rest = max(capacity - whole * size, GUARD * size)
    beyond = np.maximum(total - holders * whole * size, 0.0)
    return np.where(beyond > 0, holders * whole + np.ceil(beyond / rest), math.ceil(total / size))


def fewest(data: PlanarData) -> tuple[int, int, int]:
    """Return the least depots, trunk vehicles and routes, each by itself."""
    capacities = data.depot_capacity, data.trunk_capacity, data.vehicle_capacity
    depots, trunks, routes = (fewest_bins(data.demand, capacity) for capacity in capacities)
    return max(depots, trunks), trunks, max(routes, depots, trunks)


def by_depots(data: PlanarData) -> Iterator[tuple[int, Counts]]:
    """For each possible number of depots, yield its fewest trunk vehicles and cheapest counts."""
    total = float(data.demand.sum()) * (1 - GUARD)
    least_depots, least_trunks, least_routes = fewest(data)
    for depots in range(least_depots, data.max_depots + 1):
        trunks = np.arange(least_trunks, depots + 1)
        trunks = trunks[room(depots, data.depot_capacity, trunks, data.trunk_capacity) >= total]
        if not len(trunks):
            continue
        in_depots = _items_needed(total, data.vehicle_capacity, depots, data.depot_capacity)
        in_trunks = _items_needed(total, data.vehicle_capacity, trunks, data.trunk_capacity)
        routes = np.maximum(in_trunks, max(int(in_depots), least_routes, depots))
        costs = data.trunk_cost * trunks + data.vehicle_cost * routes + data.depot_cost * depots
        best = int(np.argmin(costs))
        cheapest = Counts(float(costs[best]), depots, int(trunks[best]), int(routes[best]))
        yield int(trunks[0]), cheapest
