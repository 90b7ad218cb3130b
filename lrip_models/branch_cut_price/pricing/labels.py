"""Where labels are kept, and the test of whether one of them dominates a new one.

A label is a path from the depot. Each node has a run of places for its labels, which come by rising
units and then by rising cost.
"""

import mmap
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lrip_heuristics.compiled import (
    Flags,
    Floats,
    Ints,
    Records,
    Words,
    as_int,
    inlined,
    record,
    step,
)
from lrip_heuristics.sorting import KEYED
from lrip_models.branch_cut_price.pricing.budgets import MOST_BUDGETS, uses_no_more
from lrip_models.branch_cut_price.pricing.graph import ONE, Stops, lowest_bit
from lrip_models.branch_cut_price.pricing.rank_one import (
    MOST_WORDS,
    PackedCuts,
    one_for_each_cut,
    total_of,
)

LABEL = record(cost=np.float64, load=np.float64, time=np.float64, memory=np.uint32, parent=np.int32)
LANES = 32
# A block of the prefilter holds these fields of so many labels, each field in a row of its own.
LOAD, TIME, OWED, FIELDS = 1, 2, 3, 7  # the cost comes first
GROUPS = FIELDS - OWED
Singles = NDArray[np.float32]


class Store(NamedTuple):
    labels: Records
    states: Words  # of the labels in the rank-1 cuts
    used: Floats  # of the budgets, by each label and by a spare one
    prefilter: Singles  # a rough copy of the labels, laid out for vector instructions
    memories: NDArray[np.uint32]
    cheapest: Singles  # of each block and all of its node's before it
    sizes: Ints
    room: int  # for each node
    candidates: Records  # each is the cost of an extension, and the label to be extended
    owed: Singles
    stop: Flags  # another thread may set this


class Workspace(NamedTuple):
    forward: Store
    backward: Store


def _reserved(count: int, kind: DTypeLike) -> Records:
    """NumPy would ask for huge pages, and so use up each node's whole run at its first label."""
    pages = mmap.mmap(-1, count * np.dtype(kind).itemsize, access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, kind)


