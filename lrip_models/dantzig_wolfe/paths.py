"""What the labelling algorithms of such relaxations share."""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, as_int, inlined, kernel, step
from lrip_heuristics.routing.data import nearest_customers
from lrip_models.branch_cut_price.pricing.graph import Memory, build_memory, remembered_at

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
    """Lower each entry to the offset plus the value in its place, where that is less."""
    for place in range(len(least)):
        least[place] = min(least[place], offset + values[place])


def ng_sets(cost: Floats, stops: int, size: int) -> Memory:
    return build_memory(nearest_customers(cost, cost.T, stops, size))


@inlined
def remembers(memory: Memory, visited: int, at: int, stop: int) -> bool:
    """Say whether an ng-route may not go on to a stop, as it still remembers a visit there."""
    place = memory.position[at, stop]
    return bool(place >= 0 and (visited >> place) & 1)


@inlined
def remembered(memory: Memory, visited: int, at: int, stop: int) -> int:
    """Return the visits that an ng-route still remembers after going on to a stop."""
    return as_int(remembered_at(memory, np.uint64(visited), at, stop)) | 1


def label_keeper(dominates: Callable[..., bool]) -> Callable[..., None]:
    """Return a step that links a new label into its node's list, unless one there dominates it.

    `counts` holds the number of labels, the next of which is the new one, and of comparisons.
    """

    @step
    def keep(task: object, labels: Records, lists: Ints, counts: Ints) -> None:
        """Compare the new label with its node's list, and unlink those that it dominates."""
        new = labels[counts[0]]
        before = -1
        other = lists[new.node]
        while other >= 0:
            counts[1] += 1
            if dominates(task, labels[other], new):
                return
            if not dominates(task, new, labels[other]):
                before = other
            else:
                labels[other].alive = 0
                if before < 0:
                    lists[new.node] = labels[other].next
                else:
                    labels[before].next = labels[other].next
            other = labels[other].next
        new.alive = 1
        new.next = lists[new.node]
        lists[new.node] = counts[0]
        counts[0] += 1

    return keep


@kernel
def best_routes(
    labels: Records,
    sites: Ints,
    value: Floats,
    last: Ints,
    count: int,
    single: tuple[int, float],
    complete: bool,
) -> tuple[Ints, float]:
    """Return the best routes below zero, padded with -1, and a bound on every route's cost.

    `value` and `last` give the cost and label of the best route to each last stop. `single` is the
    stop and cost of the best route with one stop, which the search may have left out. There is no
    finite bound unless the search was exact and `complete`.
    """
    chosen = np.argsort(value)[: min(count, int((value < 0).sum()))]
    stop, cost = single
    adds_single = cost < value.min()
    routes = np.full((len(chosen) + adds_single, MOST_STOPS), -1, np.int32)
    if adds_single:
        routes[-1, 0] = stop
    for row in range(len(chosen)):
        length = 0
        label = last[chosen[row]]
        while label > 0:
            length += 1
            label = labels[label].parent
        label = last[chosen[row]]
        for place in range(length - 1, -1, -1):
            if place < MOST_STOPS:
                routes[row, place] = sites[labels[label].node]
            label = labels[label].parent
    return routes, min(value.min() if complete else -np.inf, cost)
