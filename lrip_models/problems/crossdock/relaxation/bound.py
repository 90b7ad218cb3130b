"""Column generation for the integrated problem."""

import itertools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, CrossdockData, Routed, Tour
from lrip_models.branch_and_bound.linear_program import Indices
from lrip_models.core.tolerances import SLACK
from lrip_models.dantzig_wolfe.master import Master
from lrip_models.dantzig_wolfe.model import Column, Duals, Priced
from lrip_models.dantzig_wolfe.paths import ng_sets, shortest_paths
from lrip_models.dantzig_wolfe.tree import Node, Tree
from lrip_models.problems.crossdock.relaxation.model import Variables
from lrip_models.problems.crossdock.relaxation.pricing import Task, cheapest_routes
from lrip_models.problems.crossdock.relaxation.tours import cheapest_tours, reduced_costs

MOST_SITES = 600
MOST_LINKS = 30_000
SQUARED_SITES_A_SECOND = 3000
NG_SIZE = 8
LEAST_SHARE = 0.05
OTHER_FEES = 1.5


def fits(data: CrossdockData, seconds: float = np.inf) -> bool:
    """Say whether it can be built, and whether its root may be solved in half of the time."""
    has_fleets = set(data.vehicles["side"].tolist()) == {PICKUP, DELIVERY}
    links = data.inbound.size + data.outbound.size
    in_time = len(data.cost) ** 2 <= SQUARED_SITES_A_SECOND * seconds
    return in_time and has_fleets and len(data.cost) <= MOST_SITES and links <= MOST_LINKS


