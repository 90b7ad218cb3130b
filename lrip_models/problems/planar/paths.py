"""Every set of customers that fits a vehicle, with its shortest path for each pair of ends.

This is the dynamic programme of Held and Karp (1962): a shortest path through a set, less its last
stop, is a shortest path through the rest. A second one splits every set into its cheapest tours.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, kernel
from lrip_heuristics.planar.data import PlanarData, distances
from lrip_heuristics.subsets import subset_sums

MOST_CUSTOMERS = 24
MOST_ENTRIES = 40_000_000
_BATCH = 20_000


class Paths(NamedTuple):
    """Sets are bit masks. They are ordered by their first customer, and then by value."""

    sets: Ints
    starts: Ints  # where the sets of each first customer begin
    row: Ints  # of each mask among the sets
    path: Floats  # sets by first stop by last stop
    loop: Floats  # each set's shortest closed tour
    load: Floats  # of every mask
    rest: Floats  # of every mask: its cheapest partition into such tours, with their vehicles


def list_paths(data: PlanarData, stopped: Callable[[], bool]) -> Paths | None:
    """Return None if there are too many, or if stopped."""
    count = len(data.demand)
    if count > MOST_CUSTOMERS or stopped():
        return None
    load = subset_sums(data.demand)
    sets = np.flatnonzero(load <= data.vehicle_capacity)[1:].astype(np.int32)
    if len(sets) * count**2 > MOST_ENTRIES:
        return None
    sets = sets[np.argsort(sets & -sets, kind="stable")]
    starts = np.searchsorted(sets & -sets, 1 << np.arange(count + 1)).astype(np.int32)
    row = np.zeros(len(load), np.int32)
    row[sets] = np.arange(len(sets))
    path = np.full((len(sets), count, count), np.inf)
    between = distances(data.points)
    rising = np.sort(sets)
    loop = np.empty(len(sets))
    for start in range(0, len(sets), _BATCH // 4):
        if stopped():
            return None
        _fill_paths(between, masks := rising[start : start + _BATCH // 4], row, path)
        loop[row[masks]] = (path[row[masks]] + between).min(axis=(1, 2))
    paths = Paths(sets, starts, row, path, loop, load, np.zeros(len(load)))
    for first in reversed(range(count)):
        masks = (np.arange(1 << (count - first - 1), dtype=np.int32) * 2 + 1) << first
        # Each earlier customer has taken at most one vehicle's load with it.
        masks = masks[load[-1] - load[masks] <= first * data.vehicle_capacity * (1 + 1e-9)]
        for start in range(0, len(masks), _BATCH):
            if stopped():
                return None
            _fill_rest(paths, first, masks[start : start + _BATCH], data.vehicle_cost)
    return paths


def stops_of(data: PlanarData, paths: Paths, mask: int, first: int, last: int) -> tuple[int, ...]:
    stops = [last]
    while mask := mask ^ (1 << stops[-1]):
        onward = np.abs(data.points - data.points[stops[-1]])
        stops.append(int(np.argmin(paths.path[paths.row[mask], first] + onward)))
    return tuple(stops)


@kernel
def _fill_paths(between: Floats, rising: Ints, row: Ints, path: Floats) -> None:
    """Run the Held–Karp recursion on these sets, whose subsets must come before them."""
    for mask in rising:
        for last in range(len(between)):
            if mask == 1 << last:
                path[row[mask], last, last] = 0.0
            elif mask >> last & 1:
                shorter = path[row[mask ^ (1 << last)]]
                for first in range(len(between)):
                    if mask >> first & 1:
                        best = np.inf
                        for before in range(len(between)):
                            best = min(best, shorter[first, before] + between[before, last])
                        path[row[mask], first, last] = best


@kernel
def _fill_rest(paths: Paths, first: int, masks: Ints, vehicle_cost: float) -> None:
    """Find each set's cheapest partition: a tour with its first customer, and the rest's best."""
    for mask in masks:
        best = np.inf
        for index in range(paths.starts[first], paths.starts[first + 1]):
            if paths.sets[index] & ~mask == 0:
                best = min(best, paths.loop[index] + paths.rest[mask ^ paths.sets[index]])
        paths.rest[mask] = best + vehicle_cost
