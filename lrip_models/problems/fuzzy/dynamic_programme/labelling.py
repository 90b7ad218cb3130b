"""For each set of customers, the non-dominated multi-trip routes of one vehicle.

As in Held and Karp (1962), labels are filed by their set and their last stop. Among those, one
dominates another if it is no dearer, no more tardy, no fuller, and no later in all three times.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, inlined, kernel, record, step
from lrip_heuristics.fuzzy.data import FuzzyData, tardiness
from lrip_models.problems.fuzzy.dynamic_programme.completion import (
    CompletionBounds,
    is_pruned,
    shortest_times,
)

MOST_CUSTOMERS = 15  # an order of stops takes four bits each
MOST_LABELS = 6_000_000
_BATCH = 32

LABEL = record(
    cost=np.float64,
    late=np.float64,
    load=np.float64,
    low=np.float64,
    likely=np.float64,
    high=np.float64,
    order=np.int64,  # the stops, the last in the lowest bits
    starts=np.int64,  # the customers that start a trip
)
ROUTE = record(mask=np.int64, cost=np.float64, late=np.float64, order=np.int64, starts=np.int64)


class _Labelling(NamedTuple):
    labels: Records
    first: Ints  # of each set and last stop
    routes: Records
    made: Ints  # labels and routes
    way_home: Floats  # the least high time from arriving at each customer
    depot: int
    kind: int
    opening: float  # the least that the depot and its trunk vehicles cost
    closing: float  # the least that the last leg costs


def list_routes(
    data: FuzzyData, bounds: CompletionBounds, depot: int, kind: int, stopped: Callable[[], bool]
) -> Records | None:
    """Return None if there are too many, or if stopped."""
    count = len(data.demand)
    way_home = shortest_times(data.time[:count, count + depot, 2], data.time[:count, :count, 2].T)
    labelling = _Labelling(
        np.zeros(MOST_LABELS, LABEL),
        np.zeros(len(bounds.cost) * count + 1, np.int32),
        np.zeros(MOST_LABELS // 4, ROUTE),
        np.zeros(2, np.int32),
        way_home,
        depot,
        kind,
        float(data.depot_cost[depot] + data.trunk_cost[depot].min()),
        float(data.vehicles["rate"][kind] * data.length[:count, count + depot].min()),
    )
    for start in range(1, len(bounds.cost), _BATCH):
        end = min(start + _BATCH, len(bounds.cost))
        if stopped() or not _label(data, bounds, labelling, start, end):
            return None
    return labelling.routes[: labelling.made[1]].copy()


def trips_of(route: Records) -> list[list[int]]:
    trips: list[list[int]] = []
    for place in reversed(range(int(route["mask"]).bit_count())):
        stop = int(route["order"]) >> 4 * place & 15
        if int(route["starts"]) >> stop & 1:
            trips.append([])
        trips[-1].append(stop)
    return trips


@kernel
def _label(
    data: FuzzyData, bounds: CompletionBounds, labelling: _Labelling, start: int, end: int
) -> bool:
    """Make the labels and routes of the sets from start to end. Return False if out of room."""
    count = len(data.demand)
    labels = labelling.labels
    home = count + labelling.depot
    root = labels[-1]
    root.cost = data.vehicles[labelling.kind].fixed
    for mask in range(start, end):
        first_route = labelling.made[1]
        for last in range(count):
            bucket = mask * count + last
            before = mask ^ (1 << last)
            labelling.first[bucket] = labelling.made[0]
            if mask >> last & 1 and bounds.load[mask] <= data.depot_capacity[labelling.depot]:
                if before == 0:
                    _extend(data, bounds, labelling, root, home, bucket, False)
                for at in range(count):
                    origin = before * count + at
                    for old in range(labelling.first[origin], labelling.first[origin + 1]):
                        if labelling.made[0] + 4 >= len(labels):
                            return False
                        for reloads in range(1 + data.reloads):
                            _extend(data, bounds, labelling, labels[old], at, bucket, reloads == 1)
            for index in range(labelling.first[bucket], labelling.made[0]):
                if labelling.made[1] == len(labelling.routes):
                    return False
                _close(data, bounds, labelling, labels[index], bucket, first_route)
        labelling.first[(mask + 1) * count] = labelling.made[0]
    return True


@inlined
def _extend(
    data: FuzzyData,
    bounds: CompletionBounds,
    labelling: _Labelling,
    old: Records,
    at: int,
    bucket: int,
    reloads: bool,
) -> None:
    """Extend a label to the bucket's last stop, and keep it if feasible and not dominated."""
    count = len(data.demand)
    vehicle = data.vehicles[labelling.kind]
    new = labelling.labels[-2]
    mask, to = bucket // count, bucket % count
    home = count + labelling.depot
    new.cost = old.cost
    new.load = old.load + data.demand[to]
    new.low = old.low
    new.likely = old.likely
    new.high = old.high
    if reloads:
        new.cost = old.cost + vehicle.rate * data.length[at, home]
        new.load = data.demand[to]
        new.low += data.time[at, home, 0] + data.reload[labelling.depot, 0]
        new.likely += data.time[at, home, 1] + data.reload[labelling.depot, 1]
        new.high += data.time[at, home, 2] + data.reload[labelling.depot, 2]
        at = home
    new.cost += vehicle.rate * data.length[at, to]
    new.low += data.time[at, to, 0]
    new.likely += data.time[at, to, 1]
    new.high += data.time[at, to, 2]
    if new.load > vehicle.capacity or new.high + labelling.way_home[to] > data.max_work_time:
        return
    new.late = old.late + tardiness(data, to, new.low, new.likely, new.high)
    if is_pruned(bounds, mask, new.cost + labelling.opening + labelling.closing, new.late):
        return
    new.order = old.order << 4 | to
    new.starts = old.starts | (1 << to if at == home else 0)
    labels = labelling.labels
    index = labelling.first[bucket]
    while index < labelling.made[0]:
        if _no_worse(labels[index], new):
            return
        if _no_worse(new, labels[index]):
            labelling.made[0] -= 1
            labels[index] = labels[labelling.made[0]]
        else:
            index += 1
    labels[labelling.made[0]] = new
    labelling.made[0] += 1


@inlined
def _no_worse(a: Records, b: Records) -> bool:
    """Say whether label a dominates label b, or equals it."""
    return bool(
        (a.cost <= b.cost)
        & (a.late <= b.late)
        & (a.load <= b.load)
        & (a.low <= b.low)
        & (a.likely <= b.likely)
        & (a.high <= b.high)
    )


@step
def _close(
    data: FuzzyData,
    bounds: CompletionBounds,
    labelling: _Labelling,
    label: Records,
    bucket: int,
    first_route: int,
) -> None:
    """Drive a label back to the depot, and keep the route unless one of its set dominates it."""
    count = len(data.demand)
    routes = labelling.routes
    mask, last = bucket // count, bucket % count
    home = count + labelling.depot
    cost = label.cost + data.vehicles[labelling.kind].rate * data.length[last, home]
    if label.high + data.time[last, home, 2] > data.max_work_time:
        return
    if is_pruned(bounds, mask, cost + labelling.opening, label.late):
        return
    index = first_route
    while index < labelling.made[1]:
        if routes[index].cost <= cost and routes[index].late <= label.late:
            return
        if cost <= routes[index].cost and label.late <= routes[index].late:
            labelling.made[1] -= 1
            routes[index] = routes[labelling.made[1]]
        else:
            index += 1
    route = routes[labelling.made[1]]
    route.mask = mask
    route.cost = cost
    route.late = label.late
    route.order = label.order
    route.starts = label.starts
    labelling.made[1] += 1
