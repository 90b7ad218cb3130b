"""The map, the timetable and the service baskets."""

import numpy as np
from matplotlib.axes import Axes

from lrip_models.checking.rules import excess
from lrip_models.display.colours import colour
from lrip_models.display.drawings import Drawings
from lrip_models.display.notation import Notation
from lrip_models.display.plots.canvas import label_rows, legend
from lrip_models.display.plots.timetable import Call, draw_timetable
from lrip_models.display.sketch import Path, Sketch
from lrip_models.problems.multilevel.check import Roads
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.solution import MultilevelSolution
from lrip_models.problems.multilevel.tables import baskets


def _labels(solution: MultilevelSolution) -> list[str]:
    return [
        f"{number} {route.area} {route.vehicle}" for number, route in enumerate(solution.routes, 1)
    ]


def sketch(instance: MultilevelInstance, solution: MultilevelSolution | None) -> Sketch:
    """Map the sites and the routes. Those that supply other depots are dashed."""
    drawn = Sketch(instance.sites, instance.distance)
    depot = {area.id: area.depot for area in instance.areas}
    number = {name: index for index, name in enumerate(dict.fromkeys(depot.values()))}
    paths = [
        Path(
            number[depot[r.area]] if len(number) > 1 else index,
            [depot[r.area], *r.stops, depot[r.area]],
            f"route {index + 1}",
        )
        for index, r in enumerate(solution.routes if solution else ())
    ]
    upper = [path for path in paths if any(stop in number for stop in path.sites[1:-1])]
    drawn.routes(upper, "route to depots", dashed=True)
    drawn.routes([path for path in paths if path not in upper], "route to customers")
    drawn.customers(site.id for site in instance.sites if site.id not in number)
    drawn.hubs(number, "depot")
    return drawn


def draw_times(axes: Axes, instance: MultilevelInstance, solution: MultilevelSolution) -> None:
    """Draw each route's calls, each with the time that is left to its deadline."""
    roads = Roads(instance)
    routes = {}
    for label, route in zip(_labels(solution), solution.routes, strict=True):
        sites = (roads.sites[stop] for stop in route.stops)
        routes[label] = [
            Call(s.id, at, at + s.service_time, None, s.deadline, bool(excess(at, s.deadline)))
            for s, at in zip(sites, roads.arrivals(route), strict=False)
        ]
    draw_timetable(axes, routes, "service", "time to the deadline", Notation(instance))


def draw_baskets(axes: Axes, instance: MultilevelInstance, solution: MultilevelSolution) -> None:
    """Draw a bar for each route, with the share of its vehicle that each product fills."""
    shares = {product.id: np.zeros(len(solution.routes)) for product in instance.products}
    for record in baskets(instance, solution).records():
        shares[str(record["product"])][int(record["route"] or 0) - 1] = record["share"]
    rows = np.arange(len(solution.routes))
    filled = np.zeros(len(solution.routes))
    entries = {}
    for number, (product, share) in enumerate(shares.items()):
        hatch = "///" if number >= 12 else None
        entries[product] = axes.barh(
            rows, 100 * share, 0.75, 100 * filled, color=colour(number), hatch=hatch
        )
        filled += share
    label_rows(axes, _labels(solution))
    axes.set(xlabel="share of the vehicle, %", xlim=(0, 100 * filled.max(initial=1.0)))
    legend(axes, entries)


def empty(instance: MultilevelInstance, solution: MultilevelSolution) -> list[str]:
    timed = any(site.deadline is not None or site.service_time for site in instance.sites)
    return ["timetable"] * (not timed) + ["baskets"] * (len(instance.products) == 1)


DRAWINGS = Drawings(sketch, {"timetable": draw_times, "baskets": draw_baskets}, empty)
