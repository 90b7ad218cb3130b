"""Find ng-routes of low reduced cost, by making labels in order of their units.

A label is a path from the depot. An ng-route (Baldacci, Mingozzi and Roberti 2011) may return to a
customer only after it has forgotten that visit, which makes labels far easier to compare.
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
    step,
)
from lrip_heuristics.sorting import KEYED, shell_sort
from lrip_models.branch_cut_price.pricing.graph import (
    ONE,
    SUBSET_WORDS,
    Graph,
    Memory,
    Resources,
    Stops,
    SubsetRows,
    lowest_bit,
    visit,
)

LABEL = record(
    cost=np.float64,
    load=np.float64,
    time=np.float64,
    memory=np.uint64,
    node=np.int32,
    parent=np.int32,
)
KEPT = record(cost=np.float64, load=np.float64, memory=np.uint32, label=np.int32)
ENDING = record(cost=np.float64, rate=np.float64, label=np.int32)


class Workspace(NamedTuple):
    labels: Records  # by units, then by node, then by cost
    states: Words  # each label's odd visits to subset rows
    candidates: Records  # each is the cost of an extension, and the label to be extended
    kept: Records  # for each node its labels, by rising cost
    kept_count: Ints
    free: Records  # for each node a label that remembers no other; its cost includes all it may owe
    endings: Records  # for each last stop its cheapest route, and its least cost per unit of load
    stop: Flags  # another thread may set this


def new_workspace(customers: int, labels: int, stop: Flags) -> Workspace:
    return Workspace(
        np.zeros(labels + 1, LABEL),
        np.zeros((labels + 1, SUBSET_WORDS), np.uint64),
        np.zeros(labels + 1, KEYED),
        np.zeros((customers, max(2, min(labels, 4 * labels // customers))), KEPT),
        np.zeros(customers, np.int32),
        np.zeros(customers, LABEL),
        np.zeros(customers, ENDING),
        stop,
    )


class Task(NamedTuple):
    leaving: Graph
    entering: Graph
    resources: Resources
    memory: Memory
    subsets: SubsetRows
    ahead: Floats  # completion bounds
    threshold: float  # only routes below this matter
    last_units: int
    exact: bool  # if not, cost alone decides dominance, and routes may be missed


class _Buckets(NamedTuple):
    """Where the labels of so many units at a node are. Both tables are units by nodes."""

    first: Ints
    least: Floats


@kernel
def extend_labels(task: Task, work: Workspace, behind: Floats) -> int:
    """Label the paths from the depot up to `last_units`, and return the units that are complete.

    That is fewer if space runs out or the work is stopped. The complete rows of `behind` become
    completion bounds for the opposite direction.
    """
    depot, rows = len(task.resources.demand), task.last_units + 1
    buckets = _Buckets(np.empty((rows, depot + 2), np.int32), np.empty((rows, depot + 1)))
    _reset(task, work, buckets, behind)
    made = as_int(1)
    for units in range(1, rows):
        for j in range(depot):
            buckets.first[units, j] = first = made
            count = _gather(task, work, buckets, units, j)
            if work.stop[0] or made + count >= len(work.labels):
                return units - 1
            made = _admit(task, work, count, j, made)
            if work.kept_count[j] == work.kept.shape[1]:
                return units - 1
            buckets.least[units, j] = work.labels[first].cost if made > first else np.inf
            behind[units, j] = min(behind[units - 1, j], buckets.least[units, j])
        buckets.first[units, depot], buckets.least[units, depot] = made, np.inf
    return task.last_units


@step
def _reset(task: Task, work: Workspace, buckets: _Buckets, behind: Floats) -> None:
    depot = len(task.resources.demand)
    for i in range(depot):
        work.kept_count[i] = 0
        work.endings[i].cost, work.endings[i].rate, work.endings[i].label = task.threshold, 0.0, -1
        work.free[i].cost = behind[0, i] = buckets.least[0, i] = np.inf
    buckets.first[0, depot], buckets.first[0, depot + 1], buckets.least[0, depot] = 0, 1, 0.0
    root = work.labels[0]
    root.cost = root.load = root.time = 0.0
    root.memory, root.node, root.parent = 0, depot, -1
    for word in range(SUBSET_WORDS):
        work.states[0, word] = 0


@inlined
def _gather(task: Task, work: Workspace, buckets: _Buckets, units: int, j: int) -> int:
    """List the labels that can go on to j and then have these units. Return how many."""
    before = units - task.resources.units[j]
    if before < 0:
        return 0
    # The completion bound counts the visit to j in subset rows, so a cost held against it must not.
    hopeful = task.threshold - task.ahead[task.resources.most_units - before, j]
    dominated, count = _surely_dominated_from(task, work, j), 0
    for rank in range(task.entering.degree[j]):
        i = np.uint32(task.entering.nodes[j, rank])
        arc = task.entering.arcs[j, i]
        if buckets.least[before, i] + arc >= min(hopeful, dominated):
            continue
        for index in range(buckets.first[before, i], buckets.first[before, i + 1]):
            if work.labels[index].cost + arc >= min(hopeful, dominated):
                break  # a bucket's labels come by rising cost
            cost = _extended_cost(task, work, as_int(index), arc, j)
            if cost < dominated:
                if not task.exact:  # only the cheapest is wanted
                    dominated, count = cost, 0
                work.candidates[count].key, work.candidates[count].item = cost, index
                count += 1
    return count


@inlined
def _surely_dominated_from(task: Task, work: Workspace, j: int) -> float:
    """Return the cost from which a new label at j is dominated, whatever else it holds."""
    if not task.exact and work.kept_count[j]:
        return float(work.kept[j, 0].cost)
    return float(work.free[j].cost) if task.resources.only_units else np.inf


@inlined
def _extended_cost(task: Task, work: Workspace, index: int, arc: float, j: int) -> float:
    """Return a label's cost at j; infinity if it may not go there, or the free label beats it."""
    old, free, resources = work.labels[index], work.free[j], task.resources
    if not _may_visit(task, old, j):
        return np.inf
    spare = as_int(len(work.labels) - 1)
    cost = old.cost + arc + visit(task.subsets, work.states, index, spare, j)
    lighter = free.load <= old.load + resources.demand[j] and not len(resources.deadline)
    return np.inf if lighter and cost >= free.cost else float(cost)


