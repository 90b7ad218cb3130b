"""Restate the instances of lrip and of multilevel as models."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from lrip_models.core.exact_distance import as_typed
from lrip_models.verifier import fleets
from lrip_models.verifier.exact import TOLERANCE_FACTOR, ZERO, Matrix, distances, widened
from lrip_models.verifier.keys import Given
from lrip_models.verifier.model import Depot, Model, Resource, Source, Times
from lrip_models.verifier.splitting import with_customers_split


def lrip_parts(instance: Given) -> Iterator[Model]:
    """Make one part with every depot, even a closed one, which has no vehicles."""
    instance = with_customers_split(instance)
    periods = as_typed(instance.periods_per_year)
    demand = [as_typed(customer.demand) for customer in instance.customers]
    total = sum(demand, ZERO)
    most = fleets.fewest(len(instance.depots), instance.max_depots)
    limits_depots = instance.min_depots or most < len(instance.depots)
    cheapest = min(as_typed(depot.unit_cost) for depot in instance.depots)

    def restated(depot: Given) -> Depot:
        # To count a depot as open is no restriction, if that costs nothing and meets no limit.
        is_free = not (depot.fixed_cost or depot.order_cost or limits_depots)
        return Depot(
            fleets.depot_fleet(instance, depot, total),
            always_open=depot.status == "open" or is_free,
            fixed=as_typed(depot.fixed_cost),
            dispatch=periods * as_typed(depot.dispatch_cost),
            unit=periods * (as_typed(depot.unit_cost) - cheapest),
            ordering=periods * as_typed(depot.order_cost),
            holding=as_typed(depot.holding_cost) / 2,
            storage=widened(depot.storage_capacity),
        )

    measures = fleets.measures(instance)
    yield Model(
        demand,
        list(map(restated, instance.depots)),
        list(_lrip_sources(instance, total, measures)),
        (instance.min_depots, most),
        periods * cheapest * total,
        [fleets.fewest(len(demand), own.count) for own in instance.vehicle_types or ()],
        measures,
    )


def _lrip_sources(
    instance: Given, total: Fraction, measures: Sequence[fleets.Measure]
) -> Iterator[Source]:
    """Yield each type at each depot, without arcs that lack a time or that it may not drive."""
    customers = instance.customers
    sites = [*customers, *instance.depots]
    count = len(customers)
    periods = as_typed(instance.periods_per_year)
    lengths = distances(instance.distance, sites)
    longest = widened(instance.max_route_length)
    for t, vehicle in enumerate(fleets.vehicle_types(instance)):
        costs = _scaled(lengths, periods * as_typed(vehicle.cost_per_distance))
        dispatch = periods * as_typed(vehicle.dispatch_cost)
        travel = _travel(instance, sites, lengths, count, vehicle.time_per_distance)
        by_visits = [
            Resource([[*own.amounts, ZERO]] * (count + 1), room)
            for own in measures
            if (room := own.rooms[t]) is not None
        ]
        for j, depot in enumerate(instance.depots):
            nodes = [*range(count), count + j]
            cost = _among(costs, nodes)
            cost[count] = [None if own is None else own + dispatch for own in cost[count]]
            legs = _among(travel, nodes)
            served = [vehicle.starts_at(depot) and vehicle.may_serve(c, depot) for c in customers]
            served.append(True)
            for a, b in itertools.product(range(count + 1), repeat=2):
                if legs[a][b] is None or not (served[a] and served[b]):
                    cost[a][b] = None
            earliest = [as_typed(site.earliest) for site in (*customers, depot)]
            latest = [*(widened(c.latest) for c in customers), latest_return(instance, depot)]
            by_length = [] if longest is None else [Resource(_among(lengths, nodes), longest)]
            fleet = fleets.type_fleet(instance, depot, vehicle, total)
            yield Source(j, cost, fleet, _times(legs, earliest, latest), by_visits + by_length, t)


def latest_return(instance: Given, depot: Given) -> Fraction | None:
    limits = [] if depot.latest is None else [as_typed(depot.latest)]
    if instance.max_route_duration is not None:
        limits.append(as_typed(depot.earliest) + as_typed(instance.max_route_duration))
    return TOLERANCE_FACTOR * min(limits) if limits else None


def multilevel_parts(instance: Given) -> Iterator[Model]:
    """Make a part of every area with stops, with a source for each type of vehicle."""
    for area, sites, demand in areas_of(instance):
        lengths = distances(instance.distance, sites)
        travel = _travel(instance, sites, lengths, len(demand), instance.time_per_distance)
        latest = [*(widened(site.deadline) for site in sites[:-1]), None]
        sources = []
        for k, (vehicle, fleet) in enumerate(fleets.area_fleets(area, demand)):
            own_costs = vehicle.arc_cost and distances(vehicle.arc_cost, sites)
            rate = Fraction(1) if own_costs else as_typed(vehicle.cost_per_distance)
            times = _times(travel, [as_typed(vehicle.ready_time)] * len(sites), latest)
            sources.append(Source(k, _scaled(own_costs or lengths, rate), fleet, times))
        yield Model(demand, [Depot(own.fleet) for own in sources], sources, (0, len(sources)))


def needs_of(instance: Given) -> dict[str, dict[str, Fraction]]:
    """A site needs its own demand, and all that the sites below it need."""
    above = {stop: area.depot for area in instance.areas for stop in area.stops}
    needs: dict[str, dict[str, Fraction]] = {site.id: {} for site in instance.sites}
    for site in instance.sites:
        name = site.id
        while name in above:
            for product, amount in site.demand.items():
                needs[name][product] = needs[name].get(product, ZERO) + as_typed(amount)
            name = above[name]
    return needs


def areas_of(instance: Given) -> Iterator[tuple[Given, list[Given], list[Fraction]]]:
    """Yield each area that has stops, with its stops and then its depot, and the stops' volumes."""
    by_id = {site.id: site for site in instance.sites}
    size = {product.id: as_typed(product.volume) for product in instance.products}
    volumes = {
        name: sum((size[product] * amount for product, amount in need.items()), ZERO)
        for name, need in needs_of(instance).items()
    }
    for area in instance.areas:
        if area.stops:
            sites = [by_id[name] for name in (*area.stops, area.depot)]
            yield area, sites, [volumes[name] for name in area.stops]


def _among(matrix: Matrix, nodes: Sequence[int]) -> Matrix:
    return [[matrix[a][b] if a != b else None for b in nodes] for a in nodes]


def _scaled(matrix: Matrix, rate: Fraction) -> Matrix:
    rows = _among(matrix, range(len(matrix)))
    if rate == 1:
        return rows
    return [[None if own is None else own * rate for own in row] for row in rows]


def _travel(
    instance: Given, sites: Sequence[Given], lengths: Matrix, customers: int, pace: float
) -> Matrix:
    """Return each arc's time, with the service at its tail if that is a customer."""
    if instance.travel_time is None:
        times = _scaled(lengths, as_typed(pace))
    else:
        times = _scaled(distances(instance.travel_time, sites), Fraction(1))
    for i, site in enumerate(sites[:customers]):
        if service := as_typed(site.service_time):
            times[i] = [None if time is None else time + service for time in times[i]]
    return times


def _times(travel: Matrix, earliest: list[Fraction], latest: list[Fraction | None]) -> Times | None:
    return None if all(limit is None for limit in latest) else Times(travel, earliest, latest)
