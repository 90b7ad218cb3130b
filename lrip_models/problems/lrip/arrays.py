"""Instances and solutions in the arrays that the heuristics take. All costs become annual."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from lrip_heuristics.compiled import Floats, Longs, Records
from lrip_heuristics.routing.data import (
    DEPOT,
    DEPOT_RULE,
    Network,
    Route,
    Rules,
    build_network,
    nearest_in_rows,
    no_rules,
)
from lrip_heuristics.routing.regions.region import Territory
from lrip_heuristics.routing.sparse import (
    NEAR,
    SparseNetwork,
    arc_costs_of,
    relaxed_types,
    sparse_network,
)
from lrip_heuristics.subsets import subset_sums
from lrip_models.core.distance_matrix import (
    MOST_SITES,
    distance_blocks,
    obeys_triangle_inequality,
)
from lrip_models.core.keys import uses
from lrip_models.core.length_estimates import Lengths, Some
from lrip_models.core.tolerances import ROOM
from lrip_models.problems.lrip import solution as files
from lrip_models.problems.lrip.entries import Depot
from lrip_models.problems.lrip.fleet import fleet_of
from lrip_models.problems.lrip.fleet_arrays import (
    fleet_arrays,
    least_rate,
    needs_fleet,
    type_table,
    unserved,
    vehicle_counts,
)
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.risk import safety_rates, variances
from lrip_models.problems.lrip.times import floating_shift, lengths_and_times, paces_of, timing

FEW_CUSTOMERS = 10  # every possible load can then be listed
FEW_SITES = 1500  # their matrix fits the processor's cache


def network_of(instance: LripInstance) -> Network:
    """Tabulate the instance. A forbidden arc costs more than any solution without one."""
    total = instance.total_demand
    lengths, times = lengths_and_times(instance)
    forbidden = np.isinf(lengths)
    lengths[forbidden] = 0.0
    has_fleet = needs_fleet(instance)
    cost = np.multiply(lengths, least_rate(instance), out=None if has_fleet else lengths)
    demand, capacity, records = _loads_and_depots(instance)
    rules = _depot_rules(instance)
    shift = floating_shift(instance)
    timings = (
        [] if times is None else [timing(instance, p * times, shift) for p in paces_of(instance)]
    )
    travels = [travel for travel, _ in timings]
    fleet = fleet_arrays(instance, lengths, travels, capacity) if has_fleet else None
    if forbidden.any():
        leg = cost.max() + records["dispatch"].max()
        if fleet:
            leg += (fleet.types["rate"] * lengths.max() + fleet.types["dispatch"]).max()
        dearest = 2 * len(demand) * leg
        dearest += (records["fixed"] + records["ordering"] + records["unit"] * total).sum()
        dearest += records["safety"].sum() * math.sqrt(variances(instance).sum())
        rules = rules._replace(forbidden_cost=float(2 * (dearest + rules.standing_cost) or 1.0))
        cost[forbidden] = rules.forbidden_cost
    network = build_network(cost, demand, capacity, records)
    if timings:
        travel, windows = timings[0]
        near = np.take_along_axis(travel[: len(demand)], network.neighbours[:, 1:5], axis=1)
        short = float(np.median(near) if near.size else 0.0) or float(travel.max()) or 1.0
        reverse = np.ascontiguousarray(travel.T)
        rules = rules._replace(
            travel=travel, reverse_travel=reverse, windows=windows, short_time=short
        )
    return network._replace(rules=rules, variance=variances(instance), fleet=fleet)


def has_metric_costs(instance: LripInstance) -> bool:
    """Say whether surely no way round is cheaper. The times' matrix can forbid an arc too."""
    if instance.travel_time is not None and instance.travel_time.has_gaps:
        return False
    return obeys_triangle_inequality(instance.distance, [*instance.customers, *instance.depots])


def territory_of(
    instance: LripInstance, full: Callable[[], Network], stopped: Callable[[], bool]
) -> Territory:
    """Do without the full network where coordinates give the shortest ways, and it is large."""
    sites = [*instance.customers, *instance.depots]
    metric = has_metric_costs(instance)

    def network_on(customers: Longs, depots: Longs) -> Network:
        part = {
            "customers": tuple(instance.customers[i] for i in customers.tolist()),
            "depots": tuple(instance.depots[j] for j in depots.tolist()),
        }
        return network_of(instance.model_copy(update=part))

    counts = vehicle_counts(instance)
    has_matrix = instance.distance.metric == "matrix" or instance.travel_time is not None
    if has_matrix or len(sites) <= FEW_SITES or (not metric and len(sites) <= MOST_SITES):
        network = full()
        return Territory(
            sparse_network(network, metric, stopped), arc_costs_of(network), network_on, counts
        )
    lengths = distance_blocks(instance.distance, sites)
    rate = least_rate(instance)

    def costs(tails: Some, heads: Some) -> Floats:
        return rate * lengths(tails, heads)

    sparse = _sparse_network(instance, costs)
    if not metric:
        sparse = sparse._replace(potential=np.zeros(sparse.direct.shape))
    return Territory(sparse, costs, network_on, counts)


