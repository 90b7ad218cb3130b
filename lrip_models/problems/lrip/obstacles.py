"""Plain reasons why an instance has no solution."""

import math
from collections.abc import Callable, Iterator, Sequence

from lrip_models.checking.rules import MOST_LEGS_TO_TRACE, earliest_arrivals, sure_excess, too_large
from lrip_models.core.schema import Site
from lrip_models.errors import some_of
from lrip_models.problems.lrip.instance import Customer, Depot, LripInstance

MOST_GROUPS = 200  # of customers with the same depots, whose demands are added up


def obstacle(instance: LripInstance) -> str | None:
    """Return a simple reason why the instance has no solution, if there is one."""
    kinds = _contradictions, _loads_that_do_not_fit, _out_of_reach
    return next((reason for kind in kinds for reason in kind(instance)), None)


def _ids(sites: Sequence[Site]) -> str:
    return some_of([site.id for site in sites])


def _usable_depots(instance: LripInstance) -> list[Depot]:
    kept = [depot for depot in instance.depots if depot.status == "open"]
    return [
        d for d in (kept if len(kept) == instance.max_depots else instance.depots) if d.can_serve
    ]


def _contradictions(instance: LripInstance) -> Iterator[str]:
    """Yield the settings that contradict one another, whatever the demands and distances."""
    kept = [depot for depot in instance.depots if depot.status == "open"]
    free = sum(depot.status == "candidate" and depot.can_serve for depot in instance.depots)
    least = instance.min_depots
    most = instance.max_depots
    usable = _usable_depots(instance)
    if most is not None and least > most:
        yield f"min_depots, {least}, is above max_depots, {most}"
    if most is not None and len(kept) > most:
        yield f"{len(kept)} depots have the status open ({_ids(kept)}), but max_depots is {most}"
    if least > len(kept) + free:
        yield f"min_depots is {least}, but only {len(kept) + free} depots can be open"
    if least > len(kept) + len(instance.customers):
        yield f"min_depots is {least}, but there are too few customers to give each depot a route"
    if not usable:
        yield "no depot may have a route: each is closed, has no vehicles or is beyond max_depots"
    for customer in instance.customers:
        if customer.latest is not None and sure_excess(customer.earliest, customer.latest):
            yield (
                f"customer {customer.id} has the latest time {customer.latest:.12g}, which is "
                f"before its earliest, {customer.earliest:.12g}"
            )
        if not any(map(customer.accepts, usable)):
            own = some_of(customer.depots or ["none"])
            yield f"none of the depots of customer {customer.id} ({own}) may have a route"


def _loads_that_do_not_fit(instance: LripInstance) -> Iterator[str]:
    """Yield each demand, or sum of demands, that is above all the capacity open to it."""

    def room(depot: Depot) -> float:
        fleet = (depot.vehicles or math.inf) * (instance.vehicle_capacity or math.inf)
        return fleet if depot.throughput_capacity is None else min(fleet, depot.throughput_capacity)

    usable = _usable_depots(instance)
    demands = {c.id: c.demand for c in instance.customers}
    largest = {
        "the vehicle capacity": instance.vehicle_capacity,
        "the largest throughput capacity of a depot": max(map(room, usable)),
    }
    if reason := too_large(demands, largest):
        yield reason
    what = "throughput capacity" + " and vehicles" * any(d.vehicles is not None for d in usable)
    total = instance.total_demand
    rooms = sorted(map(room, usable), reverse=True)
    if sure_excess(total, most := math.fsum(rooms)):
        yield (
            f"the total demand, {total:.12g}, is above the {what} of all depots together, "
            f"{most:.12g}"
        )
    if sure_excess(total, most := math.fsum(rooms[: instance.max_depots])):
        yield (
            f"the total demand, {total:.12g}, is above the {what} of the {instance.max_depots} "
            f"largest depots that max_depots allows, {most:.12g}"
        )
    tied = [(c, frozenset(c.depots)) for c in instance.customers if c.depots is not None]
    for group in list(dict.fromkeys(own for _, own in tied))[:MOST_GROUPS]:
        within = [customer for customer, own in tied if own <= group]
        depots = [depot for depot in usable if depot.id in group]
        need = math.fsum(c.demand for c in within)
        most = math.fsum(map(room, depots))
        if sure_excess(need, most):
            yield (
                f"the customers {_ids(within)} need {need:.12g}, and only {_ids(depots)} may serve "
                f"them, which can ship {most:.12g}"
            )


