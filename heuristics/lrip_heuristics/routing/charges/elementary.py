"""List a depot's elementary routes of negative reduced cost, by depth-first search.

The table of q-routes is the completion bound. The search is short only while no q-route is far
below zero.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, Records, as_int, record, step
from lrip_heuristics.routing.charges.q_routes import Nodes, Table

SURELY = 1 - 1e-6  # leaves room for rounding, so that no two orders rule each other out
# A stop of the path: its cost and load so far, and the next candidate to try after it.
STOP = record(cost=np.float64, load=np.int64, node=np.int64, following=np.int64)


class Enumeration(NamedTuple):
    """For each node the best route through it so far, and room to work in."""

    candidates: Ints  # the nodes that lie on a negative q-route
    rate: Floats  # of that route, or 0
    stops: Ints  # nodes by places; -1 follows the last
    path: Records
    visited: Flags


@step
def enumerate_routes(nodes: Nodes, table: Table, limit: int, most: int, found: Enumeration) -> int:
    """Return how many arcs were looked at. At `most` or more, the search is incomplete."""
    path = found.path
    path[0].cost = nodes.dispatch
    path[0].load = path[0].following = 0
    path[0].node = -1
    depth = work = 0
    while depth >= 0 and work < most:
        last = path[depth]
        arcs = nodes.arcs[last.node] if depth else nodes.direct
        chosen = -1
        for place in range(last.following, len(found.candidates)):
            head = np.uint32(found.candidates[np.uint32(place)])
            room = limit - last.load - nodes.weight[head]
            cost = last.cost + arcs[head] - nodes.prize[head]
            if (
                room >= 0
                and cost + table.best[np.uint32(room), head] < 0.0
                and not found.visited[head]
            ):
                turns_back = depth > 0 and table.best_from[room, head] == last.node
                is_negative = not turns_back or cost + table.second[room, head] < 0.0
                if is_negative and not _has_better_order(nodes, path, as_int(depth), as_int(head)):
                    chosen = place
                    break
        if chosen < 0:
            work += len(found.candidates)
            if depth:
                found.visited[last.node] = False
            depth -= 1
            continue
        last.following = chosen + 1
        depth += 1
        stop = path[depth]
        stop.node = found.candidates[chosen]
        stop.cost = last.cost + arcs[stop.node] - nodes.prize[stop.node]
        stop.load = last.load + nodes.weight[stop.node]
        stop.following = 0
        found.visited[stop.node] = True
        if stop.cost + nodes.direct[stop.node] < 0.0:
            _record(nodes, found, as_int(depth))
    return work


@step
def _has_better_order(nodes: Nodes, path: Records, length: int, head: int) -> bool:
    """Say whether a 2-opt move, or moving the last stop, makes a path to the head cheaper."""
    if length < 2:
        return False
    tail = path[length].node
    before = path[length - 1].node
    last_arc = nodes.arcs[tail, head]
    around = nodes.arcs[before, tail] + last_arc
    for place in range(length - 1):
        arcs = nodes.arcs[path[place].node] if place else nodes.direct
        after = path[place + 1].node
        if arcs[tail] + nodes.arcs[after, head] < SURELY * (arcs[after] + last_arc):
            return True
        moved = arcs[tail] + nodes.arcs[tail, after] + nodes.arcs[before, head]
        if moved < SURELY * (arcs[after] + around):
            return True
    return False


@step
def _record(nodes: Nodes, found: Enumeration, length: int) -> None:
    """Close the path to a route, and keep it at each stop that has no better one."""
    last = found.path[length]
    cost = last.cost + nodes.direct[last.node]
    for most in nodes.last_step:
        cost += nodes.surcharge * (most < last.load)
    for stop in found.path[1 : length + 1]:
        if cost / last.load < found.rate[stop.node]:
            found.rate[stop.node] = cost / last.load
            for place in range(length):
                found.stops[stop.node, place] = found.path[place + 1].node
            found.stops[stop.node, length] = -1
