"""What a vector of duals says about routes, and the lower bound that follows.

Nothing here needs the duals to be optimal, or even to come from a solver.
"""

import itertools
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.branch_cut_price.cuts import CutList, Kind
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.pricing.columns import (
    add_arc_duals,
    add_prizes,
    reduce_arcs,
    route_costs,
)
from lrip_models.branch_cut_price.pricing.graph import build_memory
from lrip_models.branch_cut_price.pricing.labels import Workspace
from lrip_models.branch_cut_price.pricing.pricer import Pricer, Shared
from lrip_models.branch_cut_price.pricing.rank_one import MOST_WORDS, PackedCuts, pack_cuts
from lrip_models.branch_cut_price.proof import DualProof
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.branch_cut_price.rows import Rows


class Duals:
    def __init__(self, rows: Rows, cuts: CutList, node: Node, values: Floats) -> None:
        self._rows = rows
        self._cuts = cuts
        self._node = node
        self._problem = rows.problem
        self._lower = np.concatenate([rows.lower, cuts.lower])
        self._upper = np.concatenate([rows.upper, cuts.upper])
        # A dual may push only against a side that its row has.
        values = np.where(np.isfinite(self._lower), values, np.minimum(values, 0.0))
        self.values: Floats = np.where(np.isfinite(self._upper), values, np.maximum(values, 0.0))
        self._cut_duals = self.values[rows.fixed :]
        self._symmetric = self._problem.symmetric and not node.directed

    @cached_property
    def side_costs(self) -> Floats:
        """Return the side variables' reduced costs."""
        cuts = self._cuts
        fixed = self.values[: self._rows.fixed]
        costs = self._problem.side.matrix.cost - self._rows.side_by_rows @ fixed
        np.subtract.at(costs, cuts.side_column, cuts.side_value * self._cut_duals[cuts.side_row])
        return np.asarray(costs)

    @cached_property
    def rank_one(self) -> PackedCuts:
        penalties = -self._cut_duals[self._cuts.of(Kind.RANK_ONE)]
        paid = list(itertools.compress(self._cuts.rank_one, penalties > 0))
        return pack_cuts(paid, penalties[penalties > 0], self._problem.customers + 1)

    def with_full_memory(self) -> PackedCuts:
        return self.rank_one._replace(memory=self.rank_one.memory | ~self.rank_one.memory)

    @cached_property
    def _common_arcs(self) -> Floats:
        """Return what the rows that count all sources' routes add to each arc."""
        cuts = self._cuts
        values = self._cut_duals
        arcs = np.zeros(self._problem.cost.shape[1:])
        rows = cuts.of(Kind.CAPACITY, Kind.BRANCH) & (values != 0)
        add_arc_duals(cuts.tail[rows], cuts.head[rows], -values[rows], arcs)
        return arcs

    @cached_property
    def _prizes(self) -> Floats:
        """Return what a visit to each node earns a route of each source."""
        problem = self._problem
        cuts = self._cuts
        values = self._cut_duals
        customers = problem.customers
        sources = problem.sources
        prizes = np.empty((sources, customers + 1))
        per_load = self.values[customers : customers + sources, None] / problem.side.load_unit
        prizes[:, :-1] = self.values[:customers] + per_load * problem.demand
        prizes[:, -1] = self.values[customers + sources : customers + 2 * sources]
        rows = cuts.of(Kind.LINK, Kind.OVERLOAD, Kind.SUPPLY, Kind.ENTRIES, Kind.VISITS) & (
            values != 0
        )
        add_prizes(cuts.sources[rows], cuts.head[rows], values[rows], prizes)
        if len(cuts.weights):
            rows = cuts.of(Kind.RISK)
            prizes += (values[rows] * cuts.sources[rows].T) @ cuts.weights
        return prizes

    @cached_property
    def _tallied(self) -> Floats | None:
        if not (tallies := self._problem.side.tallies):
            return None
        own = self.values[self._rows.first_tally : self._rows.tied]
        return np.asarray(own @ tallies.weights).reshape(self._problem.cost.shape)

    def arcs(self, source: int) -> Floats:
        """Return the reduced arc costs. A forbidden arc costs infinity."""
        cuts = self._cuts
        values = self._cut_duals
        extra = self._common_arcs
        if self._tallied is not None:
            extra = extra - self._tallied[source]
        # A route enters a set once for each visit, less its arcs inside.
        rows = cuts.of(Kind.SUPPLY, Kind.ENTRIES) & cuts.sources[:, source] & (values != 0)
        if rows.any():
            add_arc_duals(cuts.head[rows], cuts.head[rows], values[rows], extra := extra.copy())
        arcs = np.empty(extra.shape)
        usable = self._node.arcs(source)
        reduce_arcs(self._problem.cost[source], extra, self._prizes[source], usable, arcs)
        return arcs

    def pricers(self) -> Callable[[int, Workspace], Pricer]:
        """Return a function, safe on any thread, that makes a source's pricer."""
        cuts = self.rank_one
        assert len(cuts.inner) <= MOST_WORDS
        memory = build_memory(self._node.ng_members)
        shared = Shared(memory, cuts, cuts if self._symmetric else cuts.reversed(), self._symmetric)
        return lambda k, work: Pricer(self.arcs(k), self._problem.pricing[k], shared, work)

    def reduced_costs(self, routes: Routes, bar: float = np.inf) -> Floats:
        """This suits many routes, in order of source. One that the node forbids costs infinity.

        A cost that is not below the bar may be too low, though not below the bar.
        """
        costs = np.full(len(routes), np.inf)
        starts = np.searchsorted(
            routes.source, np.arange(self._problem.sources + 1, dtype=np.int32)
        )
        for source in self._node.active_sources(self._problem):
            own = slice(starts[source], starts[source + 1])
            route_costs(self.arcs(source), self.rank_one, routes.stops[own], bar, costs[own])
        return costs

    def reduced_costs_of_few(self, routes: Routes) -> Floats:
        """Go by the routes' columns, which spares making each source's arcs."""
        own = self._rows.route_entries(routes, self._cuts)
        paid = np.bincount(own.columns, self.values[own.rows] * own.values, len(routes))
        return np.asarray(routes.costs(self._problem.cost) - paid)

    def bound(self, rates: Mapping[int, float], least: float) -> tuple[float, DualProof | None]:
        """Return the Lagrangian bound, and what it rests on if the node records its proof.

        `rates` has each active source's least reduced cost for a unit of load, and `least` is the
        least reduced cost of any route. Either bounds what a solution's routes add.
        """
        problem = self._problem
        node = self._node
        by_load = problem.cheapest_supply(rates)[0] if problem.demand.all() else -np.inf
        routes = min(problem.customers, node.upper[problem.side.routes].sum())
        by_number = float(routes) * min(least, 0.0)
        found = (rates, 0.0) if by_load > by_number else ({}, min(least, 0.0))
        proof = None
        if node.proof_node:
            cuts = tuple(self._cuts.items)
            proof = DualProof(node.proof_node, self.values, cuts, node.ng_members, *found)
        return self._without_routes() + max(by_load, by_number), proof

    def bound_without_pricing(self) -> tuple[float, DualProof | None]:
        """The same for duals that pay no route, which therefore costs at least nothing."""
        assert not (self.values[self._rows.with_routes(self._cuts)] > 0).any()
        return self.bound({}, 0.0)

    def _without_routes(self) -> float:
        values = self.values
        pushed = values != 0
        sides = np.where(values > 0, self._lower, self._upper)[pushed]
        side_values = np.where(self.side_costs > 0, self._node.lower, self._node.upper)
        terms = np.concatenate([values[pushed] * sides, self.side_costs * side_values])
        # Rounding also errs where large duals cancel within a reduced cost.
        cancelled = np.abs(values[: self._rows.fixed]) @ self._rows.side_sizes
        offset = self._problem.side.matrix.offset
        return float(offset + terms.sum() - 1e-14 * np.abs(terms).sum() - 1e-15 * cancelled)
