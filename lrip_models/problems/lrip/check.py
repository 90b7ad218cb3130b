"""The plain check: the problem's definition, written out with no help from any solver's code."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from lrip_models.checking.rules import Rules, excess, length_of
from lrip_models.core.report import Report, Violation
from lrip_models.core.tolerances import LIMIT_TOLERANCE
from lrip_models.errors import some_of
from lrip_models.problems.lrip.entries import Customer, Depot
from lrip_models.problems.lrip.fleet import Vehicle, vehicles_by_id
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts, with_parts_named
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.timetable import trips

RULES = Rules(
    {
        "visit_once": "(6)",
        "storage_capacity": "(7)",
        "vehicle_capacity": "(8)",
        "order_multiple": "(17)",
    },
    without_cost=["order_multiple", "forbidden_arc"],
)


def check(instance: LripInstance, solution: LripSolution) -> Report:
    solution = completed(instance, solution)
    instance = in_parts(instance)
    customers = (customer.id for customer in instance.customers)
    violations = [
        *_route_violations(instance, solution),
        *RULES.once("visit_once", "customer", customers, (r.stops for r in solution.routes)),
        *_depot_violations(instance, solution),
        *_network_violations(instance, solution),
    ]
    if RULES.have_cost(violations):
        violations += _forbidden_arcs(instance, solution)
    if RULES.have_cost(violations) and instance.max_route_length is not None:
        violations += _length_violations(instance, solution)
    if RULES.have_cost(violations) and instance.limits_time:
        violations += _time_violations(instance, solution)
    return RULES.report(instance, violations, lambda: _costs(instance, solution))


def completed(instance: LripInstance, solution: LripSolution) -> LripSolution:
    """Name the parts of split customers, and give the best multiple to each load that has none."""
    solution = with_parts_named(instance, solution)
    instance = in_parts(instance)
    loads = depot_loads(instance, solution)
    best = {
        depot.id: _eoq_multiple(instance, depot, loads[depot.id])
        for depot in instance.depots
        if loads.get(depot.id) and depot.id not in solution.order_multiples
    }
    return solution.model_copy(update={"order_multiples": {**solution.order_multiples, **best}})


def route_loads(instance: LripInstance, solution: LripSolution) -> list[float]:
    demand = {customer.id: customer.demand for customer in instance.customers}
    return [math.fsum(demand.get(stop, 0) for stop in route.stops) for route in solution.routes]


def route_lengths(instance: LripInstance, solution: LripSolution) -> list[float]:
    sites = {site.id: site for site in (*instance.depots, *instance.customers)}
    between = instance.distance.measure()
    paths = ([route.depot, *route.stops, route.depot] for route in solution.routes)
    return [length_of((sites[name] for name in path), between) for path in paths]


def depot_loads(instance: LripInstance, solution: LripSolution) -> dict[str, float]:
    loads = defaultdict(list)
    for route, load in zip(solution.routes, route_loads(instance, solution), strict=True):
        loads[route.depot].append(load)
    return {depot: math.fsum(parts) for depot, parts in loads.items()}


def open_depots(instance: LripInstance, solution: LripSolution) -> list[Depot]:
    used = {route.depot for route in solution.routes}
    return [depot for depot in instance.depots if depot.id in used or depot.status == "open"]


def _eoq_multiple(instance: LripInstance, depot: Depot, load: float) -> int:
    """Apply (37) and (38): the better integer around the root, as far as the storage allows."""
    if depot.order_cost == 0:
        return 1
    ordering = depot.order_cost * instance.periods_per_year
    holding = depot.holding_cost * load / 2
    best = math.inf
    if holding > 0:
        below = max(1, math.floor(math.sqrt(ordering / holding)))
        best = min(below, below + 1, key=lambda n: ordering / n + holding * (n - 1))
    if depot.storage_capacity is not None:
        stored = depot.storage_capacity * (1 + LIMIT_TOLERANCE) // load
        if not excess((stored + 1) * load, depot.storage_capacity):  # the division rounded down
            stored += 1
        best = min(best, stored + 1)
    return int(best)


def _costs(instance: LripInstance, solution: LripSolution) -> dict[str, float]:
    """Return the six yearly costs. Only a depot with a load orders, holds and buys."""
    q = instance.periods_per_year
    depots = {depot.id: depot for depot in instance.depots}
    stocked = [
        (depots[name], load, solution.order_multiples[name])
        for name, load in depot_loads(instance, solution).items()
        if load
    ]
    vehicles = vehicles_by_id(instance)
    dispatch = []
    lengths = defaultdict(list)  # by the cost of a unit of distance
    for route, length in zip(solution.routes, route_lengths(instance, solution), strict=True):
        dispatch += [depots[route.depot].dispatch_cost, vehicles[route.vehicle].dispatch_cost]
        lengths[vehicles[route.vehicle].cost_per_distance].append(length)
    return {
        "fixed": math.fsum(depot.fixed_cost for depot in open_depots(instance, solution)),
        "dispatch": q * math.fsum(dispatch),
        "travel": math.fsum(q * rate * math.fsum(own) for rate, own in lengths.items()),
        "ordering": math.fsum(depot.order_cost * q / n for depot, _, n in stocked),
        "holding": math.fsum(depot.holding_cost * (n - 1) * load / 2 for depot, load, n in stocked),
        "purchase": math.fsum(depot.unit_cost * q * load for depot, load, _ in stocked),
    }


def _route_violations(instance: LripInstance, solution: LripSolution) -> Iterator[Violation]:
    depots = {depot.id for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    vehicles = vehicles_by_id(instance)
    loads = route_loads(instance, solution)
    for number, (route, load) in enumerate(zip(solution.routes, loads, strict=True), 1):
        where = f"route {number} from {route.depot}"
        yield from RULES.unknown("depot", where, [route.depot], depots)
        yield from RULES.stops("customer", where, route.stops, customers)
        if instance.max_stops and (extra := len(route.stops) - instance.max_stops) > 0:
            message = f"has {len(route.stops)} stops, and max_stops is {instance.max_stops}"
            yield RULES.broken("max_stops", where, extra, message)
        if (vehicle := vehicles.get(route.vehicle)) is None:
            yield _unknown_vehicle(where, route.vehicle, [name for name in vehicles if name])
            continue
        yield from RULES.over("vehicle_capacity", where, "carries", load, vehicle.capacity)
        if instance.vehicle_types or instance.volume_capacity:
            stops = [customers[stop] for stop in route.stops if stop in customers]
            yield from _vehicle_violations(where, vehicle, route.depot, stops)
    used = (vehicles[route.vehicle].id for route in solution.routes if route.vehicle in vehicles)
    yield from RULES.fleet("the plan", instance.vehicle_types or (), filter(None, used))


def _unknown_vehicle(where: str, name: str | None, types: list[str]) -> Violation:
    found = "names no vehicle" if name is None else f"{name!r} is not a type of vehicle"
    known = f"the types are {some_of(types)}" if types else "the instance has no vehicle_types"
    return RULES.broken("unknown_vehicle", where, None, f"{found}; {known}")


def _vehicle_violations(
    where: str, vehicle: Vehicle, depot: str, stops: list[Customer]
) -> Iterator[Violation]:
    volume = math.fsum(customer.volume for customer in stops)
    yield from RULES.over("volume_capacity", where, "holds", volume, vehicle.volume_capacity)
    if vehicle.depots is not None and depot not in vehicle.depots:
        message = f"has the type {vehicle.id}, which may not start there"
        yield RULES.broken("vehicle_depots", where, None, message)
    for customer in stops:
        if not vehicle.may_call(customer):
            message = f"is served by the type {vehicle.id}, which is not among its vehicle_types"
            yield RULES.broken("allowed_vehicles", f"customer {customer.id}", None, message)


def _length_violations(instance: LripInstance, solution: LripSolution) -> Iterator[Violation]:
    lengths = route_lengths(instance, solution)
    for number, (route, length) in enumerate(zip(solution.routes, lengths, strict=True), 1):
        if amount := excess(length, longest := instance.max_route_length):
            where = f"route {number} from {route.depot}"
            message = f"is {length:.12g} long, where {longest:.12g} is allowed"
            yield RULES.broken("max_route_length", where, amount, message)


def _depot_violations(instance: LripInstance, solution: LripSolution) -> Iterator[Violation]:
    """Check each depot's order multiple, and its storage and throughput capacities."""
    depots = {depot.id: depot for depot in instance.depots}
    loads = depot_loads(instance, solution)
    for name, n in solution.order_multiples.items():
        where = f"depot {name}"
        load = loads.get(name, 0.0)
        if name not in depots:
            message = "has an order multiple, but is no depot"
            yield RULES.broken("unknown_depot", where, None, message)
            continue
        least = 1 if load else 0  # the paper gives a closed depot n = 0
        if amount := abs(n - max(least, round(n))):
            message = f"its order multiple, {n}, is not a positive whole number"
            yield RULES.broken("order_multiple", where, amount, message)
        depot = depots[name]
        yield from RULES.over(
            "storage_capacity", where, "stores", (n - 1) * load, depot.storage_capacity
        )
        yield from RULES.over(
            "throughput_capacity", where, "ships", load, depot.throughput_capacity
        )


