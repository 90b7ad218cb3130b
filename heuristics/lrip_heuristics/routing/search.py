"""Choose depots and routes together, by annealing on promising sets of depots.

Sets compete by successive halving: all get a short run, and the best go on.
"""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from lrip_heuristics.compiled import Flags
from lrip_heuristics.effort import Effort
from lrip_heuristics.randomness import new_random
from lrip_heuristics.routing import depot_sets
from lrip_heuristics.routing.anneal import Annealed, anneal, typical_arc
from lrip_heuristics.routing.data import Network, Route, depots_of
from lrip_heuristics.routing.elite import ELITE_SIZE, Elite
from lrip_heuristics.threads import on_threads

# Temperatures, in typical arcs.
HOT = 1.0
WARM = 0.25
GENTLE = 0.12
COLD = 0.02
# Iterations for each customer: for a set of depots over all its rounds, a child, and a fresh run.
SET_ITERATIONS = 160
CHILD_ITERATIONS = 60
FRESH_ITERATIONS = 800
NOMINAL_ITERATIONS_PER_SECOND = 400_000
RIVALS = 3

_NO_EFFORT = Effort(0.0, 0, lambda: False)

Start = tuple[Flags, Sequence[Route]]


class Search:
    """The state of a search. Each method spends an effort on it; `report` hears of each gain."""

    def __init__(
        self, network: Network, seed: int, threads: int, report: Callable[[list[Route]], None]
    ) -> None:
        self.network = network
        self.threads = threads
        self.best: Annealed | None = None
        self._report = report
        self._generator = np.random.default_rng(seed)
        self._everything: Flags = network.rules.depots["vehicles"] > 0
        self._elite = Elite(network)
        self._scale = typical_arc(network)
        self._tried: dict[bytes, Annealed] = {}  # the best run that used just these depots
        self._best_cost: dict[bytes, float] = {}  # with these depots allowed
        self._challenges = Counter[bytes]()

    def good_routes(self) -> list[Route]:
        """Return the routes of the best solutions."""
        return self._elite.routes()

    def step_seconds(self) -> float:
        """Return how long a fresh run takes, and at least a moment."""
        return 0.1 + FRESH_ITERATIONS * len(self.network.demand) / NOMINAL_ITERATIONS_PER_SECOND

    @contextlib.contextmanager
    def on_one_thread(self) -> Iterator[None]:
        threads, self.threads = self.threads, 1
        try:
            yield
        finally:
            self.threads = threads

    def adopt(self, routes: Sequence[Route]) -> None:
        """Take in a solution from elsewhere."""
        self._run([(self._used(routes), routes)], COLD, _NO_EFFORT)

    def construct(self) -> None:
        """Insert all customers greedily, with every depot allowed."""
        self._run([(self._everything, [])], COLD, _NO_EFFORT)

    def start_from(self, routes: Sequence[Route], effort: Effort) -> None:
        """Mend and improve routes that may break rules, with every depot allowed."""
        self._run([(self._everything, routes)], WARM, effort)

    def complete(self, routes: Sequence[Route], effort: Effort) -> None:
        """Add the missing customers to some routes, and anneal them with just their depots."""
        if routes:
            for heat in COLD, GENTLE, WARM:
                self._run([(self._used(routes), routes)], heat, effort.share(1 / 3))

    def explore(self, effort: Effort) -> None:
        """Find good sets of depots: try those that look best, then the best one's neighbours."""
        self._run([(self._everything, [])], WARM, effort.share(0.01))
        parcels = depot_sets.customer_parcels(self.network, self._generator)
        first = effort.share(0.5)
        sets = self._rank(parcels, self._everything, self._affordable_sets(first), first)
        self._successive_halving([(allowed, []) for allowed in sets], HOT, first.share(0.9))
        for _ in range(3):
            self.try_neighbours(effort.share(0.16))

    def try_sets(self, sets: Sequence[Flags], effort: Effort) -> None:
        """Compare the given sets, starting from the best routes so far."""
        starts = [self._start_on(allowed) for allowed in sets[: self._affordable_sets(effort)]]
        self._successive_halving(starts, WARM, effort)

    def challenge(self, sets: Sequence[Flags], effort: Effort) -> None:
        """Give a whole run to one of the first few sets, each in its turn, but not to the best's.

        Short runs cannot catch up with a plan that has had many, even on a better set.
        """
        own = self._used(self.best.routes).tobytes() if self.best else None
        if rivals := [allowed for allowed in sets[:RIVALS] if allowed.tobytes() != own]:
            chosen = min(rivals, key=lambda allowed: self._challenges[allowed.tobytes()])
            self._challenges[chosen.tobytes()] += 1
            self._run([self._start_on(chosen)], HOT, effort)

    def breed(self, effort: Effort) -> None:
        """Cross the best solutions, and anneal each child gently."""
        children = min(self._affordable(effort, CHILD_ITERATIONS), 10_000)
        generations = max(1, children // self.threads)
        for _ in range(generations):
            if effort.stopped():
                break
            starts = [self._child() for _ in range(self.threads)]
            self._run(starts, GENTLE, effort.share(1 / generations))

    def intensify(self, effort: Effort) -> None:
        """Anneal the best few sets afresh, several times if the effort allows."""
        ranked = self._runs_by_merit()
        close = [run for run in ranked if run.merit <= abs(ranked[0].merit) * 1.003]
        turns = max(1, min(self._affordable(effort, FRESH_ITERATIONS), ELITE_SIZE) // self.threads)
        runs = [close[index % len(close)] for index in range(turns * self.threads)]
        self._run([(run.allowed, run.working_routes) for run in runs], HOT, effort)

    def _child(self) -> Start:
        if len(self._elite) > 1:
            return self._elite.child(self._generator)
        # Until something is feasible, all depots together have the best chance.
        return (self.best.allowed, self.best.routes) if self.best else (self._everything, [])

    def _start_on(self, allowed: Flags) -> Start:
        if earlier := self._tried.get(allowed.tobytes()):
            return allowed, earlier.working_routes
        routes = self.best.routes if self.best else []
        return allowed, depot_sets.reassign(self.network, routes, allowed) if routes else []

    def _runs_by_merit(self) -> list[Annealed]:
        return sorted(self._tried.values(), key=lambda run: run.merit)

    def _cost_of(self, allowed: Flags) -> float:
        return self._best_cost.get(allowed.tobytes(), math.inf)

    def _used(self, routes: Sequence[Route]) -> Flags:
        used: Flags = self.network.rules.depots["kept"] & self._everything
        used[depots_of(self.network, routes)] = True
        return used

    def _affordable_sets(self, effort: Effort) -> int:
        """Return how many sets successive halving can afford."""
        return min(max(self._affordable(effort, SET_ITERATIONS), self.threads), 64)

    def _affordable(self, effort: Effort, iterations_per_customer: float) -> int:
        """Return how many runs of this length the effort pays for."""
        iterations = effort.iterations
        if iterations is None:
            iterations = int(effort.seconds * self.threads * NOMINAL_ITERATIONS_PER_SECOND)
        return int(iterations / (iterations_per_customer * max(len(self.network.demand), 30)))

    def _rank(
        self, parcels: depot_sets.Parcels, start: Flags, count: int, effort: Effort
    ) -> list[Flags]:
        deadline = time.perf_counter() + 0.3 * effort.seconds + 0.01

        def stopped() -> bool:
            return effort.stopped() or (not effort.iterations and time.perf_counter() > deadline)

        ranked = depot_sets.rank_sets(self.network, parcels, start, count, self._generator, stopped)
        # Estimates are wrong by a part of the cost of driving, not of the fixed costs.
        limit = ranked[0][0] + 0.15 * self._scale * len(self.network.demand)
        return [
            s for rank, (value, s) in enumerate(ranked) if value <= limit or rank < self.threads
        ]

    def try_neighbours(self, effort: Effort) -> None:
        """Compare the sets that are near the best one."""
        if self.best is None or effort.stopped():
            self.intensify(effort)
            return
        count = self._affordable_sets(effort)
        parcels = depot_sets.route_parcels(self.network, self.best.routes)
        ranked = self._rank(parcels, self._used(self.best.routes), 3 * count, effort)
        # A set gets another chance if it is new, or if it was close before.
        close = self.best.cost * 1.02
        sets = [s for s in ranked if s.tobytes() not in self._best_cost or self._cost_of(s) < close]
        self.try_sets(sets[:count] or [self.best.allowed], effort.share(0.9))

    def _successive_halving(self, starts: list[Start], heat: float, effort: Effort) -> None:
        """Give each round the same effort, and each round's best third a place in the next."""
        sizes = [len(starts)]
        while sizes[-1] > self.threads:
            sizes.append(math.ceil(sizes[-1] / 3 / self.threads) * self.threads)
        for size in sizes:
            runs = self._run(starts[:size], heat, effort.share(1 / len(sizes)))
            runs.sort(key=lambda run: run.merit)
            starts = [(run.allowed, run.working_routes) for run in runs]

    def _run(self, starts: Sequence[Start], heat: float, effort: Effort) -> list[Annealed]:
        """Anneal each start, sharing the effort and the threads among them."""
        if not starts:
            return []
        starts = [*starts] * max(1, self.threads // len(starts))
        turns = math.ceil(len(starts) / self.threads)
        each = effort.share(1 / (turns if effort.iterations is None else len(starts)))
        temperatures = heat * self._scale, COLD * self._scale
        states = [new_random(self._generator) for _ in starts]

        def work(thread: int) -> list[Annealed]:
            return [
                anneal(self.network, *starts[index], temperatures, each, states[index])
                for index in range(thread, len(starts), self.threads)
                if index == 0 or not effort.stopped()
            ]

        runs = [run for batch in on_threads(self.threads, work) for run in batch]
        for run in runs:
            self._record(run)
        return runs

    def _record(self, run: Annealed) -> None:
        self._best_cost[run.allowed.tobytes()] = min(self._cost_of(run.allowed), run.merit)
        if run.cost == run.merit:  # depots that a feasible run left shut need not be tried again
            run = replace(run, allowed=self._used(run.routes))
        earlier = self._tried.get(run.allowed.tobytes())
        if earlier is None or run.merit <= earlier.merit:
            self._tried[run.allowed.tobytes()] = run
        if run.cost < math.inf:
            self._elite.admit(replace(run, allowed=self._used(run.routes)))
        if run.cost < (self.best.cost if self.best else math.inf):
            self.best = run
            self._report(run.routes)
