"""The data and the solutions. The factory is at 0, and a distance of one costs one.

A trunk route is one of the first echelon, from the factory to depots.
"""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Points
from lrip_heuristics.routing.savings import CLASSIC, savings_routes


class PlanarData(NamedTuple):
    points: Points
    demand: Floats
    vehicle_capacity: float  # each of the three is finite, and at most the next
    depot_capacity: float
    trunk_capacity: float
    vehicle_cost: float
    depot_cost: float
    trunk_cost: float
    max_depots: int


class Depot(NamedTuple):
    position: complex
    routes: tuple[tuple[int, ...], ...]

    @property
    def customers(self) -> list[int]:
        return [stop for route in self.routes for stop in route]


Trunk = tuple[Depot, ...]
Layout = list[Trunk]


def distances(points: Points) -> Floats:
    matrix = np.empty((len(points), len(points)))
    for start in range(0, len(points), 256):  # in batches, to need no complex matrix
        matrix[start : start + 256] = np.abs(points[start : start + 256, None] - points)
    return matrix


def loop_length(home: complex, stops: Iterable[complex]) -> float:
    return sum(abs(a - b) for a, b in itertools.pairwise([home, *stops, home]))


def depots_of(layout: Iterable[Trunk]) -> list[Depot]:
    return [depot for trunk in layout for depot in trunk]


def trunks_cost(data: PlanarData, layout: Sequence[Trunk]) -> float:
    return sum(data.trunk_cost + loop_length(0, (d.position for d in trunk)) for trunk in layout)


def cost_of(data: PlanarData, layout: Sequence[Trunk]) -> float:
    cost = trunks_cost(data, layout)
    for position, routes in depots_of(layout):
        cost += data.depot_cost + data.vehicle_cost * len(routes)
        cost += sum(loop_length(position, data.points[list(r)].tolist()) for r in routes)
    return cost


def loads_of(data: PlanarData, depots: Sequence[Depot]) -> Floats:
    return np.array([data.demand[depot.customers].sum() for depot in depots])


def with_trunks(
    data: PlanarData, depots: Sequence[Depot], weights: tuple[float, float, float] = CLASSIC
) -> Layout:
    """Route the trunk vehicles by savings."""
    cost = distances(np.array([*(depot.position for depot in depots), 0], np.complex128))
    routes = savings_routes(cost, loads_of(data, depots), data.trunk_capacity, weights)
    return [tuple(depots[index] for index in route) for route in routes]
