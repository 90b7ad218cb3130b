"""What the labelling algorithms of such relaxations share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, inlined, kernel, step
from lrip_heuristics.routing.data import nearest_customers
from lrip_models.branch_cut_price.pricing.graph import Memory, build_memory, lowest_bit

MOST_STOPS = 100  # of a route that is given to the LP
MOST_LABELS, MOST_COMPARISONS = 100_000, 10_000_000  # in one search


@kernel
def shortest_paths(direct: Floats, stops: int) -> Floats:
    """Let each leg pass through the first `stops` sites (Floyd and Warshall).

    No route gets dearer or later by that, and leaving a stop out then never makes one so.
    """
    paths = direct.copy()
    for via in range(stops):
        onward = paths[via].copy()
        for a in range(len(paths)):
            lower_to(paths[a], paths[a, via], onward)
    return paths


@step
def lower_to(least: Floats, offset: float, values: Floats) -> None:
    for place in range(len(least)):
        least[place] = min(least[place], offset + values[place])


def ng_sets(cost: Floats, stops: int, size: int) -> Memory:
    return build_memory(nearest_customers(cost, cost.T, stops, size))


@inlined
def remembers(memory: Memory, visited: int, at: int, stop: int) -> bool:
    place = memory.position[at, stop]
    return bool(place >= 0 and (visited >> place) & 1)


@inlined
def remembered(memory: Memory, visited: int, at: int, stop: int) -> int:
    """Return the visits that an ng-route still remembers after going on to a stop."""
    kept = 1
    while visited:
        place = memory.position[stop, memory.members[at, lowest_bit(np.uint64(visited))]]
        if place >= 0:
            kept |= 1 << place
        visited &= visited - 1
    return kept


def label_keeper(dominates: Callable[..., bool]) -> Callable[[Any, Records, Ints, Ints], None]:
    """Return a step that links a new label into its node's list, unless one there dominates it.

    `counts` holds the number of labels, the next of which is the new one, and of comparisons.
    """

    @step
    def keep(task: Any, labels: Records, lists: Ints, counts: Ints) -> None:
        new = labels[counts[0]]
        before = -1
        other = lists[new.node]
        while other >= 0:
            counts[1] += 1
            if dominates(task, labels[other], new):
                return
            if not dominates(task, new, labels[other]):
                before = other
            elif before < 0:
                labels[other].alive = 0
                lists[new.node] = labels[other].next
            else:
                labels[other].alive = 0
                labels[before].next = labels[other].next
            other = labels[other].next
        new.alive, new.next, lists[new.node] = 1, lists[new.node], counts[0]
        counts[0] += 1

    return keep


@kernel
def trace(labels: Records, value: Floats, last: Ints, count: int) -> Ints:
    """Return the labels along the best routes below zero, a row for each, padded with -1."""
    chosen = np.argsort(value)[: min(count, int((value < 0).sum()))]
    routes = np.full((len(chosen), MOST_STOPS), -1, np.int32)
    for row in range(len(chosen)):
        length = 0
        label = last[chosen[row]]
        while label > 0:
            length = length + 1
            label = labels[label].parent
        label = last[chosen[row]]
        for place in range(length - 1, -1, -1):
            if place < MOST_STOPS:
                routes[row, place] = label
            label = labels[label].parent
    return routes
