"""What a problem must state to be solved by the decomposition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_models.branch_cut_price.pricing.budgets import Budget
from lrip_models.branch_cut_price.pricing.pricer import Source
from lrip_models.branch_cut_price.pricing.resources import Timing, source_limits
from lrip_models.solvers.job import Matrix


def common_step(parts: Sequence[Floats | float], dearest: float) -> float:
    """Return 1, 0.1 or 0.01 if all these costs are multiples of it, and otherwise 0."""
    for steps in (1, 10, 100):
        scaled = (steps * np.asarray(part) for part in parts)
        if steps * dearest < 1e11 and all(np.allclose(s, np.round(s), 1e-15, 0) for s in scaled):
            return 1 / steps
    return 0.0


def most_travel(cost: Floats) -> float:
    """No solution's routes cost more than each customer's dearest arcs."""
    return float(cost[:, :, :-1].max(axis=(0, 1)).sum() + cost[:, :-1, -1].max(axis=0).sum())


MANY_SOURCES = 4  # from here on, most of the work goes into sources that stay closed
MOST_SINGLE_LINKS = 1500  # beyond so many, a row links a source to a group of customers


class LoadLimit(NamedTuple):
    """While a binary side variable is one, a depot ships at most so much."""

    depot: int
    variable: int
    most: float


class Tallies(NamedTuple):
    """Side variables that equal weighted counts of the arcs that routes drive."""

    variables: Ints
    weights: sparse.sparray  # tallies by the flattened sources, tails and heads. None is negative.
    count_order: bool  # some differ between routes with the same source and set of stops
    count_direction: bool  # some differ between a route and its reverse


class Risk(NamedTuple):
    """A side variable is at least the root of the variance of a depot's customers.

    That variance is at most one in any solution.
    """

    depot: int
    variable: int
    variance: Floats
    unit: float  # the variance that counts as one


class Names(NamedTuple):
    """What the side model's parts are to a certificate, which knows only the instance."""

    variables: dict[int, tuple[str, int, int]]  # the whole ones: kind, source and band
    totals: dict[str, int]  # the row that makes each total
    bands: list[list[int]]  # for each depot, the order multiples at which its bands start


@dataclass(frozen=True)
class SideModel:
    """A MILP of everything but the routes. Its variables have finite bounds and no negative costs.

    The decomposition ties each source's `load` and `routes` to the routes that it picks, and lets
    a depot's sources serve only while its `open` is one.
    """

    matrix: Matrix
    open: Ints
    routes: Ints
    load: Ints
    load_unit: float  # the demand that a load of one stands for
    first_branches: Ints  # integer variables to settle before any other choice
    # The rows imply these, but only to within an LP solver's tolerance.
    load_limits: tuple[LoadLimit, ...] = ()
    tallies: Tallies | None = None
    names: Names | None = None
    risks: Sequence[Risk] = ()
    open_count: int = -1  # the variable that counts the open depots; risks need it