def _network_violations(instance: LripInstance, solution: LripSolution) -> Iterator[Violation]:
    """Check the number of open depots, their status and fleets, and whom each may serve."""
    count = len(open_depots(instance, solution))
    routes = Counter(r.depot for r in solution.routes)
    if count < instance.min_depots:
        message = f"has {count} open depots, and min_depots is {instance.min_depots}"
        yield RULES.broken("min_depots", "the plan", instance.min_depots - count, message)
    if instance.max_depots is not None and count > instance.max_depots:
        message = f"has {count} open depots, and max_depots is {instance.max_depots}"
        yield RULES.broken("max_depots", "the plan", count - instance.max_depots, message)
    for depot in instance.depots:
        where = f"depot {depot.id}"
        own = routes[depot.id]
        if own and depot.status == "closed":
            yield RULES.broken("closed_depot", where, own, "is closed, and has a route")
        if depot.vehicles is not None and own > depot.vehicles:
            message = f"has {own} routes, and {depot.vehicles} vehicles"
            yield RULES.broken("fleet_size", where, own - depot.vehicles, message)
    accepted = {c.id: c.depots for c in instance.customers if c.depots is not None}
    for route in solution.routes:
        for stop in route.stops:
            if route.depot not in accepted.get(stop, [route.depot]):
                message = f"is served from {route.depot}, which is not among its depots"
                yield RULES.broken("allowed_depots", f"customer {stop}", None, message)


