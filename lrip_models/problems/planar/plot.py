"""The map."""

from types import SimpleNamespace
from typing import Any

from lrip_models.display.plots.network import Map
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.solution import PlanarSolution

FACTORY = ("site", "factory")  # depots have such keys too, as their names may be customers' as well


def draw_map(axes: Any, instance: PlanarInstance, solution: PlanarSolution | None) -> None:
    solution = solution or PlanarSolution(depots=[], trunk_routes=[], routes=[])
    places = {FACTORY: instance.factory} | {("depot", depot.id): depot for depot in solution.depots}
    others = [SimpleNamespace(id=key, x=place.x, y=place.y) for key, place in places.items()]
    drawn = Map(axes, [*instance.customers, *others], instance.distance)
    number = {("depot", depot.id): index for index, depot in enumerate(solution.depots)}
    trunks = (
        [FACTORY, *(("depot", stop) for stop in r.stops), FACTORY] for r in solution.trunk_routes
    )
    drawn.routes(((-1, path) for path in trunks), "trunk route", dashed=True)
    homes = ((("depot", route.depot), route.stops) for route in solution.routes)
    drawn.routes(((number[home], [home, *stops, home]) for home, stops in homes), "delivery route")
    drawn.customers(customer.id for customer in instance.customers)
    drawn.hubs(number, "depot")
    drawn.hubs({FACTORY: -1}, "factory", "*")
    drawn.finish()


PLOTS = {"map": draw_map}
