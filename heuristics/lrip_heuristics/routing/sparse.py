"""A network without its full matrix: the arcs to and from depots, and those to near customers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, kernel
from lrip_heuristics.routing.data import Network, Rules

NEAR = 24

ArcCosts = Callable[[Ints, Ints], Floats]  # between some customers, in the cheaper direction


class SparseNetwork(NamedTuple):
    """Each arc costs what its cheaper direction does, so no route costs less than it does here."""

    demand: Floats
    capacity: float
    depots: Records
    rules: Rules  # without their times
    neighbours: Ints  # for each customer the nearest ones, itself first
    near_cost: Floats  # of the arcs to those. No arc to another customer costs less than the last.
    direct: Floats  # depots by customers
    potential: Floats  # the same, but along no arc does a row change by more than the arc costs


def sparse_network(network: Network, metric: bool, stopped: Callable[[], bool]) -> SparseNetwork:
    """Take the near arcs of a full matrix. Potentials are shortest paths, or 0 if time runs out."""
    customers = len(network.demand)
    neighbours = np.ascontiguousarray(network.neighbours[:, :NEAR])
    near_cost = np.minimum(
        np.take_along_axis(network.cost[:customers], neighbours, axis=1),
        np.take_along_axis(network.reverse_cost[:customers], neighbours, axis=1),
    )
    direct = np.minimum(
        network.cost[customers:, :customers], network.reverse_cost[customers:, :customers]
    )
    potential = direct if metric else direct.copy()
    for row in () if metric else potential:
        if stopped():
            row[:] = 0.0
        else:
            _shorten(network.cost, network.reverse_cost, row)
    return SparseNetwork(
        network.demand,
        network.capacity,
        network.depots,
        network.rules,
        neighbours,
        near_cost,
        direct,
        potential,
    )


def arc_costs_of(network: Network) -> ArcCosts:
    def costs(tails: Ints, heads: Ints) -> Floats:
        own: Floats = network.cost[tails].take(heads, axis=1)
        if network.reverse_cost is not network.cost:
            np.minimum(own, network.reverse_cost[tails].take(heads, axis=1), out=own)
        return own

    return costs


@kernel
def _shorten(cost: Floats, reverse_cost: Floats, reach: Floats) -> None:
    """Run Dijkstra's algorithm through the customers, from the costs of the direct arcs."""
    done = np.zeros(len(reach), np.bool_)
    for _ in range(len(reach)):
        nearest = 0
        least = np.inf
        for i in range(len(reach)):
            if reach[i] < least and not done[i]:
                nearest = i
                least = reach[i]
        done[nearest] = True
        for i in range(len(reach)):
            arc = min(cost[nearest, i], reverse_cost[nearest, i])
            reach[i] = min(reach[i], least + arc)
