"""The multi-trip route of least reduced cost, by labelling, for one depot and type of vehicle.

A trip is an ng-route. It forgets the trips before it: the master's rows see to repeated visits.
Legs obey the triangle inequality here, so a stop or a trip that earns nothing can be left out.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, inlined, kernel, record, step
from lrip_heuristics.fuzzy.data import FuzzyData, tardiness
from lrip_models.branch_cut_price.pricing.graph import Memory
from lrip_models.dantzig_wolfe.paths import (
    MOST_COMPARISONS,
    MOST_LABELS,
    best_routes,
    label_keeper,
    lower_to,
    remembered,
    remembers,
)

UNITS = 32  # of a vehicle's capacity, in the completion bounds
PROMISING = 16  # a quick round tries only so many customers
LABEL = record(
    **dict.fromkeys(("cost", "load", "low", "likely", "high", "ceiling"), np.float64),
    **dict.fromkeys(("node", "visited", "parent", "next", "alive"), np.int32),
)


class Task(NamedTuple):
    depot: int
    vehicle: int
    start: Floats  # the three clocks
    start_cost: float
    horizon: float  # the likely time from which no further trip may begin
    prize: Floats  # for each visit
    tardiness_price: float
    time_price: float  # of the high time
    exact: bool


class Legs(NamedTuple):
    """Among the customers that are worth a visit; the depot comes after them."""

    sites: Ints
    cost: Floats  # less the prize at the head
    completion: Floats  # by the units of room that are left, and by site


@kernel
def cheapest_routes(data: FuzzyData, memory: Memory, task: Task, count: int) -> tuple[Ints, float]:
    """Return routes below zero, with the depot between trips, and a bound on every route's cost."""
    legs = _legs(data, task)
    customers = len(data.demand)
    most = MOST_LABELS if task.exact else MOST_LABELS // 200
    labels = np.empty(most + customers + 2, LABEL)
    value = np.zeros(customers)  # by the last customer
    last = np.zeros(customers, np.int32)
    lists = np.full(len(legs.sites), -1, np.int32)
    counts = np.ones(2, np.int32)
    root = labels[0]
    root.cost = task.start_cost
    root.load = 0.0
    root.node = len(lists) - 1
    root.visited = 0
    root.low = task.start[0]
    root.likely = task.start[1]
    root.high = task.start[2]
    root.ceiling = max(task.start_cost, 0.0)
    root.alive = 1
    at = 0
    while at < counts[0] < most and counts[1] < MOST_COMPARISONS:
        if labels[at].alive:
            _extend(data, memory, task, legs, labels, lists, counts, at)
            if labels[at].node < len(lists) - 1:
                _return(data, task, legs, labels, lists, counts, at, value, last)
        at += 1
    complete = task.exact and at == counts[0]
    return best_routes(
        labels, legs.sites, value, last, count, _cheapest_single(data, task), complete
    )


@inlined
def _leg_cost(data: FuzzyData, task: Task, a: int, b: int) -> float:
    """Return what a leg's length costs, plus the price of the work time that it takes."""
    rate = data.vehicles[task.vehicle].rate
    return float(rate * data.length[a, b] + task.time_price * data.time[a, b, 2])


@inlined
def _first_lateness(data: FuzzyData, task: Task, customer: int) -> float:
    """Return the price of a customer's tardiness if it comes first; infinite if it cannot."""
    home = len(data.demand) + task.depot
    low = task.start[0] + data.time[home, customer, 0]
    likely = task.start[1] + data.time[home, customer, 1]
    high = task.start[2] + data.time[home, customer, 2]
    too_heavy = data.demand[customer] > data.vehicles[task.vehicle].capacity
    if too_heavy or high + data.time[customer, home, 2] > data.max_work_time:
        return np.inf
    return task.tardiness_price * tardiness(data, customer, low, likely, high)


@step
def _cheapest_single(data: FuzzyData, task: Task) -> tuple[int, float]:
    """A vehicle may be worth having even if its one customer earns nothing."""
    home = len(data.demand) + task.depot
    best = 0
    least = np.inf
    for customer in range(len(data.demand)):
        cost = _leg_cost(data, task, home, customer) + _leg_cost(data, task, customer, home)
        cost += task.start_cost + _first_lateness(data, task, customer) - task.prize[customer]
        if cost < least:
            best, least = customer, cost
    return best, least


