"""The classes that the instances and solutions of planar are made of."""

from lrip_models.core.distance import Distance
from lrip_models.problems.planar.instance import Customer, Location, PlanarInstance, Vehicle
from lrip_models.problems.planar.solution import Depot, PlanarSolution, Route, TrunkRoute

__all__ = [
    "Customer",
    "Depot",
    "Distance",
    "Location",
    "PlanarInstance",
    "PlanarSolution",
    "Route",
    "TrunkRoute",
    "Vehicle",
]
