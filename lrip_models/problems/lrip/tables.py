"""A solution as tables for people."""

from collections import Counter

from lrip_models.core.table import Table
from lrip_models.problems.lrip.check import depot_loads, route_lengths, route_loads
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution


def tables(instance: LripInstance, solution: LripSolution) -> list[Table]:
    loads, multiples = depot_loads(instance, solution), solution.order_multiples
    routes_from = Counter(route.depot for route in solution.routes)
    opened = [depot.id for depot in instance.depots if depot.id in loads]
    depots = [(j, routes_from[j], loads[j], multiples[j], multiples[j] * loads[j]) for j in opened]
    figures = route_loads(instance, solution), route_lengths(instance, solution)
    routes = [
        (number, route.depot, load, length, " ".join(route.stops))
        for number, (route, load, length) in enumerate(
            zip(solution.routes, *figures, strict=True), 1
        )
    ]
    return [
        Table("Depots", ("depot", "routes", "load", "order multiple", "order quantity"), depots),
        Table("Routes", ("route", "depot", "load", "length", "stops"), routes),
    ]