def _out_of_reach(instance: LripInstance) -> Iterator[str]:
    """Look for a way through other customers only where no direct trip will do."""
    if not (instance.limits_time or instance.distance.values or instance.travel_time):
        return
    time = _travel_time(instance)
    usable = _usable_depots(instance)
    saving = _most_saved_by_a_detour(instance)
    ways: dict[str, tuple[dict[str, float], dict[str, float]]] = {}

    def direct(customer: Customer, depot: Depot, less: float = 0.0) -> tuple[float, str]:
        arrival = depot.earliest + max(time(depot, customer) - less, 0.0)
        return _lateness(instance, customer, depot, arrival, max(time(customer, depot) - less, 0.0))

    def by_any_way(customer: Customer, depot: Depot) -> tuple[float, str]:
        if saving is not None:
            return direct(customer, depot, saving)
        if depot.id not in ways:
            ways[depot.id] = _quickest_ways(instance, depot, time)
        there, back = ways[depot.id]
        return _lateness(instance, customer, depot, there[customer.id], back[customer.id])

    for customer in instance.customers:
        depots = list(filter(customer.accepts, usable))
        if all(direct(customer, depot)[0] for depot in depots):
            late, reason = min(by_any_way(customer, depot) for depot in depots)
            if late:
                yield reason


def _most_saved_by_a_detour(instance: LripInstance) -> float | None:
    """Return the most time that a way through others can save, or None to have ways traced."""
    distance = instance.distance
    if instance.travel_time or distance.values:
        return None
    if distance.rounding == "none":
        return 0.0
    legs = len(instance.depots) * len(instance.customers) ** 2
    if distance.rounding == "ceil" and legs > MOST_LEGS_TO_TRACE:
        # A leg may be rounded down by a billionth of a step, so a whole way gains at most one.
        return instance.time_per_distance * 10.0**-distance.decimals
    return None


def _travel_time(instance: LripInstance) -> Callable[[Site, Site], float]:
    """A forbidden arc takes for ever."""
    length = instance.distance.measure()
    own = instance.travel_time and instance.travel_time.measure()

    def time(a: Site, b: Site) -> float:
        if (between := length(a, b)) == math.inf:
            return between
        return own(a, b) if own else instance.time_per_distance * between

    return time


def _quickest_ways(
    instance: LripInstance, depot: Depot, time: Callable[[Site, Site], float]
) -> tuple[dict[str, float], dict[str, float]]:
    """Return the soonest arrival at each customer, and the least time from there to the depot."""
    customers = [customer for customer in instance.customers if customer.accepts(depot)]
    there = earliest_arrivals(
        depot,
        customers,
        lambda a, b: depot.earliest * (a is depot) + time(a, b),
        lambda site, arrival: max(arrival, site.earliest) + site.service_time,
    )
    back = earliest_arrivals(
        depot, customers, lambda a, b: time(b, a), lambda site, rest: rest + site.service_time
    )
    return there, back


def _lateness(
    instance: LripInstance, customer: Customer, depot: Depot, arrival: float, way_back: float
) -> tuple[float, str]:
    """Return by how much a trip to one customer is too late, or 0, and the reason in words."""
    if math.inf in (arrival, way_back):
        way = "to" if arrival == math.inf else "back from"
        return math.inf, f"every way {way} customer {customer.id} has an arc that may not be driven"
    start = f"nobody can serve customer {customer.id} in time: at best a vehicle from {depot.id}"
    if late := sure_excess(arrival, customer.latest):
        return late, f"{start} arrives at {arrival:.6g}, and its latest is {customer.latest:.6g}"
    back = max(arrival, customer.earliest) + customer.service_time + way_back
    due = instance.due_back(depot)
    rule = "the depot's latest time" if due == depot.latest else "max_route_duration"
    reason = f"{start} is back at {back:.6g}, and {rule} needs it by {due:.6g}"
    return sure_excess(back, due), reason
