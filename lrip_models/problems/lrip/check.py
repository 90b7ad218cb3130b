"""The plain check: the problem's definition, written out with no help from any solver's code."""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lrip_models.checking.rules import Rules, excess, length_of
from lrip_models.core.distance import rate_or_matrix
from lrip_models.core.report import Report, Violation
from lrip_models.core.schema import Site
from lrip_models.core.tolerances import LIMIT_TOLERANCE
from lrip_models.problems.lrip.instance import Depot, LripInstance
from lrip_models.problems.lrip.solution import LripSolution

RULES = Rules(
    {
        "visit_once": "(6)",
        "storage_capacity": "(7)",
        "vehicle_capacity": "(8)",
        "order_multiple": "(17)",
    },
    without_cost=["order_multiple", "forbidden_arc"],
)


class Call(NamedTuple):
    site: str
    arrival: float
    start: float
    departure: float


def check(instance: LripInstance, solution: LripSolution) -> Report:
    solution = with_order_multiples(instance, solution)
    customers = (customer.id for customer in instance.customers)
    violations = [
        *_route_violations(instance, solution),
        *RULES.once("visit_once", "customer", customers, (r.stops for r in solution.routes)),
        *_depot_violations(instance, solution),
        *_network_violations(instance, solution),
    ]
    if RULES.have_cost(violations):
        violations += _forbidden_arcs(instance, solution)
    if RULES.have_cost(violations) and instance.limits_time:
        violations += _time_violations(instance, solution)
    return RULES.report(instance, violations, lambda: _costs(instance, solution))


def with_order_multiples(instance: LripInstance, solution: LripSolution) -> LripSolution:
    """Give the best multiple to each depot that has a load and no multiple."""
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


def timetables(instance: LripInstance, solution: LripSolution) -> list[list[Call]]:
    """Return each route's calls, the last of which is its return to the depot."""
    depots = {depot.id: depot for depot in instance.depots}
    customers = {customer.id: customer for customer in instance.customers}
    time = rate_or_matrix(instance.distance, instance.time_per_distance, instance.travel_time)
    routes = []
    for route in solution.routes:
        depot = depots[route.depot]
        calls = []
        here: Site = depot
        clock = depot.earliest
        for customer in (customers[stop] for stop in route.stops):
            arrival = clock + time(here, customer)
            start = max(arrival, customer.earliest)
            here = customer
            clock = start + customer.service_time
            calls.append(Call(customer.id, arrival, start, clock))
        routes.append([*calls, Call(depot.id, *[clock + time(here, depot)] * 3)])
    return routes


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
    return {
        "fixed": math.fsum(depot.fixed_cost for depot in open_depots(instance, solution)),
        "dispatch": q * math.fsum(depots[route.depot].dispatch_cost for route in solution.routes),
        "travel": q * instance.cost_per_distance * math.fsum(route_lengths(instance, solution)),
        "ordering": math.fsum(depot.order_cost * q / n for depot, _, n in stocked),
        "holding": math.fsum(depot.holding_cost * (n - 1) * load / 2 for depot, load, n in stocked),
        "purchase": math.fsum(depot.unit_cost * q * load for depot, load, _ in stocked),
    }


def _route_violations(instance: LripInstance, solution: LripSolution) -> Iterator[Violation]:
    depots = {depot.id for depot in instance.depots}
    customers = {customer.id for customer in instance.customers}
    loads = route_loads(instance, solution)
    for number, (route, load) in enumerate(zip(solution.routes, loads, strict=True), 1):
        where = f"route {number} from {route.depot}"
        yield from RULES.unknown("depot", where, [route.depot], depots)
        yield from RULES.stops("customer", where, route.stops, customers)
        yield from RULES.over("vehicle_capacity", where, "carries", load, instance.vehicle_capacity)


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
    depots = {depot.id: depot for depot in instance.depots}
    latest = {customer.id: customer.latest for customer in instance.customers}
    for number, (*calls, back) in enumerate(timetables(instance, solution), 1):
        depot = depots[back.site]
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
