"""The three-phase algorithm of Taherkhani, Eshghi and Boroumand-Sharifi (2018), as published."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Points, kernel
from lrip_heuristics.planar.data import (
    Depot,
    Layout,
    PlanarData,
    cost_of,
    depots_of,
    distances,
    with_trunks,
)
from lrip_heuristics.routing.savings import savings_routes

REJECTIONS = 10  # in a row, before the circles shrink
WEISZFELD_STEPS = 200
GAIN = 1e-9  # a smaller share of the cost is no gain


class Settings(NamedTuple):
    gamma: float
    savings: tuple[float, float, float]  # the last is for each unit of demand
    starts: int
    sectors: int
    radius_factor: float  # the paper's t
    sector_factor: float  # the paper's l
    depots: int | None = None  # in place of the number that the first phase chooses


class ThreePhase:
    def __init__(
        self, data: PlanarData, settings: Settings, seed: int, stopped: Callable[[], bool]
    ) -> None:
        self._data = data
        self._settings = settings
        self._stopped = stopped
        self._generator = np.random.default_rng(seed)
        self._sites = np.append(data.points, 0)
        self._by_demand = np.argsort(-data.demand, kind="stable").astype(np.int32)
        self._layout: Layout = []
        self._cost = math.inf

    def phases(self) -> Iterator[tuple[str, Layout]]:
        """Yield the best layout after each of the four steps that the paper's Table 2 lists."""
        for _ in range(self._settings.starts):
            if not (self._layout and self._stopped()):
                self._try(self._first_positions())
        if not self._layout:
            return
        yield "start", self._layout
        while not self._stopped() and self._try(self._weiszfeld()):
            pass
        yield "Weiszfeld", self._layout
        depots = len(depots_of(self._layout))
        sectors = float(self._settings.sectors)
        radii = complex(self._sites.real.std(), self._sites.imag.std()) / depots
        self._explore(radii, sectors)
        yield "diversification", self._layout
        fruitless = 0
        while fruitless < 2 and not self._stopped():
            radii *= self._settings.radius_factor
            sectors = math.ceil(sectors * self._settings.sector_factor)
            fruitless = 0 if self._explore(radii, sectors) else fruitless + 1
        yield "intensification", self._layout

    def _first_positions(self) -> Points:
        """Raise the number of depots from (23) until the cost (24) has risen twice running."""
        data = self._data
        if self._settings.depots:
            return self._scattered(self._settings.depots)
        best = np.empty(0, np.complex128)
        least = previous = math.inf
        rises = 0
        fewest = math.ceil(data.demand.sum() / data.depot_capacity)
        for depots in range(fewest, data.max_depots + 1):
            positions = self._scattered(depots)
            if (owner := self._assigned(positions)) is not None:
                cost = depots * data.depot_cost + np.abs(data.points - positions[owner]).sum()
                rises = rises + 1 if cost > previous else 0
                previous = cost
                if cost < least:
                    best, least = positions, cost
                if rises == 2 or self._stopped():
                    break
        return best

    def _scattered(self, depots: int) -> Points:
        """Draw depots by region rejection, (22)."""
        x = self._sites.real
        y = self._sites.imag
        draw = self._generator.uniform
        radius = self._settings.gamma * min(np.ptp(x), np.ptp(y)) / depots
        positions = np.empty(0, np.complex128)
        failures = 0
        while len(positions) < depots:
            point = complex(draw(x.min(), x.max()), draw(y.min(), y.max()))
            if (np.abs(positions - point) >= radius).all():
                positions = np.append(positions, point)
                failures = 0
            elif (failures := failures + 1) % REJECTIONS == 0:
                radius *= 0.9
        return positions

    def _assigned(self, positions: Points) -> Ints | None:
        data = self._data
        owner = np.empty(len(data.points), np.int32)
        reach = data.points[:, None] - positions
        fits = _assign(np.abs(reach), data.demand, data.depot_capacity, self._by_demand, owner)
        return owner if fits else None

    def _try(self, positions: Points) -> bool:
        """Assign and route both echelons, and keep the layout if it is cheaper."""
        data = self._data
        weights = self._settings.savings
        if (owner := self._assigned(positions)) is None:
            return False
        depots = []
        for number in np.unique(owner):
            own = np.flatnonzero(owner == number)
            cost = distances(np.append(data.points[own], positions[number]))
            routes = savings_routes(cost, data.demand[own], data.vehicle_capacity, weights)
            stops = tuple(tuple(own[list(route)].tolist()) for route in routes)
            depots.append(Depot(complex(positions[number]), stops))
        mean_depot = len(depots) / len(data.points)  # (25) divides by the mean demand
        layout = with_trunks(data, depots, (*weights[:2], weights[2] * mean_depot))
        if (total := cost_of(data, layout)) >= self._cost * (1 - GAIN):
            return False
        self._layout = layout
        self._cost = total
        return True

    def _weiszfeld(self) -> Points:
        """Apply (26) to each depot's customers, and to the factory with the depot's load."""
        positions = []
        guard = 1e-9 * (float(np.abs(self._sites).max()) or 1.0)
        for depot in depots_of(self._layout):
            points = self._sites[[*depot.customers, -1]]
            at = depot.position
            demand = self._data.demand[depot.customers]
            weights = np.append(demand, demand.sum())
            for _ in range(WEISZFELD_STEPS):
                pull = weights / (np.abs(points - at) + guard)
                at, before = (pull * points).sum() / pull.sum(), at
                if abs(at - before) < guard:
                    break
            positions.append(at)
        return np.array(positions)

    def _explore(self, radii: complex, sectors: float) -> bool:
        """Try one random point in each sector of an ellipse around each depot in turn."""
        positions = np.array([depot.position for depot in depots_of(self._layout)])
        before = self._cost
        for depot, centre in enumerate(positions.tolist()):
            for sector in range(int(sectors)):
                if self._stopped():
                    return False
                angle = 2 * math.pi * (sector + self._generator.random()) / sectors
                offset = complex(radii.real * math.cos(angle), radii.imag * math.sin(angle))
                trial = positions.copy()
                trial[depot] = centre + self._generator.random() * offset
                if self._try(trial):
                    positions = trial
        return self._cost < before


@kernel
def _assign(reach: Floats, demand: Floats, capacity: float, order: Ints, owner: Ints) -> bool:
    """Give each customer the nearest depot with room, then move and swap while that is nearer."""
    load = np.zeros(reach.shape[1])
    for i in order:
        best = -1
        for j in range(len(load)):
            if load[j] + demand[i] <= capacity and (best < 0 or reach[i, j] < reach[i, best]):
                best = j
        if best < 0:
            return False
        owner[i] = best
        load[best] += demand[i]
    improved = True
    while improved:
        improved = False
        for i in range(len(demand)):
            for j in range(len(load)):
                if reach[i, j] < reach[i, owner[i]] and load[j] + demand[i] <= capacity:
                    load[owner[i]] -= demand[i]
                    load[j] += demand[i]
                    owner[i] = j
                    improved = True
            for h in range(i):
                a, b = owner[i], owner[h]
                change = demand[h] - demand[i]
                nearer = reach[i, b] + reach[h, a] < (reach[i, a] + reach[h, b]) * (1 - 1e-12)
                if nearer and load[a] + change <= capacity and load[b] - change <= capacity:
                    load[a] += change
                    load[b] -= change
                    owner[i], owner[h] = b, a
                    improved = True
    return True
