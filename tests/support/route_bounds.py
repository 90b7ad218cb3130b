"""The route-based bounds of fuzzy and crossdock, with no incumbent at the optimum to cap them."""

import contextlib
import itertools
import time
from unittest import mock

import numpy as np

from lrip_heuristics.crossdock.data import Routed
from lrip_heuristics.fuzzy.data import MultiTripRoute
from lrip_heuristics.multilevel.data import relaxed_network
from lrip_heuristics.routing.charges import bound as charges_bound
from lrip_heuristics.routing.charges import charging, depot_tree
from lrip_heuristics.routing.charges.bound import RouteCharges
from lrip_heuristics.routing.sparse import arc_costs_of, sparse_network
from lrip_models.core.front import Line, latest
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.relaxation import bound as crossdock
from lrip_models.problems.crossdock.relaxation import model
from lrip_models.problems.fuzzy.arrays import data_of
from lrip_models.problems.fuzzy.relaxation import bound as fuzzy
from lrip_models.problems.lrip.arrays import network_of
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.multilevel.arrays import area_of, single_areas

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


def route_charges(instance, target, largest_ball):
    """Return the charges of an lrip instance or a single area, with all that large ones use."""
    if instance.problem == "lrip":
        network = network_of(in_parts(instance))
    else:
        network = relaxed_network(area_of(single_areas(instance)[0]))
    sparse = sparse_network(network, False, lambda: False)
    charges = RouteCharges(sparse, arc_costs_of(network), lambda: target)
    charges._charging.largest_ball = lambda seconds, depots: largest_ball
    return charges


@contextlib.contextmanager
def tiny_balls():
    with (
        mock.patch.multiple(charging, SMALLEST_BALL=0, SMALL_BALL=0),
        mock.patch.multiple(charges_bound, FEWEST_ROUNDS=6, FIRST_ROUND_WITH_CUTS=2),
        mock.patch.object(depot_tree, "NODE_ROUNDS", 3),
    ):
        yield


def bound_by_charges(instance, target, largest_ball):
    """Return the best bound of the route charges and their tree, and the depots ruled out."""
    with tiny_balls():
        charges = route_charges(instance, target, largest_ball)
        list(itertools.islice(charges.improve(lambda: 10.0), 45))
        tree = depot_tree.DepotTree(charges)
        list(itertools.islice(tree.grow(lambda: 10.0), 24))
    return tree.bound, charges.ruled_out
