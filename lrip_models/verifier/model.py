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
from lrip_models.verifier.exact import ROOM, ZERO, Matrix, distances, widened


class Fleet(NamedTuple):
    capacity: Fraction  # of a vehicle
    supply: Fraction  # of all its routes together
    vehicles: int


class Times(NamedTuple):
    travel: Matrix  # with the service at the tail
    earliest: list[Fraction]
    latest: list[Fraction | None]


@dataclass(frozen=True)
class Source:
    cost: Matrix
    capacity: Fraction  # of a vehicle
    supply: Fraction  # of all its routes together
    vehicles: int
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


def models_of(instance: Any) -> list[Model]:
    """Return independent parts, whose optima add up to no more than the instance's."""
    return [_lrip(instance)] if instance.problem == "lrip" else list(_areas(instance))


def depot_fleet(instance: Any, depot: Any, total: Fraction) -> Fleet:
    count = 0 if depot.status == "closed" else depot.vehicles
    fleet = _fleet(instance.vehicle_capacity, count, total, len(instance.customers))
    return fleet._replace(supply=_limit(depot.throughput_capacity, fleet.supply))


def area_fleets(area: Any, demand: list[Fraction]) -> list[tuple[Any, Fleet]]:
    """Return each type of vehicle that the area has any of."""
    total = sum(demand, ZERO)
    vehicles = (vehicle for vehicle in area.fleet if vehicle.count != 0)
    return [(own, _fleet(own.capacity, own.count, total, len(demand))) for own in vehicles]


def latest_return(instance: Any, depot: Any) -> Fraction | None:
    limits = [] if depot.latest is None else [as_typed(depot.latest)]
    if instance.max_route_duration is not None:
        limits.append(as_typed(depot.earliest) + as_typed(instance.max_route_duration))
    return ROOM * min(limits) if limits else None


def needs_of(instance: Any) -> dict[str, dict[str, Fraction]]:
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


def volumes_of(instance: Any) -> dict[str, Fraction]:
    size = {product.id: as_typed(product.volume) for product in instance.products}
    return {
        name: sum((size[product] * amount for product, amount in need.items()), ZERO)
        for name, need in needs_of(instance).items()
    }


def _fleet(capacity: float | None, count: int | None, total: Fraction, customers: int) -> Fleet:
    most_load = _limit(capacity, total or Fraction(1))
    vehicles = customers if count is None else min(count, customers)
    return Fleet(most_load, min(total, vehicles * most_load), vehicles)


def _limit(given: float | None, at_most: Fraction) -> Fraction:
    return at_most if given is None else min(ROOM * as_typed(given), at_most)


def _scaled(matrix: Matrix, rate: Fraction, nodes: Sequence[int]) -> Matrix:
    rows = [[matrix[a][b] if a != b else None for b in nodes] for a in nodes]
    if rate == 1:
        return rows
    return [[None if own is None else own * rate for own in row] for row in rows]


def _travel(instance: Any, sites: Sequence[Any], lengths: Matrix, customers: int) -> Matrix:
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


def _lrip(instance: Any) -> Model:
    """Make a source of every depot, even of a closed one, which has no vehicles."""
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

    def source(depot: Any, nodes: list[int]) -> Source:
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
    return Model(demand, sources, (instance.min_depots, most), periods * cheapest * total)


def _times(travel: Matrix, earliest: list[Fraction], latest: list[Fraction | None]) -> Times | None:
    return None if all(limit is None for limit in latest) else Times(travel, earliest, latest)


def _areas(instance: Any) -> Iterator[Model]:
    """Make a part of every area with stops, with a source for each type of vehicle."""
    by_id = {site.id: site for site in instance.sites}
    volumes = volumes_of(instance)
    for area in (area for area in instance.areas if area.stops):
        sites = [by_id[name] for name in (*area.stops, area.depot)]
        demand = [volumes[name] for name in area.stops]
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
