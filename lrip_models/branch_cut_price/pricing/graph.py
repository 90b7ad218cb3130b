"""What a route search knows about one source of vehicles.

Nodes are the n customers and then the depot. An arc of infinite cost may not be driven.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from lrip_heuristics.compiled import Floats, Ints, Words, as_int, inlined, kernel

Stops = NDArray[np.int16]  # one route a row, padded with the depot's node

MOST_UNITS = 400
COARSE_UNITS = 160
MEMORY_SIZE = 24
SUBSET_WORDS = 4
ONE = np.uint64(1)


class Resources(NamedTuple):
    """Loads are exact. Whole `units` order the search and index its bounds, and never bind."""

    demand: Floats
    capacity: float
    units: Ints
    most_units: int
    only_units: bool  # the units say all: they are the exact load, and there are no deadlines
    travel: Floats  # from arriving at one node to arriving at the next; empty without deadlines
    deadline: Floats


def build_resources(demand: Floats, capacity: float, travel: Floats, deadline: Floats) -> Resources:
    whole = demand.astype(np.int64)
    divisor = int(np.gcd.reduce(whole)) if np.array_equal(whole, demand) else 0
    exact = bool(divisor and capacity / divisor < MOST_UNITS)
    if exact:
        units, most = whole // divisor, int(capacity / divisor)
    else:
        rounded = np.floor(np.minimum(demand / capacity, 2.0) * COARSE_UNITS)
        # A demand below one unit counts as one, so allow for as many of those as can fit.
        fitting = np.cumsum(np.sort(demand[rounded == 0])) <= capacity * (1 + 1e-9)
        units, most = np.maximum(rounded, 1), COARSE_UNITS + int(fitting.sum())
    weights = np.minimum(units, most + 1).astype(np.int32)
    most = min(most, int(weights.sum()))
    return Resources(demand, capacity, weights, most, exact and not len(deadline), travel, deadline)


def coarsened(resources: Resources, units_per_stop: float) -> Resources:
    """Return fewer units, for a quicker search that may miss routes."""
    ratio = units_per_stop / resources.units.mean()
    if ratio > 0.7:
        return resources
    units = np.maximum(1, np.round(resources.units * ratio)).astype(np.int32)
    most = int(1.1 * ratio * resources.most_units) + 1
    return resources._replace(units=units, most_units=most, only_units=False)


def without_deadlines(resources: Resources) -> Resources:
    return resources._replace(travel=np.empty((0, 0)), deadline=np.empty(0))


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


class SubsetRows(NamedTuple):
    """Subset-row cuts, one bit each. Every second visit to a cut's members pays its penalty.

    Their memory is limited (Pecin and others 2017): a path that leaves a cut's memory forgets its
    odd visit. That weakens the cut only on routes that the LP does not use, and keeps labels few.
    """

    member: Words  # nodes by words
    memory: Words
    penalty: Floats


def build_subset_rows(
    member: NDArray[np.bool_], memory: NDArray[np.bool_], penalty: Floats
) -> SubsetRows:
    """Take flags, cuts by nodes."""
    words = -(-len(penalty) // 64)

    def packed(flags: NDArray[np.bool_]) -> Words:
        bits = np.zeros((flags.shape[1], 64 * words), np.bool_)
        bits[:, : len(flags)] = flags.T
        return np.packbits(bits, axis=1, bitorder="little").view("<u8")

    return SubsetRows(packed(member), packed(memory), np.ascontiguousarray(penalty))


@inlined
def lowest_bit(bits: np.uint64) -> int:
    return as_int(trailing_zeros(bits))


@inlined
def visit(subsets: SubsetRows, states: Words, old: int, new: int, node: int) -> float:
    """Step from one row of `states` to another by visiting a node. Return the penalties due."""
    due = 0.0
    for word in range(subsets.member.shape[1]):
        odd = states[old, word]
        states[new, word] = (odd & subsets.memory[node, word]) ^ subsets.member[node, word]
        paying = odd & subsets.member[node, word]
        while paying:
            due += subsets.penalty[64 * word + lowest_bit(paying)]
            paying &= paying - ONE
    return due


class Graph(NamedTuple):
    """Arcs, with a list of each node's finite ones."""

    arcs: Floats
    degree: Ints
    nodes: Ints


def graph_of(arcs: Floats) -> Graph:
    graph = Graph(arcs, np.empty(len(arcs), np.int32), np.empty(arcs.shape, np.int32))
    _list_arcs(graph)
    return graph


@kernel
def _list_arcs(graph: Graph) -> None:
    for a in range(len(graph.arcs)):
        count = 0
        for b in range(len(graph.arcs)):
            graph.nodes[a, count] = b
            count += graph.arcs[a, b] < np.inf
        graph.degree[a] = count
