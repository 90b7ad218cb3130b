"""What each call and each unit carried adds at least to a dock's routes.

The shared quick bound's argument holds for split loads too: a route's loads, as shares of the
largest vehicle, sum to at most one, and every site with a load is called at.
"""

from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints
from lrip_heuristics.crossdock.data import CrossdockData
from lrip_heuristics.routing.bound import charges
from lrip_heuristics.routing.data import DEPOT, build_network
from lrip_heuristics.routing.sparse import sparse_network

THETAS = (0.0, 0.25, 0.5, 0.75, 0.9, 1.0)


class Charges(NamedTuple):
    call: Floats  # docks by sites
    unit: Floats  # docks by sites by products


def route_charges(
    data: CrossdockData, side: int, sites: Ints, docks: Ints, loads: Floats
) -> Charges:
    """The routes may call only at these sites. The likely loads only choose among valid bounds."""
    nodes = np.append(sites, len(data.cost) - len(data.dock_cost) + docks)
    cost = data.cost[np.ix_(nodes, nodes)]
    network = build_network(cost, np.zeros(len(sites)), 1.0, np.zeros(len(docks), DEPOT))
    sparse = sparse_network(network, False, lambda: False)
    reach = sparse.potential
    fleet = data.vehicles[data.vehicles["side"] == side]
    options = []
    for theta in THETAS:
        call = charges(sparse, theta)
        for size, limit in (data.weight, "weight"), (data.volume, "volume"):
            unit = np.zeros(reach.shape)
            if len(fleet):
                least_fixed = (fleet["fixed"] / fleet[limit]).min()
                unit = 2 * theta * reach / fleet[limit].max() + least_fixed
            options.append(Charges(call, unit[:, :, None] * size))
    return max(options, key=lambda option: least_total(option, loads))


def least_total(option: Charges, loads: Floats) -> float:
    """Return the charges for these loads, each site being served from its cheapest dock."""
    each = option.call * loads.any(axis=1) + (option.unit * loads).sum(axis=2)
    return float(each.min(axis=0).sum())
