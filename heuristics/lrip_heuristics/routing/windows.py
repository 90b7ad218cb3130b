"""Time windows as a soft limit: a late vehicle goes back in time, and pays for that *warp*.

With two figures from each end of a route, an insertion's warp takes constant time (Nagata, Bräysy
and Dullaert 2010).
"""

import numpy as np

from lrip_heuristics.compiled import Records, inlined, record
from lrip_heuristics.routing.data import Rules

# A stop starts at `ready` at the soonest, and adds no warp to later ones if it starts by `due`.
TIMES = record(ready=np.float64, due=np.float64, warp_before=np.float64, warp_after=np.float64)
LEAST_WARP = 0.02  # in short times, so that a penalty can drive out the slightest lateness


@inlined
def _counted_warp(rules: Rules, warp: float) -> float:
    """Round a positive warp up to the least that is charged for."""
    return max(warp, LEAST_WARP * rules.short_time) if warp > 0.0 else 0.0


@inlined
def timed(rules: Rules, nodes: Records, times: Records, head: int) -> float:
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
        ready = max(ready + rules.travel[site, node.site], window.earliest)
        before += max(ready - window.latest, 0.0)
        ready = min(ready, window.latest)
        times[index].ready = ready
        times[index].warp_before = before
        site = node.site
        index = node.succ
    before += max(ready + rules.travel[site, nodes[head].site] - due, 0.0)
    site = nodes[head].site
    index = nodes[head].pred
    while index != head:
        node = nodes[index]
        window = rules.windows[node.site]
        due = min(due - rules.travel[node.site, site], window.latest)
        after += max(window.earliest - due, 0.0)
        due = max(due, window.earliest)
        times[index].due = due
        times[index].warp_after = after
        site = node.site
        index = node.pred
    return _counted_warp(rules, before)


@inlined
def warp_between(
    rules: Rules, customer: int, tail: int, ready: float, head: int, due: float, other: float
) -> float:
    """Return a route's warp with the customer between two sites. `other` is the rest of it."""
    window = rules.windows[customer]
    start = max(ready + rules.reverse_travel[customer, tail], window.earliest)
    onward = min(start, window.latest) + rules.travel[customer, head]
    return _counted_warp(rules, other + max(start - window.latest, 0.0) + max(onward - due, 0.0))
