"""The exact Pareto front of a few customers, by dynamic programming over sets of customers.

For each depot and set, list the single routes, combine them into the depot's whole delivery, and
add the trunk vehicles to supply it. Then take the depots one by one, and share each set out.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records
from lrip_heuristics.fuzzy.data import FuzzyData, MultiTripRoute, Schedule
from lrip_models.problems.fuzzy.dynamic_programme import tables
from lrip_models.problems.fuzzy.dynamic_programme.completion import completion_bounds
from lrip_models.problems.fuzzy.dynamic_programme.labelling import (
    MOST_CUSTOMERS,
    list_routes,
    trips_of,
)
from lrip_models.problems.fuzzy.dynamic_programme.tables import NONE, PART, Store

MOST_PARTS = 12_000_000
MOST_TRUNK_SETS = 5000
_BATCH = 16


class TooLargeError(Exception):
    """The tables outgrew their memory, or the run was stopped."""


class _Leaves(NamedTuple):
    """What the parts from `start` on stand for: routes with their types, or sets of trunks."""

    start: int
    depot: int
    rows: Records
    kinds: Records | None


def _bit_fields(counts: list[int], useful: list[int]) -> tuple[list[int], int, int]:
    """Give each limited type of vehicle a field. Return their units, all limits and all guards."""
    units = []
    limits = guards = width = 0
    for count, most in zip(counts, useful, strict=True):
        units.append(1 << width if count < most else 0)
        if count < most:
            limits |= count << width
            width += count.bit_length() + 1
            guards |= 1 << width - 1
    if width > 62:
        raise TooLargeError
    return units, limits, guards


class DynamicProgramme:
    def __init__(
        self, data: FuzzyData, stairs: Floats, threads: int, stopped: Callable[[], bool]
    ) -> None:
        """Reserve the store of parts, or raise `TooLargeError`."""
        if (customers := len(data.demand)) > MOST_CUSTOMERS:
            raise TooLargeError
        self._data = data
        self._threads = threads
        self._stopped = stopped
        self._sets = 2**customers
        self._needed = [math.ceil(data.demand.sum() / room) for room in data.trunks["capacity"]]
        counts = [*data.vehicles["count"].tolist(), *data.trunks["count"].tolist()]
        useful = [customers] * len(data.vehicles) + [customers + most for most in self._needed]
        self._units, limits, guards = _bit_fields(counts, useful)
        parts = np.zeros(MOST_PARTS, PART)
        bounds = completion_bounds(data, stairs)
        self._store = Store(parts, np.zeros(2, np.int32), limits, guards, bounds)
        self._leaves: list[_Leaves] = []

    def schedules(self) -> list[Schedule]:
        """Return a solution for each point that is of interest, and perhaps some more."""
        data = self._data
        table = np.zeros((self._sets, 2), np.int32)
        kinds = range(len(data.vehicles))
        depots = range(len(data.depot_cost))
        opening = data.depot_cost + data.trunk_cost.min(axis=1)
        further = float(opening.min() + data.vehicles["fixed"].min())

        def routes(job: tuple[int, int]) -> Records | None:
            return list_routes(data, self._store.bounds, *job, self._stopped)

        with ThreadPoolExecutor(min(self._threads, 4)) as workers:
            lists = list(workers.map(routes, itertools.product(depots, kinds)))
        if any(found is None for found in lists):
            raise TooLargeError
        for depot in depots:
            single = self._single_routes(depot, lists[depot * len(kinds) :][: len(kinds)])
            limits = float(opening[depot]), float(data.depot_capacity[depot])
            supplied = self._supplied(depot, self._table(tables.join_routes, single, *limits))
            table = self._table(tables.add_depot, supplied, table, further)
        return [self._schedule(part) for part in range(*table[-1])]

    def _table(self, rule: Callable[..., None], *arguments: object) -> Ints:
        table = np.zeros((self._sets, 2), np.int32)
        for start in range(1, self._sets, _BATCH):
            rule(self._store, table, start, min(start + _BATCH, self._sets), *arguments)
            if self._stopped() or self._store.made[1]:
                raise TooLargeError
        return table

    def _add_leaves(self, cost: Floats, late: Floats | float, uses: object) -> int:
        start = int(self._store.made[0])
        if start + len(cost) >= MOST_PARTS:
            raise TooLargeError
        new = self._store.parts[start : start + len(cost)]
        new["cost"] = cost
        new["late"] = late
        new["uses"] = uses
        new["one"] = NONE
        self._store.made[0] += len(cost)
        return start

    def _single_routes(self, depot: int, lists: list[Records]) -> Ints:
        routes = np.concatenate(lists)
        kinds = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
        order = np.argsort(routes["mask"], kind="stable")
        routes, kinds = routes[order], kinds[order]
        start = self._add_leaves(routes["cost"], routes["late"], np.array(self._units)[kinds])
        self._leaves.append(_Leaves(start, depot, routes, kinds))
        ends = start + np.searchsorted(routes["mask"], np.arange(self._sets + 1))
        return np.column_stack([ends[:-1], ends[1:]]).astype(np.int32)

    def _supplied(self, depot: int, deliveries: Ints) -> Ints:
        data = self._data
        sets = np.array(list(itertools.islice(self._trunk_sets((), 0.0), MOST_TRUNK_SETS + 1)))
        if len(sets) > MOST_TRUNK_SETS:
            raise TooLargeError
        costs = data.depot_cost[depot] + sets @ data.trunk_cost[depot]
        start = self._add_leaves(costs, 0.0, sets @ self._units[len(data.vehicles) :])
        self._leaves.append(_Leaves(start, depot, sets, None))
        room = sets @ data.trunks["capacity"]
        # A set of trunk vehicles is of use only for loads that need even its smallest.
        least = room - np.where(sets > 0, data.trunks["capacity"], np.inf).min(axis=1)
        ranges = np.column_stack([least * (1 - 1e-9), room])
        return self._table(tables.add_supply, deliveries, start, ranges)

    def _trunk_sets(self, counts: tuple[int, ...], room: float) -> Iterator[tuple[int, ...]]:
        trunks = self._data.trunks
        total = self._data.demand.sum()
        if (kind := len(counts)) == len(trunks):
            yield counts
            return
        for count in range(min(int(trunks["count"][kind]), self._needed[kind]) + 1):
            more = room + count * trunks["capacity"][kind]
            if not count or more - trunks["capacity"].max() < total:
                yield from self._trunk_sets((*counts, count), more)

    def _schedule(self, root: int) -> Schedule:
        """Collect the routes and trunk vehicles at the leaves below a part."""
        schedule = Schedule(np.zeros(self._data.trunk_cost.shape, np.int32), [])
        waiting = [root]
        while waiting:
            part = self._store.parts[index := waiting.pop()]
            if part["one"] != NONE:
                waiting += [int(own) for own in (part["one"], part["other"]) if own != NONE]
                continue
            start, depot, rows, kinds = next(x for x in reversed(self._leaves) if x.start <= index)
            if kinds is None:
                schedule.trunks[depot] = rows[index - start]
            else:
                trips = trips_of(rows[index - start])
                schedule.routes.append(MultiTripRoute(int(kinds[index - start]), depot, trips))
        return schedule
