"""The instance file of the problem."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from lrip_models.core.distance import GappedDistance, GappedMatrix
from lrip_models.core.schema import (
    Count,
    Instance,
    NonNegative,
    Number,
    Positive,
    Site,
    optional,
    require_known,
    require_unique_ids,
)
from lrip_models.errors import some_of
from lrip_models.problems.lrip.entries import Customer, Depot, VehicleType
from lrip_models.problems.lrip.fleet import fleet_of
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.problems.lrip.splitting import require_distinct_parts, split_of

FORBIDDEN_ARCS = "null in a matrix"
ZERO_DEMAND = "a demand of 0"


def _is_a_service_level(level: float) -> float:
    if not 0.5 <= level < 1:
        hint = f'; write {level / 100:g} or "{level:g}%"' * (50 <= level < 100)
        raise ValueError(f"must be at least 0.5 and below 1, not {level:g}{hint}")
    return level


class LripInstance(Instance[LripSolution]):
    """Depots that hold stock, and customers that routes serve in every period.

    Attributes:
        problem: The problem's name.
        periods_per_year: How often a year the routes are driven.
        vehicle_capacity: The most that one route carries; None is no limit.
        cost_per_distance: The cost of driving one unit of distance.
        distance: How distances are measured, or their matrix.
        min_depots: The fewest depots in use.
        max_depots: The most depots in use; None is no limit.
        time_per_distance: The time for one unit of distance.
        travel_time: A matrix of times, in place of `time_per_distance`.
        max_route_duration: The longest that a route may take; None is no limit.
        volume_capacity: The most volume on one route; None is no limit.
        max_stops: The most stops on one route; None is no limit.
        max_route_length: The longest distance of one route; None is no limit.
        max_shift: The longest time from a vehicle's departure to its return; None is no limit.
        split_large_demands: Whether a customer that no vehicle can hold is served in parts.
        service_level: The chance that a depot does not run out during a lead time; None holds no
            safety stock.
        vehicle_types: The types of vehicle; None is one type, with the instance's values.
        depots: The candidate depots.
        customers: The customers.
        total_demand: Their demand in one period.
        limits_time: Whether any deadline or duration restricts the routes.
    """

    problem: Literal["lrip"] = "lrip"
    periods_per_year: Positive = 1
    vehicle_capacity: Positive | None = None
    cost_per_distance: NonNegative = 1
    distance: GappedDistance = GappedDistance()
    min_depots: Count = optional(0)
    max_depots: Count | None = optional()
    time_per_distance: NonNegative = optional(1)
    travel_time: GappedMatrix | None = optional()
    max_route_duration: NonNegative | None = optional()
    volume_capacity: Positive | None = optional()
    max_stops: Annotated[Count, Field(ge=1)] | None = optional()
    max_route_length: NonNegative | None = optional()
    max_shift: NonNegative | None = optional()
    split_large_demands: Annotated[bool, Field(strict=True)] = optional(False)
    service_level: Annotated[Number, AfterValidator(_is_a_service_level)] | None = optional()
    depots: Annotated[tuple[Depot, ...], Field(min_length=1)]
    customers: Annotated[tuple[Customer, ...], Field(min_length=1)]
    vehicle_types: Annotated[tuple[VehicleType, ...], Field(min_length=1)] | None = optional()
    _split: "tuple[dict[str, list[Customer]], LripInstance] | None" = None  # see parts.py

    @model_validator(mode="after")
    def _sites_are_distinct_and_placed(self) -> Self:
        require_unique_ids(depots=self.depots, customers=self.customers)
        self.distance.require_covers(self._places())
        if self.travel_time is not None:
            self.travel_time.require_covers(self._places(), "travel_time")
        depots = {depot.id for depot in self.depots}
        types = {vehicle.id for vehicle in self.vehicle_types or ()}
        for index, customer in enumerate(self.customers):
            place = f"customers[{index}] ({customer.id})"
            require_known(customer.depots or (), depots, f"{place}.depots", "a depot")
            accepted = customer.vehicle_types or ()
            require_known(accepted, types, f"{place}.vehicle_types", "a type of vehicle")
        return self

    @model_validator(mode="after")
    def _fleet_fits(self) -> Self:
        require_unique_ids(vehicle_types=self.vehicle_types or ())
        depots = {depot.id for depot in self.depots}
        for index, vehicle in enumerate(self.vehicle_types or ()):
            place = f"vehicle_types[{index}] ({vehicle.id})"
            require_known(vehicle.depots or (), depots, f"{place}.depots", "a depot")
            if vehicle.time_per_distance is not None and self.travel_time is not None:
                raise ValueError(
                    f"{place}.time_per_distance: the matrix travel_time gives the times of all "
                    "vehicles; leave out one of the two"
                )
        if self.split_large_demands:
            has_matrix = bool(self.distance.values or self.travel_time)
            require_distinct_parts(self.customers, self._places(), fleet_of(self), has_matrix)
        return self

    def model_copy(self, *, update: Mapping[str, object] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        copy._split = None
        return copy

    def due_back(self, depot: Depot) -> float:
        """Combine a depot's closing time with the limit on a route's duration.

        Args:
            depot: One of the depots.

        Returns:
            The time by which its vehicles must be back, which may be infinite.
        """
        duration = math.inf if self.max_route_duration is None else self.max_route_duration
        return min(depot.earliest + duration, math.inf if depot.latest is None else depot.latest)

    @property
    def limits_time(self) -> bool:
        sites: tuple[Depot | Customer, ...] = (*self.depots, *self.customers)
        durations = self.max_route_duration, self.max_shift
        return durations != (None, None) or any(site.latest is not None for site in sites)

    @property
    def total_demand(self) -> float:
        return math.fsum(customer.demand for customer in self.customers)

    def _has_forbidden_arcs(self) -> bool:
        return any(matrix and matrix.has_gaps for matrix in (self.distance, self.travel_time))

    def _needed_switches(self) -> dict[str, str]:
        if self.split_large_demands or not self.vehicle_types:
            return {}
        fleet = fleet_of(self)
        large = [customer.label for customer in self.customers if split_of(customer, fleet)[0] > 1]
        cause = f"no single vehicle can deliver all of the demand of {some_of(large)}"
        return {"split_large_demands": cause} if large else {}

    def _special_values(self) -> dict[str, Callable[[], bool]]:
        return {
            FORBIDDEN_ARCS: self._has_forbidden_arcs,
            ZERO_DEMAND: lambda: any(customer.demand == 0 for customer in self.customers),
        }

    def _places(self) -> list[Site]:
        return [*self.depots, *self.customers]
