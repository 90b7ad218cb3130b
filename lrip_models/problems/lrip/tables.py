"""A solution as tables for people, and the totals of an instance."""

import math
from collections import Counter

from lrip_models.core.schema import sites_of
from lrip_models.core.table import Cell, Table, lister, total
from lrip_models.problems.lrip.check import (
    depot_loads,
    open_depots,
    route_lengths,
    route_loads,
    timetables,
)
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution


def has_times(instance: LripInstance) -> bool:
    waits = any(customer.service_time or customer.earliest for customer in instance.customers)
    return instance.limits_time or waits or instance.travel_time is not None


def tables(instance: LripInstance, solution: LripSolution) -> list[Table]:
    """Tabulate the open depots with their orders, and the routes."""
    loads = depot_loads(instance, solution)
    multiples = solution.order_multiples
    routes_from = Counter(route.depot for route in solution.routes)
    depots: list[tuple[Cell, ...]] = []
    for j in (depot.id for depot in open_depots(instance, solution)):
        load = loads.get(j, 0.0)
        orders: tuple[Cell, Cell] = (multiples[j], multiples[j] * load) if load else (None, None)
        depots.append((j, routes_from[j], load, *orders))
    listed = lister(site.id for site in sites_of(instance))
    figures = zip(route_loads(instance, solution), route_lengths(instance, solution), strict=True)
    routes = [
        (number, route.depot, *own, listed(route.stops))
        for number, (route, own) in enumerate(zip(solution.routes, figures, strict=True), 1)
    ]
    return [
        Table("Depots", ("depot", "routes", "load", "order multiple", "order quantity"), depots),
        Table("Routes", ("route", "depot", "load", "length", "stops"), routes),
    ]


def details(instance: LripInstance, solution: LripSolution) -> list[Table]:
    """Tabulate each route's calls beside their windows, if the instance has any times."""
    if not has_times(instance):
        return []
    depots = {depot.id: depot for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    rows: list[tuple[Cell, ...]] = []
    for number, (*calls, back) in enumerate(timetables(instance, solution), 1):
        depot = depots[back.site]
        rows.append((number, depot.id, None, None, depot.earliest, None, None))
        for call in calls:
            customer = customers[call.site]
            rows.append((number, *call, customer.earliest or None, customer.latest))
        due = instance.due_back(depot)
        rows.append(
            (number, depot.id, back.arrival, None, None, None, due if due < math.inf else None)
        )
    columns = "route", "site", "arrival", "start", "departure", "earliest", "latest"
    return [Table("Timetable", columns, rows)]


def input_totals(instance: LripInstance) -> dict[str, float | None]:
    """Return the totals by which a user can spot a wrong unit. None stands for no limit."""
    periods = instance.periods_per_year
    demand = instance.total_demand
    usable = [depot for depot in instance.depots if depot.can_serve]
    capacity = total(depot.throughput_capacity for depot in usable)
    fixed = [depot.fixed_cost for depot in instance.depots]
    return {
        "customers": len(instance.customers),
        "depots": len(instance.depots),
        "periods a year": periods,
        "demand a period": demand,
        "demand a year": periods * demand,
        "capacity of all depots a year": capacity and periods * capacity,
        **({"share of that which is needed, %": 100 * demand / capacity} if capacity else {}),
        "largest demand": max(customer.demand for customer in instance.customers),
        "vehicle capacity": instance.vehicle_capacity,
        "full vehicles a period": demand / (instance.vehicle_capacity or demand or 1.0),
        "vehicles at all depots": total(depot.vehicles for depot in usable),
        "lowest fixed cost a year": min(fixed),
        "highest fixed cost a year": max(fixed),
    }
