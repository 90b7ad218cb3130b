"""A solution from routes that a user has listed: `D1: C4 C2`."""

from collections.abc import Sequence

from lrip_models.core.data import Data
from lrip_models.formats.route_lines import ListedRoute
from lrip_models.problems.lrip.instance import LripInstance


def from_routes(instance: LripInstance, listed: Sequence[ListedRoute]) -> Data:
    depots = dict.fromkeys(depot.id for depot in instance.depots)
    routes = []
    for route in listed:
        if route.words and (longer := f"depot {route.words[0].name}") in depots and len(depots) > 1:
            route.words[0].name = longer  # it shares its id with a customer
        depot = route.one_of(route.take(depots)[0], "depot", depots)
        routes.append({"depot": depot, "stops": route.stops(depot)})
    return {"routes": routes}
