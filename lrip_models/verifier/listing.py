"""List and cost routes that visit no customer twice, with every arc in the cuts' memory.

A list is a row of stops, in which the depot ends each route.
"""

import numpy as np
from numpy.typing import NDArray

from lrip_models.verifier.labelling import LARGEST, LEVELS, Cuts, Graph, Integers, compiled

Stops = NDArray[np.int16]
NO_ROOM = -1


@compiled
def _paid_at(cuts: Cuts, j: int, before: NDArray[np.uint8], after: NDArray[np.uint8]) -> int:
    """Write the states after a visit to j, and return the penalties that it pays."""
    paid = 0
    for cut in range(len(cuts.penalty)):
        total = before[cut] + cuts.weight[j, cut]
        is_whole = total >= cuts.denominator[cut]
        paid += cuts.penalty[cut] * is_whole
        after[cut] = total - cuts.denominator[cut] * is_whole
    return paid


@compiled
def list_negative(
    graph: Graph, cuts: Cuts, completion: Integers, stops: Stops, most_steps: int
) -> tuple[int, int]:
    """Write each route of negative cost, depth first. Return the stops written and the steps.

    `completion` is as for `least_reduced_cost`.
    """
    depot = len(graph.demand) - 1
    step = graph.capacity // LEVELS + 1
    path = np.full(depot + 2, -1)  # at each depth, the last node that was tried
    cost = np.zeros(depot + 1, np.int64)
    load = np.zeros(depot + 1, np.int64)
    time = np.full(depot + 1, graph.earliest[depot])
    state = np.zeros((depot + 1, len(cuts.penalty)), np.uint8)
    resources = graph.room.shape[1]
    used = np.zeros((depot + 2, resources), np.int64)
    visited = np.zeros(depot + 1, np.bool_)
    path[0] = depot
    depth = 0
    written = 0
    steps = 0
    while depth >= 0:
        i = path[depth]
        path[depth + 1] += 1
        j = path[depth + 1]
        steps += 3 + resources
        if j > depot:
            visited[i] = False
            depth -= 1
            continue
        further = max(cost[depth] + graph.cost[i, j], -LARGEST)
        if visited[j] or i == j or graph.cost[i, j] == LARGEST:
            continue
        start = max(time[depth] + graph.travel[i, j], graph.earliest[j])
        fits = load[depth] + graph.demand[j] <= graph.capacity and start <= graph.latest[j]
        for r in range(resources):
            used[depth + 1, r] = used[depth, r] + graph.use[i, j, r]
            fits &= used[depth + 1, r] <= graph.room[j, r]
        if not fits:
            continue
        if steps > most_steps or written + depth >= len(stops) or further == -LARGEST:
            return NO_ROOM, steps
        if j == depot and further < 0:
            for place in range(depth + 1):
                stops[written + place] = path[place + 1]
            written += depth + 1
        elif j < depot and further + completion[j, (graph.capacity - load[depth]) // step] < 0:
            depth += 1
            paid = _paid_at(cuts, j, state[depth - 1], state[depth])
            cost[depth] = min(further + paid, LARGEST)
            load[depth] = load[depth - 1] + graph.demand[j]
            time[depth] = start
            visited[j] = True
            path[depth + 1] = -1
            steps += 20 + len(cuts.penalty) // 2
    return written, steps


@compiled
def costs_of(arcs: Integers, cuts: Cuts, stops: Stops, starts: Integers) -> Integers:
    """Return the cost of the route at each start: LARGEST by a forbidden arc, -LARGEST at least."""
    depot = len(arcs) - 1
    costs = np.zeros(len(starts), np.int64)
    state = np.zeros(len(cuts.penalty), np.uint8)
    for route in range(len(starts)):
        for cut in range(len(state)):
            state[cut] = 0
        i = depot
        for place in range(starts[route], len(stops)):
            j = stops[place]
            if arcs[i, j] == LARGEST:
                costs[route] = LARGEST
                break
            total = costs[route] + arcs[i, j] + _paid_at(cuts, j, state, state)
            costs[route] = max(min(total, LARGEST - 1), -LARGEST)
            if j == depot or total <= -LARGEST:
                break
            i = j
    return costs
