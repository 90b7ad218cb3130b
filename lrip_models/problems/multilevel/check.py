"""The plain check: the problem's definition, written out with no help from any solver's code."""

import math
from collections import defaultdict
from collections.abc import Iterator

from lrip_models.checking.rules import Rules, length_of
from lrip_models.core.distance import rate_or_matrix
from lrip_models.core.report import Report, Violation
from lrip_models.core.tolerances import LIMIT_TOLERANCE
from lrip_models.problems.multilevel.instance import Area, MultilevelInstance
from lrip_models.problems.multilevel.solution import MultilevelSolution, Route

RULES = Rules({"visit_once": "(2)", "fleet_size": "(3)", "deadline": "(9)", "capacity": "(10)"})


class Roads:
    """What an instance's routes carry, take and cost."""

    def __init__(self, instance: MultilevelInstance) -> None:
        self.sites = instance.sites_by_id()
        self.volumes = instance.volumes()
        self.areas = {area.id: area for area in instance.areas}
        self.vehicles = {(a.id, vehicle.id): vehicle for a in instance.areas for vehicle in a.fleet}
        self.time = rate_or_matrix(
            instance.distance, instance.time_per_distance, instance.travel_time
        )
        self._length = instance.distance.measure()

    def volume(self, route: Route) -> float:
        return math.fsum(self.volumes[stop] for stop in route.stops)

    def cost(self, route: Route) -> float:
        vehicle = self.vehicles[route.area, route.vehicle]
        depot = self.areas[route.area].depot
        path = [self.sites[name] for name in (depot, *route.stops, depot)]
        if vehicle.arc_cost:
            return length_of(path, vehicle.arc_cost.measure())
        return vehicle.cost_per_distance * length_of(path, self._length)

    def arrivals(self, route: Route) -> list[float]:
        """Return the time of arrival at each stop, and then back at the depot."""
        at = depot = self.sites[self.areas[route.area].depot]
        clock = self.vehicles[route.area, route.vehicle].ready_time
        times = []
        for site in (*(self.sites[stop] for stop in route.stops), depot):
            times.append(clock + self.time(at, site))
            at = site
            clock = times[-1] + site.service_time
        return times


def check(instance: MultilevelInstance, solution: MultilevelSolution) -> Report:
    roads = Roads(instance)
    stops = (stop for area in instance.areas for stop in area.stops)
    violations = [
        *_route_violations(roads, solution),
        *RULES.once("visit_once", "site", stops, (route.stops for route in solution.routes)),
        *_area_violations(instance, solution),
    ]
    return RULES.report(
        instance, violations, lambda: {"travel": math.fsum(map(roads.cost, solution.routes))}
    )


def _route_violations(roads: Roads, solution: MultilevelSolution) -> Iterator[Violation]:
    """Check each route's names, and if those are known, its capacity and deadlines."""
    stops = {name: set(area.stops) for name, area in roads.areas.items()}
    for number, route in enumerate(solution.routes, 1):
        where = f"route {number} in {route.area}"
        if unknown := list(RULES.unknown("area", where, [route.area], stops)):
            yield from unknown
            continue
        fleet = [vehicle.id for vehicle in roads.areas[route.area].fleet]
        unknown += RULES.unknown("vehicle of this area", where, [route.vehicle], fleet)
        unknown += RULES.stops("stop of this area", where, route.stops, stops[route.area])
        yield from unknown
        if not unknown:
            capacity = roads.vehicles[route.area, route.vehicle].capacity
            yield from RULES.over("capacity", where, "carries", roads.volume(route), capacity)
            for stop, arrival in zip(route.stops, roads.arrivals(route), strict=False):
                deadline = roads.sites[stop].deadline
                yield from RULES.over(
                    "deadline", f"site {stop}", "is reached at", arrival, deadline
                )


def _area_violations(
    instance: MultilevelInstance, solution: MultilevelSolution
) -> Iterator[Violation]:
    used = defaultdict(list)
    needs = instance.needs()
    for route in solution.routes:
        used[route.area].append(route.vehicle)
    for area in instance.areas:
        yield from RULES.fleet(f"area {area.id}", area.fleet, used[area.id])
        yield from supply_violations(instance, area, needs, LIMIT_TOLERANCE)


def supply_violations(
    instance: MultilevelInstance, area: Area, needs: dict[str, dict[str, float]], tolerance: float
) -> Iterator[Violation]:
    """An area that limits its supply has none of a product that it does not list."""
    where = f"area {area.id}"
    for product in instance.products if area.supply else ():
        needed = math.fsum(needs[stop].get(product.id, 0.0) for stop in area.stops)
        supply = (area.supply or {}).get(product.id, 0.0)
        yield from RULES.over("supply", where, f"needs of {product.id}", needed, supply, tolerance)
