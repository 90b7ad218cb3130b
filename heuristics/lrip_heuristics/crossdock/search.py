"""Short annealing runs, each after a large change to the docks, and then a long one."""

import math
import time
from collections.abc import Callable

import numpy as np

from lrip_heuristics.annealing import cooling, typical_cost
from lrip_heuristics.compiled import Floats
from lrip_heuristics.crossdock import regroup
from lrip_heuristics.crossdock.anneal import ANY_OPEN, Walk, iterate
from lrip_heuristics.crossdock.data import PICKUP, CrossdockData, Routed
from lrip_heuristics.crossdock.loading import new_loader
from lrip_heuristics.crossdock.state import State, adopt, new_state, overwrite, routed
from lrip_heuristics.effort import Effort
from lrip_heuristics.randomness import new_random
from lrip_heuristics.routing.data import nearest_customers
from lrip_heuristics.threads import on_threads

HOT, WARM, COLD = 0.4, 0.05, 0.003  # in typical arcs
EPISODE_ITERATIONS = 100  # for each customer
EPISODES_SHARE = 0.6
EPISODES_SHARE_IF_SMALL = 0.9
STEPS = 10  # of the temperature in an episode


def _pickup_costs(data: CrossdockData) -> Floats:
    """Charge each customer its share of a full pickup's round trip to the nearest supplier."""
    customers, docks = len(data.demand), len(data.dock_cost)
    trips = data.cost[-docks:, customers:-docks] + data.cost[customers:-docks, -docks:].T
    fleet = data.vehicles[data.vehicles["side"] == PICKUP]
    if not len(fleet):
        return np.zeros((docks, customers))
    by_weight = data.demand @ data.weight / fleet["weight"].max()
    share = np.maximum(by_weight, data.demand @ data.volume / fleet["volume"].max())
    return np.outer(trips.min(axis=1), share)


