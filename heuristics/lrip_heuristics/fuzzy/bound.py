"""A bound on the cost of any solution, from a location-routing problem that costs no more."""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.fuzzy.data import FuzzyData
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.data import DEPOT, build_network
from lrip_heuristics.routing.sparse import sparse_network


def cost_bound(data: FuzzyData, metric: bool, target: float, stopped: Callable[[], bool]) -> float:
    """Each trip is a route. A depot pays for one trunk vehicle, or for its load pro rata."""
    depots = np.zeros(len(data.depot_cost), DEPOT)
    vehicles = data.vehicles
    depots["capacity"] = data.depot_capacity
    depots["dispatch"] = 0.0 if data.reloads else vehicles["fixed"].min()
    opening = data.depot_cost + data.reloads * vehicles["fixed"].min()
    cost = data.length * vehicles["rate"].min()
    capacity = float(vehicles["capacity"].max())
    network = sparse_network(build_network(cost, data.demand, capacity, depots), metric, stopped)
    bounds = []
    per_load = (data.trunk_cost / data.trunks["capacity"]).min(axis=1)
    for depots["fixed"], depots["unit"] in (
        (opening, per_load),
        (opening + data.trunk_cost.min(axis=1), 0.0),
    ):
        bounds.append(quick_bound(network, target, stopped))
    return max(bounds)
