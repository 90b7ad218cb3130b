"""A solution as tables for people, and the totals of an instance."""

import math
from collections import Counter
from collections.abc import Sequence

from lrip_models.checking.rules import excess
from lrip_models.core.schema import sites_of
from lrip_models.core.table import Cell, Table, lister, total
from lrip_models.problems.lrip.check import (
    depot_loads,
    open_depots,
    route_lengths,
    route_loads,
    safety_stocks,
)
from lrip_models.problems.lrip.fleet import fleet_of, vehicles_by_id
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts, parts_of, with_parts_named
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.timetable import timetables


def has_times(instance: LripInstance) -> bool:
    waits = any(customer.service_time or customer.earliest for customer in instance.customers)
    return instance.limits_time or waits or instance.travel_time is not None


def tables(instance: LripInstance, solution: LripSolution) -> list[Table]:
    """Tabulate the open depots with their orders, the routes, and what there is of a fleet."""
    solution = with_parts_named(instance, solution)
    split = in_parts(instance)
    found = [_depots(split, solution), _routes(split, solution)]
    if instance.vehicle_types:
        found.append(_vehicles(split, solution))
    if parts_of(instance):
        found.append(_split_customers(instance, solution))
    return found


def _depots(instance: LripInstance, solution: LripSolution) -> Table:
    loads = depot_loads(instance, solution)
    multiples = solution.order_multiples
    routes_from = Counter(route.depot for route in solution.routes)
    safety = safety_stocks(instance, solution)
    rows: list[tuple[Cell, ...]] = []
    for depot in open_depots(instance, solution):
        load = loads.get(j := depot.id, 0.0)
        orders: tuple[Cell, Cell] = (multiples[j], multiples[j] * load) if load else (None, None)
        against_risk = (own := safety.get(j, 0.0), own + depot.lead_time * load) if safety else ()
        rows.append((j, routes_from[j], load, *orders, *against_risk))
    columns = "depot", "routes", "load", "order multiple", "order quantity"
    return Table("Depots", columns + ("safety stock", "reorder point") * bool(safety), rows)


def notes(instance: LripInstance, solution: LripSolution) -> list[str]:
    """Only the cycle stock must fit a depot's storage, so say where both together do not."""
    instance = in_parts(instance)
    loads = depot_loads(instance, solution)
    safety = safety_stocks(instance, solution)
    found = []
    for depot in instance.depots:
        cycle = (solution.order_multiples.get(depot.id, 1) - 1) * loads.get(depot.id, 0.0)
        if (own := safety.get(depot.id)) and excess(cycle + own, depot.storage_capacity):
            found.append(
                f"At {depot.label}, the cycle stock of {cycle:.6g} and the safety stock of "
                f"{own:.6g} together pass the storage_capacity of {depot.storage_capacity:.6g}, "
                "which limits only the first."
            )
    return found


def _route_volumes(instance: LripInstance, solution: LripSolution) -> list[float]:
    volume = {customer.id: customer.volume for customer in instance.customers}
    return [math.fsum(volume[stop] for stop in route.stops) for route in solution.routes]


def route_fills(instance: LripInstance, solution: LripSolution) -> list[float]:
    """Return each route's larger share of the two capacities, in percent, if there are any."""
    types = vehicles_by_id(instance)
    if all(min(own.capacity, own.volume_capacity) == math.inf for own in types.values()):
        return []
    vehicles = (types[route.vehicle] for route in solution.routes)
    carried = route_loads(instance, solution), _route_volumes(instance, solution)
    return [
        100 * max(load / vehicle.capacity, volume / vehicle.volume_capacity)
        for vehicle, load, volume in zip(vehicles, *carried, strict=True)
    ]


def _routes(instance: LripInstance, solution: LripSolution) -> Table:
    routes = solution.routes
    types = vehicles_by_id(instance)
    vehicles = [types[route.vehicle] for route in routes]
    columns: dict[str, Sequence[Cell]] = {"route": range(1, len(routes) + 1)}
    columns["depot"] = [route.depot for route in routes]
    if instance.vehicle_types:
        columns["vehicle"] = [vehicle.id for vehicle in vehicles]
    columns["load"] = route_loads(instance, solution)
    if any(customer.volume for customer in instance.customers):
        columns["volume"] = _route_volumes(instance, solution)
    if fills := route_fills(instance, solution):
        columns["fill %"] = fills
    columns["length"] = route_lengths(instance, solution)
    if has_times(instance):
        calls = timetables(instance, solution)
        columns["departure"] = [own[0].departure for own in calls]
        columns["return"] = [own[-1].arrival for own in calls]
    listed = lister(site.id for site in sites_of(instance))
    columns["stops"] = [listed(route.stops) for route in routes]
    return Table("Routes", tuple(columns), list(zip(*columns.values(), strict=True)))


