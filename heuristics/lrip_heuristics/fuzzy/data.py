"""The data and the solutions. Sites are the customers, then the depots."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, inlined, record

VEHICLE = record(count=np.int64, capacity=np.float64, fixed=np.float64, rate=np.float64)


class FuzzyData(NamedTuple):
    length: Floats
    time: Floats  # sites by sites by low, likely and high; with the service at a first customer
    reload: Floats  # depots by the three, as `due` is customers by them
    due: Floats
    weight: Floats
    demand: Floats
    depot_cost: Floats
    depot_capacity: Floats
    trunk_cost: Floats  # depots by types of trunk vehicle
    trunks: Records
    vehicles: Records
    max_work_time: float
    reloads: bool


class MultiTripRoute(NamedTuple):
    vehicle: int
    depot: int
    trips: list[list[int]]


class Schedule(NamedTuple):
    trunks: Ints  # depots by types
    routes: list[MultiTripRoute]


@inlined
def tardiness(data: FuzzyData, customer: int, low: float, likely: float, high: float) -> float:
    late = max(0.0, low - data.due[customer, 2]) + max(0.0, high - data.due[customer, 0])
    return float(data.weight[customer] * (late + 4 * max(0.0, likely - data.due[customer, 1])) / 6)
