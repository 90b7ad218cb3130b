"""Make the labels of one direction, in buckets by units and node (Sadykov and others 2021).

An ng-route (Baldacci, Mingozzi and Roberti 2011) may return to a customer only after it has
forgotten that visit, which makes labels far easier to compare.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, as_int, inlined, kernel, step
from lrip_heuristics.sorting import shell_sort
from lrip_models.branch_cut_price.pricing.budgets import MOST_BUDGETS, spend
from lrip_models.branch_cut_price.pricing.graph import (
    ONE,
    Graph,
    Memory,
    empty_graph,
    remembered_at,
)
from lrip_models.branch_cut_price.pricing.labels import (
    GROUPS,
    LABEL,
    Store,
    is_dominated,
    keep,
    sum_up_owed,
)
from lrip_models.branch_cut_price.pricing.rank_one import PackedCuts, due_at, visit
from lrip_models.branch_cut_price.pricing.resources import Resources

SPANS = 32  # of the working day


class DominanceRules(NamedTuple):
    """Not to compare a resource misses routes, unless it is not enforced either: a relaxation."""

    greedy: bool  # cost alone decides dominance
    compare_load: bool
    compare_time: bool
    enforce_load: bool
    enforce_time: bool
    most_labels: int  # in a bucket
    compared_budgets: int = 0  # all or none. Each is enforced.


class Buckets(NamedTuple):
    """All tables are units by nodes."""

    ends: Ints  # a bucket's labels are at the places from ends[units] to ends[units + 1]
    least: Floats  # their least cost
    lowest: Floats  # the least with no more units; minus infinity where that is not yet known


class Task(NamedTuple):
    graph: Graph
    resources: Resources
    memory: Memory
    cuts: PackedCuts
    rules: DominanceRules
    reach: Ints  # for each node, the most units to make labels for
    buckets: Buckets
    ahead: Floats  # completion bounds: the other direction's `lowest`, or empty
    threshold: float  # only routes below this matter
    free: Records  # for each node a label that remembers no other; its cost has all that it may owe
    free_before: Floats  # the least cost of such labels that are there before each span of time
    shortlist: Graph  # the arcs that may matter to each node's next few buckets


def new_task(
    graph: Graph,
    resources: Resources,
    memory: Memory,
    cuts: PackedCuts,
    rules: DominanceRules,
    reach: Ints,
) -> Task:
    shape = resources.most_units + 2, len(reach)
    buckets = Buckets(np.empty(shape, np.int32), np.empty(shape), np.full(shape, -np.inf))
    parts = np.minimum(reach, resources.last_units).astype(np.int32), buckets, np.empty((0, 0))
    shortlist = graph if len(resources.arc_units) else empty_graph(len(reach))
    scratch = np.empty(len(reach), LABEL), np.full((len(reach), SPANS), np.inf), shortlist
    return Task(graph, resources, memory, cuts, rules, *parts, 0.0, *scratch)


@kernel
def extend_labels(task: Task, store: Store, last_units: int) -> bool:
    """Fill the buckets up to so many units. Return False if space ran out, or on a stop."""
    depot = len(task.reach) - 1
    buckets = task.buckets
    complete = True
    _start(task, store)
    for units in range(1, last_units + 1):
        for j in range(depot + 1):
            first = buckets.ends[units, j]
            if complete and j < depot and task.resources.first_units[j] <= units <= task.reach[j]:
                count = _gather(task, store, units, j)
                complete = (count == 0 or _admit(task, store, count, j)) and not store.stop[0]
            buckets.ends[units + 1, j] = end = j * store.room + store.sizes[j]
            buckets.least[units, j] = least = store.labels[first].cost if end > first else np.inf
            buckets.lowest[units, j] = min(buckets.lowest[units - 1, j], least)
    return complete


@step
def _start(task: Task, store: Store) -> None:
    """Empty the buckets, and make the depot's label."""
    depot = len(task.reach) - 1
    buckets = task.buckets
    words = len(task.cuts.inner)
    for j in range(depot + 1):
        store.sizes[j] = j == depot
        buckets.ends[0, j] = j * store.room
        buckets.ends[1, j] = j * store.room + (j == depot)
        buckets.least[0, j] = buckets.lowest[0, j] = 0.0 if j == depot else np.inf
        task.free[j].cost = task.free[j].load = task.free[j].time = np.inf
    root = store.labels[depot * store.room]
    root.cost = 0.0
    root.load = 0.0
    root.time = task.resources.earliest[depot]
    root.memory = 0
    root.parent = depot * store.room
    for word in range(words):
        store.states[depot * store.room * words + word] = 0
    for n in range(len(task.resources.budgets.start)):
        store.used[depot * store.room * MOST_BUDGETS + n] = task.resources.budgets.start[n]


