"""List the elementary routes whose reduced cost is below a threshold.

No better solution has any other route (Baldacci, Christofides and Mingozzi 2008).
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import (
    Flags,
    Floats,
    Ints,
    Records,
    Words,
    as_int,
    inlined,
    kernel,
    record,
)
from lrip_models.branch_cut_price.pricing.graph import ONE, Stops, visit
from lrip_models.branch_cut_price.pricing.labelling import Task, trace

PATH = record(
    cost=np.float64,
    true_cost=np.float64,
    load=np.float64,
    time=np.float64,
    node=np.int32,
    parent=np.int32,
    units=np.int32,
)


class _Paths(NamedTuple):
    paths: Records
    visited: Words
    states: Words
    table: Ints  # a hash table of paths, by visited set and last stop


def enumerate_routes(task: Task, true_arcs: Floats, most_paths: int, stop: Flags) -> Stops | None:
    """Return the cheapest such route through each set of customers, or None if there are too many.

    The task's subset rows must have full memory, so that a path's state follows from its set.
    """
    depot = len(task.resources.demand)
    space = _Paths(
        np.zeros(most_paths + depot + 2, PATH),
        np.zeros((most_paths + depot + 2, -(-depot // 64)), np.uint64),
        np.zeros((most_paths + depot + 2, task.subsets.member.shape[1]), np.uint64),
        np.zeros(2 ** (most_paths + depot).bit_length() * 2, np.int32),
    )
    space.paths["node"][0] = depot
    made = _extend_paths(task, true_arcs, space, most_paths, stop)
    if made < 0:
        return None
    paths = space.paths[:made]
    closing = task.leaving.arcs[paths["node"], depot]
    last = np.flatnonzero(paths["cost"] + closing < task.threshold).astype(np.int32)
    last = last[last > 0]
    cost = paths["true_cost"][last] + true_arcs[paths["node"][last], depot]
    last = last[np.lexsort((cost, *space.visited[last].T))]
    first_of_set = np.ones(len(last), np.bool_)
    first_of_set[1:] = (space.visited[last[1:]] != space.visited[last[:-1]]).any(axis=1)
    return trace(paths, last[first_of_set], depot)


@kernel
def _extend_paths(task: Task, true_arcs: Floats, space: _Paths, most: int, stop: Flags) -> int:
    """Extend breadth first, so that a path can be replaced before it is extended."""
    resources = task.resources
    index, made = as_int(0), as_int(1)
    while index < made:
        if made > most or stop[0]:
            return -1
        old = space.paths[index]
        left = resources.most_units - old.units
        for rank in range(task.leaving.degree[old.node]):
            j = as_int(task.leaving.nodes[old.node, rank])
            if j == len(resources.demand):
                continue
            cost, bit = old.cost + task.leaving.arcs[old.node, j], ONE << np.uint64(j % 64)
            if cost + task.ahead[left, j] >= task.threshold or space.visited[index, j // 64] & bit:
                continue
            new = space.paths[made]
            new.cost = cost + visit(task.subsets, space.states, index, made, j)
            new.load = old.load + resources.demand[j]
            if new.load > resources.capacity:
                continue
            if len(resources.deadline):
                new.time = old.time + resources.travel[old.node, j]
                if new.time > resources.deadline[j]:
                    continue
            new.true_cost = old.true_cost + true_arcs[old.node, j]
            new.node, new.parent, new.units = j, index, old.units + resources.units[j]
            for word in range(space.visited.shape[1]):
                space.visited[made, word] = space.visited[index, word]
            space.visited[made, j // 64] |= bit
            made += _file(space, made)
        index += 1
    return made


@inlined
def _no_worse(a: Records, b: Records) -> bool:
    # Reduced cost matters too: the better path's routes must pass the threshold in their turn.
    return bool(a.true_cost <= b.true_cost and a.cost <= b.cost and a.time <= b.time)


@inlined
def _file(space: _Paths, made: int) -> bool:
    """Return whether the path is new, rather than a better or worse order of a known one."""
    new = space.paths[made]
    key = np.uint64(new.node)
    for word in range(space.visited.shape[1]):
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        key += space.visited[made, word]
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    slot = as_int(key >> np.uint64(33)) & (len(space.table) - 1)
    while space.table[slot]:
        index = space.table[slot]
        same = space.paths[index].node == new.node
        for word in range(space.visited.shape[1]):
            same = same and space.visited[index, word] == space.visited[made, word]
        if same and _no_worse(space.paths[index], new):
            return False
        if same and _no_worse(new, space.paths[index]):
            space.paths[index] = new
            return False
        slot = (slot + 1) & (len(space.table) - 1)
    space.table[slot] = made
    return True
