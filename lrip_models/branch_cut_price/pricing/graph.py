"""The arcs and the ng-sets, as a route search reads them.

Nodes are the n customers and then the depot. An arc of infinite cost may not be driven.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from lrip_heuristics.compiled import INTERPRETED, Floats, Ints, as_int, inlined, kernel

Stops = NDArray[np.int16]  # one route a row, padded with the depot's node

MEMORY_SIZE = 24
ONE = np.uint64(1)


class Memory(NamedTuple):
    """The ng-sets: a path remembers a visit while each later stop has it among its members."""

    members: Ints  # for each node; a customer is its own first member
    position: NDArray[np.int8]  # of each customer among each node's members, or -1


def build_memory(members: Ints) -> Memory:
    """Take each customer's members, padded with -1."""
    customers = len(members)
    padded = np.full((customers + 1, MEMORY_SIZE), -1, np.int32)
    padded[:customers, : members.shape[1]] = members
    position = np.full((customers + 1, customers), -1, np.int8)
    owner, place = np.nonzero(padded >= 0)
    position[owner, padded[owner, place]] = place
    return Memory(padded, position)


@inlined
def lowest_bit(bits: np.uint64) -> int:
    """Return the place of the lowest bit that is set. There must be one."""
    if INTERPRETED:  # the intrinsic exists only in compiled code
        return int(np.log2(bits & (~bits + np.uint64(1))))
    return as_int(trailing_zeros(bits))


@inlined
def remembered_at(memory: Memory, bits: np.uint64, old: int, new: int) -> np.uint64:
    """Restate what a path remembers at one node in the places of another node's members."""
    kept = np.uint64(0)
    while bits:
        place = memory.position[np.uint32(new), np.uint32(memory.members[old, lowest_bit(bits)])]
        kept |= np.uint64(place >= 0) << np.uint64(place & 31)
        bits &= bits - ONE
    return kept


class Graph(NamedTuple):
    """For each node, a list of the arcs into it."""

    degree: Ints
    tails: Ints
    costs: Floats


def empty_graph(nodes: int) -> Graph:
    shape = nodes, nodes
    return Graph(np.zeros(nodes, np.int32), np.empty(shape, np.int32), np.empty(shape))


def graph_of(arcs_in: Floats, few: int = 0, arcs_out: Floats | None = None) -> Graph:
    """Take heads by tails. With `few`, keep the depot's arcs and each node's cheapest few.

    `arcs_out` is the transpose, where that differs.
    """
    graph = empty_graph(len(arcs_in))
    dearest = np.full((2, len(arcs_in)), np.inf)
    if 0 < few < len(arcs_in) - 1:
        _nth_cheapest(arcs_in, np.empty(few), dearest[1])
        dearest[0] = dearest[1]
        if arcs_out is not None:
            _nth_cheapest(arcs_out, np.empty(few), dearest[0])
    _list_arcs(arcs_in, dearest, graph)
    return graph


@kernel
def _nth_cheapest(arcs: Floats, cheapest: Floats, dearest: Floats) -> None:
    """Rank the arcs between customers in each row."""
    depot = len(arcs) - 1
    last = len(cheapest) - 1
    for node in range(depot):
        for rank in range(last + 1):
            cheapest[rank] = np.inf
        bar = np.inf
        for other in range(depot):
            cost = arcs[node, other]
            if cost < bar:
                rank = last
                while rank > 0 and cost < cheapest[rank - 1]:
                    cheapest[rank] = cheapest[rank - 1]
                    rank -= 1
                cheapest[rank] = cost
                bar = cheapest[last]
        dearest[node] = bar


@kernel
def _list_arcs(arcs_in: Floats, dearest: Floats, graph: Graph) -> None:
    """List each finite arc that is no dearer than the limit of its tail or that of its head."""
    for head in range(len(arcs_in)):
        count = 0
        bar = dearest[1, head]
        for tail in range(len(arcs_in)):
            cost = arcs_in[head, tail]
            if ((cost <= bar) | (cost <= dearest[0, tail])) & (cost < np.inf):
                graph.tails[head, count] = tail
                graph.costs[head, count] = cost
                count += 1
        graph.degree[head] = count
