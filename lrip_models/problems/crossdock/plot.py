"""The map and the timetable."""

from typing import Any

from lrip_models.checking.rules import excess
from lrip_models.display.plots.network import Map
from lrip_models.display.plots.timetable import Call, draw_timetable
from lrip_models.problems.crossdock.check import Roads
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import SIDES, CrossdockSolution
from lrip_models.problems.crossdock.tables import numbered


def draw_map(axes: Any, instance: CrossdockInstance, solution: CrossdockSolution | None) -> None:
    drawn = Map(axes, instance.sites(), instance.arc_cost or instance.distance)
    number = {dock: index for index, dock in enumerate(solution.open_docks() if solution else ())}
    for side in SIDES:
        routes = solution.routes(side) if solution else ()
        paths = dict.fromkeys((r.dock, *(call.id for call in r.stops), r.dock) for r in routes)
        drawn.routes(
            ((number.get(path[0], -1), path) for path in paths), side, dashed=side == "pickup"
        )
    drawn.customers(customer.id for customer in instance.customers)
    drawn.hubs({supplier.id: -1 for supplier in instance.suppliers}, "supplier", "^")
    drawn.hubs(number, "open dock")
    drawn.unused((dock.id for dock in instance.docks if dock.id not in number), "candidate dock")
    drawn.finish()


def draw_times(axes: Any, instance: CrossdockInstance, solution: CrossdockSolution) -> None:
    roads, routes = Roads(instance), {}
    for number, _, route in (entry for entry in numbered(solution) if entry[1] == "delivery"):
        times = zip((roads.sites[call.id] for call in route.stops), roads.times(route), strict=True)
        routes[f"{number} {route.dock} {route.vehicle}"] = [
            Call(site.id, start, end, site.earliest, site.latest, bool(excess(start, site.latest)))
            for site, (_, start, end) in times
        ]
    draw_timetable(axes, routes, "service", "window for its start")


PLOTS = {"map": draw_map, "timetable": draw_times}
