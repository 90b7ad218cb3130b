"""A solution as tables for people, and the totals of an instance."""

from collections.abc import Iterable

from lrip_models.core.schema import sites_of
from lrip_models.core.table import Listed, Table, lister, total
from lrip_models.problems.fuzzy.check import Roads, tardiness
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution


def tables(instance: FuzzyInstance, solution: FuzzySolution) -> list[Table]:
    """Tabulate the trunk vehicles and the routes. A bar among the stops is a reload."""
    roads = Roads(instance)
    listed = lister(site.id for site in sites_of(instance))
    routes = [
        (
            *(number, route.depot, route.vehicle, roads.load(route.stops())),
            *(roads.route_length(route), roads.route_tardiness(route)),
            _with_reloads(map(listed, route.trips)),
        )
        for number, route in enumerate(solution.routes, 1)
    ]
    trunks = [(trunk.depot, trunk.vehicle, roads.trunk_cost(trunk)) for trunk in solution.trunks]
    return [
        Table("Trunks", ("depot", "vehicle", "cost"), trunks),
        Table(
            "Routes", ("route", "depot", "vehicle", "load", "length", "tardiness", "stops"), routes
        ),
    ]


def _with_reloads(trips: Iterable[Listed]) -> Listed:
    first, *others = trips
    parts = [*first.parts, *(part for trip in others for part in ("|", *trip.parts))]
    return Listed.of(parts, first.separator)


def details(instance: FuzzyInstance, solution: FuzzySolution) -> list[Table]:
    roads = Roads(instance)
    rows = [
        (number, stop, *arrival, due[1] if due else None, tardiness(roads.customers[stop], arrival))
        for number, route in enumerate(solution.routes, 1)
        for stop, arrival in zip(route.stops(), roads.arrivals(route), strict=False)
        for due in [roads.customers[stop].due]
    ]
    return [
        Table("Timetable", ("route", "site", "low", "likely", "high", "due", "tardiness"), rows)
    ]


def input_totals(instance: FuzzyInstance) -> dict[str, float | None]:
    trunks = instance.trunk_fleet
    rooms = (
        None if v.count is None else v.count and v.capacity and v.count * v.capacity for v in trunks
    )
    return {
        "customers": len(instance.customers),
        "depots": len(instance.depots),
        "demand": total(customer.demand for customer in instance.customers),
        "capacity of all depots": total(depot.capacity for depot in instance.depots),
        "capacity of the trunk fleet": total(rooms),
        "largest demand": max(customer.demand for customer in instance.customers),
        "delivery vehicles": total(vehicle.count for vehicle in instance.delivery_fleet),
    }
