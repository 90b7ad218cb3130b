"""Column generation at one node."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.branch_and_bound.linear_program import UnsolvedError
from lrip_models.branch_cut_price import separation
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.cuts import Kind
from lrip_models.branch_cut_price.duals import Duals
from lrip_models.branch_cut_price.master import Master, Relaxation
from lrip_models.branch_cut_price.pooled_risk import large_shortfall, risk_cuts
from lrip_models.branch_cut_price.pricing.pricer import Level
from lrip_models.branch_cut_price.proof import DualProof
from lrip_models.branch_cut_price.routes import Routes

# Wentges smoothing: the weight of the last duals that gave routes. It makes the bound lag.
WENTGES_WEIGHTS = {Level.GREEDY: 0.4, Level.SPARSE: 0.4, Level.EXACT: 0.2}
FULL_ROUND_PERIOD = 6  # in between, only the sources that last gave routes are priced
MOST_NEW_ROUTES = 340  # from one round
FEW_ROUTES, MANY_ROUTES = 0.15, 0.35  # of those that a round can give
FEW_LABELS = 150  # for each customer; with fewer, exact pricing is as quick as sparse
SMALL_MASTER = 150  # customers
CLOSE_ENOUGH = 0.05  # of the node's gap
WORTH_A_CUT = 0.02  # of the node's gap, in safety stock at one depot
BOUND_INTERVAL = 8.0  # seconds without a bound before an exact round is due


class Generated(NamedTuple):
    """A round of pricing."""

    lp: Relaxation
    duals: Duals  # those that were priced
    routes: Routes
    bound: float = -np.inf  # what the duals prove
    proof: DualProof | None = None
    complete: bool = True  # False if the labels ran out


def routes_to_keep(master: Master) -> int:
    return 3 * master.problem.customers + 300


class ColumnGeneration:
    """Pricing gets more thorough when it finds little, and relaxes when it finds much."""

    def __init__(self, context: Context, master: Master) -> None:
        self._context = context
        self._master = master
        self._node = master.node
        self._problem = master.problem
        self._bound_due = time.perf_counter() + BOUND_INTERVAL
        self._rounds = 0
        customers = self._problem.customers
        sources = len(self._node.active_sources(self._problem))
        self._wanted = min(int(1.5 * customers) + 40, MOST_NEW_ROUTES)
        self._full_yield = max(100, min(self._wanted, sources * customers))

    def _restart(self) -> None:
        self._centre: Floats | None = None
        self._level = Level.GREEDY
        self._productive: list[int] = []  # the sources that gave routes last time

    def run(self, cut_early: Callable[[Relaxation], bool] | None = None) -> Generated | None:
        """Raise the node's bound. Return None if that shows the node to be of no interest.

        `cut_early` may change the master once greedy pricing has run dry, and says if it did.
        """
        master = self._master
        self._restart()
        while (lp := master.solve(self._context.cutoff())) is not None:
            cuts = separation.link_cuts(self._problem, lp, singly=False)
            if cuts := cuts + risk_cuts(master, lp, self._worth_a_cut(lp)):
                master.add_cuts(cuts)
                if self._centre is not None:
                    self._centre = np.append(self._centre, np.zeros(len(cuts)))
                continue
            if cut_early and self._level > Level.GREEDY and not lp.artificial:
                if cut_early(lp):
                    self._restart()
                    continue
                cut_early = None
            if len(self._node.routes) > 2 * routes_to_keep(master):
                kept = master.shrink(routes_to_keep(master), {Kind.LINK, Kind.RISK})
                lp = replace(lp, duals=lp.duals[kept])
                self._centre = None if self._centre is None else self._centre[kept]
            last = self._add_routes(lp)
            if self._node.bound >= self._context.cutoff():
                break
            if last is None:
                continue
            if not lp.artificial:
                master.settle_box(lp)
                return last
            if not master.raise_penalties(lp):
                return last
            self._level = Level.GREEDY
        return None

    def _add_routes(self, lp: Relaxation) -> Generated | None:
        """Add routes that improve the LP, or return the exact round that ends the search."""
        master = self._master
        node = self._node
        duals = unsmoothed = master.duals(lp.duals)
        if self._centre is not None and node.pool is None:
            weight = WENTGES_WEIGHTS[self._level]
            duals = master.duals(lp.duals + weight * (self._centre - lp.duals))
        self._rounds += 1
        everywhere = not self._productive or self._rounds % FULL_ROUND_PERIOD == 0
        while not self._context.stopped():
            due = node.pool is not None or time.perf_counter() > self._bound_due
            level = Level.EXACT if due else self._level
            if level == Level.SPARSE and 0 < node.labels < FEW_LABELS * self._problem.customers:
                level = Level.EXACT
            everywhere = everywhere or due
            found = self._price(lp, duals, level, [] if everywhere else self._productive)
            node.raise_bound(found.bound, found.proof)
            if node.bound >= self._context.cutoff() or self._close_enough(lp, found.bound):
                return found
            noise = 1e-11 * self._context.magnitude()
            useful = found.routes[unsmoothed.reduced_costs_of_few(found.routes) < -noise]
            if master.add_routes(useful):
                self._centre = duals.values
                self._productive = np.unique(useful.source).tolist()
                if self._level > Level.GREEDY and len(useful) > MANY_ROUTES * self._full_yield:
                    self._level = Level(self._level - 1)
                elif self._boxed_in(lp) and self._may_move_box(len(useful)):
                    master.raise_penalties(lp)
                elif self._level < Level.EXACT and len(useful) < FEW_ROUTES * self._full_yield:
                    self._level = Level(self._level + 1)
                return None
            if duals is not unsmoothed:
                duals = unsmoothed
            elif not everywhere:
                everywhere = True
            elif level < Level.EXACT and self._boxed_in(lp):
                return found._replace(complete=False)
            elif level < Level.EXACT:
                self._level = Level(level + 1)
            else:
                return found
        raise UnsolvedError

    def _worth_a_cut(self, lp: Relaxation) -> float:
        magnitude = self._context.magnitude()
        gap = min(self._context.cutoff() - lp.value, 0.02 * magnitude)
        return max(WORTH_A_CUT * gap, (1e-3 if lp.artificial else 1e-7) * magnitude)

    def _boxed_in(self, lp: Relaxation) -> bool:
        """Moving the box will gain more than pricing harder within it."""
        return lp.artificial and lp.value < self._context.cutoff()

    def _may_move_box(self, new_routes: int) -> bool:
        """A move costs a large LP many pivots, so that waits until routes are getting scarce."""
        customers = self._problem.customers
        return customers <= SMALL_MASTER or new_routes < 0.2 * customers

    def _close_enough(self, lp: Relaxation, bound: float) -> bool:
        """The last columns gain little, and cuts or a branch will change the LP anyway."""
        gap = min(self._context.cutoff() - lp.value, 0.01 * abs(lp.value))
        if short := large_shortfall(
            self._problem, self._node, lp, self._context.cutoff() - lp.value
        ):
            gap = max(gap, min(short.cost, self._context.cutoff() - lp.value))
        fractional = (lp.weights < 1 - 1e-6).any()
        return bool(fractional and not lp.artificial and lp.value - bound < CLOSE_ENOUGH * gap)

    def _price(self, lp: Relaxation, duals: Duals, level: Level, only: list[int]) -> Generated:
        """Price these sources, or else all. Only an exact round over all gives a bound."""
        problem = self._problem
        if self._node.pool is not None:
            return self._inspect(lp, duals, self._node.pool)
        started = time.perf_counter()
        sources = only or self._node.active_sources(problem)
        each = max(10, self._wanted // max(1, len(sources)))
        pricer = duals.pricers()
        priced = self._context.for_each_source(
            lambda k, work: pricer(k, work).price(level, each),
            sources,
            f"pricing, {level.name.lower()}",
        )
        by_source = dict(zip(sources, priced, strict=True))
        parts = (Routes.from_source(k, p.stops, problem.customers) for k, p in by_source.items())
        routes = Routes.of([], problem.customers).joined(*parts)
        if level < Level.EXACT or len(sources) < len(self._node.active_sources(problem)):
            return Generated(lp, duals, routes)
        now = time.perf_counter()
        self._node.labels = max((p.labels for p in priced), default=0)
        self._bound_due = now + max(BOUND_INTERVAL, 5 * (now - started))
        rates = {k: found.rate for k, found in by_source.items()}
        bound = duals.bound(rates, min((found.least for found in priced), default=0.0))
        return Generated(lp, duals, routes, *bound, all(found.complete for found in priced))

    def _inspect(self, lp: Relaxation, duals: Duals, pool: Routes) -> Generated:
        """Price an enumerated pool by inspection, which is exact."""
        costs = duals.reduced_costs(pool, 0.0)
        negative = np.flatnonzero(costs < 0)
        loads = np.maximum(pool[negative].loads(self._problem.demand), 1e-100)
        rate = (costs[negative] / loads).min(initial=0.0)
        rates = dict.fromkeys(self._node.active_sources(self._problem), float(rate))
        bound = duals.bound(rates, float(costs.min(initial=0.0)))
        return Generated(
            lp, duals, pool[negative[np.argsort(costs[negative])[: self._wanted]]], *bound
        )