def _vehicles(instance: LripInstance, solution: LripSolution) -> Table:
    types = vehicles_by_id(instance)
    figures = route_loads(instance, solution), route_lengths(instance, solution)
    rows: list[tuple[Cell, ...]] = []
    for vehicle in fleet_of(instance):
        own = [n for n, route in enumerate(solution.routes) if types[route.vehicle] == vehicle]
        sums = (math.fsum(figure[n] for n in own) for figure in figures)
        rows.append((vehicle.id, len(own), vehicle.count, *sums))
    return Table("Vehicles", ("vehicle", "routes", "available", "load", "length"), rows)


def _split_customers(instance: LripInstance, solution: LripSolution) -> Table:
    """Add up the parts under each customer's name."""
    route_of = {stop: n for n, route in enumerate(solution.routes) for stop in route.stops}
    listed = lister(depot.id for depot in instance.depots)
    rows: list[tuple[Cell, ...]] = []
    for name, parts in parts_of(instance).items():
        served = [part for part in parts if part.id in route_of]
        routes = sorted({route_of[part.id] for part in served})
        depots = listed(dict.fromkeys(solution.routes[n].depot for n in routes))
        load = math.fsum(part.demand for part in served)
        rows.append((name, len(served), load, depots, " ".join(str(n + 1) for n in routes)))
    return Table("Split customers", ("customer", "parts", "load", "depots", "routes"), rows)


def details(instance: LripInstance, solution: LripSolution) -> list[Table]:
    """Tabulate each route's calls beside their windows, if the instance has any times."""
    if not has_times(instance):
        return []
    solution = with_parts_named(instance, solution)
    instance = in_parts(instance)
    depots = {depot.id: depot for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    rows: list[tuple[Cell, ...]] = []
    for number, (leaving, *calls, back) in enumerate(timetables(instance, solution), 1):
        depot = depots[back.site]
        rows.append((number, depot.id, None, None, leaving.departure, None, None))
        for call in calls:
            customer = customers[call.site]
            rows.append((number, *call, customer.earliest or None, customer.latest))
        due = instance.due_back(depot)
        if instance.max_shift is not None:
            due = min(due, leaving.departure + instance.max_shift)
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
    fleet = fleet_of(instance)
    largest = max(vehicle.capacity for vehicle in fleet)
    volume = math.fsum(customer.volume for customer in instance.customers)
    roomiest = max(vehicle.volume_capacity for vehicle in fleet)
    optional: dict[str, float | None] = {}
    if instance.vehicle_types:
        optional["types of vehicle"] = len(fleet)
        optional["vehicles of all types"] = total(vehicle.count for vehicle in fleet)
    if volume:
        optional["volume a period"] = volume
        optional["volume capacity"] = roomiest if roomiest < math.inf else None
    if instance.service_level is not None:
        optional["service level, %"] = 100 * instance.service_level
        deviations = (customer.demand_sd for customer in instance.customers)
        optional["standard deviation of a period's demand"] = math.hypot(*deviations)
        optional["longest lead time, in periods"] = max(d.lead_time for d in instance.depots)
    if instance.split_large_demands:
        optional["customers that are split"] = len(parts_of(instance))
    return {
        "customers": len(instance.customers),
        "depots": len(instance.depots),
        "periods a year": periods,
        "demand a period": demand,
        "demand a year": periods * demand,
        "capacity of all depots a year": capacity and periods * capacity,
        **({"share of that which is needed, %": 100 * demand / capacity} if capacity else {}),
        "largest demand": max(customer.demand for customer in instance.customers),
        "vehicle capacity": largest if largest < math.inf else None,
        "full vehicles a period": demand / (largest if largest < math.inf else demand or 1.0),
        **optional,
        "vehicles at all depots": total(depot.vehicles for depot in usable),
        "lowest fixed cost a year": min(fixed),
        "highest fixed cost a year": max(fixed),
    }
