"""Improve a large plan region by region, as POPMUSIC does (Taillard and Voss 2002)."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Ints, Longs
from lrip_heuristics.effort import Effort
from lrip_heuristics.randomness import new_random
from lrip_heuristics.routing import depot_sets
from lrip_heuristics.routing.anneal import anneal, cost_of, typical_arc
from lrip_heuristics.routing.data import Network, Route, depots_of
from lrip_heuristics.routing.regions.plan import Plan
from lrip_heuristics.routing.regions.region import Territory, in_whole, region_network
from lrip_heuristics.routing.search import COLD
from lrip_heuristics.routing.sparse import SparseNetwork

REGION_SIZE = 220  # customers
NEAR_DEPOTS = 3  # of each customer, which its region may use
SEEDS_DRAWN = 12  # of which the one in the fewest regions so far starts the next
# A region's iterations for each customer, and its heat in typical arcs, grow with its visits.
FIRST_ITERATIONS, MORE_ITERATIONS, MOST_ITERATIONS = 50, 30, 800
FIRST_HEAT, MORE_HEAT, MOST_HEAT = 0.25, 0.15, 0.8
RELOCATION_CHANCE = 0.6
CHEAP = 2.0  # in typical arcs: the annealing may open such a depot by itself
SETS_RANKED = 5
NEARLY_AS_GOOD = 0.05  # in typical arcs for each customer

Move = tuple[tuple[int, ...], tuple[int, ...]]  # the depots that it opens, and those it closes


class Region(NamedTuple):
    numbers: list[int]  # of its routes in the plan
    customers: Longs
    depots: Longs
    network: Network
    routes: list[Route]
    visits: float  # how many regions its customers have been in before


class RegionSearch:
    """Any number of threads may call `step` at once. No step's work grows with the customers."""

    def __init__(self, territory: Territory, routes: Sequence[Route], seed: int) -> None:
        self.ruled_out: Flags = np.zeros(len(territory.sparse.depots), np.bool_)
        self.gains = 0
        self._territory = territory
        self._plan = Plan(territory, routes)
        self._near_depots = _nearest_depots(territory.sparse)
        self._generator = np.random.default_rng(seed)
        self._lock = threading.Lock()
        self._visits = np.zeros(len(territory.sparse.demand))
        self._tried = Counter[Move]()

    def routes(self) -> list[Route]:
        with self._lock:
            return list(self._plan.routes.values())

    def step(self, most_iterations: float, stopped: Callable[[], bool]) -> int:
        """Anneal a region, at times with other depots. Return the iterations that this took."""
        if (region := self._take_region()) is None:
            return 1
        network = region.network
        scale = typical_arc(network)
        used = network.rules.depots["kept"].copy()
        used[depots_of(network, region.routes)] = True
        cheap = network.depots["fixed"] + network.depots["ordering"] < CHEAP * scale
        allowed = used | cheap
        start = region.routes
        relocates = region.visits >= 1 and self._generator.random() < RELOCATION_CHANCE
        if (
            relocates
            and not allowed.all()
            and (other := self._other_depots(region, used)) is not None
        ):
            allowed = other | cheap
            start = depot_sets.reassign(network, start, allowed)
        each = min(FIRST_ITERATIONS + MORE_ITERATIONS * region.visits, MOST_ITERATIONS)
        iterations = int(min(each * len(region.customers), most_iterations))
        heats = min(FIRST_HEAT + MORE_HEAT * region.visits, MOST_HEAT) * scale, COLD * scale
        effort = Effort(0.0, iterations, stopped)
        run = anneal(network, allowed, start, heats, effort, new_random(self._generator))
        better = None
        if run.cost < cost_of(network, region.routes) * (1 - 1e-12):
            sites = region.customers, region.depots, len(self.ruled_out)
            better = [in_whole(route, *sites) for route in run.routes]
        with self._lock:
            self.gains += self._plan.put_back(region.numbers, better)
        return max(iterations, 1)

    def _take_region(self) -> Region | None:
        """Reserve the routes around a customer that has had few turns, unless they are taken."""
        with self._lock:
            drawn = self._generator.integers(len(self._visits), size=SEEDS_DRAWN)
            numbers = self._plan.take(int(drawn[self._visits[drawn].argmin()]), REGION_SIZE)
            if not numbers:
                return None
            routes = [self._plan.routes[number] for number in numbers]
            customers = np.array([stop for route in routes for stop in route.stops])
            visits = float(self._visits[customers].mean())
            self._visits[customers] += 1
            near = np.unique(self._near_depots[customers])
            depots = np.union1d(near[~self.ruled_out[near]], [*map(self._plan.depot_of, routes)])
            outside = self._plan.outside(numbers, depots)
        own = []
        load = np.zeros(len(depots))
        first = 0
        for source, stops in routes:
            vehicle, depot = divmod(source, len(self.ruled_out))
            depot = int(depots.searchsorted(depot))
            own.append(
                Route(vehicle * len(depots) + depot, tuple(range(first, first + len(stops))))
            )
            load[depot] += self._territory.sparse.demand[list(stops)].sum()
            first += len(stops)
        network = region_network(self._territory, customers, depots, outside, load)
        return Region(numbers, customers, depots, network, own, visits)

    def _other_depots(self, region: Region, used: Flags) -> Flags | None:
        """Return a set of depots that looks nearly the best, and has been tried least."""
        network = region.network
        parcels = depot_sets.route_parcels(network, region.routes)
        ranked = depot_sets.rank_sets(
            network, parcels, used, SETS_RANKED, self._generator, lambda: False
        )
        limit = ranked[0][0] + NEARLY_AS_GOOD * typical_arc(network) * len(region.customers)
        moves: dict[Move, Flags] = {
            (tuple(region.depots[own & ~used]), tuple(region.depots[used & ~own])): own
            for value, own in ranked
            if value < limit and (own != used).any()
        }
        if not moves:
            return None
        move = min(moves, key=self._tried.__getitem__)
        self._tried[move] += 1
        return moves[move]


def _nearest_depots(network: SparseNetwork) -> Ints:
    """Return the few nearest depots of each customer, among those that may have routes."""
    usable = np.flatnonzero(network.rules.depots["vehicles"] > 0)
    count = min(NEAR_DEPOTS, len(usable))
    blocks = np.array_split(np.arange(len(network.demand)), 1 + len(network.demand) // 500)
    nearest = [
        np.argpartition(network.direct[np.ix_(usable, block)].T, count - 1)[:, :count]
        for block in blocks
    ]
    return usable[np.concatenate(nearest)].astype(np.int32)
