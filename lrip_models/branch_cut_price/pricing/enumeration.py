"""List the elementary routes whose reduced cost is below a threshold.

No better solution has any other route (Baldacci, Christofides and Mingozzi 2008).
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import (
    Floats,
    Ints,
    Records,
    Words,
    as_bool,
    as_int,
    inlined,
    kernel,
    record,
)
from lrip_models.branch_cut_price.pricing.budgets import MOST_BUDGETS, spend, uses_no_more
from lrip_models.branch_cut_price.pricing.graph import MEMORY_SIZE, ONE, Stops
from lrip_models.branch_cut_price.pricing.joining import Partners, best_partner, note_spare
from lrip_models.branch_cut_price.pricing.labelling import Task, units_of
from lrip_models.branch_cut_price.pricing.labels import packed_left
from lrip_models.branch_cut_price.pricing.rank_one import due_at, mirror_into, visit

LEAST_GROWTH = 1.5
PATH = record(
    cost=np.float64,
    true_cost=np.float64,
    load=np.float64,
    time=np.float64,
    signature=np.uint64,
    node=np.int32,
    parent=np.int32,
    units=np.int32,
    closes=np.bool_,  # going home from here makes a route that is wanted
)


class TrueArcs(NamedTuple):
    """What arcs add to a route, whatever the duals are."""

    cost: Floats
    signature: Words  # the digits of its sum are the route's coefficients in the branching rows
    every_order: bool = False  # keep the dearer orders of a set too


class _Paths(NamedTuple):
    paths: Records
    visited: Words
    states: Words
    used: Floats  # of the budgets
    table: Ints  # a hash table of paths, by visited set and last stop


def enumerate_routes(
    task: Task, partners: Partners, true_arcs: TrueArcs, most_paths: int
) -> tuple[Stops | None, int]:
    """Return the cheapest such route of each set and signature, or None if there are too many.

    The number of paths comes with them, which is an estimate if they were too many.
    The task's graph lists the arcs out of each node. Its cuts must have full memory, so that a
    path's state follows from its set. A path goes on only if some backward label completes it.
    """
    depot = len(task.reach) - 1
    places = most_paths + len(task.reach) + 1
    start = task.resources.budgets.start
    space = _Paths(
        np.zeros(places, PATH),
        np.zeros((places, -(-depot // 64)), np.uint64),
        np.zeros(places * len(task.cuts.inner), np.uint64),
        np.zeros(places * MOST_BUDGETS if len(start) else 0),
        np.zeros(2 ** places.bit_length() * 2, np.int32),
    )
    space.paths[["node", "time"]][0] = depot, task.resources.earliest[depot]
    space.used[: len(start)] = start
    made = _extend_paths(task, partners, true_arcs, space, most_paths)
    if made <= 0:  # the paths that waited would have gone on as those before them did
        return None, int(most_paths * max(LEAST_GROWTH, most_paths / (1 - made)))
    paths = space.paths[:made]
    last = np.flatnonzero(paths["closes"]).astype(np.int32)
    cost = paths["true_cost"][last] + true_arcs.cost[paths["node"][last], depot]
    keys = np.column_stack([space.visited[last], paths["signature"][last]])
    order = np.lexsort((cost, *keys.T))
    keys = keys[order]
    is_first = np.ones(len(last), np.bool_)
    is_first[1:] = (keys[1:] != keys[:-1]).any(axis=1)
    last = last[order[is_first | true_arcs.every_order]]
    backwards = [paths["node"][last].astype(np.int16)]
    while (last := paths["parent"][last]).any():
        backwards.append(paths["node"][last].astype(np.int16))
    return packed_left(np.array(backwards[::-1]).T, depot), made


@kernel
def _extend_paths(
    task: Task, partners: Partners, true_arcs: TrueArcs, space: _Paths, most: int
) -> int:
    """Extend breadth first, so that a path can be replaced before it is extended.

    Return the number of paths, or on giving up, minus the number of those extended.
    """
    resources = task.resources
    words = len(task.cuts.inner)
    budgets = resources.budgets
    has_budgets = len(budgets.start) > 0
    index = as_int(0)
    made = as_int(1)
    while index < made:
        if made > most or partners.store.stop[0]:
            return -index
        old = space.paths[index]
        i = as_int(old.node)
        for rank in range(task.graph.degree[i]):
            j = as_int(task.graph.tails[i, rank])
            new = space.paths[made]
            new.cost = old.cost + task.graph.costs[i, rank]
            new.load = old.load + resources.demand[j]
            if len(resources.travel):
                new.time = max(old.time + resources.travel[j, i], resources.earliest[j])
            if new.load > resources.capacity or new.time > resources.latest[j]:
                continue
            opens, closes = resources.earliest[j], resources.latest[j]
            if has_budgets and not spend(budgets, space.used, index, made, i, j, opens, closes):
                continue
            if j == len(task.reach) - 1:
                old.closes = new.cost < task.threshold
                continue
            bit = ONE << np.uint64(j % 64)
            units = old.units + units_of(resources, i, j)
            new.units = max(units, resources.first_units[j])
            if space.visited[index, j // 64] & bit or new.units > resources.last_units[j]:
                continue
            left = as_int(resources.most_units - new.units + resources.own_units[j])
            arrival = new.cost  # the backward labels count the visit to j in the cuts
            if arrival + partners.buckets.lowest[left, j] >= task.threshold:
                continue
            new.cost += due_at(task.cuts, space.states, index * words, i, j)
            new.true_cost = old.true_cost + true_arcs.cost[i, j]
            new.signature = old.signature + true_arcs.signature[i, j]
            new.node = j
            new.parent = index
            for word in range(space.visited.shape[1]):
                space.visited[made, word] = space.visited[index, word]
            space.visited[made, j // 64] |= bit
            slot = 0 if true_arcs.every_order else _free_slot(space, made, len(budgets.start))
            if slot >= 0 and _can_complete(task, partners, space, made, arrival, left):
                visit(task.cuts, space.states, index * words, made * words, i, j)
                space.table[slot] = made
                made += 1
        index += 1
    return made


@inlined
def _can_complete(
    task: Task, partners: Partners, space: _Paths, new: int, cost: float, left: int
) -> bool:
    """Say whether some backward label, of so many units, completes a path below the threshold."""
    path = partners.path[0]
    extended = space.paths[new]
    old = as_int(extended.parent)
    j = as_int(extended.node)
    path.cost = cost
    path.load = space.paths[old].load
    path.time = extended.time
    path.memory = 0
    for place in range(1, MEMORY_SIZE):
        member = task.memory.members[j, place]
        if member < 0:
            break
        seen = (space.visited[old, member // 64] >> np.uint64(member % 64)) & ONE
        path.memory = np.uint64(path.memory) | (seen << np.uint64(place))
    at = old * len(task.cuts.inner)
    i = as_int(space.paths[old].node)
    note_spare(partners, task.resources.budgets, space.used, old, i, j)
    mirror_into(task.cuts, space.states, at, i, j, partners.mirrored)
    return best_partner(task.cuts, partners, j, left, task.threshold, as_bool(True))[1] >= 0


@inlined
def _no_worse(space: _Paths, one: int, other: int, budgets: int) -> bool:
    """Say whether one dominates the other, of two paths through the same set to the same stop."""
    a, b = space.paths[one], space.paths[other]
    # Reduced cost matters too: the better path's routes must pass the threshold in their turn.
    is_better = a.true_cost <= b.true_cost and a.cost <= b.cost and a.time <= b.time
    return bool(is_better and uses_no_more(space.used, one, other, budgets))


@inlined
def _free_slot(space: _Paths, made: int, budgets: int) -> int:
    """Return a path's slot, or -1 if it is a worse order of a known one, or has replaced one."""
    new = space.paths[made]
    key = np.uint64(new.node)
    for word in range(space.visited.shape[1]):
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        key += space.visited[made, word]
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    slot = as_int(key >> np.uint64(33)) & (len(space.table) - 1)
    while space.table[slot]:
        index = as_int(space.table[slot])
        same = space.paths[index].node == new.node
        same &= space.paths[index].signature == new.signature
        for word in range(space.visited.shape[1]):
            same = same and space.visited[index, word] == space.visited[made, word]
        if same and _no_worse(space, index, made, budgets):
            return -1
        if same and _no_worse(space, made, index, budgets):
            space.paths[index] = new
            for n in range(budgets):
                space.used[index * MOST_BUDGETS + n] = space.used[made * MOST_BUDGETS + n]
            return -1
        slot = (slot + 1) & (len(space.table) - 1)
    return slot