@inlined
def units_of(resources: Resources, tail: int, head: int) -> int:
    """Return the units that an arc takes: of time, or of its head's load."""
    timed = len(resources.arc_units)
    return as_int(resources.arc_units[head, tail] if timed else resources.own_units[head])


@inlined
def _gather(task: Task, store: Store, units: int, j: int) -> int:
    """List the labels that can go on to j and then have these units. Return how many."""
    resources = task.resources
    buckets = task.buckets
    rules = task.rules
    # The completion bound counts the visit to j in the cuts, so a cost held against it must not.
    too_dear = np.inf
    dominated = np.inf
    count = as_int(0)
    if len(task.ahead):
        left = resources.most_units - units + resources.own_units[j]
        too_dear = task.threshold - task.ahead[left, j]
    if rules.greedy:
        dominated = buckets.lowest[units - 1, j]
    elif not (rules.compare_load or rules.compare_time):
        dominated = task.free[j].cost
    waits = units == resources.first_units[j]  # all that arrive earlier wait
    graph = task.shortlist
    by_load = not len(resources.arc_units)
    if by_load and not (units - resources.first_units[j]) % resources.own_units[j]:
        _fill_shortlist(task, units, j, min(too_dear, dominated))
    for rank in range(graph.degree[j]):
        i = as_int(np.uint32(graph.tails[j, rank]))
        arc = graph.costs[j, rank]
        before = units - units_of(resources, i, j)
        if before < 0:
            continue
        least = buckets.lowest if waits else buckets.least
        if rules.compare_time and not (rules.compare_load or rules.greedy):
            dominated = _free_cost_by_arc(task, i, j)
        if least[np.uint32(before), i] + arc >= min(too_dear, dominated):
            continue
        for index in range(buckets.ends[0 if waits else before, i], buckets.ends[before + 1, i]):
            if store.labels[np.uint32(index)].cost + arc >= min(too_dear, dominated):
                if waits:
                    continue
                break  # a bucket's labels come by rising cost
            cost = _extended_cost(task, store, as_int(index), arc, i, j)
            if cost < dominated:
                if rules.greedy:  # only the cheapest is wanted
                    dominated = cost
                    count = 0
                store.candidates[count].key = cost
                store.candidates[count].item = index
                count += 1
    return count


@inlined
def _span(resources: Resources, time: float) -> int:
    """All that matters is that a later time never has an earlier span."""
    share = (time - resources.earliest[-1]) / (resources.latest[-1] - resources.earliest[-1])
    return as_int(min(SPANS * share, SPANS - 1.0)) if share > 0.0 else as_int(0)


@inlined
def _free_cost_by_arc(task: Task, i: int, j: int) -> float:
    """Return the cost from which any label that comes by this arc is dominated."""
    soonest = task.resources.soonest[i] + task.resources.travel[j, i]
    return float(task.free_before[j, _span(task.resources, soonest)])


@inlined
def _fill_shortlist(task: Task, units: int, j: int, bar: float) -> None:
    """As many buckets as j has units draw only on labels that exist now, and the bar only falls."""
    graph = task.graph
    short = task.shortlist
    count = np.uint32(0)
    by_time = task.rules.compare_time and not task.rules.compare_load
    for rank in range(graph.degree[j]):
        i, arc = graph.tails[j, rank], graph.costs[j, rank]
        short.tails[j, count] = i
        short.costs[j, count] = arc
        own = min(bar, _free_cost_by_arc(task, as_int(i), j)) if by_time else bar
        count += np.uint32(task.buckets.lowest[units - 1, np.uint32(i)] + arc < own)
    short.degree[j] = count