def _sparse_network(instance: LripInstance, costs: Lengths) -> SparseNetwork:
    """Tabulate the near arcs and those of the depots, a few rows at a time."""
    count = len(instance.customers)
    customers = slice(0, count)
    neighbours, near = nearest_in_rows(lambda rows: costs(rows, customers), count, NEAR)
    direct = np.empty((len(instance.depots), count))
    for site, row in enumerate(direct, count):
        row[:] = costs(slice(site, site + 1), customers)
    demand, capacity, depots = _loads_and_depots(instance)
    rules = _depot_rules(instance)
    vehicles = relaxed_types(type_table(instance, capacity), least_rate(instance))
    return SparseNetwork(
        demand,
        capacity,
        depots,
        rules,
        neighbours,
        near,
        direct,
        direct,
        vehicles,
        variances(instance),
    )


def route_capacities(instance: LripInstance) -> Floats:
    """Return the most that a route of each source can carry, which is never zero."""
    given = [depot.throughput_capacity for depot in instance.depots]
    throughput = np.array([np.inf if own is None else own for own in given])
    throughput[throughput == 0] = throughput.max() or np.inf
    vehicles = [min(own.capacity, instance.total_demand or 1.0) for own in fleet_of(instance)]
    return np.asarray(ROOM * np.minimum.outer(vehicles, throughput).ravel())


def _loads_and_depots(instance: LripInstance) -> tuple[Floats, float, Records]:
    """Return the demands, the vehicle's capacity, and the depots' annual costs and limits."""
    q = instance.periods_per_year
    total = instance.total_demand

    def limit(capacity: float | None, at_most: float) -> float:
        return ROOM * (at_most if capacity is None else min(capacity, at_most))

    capacity = float(route_capacities(instance).max())
    depots = [
        (
            depot.fixed_cost * (depot.status != "open"),
            q * depot.dispatch_cost,
            q * depot.unit_cost,
            q * depot.order_cost,
            depot.holding_cost / 2,
            limit(depot.storage_capacity, np.inf),
            min(limit(depot.throughput_capacity, total), _fleet(instance, depot) * capacity),
            safety,
            0.0,
        )
        for depot, safety in zip(instance.depots, safety_rates(instance), strict=True)
    ]
    demand = np.array([customer.demand for customer in instance.customers], np.float64)
    return demand, capacity, np.array(depots, DEPOT)


def _fleet(instance: LripInstance, depot: Depot) -> int:
    most = len(instance.customers) * depot.can_serve
    return most if depot.vehicles is None else min(most, depot.vehicles)


def _depot_rules(instance: LripInstance) -> Rules:
    """Tabulate barred customers, fleets, kept depots and their count, if any of these is set."""
    depots = instance.depots
    rules = no_rules(len(depots))
    limits: tuple[str, ...] = (
        "min_depots",
        "max_depots",
        "depots.status",
        "depots.vehicles",
        "customers.depots",
    )
    limits += ("vehicle_types.depots",)
    if not any(uses(instance, limit) for limit in limits):
        return rules
    most = len(depots) if instance.max_depots is None else min(instance.max_depots, len(depots))
    serves = [[d.can_serve and c.accepts(d) for c in instance.customers] for d in depots]
    return rules._replace(
        barred=~np.array(serves) | unserved(instance),
        depots=np.array([(_fleet(instance, d), d.status == "open") for d in depots], DEPOT_RULE),
        fewest_depots=instance.min_depots,
        most_depots=most,
        standing_cost=math.fsum(depot.fixed_cost for depot in depots if depot.status == "open"),
    )


def least_load(network: Network) -> float:
    """Return the smallest load that is not zero."""
    return float(network.demand[network.demand > 0].min(initial=network.capacity))


def possible_loads(network: Network, depot: int) -> Floats:
    """Return the load of each set of a few customers that fits the depot, and the least load."""
    loads = subset_sums(network.demand)
    fitting = loads[(loads > 0) & (loads <= network.depots["capacity"][depot])]
    return np.append(fitting, least_load(network))


def solution_of(instance: LripInstance, routes: Iterable[Route]) -> files.LripSolution:
    depots = instance.depots
    customers = instance.customers
    fleet = fleet_of(instance)
    return files.LripSolution(
        routes=[
            files.Route(
                depot=depots[source % len(depots)].id,
                stops=[customers[stop].id for stop in stops],
                vehicle=fleet[source // len(depots)].id,
            )
            for source, stops in sorted(routes, key=lambda own: (own.source % len(depots), own))
        ]
    )


def routes_of(instance: LripInstance, solution: files.LripSolution) -> list[Route]:
    """A plan that breaks rules, or is of another split, loses what the search cannot hold."""
    depot = {site.id: index for index, site in enumerate(instance.depots)}
    waiting = {site.id: index for index, site in enumerate(instance.customers)}
    vehicle = {own.id: index for index, own in enumerate(fleet_of(instance))}
    routes = (
        Route(
            depot[route.depot] + len(depot) * vehicle.get(route.vehicle, 0),
            tuple(waiting.pop(stop) for stop in route.stops if stop in waiting),
        )
        for route in solution.routes
        if route.depot in depot
    )
    return [route for route in routes if route.stops]
