"""Divide the customers of a few docks afresh, at random.

With few customers, vehicles fill well only for certain groups, which single moves do not reach.
"""

import math
from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Ints
from lrip_heuristics.crossdock.anneal import ANY_OPEN, Walk, iterate
from lrip_heuristics.crossdock.data import CrossdockData
from lrip_heuristics.crossdock.state import State, new_state, overwrite

MOST_CUSTOMERS = 15  # with more, a random division is hopeless
TRIES = 40
ITERATIONS = 40


class Regrouper:
    def __init__(
        self, data: CrossdockData, walk: Walk, generator: np.random.Generator, temperature: float
    ) -> None:
        self._data = data
        self._walk = walk
        self._generator = generator
        self._temperature = temperature
        self._best = new_state(data)
        self._explored: set[bytes] = set()

    def move(
        self, accepted: State, merit: Callable[[State], float], stopped: Callable[[], bool]
    ) -> None:
        """Put the walk at the best of several divisions that it has not started from yet."""
        walk = self._walk
        least = math.inf
        overwrite(accepted, self._best)
        self._explored.add(accepted.owner.tobytes())
        for _ in range(TRIES):
            owner, moved = self._divide(accepted.owner)
            if owner.tobytes() not in self._explored and not stopped():
                overwrite(accepted, walk.current)
                self._route(owner, moved)
                if merit(walk.best) < least:
                    least = merit(walk.best)
                    overwrite(walk.best, self._best)
        self._explored.add(self._best.owner.tobytes())
        overwrite(self._best, walk.current)
        overwrite(self._best, walk.best)

    def _divide(self, before: Ints) -> tuple[Ints, Ints]:
        """Return each customer's dock, and the customers that were given one afresh."""
        generator = self._generator
        owner = before.copy()
        count = generator.integers(2, 4)
        old = owner[generator.integers(len(owner), size=count)]
        others = generator.integers(len(self._data.dock_cost), size=count)
        new = np.where(generator.random(count) < 0.6, old, others)
        moved = np.flatnonzero((owner[:, None] == old).any(axis=1)).astype(np.int32)
        owner[moved] = new[generator.integers(count, size=len(moved))]
        return owner, moved

    def _route(self, owner: Ints, moved: Ints) -> None:
        # Without pinned docks, the walk slides back before the division can show its worth.
        outbound = self._data.outbound.copy()
        outbound[np.arange(len(outbound))[:, None] != owner] = np.inf
        pinned = self._data._replace(outbound=outbound)
        self._walk.waiting[: len(moved)] = moved
        iterate(pinned, self._walk, len(moved), ANY_OPEN, ITERATIONS, self._temperature)
