"""Both problems in one form: put each customer on one route of one source.

A source is a type of vehicle at a depot. Without `vehicle_types`, and in multilevel, each source
has a depot of its own. Nodes are the customers, then the source's depot.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from lrip_models.verifier.exact import ZERO, Matrix
from lrip_models.verifier.fleets import Fleet, Measure


class Times(NamedTuple):
    travel: Matrix  # with the service at the tail
    earliest: list[Fraction]
    latest: list[Fraction | None]


class Resource(NamedTuple):
    """What a route's arcs use up: its volume, its stops or its length."""

    use: Matrix
    most: Fraction


@dataclass(frozen=True)
class Depot:
    fleet: Fleet  # of all its sources
    always_open: bool = True  # otherwise it is open just if it has a route
    fixed: Fraction = ZERO
    dispatch: Fraction = ZERO
    unit: Fraction = ZERO  # for a unit of load, beyond what the cheapest depot charges
    ordering: Fraction = ZERO  # with load D and multiple n: ordering / n + holding (n - 1) D
    holding: Fraction = ZERO
    storage: Fraction | None = None  # the most for (n - 1) D


@dataclass(frozen=True)
class Source:
    depot: int
    cost: Matrix
    fleet: Fleet
    times: Times | None
    resources: Sequence[Resource] = ()
    type: int = 0


@dataclass(frozen=True)
class Model:
    demand: list[Fraction]
    depots: list[Depot]
    sources: list[Source]
    open_depots: tuple[int, int]  # the fewest and the most
    constant: Fraction = ZERO
    type_routes: Sequence[int] = ()  # the most of each type; empty without `vehicle_types`
    measures: Sequence[Measure] = ()

    def dearest(self) -> Fraction:
        """No solution costs more than this, with its best order multiples."""
        total = self.constant
        homes = [(source.cost, self.depots[source.depot]) for source in self.sources]
        for i, demand in enumerate(self.demand):
            total += max(row[i] or ZERO for cost, _ in homes for row in cost)
            total += max(depot.dispatch + (cost[i][-1] or ZERO) for cost, depot in homes)
            total += max(depot.unit * demand for depot in self.depots)
        return total + sum(depot.fixed + depot.ordering for depot in self.depots)

    def cost_step(self) -> Fraction | None:
        """Return a number of which every solution's cost is a whole multiple, if there is one."""
        if any(depot.ordering for depot in self.depots):
            return None
        costs = [self.constant]
        for depot in self.depots:
            costs += [depot.fixed, depot.dispatch, *(depot.unit * own for own in self.demand)]
        for source in self.sources:
            costs += filter(None, (cost for row in source.cost for cost in row))
        return Fraction(1, math.lcm(*{cost.denominator for cost in costs}))
