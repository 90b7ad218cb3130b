"""The exact front for a few customers, by dynamic programming over sets of customers.

Days are joined into a depot's work, that gets its trunk vehicles, and the depots are joined in
turn. A table keeps, for each set, the parts that none beats in cost, tardiness and vehicles used.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, as_int, inlined, kernel, record
from lrip_heuristics.fuzzy.data import Day, Schedule, Town
from lrip_models.problems.fuzzy.dynamic_programme.labelling import (
    MOST_CUSTOMERS,
    Outlook,
    is_hopeless,
    list_days,
    trips_of,
)

MOST_PARTS = 12_000_000
MOST_TRUNK_SETS = 5000
_SLAB = 16
NONE = -1

# A part joins two others, or is a leaf: a day, or a depot's trunk vehicles.
PART = record(cost=np.float64, late=np.float64, uses=np.int64, one=np.int32, other=np.int32)


class Store(NamedTuple):
    parts: Records
    made: Ints
    limits: int  # the fleets' counts as bit fields, as are a part's `uses`
    guards: int  # the spare top bit of each field, which a subtraction borrows from


class TooLargeError(Exception):
    """The tables outgrew their memory, or the run was stopped."""


def outlook_of(town: Town, stairs: Floats) -> Outlook:
    """Take the points from which on nothing is of interest."""
    count, stairs = len(town.demand), stairs[np.argsort(stairs[:, 0])]
    entering = (town.length[:, :count] + np.diag(np.full(len(town.length), np.inf))[:, :count]).min(
        axis=0
    )
    soonest = town.time[count:, :count].min(axis=0)
    for _ in range(count):
        soonest = np.minimum(soonest, (soonest[:, None] + town.time[:count, :count]).min(axis=0))
    late = np.maximum(soonest - town.due[:, ::-1], 0.0) @ [1, 4, 1] * town.weight / 6
    sums = np.zeros((3, 1))
    for own in zip(entering * town.vehicles["rate"].min(), late, town.demand, strict=True):
        sums = np.hstack([sums, sums + np.array(own)[:, None]])
    return Outlook(stairs[:, 0].copy(), np.minimum.accumulate(stairs[:, 1]), *sums)


class Proof:
    def __init__(
        self, town: Town, stairs: Floats, threads: int, stopped: Callable[[], bool]
    ) -> None:
        if len(town.demand) > MOST_CUSTOMERS:
            raise TooLargeError
        self._town, self._threads, self._stopped = town, threads, stopped
        self._outlook, customers = outlook_of(town, stairs), len(town.demand)
        self._needed = [math.ceil(town.demand.sum() / room) for room in town.trunks["capacity"]]
        useful = [customers] * len(town.vehicles) + [customers + most for most in self._needed]
        self._units, limits, guards, width = [], 0, 0, 0
        for count, most in zip(
            [*town.vehicles["count"].tolist(), *town.trunks["count"].tolist()], useful, strict=True
        ):
            self._units.append(1 << width if count < most else 0)
            if count < most:
                limits, width = limits | count << width, width + count.bit_length() + 1
                guards |= 1 << width - 1
        if width > 62:
            raise TooLargeError
        self._store = Store(np.zeros(MOST_PARTS, PART), np.zeros(1, np.int32), limits, guards)
        self._leaves: list[tuple[int, int, int | None, Records]] = []

    def schedules(self) -> list[Schedule]:
        """Return a solution for each point that is of interest, and perhaps some more."""
        town, table = self._town, self._new_table()
        kinds, depots = range(len(town.vehicles)), range(len(town.depot_cost))
        further = float(
            (town.depot_cost + town.trunk_cost.min(axis=1)).min() + town.vehicles["fixed"].min()
        )

        def days(job: tuple[int, int]) -> Records | None:
            return list_days(town, self._outlook, *job, self._stopped)

        with ThreadPoolExecutor(min(self._threads, 4)) as workers:
            lists = list(workers.map(days, itertools.product(depots, kinds)))
        if any(found is None for found in lists):
            raise TooLargeError
        for depot in depots:
            own = self._work_of(depot, lists[depot * len(kinds) :][: len(kinds)])
            merged = self._new_table()
            self._fill(_merge, own, table, merged, further)
            table = merged
        return [self._schedule(part) for part in range(*table[-1])]

    def _new_table(self) -> Ints:
        """Return where each set's parts start and end."""
        return np.zeros((len(self._outlook.cost), 2), np.int32)

    def _fill(self, rule: Callable[..., bool], *tables: object) -> None:
        sets = len(self._outlook.cost)
        for start in range(1, sets, _SLAB):
            if self._stopped() or not rule(
                self._store, self._outlook, start, min(start + _SLAB, sets), *tables
            ):
                raise TooLargeError

    def _add_leaves(self, cost: Floats, late: Floats | float, uses: object) -> int:
        start, made = int(self._store.made[0]), self._store.made
        if start + len(cost) >= MOST_PARTS:
            raise TooLargeError
        new = self._store.parts[start : start + len(cost)]
        new["cost"], new["late"], new["uses"], new["one"] = cost, late, uses, NONE
        made[0] += len(cost)
        return start

    def _work_of(self, depot: int, lists: list[Records]) -> Ints:
        town, days = self._town, np.concatenate(lists)
        kinds = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
        order = np.argsort(days["mask"], kind="stable")
        days, kinds = days[order], kinds[order]
        start = self._add_leaves(days["cost"], days["late"], np.array(self._units)[kinds])
        self._leaves.append((start, depot, None, (days, kinds)))
        ends = start + np.searchsorted(days["mask"], np.arange(len(self._outlook.cost) + 1))
        single = np.column_stack([ends[:-1], ends[1:]]).astype(np.int32)
        work, supplied = self._new_table(), self._new_table()
        opening = float(town.depot_cost[depot] + town.trunk_cost[depot].min())
        self._fill(_join_days, single, work, opening, float(town.depot_capacity[depot]))
        sets = np.array(list(itertools.islice(self._trunk_sets((), 0.0), MOST_TRUNK_SETS + 1)))
        if len(sets) > MOST_TRUNK_SETS:
            raise TooLargeError
        costs = town.depot_cost[depot] + sets @ town.trunk_cost[depot]
        start = self._add_leaves(costs, 0.0, sets @ self._units[len(town.vehicles) :])
        self._leaves.append((start, depot, 0, sets))
        room = sets @ town.trunks["capacity"]
        # A set of trunk vehicles is of use only for loads that need even its smallest.
        least = room - np.where(sets > 0, town.trunks["capacity"], np.inf).min(axis=1)
        self._fill(_supply, work, supplied, start, least * (1 - 1e-9), room)
        return supplied

    def _trunk_sets(self, counts: tuple[int, ...], room: float) -> Iterator[tuple[int, ...]]:
        trunks, total = self._town.trunks, self._town.demand.sum()
        if len(counts) == len(trunks):
            yield counts
            return
        kind = len(counts)
        for count in range(min(int(trunks["count"][kind]), self._needed[kind]) + 1):
            more = room + count * trunks["capacity"][kind]
            if not count or more - trunks["capacity"].max() < total:
                yield from self._trunk_sets((*counts, count), more)

    def _schedule(self, root: int) -> Schedule:
        schedule, waiting = Schedule(np.zeros(self._town.trunk_cost.shape, np.int32), []), [root]
        while waiting:
            part = self._store.parts[index := waiting.pop()]
            if part["one"] != NONE:
                waiting += [int(own) for own in (part["one"], part["other"]) if own != NONE]
                continue
            start, depot, trunks, data = next(
                leaf for leaf in reversed(self._leaves) if leaf[0] <= index
            )
            if trunks is None:
                schedule.days.append(
                    Day(int(data[1][index - start]), depot, trips_of(data[0][index - start]))
                )
            else:
                schedule.trunks[depot] = data[index - start]
        return schedule


