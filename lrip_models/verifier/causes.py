"""The plain causes of infeasibility, decided in exact arithmetic from the instance alone."""

import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from lrip_models.core.exact_distance import as_typed
from lrip_models.errors import some_of
from lrip_models.verifier.exact import ZERO, at_most, is_above, widened
from lrip_models.verifier.fleets import (
    Fleet,
    Measure,
    area_fleets,
    depot_fleet,
    fewest,
    measures,
    type_fleet,
    vehicle_types,
)
from lrip_models.verifier.instances import areas_of, needs_of
from lrip_models.verifier.keys import Given
from lrip_models.verifier.reach import Reach, obeys_triangle_inequality, soonest, travel_times
from lrip_models.verifier.splitting import with_customers_split


class _Usable(NamedTuple):
    """A type of vehicle at a depot, which may have a route."""

    type: int
    depot: Given
    fleet: Fleet


def _shown(number: Fraction) -> str:
    return f"{float(number):.10g}"


def lrip_causes(instance: Given) -> Iterator[str]:
    """Yield what rules out every plan: the number of depots, loads, and unreachable customers."""
    instance = with_customers_split(instance)
    types = vehicle_types(instance)
    demands = [as_typed(customer.demand) for customer in instance.customers]
    total = sum(demands, ZERO)
    sources = [
        _Usable(t, depot, fleet)
        for t, vehicle in enumerate(types)
        for depot in instance.depots
        if (fleet := type_fleet(instance, depot, vehicle, total)).vehicles
    ]
    kept = {depot.id for depot in instance.depots if depot.status == "open"}
    yield from _depot_counts(instance, len(kept), len({own.depot.id for own in sources} - kept))
    if len(kept) == instance.max_depots:
        sources = [own for own in sources if own.depot.id in kept]
    loads = [Measure("demand", demands, [widened(own.capacity) for own in types])]
    loads += measures(instance)
    able = []
    for i, customer in enumerate(instance.customers):
        left = [own for own in sources if types[own.type].may_serve(customer, own.depot)]
        if not left:
            yield f"none of the depots and vehicles of customer {customer.id} may have a route"
        for name, amounts, rooms in loads:
            if not (left := [own for own in left if not is_above(amounts[i], rooms[own.type])]):
                yield f"the {name} of customer {customer.id} is above the vehicle capacity"
        if not (left := [own for own in left if demands[i] <= own.fleet.supply]):
            yield f"the demand of customer {customer.id} is above what any depot can ship"
        able.append(left)
    supplies = {depot.id: depot_fleet(instance, depot, total).supply for depot in instance.depots}
    for load in loads:
        yield from _totals(instance, load, sources, supplies if load is loads[0] else {})
    yield from _out_of_reach(instance, able)


def _depot_counts(instance: Given, kept: int, others: int) -> Iterator[str]:
    needed = max(instance.min_depots, kept)
    if instance.max_depots is not None and needed > instance.max_depots:
        yield f"{needed} depots must be open, but max_depots is {instance.max_depots}"
    possible = kept + min(others, len(instance.customers))
    if instance.min_depots > possible:
        yield f"min_depots is {instance.min_depots}, but only {possible} depots can be open"


