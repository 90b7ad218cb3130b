"""The data of a routing problem with several depots. Sites are the customers, then the depots."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, Records, inlined, kernel, record

NEIGHBOURS = 100
LEAST_OVERLOAD = 1e-3  # in vehicles

# A depot with load D that orders for n periods at a time costs
# fixed + unit * D + ordering / n + holding * (n - 1) * D, and each of its routes costs dispatch.
# With customers of the variance V, its safety stock costs safety * sqrt(pooled + V) more.
DEPOT = record(
    fixed=np.float64,
    dispatch=np.float64,
    unit=np.float64,
    ordering=np.float64,
    holding=np.float64,
    storage=np.float64,
    capacity=np.float64,
    safety=np.float64,
    pooled=np.float64,  # the variance of its customers outside this network
)


WINDOW = record(earliest=np.float64, latest=np.float64)
DEPOT_RULE = record(vehicles=np.int32, kept=np.bool_)


class Rules(NamedTuple):
    """Planning rules. A kept depot counts as open even without a route."""

    travel: Floats  # from the start of one stop to the arrival at the next; empty if time is free
    reverse_travel: Floats
    windows: Records  # of each site; a depot's holds the departure and the latest return
    barred: Flags  # depots by customers; empty if there is no rule on depots at all
    depots: Records
    fewest_depots: int
    most_depots: int
    standing_cost: float  # the kept depots' fixed costs, which their own records leave out
    forbidden_cost: float  # stands for an arc that may not be driven; every solution costs less
    short_time: float  # between near customers


def no_rules(depots: int) -> Rules:
    own = np.zeros(depots, DEPOT_RULE)
    own["vehicles"] = np.iinfo(np.int32).max
    times = np.empty((0, 0))
    barred = np.empty((0, 0), np.bool_)
    return Rules(times, times, np.empty(0, WINDOW), barred, own, 0, depots, 0.0, np.inf, 1.0)


VEHICLE_TYPE = record(
    capacity=np.float64,
    volume=np.float64,
    dispatch=np.float64,
    rate=np.float64,  # the cost of a unit of length
    count=np.int32,
    pace=np.int32,  # its place among the matrices of times
)


class Fleet(NamedTuple):
    """Types of vehicle, and the limits on a route. One that is not set is infinite."""

    types: Records
    barred: Flags  # types by depots
    refused: Flags  # customers by types; empty if all accept all
    volume: Floats
    length: Floats  # from site to site
    travel: Floats  # as in the rules, for each pace; empty if time is free
    least_rate: float  # that of the network's costs
    most_stops: int
    longest: float
    shift: float
    # What makes an excess of each kind about as hard to mend as one of load.
    volume_as_load: float
    stop_as_load: float
    length_as_load: float


class Network(NamedTuple):
    """With a fleet, the rest is a relaxation: the cheapest rate, largest load and quickest pace."""

    cost: Floats  # cost[a, b] is the cost of driving from site a to site b
    reverse_cost: Floats  # its transpose, so that both directions are read along rows
    demand: Floats
    capacity: float
    depots: Records
    neighbours: Ints  # for each customer the nearest ones, itself first
    rules: Rules
    variance: Floats = np.empty(0)  # of each customer's demand; empty without safety stock
    fleet: Fleet | None = None  # without one, the compiled search has no trace of it


class Route(NamedTuple):
    source: int  # its depot, plus the number of depots times its type of vehicle
    stops: tuple[int, ...]


def depots_of(network: Network, routes: Sequence[Route]) -> list[int]:
    return [route.source % len(network.depots) for route in routes]


def build_network(cost: Floats, demand: Floats, capacity: float, depots: Records) -> Network:
    reverse = cost if np.array_equal(cost, cost.T) else np.ascontiguousarray(cost.T)
    neighbours = nearest_customers(cost, reverse, len(demand), NEIGHBOURS)
    return Network(cost, reverse, demand, capacity, depots, neighbours, no_rules(len(depots)))


def nearest_customers(cost: Floats, reverse: Floats, customers: int, count: int) -> Ints:
    """Rank by the cheaper of the two directions. Each customer comes first in its own row."""

    def rows(own: slice) -> Floats:
        return np.asarray(np.minimum(cost[own, :customers], reverse[own, :customers]))

    return nearest_in_rows(rows, customers, count)[0]


def nearest_in_rows(
    rows: Callable[[slice], Floats], customers: int, count: int
) -> tuple[Ints, Floats]:
    """Return each customer and its nearest ones, and their costs. `rows` makes a few at a time."""
    count = min(count, customers)
    nearest = np.empty((customers, count), np.int32)
    costs = np.empty((customers, count))
    height = max(1, 30_000 // customers)
    for first in range(0, customers, height):
        own = slice(first, min(first + height, customers))
        block = rows(own)
        np.fill_diagonal(block[:, own], -np.inf)
        chosen = np.argpartition(block, count - 1)[:, :count]
        order = np.argsort(np.take_along_axis(block, chosen, axis=1), kind="stable")
        nearest[own] = np.take_along_axis(chosen, order, axis=1)
        costs[own] = np.take_along_axis(block, nearest[own], axis=1)
    costs[:, 0] = 0.0
    return nearest, costs


@inlined
def overload(network: Network, load: float, capacity: float) -> float:
    """However slight an overload is, it counts for enough that a penalty can drive it out."""
    return max(load - capacity, LEAST_OVERLOAD * network.capacity) if load > capacity else 0.0


@inlined
def _stock_cost(depot: Records, load: float, multiple: float) -> float:
    """Return the cost of ordering and holding when each order covers so many periods."""
    return float(depot.ordering / multiple + depot.holding * (multiple - 1.0) * load)


@inlined
def eoq_multiple(depot: Records, load: float) -> float:
    """Return the cheapest order multiple that the storage allows for a positive load.

    Under this integer-ratio policy it is a whole number beside the economic order quantity (EOQ).
    """
    if depot.ordering == 0.0:
        return 1.0
    largest = float(np.floor(depot.storage / load)) + 1.0
    if depot.holding == 0.0:
        return largest
    low = max(1.0, float(np.floor(math.sqrt(depot.ordering / (depot.holding * load)))))
    if low >= largest:
        return largest
    return low if _stock_cost(depot, load, low) <= _stock_cost(depot, load, low + 1) else low + 1


@inlined
def load_cost(depot: Records, load: float) -> float:
    """Return what a load adds to a depot's fixed cost. It never falls as load rises."""
    if depot.ordering == 0.0 or load <= 0.0:
        return float(depot.unit * load)
    return float(depot.unit * load + _stock_cost(depot, load, eoq_multiple(depot, load)))


@inlined
def safety_cost(depot: Records, variance: float) -> float:
    """Return what customers of this variance add to the cost of a depot's safety stock."""
    return float(depot.safety * (math.sqrt(depot.pooled + variance) - math.sqrt(depot.pooled)))


@kernel
def eoq_multiples(depots: Records, depot: int, loads: Floats) -> Floats:
    """Return one depot's cheapest order multiple for each of these positive loads."""
    multiples = loads.copy()
    for i in range(len(loads)):
        multiples[i] = eoq_multiple(depots[depot], loads[i])
    return multiples
