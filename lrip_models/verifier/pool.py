"""The routes that are left to a source below a branch that drops routes."""

import numpy as np

from lrip_models.verifier import listing
from lrip_models.verifier.labelling import LARGEST, Cuts, Integers
from lrip_models.verifier.limits import MOST_DEPTH, Budget
from lrip_models.verifier.refusal import require


def require_representable(holds: object) -> None:
    require(holds, "a route's reduced cost is too far below zero")


class Pool:
    """It follows a walk of the tree, depth first, and so holds each route only once."""

    def __init__(self, stops: listing.Stops, depot: int, budget: Budget) -> None:
        self._stops = stops
        self.stops = len(stops)
        self._starts = np.append(0, np.flatnonzero(stops == depot) + 1)[:-1]
        self._dropped_at = np.full(len(self._starts), MOST_DEPTH + 1, np.int16)
        self._budget = budget

    def return_to(self, depth: int) -> None:
        """Take back the routes that nodes of this depth or more have dropped."""
        self._budget.spend_steps(len(self._starts) // 4, False)
        self._dropped_at[self._dropped_at >= depth] = MOST_DEPTH + 1

    def least(self, arcs: Integers, cuts: Cuts) -> int:
        return int(self._costs(arcs, cuts)[1].min(initial=0))

    def drop_from(self, cost: int, arcs: Integers, cuts: Cuts, depth: int) -> None:
        left, costs = self._costs(arcs, cuts)
        self._dropped_at[left[costs >= cost]] = depth

    def _costs(self, arcs: Integers, cuts: Cuts) -> tuple[Integers, Integers]:
        left = np.flatnonzero(self._dropped_at > MOST_DEPTH)
        stops = np.diff(self._starts, append=len(self._stops))[left].sum()
        steps = 2 * len(self._starts) + int(stops) * (10 + len(cuts.penalty) // 2)
        self._budget.spend_steps(steps, False)
        costs = listing.costs_of(arcs, cuts, self._stops, self._starts[left])
        require_representable(costs.min(initial=0) > -LARGEST)
        return left, costs
