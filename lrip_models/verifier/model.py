"""Both problems in one form: put each customer on one route of one source.

A source is a depot of lrip, or a type of vehicle in one area of multilevel. Nodes are the
customers, then the source's depot.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from lrip_models.core.exact_distance import as_typed
from lrip_models.verifier.exact import TOLERANCE_FACTOR, ZERO, Matrix, distances, widened

# An instance or a part of one. Its classes may not be imported here; keys.py lists what is read.
Given = Any


class Fleet(NamedTuple):
    capacity: Fraction  # of a route
    supply: Fraction  # of all its routes together
    vehicles: int
    vehicle_capacity: Fraction  # which its depot's throughput does not limit


class Times(NamedTuple):
    travel: Matrix  # with the service at the tail
    earliest: list[Fraction]
    latest: list[Fraction | None]


@dataclass(frozen=True)
class Source:
    cost: Matrix
    capacity: Fraction  # of a route
    supply: Fraction  # of all its routes together
    vehicles: int
    vehicle_capacity: Fraction  # which its depot's throughput does not limit
    times: Times | None
    always_open: bool = True  # otherwise it is open just if it has a route
    fixed: Fraction = ZERO
    dispatch: Fraction = ZERO
    unit: Fraction = ZERO  # for a unit of load, beyond what the cheapest source charges
    ordering: Fraction = ZERO  # with load D and multiple n: ordering / n + holding (n - 1) D
    holding: Fraction = ZERO
    storage: Fraction | None = None  # the most for (n - 1) D


@dataclass(frozen=True)
class Model:
    demand: list[Fraction]
    sources: list[Source]
    open_sources: tuple[int, int]  # the fewest and the most
    constant: Fraction = ZERO

    def dearest(self) -> Fraction:
        """No solution costs more than this, with its best order multiples."""
        total = self.constant
        for i in range(len(self.demand)):
            total += max((row[i] or ZERO for s in self.sources for row in s.cost), default=ZERO)
            total += max((s.dispatch + (s.cost[i][-1] or ZERO) for s in self.sources), default=ZERO)
            total += max((s.unit * self.demand[i] for s in self.sources), default=ZERO)
        return total + sum(source.fixed + source.ordering for source in self.sources)

    def cost_step(self) -> Fraction | None:
        """Return a number of which every solution's cost is a whole multiple, if there is one."""
        if any(source.ordering for source in self.sources):
            return None
        costs = [self.constant]
        for source in self.sources:
            costs += [source.fixed, source.dispatch, *(source.unit * own for own in self.demand)]
            costs += filter(None, (cost for row in source.cost for cost in row))
        return Fraction(1, math.lcm(*{cost.denominator for cost in costs}))


def depot_fleet(instance: Given, depot: Given, total: Fraction) -> Fleet:
    count = 0 if depot.status == "closed" else depot.vehicles
    fleet = _fleet(instance.vehicle_capacity, count, total, len(instance.customers))
    throughput = depot.throughput_capacity
    if throughput == 0:  # a capacity must be positive, and the largest does no harm
        given = [own.throughput_capacity for own in instance.depots]
        throughput = None if None in given else max(given) or None
    return fleet._replace(
        capacity=_limit(throughput, fleet.capacity),
        supply=_limit(depot.throughput_capacity, fleet.supply),
    )


def area_fleets(area: Given, demand: list[Fraction]) -> list[tuple[Given, Fleet]]:
    """Return each type of vehicle that the area has any of."""
    total = sum(demand, ZERO)
    vehicles = (vehicle for vehicle in area.fleet if vehicle.count != 0)
    return [(own, _fleet(own.capacity, own.count, total, len(demand))) for own in vehicles]


def latest_return(instance: Given, depot: Given) -> Fraction | None:
    limits = [] if depot.latest is None else [as_typed(depot.latest)]
    if instance.max_route_duration is not None:
        limits.append(as_typed(depot.earliest) + as_typed(instance.max_route_duration))
    return TOLERANCE_FACTOR * min(limits) if limits else None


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


def _fleet(capacity: float | None, count: int | None, total: Fraction, customers: int) -> Fleet:
    most_load = _limit(capacity, total or Fraction(1))
    vehicles = customers if count is None else min(count, customers)
    return Fleet(most_load, min(total, vehicles * most_load), vehicles, most_load)


