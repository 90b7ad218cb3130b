"""The plain check: the problem's definition, written out with no help from any solver's code."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from lrip_models.checking.rules import Rules, length_of
from lrip_models.core.distance import rate_or_matrix
from lrip_models.core.report import Report, Violation
from lrip_models.core.schema import Site
from lrip_models.problems.fuzzy.instance import Customer, FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution, Route, Trunk

RULES = Rules(
    {
        "visit_once": "(3)",
        "depot_capacity": "(6)",
        "trunk_capacity": "(7)",
        "vehicle_capacity": "(8)",
        "fleet_size": "(9)",
        "work_time": "(14)",
    }
)

Time = Sequence[float]  # low, likely and high


def tardiness(customer: Customer, arrival: Time) -> float:
    """Subtract the due time as fuzzy numbers are subtracted, and apply (21)."""
    if customer.due is None:
        return 0.0
    (a_low, a_likely, a_high), (p_low, p_likely, p_high) = arrival, customer.due
    return (
        max(0.0, a_low - p_high) + 4 * max(0.0, a_likely - p_likely) + max(0.0, a_high - p_low)
    ) / 6


class Roads:
    """What an instance's routes carry, take and cost."""

    def __init__(self, instance: FuzzyInstance) -> None:
        self.instance = instance
        self.length = instance.distance.measure()
        self.depots = {depot.id: depot for depot in instance.depots}
        self.customers = {customer.id: customer for customer in instance.customers}
        self.trunks = {vehicle.id: vehicle for vehicle in instance.trunk_fleet}
        self.vehicles = {vehicle.id: vehicle for vehicle in instance.delivery_fleet}
        corners = zip(instance.time_per_distance, instance.travel_time or [None] * 3, strict=True)
        self.times = [rate_or_matrix(instance.distance, rate, own) for rate, own in corners]

    def load(self, stops: Sequence[str]) -> float:
        return math.fsum(self.customers[stop].demand for stop in stops)

    def trunk_cost(self, trunk: Trunk) -> float:
        vehicle = self.trunks[trunk.vehicle]
        length = self.length(self.instance.factory, self.depots[trunk.depot])
        return vehicle.fixed_cost + vehicle.cost_per_distance * length

    def route_length(self, route: Route) -> float:
        depot = self.depots[route.depot]
        trips: list[list[Site]] = [
            [depot, *map(self.customers.__getitem__, t), depot] for t in route.trips
        ]
        return math.fsum(length_of(trip, self.length) for trip in trips)

    def arrivals(self, route: Route) -> list[Time]:
        """Return the arrival at each stop, and last the return to the depot."""
        depot = self.depots[route.depot]
        corners = []
        for corner, time in enumerate(self.times):
            clock = 0.0
            own = []
            for number, trip in enumerate(route.trips):
                at: Site = depot
                clock += depot.reload_time[corner] if number else 0.0
                for customer in map(self.customers.__getitem__, trip):
                    own.append(clock := clock + time(at, customer))
                    at = customer
                    clock += customer.service_time[corner]
                clock += time(at, depot)
            corners.append([*own, clock])
        return list(zip(*corners, strict=True))

    def route_tardiness(self, route: Route) -> float:
        stops = map(self.customers.__getitem__, route.stops())
        return math.fsum(
            c.weight * tardiness(c, a) for c, a in zip(stops, self.arrivals(route), strict=False)
        )


def check(instance: FuzzyInstance, solution: FuzzySolution) -> Report:
    roads = Roads(instance)
    violations = list(_unknown_names(roads, solution))
    if costed := not violations:
        violations += [*_route_violations(roads, solution), *_depot_violations(roads, solution)]
    violations += RULES.once(
        "visit_once", "customer", roads.customers, map(Route.stops, solution.routes)
    )
    report = RULES.report(instance, violations, lambda: _costs(roads, solution))
    late = math.fsum(map(roads.route_tardiness, solution.routes)) if costed else None
    return report.model_copy(update={"tardiness": late})


def _costs(roads: Roads, solution: FuzzySolution) -> dict[str, float]:
    driven = [(roads.vehicles[route.vehicle], route) for route in solution.routes]
    opened = {route.depot for route in solution.routes}
    return {
        "depots": math.fsum(roads.depots[depot].fixed_cost for depot in opened),
        "trunks": math.fsum(map(roads.trunk_cost, solution.trunks)),
        "delivery_vehicles": math.fsum(vehicle.fixed_cost for vehicle, _ in driven),
        "delivery_travel": math.fsum(
            v.cost_per_distance * roads.route_length(r) for v, r in driven
        ),
    }


def _unknown_names(roads: Roads, solution: FuzzySolution) -> Iterator[Violation]:
    for number, trunk in enumerate(solution.trunks, 1):
        yield from RULES.unknown(
            "vehicle of the trunk fleet", f"trunk {number}", [trunk.vehicle], roads.trunks
        )
        yield from RULES.unknown("depot", f"trunk {number}", [trunk.depot], roads.depots)
    for number, route in enumerate(solution.routes, 1):
        where = f"route {number} from {route.depot}"
        yield from RULES.unknown(
            "vehicle of the delivery fleet", where, [route.vehicle], roads.vehicles
        )
        yield from RULES.unknown("depot", where, [route.depot], roads.depots)
        for trip in route.trips or [[]]:
            yield from RULES.stops("customer", where, trip, roads.customers)


def _route_violations(roads: Roads, solution: FuzzySolution) -> Iterator[Violation]:
    """Check both fleets' sizes, and each route's trips and its latest possible return."""
    instance = roads.instance
    yield from RULES.fleet(
        "trunk fleet", instance.trunk_fleet, (t.vehicle for t in solution.trunks)
    )
    yield from RULES.fleet(
        "delivery fleet", instance.delivery_fleet, (r.vehicle for r in solution.routes)
    )
    for number, route in enumerate(solution.routes, 1):
        where = f"route {number} from {route.depot}"
        capacity = roads.vehicles[route.vehicle].capacity
        for count, trip in enumerate(route.trips, 1):
            yield from RULES.over(
                "vehicle_capacity", where, f"carries on trip {count}", roads.load(trip), capacity
            )
        if (trips := len(route.trips)) > 1 and not instance.reloads:
            yield RULES.broken(
                "no_reloads", where, trips - 1, f"has {trips} trips, but may not reload"
            )
        back = roads.arrivals(route)[-1][-1]
        yield from RULES.over("work_time", where, "may be back at", back, instance.max_work_time)


def depot_loads(roads: Roads, solution: FuzzySolution) -> dict[str, float]:
    served: dict[str, list[str]] = defaultdict(list)
    for route in solution.routes:
        served[route.depot] += route.stops()
    return {depot: roads.load(stops) for depot, stops in served.items()}


def _depot_violations(roads: Roads, solution: FuzzySolution) -> Iterator[Violation]:
    room: dict[str, float] = defaultdict(float)
    for trunk in solution.trunks:
        room[trunk.depot] += roads.trunks[trunk.vehicle].capacity or math.inf
    for name, load in depot_loads(roads, solution).items():
        yield from RULES.over(
            "depot_capacity", f"depot {name}", "ships", load, roads.depots[name].capacity
        )
        yield from RULES.over("trunk_capacity", f"depot {name}", "ships", load, room[name])
