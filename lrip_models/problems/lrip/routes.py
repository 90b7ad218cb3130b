"""A solution from routes that a user has listed: `D1: C4 C2`, or with a type `D1 van: C4 C2`."""

import string
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from lrip_models.core.data import Data
from lrip_models.core.remarks import NumberedVehicle
from lrip_models.errors import note, some_of, warn
from lrip_models.formats.route_lines import ListedRoute
from lrip_models.formats.tables.grid import folded
from lrip_models.problems.lrip.check import check
from lrip_models.problems.lrip.counts import within_counts
from lrip_models.problems.lrip.fleet import Vehicle, fleet_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts, parts_of, with_parts_named
from lrip_models.problems.lrip.solution import LripSolution, Route

# The rules that a route may keep with one type of vehicle, and break with another.
_OF_A_TYPE = {
    *("vehicle_capacity", "volume_capacity", "vehicle_depots", "allowed_vehicles"),
    *("time_window", "depot_hours", "max_route_duration", "max_shift"),
}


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
        routes.append({"depot": depot, "stops": route.stops(depot), "vehicle": vehicle})
    if instance.split_large_demands and listed:
        _drop_letters(instance, routes, listed)
    untyped = [number for number, route in enumerate(routes) if route["vehicle"] is None]
    if untyped and len(types) > 1:
        _give_types(instance, routes, untyped, listed[untyped[0]].place)
    return {"routes": routes}


def _drop_letters(
    instance: LripInstance, routes: list[Data], listed: Sequence[ListedRoute]
) -> None:
    """Take K7a and K7b, as planners name the parts of a large order, for two calls at K7."""
    customers = {customer.id for customer in instance.customers}
    known = {*customers, *implied_ids(instance), *(depot.id for depot in instance.depots)}
    lettered = defaultdict[str, dict[str, str]](dict)  # each name with its first place
    for route, own in zip(routes, listed, strict=True):
        for stop in (stop for stop in route["stops"] if stop not in known):
            if stop[:-1] in customers and stop[-1] in string.ascii_lowercase:
                lettered[stop[:-1]].setdefault(stop, own.place)
    for customer, places in lettered.items():
        if len(places) < 2:  # sooner a slip than a part
            continue
        for route in routes:
            route["stops"] = [customer if stop in places else stop for stop in route["stops"]]
        place = next(iter(places.values()))
        text = f"{place}: {some_of(sorted(places))} were taken for calls at {customer}"
        if customer in parts_of(instance):
            note(text)
        else:
            warn(
                f"{text}, but one vehicle holds its demand, so it is not split and each call "
                "carries ALL of it; name it once, or check its demand"
            )


def _give_types(instance: LripInstance, routes: list[Data], untyped: list[int], place: str) -> None:
    """Give each of these routes the cheapest type that keeps its rules, or else the largest."""
    fleet = sorted(
        fleet_of(instance), key=lambda v: (v.count == 0, -v.capacity, -v.volume_capacity)
    )
    in_the_largest = [
        Route.model_construct(**{**route, "vehicle": route["vehicle"] or fleet[0].id})
        for route in routes
    ]
    named = with_parts_named(instance, LripSolution.model_construct(routes=in_the_largest)).routes
    whole = in_parts(instance)
    customers = {customer.id: customer for customer in whole.customers}
    options = {}
    for number in untyped:
        stops = [customers[s] for s in dict.fromkeys(named[number].stops) if s in customers]
        alone = whole.model_copy(update={"customers": tuple(stops)})
        options[number] = _fitting_types(alone, named[number], fleet)
    unfit = [number for number in untyped if not options[number]]
    options |= {number: [fleet[0].id] for number in unfit}
    used = Counter(route["vehicle"] for route in routes)
    left = {v.id: len(routes) if v.count is None else v.count - used[v.id] for v in fleet}
    for number, vehicle in within_counts(options, left).items():
        routes[number]["vehicle"] = vehicle
    tally = Counter(routes[number]["vehicle"] for number in untyped)
    text = (
        f"{place}: no type of vehicle is named for {len(untyped)} of the routes, so each got the "
        f"cheapest that keeps its rules: {', '.join(f'{v} for {n}' for v, n in tally.items())}"
    )
    numbers = some_of([str(number + 1) for number in unfit])
    note(text + f"; none does for route {numbers}, which got the largest" * bool(unfit))


def _fitting_types(alone: LripInstance, route: Route, fleet: list[Vehicle]) -> list[str | None]:
    """Return the types that can drive a route, the cheapest first. `alone` has just its stops."""
    costs = {}
    for vehicle in (vehicle for vehicle in reversed(fleet) if vehicle.count != 0):
        own = route.model_copy(update={"vehicle": vehicle.id})
        report = check(alone, LripSolution.model_construct(routes=[own]))
        if report.objective is not None and _OF_A_TYPE.isdisjoint(
            v.rule for v in report.violations
        ):
            costs[vehicle.id] = report.objective
    return sorted(costs, key=costs.__getitem__)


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
