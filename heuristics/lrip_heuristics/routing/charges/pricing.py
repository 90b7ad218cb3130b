"""Price a depot: for new routes among some of its customers, or for their rates."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import (
    Floats,
    Ints,
    Records,
    Singles,
    as_int,
    kernel,
    record,
)
from lrip_heuristics.routing.charges.cuts import EVERY_DEPOT, LINK, SUBTOUR, Cuts
from lrip_heuristics.routing.charges.elementary import STOP, Enumeration, enumerate_routes
from lrip_heuristics.routing.charges.q_routes import (
    Nodes,
    Table,
    best_with_middle,
    fill_table,
    least_rate,
    trace_route,
)
from lrip_heuristics.routing.charges.ragged import Ragged
from lrip_heuristics.sorting import KEYED, shell_sort

MOST_VISITS = 2  # a new route is passed over if so many better ones visit its middle
LANES = 16  # rows are padded to a multiple of it
HUGE = 1e30  # in the pricer's scale. Sums of such costs are still finite in single precision.
ROUTE = record(
    cost=np.float64,
    share=np.float64,
    reduced=np.float64,
    depot=np.int32,
    load_class=np.int32,
    has_cycle=np.bool_,
)
ROUNDING = 2.0**-22  # four times that of one operation


class Reach(NamedTuple):
    """The customers that a depot is priced on. Costs are in the pricer's scale."""

    depot: int
    customers: Ints
    arcs: Singles
    direct: Singles
    dispatch: float
    last_step: Ints  # of each class of load


class NewRoutes(NamedTuple):
    stops: Ragged
    rows: Records


class Rates(NamedTuple):
    """For each customer, a bound on the reduced cost for each step of load of its real routes."""

    rate: Floats
    error: float  # by how much rounding may have raised a route's cost, for each stop
    work: int  # of the search for elementary routes
    routes: NewRoutes  # some that it found


class Pricer(NamedTuple):
    """What all depots share. The last four are room to work in."""

    weight: Ints  # each customer's steps of load, at least one
    limit: int  # no real route has more steps
    scale: float  # a cost of 1 in single precision
    costs: Singles
    origins: Ints
    arcs: Singles
    node_of: Ints  # each customer's, or -1


