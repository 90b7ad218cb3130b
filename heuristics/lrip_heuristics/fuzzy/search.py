"""Long annealing runs on several weighted sums, and then short ones all along the front."""

from collections.abc import Callable, Iterable
from copy import deepcopy

import numpy as np

from lrip_heuristics.annealing import cooling, typical_cost
from lrip_heuristics.effort import Effort
from lrip_heuristics.fuzzy.anneal import Walk, iterate
from lrip_heuristics.fuzzy.archive import admit, members, new_archive, schedules
from lrip_heuristics.fuzzy.data import FuzzyData, Schedule
from lrip_heuristics.fuzzy.state import new_state
from lrip_heuristics.randomness import new_random
from lrip_heuristics.routing.data import nearest_customers
from lrip_heuristics.threads import on_threads

HOT, WARM, COLD = 2.0, 0.5, 0.02  # in typical arcs
# The price of tardiness, where one makes a leg's time weigh as much as its cost.
DIRECTIONS = (1e-5, 0.3, 0.01, 3.0, 0.03, 1e3, 0.1, 1.0)
DIRECTIONS_SHARE = 0.5
ROUNDS = 10
EPISODES = 12


class Search:
    def __init__(
        self, data: FuzzyData, seed: int, threads: int, report: Callable[[Iterable[Schedule]], None]
    ) -> None:
        """Give each thread a walk and an archive, and measure typical costs and delays."""
        self._data = data
        self._report = report
        customers = len(data.demand)
        near = nearest_customers(data.length, data.length.T, customers, 40)
        to_depots = data.length[:customers, customers:]
        depots = np.argsort(to_depots, axis=1, kind="stable").astype(np.int32)
        vehicles = int(min(customers, data.vehicles["count"].sum()))
        self._generators = np.random.default_rng(seed).spawn(threads)
        self._walks = [
            Walk(
                new_state(data, vehicles),
                new_state(data, vehicles),
                near,
                depots,
                np.zeros(customers, np.int32),
                np.zeros(2 * customers + 2, np.int32),
                np.zeros(2 * customers + 2, np.int32),
                np.zeros(len(data.depot_cost)),
                np.zeros(len(data.depot_cost)),
                np.zeros(vehicles, np.int32),
                np.zeros(len(data.vehicles) + len(data.trunks), np.int32),
                new_random(generator),
            )
            for generator in self._generators
        ]
        self._archives = [new_archive(data, walk.current) for walk in self._walks]
        legs = np.arange(customers)[:, None], np.hstack([near[:, 1:6], customers + depots[:, :1]])
        fixed = data.vehicles["fixed"].min() + data.depot_cost.min()
        rate = float(data.vehicles["rate"].min())
        self._arc = typical_cost(data.length[legs]) * rate + 0.05 * fixed or 1.0
        self._delay = typical_cost(data.time[:, :, 1][legs]) * float(data.weight.mean()) or 1.0
        dearest = data.vehicles["fixed"].max() + data.depot_cost.max() + data.trunk_cost.max()
        self._excess_price = 100 * float(dearest + customers * self._arc)

    def run(self, effort: Effort) -> None:
        """Anneal in each of the directions and then along the front, and report the archive."""
        threads = len(self._walks)
        turns = -(-len(DIRECTIONS) // threads)
        for turn in range(turns):
            prices = [DIRECTIONS[(turn * threads + t) % len(DIRECTIONS)] for t in range(threads)]
            self._in_directions(prices, effort.share(DIRECTIONS_SHARE / turns))
            if turn == 0:
                self._publish()
        share = effort.share((1 - DIRECTIONS_SHARE) / ROUNDS)
        for _ in range(ROUNDS):
            on_threads(threads, lambda thread: self._along_the_front(thread, share))
            self._share_archives()
        self._publish()

    def towards(self, tardiness_price: float, effort: Effort) -> None:
        """Anneal on each thread in one direction: cost, plus this much for a unit of tardiness."""
        price = max(DIRECTIONS[0], tardiness_price * self._delay / self._arc)
        self._in_directions([price] * len(self._walks), effort)
        self._publish()

    def _in_directions(self, prices: list[float], effort: Effort) -> None:
        on_threads(len(prices), lambda thread: self._in_direction(thread, prices[thread], effort))
        self._share_archives()

    def _publish(self) -> None:
        self._report(schedules(self._archives[0], self._walks[0].trial))

    def _share_archives(self) -> None:
        first, *others = self._archives
        for other in others:
            for member in members(other):
                admit(first, *member)
        self._archives[1:] = [deepcopy(first) for _ in others]

    def _in_direction(self, thread: int, price: float, effort: Effort) -> None:
        archive = self._archives[thread]
        if size := archive.size[0]:
            merit = archive.points[:size] @ [1.0, price * self._arc / self._delay]
            self._walks[thread].current.genes[:] = archive.genes[archive.slots[merit.argmin()]]
        self._anneal(thread, price, HOT, effort)

    def _along_the_front(self, thread: int, effort: Effort) -> None:
        """Start at a random point, and push outwards: at right angles to the front around it."""
        archive = self._archives[thread]
        generator = self._generators[thread]
        share = effort.share(1 / EPISODES)
        for _ in range(EPISODES):
            if (size := int(archive.size[0])) < 2 or generator.random() < 0.2:
                self._in_direction(thread, generator.choice(DIRECTIONS), share)
                continue
            place = int(generator.integers(size))
            reach = 1 + int(generator.integers(1 + size // 10))
            left, right = max(0, place - reach), min(size - 1, place + reach)
            cost, late = archive.points[right] - archive.points[left]
            self._walks[thread].current.genes[:] = archive.genes[archive.slots[place]]
            price = -cost / late * self._delay / self._arc * generator.lognormal(0, 0.5)
            self._anneal(thread, price, WARM * generator.lognormal(0, 1), share)

    def _anneal(self, thread: int, price: float, heat: float, effort: Effort) -> None:
        weights = np.array([1.0, price * self._arc / self._delay]) / (1 + price)
        prices = np.append(weights, self._excess_price)
        parts = (self._walks[thread], self._archives[thread])
        if not self._archives[thread].size[0]:  # a first solution is due even with no time left
            iterate(self._data, *parts, prices, 1, 0.0)
        for _, iterations, temperature in cooling(self._arc * heat, self._arc * COLD, effort):
            iterate(self._data, *parts, prices, iterations, temperature)