@dataclass(frozen=True)
class RouteProblem:
    """Put each customer on one route of one source: a depot, or a type of vehicle at a depot.

    With D depots, source k belongs to the depot k % D.
    Matrices are sources by nodes by nodes, the nodes being the customers and then the depot.
    Costs are not negative, may be asymmetric, and need not obey the triangle inequality.
    """

    cost: Floats
    demand: Floats
    capacity: Floats  # of each source's vehicles
    supply: Floats  # the most that each depot's routes may carry together
    side: SideModel
    ceiling: float  # if there is a solution, the best costs less than this
    cost_step: float = 0.0  # every solution's cost is a whole multiple of it
    timings: Sequence[Timing] | None = None  # of each source
    usable: Flags | None = None  # the arcs that may be driven; by default all
    budgets: Sequence[Sequence[Budget]] | None = None  # of each source
    source_supply: Floats | None = None  # the most that each can carry, if a depot has several
    shares: Sequence[Floats] = ()  # by further measures, the least of a route that customers take

    @property
    def customers(self) -> int:
        return len(self.demand)

    @property
    def sources(self) -> int:
        return len(self.capacity)

    @cached_property
    def depot_of(self) -> Ints:
        return np.arange(self.sources, dtype=np.int32) % len(self.supply)

    def by_depot(self, values: Floats) -> Floats:
        """Add up the rows of each depot's sources."""
        return np.asarray(values.reshape(-1, len(self.supply), *values.shape[1:]).sum(axis=0))

    @cached_property
    def symmetric(self) -> bool:
        """Say whether a route and its reverse are the same to the problem."""
        if self.side.tallies and self.side.tallies.count_direction:
            return False
        if not all(timing.is_symmetric() for timing in self.timings or ()):
            return False
        uses = (budget.use for own in self.budgets or () for budget in own)
        matrices = (*self.cost, *(() if self.usable is None else self.usable), *uses)
        return all(np.array_equal(matrix, matrix.T) for matrix in matrices)

    @cached_property
    def pricing(self) -> list[Source]:
        timings: Sequence[Timing | None] = self.timings or [None] * self.sources
        budgets = self.budgets or [()] * self.sources
        limits = zip(self.capacity.tolist(), timings, budgets, strict=True)
        return [Source(source_limits(self.demand, *own)) for own in limits]

    @cached_property
    def remoteness(self) -> Floats:
        """Return how much farther each customer is from each depot than from the mean depot."""
        trips = self.by_depot(self.cost[:, -1, :-1] + self.cost[:, :-1, -1])
        return np.asarray(trips - trips.mean(axis=0))

    @cached_property
    def groups(self) -> Flags:
        """Split the customers into groups of near ones, the outlying ones first."""
        cost = self.cost[0, :-1, :-1] + self.cost[0, :-1, :-1].T
        size = 4 if self.customers * self.sources > MOST_SINGLE_LINKS else 1
        left = np.ones(self.customers, np.bool_)
        groups = []
        for seed in np.argsort(-cost.sum(axis=1)):
            if left[seed]:
                near = np.where(left, cost[seed], np.inf)
                near[seed] = -1.0
                groups.append(left & np.isin(np.arange(len(left)), np.argsort(near)[:size]))
                left &= ~groups[-1]
        return np.array(groups)

    @cached_property
    def clusters(self) -> Flags:
        """Return the sets of three or more customers that average linkage joins, by nodes."""
        from scipy.cluster.hierarchy import linkage  # slow to load, and most runs end without it

        count = self.customers
        sets = np.eye(2 * count, count + 1, dtype=np.bool_)
        if count > 2:
            cost = self.cost[0, :-1, :-1] + self.cost[0, :-1, :-1].T
            joins = linkage(cost[np.triu_indices(count, 1)], "average")
            for new, pair in enumerate(joins[:, :2].astype(np.int64), count):
                sets[new] = sets[pair].any(axis=0)
        return np.asarray(sets[sets.sum(axis=1) > 2])

    def cheapest_supply(self, rates: Mapping[int, float]) -> tuple[float, float]:
        """Carry the demand at the sources' lowest rates. Return the sum and the last rate."""
        total = 0.0
        rate = 0.0
        left = float(self.demand.sum())
        supply = self.supply if self.source_supply is None else self.source_supply
        for source in sorted(rates, key=rates.__getitem__):
            if (carried := min(left, float(supply[source]))) > 0:
                rate = min(rates[source], 0.0)
                total += rate * carried
                left -= carried
        return total, rate

    def possible_arcs(self, source: int) -> Flags:
        loads = np.append(self.demand, 0.0)
        arcs: Flags = loads[:, None] + loads <= self.capacity[source]
        np.fill_diagonal(arcs, False)
        if self.timings:
            arcs &= self.timings[source].usable_arcs()
        for use, limit in self.budgets[source] if self.budgets else ():
            arcs &= use <= limit
        return arcs if self.usable is None else arcs & self.usable[source]