class RouteBound:
    """`plan` is a solution to start from."""

    def __init__(
        self,
        data: CrossdockData,
        plan: Routed,
        cost: float,
        threads: int,
        stopped: Callable[[], bool],
    ) -> None:
        """Build the master problem and each side's legs at each dock, and add the plan's tours."""
        self._data = data
        self._threads = threads
        self._stopped = stopped
        variables = Variables(data, cost)
        docks = len(data.dock_cost)
        self._sides = variables.sides
        self._master = Master(variables.model, cost)
        self._shares = variables.shares
        self._legs: dict[tuple[int, int], tuple[Floats, Floats]] = {}
        self._tours: dict[tuple[int, int], Floats] = {}
        self._memories = []
        self._windows = [
            (data.earliest[s.sites], SLACK * data.latest[s.sites]) for s in self._sides
        ]
        trips = []
        for kind, side in enumerate(self._sides):
            nodes = np.append(side.sites, len(data.cost) - docks + np.arange(docks))
            stops = len(side.sites)
            direct = [matrix[np.ix_(nodes, nodes)] for matrix in (data.cost, data.time)]
            shortest = [shortest_paths(matrix, stops) for matrix in direct]
            self._memories.append(ng_sets(shortest[0], stops, NG_SIZE))
            trips.append((shortest[0][stops:, :stops] + shortest[0][:stops, stops:].T).min())
            for dock in range(docks):
                own = np.ix_(*[np.append(np.arange(stops), stops + dock)] * 2)
                costs, times = (matrix[own] for matrix in (direct if side.in_table else shortest))
                self._legs[kind, dock] = costs, times
        # A solution that is no dearer than this one has only so many routes.
        spare = cost - data.outbound.min(axis=0).sum() + 1e-12 * cost
        cheapest = data.vehicles["fixed"].min() + min(trips)
        affordable = spare / cheapest if cheapest > 0 else np.inf
        self._most_routes = min(affordable, docks * float(data.vehicles["count"].sum()))
        self._master.add_routes(list(map(self._column_of, plan.tours)))

    def tree(self, cutoff: Callable[[], float]) -> Tree:
        return Tree(self._master, self._price, 4 * len(self._data.cost) + 200, cutoff, Node({}))

    def guided(self, values: Floats) -> CrossdockData:
        """Return data that keeps a search to an LP solution's docks, and near its shipments."""
        data = self._data
        assigned = values[self._sides[DELIVERY].moved]
        allowed = assigned >= np.minimum(LEAST_SHARE, assigned.max(axis=0))
        used = (self._shares >= 0) & (values[self._shares] > LEAST_SHARE)
        inbound = data.inbound * np.where(used, 1.0, OTHER_FEES)
        return data._replace(outbound=np.where(allowed, data.outbound, np.inf), inbound=inbound)

    def _column_of(self, tour: Tour) -> Column:
        kind = int(self._data.vehicles[tour.vehicle]["side"])
        side = self._sides[kind]
        stops = np.array(tour.sites) - side.sites[0]
        loads = tour.loads @ side.unit_size
        sizes = side.size[stops]
        shares = np.divide(loads, sizes, out=np.ones(len(stops)), where=sizes > 0)
        return self._column(kind, tour.dock, side.types.tolist().index(tour.vehicle), stops, shares)

    def _column(self, kind: int, dock: int, vehicle: int, stops: Indices, shares: Floats) -> Column:
        side = self._sides[kind]
        carried = {int(side.vehicles[dock, vehicle]): 1.0}
        parts = side.moved[dock, stops], side.calls[dock, stops], shares * side.is_carried[stops]
        for moved, calls, share in zip(*(part.tolist() for part in parts), strict=True):
            carried[moved] = carried.get(moved, 0.0) + share
            carried[calls] = carried.get(calls, 0.0) + 1.0
        if side.in_table:
            pairs = itertools.combinations(sorted(stops.tolist()), 2)
            carried |= {int(side.pairs[dock, b, a]): 1.0 for a, b in pairs}
            return Column(self._table(kind, dock)[(1 << stops.astype(np.int64)).sum()], carried)
        path = [-1, *stops.tolist(), -1]
        return Column(float(self._legs[kind, dock][0][path[:-1], path[1:]].sum()), carried)

    def _table(self, kind: int, dock: int) -> Floats:
        if (kind, dock) not in self._tours:
            costs, _ = cheapest_tours(*self._legs[kind, dock], *self._windows[kind])
            self._tours[kind, dock] = costs
        return self._tours[kind, dock]

    def _price(self, duals: Duals, exact: bool) -> Priced:
        def price(key: tuple[int, int]) -> Priced:
            return Priced([], -np.inf) if self._stopped() else self._price_side(duals, exact, *key)

        if self._threads > 1 and len(self._data.cost) > 60:
            with ThreadPoolExecutor(self._threads) as workers:
                found = list(workers.map(price, self._legs))
        else:
            found = list(map(price, self._legs))
        least = min(0.0, *(part.bound for part in found))
        bound = duals.shared + (self._most_routes * least if least > -np.inf else least)
        return Priced([column for part in found for column in part.columns], bound)

    def _price_side(self, duals: Duals, exact: bool, kind: int, dock: int) -> Priced:
        """Price a dock's pickups or deliveries for each type of vehicle, by table or labelling."""
        side = self._sides[kind]
        columns = []
        least = 0.0
        prize = np.maximum(-duals.costs[side.moved[dock]], 0.0) * side.is_carried
        calls = duals.costs[side.calls[dock]]
        count = 4 + len(prize) // 12
        for vehicle, capacity in enumerate(side.capacity):
            size = side.size / capacity
            start = float(duals.costs[side.vehicles[dock, vehicle]])
            if side.in_table:
                pairs = duals.costs[side.pairs[dock]]
                costs = start + reduced_costs(self._table(kind, dock), size, prize, calls, pairs)
                sets = np.flatnonzero(costs < 0)
                sets = sets[np.argsort(costs[sets])[:count]]
                bound = costs.min()
                routes = [np.flatnonzero(members >> np.arange(len(size)) & 1) for members in sets]
            else:
                legs = self._legs[kind, dock]
                windows = self._windows[kind]
                task = Task(*legs, *windows, size, prize, -calls, start, exact)
                found, bound = cheapest_routes(task, self._memories[kind], count)
                routes = [route[route >= 0] for route in found]
            for stops in routes:
                shares = _best_shares(size[stops], prize[stops])
                columns.append(self._column(kind, dock, vehicle, stops, shares))
            least = min(least, bound)
        return Priced(columns, least)


def _best_shares(size: Floats, prize: Floats) -> Floats:
    """Fill the vehicle with the goods that earn most for their size."""
    shares = np.zeros(len(size))
    room = 1.0
    for stop in sorted(np.flatnonzero(prize > 0).tolist(), key=lambda s: size[s] / prize[s]):
        shares[stop] = 1.0 if size[stop] <= room else room / size[stop]
        room = max(0.0, room - size[stop])
    return shares


def warm_up() -> None:
    """Call each kernel once."""
    legs = shortest_paths(np.ones((2, 2)), 1)
    one = np.ones(1)
    reduced_costs(cheapest_tours(legs, legs, one, one)[0], one, one, one, legs)
    cheapest_routes(Task(legs, legs, one, one, one, one, one, 0.0, True), ng_sets(legs, 1, 1), 1)
