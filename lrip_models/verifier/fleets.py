"""The vehicles of a depot or an area: how many there are, and what they hold."""

from fractions import Fraction
from typing import NamedTuple

from lrip_models.core.exact_distance import as_typed
from lrip_models.verifier.exact import at_most, widened
from lrip_models.verifier.keys import Given


class Vehicle(NamedTuple):
    """A type of vehicle of lrip, with what it takes over from the instance. None is no limit."""

    id: str | None
    capacity: float | None
    volume_capacity: float | None
    cost_per_distance: float
    time_per_distance: float
    dispatch_cost: float = 0
    most_routes: int | None = None
    depots: tuple[str, ...] | None = None

    def starts_at(self, depot: Given) -> bool:
        return self.most_routes != 0 and _allows(self.depots, depot.id)

    def may_call(self, customer: Given) -> bool:
        return _allows(customer.vehicle_types, self.id)

    def may_serve(self, customer: Given, depot: Given) -> bool:
        return self.may_call(customer) and _allows(customer.depots, depot.id)


class Fleet(NamedTuple):
    capacity: Fraction  # of a route
    supply: Fraction  # of all its routes together
    vehicles: int
    vehicle_capacity: Fraction  # which its depot's throughput does not limit


class Measure(NamedTuple):
    """What each visit takes up of a vehicle, apart from its demand."""

    name: str
    amounts: list[Fraction]  # by customer
    rooms: list[Fraction | None]  # by type of vehicle


def _allows(listed: tuple[str, ...] | None, name: str | None) -> bool:
    return listed is None or name in listed


def vehicle_types(instance: Given) -> list[Vehicle]:
    """An instance that lists none has one."""
    usual = (
        instance.vehicle_capacity,
        instance.volume_capacity,
        instance.cost_per_distance,
        instance.time_per_distance,
    )

    def completed(own: Given) -> Vehicle:
        given = own.capacity, own.volume_capacity, own.cost_per_distance, own.time_per_distance
        values = [b if a is None else a for a, b in zip(given, usual, strict=True)]
        return Vehicle._make([own.id, *values, own.dispatch_cost, own.count, own.depots])

    return list(map(completed, instance.vehicle_types or ())) or [Vehicle(None, *usual)]


def measures(instance: Given) -> list[Measure]:
    """Return the volume and the number of stops, as far as they limit any route."""
    types = vehicle_types(instance)
    volumes = [as_typed(customer.volume) for customer in instance.customers]
    stops = None if instance.max_stops is None else Fraction(instance.max_stops)
    both = (
        Measure("volume", volumes, [widened(own.volume_capacity) for own in types]),
        Measure("number of stops", [Fraction(1)] * len(volumes), [stops] * len(types)),
    )
    return [own for own in both if any(own.amounts) and any(own.rooms)]


def depot_fleet(instance: Given, depot: Given, total: Fraction) -> Fleet:
    """Take all of a depot's vehicles to be of the largest type."""
    capacities = [own.capacity for own in vehicle_types(instance)]
    largest = max(filter(None, capacities)) if all(capacities) else None
    return _fleet_at(instance, depot, largest, None, total)


def type_fleet(instance: Given, depot: Given, vehicle: Vehicle, total: Fraction) -> Fleet:
    count = vehicle.most_routes if vehicle.starts_at(depot) else 0
    return _fleet_at(instance, depot, vehicle.capacity, count, total)


def area_fleets(area: Given, demand: list[Fraction]) -> list[tuple[Given, Fleet]]:
    """Return each type of vehicle that the area has any of."""
    total = sum(demand, Fraction(0))
    vehicles = (vehicle for vehicle in area.fleet if vehicle.count != 0)
    return [(own, _fleet(own.capacity, fewest(len(demand), own.count), total)) for own in vehicles]


def fewest(*counts: int | None) -> int:
    return min(count for count in counts if count is not None)


def _fleet_at(
    instance: Given, depot: Given, capacity: float | None, count: int | None, total: Fraction
) -> Fleet:
    own = 0 if depot.status == "closed" else depot.vehicles
    fleet = _fleet(capacity, fewest(len(instance.customers), own, count), total)
    throughput = depot.throughput_capacity
    if throughput == 0:  # a capacity must be positive, and the largest does no harm
        given = [other.throughput_capacity for other in instance.depots]
        throughput = None if None in given else max(given) or None
    return fleet._replace(
        capacity=at_most(fleet.capacity, widened(throughput)),
        supply=at_most(fleet.supply, widened(depot.throughput_capacity)),
    )


def _fleet(capacity: float | None, vehicles: int, total: Fraction) -> Fleet:
    most_load = at_most(total or Fraction(1), widened(capacity))
    return Fleet(most_load, min(total, vehicles * most_load), vehicles, most_load)
