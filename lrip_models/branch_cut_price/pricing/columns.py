"""The coefficients and reduced costs of given routes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Flags, Floats, Ints, as_int, kernel
from lrip_models.branch_cut_price.pricing.graph import ONE, Stops, lowest_bit
from lrip_models.branch_cut_price.pricing.rank_one import PackedCuts, due_at, visit

Bytes = NDArray[np.uint8]


class CutTable(NamedTuple):
    """Rows that count a route's arcs from a tail to a head. The tables are nodes by rows."""

    tail: Bytes
    head: Bytes
    sources: Bytes  # sources by rows: whose routes the row counts


@kernel
def count_in_rows(cuts: CutTable, source: Ints, stops: Stops, counts: NDArray[np.int16]) -> None:
    """Add each route's coefficients to `counts`, which is routes by rows."""
    depot = len(cuts.tail) - 1
    for route in range(len(stops)):
        a = depot
        k = source[route]
        for place in range(stops.shape[1]):
            b = as_int(stops[route, place])
            if b == depot:
                break
            for row in range(cuts.tail.shape[1]):
                counts[route, row] += cuts.tail[a, row] & cuts.head[b, row] & cuts.sources[k, row]
            a = b


@kernel
def count_in_rank_one(
    cuts: PackedCuts, rows: Ints, stops: Stops, counts: NDArray[np.int16]
) -> None:
    """The same for rank-1 cuts. `rows` gives each one's row."""
    depot = len(cuts.memory) - 1
    words = len(cuts.inner)
    state = np.zeros(words, np.uint64)
    for route in range(len(stops)):
        a = depot
        for word in range(words):
            state[word] = 0
        for place in range(stops.shape[1]):
            b = as_int(stops[route, place])
            if b == depot:
                break
            for word in range(words):
                paying = state[word] & cuts.memory[b, a, word] & cuts.paying[b, word]
                while paying:
                    counts[route, rows[cuts.cut[64 * word + lowest_bit(paying)]]] += 1
                    paying &= paying - ONE
            visit(cuts, state, as_int(0), as_int(0), a, b)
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
def add_prizes(sources: Flags, heads: Flags, duals: Floats, prizes: Floats) -> None:
    """Add each row's dual to the visits that it counts. The prizes are sources by nodes."""
    for row in range(len(duals)):
        for source in range(len(prizes)):
            if sources[row, source]:
                for b in range(prizes.shape[1]):
                    prizes[source, b] += duals[row] * heads[row, b]


@kernel
def reduce_arcs(cost: Floats, extra: Floats, prize: Floats, usable: Flags, arcs: Floats) -> None:
    """A visit's prize is paid half on the way in and half on the way out, which keeps symmetry."""
    for a in range(len(arcs)):
        for b in range(len(arcs)):
            reduced = cost[a, b] + extra[a, b] - (prize[a] + prize[b]) / 2
            arcs[a, b] = reduced if usable[a, b] else np.inf


@kernel
def route_costs(arcs: Floats, cuts: PackedCuts, stops: Stops, bar: float, costs: Floats) -> None:
    """Cost each route on these arcs. While that is below the bar, add the rank-1 penalties."""
    depot = len(arcs) - 1
    state = np.zeros(len(cuts.inner), np.uint64)
    arcs[depot, depot] = 0.0  # the padding
    for route in range(len(stops)):
        tail = np.uint16(depot)
        cost = 0.0
        for place in range(stops.shape[1]):
            head = np.uint16(stops[route, place])
            cost += arcs[tail, head]
            tail = head
        cost += arcs[tail, depot]
        for word in range(len(state)):
            state[word] = 0
        a = depot
        for place in range(stops.shape[1] if len(state) else 0):
            b = as_int(np.uint16(stops[route, place]))
            if b == depot or cost >= bar:
                break
            cost += due_at(cuts, state, as_int(0), a, b)
            visit(cuts, state, as_int(0), as_int(0), a, b)
            a = b
        costs[route] = cost
