"""Some customers and depots as a problem of their own, in which the rest of the plan is fixed."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Longs
from lrip_heuristics.routing.data import Network, Route, eoq_multiples
from lrip_heuristics.routing.sparse import ArcCosts, SparseNetwork


class Territory(NamedTuple):
    """A large instance. `network_on` makes the full network of some customers and depots."""

    sparse: SparseNetwork
    arc_costs: ArcCosts
    network_on: Callable[[Longs, Longs], Network]
    counts: Longs  # of each type of vehicle


class Outside(NamedTuple):
    """What the other routes carry and count at a region's depots, and what they use elsewhere."""

    load: Floats
    variance: Floats
    routes: Longs
    open_depots: int
    vehicles: Longs  # of each type


def in_whole(route: Route, customers: Longs, depots: Longs, all_depots: int) -> Route:
    """Renumber a route of the region with these customers and depots."""
    vehicle, depot = divmod(route.source, len(depots))
    stops = customers[list(route.stops)].tolist()
    return Route(vehicle * all_depots + int(depots[depot]), tuple(stops))


def region_network(
    territory: Territory, customers: Longs, numbers: Longs, outside: Outside, own_load: Floats
) -> Network:
    """Leave the depots with these numbers only the room, vehicles and costs that others have left.

    A depot with other routes is open anyway, and keeps its order multiple.
    """
    whole = territory.sparse
    depots = whole.depots[numbers]
    for j in np.flatnonzero((outside.load > 0) & (depots["ordering"] > 0)).tolist():
        multiple = eoq_multiples(depots, j, (outside.load + own_load)[j : j + 1])[0]
        depots["unit"][j] += depots["holding"][j] * (multiple - 1)
        if multiple > 1:
            stored = depots["storage"][j] / (multiple - 1)
            depots["capacity"][j] = min(depots["capacity"][j], stored)
        depots["ordering"][j] = 0.0
    depots["fixed"][outside.routes > 0] = 0.0
    depots["capacity"] -= outside.load
    depots["pooled"] = outside.variance
    fleets = whole.rules.depots[numbers]
    fleets["kept"] |= outside.routes > 0
    fleets["vehicles"] -= outside.routes.astype(np.int32)
    barred = whole.rules.barred
    part = territory.network_on(customers, numbers)
    if part.fleet:
        part.fleet.types["count"] = territory.counts - outside.vehicles
    rules = part.rules._replace(
        barred=np.ascontiguousarray(barred[np.ix_(numbers, customers)]) if len(barred) else barred,
        depots=fleets,
        fewest_depots=max(0, whole.rules.fewest_depots - outside.open_depots),
        most_depots=whole.rules.most_depots - outside.open_depots,
        standing_cost=0.0,
    )
    return part._replace(capacity=whole.capacity, depots=depots, rules=rules)
