"""The plain check: the problem's definition, written out with no help from any solver's code."""

import math
from collections import defaultdict
from collections.abc import Iterator

from lrip_models.checking.rules import Rules, excess, length_of
from lrip_models.core.report import Report, Violation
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
    without_cost=["order_multiple"],
)


def check(instance: LripInstance, solution: LripSolution) -> Report:
    solution = with_order_multiples(instance, solution)
    customers = (customer.id for customer in instance.customers)
    violations = [
        *_route_violations(instance, solution),
        *RULES.once("visit_once", "customer", customers, (r.stops for r in solution.routes)),
        *_depot_violations(instance, solution),
    ]
    return RULES.report(instance, violations, lambda: _costs(instance, solution))


def with_order_multiples(instance: LripInstance, solution: LripSolution) -> LripSolution:
    """Give the best multiple to each open depot that has none."""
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


def _eoq_multiple(instance: LripInstance, depot: Depot, load: float) -> int:
    """Apply (37) and (38): the better integer around the root, as far as the storage allows."""
    if depot.order_cost == 0:
        return 1
    ordering, holding = depot.order_cost * instance.periods_per_year, depot.holding_cost * load / 2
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
    q = instance.periods_per_year
    depots = {depot.id: depot for depot in instance.depots}
    opened = [
        (depots[name], load, solution.order_multiples[name])
        for name, load in depot_loads(instance, solution).items()
    ]
    return {
        "fixed": math.fsum(depot.fixed_cost for depot, _, _ in opened),
        "dispatch": q * math.fsum(depots[route.depot].dispatch_cost for route in solution.routes),
        "travel": q * instance.cost_per_distance * math.fsum(route_lengths(instance, solution)),
        "ordering": math.fsum(depot.order_cost * q / n for depot, _, n in opened),
        "holding": math.fsum(depot.holding_cost * (n - 1) * load / 2 for depot, load, n in opened),
        "purchase": math.fsum(depot.unit_cost * q * load for depot, load, _ in opened),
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
    depots = {depot.id: depot for depot in instance.depots}
    loads = depot_loads(instance, solution)
    for name, n in solution.order_multiples.items():
        where, load = f"depot {name}", loads.get(name, 0.0)
        if name not in depots:
            yield RULES.broken(
                "unknown_depot", where, None, "has an order multiple, but is no depot"
            )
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
