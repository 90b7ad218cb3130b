"""The data and the solutions. Sites are the customers, then the suppliers, then the docks."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, record

PICKUP = 0
DELIVERY = 1
VEHICLE = record(
    side=np.int64, count=np.int64, weight=np.float64, volume=np.float64, fixed=np.float64
)


class CrossdockData(NamedTuple):
    cost: Floats
    time: Floats  # with the service at the first site
    earliest: Floats  # of all sites, as is the next
    latest: Floats
    weight: Floats  # of each product, as is the next
    volume: Floats
    demand: Floats  # customers by products
    supply: Floats  # by supplier and product: one table for all docks, or one for each
    inbound: Floats  # docks by suppliers by products
    idle_call: Floats  # docks by suppliers: the cost of being allowed to call for nothing
    outbound: Floats  # docks by customers; infinite where the dock may not serve
    dock_cost: Floats
    capacity: Floats  # docks by products, as is the next
    penalty: Floats
    budget: float
    vehicles: Records
    # The shares by which a vehicle's limits and a supply may be passed, to save a further split.
    load_tolerance: float
    supply_tolerance: float


class Tour(NamedTuple):
    dock: int
    vehicle: int
    sites: list[int]
    loads: Floats  # stops by products


class Routed(NamedTuple):
    owner: Ints  # each customer's dock
    tours: list[Tour]


def for_location(data: CrossdockData) -> CrossdockData:
    """Make routing free and unlimited, so that only the first stage has a cost."""
    room = 2 * float(data.demand.sum(axis=0) @ (data.weight + data.volume)) or 1.0
    fleet = np.array([(side, 1, room, room, 0.0) for side in (PICKUP, DELIVERY)], VEHICLE)
    free = np.zeros_like(data.cost)
    return data._replace(cost=free, latest=data.latest + np.inf, vehicles=fleet)


def for_plan(data: CrossdockData, owner: Ints, shipped: Floats, listed: Floats) -> CrossdockData:
    """Fix each customer's dock and each dock's shipments, so that only routing has a cost."""
    own = np.arange(len(data.dock_cost))[:, None] == owner
    return data._replace(
        supply=shipped,
        supply_tolerance=0.0,
        inbound=np.zeros_like(data.inbound),
        idle_call=np.where(listed, 0.0, np.inf),
        outbound=np.where(own, 0.0, np.inf),
        dock_cost=np.zeros_like(data.dock_cost),
        penalty=np.zeros_like(data.penalty),
    )
