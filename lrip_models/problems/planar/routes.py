"""A solution from routes that a user has listed: `D1 (32, 22): C4 C2`, and `factory: D1 D2`."""

from collections.abc import Sequence

from lrip_models.core.data import Data
from lrip_models.formats.route_lines import ListedRoute
from lrip_models.problems.planar.instance import PlanarInstance


def from_routes(instance: PlanarInstance, listed: Sequence[ListedRoute]) -> Data:
    """Return the solution's data. Each depot must be given a position on some line."""
    positions: dict[str, dict[str, float]] = {}
    trunks = []
    routes = []
    for route in listed:
        if not route.words:
            raise route.error("the route must start with its depot, or with the word factory")
        home = route.words.pop(0)
        is_trunk = home.name.lower() == "factory"
        for word in route.words if is_trunk else [home]:
            if word.values and positions.setdefault(word.name, word.values) != word.values:
                raise route.error(f"{word.name} has another position above")
            word.values = {}
        if is_trunk:
            trunks.append({"stops": route.stops(home.name)})
        else:
            routes.append((route, {"depot": home.name, "stops": route.stops(home.name)}))
    for route, data in routes:
        if data["depot"] not in positions:
            raise route.error(
                f"the depot {data['depot']} needs a position, as in {data['depot']} (32, 22)"
            )
    depots = [{**position, "id": name} for name, position in positions.items()]
    return {"depots": depots, "trunk_routes": trunks, "routes": [data for _, data in routes]}