@inlined
def _within(store: Store, uses: int, limits: int) -> bool:
    return bool(((limits | store.guards) - uses) & store.guards == store.guards)


@inlined
def _offer(
    store: Store, outlook: Outlook, table: Ints, mask: int, one: int, other: int, more: float
) -> None:
    """Keep the sum of two parts among the set's, which end the store. `more` is yet to be paid."""
    parts, made = store.parts, store.made
    cost, late, uses = parts[one].cost, parts[one].late, parts[one].uses
    if other != NONE:
        cost, late, uses = (
            cost + parts[other].cost,
            late + parts[other].late,
            uses + parts[other].uses,
        )
    if not _within(store, uses, store.limits) or is_hopeless(outlook, mask, cost + more, late):
        return
    index = table[mask, 0]
    while index < made[0]:
        rival = parts[index]
        if rival.cost <= cost and rival.late <= late and _within(store, rival.uses, uses):
            return
        if cost <= rival.cost and late <= rival.late and _within(store, uses, rival.uses):
            made[0] -= 1
            parts[index] = parts[made[0]]
        else:
            index += 1
    if made[0] < len(parts) - 1:
        new = parts[made[0]]
        new.cost, new.late, new.uses, new.one, new.other = cost, late, uses, one, other
        made[0] += 1
    else:
        parts[-1].uses = 1  # marks that a part was lost


