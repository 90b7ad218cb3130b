"""The instance file of the problem."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lrip_models.core.distance import Distance, Matrix
from lrip_models.core.schema import (
    Count,
    Id,
    Instance,
    NonNegative,
    Positive,
    Schema,
    Site,
    require_known,
    require_unique_ids,
)
from lrip_models.problems.crossdock.solution import CrossdockSolution

ByProduct = dict[Id, NonNegative]
Fees = dict[Id, dict[Id, ByProduct]]


def _without_nulls(limits: object) -> object:
    if isinstance(limits, dict):
        return {product: limit for product, limit in limits.items() if limit is not None}
    return {} if limits is None else limits


class Product(Schema):
    """A product, with the weight and volume of one unit."""

    id: Id
    weight: NonNegative = 0
    volume: NonNegative = 0


class Supplier(Site):
    """A supplier, with its supply by product."""

    supply: ByProduct = {}
    service_time: NonNegative = 0


class Dock(Site):
    """A candidate cross-dock, with its capacity by product."""

    fixed_cost: NonNegative = 0
    capacity: Annotated[ByProduct, BeforeValidator(_without_nulls)] = {}
    overflow_penalty: ByProduct = {}

    def room(self, product: str) -> float:
        return self.capacity.get(product, math.inf)


class Customer(Site):
    """A customer, with its demand by product and its time window."""

    demand: ByProduct = {}
    service_time: NonNegative = 0
    earliest: NonNegative = 0
    latest: NonNegative | None = None

    @model_validator(mode="after")
    def _window_is_open(self) -> Self:
        if self.latest is not None and self.latest < self.earliest:
            raise ValueError(f"latest, {self.latest:g}, is before earliest, {self.earliest:g}")
        return self


class Vehicle(Schema):
    """A type of vehicle."""

    id: Id
    count: Count | None = None
    max_weight: Positive | None = None
    max_volume: Positive | None = None
    fixed_cost: NonNegative = 0


class CrossdockInstance(Instance[CrossdockSolution]):
    """Suppliers, candidate docks and customers of several products.

    Attributes:
        problem: The problem's name.
        products: The products.
        suppliers: The suppliers.
        docks: The candidate docks.
        customers: The customers.
        budget: The limit on the docks' fixed costs; None is no limit.
        inbound_cost: Costs by supplier, dock and product.
        outbound_cost: Costs by dock, customer and product.
        cost_per_distance: The cost of driving one unit of distance.
        time_per_distance: The time for one unit of distance.
        distance: How distances are measured, or their matrix.
        travel_time: A matrix of times, in place of `time_per_distance`.
        arc_cost: A matrix of costs, in place of `cost_per_distance`.
        pickup_fleet: Each dock's types of vehicle for its suppliers.
        delivery_fleet: Each dock's types of vehicle for its customers.
    """

    problem: Literal["crossdock"] = "crossdock"
    products: Annotated[tuple[Product, ...], Field(min_length=1)]
    suppliers: Annotated[tuple[Supplier, ...], Field(min_length=1)]
    docks: Annotated[tuple[Dock, ...], Field(min_length=1)]
    customers: Annotated[tuple[Customer, ...], Field(min_length=1)]
    budget: NonNegative | None = None
    inbound_cost: Annotated[Fees, Field(title="supplier, dock, product, cost")] = {}
    outbound_cost: Annotated[Fees, Field(title="dock, customer, product, cost")] = {}
    cost_per_distance: NonNegative = 1
    time_per_distance: NonNegative = 1
    distance: Distance = Distance()
    travel_time: Matrix | None = None
    arc_cost: Matrix | None = None
    pickup_fleet: Annotated[tuple[Vehicle, ...], Field(min_length=1)]
    delivery_fleet: Annotated[tuple[Vehicle, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        """Refuse repeated or unknown ids, and gaps in the penalties, distances and costs."""
        require_unique_ids(suppliers=self.suppliers, docks=self.docks, customers=self.customers)
        for key in ("products", "pickup_fleet", "delivery_fleet"):
            require_unique_ids(**{key: getattr(self, key)})
        products = {product.id for product in self.products}
        sites = self.sites()
        for site in sites:
            for key in ("supply", "demand", "capacity", "overflow_penalty"):
                named = getattr(site, key, None) or ()
                require_known(named, products, f"the {key} of {site.id}", "a product")
        for dock in self.docks:
            for product in products:
                if dock.room(product) < math.inf and product not in dock.overflow_penalty:
                    raise ValueError(f"dock {dock.id} has a capacity for {product}, but no penalty")
        for key in ("travel_time", "arc_cost"):
            if matrix := getattr(self, key):
                matrix.require_covers(sites, key)
        if not (self.travel_time and self.arc_cost):
            self.distance.require_covers(sites)
        return self

    @model_validator(mode="after")
    def _fees_are_whole(self) -> Self:
        """A table may be left out. A gap in one would be read as a free link, so it is refused."""
        products = {product.id for product in self.products}
        for key, origins, ends in (
            ("inbound_cost", self.suppliers, self.docks),
            ("outbound_cost", self.docks, self.customers),
        ):
            fees = getattr(self, key)
            known = {end.id for end in ends}
            require_known(fees, {origin.id for origin in origins}, key, "a site of this kind")
            for origin in origins if fees else ():
                row = fees.get(origin.id, {})
                place = f"{key}.{origin.id}"
                require_known(row, known, place, "a site of this kind")
                for end in ends:
                    given = row.get(end.id, {})
                    require_known(given, products, f"{place}.{end.id}", "a product")
                    goods = getattr(origin, "supply", None) or getattr(end, "demand", {})
                    if lacking := [p for p, amount in goods.items() if amount and p not in given]:
                        raise ValueError(f"{place}.{end.id}: the cost of {lacking[0]} is missing")
        return self

    def sites(self) -> list[Customer | Supplier | Dock]:
        """List all sites.

        Returns:
            The customers, the suppliers and the docks.
        """
        return [*self.customers, *self.suppliers, *self.docks]

    def inbound(self, supplier: str, dock: str, product: str) -> float | None:
        """Look up `inbound_cost`.

        Args:
            supplier: A supplier's id.
            dock: A dock's id.
            product: A product's id.

        Returns:
            The cost, or None where the table has no such shipment.
        """
        if not self.inbound_cost:
            return 0.0
        return self.inbound_cost.get(supplier, {}).get(dock, {}).get(product)

    def outbound(self, dock: str, customer: str) -> float:
        """Look up `outbound_cost`.

        Args:
            dock: A dock's id.
            customer: A customer's id.

        Returns:
            The sum over all products.
        """
        return math.fsum(self.outbound_cost.get(dock, {}).get(customer, {}).values())

    def _places(self) -> list[Site]:
        return [*self.suppliers, *self.docks, *self.customers]
