"""The plain check: the problem's definition, written out with no help from any solver's code."""

import math
from collections import defaultdict
from collections.abc import Iterator

from lrip_models.checking.rules import Rules, length_of
from lrip_models.core.report import Report, Violation
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.solution import PlanarSolution

RULES = Rules(
    {
        "visit_once": "(2)",
        "supply_once": "(3)",
        "vehicle_capacity": "(7)",
        "trunk_capacity": "(10)",
        "depot_capacity": "(12)",
    }
)


def check(instance: PlanarInstance, solution: PlanarSolution) -> Report:
    violations = [*_delivery_violations(instance, solution), *_trunk_violations(instance, solution)]
    return RULES.report(instance, violations, lambda: _costs(instance, solution))


def route_loads(instance: PlanarInstance, solution: PlanarSolution) -> list[float]:
    demand = {customer.id: customer.demand for customer in instance.customers}
    return [math.fsum(demand.get(stop, 0) for stop in route.stops) for route in solution.routes]


def depot_loads(instance: PlanarInstance, solution: PlanarSolution) -> dict[str, float]:
    loads = defaultdict(list)
    for route, load in zip(solution.routes, route_loads(instance, solution), strict=True):
        loads[route.depot].append(load)
    return {depot.id: math.fsum(loads[depot.id]) for depot in solution.depots}


def trunk_loads(instance: PlanarInstance, solution: PlanarSolution) -> list[float]:
    loads = depot_loads(instance, solution)
    return [math.fsum(loads.get(stop, 0) for stop in r.stops) for r in solution.trunk_routes]


def lengths(instance: PlanarInstance, solution: PlanarSolution) -> tuple[list[float], list[float]]:
    """Return those of the trunk routes, and those of the delivery routes."""
    depot = {site.id: (site.x, site.y) for site in solution.depots}
    customer = {site.id: (site.x, site.y) for site in instance.customers}

    def loop(home: tuple[float, float], stops: list[tuple[float, float]]) -> float:
        return instance.distance.scale * length_of([home, *stops, home], math.dist)

    factory = instance.factory.x, instance.factory.y
    return (
        [loop(factory, [depot[stop] for stop in route.stops]) for route in solution.trunk_routes],
        [loop(depot[route.depot], [customer[s] for s in route.stops]) for route in solution.routes],
    )


def _costs(instance: PlanarInstance, solution: PlanarSolution) -> dict[str, float]:
    trunk, delivery = lengths(instance, solution)
    return {
        "depots": instance.depot_cost * len(solution.depots),
        "trunk_vehicles": instance.trunk.fixed_cost * len(trunk),
        "delivery_vehicles": instance.delivery.fixed_cost * len(delivery),
        "trunk_travel": instance.cost_per_distance * math.fsum(trunk),
        "delivery_travel": instance.cost_per_distance * math.fsum(delivery),
    }


def _delivery_violations(instance: PlanarInstance, solution: PlanarSolution) -> Iterator[Violation]:
    """Check the delivery routes, the depots' capacity, and the number of depots."""
    depots = depot_loads(instance, solution)
    customers = dict.fromkeys(customer.id for customer in instance.customers)
    loads = route_loads(instance, solution)
    for number, (route, load) in enumerate(zip(solution.routes, loads, strict=True), 1):
        where = f"route {number} from {route.depot}"
        yield from RULES.unknown("depot", where, [route.depot], depots)
        yield from RULES.stops("customer", where, route.stops, customers)
        yield from RULES.over(
            "vehicle_capacity", where, "carries", load, instance.delivery.capacity
        )
    yield from RULES.once("visit_once", "customer", customers, (r.stops for r in solution.routes))
    for name, load in depots.items():
        yield from RULES.over(
            "depot_capacity", f"depot {name}", "ships", load, instance.depot_capacity
        )
    yield from RULES.over("max_depots", "depots", "number", len(depots), instance.max_depots)


def _trunk_violations(instance: PlanarInstance, solution: PlanarSolution) -> Iterator[Violation]:
    depots = dict.fromkeys(depot.id for depot in solution.depots)
    routes = solution.trunk_routes
    loads = trunk_loads(instance, solution)
    for number, (route, load) in enumerate(zip(routes, loads, strict=True), 1):
        where = f"trunk route {number}"
        yield from RULES.stops("depot", where, route.stops, depots)
        yield from RULES.over("trunk_capacity", where, "carries", load, instance.trunk.capacity)
    yield from RULES.once("supply_once", "depot", depots, (route.stops for route in routes))