@kernel
def _legs(data: FuzzyData, task: Task) -> Legs:
    """The completion bound is the best rest of a trip that may repeat customers (q-routes)."""
    customers = len(data.demand)
    sites = np.empty(customers + 1, np.int32)
    lateness = np.empty(customers)
    count = 0
    for customer in range(customers):
        sites[count] = customer
        lateness[count] = _first_lateness(data, task, customer)
        count += lateness[count] < task.prize[customer]
    if not task.exact and count > PROMISING:
        home = customers + task.depot
        gain = np.empty(count)
        for place in range(count):
            site = sites[place]
            share = data.demand[site] / data.vehicles[task.vehicle].capacity
            haul = 2 * share * _leg_cost(data, task, home, site)
            gain[place] = task.prize[site] - lateness[place] - haul
        best = np.argsort(-gain)[:PROMISING]
        count = PROMISING
        for place, (site, late) in enumerate(zip(sites[best], lateness[best])):  # noqa: B905
            sites[place] = site
            lateness[place] = late
    sites[count] = customers + task.depot
    cost = np.empty((count + 1, count + 1))
    into = np.empty((count, count))
    for a in range(count + 1):
        for b in range(count + 1):
            prize = task.prize[sites[b]] if b < count else 0.0
            cost[a, b] = _leg_cost(data, task, sites[a], sites[b]) - prize if a != b else np.inf
            if a < count and b < count:
                into[b, a] = cost[a, b] + lateness[b]
    units = np.empty(count, np.int64)
    slight = 0.0
    for b in range(count):
        units[b] = int(data.demand[sites[b]] / data.vehicles[task.vehicle].capacity * UNITS)
        slight += 0.0 if units[b] else task.prize[sites[b]]  # credited, and not visited
    completion = np.empty((UNITS + 1, count))
    for room in range(UNITS + 1):
        for a in range(count):
            completion[room, a] = cost[a, count] - slight
        for b in range(count):
            if 0 < units[b] <= room:
                lower_to(completion[room], completion[room - units[b], b], into[b])
    return Legs(sites[: count + 1], cost, completion)


@step
def _extend(
    data: FuzzyData,
    memory: Memory,
    task: Task,
    legs: Legs,
    labels: Records,
    lists: Ints,
    counts: Ints,
    at: int,
) -> None:
    """Go on to each customer with whom the trip can still end below the label's ceiling."""
    old = labels[at]
    home = legs.sites[-1]
    capacity = data.vehicles[task.vehicle].capacity
    here = legs.sites[old.node]
    for node in range(len(legs.sites) - 1):
        site = legs.sites[node]
        load = old.load + data.demand[site]
        if load > capacity:
            continue
        cost = old.cost + legs.cost[old.node, node]
        rest = legs.completion[min(UNITS, int((1 - load / capacity) * UNITS + 1e-6)), node]
        if cost + rest >= old.ceiling:
            continue
        if here != home and remembers(memory, old.visited, here, site):
            continue
        low = old.low + data.time[here, site, 0]
        likely = old.likely + data.time[here, site, 1]
        high = old.high + data.time[here, site, 2]
        late = task.tardiness_price * tardiness(data, site, low, likely, high)
        ceiling = old.ceiling if likely < task.horizon else 0.0  # the last trip must end below zero
        if late >= task.prize[site] or cost + late + rest >= min(old.ceiling, ceiling):
            continue
        if high + data.time[site, home, 2] <= data.max_work_time:
            new = labels[counts[0]]
            new.cost = cost + late
            new.load = load
            new.ceiling = old.ceiling
            new.low = low
            new.likely = likely
            new.high = high
            new.node = node
            new.parent = at
            new.visited = remembered(memory, old.visited, here, site)
            _keep_unless_dominated(task, labels, lists, counts)


@step
def _return(
    data: FuzzyData,
    task: Task,
    legs: Legs,
    labels: Records,
    lists: Ints,
    counts: Ints,
    at: int,
    value: Floats,
    last: Ints,
) -> None:
    """End the route, and reload for another trip."""
    old = labels[at]
    depot = len(legs.sites) - 1
    here = legs.sites[old.node]
    home = legs.sites[depot]
    cost = old.cost + legs.cost[old.node, depot]
    if cost < value[here]:
        value[here] = cost
        last[here] = at
    new = labels[counts[0]]
    new.low = old.low + data.time[here, home, 0] + data.reload[task.depot, 0]
    new.likely = old.likely + data.time[here, home, 1] + data.reload[task.depot, 1]
    new.high = old.high + data.time[here, home, 2] + data.reload[task.depot, 2]
    if new.likely < task.horizon and cost < old.ceiling:
        new.cost = cost + task.time_price * data.reload[task.depot, 2]
        new.ceiling = new.cost - task.time_price * data.reload[task.depot, 2]
        new.load = 0.0
        new.node = depot
        new.visited = 0
        new.parent = at
        _keep_unless_dominated(task, labels, lists, counts)


@inlined
def _dominates(task: Task, a: Records, b: Records) -> bool:
    """Whatever can follow b can follow a, at no more cost. A quick round looks at less."""
    if a.cost > b.cost or a.load > b.load:
        return False
    if not task.exact:
        return bool(a.load > 0 or a.likely <= b.likely)
    timed = task.tardiness_price > 0 or task.horizon > 0
    sooner = a.high <= b.high and (not timed or (a.likely <= b.likely and a.low <= b.low))
    return bool(sooner and not a.visited & ~b.visited)


_keep_unless_dominated = label_keeper(_dominates)


@kernel
def route_totals(
    data: FuzzyData, home: int, start: Floats, stops: Ints
) -> tuple[float, float, float]:
    """Return a route's length, tardiness and high duration."""
    clock = start.copy()
    length = 0.0
    late = 0.0
    here = home
    for site in stops:
        length += data.length[here, site]
        for corner in range(3):
            clock[corner] += data.time[here, site, corner]
            clock[corner] += data.reload[home - len(data.demand), corner] if site == home else 0.0
        late += tardiness(data, site, clock[0], clock[1], clock[2]) if site != home else 0.0
        here = site
    return length + data.length[here, home], late, clock[2] + data.time[here, home, 2] - start[2]
