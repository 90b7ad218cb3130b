"""Long annealing runs in a fan of directions, and then short ones all along the front."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lrip_heuristics.annealing import cooling
from lrip_heuristics.effort import Effort
from lrip_heuristics.fuzzy.anneal import Walk, iterate
from lrip_heuristics.fuzzy.archive import admit, members, new_archive, schedules
from lrip_heuristics.fuzzy.data import FuzzyData, Schedule
from lrip_heuristics.fuzzy.state import new_state_for
from lrip_heuristics.randomness import new_state
from lrip_heuristics.routing.anneal import usual
from lrip_heuristics.routing.data import nearest_customers

HOT, WARM, COLD = 2.0, 0.5, 0.02  # in typical arcs
# The price of tardiness, where one makes a leg's time weigh as much as its cost.
DIRECTIONS = (1e-5, 0.3, 0.01, 3.0, 0.03, 1e3, 0.1, 1.0)
FAN_SHARE = 0.5
ROUNDS = 10
EPISODES = 12


class Search:
    def __init__(
        self, data: FuzzyData, seed: int, threads: int, report: Callable[[Iterable[Schedule]], None]
    ) -> None:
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
                new_state_for(data, vehicles),
                new_state_for(data, vehicles),
                near,
                depots,
                np.zeros(customers, np.int32),
                np.zeros(2 * customers + 2, np.int32),
                np.zeros(2 * customers + 2, np.int32),
                np.zeros(len(data.depot_cost)),
                np.zeros(len(data.depot_cost)),
                np.zeros(vehicles, np.int32),
                np.zeros(len(data.vehicles) + len(data.trunks), np.int32),
                new_state(generator),
            )
            for generator in self._generators
        ]
        self._archives = [new_archive(data, walk.current) for walk in self._walks]
        legs = np.arange(customers)[:, None], np.hstack([near[:, 1:6], customers + depots[:, :1]])
        fixed = data.vehicles["fixed"].min() + data.depot_cost.min()
        self._arc = (
            usual(data.length[legs]) * float(data.vehicles["rate"].min()) + 0.05 * fixed or 1.0
        )
        self._delay = usual(data.time[:, :, 1][legs]) * float(data.weight.mean()) or 1.0
        dearest = data.vehicles["fixed"].max() + data.depot_cost.max() + data.trunk_cost.max()
        self._excess_price = 100 * float(dearest + customers * self._arc)

    def run(self, effort: Effort) -> None:
        threads = len(self._walks)
        turns = -(-len(DIRECTIONS) // threads)
        with ThreadPoolExecutor(threads) as workers:
            for turn in range(turns):
                prices = [
                    DIRECTIONS[(turn * threads + t) % len(DIRECTIONS)] for t in range(threads)
                ]
                share = effort.share(FAN_SHARE / turns)
                list(workers.map(self._in_direction, range(threads), prices, [share] * threads))
                self._share_archives()
                if turn == 0:
                    self._publish()
            for _ in range(ROUNDS):
                share = effort.share((1 - FAN_SHARE) / ROUNDS)
                list(workers.map(self._along_the_front, range(threads), [share] * threads))
                self._share_archives()
        self._publish()

    def towards(self, tardiness_price: float, effort: Effort) -> None:
        """Anneal on each thread in one direction: cost, plus this much for a unit of tardiness."""
        price = max(DIRECTIONS[0], tardiness_price * self._delay / self._arc)
        with ThreadPoolExecutor(threads := len(self._walks)) as workers:
            list(
                workers.map(
                    lambda thread: self._in_direction(thread, price, effort), range(threads)
                )
            )
        self._share_archives()
        self._publish()

    def _publish(self) -> None:
        self._report(schedules(self._archives[0], self._walks[0].trial))

    def _share_archives(self) -> None:
        first, *others = self._archives
        for other in others:
            for member in members(other):
                admit(first, *member)
        for other in others:
            for target, source in zip(other, first, strict=True):
                np.copyto(target, source)  # type: ignore[arg-type]

    def _in_direction(self, thread: int, price: float, effort: Effort) -> None:
        archive = self._archives[thread]
        if size := archive.size[0]:
            merit = archive.points[:size] @ [1.0, price * self._arc / self._delay]
            self._walks[thread].current.genes[:] = archive.genes[archive.slots[merit.argmin()]]
        self._anneal(thread, price, HOT, effort)

    def _along_the_front(self, thread: int, effort: Effort) -> None:
        """Start at a random point, and push outwards: at right angles to the front around it."""
        archive, generator = self._archives[thread], self._generators[thread]
        for _ in range(EPISODES):
            if (size := int(archive.size[0])) < 2 or generator.random() < 0.2:
                self._in_direction(thread, generator.choice(DIRECTIONS), effort.share(1 / EPISODES))
                continue
            place = int(generator.integers(size))
            reach = 1 + int(generator.integers(1 + size // 10))
            cost, late = (
                archive.points[min(size - 1, place + reach)] - archive.points[max(0, place - reach)]
            )
            self._walks[thread].current.genes[:] = archive.genes[archive.slots[place]]
            price = -cost / late * self._delay / self._arc * generator.lognormal(0, 0.5)
            self._anneal(
                thread, price, WARM * generator.lognormal(0, 1), effort.share(1 / EPISODES)
            )

    def _anneal(self, thread: int, price: float, heat: float, effort: Effort) -> None:
        weights = np.array([1.0, price * self._arc / self._delay]) / (1 + price)
        prices = np.append(weights, self._excess_price)
        parts = (self._walks[thread], self._archives[thread])
        if not self._archives[thread].size[0]:  # a first solution is due even with no time left
            iterate(self._data, *parts, prices, 1, 0.0)
        for _, iterations, temperature in cooling(self._arc * heat, self._arc * COLD, effort):
            iterate(self._data, *parts, prices, iterations, temperature)
