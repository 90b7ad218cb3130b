"""A solution from routes that a user has listed: `van: C4 C2`. The stops tell the area."""

from collections.abc import Sequence

from lrip_models.core.data import Data
from lrip_models.formats.route_lines import ListedRoute
from lrip_models.problems.multilevel.instance import MultilevelInstance


def from_routes(instance: MultilevelInstance, listed: Sequence[ListedRoute]) -> Data:
    """Return the solution's data, with each route in the area that serves its last stop."""
    serving = {stop: area for area in instance.areas for stop in area.stops}
    routes = []
    for route in listed:
        names = [word.name for word in route.words]
        # A depot is a stop of the area above, so a route's return there must not count.
        inner = names[:-1] if len(names) > 2 and names[-1] in names[:-1] else names
        area = next((serving[name] for name in reversed(inner) if name in serving), None)
        if area is None:
            raise route.error(f"none of {', '.join(names):.80} is a stop of an area")
        fleet = [vehicle.id for vehicle in area.fleet]
        _, vehicle, _ = route.take({area.id} - set(serving), fleet, [area.depot])
        vehicle = route.one_of(vehicle, "vehicle", fleet)
        routes.append({"area": area.id, "vehicle": vehicle, "stops": route.stops(area.depot)})
    return {"routes": routes}
