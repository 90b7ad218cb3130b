"""The classes that the instances and solutions of lrip are made of."""

from lrip_models.core.distance import GappedDistance, GappedMatrix
from lrip_models.problems.lrip.entries import Customer, Depot, VehicleType
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.solution import LripSolution, Route

__all__ = [
    "Customer",
    "Depot",
    "GappedDistance",
    "GappedMatrix",
    "LripInstance",
    "LripSolution",
    "Route",
    "VehicleType",
]
