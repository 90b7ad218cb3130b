"""The route of least reduced cost, with split loads, by labelling, for one dock and vehicle.

Loads have one measure here. A best loading of a route then takes all or nothing at every stop but
one (Desaulniers 2010). A label leaves that stop's amount open, to be what room is left at the end.
Legs obey the triangle inequality, so a stop that earns nothing can be left out.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, inlined, kernel, record, step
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

UNITS = 64  # of a vehicle's capacity, in the completion bounds
NEAREST, ROUGH_LOAD = 12, 0.05  # a quick round tries so many sites, and overlooks so much load
NOTHING, ALL, PART = 0, 1, 2  # what a stop takes
TICKS = 128  # up to the last window's end
REST = record(best=np.float64, second=np.float64, next=np.int64)  # the second goes elsewhere next
LABEL = record(
    **dict.fromkeys(("cost", "load", "clock", "rate", "part"), np.float64),
    **dict.fromkeys(("node", "visited", "parent", "next", "alive"), np.int32),
)


class Task(NamedTuple):
    """The dock is the last site."""

    cost: Floats
    time: Floats
    earliest: Floats
    latest: Floats
    size: Floats  # of all that a site gives or gets, in vehicles
    prize: Floats  # for moving all of that; not negative
    call_prize: Floats
    start_cost: float
    exact: bool


class Legs(NamedTuple):
    """Among the sites that are worth a call; the dock comes after them."""

    sites: Ints
    cost: Floats  # less the prize for calling at the head
    completion: Floats  # by whether a part is still to be chosen, units of room, and site
    in_time: Records  # a second bound, by ticks of the clock and site; perhaps with no ticks
    tick: float
    onward: Ints  # the sites to try next after each


@kernel
def cheapest_routes(task: Task, memory: Memory, count: int) -> tuple[Ints, float]:
    """Return routes below zero, and a bound on the reduced cost of every route."""
    legs = _legs(task)
    stops = len(task.size)
    labels = np.empty(MOST_LABELS + 3 * stops + 1, LABEL)
    value = np.zeros(stops)  # by the last stop
    last = np.zeros(stops, np.int32)
    lists = np.full(len(legs.sites), -1, np.int32)
    counts = np.ones(2, np.int32)
    root = labels[0]
    dock = len(legs.sites) - 1
    root.cost = task.start_cost
    root.load = 0.0
    root.clock = 0.0
    root.rate = 0.0
    root.part = 0.0
    root.node = dock
    root.visited = 0
    root.alive = 1
    at = 0
    most = MOST_LABELS if task.exact else MOST_LABELS // 20
    while at < counts[0] < most and counts[1] < MOST_COMPARISONS:
        label = labels[at]
        if label.alive:
            _extend(task, memory, legs, labels, lists, counts, at)
            cost = label.cost + legs.cost[label.node, dock] - _earned(label, 1 - label.load)
            if at and cost < value[legs.sites[label.node]]:
                value[legs.sites[label.node]] = cost
                last[legs.sites[label.node]] = at
        at += 1
    complete = task.exact and at == counts[0]
    return best_routes(labels, legs.sites, value, last, count, _cheapest_single(task), complete)


@inlined
def _earned(label: Records, room: float) -> float:
    """Return what the label's one partial load earns in so much room."""
    return float(label.rate * min(label.part, room))


@inlined
def _most_earned(task: Task, site: int) -> float:
    """Return what a call at a site earns if the vehicle takes all that it can there."""
    return float(task.call_prize[site] + task.prize[site] / max(task.size[site], 1.0))


@inlined
def _is_in_reach(task: Task, site: int) -> bool:
    """Say whether a vehicle straight from the dock keeps the site's window."""
    return bool(max(task.time[-1, site], task.earliest[site]) <= task.latest[site])


@step
def _cheapest_single(task: Task) -> tuple[int, float]:
    """A vehicle may be worth having even if its one stop earns nothing."""
    best = 0
    least = np.inf
    for site in range(len(task.size)):
        cost = task.start_cost + task.cost[-1, site] + task.cost[site, -1]
        cost -= _most_earned(task, site)
        if cost < least and _is_in_reach(task, site):
            best, least = site, cost
    return best, least


@kernel
def _legs(task: Task) -> Legs:
    """The completion bound is the best rest of a route that may repeat stops (q-routes)."""
    sites = np.empty(len(task.size) + 1, np.int32)
    count = 0
    for site in range(len(task.size)):
        sites[count] = site
        count += _most_earned(task, site) > 0 and _is_in_reach(task, site)
    sites[count] = len(task.size)
    cost = np.empty((count + 1, count + 1))
    into = np.empty((count, count))
    for a in range(count + 1):
        for b in range(count + 1):
            prize = task.call_prize[sites[b]] if b < count else 0.0
            cost[a, b] = task.cost[sites[a], sites[b]] - prize if a != b else np.inf
            if a < count and b < count:
                into[b, a] = cost[a, b]
    units = np.empty(count, np.int64)
    slight = 0.0
    for b in range(count):  # stops that take no unit are credited, and not visited
        units[b] = int(min(task.size[sites[b]], 2.0) * UNITS)
        slight += max(task.call_prize[sites[b]], 0.0) + (0.0 if units[b] else task.prize[sites[b]])
    completion = np.empty((2, UNITS + 1, count))
    for free in range(2):
        for room in range(UNITS + 1):
            for a in range(count):
                completion[free, room, a] = cost[a, count] - slight
            for b in range(count):
                size = task.size[sites[b]]
                prize = task.prize[sites[b]]
                rest = np.inf
                if 0 < units[b] <= room:
                    rest = completion[free, room - units[b], b] - prize
                for taken in range(min(room, units[b]) + 1 if free and units[b] else 0):
                    share = min(1.0, (taken + 1) / UNITS / size)
                    rest = min(rest, completion[0, room - taken, b] - prize * share)
                if rest < np.inf:
                    lower_to(completion[free, room], rest, into[b])
    onward = np.empty((count + 1, count if task.exact else min(count, NEAREST)), np.int32)
    for a in range(count + 1):
        order = np.arange(count) if task.exact else np.argsort(cost[a, :count])
        onward[a] = order[: onward.shape[1]]
    tick = task.latest.max() / TICKS
    in_time = _completion_in_time(task, sites[: count + 1], tick)
    return Legs(sites[: count + 1], cost, completion, in_time, tick, onward)


