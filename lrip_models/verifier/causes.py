"""The plain causes of infeasibility, decided in exact arithmetic from the instance alone."""

import functools
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from lrip_models.core.exact_distance import as_typed
from lrip_models.errors import some_of
from lrip_models.verifier.exact import ZERO, is_above, widened
from lrip_models.verifier.model import (
    Fleet,
    Given,
    area_fleets,
    areas_of,
    depot_fleet,
    latest_return,
    needs_of,
)

Travel = Callable[[int, int], Fraction | None]  # between places in a list of sites


def _shown(number: Fraction) -> str:
    return f"{float(number):.10g}"


def lrip_causes(instance: Given) -> Iterator[str]:
    """Yield what rules out every plan: the number of depots, loads, and unreachable customers."""
    total = sum((as_typed(customer.demand) for customer in instance.customers), ZERO)
    fleets = {depot.id: depot_fleet(instance, depot, total) for depot in instance.depots}
    kept = {depot.id for depot in instance.depots if depot.status == "open"}
    serving = {name for name, fleet in fleets.items() if fleet.vehicles}
    usable = serving & kept if len(kept) == instance.max_depots else serving
    yield from _depot_counts(instance, len(kept), len(serving - kept))
    for customer in instance.customers:
        if not any(_accepts(customer, name) for name in usable):
            yield f"none of the depots of customer {customer.id} may have a route"
    yield from _loads(instance, total, {name: fleets[name].supply for name in usable})
    yield from _out_of_reach(instance, usable)


def _accepts(customer: Given, depot: str) -> bool:
    return customer.depots is None or depot in customer.depots


def _depot_counts(instance: Given, kept: int, others: int) -> Iterator[str]:
    needed = max(instance.min_depots, kept)
    if instance.max_depots is not None and needed > instance.max_depots:
        yield f"{needed} depots must be open, but max_depots is {instance.max_depots}"
    possible = kept + min(others, len(instance.customers))
    if instance.min_depots > possible:
        yield f"min_depots is {instance.min_depots}, but only {possible} depots can be open"


def _loads(instance: Given, total: Fraction, supplies: dict[str, Fraction]) -> Iterator[str]:
    """Compare demands with what the usable depots can ship."""
    largest = sorted(supplies.values(), reverse=True)
    for customer in instance.customers:
        demand = as_typed(customer.demand)
        if is_above(demand, widened(instance.vehicle_capacity)):
            yield f"the demand of customer {customer.id} is above the vehicle capacity"
        if demand > largest[0]:
            yield f"the demand of customer {customer.id} is above what any depot can ship"
    if total > (most := sum(largest[: instance.max_depots], ZERO)):
        yield f"the total demand, {_shown(total)}, is above what depots can ship, {_shown(most)}"
    tied: dict[frozenset[str], Fraction] = {}
    for customer in (customer for customer in instance.customers if customer.depots is not None):
        group = frozenset(customer.depots)
        tied[group] = tied.get(group, ZERO) + as_typed(customer.demand)
    for group in tied:
        need = sum((demand for own, demand in tied.items() if own <= group), ZERO)
        if need > (most := sum((supplies.get(name, ZERO) for name in group), ZERO)):
            yield (
                f"the customers that only {some_of(sorted(group))} may serve need {_shown(need)}, "
                f"and those can ship {_shown(most)}"
            )


def _out_of_reach(instance: Given, usable: set[str]) -> Iterator[str]:
    """Look for a way through other customers only where no direct trip will do."""
    customers = instance.customers
    sites = [*customers, *instance.depots]
    travel = _travel(instance, sites)
    earliest = [as_typed(site.earliest) for site in sites]
    service = [as_typed(customer.service_time) for customer in customers]
    depots = [k for k in range(len(customers), len(sites)) if sites[k].id in usable]

    def is_in_time(i: int, k: int, arrival: Fraction | None, way_back: Fraction | None) -> bool:
        if arrival is None or way_back is None:
            return False
        start = max(arrival, earliest[i])
        return not (
            is_above(start, widened(customers[i].latest))
            or is_above(start + service[i] + way_back, latest_return(instance, sites[k]))
        )

    def has_direct_trip(i: int, k: int) -> bool:
        there = travel(k, i)
        return there is not None and is_in_time(i, k, earliest[k] + there, travel(i, k))

    @functools.cache
    def ways(k: int) -> tuple[dict[int, Fraction], dict[int, Fraction]]:
        stops = [i for i, customer in enumerate(customers) if _accepts(customer, sites[k].id)]
        there = _soonest(
            k, earliest[k], stops, travel, lambda i, t: max(t, earliest[i]) + service[i]
        )
        back = _soonest(k, ZERO, stops, lambda a, b: travel(b, a), lambda i, t: t + service[i])
        return there, back

    for i, customer in enumerate(customers):
        own = [k for k in depots if _accepts(customer, sites[k].id)]
        if any(has_direct_trip(i, k) for k in own):
            continue
        if _obeys_triangle_inequality(instance) or not any(
            is_in_time(i, k, ways(k)[0].get(i), ways(k)[1].get(i)) for k in own
        ):
            yield f"no vehicle can serve customer {customer.id} and return, in time and on its arcs"


def _obeys_triangle_inequality(instance: Given) -> bool:
    """Unrounded lengths in the plane and on the globe do. Of a matrix, nothing is assumed."""
    distance = instance.distance
    return not instance.travel_time and distance.metric != "matrix" and distance.rounding == "none"


def _travel(instance: Given, sites: Sequence[Given]) -> Travel:
    length = instance.distance.exact_measure()
    own = instance.travel_time and instance.travel_time.exact_measure()
    rate = as_typed(instance.time_per_distance)

    @functools.cache
    def travel(a: int, b: int) -> Fraction | None:
        if (between := length(sites[a], sites[b])) is None:
            return None
        time: Fraction | None = own(sites[a], sites[b]) if own else rate * between
        return time

    return travel


def _soonest(
    home: int,
    start: Fraction,
    stops: Sequence[int],
    travel: Travel,
    departure: Callable[[int, Fraction], Fraction],
) -> dict[int, Fraction]:
    """Apply Dijkstra's algorithm, and return the soonest arrival at each stop that has a way."""
    arrivals: dict[int, Fraction] = {}
    waiting = set(stops)
    here = home
    leaving = start
    while True:
        for stop in waiting:
            known = arrivals.get(stop)
            if (known is None or leaving < known) and (leg := travel(here, stop)) is not None:
                arrivals[stop] = leaving + leg if known is None else min(known, leaving + leg)
        if not (reached := waiting & arrivals.keys()):
            return arrivals
        here = min(reached, key=arrivals.__getitem__)
        leaving = departure(here, arrivals[here])
        waiting.remove(here)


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
    travel = _travel(instance, sites)
    service = [as_typed(site.service_time) for site in sites]
    soonest = functools.cache(
        lambda: _soonest(depot, ZERO, range(depot), travel, lambda i, t: t + service[i])
    )
    for i, site in enumerate(sites[:depot]):
        able = [vehicle for vehicle, fleet in fleets if demand[i] <= fleet.capacity]
        if not able:
            yield f"site {site.id} needs a volume of {_shown(demand[i])}, which no vehicle holds"
            continue
        ready = min(as_typed(vehicle.ready_time) for vehicle in able)
        deadline = widened(site.deadline)
        if is_above(ready + (travel(depot, i) or ZERO), deadline) and (
            _obeys_triangle_inequality(instance) or is_above(ready + soonest()[i], deadline)
        ):
            yield f"no vehicle can be at site {site.id} by its deadline, {site.deadline:.12g}"
