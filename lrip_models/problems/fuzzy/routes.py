"""A solution from routes that a user has listed: `D2 van: C4 | C3 C1`, and `factory rigid: D2`."""

from collections.abc import Sequence

from lrip_models.core.data import Data
from lrip_models.formats.route_lines import RELOAD, ListedRoute
from lrip_models.problems.fuzzy.instance import FuzzyInstance


def from_routes(instance: FuzzyInstance, listed: Sequence[ListedRoute]) -> Data:
    """Return the solution's data. A bar, or the depot among the stops, starts another trip."""
    depots = dict.fromkeys(depot.id for depot in instance.depots)
    factory = {"factory", instance.factory.id}
    trunk_fleet, fleet = (
        [v.id for v in own] for own in (instance.trunk_fleet, instance.delivery_fleet)
    )
    trunks = []
    routes = []
    for route in listed:
        if any(word.name in factory for word in route.words[:2]):
            vehicle = route.one_of(route.take(factory, trunk_fleet)[1], "vehicle", trunk_fleet)
            if len(stops := route.stops("")) != 1:
                raise route.error("a trunk vehicle goes to one depot")
            trunks.append({"vehicle": vehicle, "depot": stops[0]})
            continue
        depot, vehicle = route.take(depots, fleet)
        depot = route.one_of(depot, "depot", depots)
        vehicle = route.one_of(vehicle, "vehicle", fleet)
        trips: list[list[str]] = [[]]
        for stop in route.stops(depot):
            if stop in (RELOAD, depot):
                trips.append([])
            else:
                trips[-1].append(stop)
        routes.append({"vehicle": vehicle, "depot": depot, "trips": list(filter(None, trips))})
    return {"trunks": trunks, "routes": routes}
