"""Find ng-routes of low reduced cost by extending labels in order of their units."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, Ints, Records, Words, inlined, kernel, record, step
from lrip_heuristics.pricing.graph import (
    ONE,
    SUBSET_WORDS,
    Memory,
    Resources,
    Stops,
    SubsetRows,
    Successors,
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
    units=np.int32,
)
KEPT = record(cost=np.float64, load=np.float64, memory=np.uint32, label=np.int32)
QUEUED = record(cost=np.float64, units=np.int32, label=np.int32)
ENDING = record(cost=np.float64, rate=np.float64, label=np.int32)


class Workspace(NamedTuple):
    labels: Records
    states: Words  # each label's odd visits to subset rows
    queue: Records  # a binary heap
    kept: Records  # for each node its undominated labels, by rising cost
    kept_count: Ints
    endings: Records  # for each last stop its cheapest route, and its least cost per unit of load
    stop: Flags  # another thread may set this


def new_workspace(customers: int, labels: int, stop: Flags) -> Workspace:
    return Workspace(
        np.zeros(labels, LABEL),
        np.zeros((labels, SUBSET_WORDS), np.uint64),
        np.zeros(labels, QUEUED),
        np.zeros((customers + 1, max(2, min(labels, 4 * labels // customers))), KEPT),
        np.zeros(customers + 1, np.int32),
        np.zeros(customers, ENDING),
        stop,
    )


class Task(NamedTuple):
    arcs: Floats
    successors: Successors
    resources: Resources
    memory: Memory
    subsets: SubsetRows
    ahead: Floats  # completion bounds
    threshold: float  # only routes below this matter
    last_units: int
    exact: bool  # if not, cost alone decides dominance, and routes may be missed


@kernel
def extend_labels(task: Task, work: Workspace, behind: Floats) -> int:
    """Label the paths from the depot up to `last_units`, and return the units that are complete.

    That is fewer if space runs out or the work is stopped. The complete rows of `behind` become
    completion bounds for the opposite direction.
    """
    depot = len(task.resources.demand)
    _reset(task, work, behind)
    queued, made, complete = np.int64(1), np.int64(1), task.last_units
    while queued:
        index = _pop(work.queue, queued)
        queued -= 1
        label = work.labels[index]
        if _dominated(task, work, index):
            continue
        full = work.kept_count[label.node] == work.kept.shape[1] or made + depot >= len(work.labels)
        if full or work.stop[0]:
            complete = label.units - 1
            break
        _keep(work, index)
        if label.node != depot:
            behind[label.units, label.node] = min(behind[label.units, label.node], label.cost)
            _close(task, work, index)
        left = task.resources.most_units - label.units
        for rank in range(task.successors.count[label.node]):
            j = np.int64(task.successors.nodes[label.node, rank])
            hopeful = label.cost + task.arcs[label.node, j] + task.ahead[left, j] < task.threshold
            if hopeful and _extend(task, work, index, j, made):
                _push(work, queued, made)
                queued, made = queued + 1, made + 1
    for row in range(1, complete + 1):
        for i in range(depot):
            behind[row, i] = min(behind[row, i], behind[row - 1, i])
    return complete


@step
def _reset(task: Task, work: Workspace, behind: Floats) -> None:
    depot = len(task.resources.demand)
    for i in range(depot):
        work.kept_count[i] = 0
        work.endings[i].cost, work.endings[i].rate, work.endings[i].label = task.threshold, 0.0, -1
        for row in range(len(behind)):
            behind[row, i] = np.inf
    work.kept_count[depot] = 0
    root = work.labels[0]
    root.cost = root.load = root.time = 0.0
    root.memory, root.node, root.parent, root.units = 0, depot, -1, 0
    for word in range(SUBSET_WORDS):
        work.states[0, word] = 0
    work.queue[0].label = 0


@inlined
def _extend(task: Task, work: Workspace, index: int, j: int, new: int) -> bool:
    """Write the label that goes on to j, and return whether it is worth queueing."""
    resources, memory = task.resources, task.memory
    old, label = work.labels[index], work.labels[new]
    label.units = old.units + resources.units[j]
    label.load = old.load + resources.demand[j]
    if label.units > task.last_units or label.load > resources.capacity:
        return False
    place = memory.position[old.node, j]
    if place >= 0 and (old.memory >> np.uint64(place)) & ONE:
        return False
    if len(resources.deadline):
        label.time = old.time + resources.travel[old.node, j]
        if label.time > resources.deadline[j]:
            return False
    label.node, label.parent, label.memory = j, index, ONE
    remembered = old.memory
    while remembered:
        place = memory.position[j, memory.members[old.node, lowest_bit(remembered)]]
        if place >= 0:
            label.memory |= ONE << np.uint64(place)
        remembered &= remembered - ONE
    label.cost = old.cost + task.arcs[old.node, j] + visit(task.subsets, work.states, index, new, j)
    if label.cost + task.ahead[resources.most_units - old.units, j] >= task.threshold:
        return False
    return not _dominated(task, work, new)


@inlined
def _dominated(task: Task, work: Workspace, index: int) -> bool:
    """Compare with the kept labels, which have no more units as they came first."""
    label = work.labels[index]
    for rank in range(work.kept_count[label.node]):
        rival = work.kept[label.node, rank]
        margin = label.cost - rival.cost
        if margin < 0.0:
            return False
        if not task.exact:
            return True
        if np.uint64(rival.memory) & ~label.memory or rival.load > label.load:
            continue
        if len(task.resources.deadline) and work.labels[rival.label].time > label.time:
            continue
        # The rival may yet pay for each cut in which only it has an odd visit.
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
    cost = label.cost + task.arcs[label.node, len(work.endings)]
    ending.rate = min(ending.rate, cost / label.load)
    if cost < ending.cost:
        ending.cost, ending.label = cost, index


@inlined
def _precedes(a: Records, b: Records) -> bool:
    return bool(a.units < b.units or (a.units == b.units and a.cost < b.cost))


@step
def _push(work: Workspace, size: int, index: int) -> None:
    queue, label = work.queue, work.labels[index]
    while size > 0 and _precedes(label, queue[(size - 1) // 2]):
        queue[size] = queue[(size - 1) // 2]
        size = (size - 1) // 2
    queue[size].cost, queue[size].units, queue[size].label = label.cost, label.units, index


@step
def _pop(queue: Records, size: int) -> int:
    first, last = queue[0].label, queue[size - 1]
    place, child = 0, 1
    while child < size - 1:
        if child + 1 < size - 1 and _precedes(queue[child + 1], queue[child]):
            child += 1
        if not _precedes(queue[child], last):
            break
        queue[place] = queue[child]
        place, child = child, 2 * child + 1
    queue[place] = last
    return int(np.int64(first))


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
