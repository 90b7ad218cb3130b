"""The route-based bounds of fuzzy and crossdock, with no incumbent at the optimum to cap them."""

import time
from unittest import mock

import numpy as np

from lrip_heuristics.crossdock.data import Routed
from lrip_heuristics.fuzzy.data import MultiTripRoute
from lrip_models.core.front import Line, latest
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.relaxation import bound as crossdock
from lrip_models.problems.crossdock.relaxation import model
from lrip_models.problems.fuzzy.arrays import data_of
from lrip_models.problems.fuzzy.relaxation import bound as fuzzy

ABOVE = 1.5  # the cutoff, in optima


def _grown(tree, seconds):
    end = time.perf_counter() + seconds

    def clock():
        return max(0.0, end - time.perf_counter())

    tree.solve_root(clock, lambda bound: None)
    tree.branch(1, clock, lambda bound: None)
    return tree.bound


def crossdock_bound(instance, optimum, table, seconds=2):
    data, cutoff = Arrays(instance).data, ABOVE * optimum
    if not crossdock.fits(data):
        return 0.0
    with mock.patch.object(model, "MOST_SITES_IN_TABLE", model.MOST_SITES_IN_TABLE * table):
        bound = crossdock.RouteBound(data, Routed(np.empty(0), []), cutoff, 1, lambda: False)
    return _grown(bound.tree(lambda: cutoff), seconds)


def fuzzy_bounds(instance, front, most=3, seconds=2):
    """Yield a true point's cost, the bound at its tardiness, and the root's line."""
    data = data_of(instance)
    plan = [MultiTripRoute(0, 0, [[customer] for customer in range(len(data.demand))])]
    for cost, late in [(front[0][0], None), *front[:: -(-len(front) // most)]] if front else ():
        if cost > 0:
            bound = fuzzy.RouteBound(data, plan, ABOVE * cost, late, 1, lambda: False)
            limit = None if late is None else latest(late)
            found = _grown(tree := bound.tree(limit, lambda cost=cost: ABOVE * cost), seconds)
            yield cost, found, bound.line(tree, limit or 0.0) or Line(0.0)