def _forbidden_arcs(instance: LripInstance, solution: LripSolution) -> Iterator[Violation]:
    sites = {site.id: site for site in (*instance.depots, *instance.customers)}
    matrices = [m.measure() for m in (instance.distance, instance.travel_time) if m and m.values]
    for number, route in enumerate(solution.routes if matrices else (), 1):
        for a, b in itertools.pairwise([route.depot, *route.stops, route.depot]):
            if any(between(sites[a], sites[b]) == math.inf for between in matrices):
                where = f"route {number} from {route.depot}"
                message = f"may not drive {a} to {b}"
                yield RULES.broken("forbidden_arc", where, None, message)


def _time_violations(instance: LripInstance, solution: LripSolution) -> Iterator[Violation]:
    """Check the customers' time windows, the depots' hours and the routes' durations."""
    latest = {customer.id: customer.latest for customer in instance.customers}
    for number, trip in enumerate(trips(instance, solution), 1):
        depot = trip.depot
        *calls, back = trip.calls(depot.earliest)
        where = f"route {number} from {back.site}"
        for call in calls:
            if late := excess(call.start, latest[call.site]):
                message = f"service starts at {call.start:.12g}, {late:.6g} after its latest time"
                yield RULES.broken("time_window", f"customer {call.site}", late, message)
        if late := excess(back.arrival, depot.latest):
            message = f"is back at {back.arrival:.12g}, {late:.6g} after the depot's latest time"
            yield RULES.broken("depot_hours", where, late, message)
        longest = instance.max_route_duration
        if longest is not None and (late := excess(back.arrival, depot.earliest + longest)):
            message = f"takes {back.arrival - depot.earliest:.12g}, where {longest:.12g} is allowed"
            yield RULES.broken("max_route_duration", where, late, message)
        shift = instance.max_shift
        if shift is not None and excess(trip.shortest_shift(LIMIT_TOLERANCE), shift):
            needed = trip.shortest_shift()
            message = f"needs a shift of {needed:.12g} at best, where {shift:.12g} is allowed"
            yield RULES.broken("max_shift", where, needed - shift, message)
