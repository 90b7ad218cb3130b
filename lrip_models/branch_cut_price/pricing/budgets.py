"""A route's further limits, such as its volume, its stops, its length and its shift.

Each is a *budget* that arcs use up, so two halves of a route fit if their sums do. A shift takes
the last two: the least time since the departure, and minus the latest departure (Tilk and Irnich
2017). In the backward direction, those are the least time to the return, and the earliest return.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats, inlined

MOST_BUDGETS = 5


class Budget(NamedTuple):
    use: Floats  # tails by heads
    limit: float


class Budgets(NamedTuple):
    """They are as one direction sees them."""

    use: Floats  # heads by tails by budgets
    most: Floats  # nodes by budgets: more leaves no way back. The depot's are the limits.
    start: Floats
    has_shift: bool


def no_budgets(nodes: int) -> Budgets:
    return Budgets(np.empty((nodes, nodes, 0)), np.empty((nodes, 0)), np.empty(0), False)


def least_to_depot(use: Floats) -> Floats:
    """Return the least sum on a way from each node to the depot. Take heads by tails."""
    sums = np.full(len(use), np.inf)
    less = np.append(use[-1, :-1], 0.0)
    while (less < sums).any():
        sums, less = less, np.minimum(less, (use + less[:, None]).min(axis=0))
    return less


def stacked(budgets: Sequence[Budget], backward: bool, last_departure: float | None) -> Budgets:
    """With a `last_departure`, the last budget is a shift, which no later one makes any easier."""
    uses = [use if backward else use.T for use, _ in budgets]
    most = [b.limit - least_to_depot(u) * (1 - 1e-9) for b, u in zip(budgets, uses, strict=True)]
    start = [0.0] * len(budgets)
    if last_departure is not None:
        uses.append(np.zeros_like(uses[-1]))
        most.append(np.append(np.full(len(most[-1]) - 1, np.inf), budgets[-1].limit))
        start.append(-last_departure)
    parts = np.stack(uses, axis=2).copy(), np.stack(most, axis=1).copy(), np.array(start)
    return Budgets(*parts, last_departure is not None)


def keeping(budgets: Budgets, kept: Flags) -> Budgets:
    """Relax the others. They stay in their places, unless none is kept."""
    if not kept.any():
        return no_budgets(len(budgets.use))
    start = np.where(kept, budgets.start, 0.0)
    return Budgets(budgets.use * kept, budgets.most, start, budgets.has_shift and bool(kept[-1]))


@inlined
def spend(
    budgets: Budgets, used: Floats, old: int, new: int, i: int, j: int, opens: float, closes: float
) -> bool:
    """Write at `new` what the path at `old` has used once it is at j, whose window is given.

    Return whether it keeps all budgets.
    """
    count = len(budgets.start)
    old *= MOST_BUDGETS
    new *= MOST_BUDGETS
    for n in range(count):
        used[new + n] = used[old + n] + budgets.use[j, i, n]
    if budgets.has_shift:
        since, leaving = new + count - 2, new + count - 1
        on_arrival = used[since]
        used[since] = max(on_arrival, used[leaving] + opens)
        used[leaving] = max(used[leaving], on_arrival - closes)
    fits = True
    for n in range(count):
        fits &= used[new + n] <= budgets.most[j, n]
    return fits


@inlined
def uses_no_more(used: Floats, one: int, other: int, count: int) -> bool:
    less = True
    for n in range(count):
        less &= used[one * MOST_BUDGETS + n] <= used[other * MOST_BUDGETS + n]
    return less
