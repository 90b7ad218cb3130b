"""The instance file of the problem."""

import itertools
import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from lrip_models.core.distance import Distance
from lrip_models.core.schema import (
    Count,
    Instance,
    NonNegative,
    Number,
    Positive,
    Schema,
    Site,
    require_unique_ids,
)
from lrip_models.problems.planar.solution import PlanarSolution


class Location(Schema):
    """A point in the plane."""

    x: Number
    y: Number


class Customer(Site):
    """A customer, with its demand."""

    x: Number
    y: Number
    demand: Positive


class Vehicle(Schema):
    """An echelon's one type of vehicle."""

    capacity: Positive | None = None
    fixed_cost: NonNegative = 0


class PlanarInstance(Instance[PlanarSolution]):
    """A factory and customers, between which depots may lie anywhere.

    Attributes:
        problem: The problem's name.
        distance: How distances are measured, or their matrix.
        factory: Where the factory lies.
        depot_capacity: The most that one depot handles; None is no limit.
        depot_cost: The fixed cost of a depot.
        max_depots: The most depots; None is no limit.
        trunk: The vehicles from the factory to the depots.
        delivery: The vehicles from the depots to the customers.
        cost_per_distance: The cost of driving one unit of distance.
        customers: The customers.
        total_demand: Their demand.
        rate: The cost of a step of one in the coordinates.
    """

    problem: Literal["planar"] = "planar"
    distance: Distance = Distance()
    factory: Location
    depot_capacity: Positive | None = None
    depot_cost: NonNegative = 0
    max_depots: Count | None = None
    trunk: Vehicle = Vehicle()
    delivery: Vehicle = Vehicle()
    cost_per_distance: NonNegative = 1
    customers: Annotated[tuple[Customer, ...], Field(min_length=1)]

    @field_validator("distance", mode="before")
    @classmethod
    def _is_plain(cls, distance: object) -> object:
        """Refuse any distance but that of the plane, without rounding."""
        given = dict(distance) if isinstance(distance, dict | Distance) else {}
        if given.get("metric") == "matrix":
            raise ValueError("a depot may lie anywhere, so no matrix can hold its distances")
        if given.get("metric") == "haversine":
            raise ValueError(
                "haversine is refused: depots are placed by the geometry of a plane, not of a "
                "sphere; project the coordinates first"
            )
        if given.get("rounding", "none") != "none":
            raise ValueError(
                "rounding is refused: with it, placing a depot is no convex problem, and the "
                "bounds would be false"
            )
        return distance

    @model_validator(mode="after")
    def _ids_are_distinct(self) -> Self:
        require_unique_ids(customers=self.customers)
        return self

    @property
    def total_demand(self) -> float:
        return math.fsum(customer.demand for customer in self.customers)

    @property
    def rate(self) -> float:
        """The cost of a step of one in the coordinates."""
        return self.cost_per_distance * self.distance.scale

    def _places(self) -> list[Site]:
        """The factory has no id, so it gets one that no customer has."""
        taken = {customer.id for customer in self.customers}
        name = next(name for n in itertools.count() if (name := "factory" + "_" * n) not in taken)
        customers = (Site(id=c.id, x=c.x, y=c.y) for c in self.customers)
        return [Site(id=name, x=self.factory.x, y=self.factory.y), *customers]
