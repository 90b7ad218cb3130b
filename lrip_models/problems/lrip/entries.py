"""The entries of an instance's lists: depots, customers and types of vehicle."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from lrip_models.core.schema import (
    Count,
    Id,
    InOneCell,
    NonNegative,
    Positive,
    Schema,
    Site,
    optional,
)


class Depot(Site):
    """A candidate depot, with its costs and limits."""

    fixed_cost: NonNegative = 0
    dispatch_cost: NonNegative = 0
    order_cost: NonNegative = 0
    holding_cost: NonNegative = 0
    unit_cost: NonNegative = 0
    storage_capacity: NonNegative | None = None
    throughput_capacity: NonNegative | None = None
    status: Literal["candidate", "current", "open", "closed"] = optional("candidate")
    vehicles: Count | None = optional()
    earliest: NonNegative = optional(0)
    latest: NonNegative | None = optional()
    lead_time: NonNegative = optional(1)
    # "current" marks today's depots, and binds nothing.
    _like_the_default: ClassVar[dict[str, object]] = {"status": "current"}

    @property
    def is_free_to_choose(self) -> bool:
        return self.status in ("candidate", "current")

    @property
    def can_serve(self) -> bool:
        return self.status != "closed" and self.vehicles != 0

    @model_validator(mode="after")
    def _has_a_best_order(self) -> Self:
        if self.order_cost > 0 and self.holding_cost == 0 and self.storage_capacity is None:
            raise ValueError(
                "with an order_cost but no holding_cost and no storage_capacity, a larger order "
                "is always cheaper; give one of the two"
            )
        return self


class Customer(Site):
    """A customer, with its demand for one period."""

    demand: NonNegative
    service_time: NonNegative = optional(0)
    earliest: NonNegative = optional(0)
    latest: NonNegative | None = optional()
    depots: Annotated[tuple[Id, ...] | None, InOneCell] = optional()
    demand_sd: NonNegative = optional(0)
    volume: NonNegative = optional(0)
    vehicle_types: Annotated[tuple[Id, ...] | None, InOneCell] = optional()

    def accepts(self, depot: Depot) -> bool:
        return self.depots is None or depot.id in self.depots


class VehicleType(Schema):
    """A type of vehicle. A capacity, cost per distance or pace of None is the instance's."""

    id: Id
    capacity: Positive | None = optional()
    volume_capacity: Positive | None = optional()
    cost_per_distance: NonNegative | None = optional()
    time_per_distance: NonNegative | None = optional()
    dispatch_cost: NonNegative = optional(0)
    count: Count | None = optional()
    depots: Annotated[tuple[Id, ...] | None, InOneCell] = optional()
