"""Column generation for the fuzzy problem: routes as columns, and each depot's part of the bound.

A route is cut at the *horizon*. Its *head* has the trips that begin before it, with their true
times. Each later trip is a *tail*: a column of its own, timed as if it began at the horizon, that
uses up work time which the heads of its depot and type have left.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lrip_heuristics.compiled import Floats, Ints
from lrip_heuristics.fuzzy.data import FuzzyData, MultiTripRoute
from lrip_heuristics.routing.bound import charges
from lrip_heuristics.routing.data import DEPOT, build_network
from lrip_heuristics.routing.sparse import sparse_network
from lrip_models.core.front import Line
from lrip_models.core.tolerances import SLACK
from lrip_models.dantzig_wolfe.master import Master, Relaxation
from lrip_models.dantzig_wolfe.model import SHARED, Column, Duals, Priced
from lrip_models.dantzig_wolfe.paths import ng_sets, shortest_paths
from lrip_models.dantzig_wolfe.tree import Node, Tree
from lrip_models.problems.fuzzy.relaxation.model import Variables
from lrip_models.problems.fuzzy.relaxation.pricing import Task, cheapest_routes, route_totals

MOST_SITES, MOST_PAIRS = 700, 60_000  # pairs of a depot and a customer
PAIRS_A_SECOND = 3000
NG_SIZE = 8
ROUTES_A_SEARCH = 3
THETAS = (0.6, 0.9)
LEGS_TO_HORIZON = 7
LEAST_OPENING = 0.05


def fits(data: FuzzyData, seconds: float) -> bool:
    """Say whether it can be built, and whether a root may be solved in the time."""
    pairs = len(data.demand) * len(data.depot_cost)
    return len(data.length) <= MOST_SITES and pairs <= min(MOST_PAIRS, PAIRS_A_SECOND * seconds)


class RouteBound:
    """The horizon is set to suit `plan`. Without its `tardiness`, no limit can be set on that."""

    def __init__(
        self,
        data: FuzzyData,
        plan: list[MultiTripRoute],
        cost: float,
        tardiness: float | None,
        threads: int,
        stopped: Callable[[], bool],
    ) -> None:
        """Relax the data, choose the horizon, and build a master problem that has no routes yet."""
        self._data = data = _relaxed(data)
        self._customers = len(data.demand)
        self._threads = threads
        self._stopped = stopped
        self._memory = ng_sets(data.length, self._customers, NG_SIZE)
        self._horizon = 0.0 if tardiness is None or not data.reloads else self._horizon_for(plan)
        self._starts = [np.zeros(3), self._horizon * _least_ratios(data)][: 1 + data.reloads]
        self._variables = Variables(data, cost, tardiness or 1.0)
        self._master = Master(self._variables.model, cost)
        lightest = np.cumsum(np.sort(data.demand))
        self._most_routes = np.searchsorted(lightest, data.depot_capacity, "right")
        self._travel = _least_travel(data)
        self._lateness = _least_tardiness(data)
        self._shared = self._variables.model.row_block == SHARED

    def adopt(self, plan: Iterable[MultiTripRoute]) -> None:
        columns = []
        for vehicle, depot, trips in plan:
            home = self._customers + depot
            heads = max(1, sum(start < self._horizon for start in self._trip_starts(depot, trips)))
            head = [stop for trip in trips[:heads] for stop in (home, *trip)][1:]
            for number, stops in enumerate([head, *trips[heads:]]):
                tail = min(number, 1)
                columns.append(self._column(depot, vehicle, tail, np.array(stops, np.int32)))
        self._master.add_routes(columns)

    def tree(self, limit: float | None, cutoff: Callable[[], float]) -> Tree:
        variables = self._variables
        sides = {}
        if limit is not None:
            sides[variables.limit] = -np.inf, limit / variables.tardiness_unit
        return Tree(self._master, self._price, 6 * self._customers + 200, cutoff, Node(sides))

    def line(self, tree: Tree, limit: float) -> Line | None:
        """The root's duals hold at any other limit too, and give a line under the whole front."""
        if tree.root.duals is None:
            return None
        slope = self._slope(tree.root.duals)
        return Line(tree.root.bound + slope * limit / SLACK, slope)

    def guidance(self, lp: Relaxation) -> tuple[Ints, float]:
        """Return the depots that an LP solution opens, and its price of tardiness."""
        opened = np.array([lp.values[own].sum() for own in self._variables.supply_choices])
        depots = np.flatnonzero(opened > LEAST_OPENING).astype(np.int32)
        return depots, max(0.0, -lp.duals[self._variables.limit] / self._variables.tardiness_unit)

    def _slope(self, duals: Duals) -> float:
        """Return by how much these duals' bound falls for each further unit of tardiness."""
        return float(duals.costs[self._variables.tardiness] / self._variables.tardiness_unit)

    def _leg_times(self, depot: int, trip: list[int]) -> list[float]:
        home = self._customers + depot
        return [self._data.time[a, b, 1] for a, b in itertools.pairwise([home, *trip, home])]

    def _trip_starts(self, depot: int, trips: list[list[int]]) -> list[float]:
        reload = self._data.reload[depot, 1]
        starts = [0.0]
        for trip in trips[:-1]:
            starts.append(starts[-1] + sum(self._leg_times(depot, trip)) + reload)
        return starts

    def _horizon_for(self, plan: list[MultiTripRoute]) -> float:
        """Reach past the plan's trips, as far as pricing can afford."""
        latest = max(self._trip_starts(route.depot, route.trips)[-1] for route in plan)
        legs = [t for _, depot, trips in plan for own in trips for t in self._leg_times(depot, own)]
        leg = float(np.mean(legs))
        return min(latest + 3 * leg, LEGS_TO_HORIZON * leg)

    def _column(self, depot: int, vehicle: int, tail: int, stops: Ints) -> Column:
        data = self._data
        variables = self._variables
        home = self._customers + depot
        length, late, duration = route_totals(data, home, self._starts[tail], stops)
        visits = Counter(variables.visits[depot, stops[stops != home]].tolist())
        carried: dict[int, float] = dict(visits)
        work = duration + (data.reload[depot, 2] if tail else -data.max_work_time)
        carried[variables.work[depot, vehicle]] = work / data.max_work_time
        carried[variables.tardiness] = late / variables.tardiness_unit
        if not tail:
            carried[variables.vehicles[depot, vehicle]] = 1.0
        return Column(data.vehicles[vehicle]["rate"] * length, carried)

    def _price(self, duals: Duals, exact: bool) -> Priced:
        """Each depot adds the better of two bounds. Where the quick one is zero, skip pricing."""
        parts = self._knapsack_bounds(duals)
        depots = np.flatnonzero(parts < 0).tolist()
        forced = np.flatnonzero((parts >= 0) & (duals.by_block > 0)).tolist()  # by branching

        def price(depots: list[int]) -> list[Column]:
            columns: list[Column] = []
            for depot in itertools.takewhile(lambda _: not self._stopped(), depots):
                least = self._price_depot(duals, exact, depot, columns)
                routes = self._most_routes[depot] * least if self._most_routes[depot] else 0.0
                parts[depot] = max(parts[depot], duals.by_block[depot] + routes)
            return columns

        threads = min(self._threads, 1 + len(depots) // 16)
        with ThreadPoolExecutor(threads) as workers:
            found = workers.map(
                price, [(depots + forced)[first::threads] for first in range(threads)]
            )
            columns = list(itertools.chain.from_iterable(found))
        return Priced(columns, duals.shared + float(parts.sum()))

    def _price_depot(self, duals: Duals, exact: bool, depot: int, columns: list[Column]) -> float:
        """Add a depot's best heads and tails to `columns`, and bound their reduced costs."""
        data = self._data
        variables = self._variables
        least = 0.0
        prize = -duals.costs[variables.visits[depot]]
        slope = self._slope(duals)
        for vehicle in range(len(data.vehicles)):
            work = duals.costs[variables.work[depot, vehicle]]
            head = duals.costs[variables.vehicles[depot, vehicle]] - work
            time_price = work / data.max_work_time
            kinds = (head, self._horizon), (time_price * data.reload[depot, 2], 0.0)
            for tail, (start, (cost, horizon)) in enumerate(zip(self._starts, kinds, strict=False)):
                task = Task(depot, vehicle, start, cost, horizon, prize, slope, time_price, exact)
                routes, bound = cheapest_routes(data, self._memory, task, ROUTES_A_SEARCH)
                columns += [self._column(depot, vehicle, tail, r[r >= 0]) for r in routes]
                least = min(least, bound)
        return least

    def _knapsack_bounds(self, duals: Duals) -> Floats:
        """Bound each depot's part under the shared rows' duals alone, with no routing at all."""
        data = self._data
        variables = self._variables
        model = variables.model
        costs = model.cost - model.matrix.T @ (duals.values * self._shared)
        prizes = -costs[variables.visits] - self._slope(duals) * self._lateness
        vehicle = costs[variables.vehicles].min(axis=1)
        gains = np.maximum(prizes - self._travel, 0.0)  # thetas by depots by customers
        order = np.argsort(-gains / data.demand, axis=2)
        loads = np.cumsum(data.demand[order], axis=2)
        earned = np.cumsum(np.take_along_axis(gains, order, axis=2), axis=2)
        loads, earned = (np.pad(part, ((0, 0), (0, 0), (1, 0))) for part in (loads, earned))
        bounds = np.full(len(vehicle), -np.inf)
        for depot, rooms in enumerate(variables.supply_rooms):
            if rooms is not None and vehicle[depot] >= 0:
                chosen = variables.supply_choices[depot]
                curves = zip(loads[:, depot], earned[:, depot], strict=True)
                best = np.min([np.interp(rooms, x, y) for x, y in curves], axis=0)
                bounds[depot] = (costs[chosen] + vehicle[depot] - SLACK * best).min(initial=0.0)
        return bounds


def _relaxed(data: FuzzyData) -> FuzzyData:
    """Shorten each leg to a shortest path, and widen each limit by the slack for rounding."""
    customers = len(data.demand)
    corners = [shortest_paths(data.time[:, :, corner].copy(), customers) for corner in range(3)]
    time = np.stack(corners, axis=2)
    vehicles = data.vehicles.copy()
    trunks = data.trunks.copy()
    vehicles["capacity"] *= SLACK
    trunks["capacity"] *= SLACK
    longest = customers * (2 * time.max() + data.reload.max())
    return data._replace(
        length=shortest_paths(data.length, customers),
        time=time,
        vehicles=vehicles,
        trunks=trunks,
        depot_capacity=SLACK * data.depot_capacity,
        max_work_time=float(SLACK * min(data.max_work_time, longest)) or 1e-100,
    )


def _least_ratios(data: FuzzyData) -> Floats:
    """Return what each of the three clocks is at least, for each unit of likely time."""
    legs = data.time[~np.eye(len(data.time), dtype=np.bool_)]
    times = np.concatenate([legs, data.reload])
    times = times[times[:, 1] > 0]
    return np.asarray((times / times[:, 1:2]).min(axis=0) / SLACK if len(times) else np.zeros(3))


def _least_travel(data: FuzzyData) -> Floats:
    """Return what a customer adds at least to a depot's trips: the quick bound's charges."""
    depots = np.zeros(len(data.depot_cost), DEPOT)
    fleet = data.vehicles
    network = build_network(data.length, 0 * data.demand, 1.0, depots)
    sparse = sparse_network(network, False, lambda: False)
    hauling = 2 * sparse.potential * data.demand * (fleet["rate"] / fleet["capacity"]).min()
    calls = [fleet["rate"].min() * charges(sparse, t) + t * hauling for t in THETAS]
    return np.asarray(np.array(calls) / SLACK)


def _least_tardiness(data: FuzzyData) -> Floats:
    """Return each customer's tardiness if it is a depot's first."""
    customers = len(data.demand)
    late = np.maximum(data.time[customers:, :customers] - data.due[:, ::-1], 0.0)
    return np.asarray(data.weight * (late @ [1.0, 4.0, 1.0]) / 6)
