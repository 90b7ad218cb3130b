"""Time windows as a soft limit: a late vehicle goes back in time, and pays for that *warp*.

With two figures from each end of a route, an insertion's warp takes constant time (Nagata, Bräysy
and Dullaert 2010).
"""

import numpy as np

from lrip_heuristics.compiled import Floats, Records, inlined, record
from lrip_heuristics.routing.data import Rules

# A stop starts at `ready` at the soonest, and adds no warp to later ones if it starts by `due`.
TIMES = record(ready=np.float64, due=np.float64, warp_before=np.float64, warp_after=np.float64)
SHIFT = record(
    first=np.float64,  # the route's earliest departure
    since=np.float64,  # from the departure to this stop, without waiting
    soonest=np.float64,
    leaving=np.float64,  # the last departure that the windows up to this one allow
    until=np.float64,  # from this stop to the return, without waiting
    due=np.float64,
    back=np.float64,  # the first return that the windows from this one on allow
)
LEAST_WARP = 0.02  # in short times, so that a penalty can drive out the slightest lateness


@inlined
def _counted_warp(rules: Rules, warp: float) -> float:
    """Round a positive warp up to the least that is charged for."""
    return max(warp, LEAST_WARP * rules.short_time) if warp > 0.0 else 0.0


@inlined
def timed(rules: Rules, travel: Floats, nodes: Records, times: Records, head: int) -> float:
    """Work out the times along a route, and return its warp."""
    home = rules.windows[nodes[head].site]
    ready = home.earliest
    due = home.latest
    before = after = 0.0
    times[head].ready = ready
    times[head].due = due
    site = nodes[head].site
    index = nodes[head].succ
    while index != head:
        node = nodes[index]
        window = rules.windows[node.site]
        ready = max(ready + travel[site, node.site], window.earliest)
        before += max(ready - window.latest, 0.0)
        ready = min(ready, window.latest)
        times[index].ready = ready
        times[index].warp_before = before
        site = node.site
        index = node.succ
    before += max(ready + travel[site, nodes[head].site] - due, 0.0)
    site = nodes[head].site
    index = nodes[head].pred
    while index != head:
        node = nodes[index]
        window = rules.windows[node.site]
        due = min(due - travel[node.site, site], window.latest)
        after += max(window.earliest - due, 0.0)
        due = max(due, window.earliest)
        times[index].due = due
        times[index].warp_after = after
        site = node.site
        index = node.pred
    return _counted_warp(rules, before)


@inlined
def warp_between(
    rules: Rules, customer: int, legs: tuple[float, float], ready: float, due: float, other: float
) -> float:
    """Return a route's warp with the customer between two legs. `other` is the rest of it."""
    window = rules.windows[customer]
    start = max(ready + legs[0], window.earliest)
    onward = min(start, window.latest) + legs[1]
    return _counted_warp(rules, other + max(start - window.latest, 0.0) + max(onward - due, 0.0))


@inlined
def shift_excess(
    rules: Rules, travel: Floats, nodes: Records, shifts: Records, head: int, limit: float
) -> float:
    """Note each stop's figures, and return by how much the route's shortest shift is too long."""
    home = rules.windows[nodes[head].site]
    own = shifts[head]
    own.since = own.until = 0.0
    own.leaving = own.due = home.latest
    own.back = own.soonest = own.first = home.earliest
    index = head
    while nodes[index].succ != head:
        before, stop = shifts[index], nodes[index].succ
        window = rules.windows[stop]
        leg = travel[nodes[index].site, stop]
        shifts[stop].since = before.since + leg
        shifts[stop].soonest = max(before.soonest + leg, window.earliest)
        shifts[stop].leaving = min(before.leaving, window.latest - before.since - leg)
        shifts[stop].first = home.earliest
        index = stop
    following = head
    while index != head:
        after, window = shifts[following], rules.windows[index]
        leg = travel[index, nodes[following].site]
        shifts[index].until = after.until + leg
        shifts[index].back = max(after.back, window.earliest + after.until + leg)
        shifts[index].due = min(after.due - leg, window.latest)
        following, index = index, nodes[index].pred
    first = shifts[following]
    leaving = max(first.due - first.since, home.earliest)
    shift = max(first.since + first.until, first.back - leaving)
    return _counted_warp(rules, shift - limit)


@inlined
def shift_between(
    rules: Rules,
    customer: int,
    legs: tuple[float, float],
    ends: tuple[Records, Records],
    limit: float,
) -> float:
    """Return the shift's excess with the customer between two stops."""
    left, right = ends
    window = rules.windows[customer]
    since, until = left.since + legs[0], legs[1] + right.until
    leaving = min(left.leaving, min(window.latest, right.due - legs[1]) - since)
    back = max(right.back, max(left.soonest + legs[0], window.earliest) + until)
    return _counted_warp(rules, max(since + until, back - max(leaving, left.first)) - limit)
