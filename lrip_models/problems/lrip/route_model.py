"""The problem as the route-based decomposition takes it: its side model and its sources."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Flags, Floats
from lrip_heuristics.routing.data import Fleet, Network, eoq_multiples
from lrip_heuristics.routing.risk import most_variance
from lrip_models.branch_cut_price.problem import (
    LoadLimit,
    Names,
    Risk,
    RouteProblem,
    SideModel,
    Tallies,
    common_step,
    most_travel,
)
from lrip_models.problems.lrip import sources
from lrip_models.problems.lrip.arrays import (
    FEW_CUSTOMERS,
    least_load,
    possible_loads,
    route_capacities,
)
from lrip_models.problems.lrip.formulations.symbols import (
    fewest_depots,
    fewest_routes,
    route_shares,
)
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.solvers.builder import MatrixBuilder

MOST_BANDS = 60
NOISE = 1e-14  # what adding demands in another order can change


class Band(NamedTuple):
    """Order multiples, and the loads that they can be best for.

    Several multiples are charged the last one's ordering and the first one's holding: a relaxation.
    """

    first: int
    last: int
    least_load: float
    most_load: float


class RouteModel:
    """It may be added to, before `problem` is called.

    `multiples` lists, for some depots, all order multiples that are to have variables of their own.
    The other depots get just those that can be best. Where it is None, nothing will be added.
    """

    def __init__(
        self,
        instance: LripInstance,
        network: Network,
        multiples: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        """Build the arc costs and the side model: depots, inventory and the two totals."""
        self.network = network
        self._capacities = route_capacities(instance)
        self._shares = route_shares(instance)
        self.side = MatrixBuilder()
        self.cost = sources.arc_costs(network)
        self.usable = sources.usable_arcs(network)
        if self.usable is not None:
            self.cost[~self.usable] = self.cost[self.usable].max(initial=0.0)
        self.open = list[int]()
        self.routes = list[int]()
        self.load = list[int]()
        # By depot and multiple, its binary and its load in vehicles.
        self.orders: dict[tuple[int, int], int] = {}
        self.load_at: dict[tuple[int, int], dict[int, float]] = {}
        self._limits: list[LoadLimit] = []
        self._names = Names({}, {}, [])
        side = self.side
        depots = network.depots
        rules = network.rules
        side.offset = float(depots["unit"].min() * network.demand.sum()) + rules.standing_cost
        self._kept: Flags = rules.depots["kept"].copy()
        if multiples is None and not rules.fewest_depots and rules.most_depots == len(depots):
            # Whether such a depot is open then changes nothing, and is not worth a branch.
            self._kept |= (depots["fixed"] == 0) & (depots["ordering"] == 0)
        for j in range(len(depots)):
            self._add_depot(j)
            self._add_inventory(j, (multiples or {}).get(j))
        self.source_routes, self._source_load = self.routes, self.load
        self._source_supply: Floats | None = None
        if instance.vehicle_types and network.fleet:
            self._add_types(network.fleet)
        self._risks = [
            self._add_risk(j)
            for j in np.flatnonzero(depots["safety"]).tolist()
            if len(network.variance)
        ]
        # The two totals exist to be rounded up and branched on.
        self._all_open = side.variable(rules.most_depots, whole=True)
        all_routes = side.variable(len(network.demand), whole=True)
        self._names.variables[self._all_open] = "sources", 0, 0
        self._names.variables[all_routes] = "all routes", 0, 0
        self._names.totals["sources"] = side.total(self._all_open, self.open)
        self._names.totals["all routes"] = side.total(all_routes, self.routes)
        side.row({self._all_open: 1.0}, lower=max(fewest_depots(instance), rules.fewest_depots))
        side.row({all_routes: 1.0}, lower=fewest_routes(instance))

    def most_travel(self) -> float:
        return most_travel(self.cost)

    def problem(self, tallies: Tallies | None = None, ceiling: float | None = None) -> RouteProblem:
        """Without a ceiling, the costs must be the instance's own."""
        network = self.network
        depots = network.depots
        step = 0.0
        if ceiling is None:
            # At worst, every depot orders in each period.
            dearest = self.most_travel() + len(network.demand) * depots["dispatch"].max()
            dearest += (depots["fixed"] + depots["ordering"]).sum() + self.side.offset
            dearest += depots["safety"].sum() * np.sqrt(network.variance.sum())
            purchases = np.outer(depots["unit"], network.demand)
            arcs = network.cost[network.cost < network.rules.forbidden_cost]
            standing = network.rules.standing_cost
            if fleet := network.fleet:
                arcs = np.outer(fleet.types["rate"], fleet.length)
                arcs = np.append(arcs, fleet.types["dispatch"])
            parts = arcs, depots["fixed"], depots["dispatch"], purchases, standing
            step = 0.0 if depots["ordering"].any() or self._risks else common_step(parts, dearest)
            ceiling = 3 * float(dearest) or 1.0  # a certificate's checker reckons more roughly
        side = SideModel(
            self.side.matrix(),
            open=np.array(self.open, np.int32),
            routes=np.array(self.source_routes, np.int32),
            load=np.array(self._source_load, np.int32),
            load_unit=network.capacity,
            first_branches=np.array([self._all_open, *self.open], np.int32),
            load_limits=tuple(self._limits),
            tallies=tallies,
            names=self._names,
            risks=self._risks,
            open_count=self._all_open,
        )
        return RouteProblem(
            cost=self.cost,
            demand=network.demand,
            capacity=self._capacities,
            supply=depots["capacity"].copy(),
            side=side,
            ceiling=ceiling,
            cost_step=step,
            timings=sources.timings(network),
            usable=self.usable,
            budgets=sources.budgets(network),
            source_supply=self._source_supply,
            shares=self._shares,
        )

    def _add_depot(self, j: int) -> None:
        """Add whether a depot is open, its number of routes and its load, with the rows on them."""
        side = self.side
        depot = self.network.depots[j]
        fleet = min(len(self.network.demand), int(self.network.rules.depots["vehicles"][j]))
        limit = depot["capacity"] / self.network.capacity
        self.open.append(opened := side.variable(1, depot["fixed"], whole=True))
        self.routes.append(routes := side.variable(fleet, depot["dispatch"], whole=True))
        self.load.append(load := side.variable(limit))
        self._names.variables.update({opened: ("open", j, 0), routes: ("routes", j, 0)})
        self._names.bands.append([1])
        self._limits.append(LoadLimit(j, opened, float(depot["capacity"])))
        if self._kept[j]:
            side.narrow(opened, 1.0, 1.0)
        else:
            side.row({routes: 1.0, opened: -1.0}, lower=0.0)
        side.row({routes: 1.0, opened: -fleet}, upper=0.0)
        whole, part = divmod(limit, 1)
        if 1e-6 < part < 1 - 1e-6:  # mixed-integer rounding of load <= routes and <= limit * open
            side.row({load: 1.0, routes: -part, opened: -(1 - part) * whole}, upper=0.0)

    def _add_types(self, fleet: Fleet) -> None:
        """Add each source's routes and load, which add up by depot, and its routes also by type."""
        side = self.side
        network = self.network
        names = self._names
        counts = np.minimum(fleet.types["count"], len(network.demand))
        most = np.minimum.outer(counts, network.rules.depots["vehicles"]) * ~fleet.barred
        supply = np.minimum(most * self._capacities.reshape(most.shape), network.depots["capacity"])
        self._source_supply = supply.ravel()
        self.source_routes = [side.variable(int(own), whole=True) for own in most.flat]
        self._source_load = [side.variable(own / network.capacity) for own in supply.flat]
        for k, column in enumerate(self.source_routes):
            names.variables[column] = "source routes", k, 0
        depots = len(network.depots)
        for j in range(depots):
            routes, loads = self.source_routes[j::depots], self._source_load[j::depots]
            names.totals[f"depot routes {j}"] = side.total(self.routes[j], routes)
            names.totals[f"depot load {j}"] = side.total(self.load[j], loads)
        for t, count in enumerate(counts.tolist()):
            names.variables[total := side.variable(count, whole=True)] = "type routes", t, 0
            own = self.source_routes[t * depots : (t + 1) * depots]
            names.totals[f"type routes {t}"] = side.total(total, own)

    def _add_risk(self, j: int) -> Risk:
        """Add the standard deviation of a depot's demand, as a share of the most that it can be."""
        network = self.network
        most = most_variance(network.demand, network.variance, network.depots["capacity"][j])
        most = most or float(network.variance.sum())
        cost = float(network.depots["safety"][j] * np.sqrt(most))
        return Risk(j, self.side.variable(1, cost), network.variance / most, most)

    def _add_inventory(self, j: int, multiples: Sequence[int] | None) -> None:
        """Add the strong formulation's inventory block."""
        side = self.side
        depot = self.network.depots[j]
        vc = self.network.capacity
        if multiples is None and not depot["ordering"]:
            side.row({self.load[j]: 1.0, self.open[j]: -depot["capacity"] / vc}, upper=0.0)
            return
        bands = (
            _bands(self.network, j) if multiples is None else _exactly(self.network, j, multiples)
        )
        orders = []
        loads = {self.load[j]: -1.0}
        starts = sorted({1, *(band.first for band in bands), *(band.last + 1 for band in bands)})
        self._names.bands[j] = starts
        for band in bands:
            # A band's load is its least, and a share of the rest. So even a tiny load's cost shows.
            most = min(depot["capacity"], band.most_load)
            least = min(band.least_load, most)
            holding = depot["holding"] * (band.first - 1)
            chosen = side.variable(1, depot["ordering"] / band.last + holding * least, whole=True)
            share = side.variable(1, holding * (most - least))
            self._limits.append(LoadLimit(j, chosen, float(most)))
            side.row({share: 1.0, chosen: -1.0}, upper=0.0)
            self.orders[j, band.first] = chosen
            self.load_at[j, band.first] = {chosen: least / vc, share: (most - least) / vc}
            self._names.variables[chosen] = "band", j, 1 + starts.index(band.first)
            orders.append(chosen)
            loads |= self.load_at[j, band.first]
        if self._kept[j] or not self.network.demand.all():  # it may be open, and order nothing
            orders.append(side.variable(1, whole=True))
            self._names.variables[orders[-1]] = "band", j, 0
            self._limits.append(LoadLimit(j, orders[-1], 0.0))
        side.total(self.open[j], orders)
        side.row(loads, 0.0, 0.0)


