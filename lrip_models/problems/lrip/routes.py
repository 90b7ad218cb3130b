"""A solution from routes that a user has listed: `D1: C4 C2`, or with a type `D1 van: C4 C2`."""

from collections.abc import Collection, Sequence

from lrip_models.core.data import Data
from lrip_models.core.remarks import NumberedVehicle
from lrip_models.errors import some_of
from lrip_models.formats.route_lines import ListedRoute
from lrip_models.formats.tables.grid import folded
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import parts_of


def implied_ids(instance: LripInstance) -> list[str]:
    return [part.id for parts in parts_of(instance).values() for part in parts]


def from_routes(instance: LripInstance, listed: Sequence[ListedRoute]) -> Data:
    """Return the solution's data. A numbered route that names no more is that vehicle's."""
    depots = dict.fromkeys(depot.id for depot in instance.depots)
    types = [vehicle.id for vehicle in instance.vehicle_types or ()]
    # The only type may be left out, so a customer with its id is that customer.
    leading = set(types) - {c.id for c in instance.customers} if len(types) == 1 else set(types)
    routes = []
    for route in listed:
        vehicle = _type_in_a_column(route, types)
        if route.words and (longer := f"depot {route.words[0].name}") in depots and len(depots) > 1:
            route.words[0].name = longer  # it shares its id with a customer
        depot, named = route.take(depots, () if vehicle else leading)
        vehicle = vehicle or named
        is_open = (depot is None and len(depots) > 1) or (vehicle is None and len(types) > 1)
        if is_open and (numbered := _numbered(route, instance._remarks.vehicles)):
            depot = depot or numbered.depot
            vehicle = vehicle or numbered.vehicle_type
        depot = route.one_of(depot, "depot", depots)
        if vehicle is None and len(types) > 1:
            raise route.error(
                "the route must name its type of vehicle, before its stops or in a column "
                f"vehicle: one of {some_of(types)}"
            )
        routes.append({"depot": depot, "stops": route.stops(depot), "vehicle": vehicle})
    return {"routes": routes}


def _type_in_a_column(route: ListedRoute, types: Collection[str]) -> str | None:
    """Take it from among the route's words. Its letter case counts only where it must."""
    typed = next((word.name for word in route.words if word.column == "vehicle"), None)
    route.words = [word for word in route.words if word.column != "vehicle"]
    if typed is None or typed in types:
        return typed
    alike = [name for name in types if folded(name) == folded(typed)]
    if len(alike) != 1:
        raise route.error(f"{typed!r} is not a type of vehicle; the types are {some_of([*types])}")
    return alike[0]


def _numbered(route: ListedRoute, vehicles: Sequence[NumberedVehicle]) -> NumberedVehicle | None:
    if route.number is None or not vehicles:
        return None
    if not 1 <= route.number <= len(vehicles):
        raise route.error(
            f"route {route.number} is driven by the vehicle of that number, but the instance's "
            f"file has the vehicles 1 to {len(vehicles)}"
        )
    return vehicles[route.number - 1]
