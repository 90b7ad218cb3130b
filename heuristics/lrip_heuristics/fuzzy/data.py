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
    """Return the weighted graded mean of how far a fuzzy arrival passes the fuzzy due date."""
    late = max(0.0, low - data.due[customer, 2]) + max(0.0, high - data.due[customer, 0])
    return float(data.weight[customer] * (late + 4 * max(0.0, likely - data.due[customer, 1])) / 6)


def with_depots(data: FuzzyData, depots: Ints) -> FuzzyData:
    """Return the data with only these depots."""
    sites: Ints = np.append(np.arange(len(data.demand)), len(data.demand) + depots)
    return data._replace(
        length=data.length[np.ix_(sites, sites)],
        time=data.time[np.ix_(sites, sites)],
        reload=data.reload[depots],
        depot_cost=data.depot_cost[depots],
        depot_capacity=data.depot_capacity[depots],
        trunk_cost=data.trunk_cost[depots],
    )


def among_all_depots(data: FuzzyData, depots: Ints, schedule: Schedule) -> Schedule:
    """Take a schedule for `with_depots` back to the whole data."""
    trunks = np.zeros(data.trunk_cost.shape, np.int32)
    trunks[depots] = schedule.trunks
    return Schedule(trunks, [r._replace(depot=int(depots[r.depot])) for r in schedule.routes])