@kernel
def _combine(
    store: Store,
    outlook: Outlook,
    mask: int,
    own: Ints,
    rest: Ints,
    table: Ints,
    anchor: int,
    more: float,
) -> None:
    """Offer each own part that holds the anchor, with each part of the rest that completes it."""
    subset = mask
    while subset:
        if subset & anchor == anchor:
            for one in range(own[subset, 0], own[subset, 1]):
                if subset == mask:
                    _offer(store, outlook, table, mask, as_int(one), as_int(NONE), more)
                for other in range(rest[mask ^ subset, 0], rest[mask ^ subset, 1]):
                    _offer(store, outlook, table, mask, as_int(one), as_int(other), more)
        subset = (subset - 1) & mask


@kernel
def _join_days(
    store: Store,
    outlook: Outlook,
    start: int,
    end: int,
    days: Ints,
    table: Ints,
    opening: float,
    room: float,
) -> bool:
    for mask in range(start, end):
        table[mask, 0] = store.made[0]
        if outlook.load[mask] <= room:
            _combine(store, outlook, mask, days, table, table, mask & -mask, opening)
        table[mask, 1] = store.made[0]
    return bool(store.parts[-1].uses == 0)


@kernel
def _supply(
    store: Store,
    outlook: Outlook,
    start: int,
    end: int,
    work: Ints,
    table: Ints,
    first: int,
    least: Floats,
    room: Floats,
) -> bool:
    for mask in range(start, end):
        table[mask, 0] = store.made[0]
        for option in range(len(room)):
            if least[option] < outlook.load[mask] <= room[option]:
                for one in range(work[mask, 0], work[mask, 1]):
                    _offer(store, outlook, table, mask, as_int(one), first + option, 0.0)
        table[mask, 1] = store.made[0]
    return bool(store.parts[-1].uses == 0)


@kernel
def _merge(
    store: Store,
    outlook: Outlook,
    start: int,
    end: int,
    own: Ints,
    earlier: Ints,
    table: Ints,
    further: float,
) -> bool:
    """Whoever is left needs a further depot."""
    for mask in range(start, end):
        table[mask, 0], more = store.made[0], further if mask < len(table) - 1 else 0.0
        for one in range(earlier[mask, 0], earlier[mask, 1]):
            _offer(store, outlook, table, mask, as_int(one), as_int(NONE), more)
        _combine(store, outlook, mask, own, earlier, table, as_int(0), more)
        table[mask, 1] = store.made[0]
    return bool(store.parts[-1].uses == 0)