@inlined
def _extended_cost(task: Task, store: Store, index: int, arc: float, i: int, j: int) -> float:
    """Return a label's cost at j; infinity if it may not go there, or the free label beats it."""
    old = store.labels[index]
    free = task.free[j]
    resources = task.resources
    rules = task.rules
    place = task.memory.position[i, j]
    load = old.load + resources.demand[j]
    time = 0.0
    if place >= 0 and (np.uint64(old.memory) >> np.uint64(place)) & ONE:
        return np.inf
    if rules.enforce_load and load > resources.capacity:
        return np.inf
    if rules.enforce_time:
        time = max(old.time + resources.travel[j, i], resources.earliest[j])
        if time > resources.latest[j]:
            return np.inf
    if len(resources.budgets.start) and not _spend(task, store, index, len(store.labels), i, j):
        return np.inf
    cost = old.cost + arc + due_at(task.cuts, store.states, index * len(task.cuts.inner), i, j)
    by_time = rules.compare_time and not rules.compare_load
    if by_time and cost >= task.free_before[j, _span(resources, time)]:
        return np.inf
    beaten = cost >= free.cost and not (rules.compare_load and free.load > load)
    return np.inf if beaten and not (rules.compare_time and free.time > time) else float(cost)


@inlined
def _spend(task: Task, store: Store, old: int, new: int, i: int, j: int) -> bool:
    own = task.resources
    return spend(own.budgets, store.used, old, new, i, j, own.earliest[j], own.latest[j])


@inlined  # a call would copy the task's many fields, for each bucket
def _admit(task: Task, store: Store, count: int, j: int) -> bool:
    """Turn the undominated candidates into labels, cheapest first. Return whether they had room."""
    resources = task.resources
    rules = task.rules
    free = task.free[j]
    words = len(task.cuts.inner)
    shell_sort(store.candidates, count)
    full = store.sizes[j] + rules.most_labels
    for rank in range(count):
        if store.sizes[j] == full:
            break
        cost = store.candidates[rank].key
        parent = as_int(store.candidates[rank].item)
        if cost >= free.cost and not (rules.compare_load or rules.compare_time):
            break
        if store.sizes[j] == store.room:
            return False
        index = j * store.room + store.sizes[j]
        i = as_int(np.uint32(parent) // np.uint32(store.room))
        old, label = store.labels[parent], store.labels[index]
        label.cost = cost
        label.load = old.load + resources.demand[j]
        label.time = 0.0
        if len(resources.travel):
            label.time = max(old.time + resources.travel[j, i], resources.earliest[j])
        label.memory = remembered_at(task.memory, np.uint64(old.memory), i, j) | ONE
        label.parent = parent
        if len(resources.budgets.start):
            _spend(task, store, parent, index, i, j)
        visit(task.cuts, store.states, parent * words, index * words, i, j)
        if rules.greedy:
            store.sizes[j] += 1
            continue
        sum_up_owed(task.cuts, store, index)
        load = label.load if rules.compare_load else np.inf
        time = label.time if rules.compare_time else np.inf
        if not is_dominated(task.cuts, store, j, index, load, time, rules.compared_budgets):
            keep(store, j, index)
            if label.memory == 1 and not rules.compared_budgets:
                _note_if_free(task, store, index, j)
    return True


@inlined
def _note_if_free(task: Task, store: Store, index: int, j: int) -> None:
    """Such a label dominates each dearer one with no less load and time, which is quick to see."""
    label = store.labels[index]
    free = task.free[j]
    cost = label.cost
    for group in range(GROUPS):
        cost += store.owed[group] * (1 + 1e-4)  # they were added in single precision
    if cost < free.cost:
        free.cost = cost
        free.load = label.load
        free.time = label.time
    if task.rules.compare_time and not task.rules.compare_load:
        for span in range(_span(task.resources, label.time) + 1, SPANS):
            task.free_before[j, span] = min(task.free_before[j, span], cost)