@inlined
def _may_visit(task: Task, old: Records, j: int) -> bool:
    resources, place = task.resources, task.memory.position[old.node, j]
    if place >= 0 and (old.memory >> np.uint64(place)) & ONE:
        return False
    if len(resources.deadline) and old.time + resources.travel[old.node, j] > resources.deadline[j]:
        return False
    return bool(old.load + resources.demand[j] <= resources.capacity)


@inlined
def _admit(task: Task, work: Workspace, count: int, j: int, made: int) -> int:
    """Turn the undominated candidates into labels, cheapest first."""
    shell_sort(work.candidates, count)
    for rank in range(count):
        candidate = work.candidates[rank]
        if task.resources.only_units and candidate.key >= work.free[j].cost:
            break
        _write(task, work, candidate, j, made)
        if work.kept_count[j] < work.kept.shape[1] and not _dominated(task, work, made):
            _keep(work, made)
            _close(task, work, made)
            _note_if_free(task, work, made)
            made += 1
    return made


@inlined
def _write(task: Task, work: Workspace, candidate: Records, j: int, new: int) -> None:
    old, label = work.labels[candidate.item], work.labels[new]
    label.cost, label.load = candidate.key, old.load + task.resources.demand[j]
    label.node, label.parent, label.memory = j, candidate.item, ONE
    if len(task.resources.deadline):
        label.time = old.time + task.resources.travel[old.node, j]
    remembered = old.memory
    while remembered:
        place = task.memory.position[j, task.memory.members[old.node, lowest_bit(remembered)]]
        if place >= 0:
            label.memory |= ONE << np.uint64(place)
        remembered &= remembered - ONE
    visit(task.subsets, work.states, candidate.item, new, j)


@inlined
def _note_if_free(task: Task, work: Workspace, index: int) -> None:
    """Such a label dominates every dearer one that is no lighter, which takes no search to see."""
    label = work.labels[index]
    if label.memory != ONE:
        return
    cost = label.cost
    for word in range(task.subsets.member.shape[1]):
        owed = work.states[index, word]
        while owed:
            cost += task.subsets.penalty[64 * word + lowest_bit(owed)]
            owed &= owed - ONE
    free = work.free[label.node]
    if cost < free.cost:
        free.cost, free.load = cost, label.load


@inlined
def _dominated(task: Task, work: Workspace, index: int) -> bool:
    """Say whether a kept label can go on in every way that this one can, at no more cost.

    Such a rival is no heavier, no later, and remembers no more. It is cheaper even after paying
    for the subset rows in which only it has an odd visit (Jepsen and others 2008).
    """
    label = work.labels[index]
    for rank in range(work.kept_count[label.node]):
        rival = work.kept[label.node, rank]
        margin = label.cost - rival.cost
        if margin < 0.0:
            return False
        if np.uint64(rival.memory) & ~label.memory or rival.load > label.load:
            continue
        if len(task.resources.deadline) and work.labels[rival.label].time > label.time:
            continue
        for word in range(task.subsets.member.shape[1]):
            owed = work.states[rival.label, word] & ~work.states[index, word]
            while owed and margin >= 0.0:
                margin -= task.subsets.penalty[64 * word + lowest_bit(owed)]
                owed &= owed - ONE
        if margin >= 0.0:
            return True
    return False


@inlined
def _keep(work: Workspace, index: int) -> None:
    label = work.labels[index]
    place = work.kept_count[label.node]
    while place > 0 and work.kept[label.node, place - 1].cost > label.cost:
        work.kept[label.node, place] = work.kept[label.node, place - 1]
        place -= 1
    entry = work.kept[label.node, place]
    entry.cost, entry.load, entry.memory, entry.label = label.cost, label.load, label.memory, index
    work.kept_count[label.node] += 1


@inlined
def _close(task: Task, work: Workspace, index: int) -> None:
    label = work.labels[index]
    ending = work.endings[label.node]
    cost = label.cost + task.leaving.arcs[label.node, len(work.endings)]
    ending.rate = min(ending.rate, cost / label.load)
    if cost < ending.cost:
        ending.cost, ending.label = cost, index


def trace(labels: Records, last: Ints, depot: int) -> Stops:
    """Return the stops of the paths that end in these labels. Label 0 is the depot's."""
    backwards = []
    while last.any():
        backwards.append(labels["node"][last])
        last = np.maximum(labels["parent"][last], 0)
    if not backwards:
        return np.empty((len(last), 1), np.int16)
    reverse = np.array(backwards, np.int16).T
    source = (reverse != depot).sum(axis=1)[:, None] - 1 - np.arange(len(backwards))
    return np.take_along_axis(reverse, source, axis=1)  # negative places wrap to the padding
