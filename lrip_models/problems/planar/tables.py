"""A solution as tables for people, and the totals of an instance."""

from lrip_models.core.table import Table, lister
from lrip_models.problems.planar.check import depot_loads, lengths, route_loads, trunk_loads
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.solution import PlanarSolution


def tables(instance: PlanarInstance, solution: PlanarSolution) -> list[Table]:
    """Tabulate the depots' positions and loads, and the routes of both echelons."""
    held = depot_loads(instance, solution)
    trunk_lengths, route_lengths = lengths(instance, solution)
    trunks = zip(solution.trunk_routes, trunk_loads(instance, solution), trunk_lengths, strict=True)
    routes = zip(solution.routes, route_loads(instance, solution), route_lengths, strict=True)
    listed = lister([*(customer.id for customer in instance.customers), *held])
    return [
        Table(
            "Depots",
            ("depot", "x", "y", "load"),
            [(d.id, d.x, d.y, held[d.id]) for d in solution.depots],
        ),
        Table(
            "Trunk routes",
            ("route", "load", "length", "stops"),
            [(n, load, length, listed(r.stops)) for n, (r, load, length) in enumerate(trunks, 1)],
        ),
        Table(
            "Routes",
            ("route", "depot", "load", "length", "stops"),
            [
                (number, route.depot, load, length, listed(route.stops))
                for number, (route, load, length) in enumerate(routes, 1)
            ],
        ),
    ]


def input_totals(instance: PlanarInstance) -> dict[str, float | None]:
    depots = instance.max_depots
    capacity = instance.depot_capacity
    return {
        "customers": len(instance.customers),
        "demand": instance.total_demand,
        "capacity of all depots": None if depots is None or capacity is None else depots * capacity,
        "largest demand": max(customer.demand for customer in instance.customers),
        "delivery vehicle capacity": instance.delivery.capacity,
        "depot capacity": capacity,
        "trunk vehicle capacity": instance.trunk.capacity,
    }
