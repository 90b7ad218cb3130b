"""Instances and solutions in the arrays that the heuristics take. All costs become annual."""

from collections.abc import Iterable

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.routing.data import DEPOT, Network, Route, build_network
from lrip_models.core.distance_matrix import distance_matrix
from lrip_models.core.tolerances import ROOM
from lrip_models.problems.lrip import solution as files
from lrip_models.problems.lrip.instance import LripInstance

FEW_CUSTOMERS = 10  # every possible load can then be listed


def network_of(instance: LripInstance) -> Network:
    q, total = instance.periods_per_year, instance.total_demand
    cost = distance_matrix(instance.distance, [*instance.customers, *instance.depots])
    cost *= q * instance.cost_per_distance

    def limit(capacity: float | None, at_most: float) -> float:
        return ROOM * (at_most if capacity is None else min(capacity, at_most))

    depots = [
        (
            depot.fixed_cost,
            q * depot.dispatch_cost,
            q * depot.unit_cost,
            q * depot.order_cost,
            depot.holding_cost / 2,
            limit(depot.storage_capacity, np.inf),
            limit(depot.throughput_capacity, total),
        )
        for depot in instance.depots
    ]
    demand = np.array([customer.demand for customer in instance.customers], np.float64)
    capacity = limit(instance.vehicle_capacity, total)
    return build_network(cost, demand, capacity, np.array(depots, DEPOT))


def possible_loads(network: Network, depot: int) -> Floats:
    """Return the load of each set of a few customers that fits the depot, and the least demand."""
    loads: Floats = np.zeros(1)
    for demand in network.demand:
        loads = np.concatenate([loads, loads + demand])
    fitting = loads[(loads > 0) & (loads <= network.depots["capacity"][depot])]
    return np.append(fitting, network.demand.min())


def solution_of(instance: LripInstance, routes: Iterable[Route]) -> files.LripSolution:
    depots, customers = instance.depots, instance.customers
    return files.LripSolution(
        routes=[
            files.Route(depot=depots[depot].id, stops=[customers[stop].id for stop in stops])
            for depot, stops in sorted(routes)
        ]
    )


def routes_of(instance: LripInstance, solution: files.LripSolution) -> list[Route]:
    depot = {site.id: index for index, site in enumerate(instance.depots)}
    customer = {site.id: index for index, site in enumerate(instance.customers)}
    return [
        Route(depot[route.depot], tuple(customer[stop] for stop in route.stops))
        for route in solution.routes
    ]
