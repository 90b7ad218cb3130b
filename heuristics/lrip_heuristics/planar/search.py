"""Pack the demand into few depots and vehicles, then improve a few trunk routes at a time."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lrip_heuristics.effort import Effort
from lrip_heuristics.planar import counts
from lrip_heuristics.planar.data import Depot, Layout, PlanarData, Trunk, cost_of, depots_of
from lrip_heuristics.planar.moves import MOVES
from lrip_heuristics.planar.rerouting import COLD, rerouted, tidied

HOT, WARM = 1.0, 0.3  # in typical arcs
PACKING_ROUNDS = 5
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
        """Fill vehicles and depots in the order of a sweep around the factory."""
        data = self._data
        routes = _fill(np.argsort(np.angle(data.points)), data.demand, data.vehicle_capacity)
        loads = np.array([data.demand[list(route)].sum() for route in routes])
        groups = _fill(np.arange(len(routes)), loads, data.depot_capacity)
        if len(groups) <= data.max_depots:
            own = [tuple(routes[index] for index in group) for group in groups]
            self.adopt(tidied(data, [(Depot(complex(data.points[r[0][0]]), r),) for r in own]))

    def run(self, effort: Effort) -> None:
        started = time.perf_counter()
        with ThreadPoolExecutor(self._threads) as workers:
            self._pack(workers, effort.share(0.4))
            left = max(0.0, effort.seconds - (time.perf_counter() - started))
            rest = effort.share(0.6).iterations
            if self._best:
                self._improve(workers, Effort(left, rest, effort.stopped))
            else:
                self._pack(workers, Effort(left, rest, effort.stopped))

    def _targets(self) -> Iterator[tuple[int, int]]:
        """Yield numbers of depots and trunk vehicles, from the cheapest that might suffice."""
        options = sorted(found for _, found in itertools.islice(counts.by_depots(self._data), 8))
        for option in options:
            yield option.depots, option.trunks
            if option.trunks < option.depots:
                yield option.depots, min(option.depots, option.trunks + 1 + option.depots // 10)

    def _pack(self, workers: ThreadPoolExecutor, effort: Effort) -> None:
        """Try the targets in turn, each with half of what is left, until one is met."""
        for depots, trunks in self._targets():
            effort = effort.share(0.5)
            starts = [self._spread(depots, trunks) for _ in range(self._threads)]
            generators = self._generator.spawn(self._threads)
            efforts = itertools.repeat(effort)
            found = list(workers.map(self._packed, starts, efforts, generators))
            for layout in found:
                self.adopt(layout)
            if any(found) or effort.stopped():
                return

    def _spread(self, depots: int, trunks: int) -> Layout:
        """Put the depots at the centres of equal loads, found by halving the customers."""
        data = self._data

        def centres(members: np.ndarray, count: int) -> list[complex]:
            points = data.points[members]
            if count == 1 or len(members) < 2:
                return [complex(points.mean())] * count
            spread = ((points - points.mean()) ** 2).sum()
            axis = np.exp(-0.5j * np.angle(spread) + 0.4j * self._generator.normal())
            members = members[np.argsort((points * axis).real)]
            loads = np.cumsum(data.demand[members])
            cut = np.clip(
                np.searchsorted(loads, loads[-1] * (count // 2) / count), 1, len(loads) - 1
            )
            return centres(members[:cut], count // 2) + centres(members[cut:], count - count // 2)

        positions = np.array(centres(np.arange(len(data.points)), depots))
        return [
            tuple(Depot(at, ()) for at in g.tolist()) for g in np.array_split(positions, trunks)
        ]

    def _packed(self, layout: Layout, effort: Effort, generator: np.random.Generator) -> Layout:
        best: Layout = []
        heats = np.geomspace(HOT, COLD, PACKING_ROUNDS + 1).tolist()
        for heat in itertools.pairwise(heats):
            share = effort.share(1 / PACKING_ROUNDS)
            layout, feasible = rerouted(self._data, layout, heat, share, generator)
            best = tidied(self._data, layout) if feasible else best
            if effort.stopped():
                break
        return best

    def _improve(self, workers: ThreadPoolExecutor, effort: Effort) -> None:
        data = self._data
        layout = list(self._best)
        cost = self._best_cost
        started = reported = time.perf_counter()
        arc = float(np.abs(data.points - data.points.mean()).mean()) / len(data.points) ** 0.5
        iterations = 0
        stalled = 0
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
                    cost = cost + change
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
            if self._is_hopeful(data, own, layout, spare):
                break
        effort = Effort(0.0, STEP_ITERATIONS * len(members), stopped)
        layout, feasible = rerouted(data, layout, (WARM, COLD), effort, generator)
        return _renumbered(tidied(data, layout), dict(enumerate(members))) if feasible else []

    @staticmethod
    def _is_hopeful(data: PlanarData, old: Layout, new: Layout, spare: int) -> bool:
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


def _fill(order: np.ndarray, sizes: np.ndarray, capacity: float) -> list[tuple[int, ...]]:
    groups: list[list[int]] = []
    load = math.inf
    for item in order.tolist():
        if load + sizes[item] > capacity:
            groups.append([])
            load = 0.0
        groups[-1].append(item)
        load += sizes[item]
    return [tuple(group) for group in groups]
