"""A network without its full matrix: the arcs to and from depots, and those to near customers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats, Ints, Records, kernel, record
from lrip_heuristics.routing.data import Network, Rules

NEAR = 24
# A type's arcs cost `factor` times the network's, and its dispatch adds to the depot's.
RELAXED_TYPE = record(capacity=np.float64, factor=np.float64, dispatch=np.float64)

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
    vehicles: Records  # every route costs at least what it would with one of these
    variance: Floats


def relaxed_types(types: Records, least_rate: float) -> Records:
    """Keep the types that no other beats, as if each were at every depot and in any number."""
    available = types[types["count"] > 0] if types["count"].any() else types
    factor = available["rate"] / least_rate * (1 - 1e-15) if least_rate else np.ones(len(available))
    rows = set(
        zip(-available["capacity"], np.maximum(factor, 1.0), available["dispatch"], strict=True)
    )
    best = [own for own in rows if not any(a != own and np.less_equal(a, own).all() for a in rows)]
    return np.array([(-room, *costs) for room, *costs in sorted(best)], RELAXED_TYPE)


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
    vehicles = np.array([(network.capacity, 1.0, 0.0)], RELAXED_TYPE)
    if fleet := network.fleet:
        vehicles = relaxed_types(fleet.types, fleet.least_rate)
    return SparseNetwork(
        network.demand,
        network.capacity,
        network.depots,
        network.rules,
        neighbours,
        near_cost,
        direct,
        potential,
        vehicles,
        network.variance,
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
