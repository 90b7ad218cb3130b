"""Call each kernel that a method needs on a tiny instance, which compiles it or loads it."""

import numpy as np

from lrip_heuristics.effort import Effort
from lrip_heuristics.lrip import ga
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.data import eoq_multiples
from lrip_heuristics.routing.search import Search
from lrip_models.branch_cut_price.pricing.warm_up import warm_up_columns, warm_up_pricing
from lrip_models.problems.lrip.arrays import network_of
from lrip_models.problems.lrip.generate import generate
from lrip_models.runtime.compiling import compiling_alongside


def warm_up(method: str) -> None:
    network = network_of(generate(seed=0, customers=3, depots=2))
    if method == "ga":
        quick_bound(network, False, 0.0, lambda: False)
        list(ga.evolve(network, 0, 1, lambda: False))
        return
    with compiling_alongside(warm_up_columns if method == "search" else warm_up_pricing):
        quick_bound(network, False, 0.0, lambda: False)
        Search(network, 0, 1, lambda routes: None).explore(Effort(0.0, 10, lambda: False))
        eoq_multiples(network.depots, 0, np.ones(1))
