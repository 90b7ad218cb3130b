"""For each set of customers, every day of one vehicle that no other beats in cost and tardiness."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, inlined, kernel, record, step
from lrip_heuristics.fuzzy.data import Town, tardiness

MOST_CUSTOMERS = 15  # an order of stops takes four bits each
MOST_LABELS = 6_000_000
COST_NOISE, TARDINESS_NOISE = 1e-13, 1e-11  # what rounding can add to a sum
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
DAY = record(mask=np.int64, cost=np.float64, late=np.float64, order=np.int64, starts=np.int64)


class Outlook(NamedTuple):
    """What is of no interest, and the least that each set of customers adds."""

    stair_cost: Floats  # rising; from there on, this much tardiness or more is of no interest
    stair_late: Floats
    cost: Floats
    late: Floats
    load: Floats


@inlined
def is_hopeless(outlook: Outlook, served: int, cost: float, late: float) -> bool:
    left = len(outlook.cost) - 1 - served
    cost, low, high = (cost + outlook.cost[left]) * (1 + COST_NOISE), 0, len(outlook.stair_cost)
    while low < high:
        middle = (low + high) // 2
        if outlook.stair_cost[middle] <= cost:
            low = middle + 1
        else:
            high = middle
    return bool(
        low > 0
        and outlook.stair_late[low - 1] <= (late + outlook.late[left]) * (1 + TARDINESS_NOISE)
    )


class _Space(NamedTuple):
    labels: Records
    first: Ints  # of each set and last stop
    days: Records
    made: Ints  # labels and days
    way_home: Floats  # the least high time from arriving at each customer
    depot: int
    kind: int
    opening: float  # the least that the depot and its trunk vehicles cost
    closing: float  # the least that the last leg costs


def list_days(
    town: Town, outlook: Outlook, depot: int, kind: int, stopped: Callable[[], bool]
) -> Records | None:
    """Return None if there are too many, or if stopped."""
    count = len(town.demand)
    way_home = town.time[:count, count + depot, 2].copy()
    for _ in range(count):
        way_home = np.minimum(way_home, (town.time[:count, :count, 2] + way_home).min(axis=1))
    space = _Space(
        np.zeros(MOST_LABELS, LABEL),
        np.zeros(len(outlook.cost) * count + 1, np.int32),
        np.zeros(MOST_LABELS // 4, DAY),
        np.zeros(2, np.int32),
        way_home,
        depot,
        kind,
        float(town.depot_cost[depot] + town.trunk_cost[depot].min()),
        float(town.vehicles["rate"][kind] * town.length[:count, count + depot].min()),
    )
    for start in range(1, len(outlook.cost), _SLAB):
        if stopped() or not _label(
            town, outlook, space, start, min(start + _SLAB, len(outlook.cost))
        ):
            return None
    return space.days[: space.made[1]].copy()


def trips_of(day: Records) -> list[list[int]]:
    trips: list[list[int]] = []
    for place in reversed(range(int(day["mask"]).bit_count())):
        stop = int(day["order"]) >> 4 * place & 15
        if int(day["starts"]) >> stop & 1:
            trips.append([])
        trips[-1].append(stop)
    return trips


@kernel
def _label(town: Town, outlook: Outlook, space: _Space, start: int, end: int) -> bool:
    count, labels = len(town.demand), space.labels
    home, root = count + space.depot, labels[-1]
    root.cost = town.vehicles[space.kind].fixed
    for mask in range(start, end):
        first_day = space.made[1]
        for last in range(count):
            bucket, before = mask * count + last, mask ^ (1 << last)
            space.first[bucket] = space.made[0]
            if mask >> last & 1 and outlook.load[mask] <= town.depot_capacity[space.depot]:
                if before == 0:
                    _extend(town, outlook, space, root, home, bucket, False)
                for at in range(count):
                    for old in range(
                        space.first[before * count + at], space.first[before * count + at + 1]
                    ):
                        if space.made[0] + 4 >= len(labels):
                            return False
                        for reloads in range(1 + town.reloads):
                            _extend(town, outlook, space, labels[old], at, bucket, reloads == 1)
            for index in range(space.first[bucket], space.made[0]):
                if space.made[1] == len(space.days):
                    return False
                _close(town, outlook, space, labels[index], bucket, first_day)
        space.first[(mask + 1) * count] = space.made[0]
    return True


@inlined
def _extend(
    town: Town, outlook: Outlook, space: _Space, old: Records, at: int, bucket: int, reloads: bool
) -> None:
    count, vehicle, new = len(town.demand), town.vehicles[space.kind], space.labels[-2]
    mask, to, home = bucket // count, bucket % count, count + space.depot
    new.cost, new.load = old.cost, old.load + town.demand[to]
    new.low, new.likely, new.high = old.low, old.likely, old.high
    if reloads:
        new.cost, new.load = old.cost + vehicle.rate * town.length[at, home], town.demand[to]
        new.low += town.time[at, home, 0] + town.reload[space.depot, 0]
        new.likely += town.time[at, home, 1] + town.reload[space.depot, 1]
        new.high += town.time[at, home, 2] + town.reload[space.depot, 2]
        at = home
    new.cost += vehicle.rate * town.length[at, to]
    new.low, new.likely = new.low + town.time[at, to, 0], new.likely + town.time[at, to, 1]
    new.high += town.time[at, to, 2]
    if new.load > vehicle.capacity or new.high + space.way_home[to] > town.max_work_time:
        return
    new.late = old.late + tardiness(town, to, new.low, new.likely, new.high)
    if is_hopeless(outlook, mask, new.cost + space.opening + space.closing, new.late):
        return
    new.order, new.starts = old.order << 4 | to, old.starts | (1 << to if at == home else 0)
    labels, index = space.labels, space.first[bucket]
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
    town: Town, outlook: Outlook, space: _Space, label: Records, bucket: int, first_day: int
) -> None:
    count, days = len(town.demand), space.days
    mask, last, home = bucket // count, bucket % count, count + space.depot
    cost = label.cost + town.vehicles[space.kind].rate * town.length[last, home]
    if label.high + town.time[last, home, 2] > town.max_work_time:
        return
    if is_hopeless(outlook, mask, cost + space.opening, label.late):
        return
    index = first_day
    while index < space.made[1]:
        if days[index].cost <= cost and days[index].late <= label.late:
            return
        if cost <= days[index].cost and label.late <= days[index].late:
            space.made[1] -= 1
            days[index] = days[space.made[1]]
        else:
            index += 1
    day = days[space.made[1]]
    day.mask, day.cost, day.late, day.order, day.starts = (
        mask,
        cost,
        label.late,
        label.order,
        label.starts,
    )
    space.made[1] += 1
