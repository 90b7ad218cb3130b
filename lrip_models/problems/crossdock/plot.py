"""The map and the timetable."""

from matplotlib.axes import Axes

from lrip_models.checking.rules import excess
from lrip_models.display.drawings import Drawings
from lrip_models.display.notation import Notation
from lrip_models.display.plots.timetable import Call, draw_timetable
from lrip_models.display.sketch import Path, Sketch
from lrip_models.problems.crossdock.check import Roads
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.solution import SIDES, CrossdockSolution
from lrip_models.problems.crossdock.tables import numbered


def sketch(instance: CrossdockInstance, solution: CrossdockSolution | None) -> Sketch:
    """Map the sites, with each dock's pickup and delivery routes in its colour."""
    drawn = Sketch(instance.sites(), instance.arc_cost or instance.distance)
    drawn.on_a_sphere = drawn.has_coordinates and instance.distance.is_geographic
    number = {dock: index for index, dock in enumerate(solution.open_docks() if solution else ())}
    for side in SIDES:
        paths = (
            Path(
                number.get(r.dock, -1),
                [r.dock, *(call.id for call in r.stops), r.dock],
                f"route {n}",
            )
            for n, own, r in (numbered(solution) if solution else ())
            if own == side
        )
        drawn.routes(paths, side, dashed=side == "pickup")
    drawn.customers(customer.id for customer in instance.customers)
    drawn.hubs({supplier.id: -1 for supplier in instance.suppliers}, "supplier", "triangle")
    drawn.hubs(number, "open dock")
    drawn.unused((dock.id for dock in instance.docks if dock.id not in number), "candidate dock")
    return drawn


def draw_times(axes: Axes, instance: CrossdockInstance, solution: CrossdockSolution) -> None:
    roads = Roads(instance)
    routes = {}
    for number, _, route in (entry for entry in numbered(solution) if entry[1] == "delivery"):
        times = zip((roads.customers[c.id] for c in route.stops), roads.times(route), strict=True)
        routes[f"{number} {route.dock} {route.vehicle}"] = [
            Call(site.id, start, end, site.earliest, site.latest, bool(excess(start, site.latest)))
            for site, (_, start, end) in times
        ]
    draw_timetable(axes, routes, "service", "window for its start", Notation(instance))


DRAWINGS = Drawings(sketch, {"timetable": draw_times})
