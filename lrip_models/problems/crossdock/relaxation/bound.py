"""Column generation for the integrated problem."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lrip_heuristics.compiled import Floats, Ints
from lrip_heuristics.crossdock.data import DELIVERY, PICKUP, CrossdockData, Routed, Tour
from lrip_models.dantzig_wolfe.master import Master
from lrip_models.dantzig_wolfe.model import Column, Duals, Priced
from lrip_models.dantzig_wolfe.paths import ng_sets, shortest_paths
from lrip_models.dantzig_wolfe.tree import Node, Tree
from lrip_models.problems.crossdock.relaxation.model import Variables
from lrip_models.problems.crossdock.relaxation.pricing import Task, cheapest_routes

MOST_SITES, MOST_LINKS = 600, 30_000
NG_SIZE = 8
SLACK = 1 + 1e-12  # sums are taken in another order here than in the check


def fits(data: CrossdockData) -> bool:
    has_fleets = set(data.vehicles["side"].tolist()) == {PICKUP, DELIVERY}
    links = data.inbound.size + data.outbound.size
    return has_fleets and len(data.cost) <= MOST_SITES and links <= MOST_LINKS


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
        self._data, self._threads, self._stopped = data, threads, stopped
        variables, docks = Variables(data, cost), len(data.dock_cost)
        self._sides, self._master = variables.sides, Master(variables.model, cost)
        self._legs: dict[tuple[int, int], tuple[Floats, Floats]] = {}
        self._memories = []
        for kind, side in enumerate(self._sides):
            nodes = np.append(side.sites, len(data.cost) - docks + np.arange(docks))
            stops = len(side.sites)
            costs, times = (
                shortest_paths(m[np.ix_(nodes, nodes)], stops) for m in (data.cost, data.time)
            )
            self._memories.append(ng_sets(costs, stops, NG_SIZE))
            for dock in range(docks):
                own = np.ix_(*[np.append(np.arange(stops), stops + dock)] * 2)
                self._legs[kind, dock] = costs[own], times[own]
        # A solution that is no dearer than this one has only so many routes.
        spare = cost - data.outbound.min(axis=0).sum() + 1e-12 * cost
        cheapest = data.vehicles["fixed"].min() + min(
            (costs[-1, :-1] + costs[:-1, -1]).min() for costs, _ in self._legs.values()
        )
        affordable = spare / cheapest if cheapest > 0 else np.inf
        self._most_routes = min(affordable, docks * float(data.vehicles["count"].sum()))
        self._master.add_routes(list(map(self._column_of, plan.tours)))

    def tree(self, cutoff: Callable[[], float]) -> Tree:
        return Tree(self._master, self._price, 4 * len(self._data.cost) + 200, cutoff, Node({}))

    def _column_of(self, tour: Tour) -> Column:
        kind = int(self._data.vehicles[tour.vehicle]["side"])
        side = self._sides[kind]
        stops = np.array(tour.sites) - side.sites[0]
        loads, sizes = tour.loads @ side.unit_size, side.size[stops]
        shares = np.divide(loads, sizes, out=np.ones(len(stops)), where=sizes > 0)
        return self._column(kind, tour.dock, side.types.tolist().index(tour.vehicle), stops, shares)

    def _column(self, kind: int, dock: int, vehicle: int, stops: Ints, shares: Floats) -> Column:
        side, carried = self._sides[kind], {int(self._sides[kind].vehicles[dock, vehicle]): 1.0}
        parts = side.moved[dock, stops], side.calls[dock, stops], shares * side.is_carried[stops]
        for moved, calls, share in zip(*(part.tolist() for part in parts), strict=True):
            carried[moved] = carried.get(moved, 0.0) + share
            carried[calls] = carried.get(calls, 0.0) + 1.0
        path = [-1, *stops.tolist(), -1]
        return Column(float(self._legs[kind, dock][0][path[:-1], path[1:]].sum()), carried)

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
        data, side, columns, least = self._data, self._sides[kind], [], 0.0
        prize = np.maximum(-duals.costs[side.moved[dock]], 0.0) * side.is_carried
        windows = data.earliest[side.sites], SLACK * data.latest[side.sites]
        for vehicle, capacity in enumerate(side.capacity):
            size, start = side.size / capacity, duals.costs[side.vehicles[dock, vehicle]]
            prizes = prize, -duals.costs[side.calls[dock]]
            task = Task(*self._legs[kind, dock], *windows, size, *prizes, float(start), exact)
            routes, bound = cheapest_routes(task, self._memories[kind], 4 + len(size) // 12)
            for stops in (route[route >= 0] for route in routes):
                columns.append(
                    self._column(
                        kind, dock, vehicle, stops, _best_shares(size[stops], prize[stops])
                    )
                )
            least = min(least, bound)
        return Priced(columns, least)


def _best_shares(size: Floats, prize: Floats) -> Floats:
    """Fill the vehicle with the goods that earn most for their size."""
    shares, room = np.zeros(len(size)), 1.0
    for stop in sorted(np.flatnonzero(prize > 0).tolist(), key=lambda s: size[s] / prize[s]):
        shares[stop] = 1.0 if size[stop] <= room else room / size[stop]
        room = max(0.0, room - size[stop])
    return shares
