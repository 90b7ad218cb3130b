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
    is_hopeless,
    shortest_times,
)

MOST_CUSTOMERS = 15  # an order of stops takes four bits each
MOST_LABELS = 6_000_000
_SLAB = 32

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


class _Space(NamedTuple):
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
    space = _Space(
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
    for start in range(1, len(bounds.cost), _SLAB):
        end = min(start + _SLAB, len(bounds.cost))
        if stopped() or not _label(data, bounds, space, start, end):
            return None
    return space.routes[: space.made[1]].copy()


def trips_of(route: Records) -> list[list[int]]:
    trips: list[list[int]] = []
    for place in reversed(range(int(route["mask"]).bit_count())):
        stop = int(route["order"]) >> 4 * place & 15
        if int(route["starts"]) >> stop & 1:
            trips.append([])
        trips[-1].append(stop)
    return trips


@kernel
def _label(data: FuzzyData, bounds: CompletionBounds, space: _Space, start: int, end: int) -> bool:
    count = len(data.demand)
    labels = space.labels
    home = count + space.depot
    root = labels[-1]
    root.cost = data.vehicles[space.kind].fixed
    for mask in range(start, end):
        first_route = space.made[1]
        for last in range(count):
            bucket = mask * count + last
            before = mask ^ (1 << last)
            space.first[bucket] = space.made[0]
            if mask >> last & 1 and bounds.load[mask] <= data.depot_capacity[space.depot]:
                if before == 0:
                    _extend(data, bounds, space, root, home, bucket, False)
                for at in range(count):
                    origin = before * count + at
                    for old in range(space.first[origin], space.first[origin + 1]):
                        if space.made[0] + 4 >= len(labels):
                            return False
                        for reloads in range(1 + data.reloads):
                            _extend(data, bounds, space, labels[old], at, bucket, reloads == 1)
            for index in range(space.first[bucket], space.made[0]):
                if space.made[1] == len(space.routes):
                    return False
                _close(data, bounds, space, labels[index], bucket, first_route)
        space.first[(mask + 1) * count] = space.made[0]
    return True


@inlined
def _extend(
    data: FuzzyData,
    bounds: CompletionBounds,
    space: _Space,
    old: Records,
    at: int,
    bucket: int,
    reloads: bool,
) -> None:
    count = len(data.demand)
    vehicle = data.vehicles[space.kind]
    new = space.labels[-2]
    mask, to = bucket // count, bucket % count
    home = count + space.depot
    new.cost = old.cost
    new.load = old.load + data.demand[to]
    new.low = old.low
    new.likely = old.likely
    new.high = old.high
    if reloads:
        new.cost = old.cost + vehicle.rate * data.length[at, home]
        new.load = data.demand[to]
        new.low += data.time[at, home, 0] + data.reload[space.depot, 0]
        new.likely += data.time[at, home, 1] + data.reload[space.depot, 1]
        new.high += data.time[at, home, 2] + data.reload[space.depot, 2]
        at = home
    new.cost += vehicle.rate * data.length[at, to]
    new.low += data.time[at, to, 0]
    new.likely += data.time[at, to, 1]
    new.high += data.time[at, to, 2]
    if new.load > vehicle.capacity or new.high + space.way_home[to] > data.max_work_time:
        return
    new.late = old.late + tardiness(data, to, new.low, new.likely, new.high)
    if is_hopeless(bounds, mask, new.cost + space.opening + space.closing, new.late):
        return
    new.order = old.order << 4 | to
    new.starts = old.starts | (1 << to if at == home else 0)
    labels = space.labels
    index = space.first[bucket]
    while index < space.made[0]:
        if _no_worse(labels[index], new):
            return
        if _no_worse(new, labels[index]):
            space.made[0] -= 1
            labels[index] = labels[space.made[0]]
        else:
            index += 1
    labels[space.made[0]] = new
    space.made[0] += 1


@inlined
def _no_worse(a: Records, b: Records) -> bool:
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
    space: _Space,
    label: Records,
    bucket: int,
    first_route: int,
) -> None:
    count = len(data.demand)
    routes = space.routes
    mask, last = bucket // count, bucket % count
    home = count + space.depot
    cost = label.cost + data.vehicles[space.kind].rate * data.length[last, home]
    if label.high + data.time[last, home, 2] > data.max_work_time:
        return
    if is_hopeless(bounds, mask, cost + space.opening, label.late):
        return
    index = first_route
    while index < space.made[1]:
        if routes[index].cost <= cost and routes[index].late <= label.late:
            return
        if cost <= routes[index].cost and label.late <= routes[index].late:
            space.made[1] -= 1
            routes[index] = routes[space.made[1]]
        else:
            index += 1
    route = routes[space.made[1]]
    route.mask = mask
    route.cost = cost
    route.late = label.late
    route.order = label.order
    route.starts = label.starts
    space.made[1] += 1
