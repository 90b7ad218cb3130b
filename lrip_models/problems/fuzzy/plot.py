"""The map and the timetable."""

from matplotlib.axes import Axes

from lrip_models.display.drawings import Drawings
from lrip_models.display.notation import Notation
from lrip_models.display.plots.timetable import Call, draw_timetable
from lrip_models.display.sketch import Path, Sketch
from lrip_models.problems.fuzzy.check import Roads
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.solution import FuzzySolution

ROW_EACH_UP_TO = 30


def sketch(instance: FuzzyInstance, solution: FuzzySolution | None) -> Sketch:
    """Map the sites, the trunks from the factory, and each route's trips."""
    solution = solution or FuzzySolution(trunks=[], routes=[])
    factory = instance.factory.id
    drawn = Sketch([instance.factory, *instance.depots, *instance.customers], instance.distance)
    number = {
        name: n for n, name in enumerate(dict.fromkeys(route.depot for route in solution.routes))
    }
    trunks = (Path(-1, [factory, trunk.depot], "trunk") for trunk in solution.trunks)
    drawn.routes(trunks, "trunk", dashed=True)
    trips = (
        Path(number[r.depot], [r.depot, *trip, r.depot], f"route {n}, trip {k}")
        for n, r in enumerate(solution.routes, 1)
        for k, trip in enumerate(r.trips, 1)
    )
    drawn.routes(trips, "trip")
    drawn.customers(customer.id for customer in instance.customers)
    drawn.hubs(number, "open depot")
    drawn.unused(
        (depot.id for depot in instance.depots if depot.id not in number), "candidate depot"
    )
    drawn.hubs({factory: -1}, "factory", "star")
    return drawn


def draw_times(axes: Axes, instance: FuzzyInstance, solution: FuzzySolution) -> None:
    """A call is marked late if its likely arrival is."""
    roads = Roads(instance)
    routes = {}
    for number, route in enumerate(solution.routes, 1):
        customers = (roads.customers[stop] for stop in route.stops())
        routes[f"{number} {route.depot} {route.vehicle}"] = [
            Call(c.id, low, high, c.due[0], c.due[2], likely > c.due[1])
            if c.due
            else Call(c.id, low, high, None, None)
            for c, (low, likely, high) in zip(customers, roads.arrivals(route), strict=False)
        ]
    if len(instance.customers) <= ROW_EACH_UP_TO:  # a route's arrivals overlap
        routes = {
            f"{name}: {call.site}": [call._replace(site="")]
            for name, own in routes.items()
            for call in own
        }
    draw_timetable(axes, routes, "arrival, low to high", "due, low to high", Notation(instance))


DRAWINGS = Drawings(sketch, {"timetable": draw_times})
