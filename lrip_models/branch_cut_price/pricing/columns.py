"""The coefficients and reduced costs of given routes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Flags, Floats, Ints, Words, as_int, kernel
from lrip_models.branch_cut_price.pricing.graph import Stops, SubsetRows, visit

Bytes = NDArray[np.uint8]


class CutTable(NamedTuple):
    """Rows that count a route's arcs from a tail to a head. The tables are nodes by rows."""

    tail: Bytes
    head: Bytes
    memory: Bytes
    paired: Bytes  # the row counts every second such arc, and forgets outside its memory
    sources: Bytes  # sources by rows: whose routes the row counts


@kernel
def count_in_rows(cuts: CutTable, source: Ints, stops: Stops, counts: NDArray[np.int16]) -> None:
    """Add each route's coefficients to `counts`, which is routes by rows."""
    depot, rows = len(cuts.tail) - 1, len(cuts.paired)
    odd = np.empty(rows, np.uint8)
    for route in range(len(stops)):
        for row in range(rows):
            odd[row] = 0
        a, k = depot, source[route]
        for place in range(stops.shape[1]):
            b = as_int(stops[route, place])
            if b == depot:
                break
            for row in range(rows):
                hit = cuts.tail[a, row] & cuts.head[b, row] & cuts.sources[k, row]
                pending = odd[row] & cuts.memory[b, row]
                counts[route, row] += hit & (pending | (cuts.paired[row] ^ 1))
                odd[row] = pending ^ hit
            a = b


@kernel
def add_arc_duals(tails: Flags, heads: Flags, duals: Floats, arcs: Floats) -> None:
    """Add each row's dual to the arcs that it counts. The flags are rows by nodes."""
    for row in range(len(duals)):
        for a in range(len(arcs)):
            if tails[row, a]:
                for b in range(len(arcs)):
                    arcs[a, b] += duals[row] * heads[row, b]


@kernel
def route_costs(
    arcs: Floats, subsets: SubsetRows, source: Ints, stops: Stops, state: Words, costs: Floats
) -> None:
    """Cost each route on its source's arcs, with the subset rows' penalties."""
    depot = arcs.shape[1] - 1
    for route in range(len(stops)):
        for word in range(state.shape[1]):
            state[0, word] = 0
        a, cost = depot, 0.0
        for place in range(stops.shape[1]):
            b = as_int(stops[route, place])
            if b == depot:
                break
            cost += arcs[source[route], a, b] + visit(subsets, state, as_int(0), as_int(0), b)
            a = b
        costs[route] = cost + arcs[source[route], a, depot]
