"""The least reduced cost of any route, by labelling in 64-bit integers.

It searches ng-routes, which include every route that visits no customer twice: a path may return
to a customer only after a stop that does not have that customer among its neighbours.
"""

import heapq
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., object])

# No arc, penalty or label is further from zero than LARGEST, so no sum of three overflows.
LARGEST = 2**60
TOO_MANY, TOO_LOW, AGAIN = 1, 2, 3  # what is returned in place of a cost, which is never positive
LEVELS = 256  # of load, in a table of completion bounds
HEAP_STEPS = 100  # what a label's way through the heap is counted as


class Graph(NamedTuple):
    """Nodes are the customers, then the depot. An arc that costs LARGEST may not be driven."""

    cost: Integers
    demand: Integers
    capacity: int
    most_load: int  # of a label; it is the capacity, unless only light paths are wanted
    travel: Integers
    earliest: Integers
    latest: Integers
    use: Integers  # tails by heads by resources, such as volume, stops and length
    room: Integers  # nodes by resources: the most that a path to the node may have used
    neighbours: NDArray[np.uint64]  # of each node, as a set of bits
    required: NDArray[np.bool_]  # a route must drive one of these arcs, unless this has no rows


class Cuts(NamedTuple):
    """A visit adds a weight to a cut's state. Each time that reaches the denominator, it pays."""

    weight: NDArray[np.uint8]  # nodes by cuts
    denominator: NDArray[np.uint8]
    remembered: NDArray[np.bool_]  # tails by heads by cuts; any other arc resets the state
    penalty: Integers


class Limits(NamedTuple):
    """The most that one search may use."""

    labels: int
    waiting: int
    steps: int
    negative: int  # once a route costs less, there are only `negative_steps`
    negative_steps: int


def compiled(function: Function) -> Function:
    try:
        function = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # there is no folder for the cache
        function = numba.njit(nogil=True)(function)
    return function


