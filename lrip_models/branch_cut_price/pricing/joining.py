"""Join a forward label and a backward one, by an arc, into a route."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import (
    Flags,
    Floats,
    Records,
    Words,
    as_bool,
    as_int,
    inlined,
    kernel,
    record,
    step,
)
from lrip_models.branch_cut_price.pricing.budgets import MOST_BUDGETS, Budgets
from lrip_models.branch_cut_price.pricing.graph import remembered_at
from lrip_models.branch_cut_price.pricing.labelling import Buckets, Task, units_of
from lrip_models.branch_cut_price.pricing.labels import LABEL, Store
from lrip_models.branch_cut_price.pricing.rank_one import (
    MOST_WORDS,
    PackedCuts,
    mirror_into,
    one_for_each_cut,
    total_of,
)

ENDING = record(cost=np.float64, forward=np.int32, backward=np.int32)


class Partners(NamedTuple):
    """The backward labels, and a forward path that has just driven an arc to their node."""

    store: Store
    buckets: Buckets
    last_units: int  # of the buckets
    capacity: float  # infinite where load is not enforced
    time_limit: float  # on the two times together
    load_per_unit: float
    rate: Floats  # the least cost for a unit of load so far; minus infinity if it is not wanted
    path: Records
    mirrored: Words  # the path's state in the cuts
    spare: Floats  # what the path leaves of each budget


def partners_in(
    task: Task, store: Store, last_units: int, time_limit: float, load_per_unit: float | None
) -> Partners:
    capacity = task.resources.capacity if task.rules.enforce_load else np.inf
    limits = last_units, capacity, time_limit if task.rules.enforce_time else np.inf
    rate = np.array([-np.inf if load_per_unit is None else 0.0])
    scratch = np.zeros(1, LABEL), np.zeros(MOST_WORDS, np.uint64)
    spare = np.zeros(len(task.resources.budgets.start))
    return Partners(store, task.buckets, *limits, load_per_unit or 0.0, rate, *scratch, spare)


@inlined
def note_spare(partners: Partners, budgets: Budgets, used: Floats, at: int, i: int, j: int) -> None:
    """Note what a path leaves of the budgets, once it has driven from i to j."""
    for n in range(len(partners.spare)):
        spent = used[at * MOST_BUDGETS + n] + budgets.use[j, i, n]
        partners.spare[n] = budgets.most[-1, n] - spent


@inlined
def _is_within_spare(partners: Partners, index: int) -> bool:
    fits = True
    for n in range(len(partners.spare)):
        fits &= partners.store.used[index * MOST_BUDGETS + n] <= partners.spare[n]
    return fits


@inlined
def _limit(partners: Partners, wanted: float, load: float) -> float:
    """A route matters if it costs less than is wanted, or less for its load than any so far."""
    return max(wanted, partners.rate[0] * load) if partners.rate[0] > -np.inf else wanted


@inlined
def best_partner(
    cuts: PackedCuts, partners: Partners, j: int, left: int, wanted: float, any_will_do: bool
) -> tuple[float, int]:
    """Return the cheapest route below `wanted` and its backward label, or -1 if there is none."""
    path = partners.path[0]
    buckets = partners.buckets
    store = partners.store
    words = len(cuts.inner)
    chosen = as_int(-1)
    for units in range(min(left, partners.last_units), -1, -1):
        if path.cost + buckets.lowest[units, j] >= _limit(partners, wanted, path.load):
            break
        bar = _limit(partners, wanted, path.load + partners.load_per_unit * units)
        for index in range(buckets.ends[units, j], buckets.ends[units + 1, j]):
            other = store.labels[np.uint32(index)]
            cost = path.cost + other.cost
            load = path.load + other.load
            word = 0
            if cost >= bar:
                break
            if path.memory & other.memory or load > partners.capacity:
                continue
            if path.time + other.time > partners.time_limit or not _is_within_spare(
                partners, index
            ):
                continue
            while word < words and cost < bar:
                both = partners.mirrored[word] & store.states[np.uint64(index * words + word)]
                cost += total_of(cuts, word, one_for_each_cut(cuts, word, both))
                word += 1
            if cost < bar:
                if partners.rate[0] > -np.inf:
                    partners.rate[0] = min(partners.rate[0], cost / load)
                if cost < wanted:
                    wanted, chosen = cost, as_int(index)
                    if any_will_do:
                        return wanted, chosen
                bar = _limit(partners, wanted, path.load + partners.load_per_unit * units)
    return wanted, chosen


@inlined
def _least_by_arc(task: Task, partners: Partners, j: int, rank: int, first_units: int) -> float:
    """Bound what `_best_by_arc` can find. That rules out most arcs at a glance."""
    resources = task.resources
    i = as_int(np.uint32(task.graph.tails[j, rank]))
    last = task.reach[i] if i < len(task.reach) - 1 else 0
    left = resources.most_units - max(first_units, 0) - units_of(resources, i, j)
    left = max(0, min(left + resources.own_units[j], partners.last_units))
    rest = task.graph.costs[j, rank] + partners.buckets.lowest[left, j]
    return float(task.buckets.lowest[last, i] + rest)


@step
def _best_by_arc(
    task: Task,
    store: Store,
    partners: Partners,
    j: int,
    rank: int,
    first_units: int,
    ending: Records,
    any_will_do: bool,
) -> None:
    """Improve an ending by the labels that drive this arc and have at least so many units."""
    resources = task.resources
    buckets = task.buckets
    path = partners.path[0]
    i = as_int(task.graph.tails[j, rank])
    arc = task.graph.costs[j, rank]
    step = units_of(resources, i, j)
    words = len(task.cuts.inner)
    last = min(task.reach[i] if i < len(task.reach) - 1 else 0, resources.last_units[j] - step)
    for units in range(max(first_units, 0), last + 1):
        left = resources.most_units - units - step + resources.own_units[j]
        rest = arc + partners.buckets.lowest[min(left, partners.last_units), j]
        load = partners.load_per_unit * units  # at least
        if buckets.least[units, i] + rest >= _limit(partners, ending.cost, load):
            continue
        for index in range(buckets.ends[units, i], buckets.ends[units + 1, i]):
            label = store.labels[np.uint32(index)]
            if label.cost + rest >= _limit(partners, ending.cost, load):
                break
            path.memory = remembered_at(task.memory, np.uint64(label.memory), i, j)
            if path.memory & 1:
                continue
            path.cost = label.cost + arc
            path.load = label.load
            path.time = label.time + resources.travel[j, i] if len(resources.travel) else 0.0
            note_spare(partners, resources.budgets, store.used, as_int(index), i, j)
            mirror_into(task.cuts, store.states, index * words, i, j, partners.mirrored)
            cost, other = best_partner(task.cuts, partners, j, left, ending.cost, any_will_do)
            if other >= 0:
                ending.cost = cost
                ending.forward = index
                ending.backward = other
                if any_will_do:
                    return


@kernel
def join_labels(task: Task, store: Store, partners: Partners, endings: Records) -> None:
    """Find, for each last forward stop, the cheapest route that passes the forward reach."""
    depot = len(task.reach) - 1
    for j in range(depot, -1, -1):
        always = j == depot or task.resources.first_units[j] > task.reach[j]
        for rank in range(task.graph.degree[j] * (not store.stop[0])):
            i = as_int(task.graph.tails[j, rank])
            first = 0 if always else task.reach[j] + 1 - units_of(task.resources, i, j)
            ending = endings[j if i == depot else i]
            least = _least_by_arc(task, partners, j, rank, as_int(first))
            if least < _limit(partners, ending.cost, partners.load_per_unit * max(first, 0)):
                _best_by_arc(task, store, partners, j, rank, as_int(first), ending, as_bool(False))


@kernel
def mark_useful_arcs(
    task: Task, store: Store, partners: Partners, endings: Records, symmetric: bool, useful: Flags
) -> None:
    """Flag each arc that is on a route below the threshold."""
    for j in range(len(task.reach)):
        for rank in range(task.graph.degree[j] * (not store.stop[0])):
            i = task.graph.tails[j, rank]
            ending = endings[0]
            if not symmetric or i < j:
                ending.cost = task.threshold
                ending.forward = -1
                _best_by_arc(task, store, partners, j, rank, as_int(0), ending, as_bool(True))
                useful[i, j] = ending.forward >= 0
                useful[j, i] |= symmetric and useful[i, j]