@kernel
def _completion_in_time(task: Task, sites: Ints, tick: float) -> Records:
    """The best rest of a route that keeps the windows, not the capacity, and has no 2-cycle."""
    count = len(sites) - 1
    rests = np.empty((TICKS + 1, count), REST)
    if not task.exact or tick <= 0 or tick == np.inf:
        return rests[:0]
    for now in range(TICKS, -1, -1):
        for a in range(count):
            rest = rests[now, a]
            rest.best = rest.second = task.cost[sites[a], -1]
            rest.next = -1
            for b in range(count):
                clock = max(now * tick + task.time[sites[a], sites[b]], task.earliest[sites[b]])
                if a == b or clock > task.latest[sites[b]] * (1 + 1e-12):
                    continue
                then = int(clock / tick * (1 - 1e-12))
                if then <= now:
                    return rests[:0]
                after = rests[min(then, TICKS), b]
                cost = task.cost[sites[a], sites[b]] - _most_earned(task, sites[b])
                cost += after.second if after.next == a else after.best
                rest.second = min(rest.second, max(cost, rest.best))
                if cost < rest.best:
                    rest.best = cost
                    rest.next = b
    return rests


@step
def _extend(
    task: Task, memory: Memory, legs: Legs, labels: Records, lists: Ints, counts: Ints, at: int
) -> None:
    """Go on to each next site, taking nothing, all or a part, if the route can end below zero."""
    old = labels[at]
    here = legs.sites[old.node]
    for place in range(legs.onward.shape[1] if at else len(legs.sites) - 1):
        node = legs.onward[old.node, place] if at else place
        site = legs.sites[node]
        clock = max(old.clock + task.time[here, site], task.earliest[site])
        if clock > task.latest[site] or (at and remembers(memory, old.visited, here, site)):
            continue
        size = task.size[site]
        prize = task.prize[site]
        in_time = -np.inf
        if len(legs.in_time):
            rest = legs.in_time[int(clock / legs.tick * (1 - 1e-12)), node]
            in_time = rest.second if rest.next == old.node else rest.best
        for takes in range(3):
            new = labels[counts[0]]
            new.cost = old.cost + legs.cost[old.node, node]
            new.load = old.load
            new.rate = old.rate
            new.part = old.part
            new.node = node
            if takes == ALL and prize > 0 and old.load + size <= 1:
                new.cost -= prize
                new.load = old.load + size
            elif takes == PART and prize > 0 and size > 0 and old.part == 0:
                new.rate = prize / size
                new.part = size
            elif takes != NOTHING or task.call_prize[site] <= 0:
                continue
            if new.cost + in_time < _earned(new, 1 - new.load) and _may_end_below_zero(legs, new):
                new.clock = clock
                new.parent = at
                new.visited = remembered(memory, old.visited, here, site)
                _keep_unless_dominated(task, labels, lists, counts)


@inlined
def _may_end_below_zero(legs: Legs, label: Records) -> bool:
    """Test the completion bound for each way to share the room between the part and the rest."""
    room = 1 - label.load
    top = min(UNITS, int(room * UNITS + 1e-6))
    if label.part == 0:
        return bool(label.cost + legs.completion[1, top, label.node] < 0)
    if label.cost + legs.completion[0, top, label.node] >= _earned(label, room):
        return False
    for units in range(top, -1, -1):
        left = room - units / UNITS + 1e-6
        if label.cost + legs.completion[0, units, label.node] < _earned(label, left):
            return True
        if left >= label.part:
            break
    return False


@inlined
def _dominates(task: Task, a: Records, b: Records) -> bool:
    """Whatever can follow b can follow a, at no more cost. A quick round looks at less.

    What a's part earns is concave in the room that is left, so two values of that room decide.
    """
    if a.load > b.load + (0.0 if task.exact else ROUGH_LOAD) or (a.part > 0 and b.part == 0):
        return False
    if task.exact and (a.clock > b.clock or a.visited & ~b.visited):
        return False
    more = max(b.load - a.load, 0.0)
    room = min(b.part, 1 - b.load)
    if a.cost - _earned(a, more + room) > b.cost - b.rate * room:
        return False
    return bool(not task.exact or a.cost - _earned(a, more) <= b.cost)


_keep_unless_dominated = label_keeper(_dominates)