def _limit(given: float | None, at_most: Fraction) -> Fraction:
    return at_most if given is None else min(TOLERANCE_FACTOR * as_typed(given), at_most)


def _scaled(matrix: Matrix, rate: Fraction, nodes: Sequence[int]) -> Matrix:
    rows = [[matrix[a][b] if a != b else None for b in nodes] for a in nodes]
    if rate == 1:
        return rows
    return [[None if own is None else own * rate for own in row] for row in rows]


def _travel(instance: Given, sites: Sequence[Given], lengths: Matrix, customers: int) -> Matrix:
    """Return each arc's time, with the service at its tail if that is a customer."""
    rate = as_typed(instance.time_per_distance)
    if instance.travel_time is not None:
        lengths = distances(instance.travel_time, sites)
        rate = Fraction(1)
    times = _scaled(lengths, rate, range(len(sites)))
    for i, site in enumerate(sites[:customers]):
        if service := as_typed(site.service_time):
            times[i] = [None if time is None else time + service for time in times[i]]
    return times


def lrip_parts(instance: Given) -> Iterator[Model]:
    """Make one part, with a source for every depot, even a closed one, which has no vehicles."""
    customers = instance.customers
    depots = instance.depots
    sites = [*customers, *depots]
    count = len(customers)
    periods = as_typed(instance.periods_per_year)
    demand = [as_typed(customer.demand) for customer in customers]
    total = sum(demand, ZERO)
    lengths = distances(instance.distance, sites)
    costs = _scaled(lengths, periods * as_typed(instance.cost_per_distance), range(len(sites)))
    travel = _travel(instance, sites, lengths, count)
    most = len(depots) if instance.max_depots is None else min(instance.max_depots, len(depots))
    cheapest = min(as_typed(depot.unit_cost) for depot in depots)

    def source(depot: Given, nodes: list[int]) -> Source:
        """Restate a depot, and bar arcs that lack a time or meet a customer it may not serve."""
        cost = _scaled(costs, Fraction(1), nodes)
        legs = _scaled(travel, Fraction(1), nodes)
        barred = {
            i for i, c in enumerate(customers) if c.depots is not None and depot.id not in c.depots
        }
        for a, b in itertools.product(range(count + 1), repeat=2):
            if legs[a][b] is None or a in barred or b in barred:
                cost[a][b] = None
        earliest = [as_typed(site.earliest) for site in (*customers, depot)]
        latest = [*(widened(c.latest) for c in customers), latest_return(instance, depot)]
        # To count a depot as open is no restriction, if that costs nothing and meets no limit.
        is_free = not (
            depot.fixed_cost or depot.order_cost or instance.min_depots or most < len(depots)
        )
        return Source(
            cost,
            *depot_fleet(instance, depot, total),
            _times(legs, earliest, latest),
            always_open=depot.status == "open" or is_free,
            fixed=as_typed(depot.fixed_cost),
            dispatch=periods * as_typed(depot.dispatch_cost),
            unit=periods * (as_typed(depot.unit_cost) - cheapest),
            ordering=periods * as_typed(depot.order_cost),
            holding=as_typed(depot.holding_cost) / 2,
            storage=widened(depot.storage_capacity),
        )

    sources = [source(depot, [*range(count), count + j]) for j, depot in enumerate(depots)]
    yield Model(demand, sources, (instance.min_depots, most), periods * cheapest * total)


def _times(travel: Matrix, earliest: list[Fraction], latest: list[Fraction | None]) -> Times | None:
    return None if all(limit is None for limit in latest) else Times(travel, earliest, latest)


def multilevel_parts(instance: Given) -> Iterator[Model]:
    """Make a part of every area with stops, with a source for each type of vehicle."""
    for area, sites, demand in areas_of(instance):
        lengths = distances(instance.distance, sites)
        travel = _travel(instance, sites, lengths, len(demand))
        latest = [*(widened(site.deadline) for site in sites[:-1]), None]
        sources = []
        for vehicle, fleet in area_fleets(area, demand):
            own_costs = vehicle.arc_cost and distances(vehicle.arc_cost, sites)
            rate = Fraction(1) if own_costs else as_typed(vehicle.cost_per_distance)
            cost = _scaled(own_costs or lengths, rate, range(len(sites)))
            times = _times(travel, [as_typed(vehicle.ready_time)] * len(sites), latest)
            sources.append(Source(cost, *fleet, times))
        yield Model(demand, sources, (0, len(sources)))