def padded(count: int) -> int:
    return -(-count // LANES) * LANES


def new_pricer(weight: Ints, limit: int, scale: float, most_nodes: int) -> Pricer:
    width = padded(most_nodes)
    cells = 2 * (limit + 1) * width
    node_of = np.full(len(weight), -1, np.int32)
    arcs = np.empty(width * width, np.float32)
    return Pricer(
        weight, limit, scale, np.empty(cells, np.float32), np.empty(cells, np.int32), arcs, node_of
    )


@kernel
def _prepare(
    pricer: Pricer, cuts: Cuts, reach: Reach, prize: Floats, surcharge: float
) -> tuple[Nodes, Table, int]:
    """Lay out a depot's nodes and an empty table. Also return the most cuts that a node is in.

    A cut's dual is a toll on each arc within its set. A subtour cut also raises the prize of each
    member but its first, so that no real route pays more than it gains.
    """
    count, width = reach.arcs.shape
    arcs = pricer.arcs[: count * width].reshape((count, width))
    nodes = Nodes(
        arcs,
        reach.direct,
        np.empty(count, np.float32),
        np.empty(count, np.int32),
        reach.dispatch,
        reach.last_step,
        surcharge / pricer.scale,
    )
    for node in range(count):
        pricer.node_of[reach.customers[node]] = node
        for head in range(width):
            arcs[node, head] = reach.arcs[node, head]
    bonus = np.zeros(count)
    depth = np.zeros(count + 1, np.int64)
    inside = np.empty(count, np.uint32)
    for number in range(len(cuts.rows)):
        cut = cuts.rows[number]
        if cut.dual == 0.0 or cut.kind == LINK or cut.depot not in (reach.depot, EVERY_DEPOT):
            continue
        size = 0
        for place in range(cuts.members.start[number], cuts.members.start[number + 1]):
            member = pricer.node_of[cuts.members.items[place]]
            if member >= 0:
                inside[size] = member
                size += 1
                depth[member] += 1
                if cut.kind == SUBTOUR and place > cuts.members.start[number]:
                    bonus[member] += cut.dual
        toll = np.float32(cut.dual / pricer.scale)
        for tail in inside[:size]:
            for other in inside[:size]:
                arcs[tail, other] += toll
    for node in range(count):
        pricer.node_of[reach.customers[node]] = -1
        nodes.prize[node] = (prize[node] + bonus[node]) / pricer.scale
        nodes.weight[node] = pricer.weight[reach.customers[node]]
    rows = pricer.limit + 1
    costs = pricer.costs[: 2 * rows * width].reshape((2 * rows, width))
    origins = pricer.origins[: 2 * rows * width].reshape((2 * rows, width))
    return nodes, Table(costs[:rows], costs[rows:], origins[:rows], origins[rows:]), max(depth)


@kernel
def rates(
    pricer: Pricer,
    cuts: Cuts,
    reach: Reach,
    prize: Floats,
    surcharge: float,
    margin: float,
    most_work: int,
) -> Rates:
    """Bound the rates by q-routes, and those below zero by elementary routes if the work allows.

    No more than `margin` is claimed for a route.
    """
    nodes, table, depth = _prepare(pricer, cuts, reach, prize, surcharge)
    fill_table(nodes, pricer.limit, pricer.limit, margin / pricer.scale, table)
    rate = np.empty(len(prize))
    candidates = np.empty(len(prize), np.int32)
    count = 0
    richest = 0.0
    lightest = pricer.limit
    for node in range(len(prize)):
        rate[node] = least_rate(nodes, table, as_int(node), pricer.limit, margin / pricer.scale)
        richest = max(richest, nodes.prize[node] / nodes.weight[node])
        lightest = min(lightest, nodes.weight[node])
        candidates[count] = node
        count += rate[node] < 0.0 and most_work > 0
    longest = min(count, pricer.limit // lightest) + 1
    stops = np.empty((len(prize), longest), np.int32)
    found = Enumeration(
        candidates[:count],
        np.zeros(len(prize)),
        stops,
        np.empty(longest, STOP),
        np.zeros(len(prize), np.bool_),
    )
    work = enumerate_routes(nodes, table, pricer.limit, most_work, found)
    ranked = np.empty(len(prize), KEYED)
    count = 0
    for node in range(len(prize)):
        if work < most_work:
            rate[node] = max(rate[node], found.rate[node]) if rate[node] < 0.0 else rate[node]
        rate[node] *= pricer.scale
        ranked[count].key = found.rate[node]
        ranked[count].item = node
        count += found.rate[node] < 0.0
    # On a route below the margin, no partial sum is larger than all that it can collect.
    error = ROUNDING * (depth + 8) * (pricer.scale * richest * pricer.limit + margin)
    return Rates(rate, error, work, _spread(pricer, reach, ranked[:count], stops))


@kernel
def negative_routes(
    pricer: Pricer, cuts: Cuts, reach: Reach, prize: Floats, surcharge: float, bar: float
) -> NewRoutes:
    """Return q-routes with a reduced cost below the bar.

    Each has a middle stop, with at most half a vehicle's load on either side.
    """
    nodes, table, _ = _prepare(pricer, cuts, reach, prize, surcharge)
    fill_table(nodes, pricer.limit, pricer.limit // 2, np.inf, table)
    ranked = np.empty(len(prize), KEYED)
    stops = np.empty((len(prize), pricer.limit + 1), np.int32)
    count = 0
    for node in range(len(prize)):
        cost, heavy, light = best_with_middle(nodes, table, as_int(node), pricer.limit)
        if cost < bar / pricer.scale:
            stops[node, trace_route(nodes, table, as_int(node), (heavy, light), stops[node])] = -1
            ranked[count].key = cost
            ranked[count].item = node
            count += 1
    return _spread(pricer, reach, ranked[:count], stops)


@kernel
def _spread(pricer: Pricer, reach: Reach, ranked: Records, stops: Ints) -> NewRoutes:
    """Take the routes of the ranked nodes, best first, but not where better ones go already."""
    shell_sort(ranked, len(ranked))
    visits = np.zeros(len(stops), np.int32)
    latest = np.full(len(stops), -1)  # the last route that visits each node
    start = np.zeros(len(ranked) + 1, np.int64)
    items = np.empty(len(ranked) * stops.shape[1], np.int32)
    rows = np.zeros(len(ranked), ROUTE)
    count = 0
    for entry in ranked:
        if visits[entry.item] >= MOST_VISITS:
            continue
        route = rows[count]
        own = stops[entry.item]
        cost = reach.dispatch + reach.direct[own[0]]
        length = load = 0
        while own[length] >= 0:
            node = own[length]
            route.has_cycle |= latest[node] == count
            latest[node] = count
            visits[node] += 1
            load += pricer.weight[reach.customers[node]]
            items[start[count] + length] = reach.customers[node]
            length += 1
            cost += reach.arcs[node, own[length]] if own[length] >= 0 else reach.direct[node]
        route.cost = pricer.scale * cost
        route.depot = reach.depot
        for most in reach.last_step:
            route.load_class += most < load
        count += 1
        start[count] = start[count - 1] + length
    return NewRoutes(Ragged(start[: count + 1], items[: start[count]].copy()), rows[:count])
