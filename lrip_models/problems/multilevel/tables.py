"""A solution as tables for people, and the totals of an instance."""

import math

from lrip_models.core.schema import sites_of
from lrip_models.core.table import Cell, Table, lister, total
from lrip_models.problems.multilevel.check import Roads
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.solution import MultilevelSolution


def tables(instance: MultilevelInstance, solution: MultilevelSolution) -> list[Table]:
    roads = Roads(instance)
    listed = lister(site.id for site in sites_of(instance))
    rows = [
        (number, r.area, r.vehicle, roads.volume(r), roads.cost(r), listed(r.stops))
        for number, r in enumerate(solution.routes, 1)
    ]
    return [Table("Routes", ("route", "area", "vehicle", "volume", "cost", "stops"), rows)]


def details(instance: MultilevelInstance, solution: MultilevelSolution) -> list[Table]:
    return [timetable(instance, solution), baskets(instance, solution)]


def timetable(instance: MultilevelInstance, solution: MultilevelSolution) -> Table:
    roads = Roads(instance)
    rows: list[tuple[Cell, ...]] = []
    for number, route in enumerate(solution.routes, 1):
        depot = roads.areas[route.area].depot
        *arrivals, back = roads.arrivals(route)
        ready = roads.vehicles[route.area, route.vehicle].ready_time
        rows.append((number, depot, None, ready, None))
        for stop, arrival in zip(route.stops, arrivals, strict=True):
            site = roads.sites[stop]
            rows.append((number, stop, arrival, arrival + site.service_time, site.deadline))
        rows.append((number, depot, back, None, None))
    return Table("Timetable", ("route", "site", "arrival", "departure", "deadline"), rows)


def baskets(instance: MultilevelInstance, solution: MultilevelSolution) -> Table:
    """Give each product's share of each vehicle; of its load, if the vehicle has no limit."""
    roads = Roads(instance)
    needs = instance.needs()
    rows = []
    for number, route in enumerate(solution.routes, 1):
        whole = roads.vehicles[route.area, route.vehicle].capacity or roads.volume(route) or 1.0
        for product in instance.products:
            if quantity := math.fsum(needs[stop].get(product.id, 0.0) for stop in route.stops):
                volume = quantity * product.volume
                rows.append((number, product.id, quantity, volume, volume / whole))
    return Table("Service baskets", ("route", "product", "quantity", "volume", "share"), rows)


def input_totals(instance: MultilevelInstance) -> dict[str, float | None]:
    volumes = instance.volumes()
    figures: dict[str, float | None] = {"sites": len(instance.sites), "areas": len(instance.areas)}
    for area in instance.areas:
        figures[f"{area.id}: volume needed"] = total(volumes[stop] for stop in area.stops)
        rooms = (
            None if v.count is None else v.count and v.capacity and v.count * v.capacity
            for v in area.fleet
        )
        figures[f"{area.id}: capacity of its fleet"] = total(rooms)
    return figures
