"""The types of vehicle, each with what it takes over from the instance."""

import math
from typing import NamedTuple, Protocol

from lrip_models.problems.lrip.entries import Customer, Depot, VehicleType


class FleetSettings(Protocol):
    """An instance, as far as it describes its vehicles."""

    vehicle_capacity: float | None
    volume_capacity: float | None
    cost_per_distance: float
    time_per_distance: float
    vehicle_types: tuple[VehicleType, ...] | None


class Vehicle(NamedTuple):
    """A limit that is not set is infinite. Without `vehicle_types`, the only type has no id."""

    id: str | None
    capacity: float
    volume_capacity: float
    cost_per_distance: float
    time_per_distance: float
    dispatch_cost: float = 0.0
    count: int | None = None  # type: ignore[assignment]
    depots: tuple[str, ...] | None = None

    def starts_at(self, depot: Depot) -> bool:
        return self.count != 0 and (self.depots is None or depot.id in self.depots)

    def may_call(self, customer: Customer) -> bool:
        return customer.vehicle_types is None or self.id in customer.vehicle_types


def fleet_of(instance: FleetSettings) -> list[Vehicle]:
    usual = Vehicle(
        None,
        instance.vehicle_capacity or math.inf,
        instance.volume_capacity or math.inf,
        instance.cost_per_distance,
        instance.time_per_distance,
    )

    def completed(own: VehicleType) -> Vehicle:
        given = {key: getattr(own, key) for key in Vehicle._fields}
        return usual._replace(**{key: value for key, value in given.items() if value is not None})

    return [usual] if instance.vehicle_types is None else [*map(completed, instance.vehicle_types)]


def vehicles_by_id(instance: FleetSettings) -> dict[str | None, Vehicle]:
    """A route that names no vehicle has the only type, if there is just one."""
    fleet = fleet_of(instance)
    return {vehicle.id: vehicle for vehicle in fleet} | ({None: fleet[0]} if not fleet[1:] else {})
