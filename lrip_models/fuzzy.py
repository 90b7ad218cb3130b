"""The classes that the instances and solutions of fuzzy are made of."""

from lrip_models.core.distance import Distance, Matrix
from lrip_models.core.schema import Factory
from lrip_models.problems.fuzzy.instance import Customer, Depot, FuzzyInstance, Vehicle
from lrip_models.problems.fuzzy.solution import FuzzySolution, Route, Trunk

__all__ = [
    "Customer",
    "Depot",
    "Distance",
    "Factory",
    "FuzzyInstance",
    "FuzzySolution",
    "Matrix",
    "Route",
    "Trunk",
    "Vehicle",
]
