"""Call the kernels of the bounds on tiny data, which compiles them or loads them."""

import functools
import itertools
import math

import numpy as np

from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.charges.bound import FIRST_ROUNDS, RouteCharges
from lrip_heuristics.routing.data import DEPOT, Network, build_network, eoq_multiples
from lrip_heuristics.routing.sparse import arc_costs_of, sparse_network


def _tiny_network() -> Network:
    depots = np.zeros(1, DEPOT)
    depots["capacity"] = 4.0
    return build_network(1.0 - np.eye(4), np.ones(3), 2.0, depots)


def warm_up_quick_bound() -> None:
    network = _tiny_network()
    quick_bound(sparse_network(network, False, lambda: False), 0.0, lambda: True)
    eoq_multiples(network.depots, 0, np.ones(1))


@functools.cache
def warm_up_route_charges() -> None:
    network = _tiny_network()
    sparse = sparse_network(network, True, lambda: False)
    charges = RouteCharges(sparse, arc_costs_of(network), lambda: math.inf)
    list(itertools.islice(charges.improve(lambda: 1e3), FIRST_ROUNDS + 1))
