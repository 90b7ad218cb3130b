"""Column generation at one node."""

import time
from dataclasses import dataclass

import numpy as np

from lrip_heuristics.pricing.graph import build_memory
from lrip_heuristics.pricing.labelling import Workspace
from lrip_heuristics.pricing.pricer import Level, Pricer
from lrip_models.decomposition import separation
from lrip_models.decomposition.context import Context
from lrip_models.decomposition.master import Master, Relaxation, UnsolvedError
from lrip_models.decomposition.prices import Prices
from lrip_models.decomposition.routes import Routes

import os
def P(k,d): return float(os.environ.get(k,d))
SMOOTHING = P("SM",0.5)
LARGEST_PENALTY_FACTOR = 1e5
BOUND_INTERVAL = 3.0  # seconds without a bound before an exact round is due


@dataclass(frozen=True)
class Generated:
    lp: Relaxation
    prices: Prices  # those of the last exact round
    bound: float  # what those prices prove
    complete: bool  # False if the labels ran out


def pricers(master: Master, prices: Prices, work: Workspace) -> dict[int, Pricer]:
    problem, memory = master.problem, build_memory(master.node.ng_members)
    return {
        k: Pricer(prices.arcs[k], problem.resources[k], memory, prices.subsets, work)
        for k in master.node.active_sources(problem)
    }


def routes_to_keep(master: Master) -> int:
    return int(P("KP",3) * master.problem.customers + 300)


class ColumnGeneration:
    def __init__(self, context: Context, master: Master, work: Workspace) -> None:
        self._context, self._master, self._work = context, master, work
        self._node, self._problem = master.node, master.problem
        self._bound_due = time.perf_counter() + BOUND_INTERVAL

    def run(self) -> Generated | None:
        """Raise the node's bound. Return None if that shows the node to be of no interest."""
        master, node = self._master, self._node
        centre, level = None, Level.GREEDY
        while (lp := master.solve()) is not None:
            if len(node.routes) > 2 * routes_to_keep(master):
                master.shrink(routes_to_keep(master), drop_slack_cuts=False)
            if cuts := separation.link_cuts(self._problem, lp):
                master.add_cuts(cuts)
                centre = None if centre is None else np.append(centre, np.zeros(len(cuts)))
                continue
            true = master.prices(lp.duals)
            smooth = centre is not None and node.pool is None
            prices = master.prices(lp.duals + SMOOTHING * (centre - lp.duals)) if smooth else true
            while True:
                if self._context.stopped():
                    raise UnsolvedError
                exact = node.pool is not None or time.perf_counter() > self._bound_due
                routes, bound, complete = self._price(prices, Level.EXACT if exact else level)
                node.bound = max(node.bound, bound)
                if node.bound >= self._context.cutoff():
                    return None
                close = self._close_enough(lp, bound)
                useful = routes[true.reduced_costs(routes) < -1e-10 * self._context.magnitude()]
                if not close and master.add_routes(useful):
                    centre = prices.duals
                    if len(useful) > 60 and level > Level.GREEDY:
                        level = Level(level - 1)
                    break
                if prices is not true:
                    prices = true
                elif not exact and level < Level.EXACT:
                    level = Level(level + 1)
                elif lp.artificial and complete and node.penalty_factor < LARGEST_PENALTY_FACTOR:
                    master.raise_penalties()
                    centre, level = None, Level.GREEDY
                    break
                else:
                    return Generated(lp, prices, bound, complete)
        return None

    def _close_enough(self, lp: Relaxation, bound: float) -> bool:
        """The last columns gain little, and cuts or a branch will change the LP anyway."""
        gap = self._context.cutoff() - lp.value
        fractional = (lp.weights < 1 - 1e-6).any()
        return bool(fractional and not lp.artificial and lp.value - bound < P("CE",0.03) * min(gap, 0.01 * lp.value))

    def _price(self, prices: Prices, level: Level) -> tuple[Routes, float, bool]:
        """Return routes, the bound of this round, and whether the search for routes finished."""
        problem, pool = self._problem, self._node.pool
        count = int(P("NC",0.5)*problem.customers) + 40
        if pool is not None:
            costs = prices.reduced_costs(pool)
            negative = np.flatnonzero(costs < 0)
            rate = (costs[negative] / pool[negative].loads(problem.demand)).min(initial=0.0)
            best = negative[np.argsort(costs[negative])[:count]]
            rates = dict.fromkeys(self._node.active_sources(problem), float(rate))
            return pool[best], prices.bound(rates), True

        started = time.perf_counter()
        by_source = pricers(self._master, prices, self._work)
        each = max(10, count // max(1, len(by_source)))
        priced = {k: pricer.price(level, each) for k, pricer in by_source.items()}
        parts = (Routes.from_source(k, found.stops, problem.customers) for k, found in priced.items())
        routes = Routes.of([], problem.customers).joined(*parts)
        if level < Level.EXACT:
            return routes, -np.inf, True
        now = time.perf_counter()
        self._bound_due = now + max(BOUND_INTERVAL, 5 * (now - started))
        bound = prices.bound({k: found.rate for k, found in priced.items()})
        return routes, bound, all(found.complete for found in priced.values())
