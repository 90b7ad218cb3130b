"""The rows that are added to the master problem, all in one form."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lrip_heuristics.compiled import Flags, Floats, Ints
from lrip_models.branch_cut_price.pricing.columns import CutTable, count_in_rank_one, count_in_rows
from lrip_models.branch_cut_price.pricing.rank_one import PackedCuts, RankOne, pack_cuts
from lrip_models.branch_cut_price.problem import LoadLimit, Risk, RouteProblem
from lrip_models.branch_cut_price.routes import Routes


class Kind(Enum):
    LINK = auto()
    COVER = auto()
    CAPACITY = auto()
    SUPPLY = auto()
    OVERLOAD = auto()
    RANK_ONE = auto()
    RISK = auto()
    # The rest are branches.
    BRANCH = auto()  # an edge or an arc is driven
    ENTRIES = auto()  # how often some sources' routes enter a set
    VISITS = auto()  # how many of a set's customers they serve


# Only these depend on the order of a route's stops without always holding.
BY_ORDER = Kind.BRANCH, Kind.ENTRIES


@dataclass(frozen=True, eq=False)
class Cut:
    """lower <= the routes' arcs from a tail to a head + the side variables' terms <= upper."""

    kind: Kind
    tail: Flags
    head: Flags
    lower: float = -np.inf
    upper: float = np.inf
    sources: Flags | None = None  # whose routes count; None for all
    rank_one: RankOne | None = None  # such a cut has no tails and heads
    side: dict[int, float] = field(default_factory=dict)
    weights: Floats | None = None  # of a visit to each node, in place of tails and heads

    def with_full_memory(self) -> "Cut":
        return replace(self, rank_one=self.rank_one._replace(arcs=None)) if self.rank_one else self


def flags(nodes: int, members: Sequence[int] | NDArray[np.integer]) -> Flags:
    marked = np.zeros(nodes, np.bool_)
    marked[np.asarray(members, np.int64)] = True
    return marked


def link_cut(problem: RouteProblem, depot: int, customers: Flags) -> Cut:
    """A depot serves each of these customers no more than it is open."""
    head = np.append(customers, False)
    side = {int(problem.side.open[depot]): -float(customers.sum())}
    sources = problem.depot_of == depot
    return Cut(Kind.LINK, np.ones_like(head), head, upper=0.0, sources=sources, side=side)


def cover_cut(nodes: int, weights: dict[int, float], needed: float) -> Cut:
    nowhere = flags(nodes, [])
    return Cut(Kind.COVER, nowhere, nowhere, lower=needed, side=weights)


def capacity_cut(members: Flags, vehicles: float) -> Cut:
    """A set that needs so many vehicles has that many arcs fewer inside than it has customers."""
    return Cut(Kind.CAPACITY, members, members, upper=float(members.sum() - vehicles))


def supply_cut(members: Flags, sources: Flags, vehicles: float) -> Cut:
    """These sources' routes enter a set at least so often, as the others cannot supply it all."""
    return Cut(Kind.SUPPLY, ~members, members, lower=vehicles, sources=sources)


def overload_cut(problem: RouteProblem, limit: LoadLimit, customers: NDArray[np.intp]) -> Cut:
    """A depot does not serve all of a set that is too heavy for it while a limit is in force."""
    head = flags(problem.customers + 1, customers)
    sources = problem.depot_of == limit.depot
    side = {limit.variable: 1.0}
    most = float(len(customers))
    return Cut(Kind.OVERLOAD, np.ones_like(head), head, upper=most, sources=sources, side=side)


class RiskLine(NamedTuple):
    """A depot's standard deviation is at least these heights and its customers' shares."""

    height: float
    if_open: float
    shares: Floats


def risk_cut(problem: RouteProblem, risk: Risk, line: RiskLine, unit: float) -> Cut:
    nowhere = flags(problem.customers + 1, [])
    side = {risk.variable: -1 / unit}
    if line.if_open:
        side[int(problem.side.open[risk.depot])] = line.if_open / unit
    return Cut(
        Kind.RISK,
        nowhere,
        nowhere,
        upper=-line.height / unit,
        sources=problem.depot_of == risk.depot,
        side=side,
        weights=np.append(line.shares / unit, 0.0),
    )


def rank_one_cut(nodes: int, cut: RankOne) -> Cut:
    """Add fractions of some customers' rows, and round down (Chvátal and Gomory)."""
    nowhere = flags(nodes, [])
    return Cut(Kind.RANK_ONE, nowhere, nowhere, upper=float(cut.most), rank_one=cut)


class CutList:
    """Cuts, with their data stacked into arrays that are cuts by nodes."""

    def __init__(self, cuts: Sequence[Cut], problem: RouteProblem) -> None:
        """Stack the cuts' sets and sides, and list their side variables' terms as triplets."""

        def stacked(rows: list[Flags], width: int = problem.customers + 1) -> Flags:
            return np.array(rows, np.bool_).reshape(len(cuts), width)

        self.items = list(cuts)
        self.tail = stacked([cut.tail for cut in cuts])
        self.head = stacked([cut.head for cut in cuts])
        self.rank_one = [cut.rank_one for cut in cuts if cut.rank_one]
        self.weights = np.array([cut.weights for cut in cuts if cut.weights is not None])
        self.lower: Floats = np.array([cut.lower for cut in cuts], np.float64)
        self.upper: Floats = np.array([cut.upper for cut in cuts], np.float64)
        every = np.ones(problem.sources, np.bool_)
        counted = [every if cut.sources is None else cut.sources for cut in cuts]
        self.sources = stacked(counted, problem.sources)
        self._kinds = np.array([cut.kind.value for cut in cuts], np.int32)
        terms = [(row, *term) for row, cut in enumerate(cuts) for term in cut.side.items()]
        self.side_row: Ints = np.array([term[0] for term in terms], np.int32)
        self.side_column: Ints = np.array([term[1] for term in terms], np.int32)
        self.side_value: Floats = np.array([term[2] for term in terms], np.float64)
        parts = self.tail, self.head, self.sources
        self._table = CutTable(*(np.ascontiguousarray(part.T).view(np.uint8) for part in parts))

    def __len__(self) -> int:
        return len(self.items)

    def of(self, *kinds: Kind) -> Flags:
        return np.asarray((1 << self._kinds) & sum(1 << kind.value for kind in kinds) != 0)

    def demand_routes(self) -> Flags:
        """Flag the rows that only routes can satisfy."""
        return ~self.of(Kind.COVER) & np.isfinite(self.lower)

    def coefficients(self, routes: Routes) -> NDArray[np.int16] | Floats:
        """Return a matrix of routes by cuts."""
        counts = np.zeros((len(routes), len(self)), np.int16)
        count_in_rows(self._table, routes.source, routes.stops, counts)
        if self.rank_one:
            rows = np.flatnonzero(self.of(Kind.RANK_ONE)).astype(np.int32)
            count_in_rank_one(self._packed, rows, routes.stops, counts)
        if not len(self.weights):
            return counts
        weighted = self.of(Kind.RISK)
        sums = self.weights.T[routes.stops].sum(axis=1)
        real = counts.astype(np.float64)
        real[:, weighted] = sums * self.sources[weighted].T[routes.source]
        return real

    @cached_property
    def _packed(self) -> PackedCuts:
        return pack_cuts(self.rank_one, np.zeros(len(self.rank_one)), self.tail.shape[1])
