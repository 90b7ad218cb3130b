"""The classes that the instances and solutions of multilevel are made of."""

from lrip_models.core.distance import Distance, Matrix
from lrip_models.problems.multilevel.instance import (
    Area,
    MultilevelInstance,
    Product,
    Stop,
    Vehicle,
)
from lrip_models.problems.multilevel.solution import MultilevelSolution, Route

__all__ = [
    "Area",
    "Distance",
    "Matrix",
    "MultilevelInstance",
    "MultilevelSolution",
    "Product",
    "Route",
    "Stop",
    "Vehicle",
]
