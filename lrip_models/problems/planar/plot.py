"""The map."""

from types import SimpleNamespace

from lrip_models.display.drawings import Drawings
from lrip_models.display.sketch import Path, Sketch
from lrip_models.problems.planar.instance import PlanarInstance
from lrip_models.problems.planar.solution import PlanarSolution

FACTORY = ("site", "factory")  # depots have such keys too, as their names may be customers' as well


def sketch(instance: PlanarInstance, solution: PlanarSolution | None) -> Sketch:
    """Map the customers, the depots where the solution puts them, and both echelons' routes."""
    solution = solution or PlanarSolution(depots=[], trunk_routes=[], routes=[])
    places = {FACTORY: instance.factory} | {("depot", depot.id): depot for depot in solution.depots}
    others = [SimpleNamespace(id=key, x=place.x, y=place.y) for key, place in places.items()]
    drawn = Sketch([*instance.customers, *others], instance.distance)
    number = {("depot", depot.id): index for index, depot in enumerate(solution.depots)}
    trunks = (
        [FACTORY, *(("depot", stop) for stop in r.stops), FACTORY] for r in solution.trunk_routes
    )
    drawn.routes(
        (Path(-1, path, f"trunk route {n}") for n, path in enumerate(trunks, 1)),
        "trunk route",
        dashed=True,
    )
    homes = ((("depot", route.depot), route.stops) for route in solution.routes)
    paths = (Path(number[j], [j, *stops, j], f"route {n}") for n, (j, stops) in enumerate(homes, 1))
    drawn.routes(paths, "delivery route")
    drawn.customers(customer.id for customer in instance.customers)
    drawn.hubs(number, "depot")
    drawn.hubs({FACTORY: -1}, "factory", "star")
    return drawn


DRAWINGS = Drawings[PlanarInstance, PlanarSolution](sketch)
