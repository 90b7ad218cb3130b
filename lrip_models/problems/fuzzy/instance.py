"""The instance file of the problem."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from lrip_models.core.distance import Distance, Matrix
from lrip_models.core.schema import (
    CORNERS,
    Count,
    Factory,
    Id,
    Instance,
    NonNegative,
    Positive,
    Schema,
    Site,
    require_unique_ids,
)
from lrip_models.problems.fuzzy.solution import FuzzySolution


def _three(value: object) -> object:
    """One value stands for a crisp time."""
    if isinstance(value, dict):
        if set(value) != set(CORNERS):
            raise ValueError(
                f"needs low, likely and high, or one value, not {' and '.join(map(str, value))}"
            )
        return [value[corner] for corner in CORNERS]
    if not isinstance(value, list | tuple):
        return [value] * 3
    if len(value) != 3:
        raise ValueError(f"must be three values, low, likely and high, not {len(value)}")
    return value


def _in_order(triangle: tuple[float, float, float]) -> tuple[float, float, float]:
    if sorted(triangle) != list(triangle):
        shown = ", ".join(f"{value:.12g}" for value in triangle)
        raise ValueError(
            f"the triangle [{shown}] is out of order: it must be low <= likely <= high"
        )
    return triangle


Triangle = Annotated[
    tuple[NonNegative, NonNegative, NonNegative], BeforeValidator(_three), AfterValidator(_in_order)
]


class Depot(Site):
    """A candidate depot, with its capacity and the time to reload there."""

    fixed_cost: NonNegative = 0
    capacity: NonNegative | None = None
    reload_time: Triangle = (0, 0, 0)


class Customer(Site):
    """A customer, with its due time and the weight of its tardiness."""

    demand: Positive
    weight: NonNegative = 1
    service_time: Triangle = (0, 0, 0)
    due: Triangle | None = None


class Vehicle(Schema):
    """A type of vehicle."""

    id: Id
    count: Count | None = None
    capacity: Positive | None = None
    fixed_cost: NonNegative = 0
    cost_per_distance: NonNegative = 1


class FuzzyInstance(Instance[FuzzySolution]):
    """A factory, depots and customers, with times that are triangular fuzzy numbers.

    Attributes:
        problem: The problem's name.
        factory: The factory.
        distance: How distances are measured, or their matrix.
        time_per_distance: The time for one unit of distance.
        travel_time: Matrices of low, likely and high times, in place of `time_per_distance`.
        max_work_time: The limit on a vehicle's working time; None is no limit.
        reloads: Whether a vehicle may return to its depot for another trip.
        depots: The candidate depots.
        customers: The customers.
        trunk_fleet: The types of vehicle from the factory to the depots.
        delivery_fleet: The types of vehicle from the depots to the customers.
    """

    problem: Literal["fuzzy"] = "fuzzy"
    factory: Factory = Factory()
    distance: Distance = Distance()
    time_per_distance: Triangle = (1, 1, 1)
    travel_time: Annotated[tuple[Matrix, Matrix, Matrix], BeforeValidator(_three)] | None = None
    max_work_time: NonNegative | None = None
    reloads: Annotated[bool, Field(strict=True)] = True
    depots: Annotated[tuple[Depot, ...], Field(min_length=1)]
    customers: Annotated[tuple[Customer, ...], Field(min_length=1)]
    trunk_fleet: Annotated[tuple[Vehicle, ...], Field(min_length=1)]
    delivery_fleet: Annotated[tuple[Vehicle, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _sites_are_distinct_and_placed(self) -> Self:
        """Refuse repeated ids, sites without distances, and triangles that are out of order."""
        require_unique_ids(depots=self.depots, customers=self.customers)
        require_unique_ids(trunk_fleet=self.trunk_fleet)
        require_unique_ids(delivery_fleet=self.delivery_fleet)
        sites = [*self.depots, *self.customers]
        if self.distance.metric == "matrix":
            require_unique_ids(factory=[self.factory], sites=sites)
        self.distance.require_covers([self.factory, *sites])
        for corner, matrix in zip(CORNERS, self.travel_time or (), strict=False):
            matrix.require_covers(sites, f"travel_time.{corner}")
        measures = [matrix.measure() for matrix in self.travel_time or ()]
        for a in sites if measures else ():
            for b in (b for b in sites if b is not a):
                low, likely, high = (measure(a, b) for measure in measures)
                if not low <= likely <= high:
                    try:
                        _in_order((low, likely, high))
                    except ValueError as error:
                        raise ValueError(f"travel_time from {a.id} to {b.id}: {error}") from None
        return self

    def _places(self) -> list[Site]:
        return [self.factory, *self.depots, *self.customers]
