"""A bound on the cost of any solution, from a location-routing problem that costs no more."""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.fuzzy.data import Town
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.data import DEPOT, build_network


def cost_bound(town: Town, metric: bool, target: float, stopped: Callable[[], bool]) -> float:
    """Each trip is a route. A depot pays for one trunk vehicle, or for its load pro rata."""
    depots, vehicles = np.zeros(len(town.depot_cost), DEPOT), town.vehicles
    depots["capacity"] = town.depot_capacity
    depots["dispatch"] = 0.0 if town.reloads else vehicles["fixed"].min()
    opening = town.depot_cost + town.reloads * vehicles["fixed"].min()
    cost, capacity = town.length * vehicles["rate"].min(), float(vehicles["capacity"].max())
    network, bounds = build_network(cost, town.demand, capacity, depots), []
    per_load = (town.trunk_cost / town.trunks["capacity"]).min(axis=1)
    for depots["fixed"], depots["unit"] in (
        (opening, per_load),
        (opening + town.trunk_cost.min(axis=1), 0.0),
    ):
        bounds.append(quick_bound(network, metric, target, stopped))
    return max(bounds)