@compiled
def least_reduced_cost(
    graph: Graph,
    cuts: Cuts,
    completions: tuple[Integers, Integers],
    reached: Integers,
    limits: Limits,
    binding: NDArray[np.bool_],
) -> tuple[int, int, bool]:
    """Return the least cost of a route, or 0 if none is negative; the steps taken; and whether
    a route was below `limits.negative`.

    Each of `completions` has, at [i, level], a lower bound on the way home from i for a load of
    that level, which counts i. The first leaves out the cuts. `reached` is filled in with the
    least cost of getting to i with such a load.

    Only the `binding` resources limit paths and count in dominance, since each makes the search
    much slower. Once a path that is kept breaks another, that is flagged, and the result is AGAIN.
    """
    without_cuts, completion = completions
    most = limits.labels
    steps = 0
    depot = len(graph.demand) - 1
    words = graph.neighbours.shape[1]
    count = len(cuts.penalty)
    resources = graph.room.shape[1]
    cost = np.empty(most, np.int64)
    time = np.empty(most, np.int64)
    before = np.empty(most, np.int64)
    stop = np.empty(most, np.int64)
    latest_at = np.full(depot + 1, -1)
    memory = np.zeros((most, words), np.uint64)
    state = np.zeros((most, count), np.uint8)
    used = np.zeros((most, resources), np.int64)
    cost[0], time[0], stop[0] = 0, graph.earliest[depot], depot
    # Until a path has driven a required arc, it remembers the depot, and so may not go there.
    depot_bit = np.uint64(len(graph.required) > 0) << np.uint64(depot % 64)
    memory[0, depot // 64] = depot_bit
    # For each node, the cost, time and use from which a label there is surely dominated.
    dominated_cost = np.full(depot + 1, LARGEST)
    dominated_time = np.zeros(depot + 1, np.int64)
    dominated_use = np.zeros((depot + 1, resources), np.int64)
    # A heap of load, cost, node and parent. Numba, unlike mypy, takes int64 and int for one type.
    waiting: list[Any] = [(np.int64(0), np.int64(0), np.int64(depot), np.int64(0))]
    best = 0
    new = 0
    step = graph.capacity // LEVELS + 1
    while waiting:
        if steps > limits.steps or (best < limits.negative and steps > limits.negative_steps):
            return TOO_MANY, steps, best < limits.negative
        load, paid, j, old = heapq.heappop(waiting)  # so no earlier label has more load
        if new:
            i = stop[old]
            time[new] = max(time[old] + graph.travel[i, j], graph.earliest[j])
            # The way home counts j in the cuts, so the cost that is held against it must not.
            if paid + completion[j, (graph.capacity - load + graph.demand[j]) // step] >= best:
                continue
            owed = 0
            remembers = False
            for cut in range(count):
                total = state[old, cut] * cuts.remembered[i, j, cut] + cuts.weight[j, cut]
                paid += cuts.penalty[cut] * (total >= cuts.denominator[cut])
                state[new, cut] = total - cuts.denominator[cut] * (total >= cuts.denominator[cut])
                owed += cuts.penalty[cut] * (state[new, cut] > 0)
            for word in range(words):
                memory[new, word] = memory[old, word] & graph.neighbours[j, word]
                if word == depot // 64 and depot_bit and not graph.required[i, j]:
                    memory[new, word] |= memory[old, word] & depot_bit
                remembers |= memory[new, word] != 0
            for r in range(resources):
                used[new, r] = used[old, r] + graph.use[i, j, r]
            memory[new, j // 64] |= np.uint64(1) << np.uint64(j % 64)
            cost[new], stop[new], before[new] = min(paid, LARGEST), j, latest_at[j]
            steps += 2 * count
            rest = without_cuts[j, (graph.capacity - load + graph.demand[j]) // step]
            if cost[new] + rest >= best:
                continue
            is_dominated, compared = _dominance(
                new, cost, time, used, binding, memory, state, before, cuts.penalty
            )
            steps += compared
            if is_dominated:
                continue
            for r in range(resources):
                if used[new, r] > graph.room[j, r]:
                    binding[r] = True
                    return AGAIN, steps, best < limits.negative
            latest_at[j] = new
            reached[j, load // step] = min(reached[j, load // step], cost[new])
            if not remembers and cost[new] + owed < dominated_cost[j]:
                dominated_cost[j], dominated_time[j] = cost[new] + owed, time[new]
                for r in range(resources):
                    dominated_use[j, r] = used[new, r]
        steps += (3 + resources) * (depot + 1)
        for h in range(depot + 1):
            further = cost[new] + graph.cost[j, h]
            more = load + graph.demand[h]
            start = max(time[new] + graph.travel[j, h], graph.earliest[h])
            if graph.cost[j, h] == LARGEST or more > graph.most_load or start > graph.latest[h]:
                continue
            fits = True
            is_worse = further >= dominated_cost[h] and start >= dominated_time[h]
            for r in range(resources):
                if binding[r]:
                    fits &= used[new, r] + graph.use[j, h, r] <= graph.room[h, r]
                    is_worse &= used[new, r] + graph.use[j, h, r] >= dominated_use[h, r]
            if not fits:
                continue
            if further < -LARGEST:
                return TOO_LOW, steps, True
            if h == depot:
                if not memory[new, depot // 64] & depot_bit or graph.required[j, h]:
                    for r in range(resources if further < best else 0):
                        if used[new, r] + graph.use[j, h, r] > graph.room[h, r]:
                            binding[r] = True
                            return AGAIN, steps, best < limits.negative
                    best = min(best, further)
            elif not (
                memory[new, h // 64] >> np.uint64(h % 64) & np.uint64(1)
                or is_worse
                or further + completion[h, (graph.capacity - load) // step] >= best
            ):
                heapq.heappush(waiting, (more, further, np.int64(h), np.int64(new)))
                steps += HEAP_STEPS
        new += 1
        if new == most or len(waiting) > limits.waiting:
            return TOO_MANY, steps, best < limits.negative
    return best, steps, best < limits.negative


@compiled
def _dominance(
    new: int,
    cost: Integers,
    time: Integers,
    used: Integers,
    binding: NDArray[np.bool_],
    memory: NDArray[np.uint64],
    state: NDArray[np.uint8],
    before: Integers,
    penalty: Integers,
) -> tuple[bool, int]:
    """Return whether the new label is dominated, and the steps taken.

    An earlier label can go on in every way that this one can, if it is no later, and has used and
    remembers no more. It then pays at most one more penalty in each cut where its state is higher.
    """
    steps = 0
    rival = before[new]
    while rival >= 0:
        steps += 3 + memory.shape[1] + used.shape[1]
        margin = cost[new] - cost[rival] if time[rival] <= time[new] else -1
        for word in range(memory.shape[1]):
            margin = -1 if memory[rival, word] & ~memory[new, word] else margin
        if margin >= 0:
            for r in range(used.shape[1]):
                margin = -1 if binding[r] and used[rival, r] > used[new, r] else margin
        if margin >= 0:
            steps += len(penalty) // 2
            for cut in range(len(penalty)):
                margin -= penalty[cut] * (state[rival, cut] > state[new, cut])
            if margin >= 0:
                return True, steps
        rival = before[rival]
    return False, steps