class Search:
    def __init__(
        self,
        data: CrossdockData,
        metric: bool,
        seed: int,
        threads: int,
        report: Callable[[Routed], object],
    ) -> None:
        """Give each thread a walk, and scale temperatures and penalties to the instance's costs."""
        self._data = data
        self._report = report
        customers, docks = len(data.demand), len(data.dock_cost)
        near = nearest_customers(data.cost, data.cost.T, customers, 40)
        to_docks = data.cost[:customers, -docks:].min(axis=1)
        arcs = np.take_along_axis(data.cost[:customers], near[:, 1:6], axis=1)
        fees = data.inbound[np.isfinite(data.inbound)]
        self._scale = (typical_cost(arcs) + typical_cost(to_docks)) / 2 + typical_cost(
            fees
        ) / 4 or 1.0
        others = data.dock_cost.max() + data.vehicles["fixed"].max(initial=0.0)
        others += (data.demand @ data.penalty.max(axis=0)).max()
        others += data.outbound[np.isfinite(data.outbound)].max()
        self._shortage_cost = float(100 * (others + typical_cost(data.cost) + self._scale))
        self._generators = np.random.default_rng(seed).spawn(threads)
        parts = near, _pickup_costs(data), self._shortage_cost, not metric
        self._walks = [
            Walk(
                new_state(data),
                new_state(data),
                new_state(data),
                new_loader(data, new_random(generator)),
                np.arange(customers, dtype=np.int32),
                *parts,
            )
            for generator in self._generators
        ]
        self._accepted = [new_state(data) for _ in range(threads)]  # each thread's next start
        self._best = new_state(data)
        self._built = False
        self._is_small = customers <= regroup.MOST_CUSTOMERS

    def adopt(self, given: Routed) -> None:
        state = self._walks[0].trial
        if adopt(self._data, state, given) and self._merit(state) < self._merit(self._best):
            overwrite(state, self._best)
            self._built = True

    def construct(self) -> None:
        walk = self._walks[0]
        walk.waiting[:] = np.arange(len(walk.waiting))
        iterate(self._data, walk, len(walk.waiting), ANY_OPEN, 0, 0.0)
        self._keep(walk.best)

    def run(self, effort: Effort) -> None:
        if not self._built:
            self.construct()
        for accepted in self._accepted:
            overwrite(self._best, accepted)
        share = EPISODES_SHARE_IF_SMALL if self._is_small else EPISODES_SHARE
        for _ in range(5):
            self._keep_each(lambda thread: self._episodes(thread, effort.share(share / 5)))
        self._keep_each(lambda thread: self._polish(thread, effort.share(1 - share), HOT))

    def polish(self, effort: Effort, cool: bool = False) -> None:
        """Anneal the best solution once on each thread. A cool run stays near it."""
        if not self._built:
            self.construct()
        self._keep_each(lambda thread: self._polish(thread, effort, WARM if cool else HOT))

    def _keep_each(self, work: Callable[[int], State]) -> None:
        for best in on_threads(len(self._walks), work):
            self._keep(best)

    def _merit(self, state: State) -> float:
        if state is self._best and not self._built:
            return math.inf
        return float(state.value[0] + self._shortage_cost * state.value[1])

    def _keep(self, state: State) -> None:
        if self._merit(state) < self._merit(self._best) * (1 - 1e-12):
            overwrite(state, self._best)
            self._built = True
            if state.value[1] == 0:
                self._report(routed(state))

    def _episodes(self, thread: int, effort: Effort) -> State:
        """Iterated local search: perturb the docks, anneal briefly, and accept or go back."""
        walk = self._walks[thread]
        accepted = self._accepted[thread]
        generator = self._generators[thread]
        length = EPISODE_ITERATIONS * max(len(walk.waiting), 10)
        best = new_state(self._data)
        end = time.perf_counter() + effort.seconds
        done = 0
        overwrite(accepted, best)
        regrouper = regroup.Regrouper(self._data, walk, generator, 0.03 * self._scale)

        def stopped() -> bool:
            return effort.stopped() or (effort.iterations is None and time.perf_counter() > end)

        most = math.inf if effort.iterations is None else effort.iterations
        while not stopped() and done < most:
            if self._is_small and generator.random() < 0.8:
                regrouper.move(accepted, self._merit, stopped)
                done += regroup.TRIES * regroup.ITERATIONS
            else:
                overwrite(accepted, walk.current)
                self._perturb(walk, generator)
            self._anneal(walk, Effort(0.0, length, stopped))
            done += length
            allowed = 0.3 * self._scale * generator.exponential()
            if self._merit(walk.best) < self._merit(accepted) + allowed:
                overwrite(walk.best, accepted)
            if self._merit(walk.best) < self._merit(best):
                overwrite(walk.best, best)
        return best

    def _perturb(self, walk: Walk, generator: np.random.Generator) -> None:
        """Move a dock's customers to another dock or to the open ones, or gather some at a new."""
        owner = walk.current.owner
        docks = len(self._data.dock_cost)
        seed = generator.integers(len(owner))
        target = generator.integers(docks)
        kind = generator.random()
        moved = np.flatnonzero(owner == owner[seed])
        if kind < 0.3:
            costs = self._data.cost[-docks + target, : len(owner)]
            nearest = np.argsort(costs * generator.uniform(1, 2, len(owner)))
            moved = nearest[: generator.integers(max(1, len(moved) // 2), len(moved) + 1)]
        elif kind < 0.4:
            moved = np.arange(len(owner))
        walk.waiting[: len(moved)] = moved
        iterate(self._data, walk, len(moved), int(target) if kind < 0.8 else ANY_OPEN, 0, 0.0)

    def _polish(self, thread: int, effort: Effort, heat: float) -> State:
        walk = self._walks[thread]
        overwrite(self._best, walk.current)
        overwrite(self._best, walk.best)
        self._anneal(walk, effort, heat)
        return walk.best

    def _anneal(self, walk: Walk, effort: Effort, heat: float = HOT) -> None:
        for _, moves, temperature in cooling(self._scale * heat, self._scale * COLD, effort, STEPS):
            iterate(self._data, walk, 0, ANY_OPEN, moves, temperature)