def _exactly(network: Network, j: int, multiples: Sequence[int]) -> list[Band]:
    """Return a band for each multiple, with all loads that the storage allows."""
    least = least_load(network)
    storage = float(network.depots["storage"][j])
    return [Band(n, n, least, storage / (n - 1) if n > 1 else np.inf) for n in multiples]


def _bands(network: Network, j: int) -> list[Band]:
    """Return bands that hold the best multiple of every load that the depot can have."""
    least = least_load(network)
    most = max(least, float(network.depots["capacity"][j]))
    if len(network.demand) <= FEW_CUSTOMERS:
        loads = possible_loads(network, j)
        multiples = eoq_multiples(network.depots, j, loads)
        groups = {int(n): loads[multiples == n] for n in np.unique(multiples)}
        return [
            Band(n, n, float(own.min()) * (1 - NOISE), float(own.max()) * (1 + NOISE))
            for n, own in groups.items()
        ]
    first, last = map(int, eoq_multiples(network.depots, j, np.array([most, least])))
    starts = list(range(first, min(last, first + MOST_BANDS) + 1))
    if starts[-1] < last:  # large loads matter most, so they keep exact multiples
        wider = np.geomspace(starts[-1] + 1.0, float(last), MOST_BANDS)
        starts += sorted({min(last, max(starts[-1] + 1, round(n))) for n in wider.tolist()})
    return [
        Band(n, end - 1, *_loads_favouring(network, j, n, end - 1))
        for n, end in zip(starts, [*starts[1:], last + 1], strict=True)
    ]


def _loads_favouring(network: Network, j: int, first: int, last: int) -> tuple[float, float]:
    """Return a range that holds each load whose best multiple is from `first` to `last`."""
    ordering, holding, storage = network.depots[["ordering", "holding", "storage"]][j].item()

    def largest_load(n: int) -> float:
        """Above this load, n - 1 is cheaper than n, or n does not fit."""
        if n == 1:
            return np.inf
        pays = ordering / (holding * n * (n - 1)) if holding else np.inf
        return min(pays, storage / (n - 1))

    return largest_load(last + 1) * (1 - NOISE), largest_load(first) * (1 + NOISE)
