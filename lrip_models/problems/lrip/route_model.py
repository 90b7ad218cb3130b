"""The problem as the route-based decomposition takes it: each depot is a source."""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.routing.data import Network, eoq_multiples
from lrip_models.branch_cut_price.problem import LoadLimit, RouteProblem, SideModel
from lrip_models.problems.lrip.arrays import FEW_CUSTOMERS, possible_loads
from lrip_models.problems.lrip.formulations.symbols import fewest_depots, fewest_routes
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


def route_problem(instance: LripInstance, network: Network) -> RouteProblem:
    customers, depots = len(network.demand), network.depots
    cost = np.empty((len(depots), customers + 1, customers + 1))
    for j in range(len(depots)):
        sites = np.append(np.arange(customers), customers + j)
        # What buying costs here beyond the cheapest depot goes on a customer's two arcs.
        half = np.append(network.demand, 0.0) * (depots["unit"][j] - depots["unit"].min()) / 2
        cost[j] = network.cost[np.ix_(sites, sites)] + (half[:, None] + half)
    # No solution costs more than each customer's dearest arcs and every depot ordering each period.
    dearest = cost[:, :, :-1].max(axis=(0, 1)).sum() + cost[:, :-1, -1].max(axis=0).sum()
    dearest += customers * depots["dispatch"].max() + (depots["fixed"] + depots["ordering"]).sum()
    dearest += depots["unit"].min() * network.demand.sum()
    purchases = np.outer(depots["unit"], network.demand)
    parts = network.cost, depots["fixed"], depots["dispatch"], purchases
    whole = not depots["ordering"].any() and all((part == np.round(part)).all() for part in parts)
    return RouteProblem(
        cost=cost,
        demand=network.demand,
        capacity=np.full(len(depots), network.capacity),
        supply=depots["capacity"].copy(),
        side=_side_model(instance, network),
        ceiling=1.01 * float(dearest) or 1.0,
        whole_costs=bool(whole and dearest < 1e12),
    )


def _side_model(instance: LripInstance, network: Network) -> SideModel:
    side, limits = MatrixBuilder(), list[LoadLimit]()
    depots = [_add_depot(side, limits, network, j) for j in range(len(network.depots))]
    opened, routes, load = (list(columns) for columns in zip(*depots, strict=True))
    # The two totals exist to be rounded up and branched on.
    all_open = side.variable(len(depots), whole=True)
    all_routes = side.variable(len(network.demand), whole=True)
    side.total(all_open, opened)
    side.total(all_routes, routes)
    side.row({all_open: 1.0}, lower=fewest_depots(instance))
    side.row({all_routes: 1.0}, lower=fewest_routes(instance))
    return SideModel(
        side.matrix(offset=float(network.depots["unit"].min() * network.demand.sum())),
        open=np.array(opened, np.int32),
        routes=np.array(routes, np.int32),
        load=np.array(load, np.int32),
        load_unit=network.capacity,
        first_branches=np.array([all_open, *opened], np.int32),
        load_limits=tuple(limits),
    )


def _add_depot(
    side: MatrixBuilder, limits: list[LoadLimit], network: Network, j: int
) -> tuple[int, int, int]:
    """Add the strong formulation's inventory block. Return the columns open, routes and load."""
    depot, customers, vc = network.depots[j], len(network.demand), network.capacity
    limit = depot["capacity"] / vc
    opened = side.variable(1, depot["fixed"], whole=True)
    routes = side.variable(customers, depot["dispatch"], whole=True)
    load = side.variable(limit)
    limits.append(LoadLimit(j, opened, float(depot["capacity"])))
    side.row({routes: 1.0, opened: -1.0}, lower=0.0)
    side.row({routes: 1.0, opened: -customers}, upper=0.0)
    whole, part = divmod(limit, 1)
    if 1e-6 < part < 1 - 1e-6:  # mixed-integer rounding of load <= routes and load <= limit * open
        side.row({load: 1.0, routes: -part, opened: -(1 - part) * whole}, upper=0.0)
    if not depot["ordering"]:
        side.row({load: 1.0, opened: -limit}, upper=0.0)
        return opened, routes, load
    orders, loads = [], {load: -1.0}
    for band in _bands(network, j):
        # A band's load is its least, and a share of the rest. So the LP sees a tiny load's cost.
        most, holding = min(depot["capacity"], band.most_load), depot["holding"] * (band.first - 1)
        least = min(band.least_load, most)
        orders.append(side.variable(1, depot["ordering"] / band.last + holding * least, whole=True))
        limits.append(LoadLimit(j, orders[-1], float(most)))
        loads[orders[-1]] = least / vc
        share = side.variable(1, holding * (most - least))
        loads[share] = (most - least) / vc
        side.row({share: 1.0, orders[-1]: -1.0}, upper=0.0)
    side.total(opened, orders)
    side.row(loads, 0.0, 0.0)
    return opened, routes, load


def _bands(network: Network, j: int) -> list[Band]:
    """Return bands that hold the best multiple of every load that the depot can have."""
    least = float(network.demand.min())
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
