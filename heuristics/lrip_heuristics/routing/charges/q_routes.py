"""One depot's cheapest q-routes without 2-cycles (Christofides, Mingozzi and Toth 1981).

Arcs are symmetric, so a route through a node is two paths from the depot to it. Every arc between
the nodes counts: a path that gets cheaper is extended along a whole row, in single precision,
which the processor does many arcs at a time.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Ints, Singles, as_int, inlined, step

DEPOT = -1
BRACKET = 0.85  # a route's load is known to within this share when its rate is taken


class Nodes(NamedTuple):
    """Some of a depot's customers. Rows may be longer than the nodes are many, by infinite arcs."""

    arcs: Singles
    direct: Singles
    prize: Singles
    weight: Ints
    dispatch: float
    last_step: Ints  # of each class of load
    surcharge: float  # on a route, for each class that it is above the first


class Table(NamedTuple):
    """For each load and node: the cheapest arrival with at most that load, and where it is from.

    The second best arrives from another node, or from the depot. Neither has the node's prize yet.
    """

    best: Singles
    second: Singles
    best_from: Ints
    second_from: Ints


@step
def fill_table(nodes: Nodes, limit: int, reach: int, margin: float, table: Table) -> None:
    """Fill the rows up to `reach`. Paths of routes that cost `margin` or more may be left out."""
    width = nodes.arcs.shape[1]
    for index in range(width):
        table.best[0, index] = table.second[0, index] = nodes.direct[index]
        table.best_from[0, index] = table.second_from[0, index] = DEPOT
    for load in range(1, reach + 1):
        _copy_row(table.best[load - 1], table.best[load])
        _copy_row(table.second[load - 1], table.second[load])
        _copy_row(table.best_from[load - 1], table.best_from[load])
        _copy_row(table.second_from[load - 1], table.second_from[load])
        for index in range(len(nodes.weight)):
            node = np.uint32(index)
            if load < nodes.weight[node]:
                continue
            row = np.uint32(load - nodes.weight[node])
            best = table.best[row, node]
            second = table.second[row, node]
            is_better = row == 0 or best < table.best[row - np.uint32(1), node]
            if not is_better and second >= table.second[row - np.uint32(1), node]:
                continue
            prize = nodes.prize[node]
            if (
                2 * load > limit
                and best - prize + table.best[limit - load, node] >= margin - nodes.dispatch
            ):
                continue
            arcs = nodes.arcs[node]
            back = table.best_from[row, node]
            if back == DEPOT:
                _extend(table, as_int(load), np.int32(node), best - prize, arcs)
                continue
            arc = arcs[back]
            if is_better:
                arcs[back] = np.inf
                _extend(table, as_int(load), np.int32(node), best - prize, arcs)
                arcs[back] = arc
            _arrive(table, as_int(load), as_int(back), np.int32(node), second - prize + arc)


@inlined
def _copy_row(source: Singles | Ints, target: Singles | Ints) -> None:
    """Copy a row of the table."""
    for node in range(len(source)):
        target[node] = source[node]


@step
def _extend(table: Table, load: int, tail: np.int32, cost: np.float32, arcs: Singles) -> None:
    """Extend a path to every node."""
    for head in range(len(arcs)):
        _arrive(table, load, head, tail, cost + arcs[head])


@inlined
def _arrive(table: Table, load: int, head: int, tail: np.int32, cost: np.float32) -> None:
    """Keep an arrival if it is the best or the second best. It has no branches, to vectorise."""
    row = np.uint64(load)
    node = np.uint64(head)
    best = table.best[row, node]
    second = table.second[row, node]
    best_from = table.best_from[row, node]
    second_from = table.second_from[row, node]
    wins = cost < best
    loser = best if wins else cost
    loser_from = best_from if wins else tail
    is_second = (loser < second) & (best_from != tail)
    table.best[row, node] = cost if wins else best
    table.best_from[row, node] = tail if wins else best_from
    table.second[row, node] = loser if is_second else second
    table.second_from[row, node] = loser_from if is_second else second_from


@step
def cheapest_join(table: Table, node: int, load: int, reach: int) -> tuple[float, int]:
    """Return the least cost of two paths to a node with so much load, and the heavier one's load.

    Neither may have more than `reach`.
    """
    least = np.inf
    chosen = as_int(-1)
    for heavy in range((load + 1) // 2, min(load, reach) + 1):
        one, other = np.uint64(heavy), np.uint64(load - heavy)
        cost = table.best[one, node] + table.best[other, node]
        if cost < least:
            if table.best_from[one, node] == table.best_from[other, node]:
                cost = min(
                    table.best[one, node] + table.second[other, node],
                    table.second[one, node] + table.best[other, node],
                )
            if cost < least:
                least, chosen = cost, as_int(heavy)
    return least, chosen


@step
def least_rate(nodes: Nodes, table: Table, node: int, limit: int, margin: float) -> float:
    """Return a lower bound on a route's reduced cost for each step of load, if it has this node."""
    weight = nodes.weight[node]
    rate = margin / limit
    most = limit
    while most >= weight:
        paths = cheapest_join(table, node, as_int(most - weight), limit)[0]
        cost = paths - nodes.prize[node] + nodes.dispatch
        if cost >= 0.0:
            return float(min(rate, cost / most))
        least = max(int(BRACKET * most), weight)
        for last in nodes.last_step:
            if last < most and nodes.surcharge > 0.0:
                least = max(least, last + 1)
                cost += nodes.surcharge
        rate = min(rate, cost / (least if cost < 0.0 else most))
        most = least - 1
    return float(rate)


@step
def best_with_middle(nodes: Nodes, table: Table, node: int, limit: int) -> tuple[float, int, int]:
    """Return the least reduced cost of a route with this middle stop, and its two paths' loads."""
    half = limit // 2
    best = np.inf
    heavy = light = as_int(0)
    for above in range(len(nodes.last_step) if nodes.surcharge > 0.0 else 1):
        most = nodes.last_step[above] if nodes.surcharge > 0.0 else limit
        load = as_int(min(most - nodes.weight[node], 2 * half))
        paths, heavier = cheapest_join(table, node, load, as_int(half))
        cost = paths - nodes.prize[node] + nodes.dispatch + above * nodes.surcharge
        if cost < best:
            best = cost
            heavy, light = heavier, load - heavier
    return best, heavy, light


@step
def trace_route(nodes: Nodes, table: Table, node: int, loads: tuple[int, int], stops: Ints) -> int:
    """Write the stops of the route that joins two paths at a node, and return their number."""
    one, other = loads
    first, second = table.best_from[one, node], table.best_from[other, node]
    if first == second:
        kept_one = table.best[one, node] + table.second[other, node]
        if kept_one < table.second[one, node] + table.best[other, node]:
            second = table.second_from[other, node]
        else:
            first = table.second_from[one, node]
    stops[0] = node
    count = _trace_path(nodes, table, as_int(first), one, stops, as_int(1))
    for place in range(count // 2):
        stops[place], stops[count - 1 - place] = stops[count - 1 - place], stops[place]
    return _trace_path(nodes, table, as_int(second), other, stops, count)


@step
def _trace_path(nodes: Nodes, table: Table, node: int, load: int, stops: Ints, count: int) -> int:
    """Append a node and those before it, back to the depot. Return the number of stops."""
    while node != DEPOT:
        load -= nodes.weight[node]
        before = table.best_from[load, node]
        if before == stops[count - 1]:
            before = table.second_from[load, node]
        stops[count] = node
        count += 1
        node = as_int(before)
    return count
