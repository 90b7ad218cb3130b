"""The classes that the instances and solutions of crossdock are made of."""

from lrip_models.core.distance import Distance, Matrix
from lrip_models.problems.crossdock.instance import (
    CrossdockInstance,
    Customer,
    Dock,
    Product,
    Supplier,
    Vehicle,
)
from lrip_models.problems.crossdock.solution import Call, CrossdockSolution, Route, Shipment

__all__ = [
    "Call",
    "CrossdockInstance",
    "CrossdockSolution",
    "Customer",
    "Distance",
    "Dock",
    "Matrix",
    "Product",
    "Route",
    "Shipment",
    "Supplier",
    "Vehicle",
]
