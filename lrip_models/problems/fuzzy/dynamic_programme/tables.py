"""Tables that hold, for each set of customers, the non-dominated parts of plans that serve it.

A part dominates another if it is no dearer, no more tardy, and uses no more of any limited type
of vehicle. Only non-dominated parts can make up a non-dominated plan (Nemhauser and Ullmann 1969).
A table is the start and the end, for each set, of its parts in one store.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, as_int, inlined, kernel, record
from lrip_models.problems.fuzzy.dynamic_programme.completion import CompletionBounds, is_pruned

NONE = -1
# A part joins two others, or is a leaf: a route, or a depot with its trunk vehicles.
PART = record(cost=np.float64, late=np.float64, uses=np.int64, one=np.int32, other=np.int32)


class Store(NamedTuple):
    parts: Records
    made: Ints  # how many there are, and how many were lost for want of room
    limits: int  # the fleets' counts as bit fields, as are a part's `uses`
    guards: int  # the spare top bit of each field, which a subtraction borrows from
    bounds: CompletionBounds


@inlined
def _within(store: Store, uses: int, limits: int) -> bool:
    """Compare all fields at once: none borrows from its guard if none is above its limit."""
    return bool(((limits | store.guards) - uses) & store.guards == store.guards)


@inlined
def _offer(store: Store, table: Ints, mask: int, one: int, other: int, unpaid: float) -> None:
    """Keep the sum of two parts among the set's, which end the store, unless it is dominated."""
    parts = store.parts
    made = store.made
    cost = parts[one].cost
    late = parts[one].late
    uses = parts[one].uses
    if other != NONE:
        cost += parts[other].cost
        late += parts[other].late
        uses += parts[other].uses
    fits = _within(store, uses, store.limits)
    if not fits or is_pruned(store.bounds, mask, cost + unpaid, late):
        return
    index = table[mask, 0]
    while index < made[0]:
        rival = parts[index]
        if rival.cost <= cost and rival.late <= late and _within(store, rival.uses, uses):
            return
        if cost <= rival.cost and late <= rival.late and _within(store, uses, rival.uses):
            made[0] -= 1
            parts[index] = parts[made[0]]
        else:
            index += 1
    if made[0] < len(parts):
        new = parts[made[0]]
        new.cost = cost
        new.late = late
        new.uses = uses
        new.one = one
        new.other = other
        made[0] += 1
    else:
        made[1] = 1


@kernel
def _combine(
    store: Store, table: Ints, mask: int, own: Ints, rest: Ints, anchor: int, unpaid: float
) -> None:
    """Offer each own part that holds the anchor, with each part of the rest that completes it."""
    subset = mask
    while subset:
        if subset & anchor == anchor:
            for one in range(own[subset, 0], own[subset, 1]):
                if subset == mask:
                    _offer(store, table, mask, as_int(one), as_int(NONE), unpaid)
                for other in range(rest[mask ^ subset, 0], rest[mask ^ subset, 1]):
                    _offer(store, table, mask, as_int(one), as_int(other), unpaid)
        subset = (subset - 1) & mask


@kernel
def join_routes(
    store: Store, table: Ints, start: int, end: int, routes: Ints, opening: float, room: float
) -> None:
    """A depot's routes for a set are the one with its first customer, and routes for the rest."""
    for mask in range(start, end):
        table[mask, 0] = store.made[0]
        if store.bounds.load[mask] <= room:
            _combine(store, table, mask, routes, table, mask & -mask, opening)
        table[mask, 1] = store.made[0]


@kernel
def add_supply(
    store: Store, table: Ints, start: int, end: int, work: Ints, first: int, ranges: Floats
) -> None:
    """Add to a depot's routes each set of trunk vehicles whose range of loads holds theirs."""
    for mask in range(start, end):
        table[mask, 0] = store.made[0]
        for option in range(len(ranges)):
            if ranges[option, 0] < store.bounds.load[mask] <= ranges[option, 1]:
                for one in range(work[mask, 0], work[mask, 1]):
                    _offer(store, table, mask, as_int(one), first + option, 0.0)
        table[mask, 1] = store.made[0]


@kernel
def add_depot(
    store: Store, table: Ints, start: int, end: int, own: Ints, earlier: Ints, further: float
) -> None:
    """Share each set between this depot and the earlier ones. Whoever is left needs a further."""
    for mask in range(start, end):
        table[mask, 0] = store.made[0]
        unpaid = further if mask < len(table) - 1 else 0.0
        for one in range(earlier[mask, 0], earlier[mask, 1]):
            _offer(store, table, mask, as_int(one), as_int(NONE), unpaid)
        _combine(store, table, mask, own, earlier, as_int(0), unpaid)
        table[mask, 1] = store.made[0]
