"""Completion bounds: a part of a plan is dropped if, at best, it ends in a dominated plan.

The customers that it leaves out add at least their cheapest arcs and their earliest arrivals.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, inlined
from lrip_heuristics.fuzzy.data import FuzzyData
from lrip_heuristics.subsets import subset_sums

COST_NOISE, TARDINESS_NOISE = 1e-13, 1e-11  # what rounding can add to a sum


class CompletionBounds(NamedTuple):
    """What is of no interest, and the least that each set of customers adds."""

    stair_cost: Floats  # rising; from there on, this much tardiness or more is of no interest
    stair_late: Floats
    cost: Floats
    late: Floats
    load: Floats


@inlined
def is_pruned(bounds: CompletionBounds, served: int, cost: float, late: float) -> bool:
    """Say whether a part that serves this set is dominated even with its best completion."""
    left = len(bounds.cost) - 1 - served
    cost = (cost + bounds.cost[left]) * (1 + COST_NOISE)
    low, high = 0, len(bounds.stair_cost)
    while low < high:
        middle = (low + high) // 2
        if bounds.stair_cost[middle] <= cost:
            low = middle + 1
        else:
            high = middle
    late = (late + bounds.late[left]) * (1 + TARDINESS_NOISE)
    return bool(low > 0 and bounds.stair_late[low - 1] <= late)


def shortest_times(direct: Floats, legs: Floats) -> Floats:
    """Shorten the direct times to each customer by ways through others (Bellman–Ford)."""
    for _ in range(len(direct)):
        direct = np.minimum(direct, (direct[:, None] + legs).min(axis=0))
    return direct


def completion_bounds(data: FuzzyData, stairs: Floats) -> CompletionBounds:
    """`stairs` has the pairs of cost and tardiness from which on nothing is of interest."""
    count = len(data.demand)
    stairs = stairs[np.argsort(stairs[:, 0])]
    loops = np.eye(len(data.length), count, dtype=np.bool_)
    cost = np.where(loops, np.inf, data.length[:, :count]).min(axis=0) * data.vehicles["rate"].min()
    soonest = shortest_times(data.time[count:, :count].min(axis=0), data.time[:count, :count])
    late = np.maximum(soonest - data.due[:, ::-1], 0.0) @ [1, 4, 1] * data.weight / 6
    sums = map(subset_sums, (cost, late, data.demand))
    return CompletionBounds(stairs[:, 0].copy(), np.minimum.accumulate(stairs[:, 1]), *sums)