def _totals(
    instance: Given, load: Measure, sources: Sequence[_Usable], supplies: dict[str, Fraction]
) -> Iterator[str]:
    """Compare the customers' amounts with what the types, and the depots, can carry."""
    total = sum(load.amounts, ZERO)
    rooms = [at_most(total, room) for room in load.rooms]
    by_types = ZERO
    for t, vehicle in enumerate(vehicle_types(instance)):
        at_depots = sum(own.fleet.vehicles for own in sources if own.type == t)
        by_types += fewest(at_depots, vehicle.most_routes) * rooms[t]
    by_depot = defaultdict[str, Fraction](Fraction)
    for t, depot, _ in sources:
        carried = fewest(len(load.amounts), depot.vehicles) * rooms[t]
        by_depot[depot.id] = max(by_depot[depot.id], at_most(carried, supplies.get(depot.id)))
    by_depots = sum(sorted(by_depot.values(), reverse=True)[: instance.max_depots], ZERO)
    for most, what in (by_depots, "depots can ship"), (by_types, "vehicles can carry"):
        if total > most:
            yield f"the total {load.name}, {_shown(total)}, is above what {what}, {_shown(most)}"
    tied = defaultdict[frozenset[str], Fraction](Fraction)
    for customer, amount in zip(instance.customers, load.amounts, strict=True):
        if customer.depots is not None:
            tied[frozenset(customer.depots)] += amount
    for group in tied:
        need = sum((amount for own, amount in tied.items() if own <= group), ZERO)
        if need > (most := sum((by_depot[name] for name in group), ZERO)):
            yield (
                f"the customers that only {some_of(sorted(group))} may serve have a {load.name} of "
                f"{_shown(need)}, and those can ship {_shown(most)}"
            )


def _out_of_reach(instance: Given, able: Sequence[Sequence[_Usable]]) -> Iterator[str]:
    """Look for a way through other customers only where no direct trip will do."""
    types = vehicle_types(instance)
    depots = {depot.id: depot for depot in instance.depots}
    reach = functools.cache(lambda t, name: Reach(instance, types[t], depots[name]))
    length = ", within max_route_length" * (instance.max_route_length is not None)
    limits = f"in time{length} and on its arcs"
    for i, (customer, sources) in enumerate(zip(instance.customers, able, strict=True)):
        trips = [reach(own.type, own.depot.id) for own in sources]
        if not (
            any(own.by_direct_trip(i) for own in trips)
            or any(own.by_way_of_others(i) for own in trips)
        ):
            yield f"no vehicle can serve customer {customer.id} and return, {limits}"


def multilevel_causes(instance: Given) -> Iterator[str]:
    """Yield what rules out every plan, area by area: supply, fleet, and unreachable stops."""
    needs = needs_of(instance)
    for area, sites, demand in areas_of(instance):
        fleets = area_fleets(area, demand)
        for product in instance.products if area.supply else ():
            need = sum((needs[stop].get(product.id, ZERO) for stop in area.stops), ZERO)
            if is_above(need, widened(area.supply.get(product.id, 0))):
                yield f"area {area.id}: it needs {_shown(need)} of {product.id}, above its supply"
        if not fleets or sum(demand) > sum(fleet.supply for _, fleet in fleets):
            yield f"area {area.id}: its fleet is too small"
        for reason in _stops_out_of_reach(instance, sites, demand, fleets):
            yield f"area {area.id}: {reason}"


def _stops_out_of_reach(
    instance: Given, sites: list[Given], demand: list[Fraction], fleets: list[tuple[Given, Fleet]]
) -> Iterator[str]:
    """Name the stops that no vehicle holds, or reaches by the deadline."""
    depot = len(demand)
    travel = travel_times(instance, sites, instance.time_per_distance)
    service = [as_typed(site.service_time) for site in sites]
    quickest = functools.cache(
        lambda: soonest(depot, ZERO, range(depot), travel, lambda i, t: t + service[i])
    )
    for i, site in enumerate(sites[:depot]):
        able = [vehicle for vehicle, fleet in fleets if demand[i] <= fleet.capacity]
        if not able:
            yield f"site {site.id} needs a volume of {_shown(demand[i])}, which no vehicle holds"
            continue
        ready = min(as_typed(vehicle.ready_time) for vehicle in able)
        deadline = widened(site.deadline)
        if is_above(ready + (travel(depot, i) or ZERO), deadline) and (
            obeys_triangle_inequality(instance) or is_above(ready + quickest()[i], deadline)
        ):
            yield f"no vehicle can be at site {site.id} by its deadline, {site.deadline:.12g}"
