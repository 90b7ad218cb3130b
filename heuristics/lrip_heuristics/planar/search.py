"""Pack the demand into few depots and vehicles, then improve a few trunk routes at a time."""

import itertools
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lrip_heuristics.effort import Effort
from lrip_heuristics.planar.construction import packed, spread, swept, targets
from lrip_heuristics.planar.data import Depot, Layout, PlanarData, Trunk, cost_of, depots_of
from lrip_heuristics.planar.moves import MOVES
from lrip_heuristics.planar.rerouting import COLD, WARM, rerouted, tidied

STEP_ITERATIONS = 40  # for each customer of a part
PART_SIZES = (15, 50)
PATIENCE = 4  # steps without a gain, for each customer, before any change is accepted
REPORT_SECONDS = 0.2


class Search:
    def __init__(
        self, data: PlanarData, seed: int, threads: int, report: Callable[[Layout], None]
    ) -> None:
        self._data = data
        self._threads = threads
        self._report = report
        self._generator = np.random.default_rng(seed)
        self._best: Layout = []
        self._best_cost = math.inf

    def adopt(self, layout: Layout) -> None:
        if layout and (cost := cost_of(self._data, layout)) < self._best_cost:
            self._best = layout
            self._best_cost = cost
            self._report(layout)

    def construct(self) -> None:
        self.adopt(swept(self._data))

    def run(self, effort: Effort) -> None:
        started = time.perf_counter()
        with ThreadPoolExecutor(self._threads) as workers:
            self._pack(workers, effort.share(0.4))
            left = max(0.0, effort.seconds - (time.perf_counter() - started))
            go_on = self._improve if self._best else self._pack
            go_on(workers, Effort(left, effort.share(0.6).iterations, effort.stopped))

    def _pack(self, workers: ThreadPoolExecutor, effort: Effort) -> None:
        """Try the targets in turn, each with half of what is left, until one is met."""
        for depots, trunks in targets(self._data):
            effort = effort.share(0.5)
            starts = [
                spread(self._data, depots, trunks, self._generator) for _ in range(self._threads)
            ]
            generators = self._generator.spawn(self._threads)
            jobs = itertools.repeat(self._data), starts, itertools.repeat(effort), generators
            found = list(workers.map(packed, *jobs))
            for layout in found:
                self.adopt(layout)
            if any(found) or effort.stopped():
                return

    def _improve(self, workers: ThreadPoolExecutor, effort: Effort) -> None:
        """Anneal by large neighbourhood search: each thread changes and reroutes one part."""
        data = self._data
        layout = list(self._best)
        cost = self._best_cost
        started = reported = time.perf_counter()
        arc = float(np.abs(data.points - data.points.mean()).mean()) / len(data.points) ** 0.5
        iterations = stalled = 0
        spent = 0.0
        unreported = False
        while spent < 1 and not effort.stopped():
            parts = [self._part(layout) for _ in range(self._threads)]
            spare = data.max_depots - len(depots_of(layout))
            generators = self._generator.spawn(self._threads)
            jobs = parts, itertools.repeat(spare), generators, itertools.repeat(effort.stopped)
            for part, new in zip(parts, workers.map(self._changed, *jobs), strict=True):
                iterations += STEP_ITERATIONS * sum(len(d.customers) for d in depots_of(part))
                rest = [trunk for trunk in layout if not any(trunk is old for old in part)]
                if not new or len(rest) + len(part) != len(layout):
                    continue  # it failed, or another thread's change came first
                change = cost_of(data, new) - cost_of(data, part)
                allowed = 0.5 * arc * (1 - spent) * self._generator.exponential()
                stalled = 0 if change < -1e-9 * cost else stalled + 1
                if stalled > PATIENCE * len(data.points):
                    allowed = math.inf
                if change < allowed and len(depots_of(rest + new)) <= data.max_depots:
                    layout = rest + new
                    cost += change
                    if cost < self._best_cost * (1 - 1e-12):
                        self._best = layout
                        self._best_cost = cost
                        unreported = True
            now = time.perf_counter()
            if unreported and now > reported + REPORT_SECONDS:
                self._report(self._best)
                reported = now
                unreported = False
            if effort.iterations is None:
                spent = (now - started) / max(effort.seconds, 1e-9)
            else:
                spent = iterations / max(effort.iterations, 1)
        self._report(self._best)

    def _part(self, layout: Layout) -> Layout:
        """Take the trunk routes that serve the customers nearest to a random one."""
        data = self._data
        size = self._generator.integers(*PART_SIZES)
        owner = np.empty(len(data.points), np.int64)
        for number, trunk in enumerate(layout):
            owner[[stop for depot in trunk for stop in depot.customers]] = number
        nearest = np.argsort(np.abs(data.points - self._generator.choice(data.points)))
        chosen = np.array(list(dict.fromkeys(owner[nearest[:size]].tolist())))
        served = np.cumsum(np.bincount(owner)[chosen])
        return [layout[number] for number in chosen[: max(2, np.searchsorted(served, size) + 1)]]

    def _changed(
        self, part: Layout, spare: int, generator: np.random.Generator, stopped: Callable[[], bool]
    ) -> Layout:
        """Some trunk routes are an instance of their own. Change it, and route it anew."""
        members = [stop for depot in depots_of(part) for stop in depot.customers]
        data = self._data._replace(
            points=self._data.points[members], demand=self._data.demand[members]
        )
        own = _renumbered(part, {stop: index for index, stop in enumerate(members)})
        while True:
            draft = [list(trunk) for trunk in own]
            MOVES[generator.integers(len(MOVES))](data, draft, generator)
            layout = [tuple(trunk) for trunk in draft]
            if self._may_improve(data, own, layout, spare):
                break
        effort = Effort(0.0, STEP_ITERATIONS * len(members), stopped)
        layout, feasible = rerouted(data, layout, (WARM, COLD), effort, generator)
        return _renumbered(tidied(data, layout), dict(enumerate(members))) if feasible else []

    @staticmethod
    def _may_improve(data: PlanarData, old: Layout, new: Layout, spare: int) -> bool:
        """Say whether the demand fits, and the added fixed costs could be won back."""
        room = sum(min(data.trunk_capacity, len(trunk) * data.depot_capacity) for trunk in new)
        opened = len(depots_of(new)) - len(depots_of(old))
        added = opened * data.depot_cost + (len(new) - len(old)) * data.trunk_cost
        travel = cost_of(data._replace(depot_cost=0.0, trunk_cost=0.0, vehicle_cost=0.0), old)
        fits = room >= data.demand.sum() * (1 - 1e-12)
        return bool(fits and opened <= spare and added <= travel + data.vehicle_cost)


def _renumbered(layout: Sequence[Trunk], number: dict[int, int]) -> Layout:
    return [
        tuple(Depot(at, tuple(tuple(number[s] for s in r) for r in routes)) for at, routes in trunk)
        for trunk in layout
    ]
