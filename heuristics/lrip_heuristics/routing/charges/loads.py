"""Loads in whole steps, and the classes of load by which a depot's room limits its routes."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints

MOST_STEPS = 800  # in a vehicle, without those for weightless customers
CLASSES = 8
MOST_FULL_VEHICLES = 4  # at a depot with room for more, the classes gain little
LEAST_REST, MOST_REST = 0.02, 0.8  # of a vehicle, beyond the full ones


class Steps(NamedTuple):
    """A route with s steps carries at least (s - extra) * size."""

    weight: Ints  # of each customer, at least one
    limit: int  # no real route has more
    size: float
    extra: int

    def within(self, capacity: float) -> int:
        """Return the most steps on a smaller vehicle."""
        return max(1, min(self.limit, int(capacity / self.size * (1 + 1e-9)) + self.extra))


def steps_of_load(demand: Floats, capacity: float, steps_a_stop: int) -> Steps:
    """Round the loads down. What would be zero gets a step, and the vehicle room for all those."""
    share = np.minimum(demand / capacity, 1.0)
    limit = int(min(steps_a_stop / max(share.mean(), 1e-9), MOST_STEPS))
    weight = (share * limit * (1 - 1e-12)).astype(np.int32)
    size = capacity / limit
    if 1 <= capacity < 1.5 * limit and np.array_equal(demand, np.floor(demand)):
        weight = np.minimum(demand, capacity).astype(np.int32)
        limit, size = int(capacity), 1.0
    extra = int((weight == 0).sum())
    return Steps(np.maximum(weight, 1), limit + extra, size, extra)


class LoadClasses(NamedTuple):
    """The classes of an open depot's routes add up to no more than `most`."""

    last_step: Ints  # depots by classes: the most steps of a route in that class
    most: Floats


def load_classes(steps: Steps, capacity: float, room: Floats) -> LoadClasses:
    """Make a knapsack cut for each depot that holds k full vehicles and a rest.

    What its routes carry beyond the rest adds up to at most k times the rest of a vehicle, which is
    a mixed-integer rounding. A route's class is how many whole parts of that it carries more than.
    """
    full, rest = np.divmod(np.minimum(room, (MOST_FULL_VEHICLES + 1) * capacity), capacity)
    applies = (full > 0) & (rest > LEAST_REST * capacity) & (rest < MOST_REST * capacity)
    ends = rest[:, None] + (capacity - rest[:, None]) * np.arange(1, CLASSES + 1) / CLASSES
    last_step = np.minimum(np.floor(ends / steps.size * (1 + 1e-9)) + steps.extra, steps.limit)
    last_step[~applies] = last_step[:, -1] = steps.limit
    return LoadClasses(last_step.astype(np.int32), applies * (full * CLASSES - 1))
