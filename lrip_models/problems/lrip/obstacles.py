"""Plain reasons why an instance has no solution."""

import math
from collections.abc import Iterator, Sequence

from lrip_models.checking.rules import sure_excess, too_large
from lrip_models.core.schema import Site
from lrip_models.errors import some_of
from lrip_models.problems.lrip.entries import Customer, Depot
from lrip_models.problems.lrip.fleet import Vehicle, fleet_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.lrip.reach import out_of_reach

MOST_GROUPS = 200  # of customers with the same depots, whose demands are added up


def obstacle(instance: LripInstance) -> str | None:
    """Return a simple reason why the instance has no solution, if there is one."""
    kinds = (
        _contradictions,
        _loads_that_do_not_fit,
        _loads_beyond_the_fleet,
        _customers_out_of_reach,
    )
    return next((reason for kind in kinds for reason in kind(in_parts(instance))), None)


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
    free = sum(depot.is_free_to_choose and depot.can_serve for depot in instance.depots)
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

    capacity = max(vehicle.capacity for vehicle in fleet_of(instance))

    def room(depot: Depot) -> float:
        fleet = (depot.vehicles or math.inf) * capacity
        return fleet if depot.throughput_capacity is None else min(fleet, depot.throughput_capacity)

    usable = _usable_depots(instance)
    demands = {c.id: c.demand for c in instance.customers}
    vehicle = "the largest vehicle's capacity" if instance.vehicle_types else "the vehicle capacity"
    if reason := too_large(demands, {vehicle: capacity}, "set split_large_demands"):
        yield reason
    depot = "the largest throughput capacity of a depot"
    if reason := too_large(demands, {depot: max(map(room, usable))}):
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


def _loads_beyond_the_fleet(instance: LripInstance) -> Iterator[str]:
    """Yield each customer that no vehicle can serve, and each total that all cannot carry."""
    depots = _usable_depots(instance)
    fleet = [own for own in fleet_of(instance) if any(map(own.starts_at, depots))]
    for customer in (
        instance.customers if instance.vehicle_types or instance.volume_capacity else ()
    ):
        homes = list(filter(customer.accepts, depots))
        able = [own for own in fleet if own.may_call(customer) and any(map(own.starts_at, homes))]
        if not able:
            yield f"no type of vehicle that customer {customer.id} accepts is at any of its depots"
        elif all(_is_too_large(customer, own) for own in able):
            bulk = f" and the volume {customer.volume:.12g}" * bool(customer.volume)
            yield (
                f"no vehicle that may call at customer {customer.id} holds its demand of "
                f"{customer.demand:.12g}{bulk}. Allow a larger one, or set split_large_demands"
            )
    count = len(instance.customers)
    at_depots = sum(count if depot.vehicles is None else depot.vehicles for depot in depots)
    counts = [count if own.count is None else own.count for own in fleet]
    volume = math.fsum(customer.volume for customer in instance.customers)
    for what, need, rooms in (
        ("total demand", instance.total_demand, [own.capacity for own in fleet]),
        ("total volume", volume, [own.volume_capacity for own in fleet]),
        ("number of customers", count, [instance.max_stops or math.inf] * len(fleet)),
    ):
        by_type = math.fsum(n * room for n, room in zip(counts, rooms, strict=True))
        if sure_excess(need, most := min(by_type, at_depots * max(rooms))):
            yield f"the {what}, {need:.12g}, is above what all vehicles together take, {most:.12g}"


def _is_too_large(customer: Customer, vehicle: Vehicle) -> bool:
    by_volume = sure_excess(customer.volume, vehicle.volume_capacity)
    return bool(by_volume or sure_excess(customer.demand, vehicle.capacity))


def _customers_out_of_reach(instance: LripInstance) -> Iterator[str]:
    return out_of_reach(instance, _usable_depots(instance))