def new_workspace(customers: int, labels: int, stop: Flags) -> Workspace:
    """The system gives the memory only as it is used."""
    nodes = customers + 1
    room = LANES * max(1, labels // (LANES * min(max(nodes, 20), 300)))

    def store() -> Store:
        return Store(
            _reserved(nodes * room, LABEL),
            _reserved(nodes * room * MOST_WORDS, np.uint64),
            _reserved((nodes * room + 1) * MOST_BUDGETS, np.float64),
            _reserved(nodes * room * FIELDS, np.float32),
            _reserved(nodes * room, np.uint32),
            _reserved(nodes * room // LANES, np.float32),
            np.zeros(nodes, np.int32),
            room,
            _reserved(nodes * room, KEYED),
            np.zeros(GROUPS, np.float32),
            stop,
        )

    return Workspace(store(), store())


@inlined
def sum_up_owed(cuts: PackedCuts, store: Store, index: int) -> None:
    """Add up, in a few groups, the penalties of the cuts in which a label has a state."""
    words = len(cuts.inner)
    for group in range(GROUPS):
        store.owed[group] = 0.0
    for word in range(words):
        bits = store.states[np.uint64(index * words + word)] & ~cuts.inner[word]
        while bits:
            bit = np.uint32(64 * word + lowest_bit(bits))
            store.owed[np.uint32(cuts.cut[bit]) % np.uint32(GROUPS)] += cuts.penalty[bit]
            bits &= bits - ONE


@step
def _may_dominate(
    prefilter: Singles,
    memories: NDArray[np.uint32],
    block: int,
    wanted: tuple[np.float32, ...],
    forgotten: np.uint32,
) -> np.uint32:
    """Return a bit for each label of a block that may dominate. This loop is vectorised.

    A rival pays at least by how much it owes more, group by group. That rules out nearly all.
    """
    cost, load, time, a, b, c, d = wanted
    at = np.uint64(block * LANES * FIELDS)
    first = np.uint64(block * LANES)
    zero = np.float32(0)
    passed = np.uint32(0)
    for place in range(LANES):
        lane = np.uint64(place)
        worst = prefilter[at + lane]
        more = prefilter[at + lane + np.uint64(LANES * OWED)] - a
        worst += more if more > zero else zero
        more = prefilter[at + lane + np.uint64(LANES * (OWED + 1))] - b
        worst += more if more > zero else zero
        more = prefilter[at + lane + np.uint64(LANES * (OWED + 2))] - c
        worst += more if more > zero else zero
        more = prefilter[at + lane + np.uint64(LANES * (OWED + 3))] - d
        worst += more if more > zero else zero
        fits = (worst <= cost) & (np.uint32(memories[first + lane] & forgotten) == np.uint32(0))
        fits &= prefilter[at + lane + np.uint64(LANES * LOAD)] <= load
        fits &= prefilter[at + lane + np.uint64(LANES * TIME)] <= time
        passed = np.uint32(passed | np.uint32(np.uint32(fits) << np.uint32(place)))
    return passed


@inlined
def is_dominated(
    cuts: PackedCuts, store: Store, node: int, index: int, load: float, time: float, budgets: int
) -> bool:
    """Say whether a kept label can go on in every way that this one can, at no more cost.

    Such a rival has no more than this load and time, uses no more of so many budgets, and
    remembers no more. It is cheaper even after paying for the cuts in which its state is higher
    (Jepsen and others 2008).
    """
    label = store.labels[index]
    owed = store.owed
    words = len(cuts.inner)
    size = abs(label.cost) + owed[0] + owed[1] + owed[2] + owed[3]
    rough = np.float32(label.cost + 1e-6 * size)
    wanted = rough, np.float32(load), np.float32(time), owed[0], owed[1], owed[2], owed[3]
    block = (index - 1) // LANES
    first = node * store.room // LANES
    while block >= first and store.cheapest[block] <= rough:  # the latest are the likeliest
        forgotten = np.uint32(~label.memory)
        passed = np.uint64(_may_dominate(store.prefilter, store.memories, block, wanted, forgotten))
        while passed:
            other = LANES * block + lowest_bit(passed)
            passed &= passed - ONE
            rival = store.labels[np.uint64(other)]
            if other >= index or rival.load > load or rival.time > time:
                continue
            if budgets and not uses_no_more(store.used, other, index, budgets):
                continue
            margin = label.cost - rival.cost
            word = 0
            while word < words and margin >= 0.0:
                higher = store.states[np.uint64(other * words + word)]
                higher &= ~store.states[np.uint64(index * words + word)]
                margin -= total_of(cuts, word, one_for_each_cut(cuts, word, higher))
                word += 1
            if margin >= 0.0:
                return True
        block -= 1
    return False


@inlined
def keep(store: Store, node: int, index: int) -> None:
    """The label's sums must be in `store.owed`."""
    label = store.labels[index]
    block = index // LANES
    lane = index % LANES
    at = as_int(block * LANES * FIELDS)
    if lane == 0:
        store.cheapest[block] = store.cheapest[block - 1] if store.sizes[node] else np.inf
        for place in range(LANES):
            store.prefilter[at + place] = np.inf
        for place in range(LANES, LANES * FIELDS):
            store.prefilter[at + place] = 0.0
    store.cheapest[block] = min(store.cheapest[block], np.float32(label.cost))
    store.prefilter[at + lane] = label.cost
    store.memories[index] = label.memory
    store.prefilter[at + lane + LANES * LOAD] = label.load
    store.prefilter[at + lane + LANES * TIME] = label.time
    for group in range(GROUPS):
        store.prefilter[at + lane + LANES * (OWED + group)] = store.owed[group]
    store.sizes[node] += 1


def trace(forward: Store, backward: Store, ends: Ints) -> Stops:
    """Return the stops of the routes that pairs of a forward and a backward label make."""
    depot = len(forward.sizes) - 1
    halves = []
    for store, last in (forward, ends[:, 0]), (backward, ends[:, 1]):
        nodes = [last // store.room]
        while (nodes[-1] != depot).any():
            last = store.labels["parent"][last]  # the depot's label is its own parent
            nodes.append(last // store.room)
        halves.append(nodes)
    return packed_left(np.array([*halves[0][::-1], *halves[1]], np.int16).T, depot)


def packed_left(stops: Stops, depot: int) -> Stops:
    order = np.argsort(stops == depot, axis=1, kind="stable")
    width = (stops != depot).sum(axis=1).max(initial=1)
    return np.ascontiguousarray(np.take_along_axis(stops, order, axis=1)[:, :width])
