"""The JSON format of the Schneider and Löffler set."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import model_validator

from lrip_models.core.data import Data
from lrip_models.core.parsing import parse
from lrip_models.core.schema import Name, NonNegative, Number, Positive, Schema, require_unique


class _Site(Schema):
    x: Number
    y: Number
    index: int | None = None


class _Customer(_Site):
    demand: Positive


class _Depot(_Site):
    capacity: NonNegative
    costs: NonNegative


class _File(Schema):
    name: Name | None = None
    # The same collection holds other sets in this layout, with other rules for distance.
    type: Literal["schneider"] = "schneider"
    customers: tuple[_Customer, ...]
    depots: tuple[_Depot, ...]
    vehicle_capacity: Positive
    vehicle_costs: NonNegative

    @model_validator(mode="after")
    def _indices_are_unique(self) -> Self:
        for key, sites in (("customers", self.customers), ("depots", self.depots)):
            indexed = [(s.index, f"{key}[{i}]") for i, s in enumerate(sites)]
            require_unique((str(index), place) for index, place in indexed if index is not None)
        return self


def recognises(data: Mapping[str, object]) -> bool:
    ours = "format" in data or "problem" in data
    return not ours and ("vehicle_costs" in data or data.get("type") == "schneider")


def translate(data: Mapping[str, object], source: str) -> Data:
    """Return an lrip instance of one period, with distances times 100 and rounded up."""
    file = parse(_File, data, source)
    return {
        "problem": "lrip",
        **({"name": file.name} if file.name else {}),
        "periods_per_year": 1,
        "vehicle_capacity": file.vehicle_capacity,
        "distance": {"scale": 100, "rounding": "ceil"},
        "depots": [
            {
                "id": f"D{index}",
                "x": depot.x,
                "y": depot.y,
                "fixed_cost": depot.costs,
                "dispatch_cost": file.vehicle_costs,
                "throughput_capacity": depot.capacity,
            }
            for index, depot in enumerate(file.depots, 1)
        ],
        "customers": [
            {"id": f"C{index}", "x": customer.x, "y": customer.y, "demand": customer.demand}
            for index, customer in enumerate(file.customers, 1)
        ],
    }
