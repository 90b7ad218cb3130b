"""Look for solutions by diving: fix the routes that the LP likes best, and solve what is left.

A dive works on copies of a node, and proves nothing about it.
"""

import copy
import heapq
import threading
import time

import numpy as np

from lrip_heuristics.compiled import Flags
from lrip_models.branch_and_bound.linear_program import UnsolvedError
from lrip_models.branch_cut_price.column_generation import ColumnGeneration
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.forecast import PathForecast
from lrip_models.branch_cut_price.master import Relaxation
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.processing import offer_if_whole, process
from lrip_models.runtime.profiler import Profiler

FEW_CUSTOMERS = 45  # so many are left to a tree of their own
ROUNDED = 1.0  # the most weight that one step adds to routes
NOISE = 0.1  # on the weights, so that dives differ
FIRST_SHARE, LEAST_SHARE, FADING = 0.25, 0.04, 0.93  # of the tree's time
NODES_OF_A_DIVE = 2  # what one is expected to cost
LONGEST = 4  # times that


class Diver:
    """Dives get a share of the time, which fades while they find nothing."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._lock = threading.Lock()
        self._generator = np.random.default_rng(0)
        self._forecast = PathForecast()
        self._share = FIRST_SHARE
        self._credit = 0.0

    def dive_if_due(self, seconds: float) -> None:
        """Take the time that the last node took. One thread dives at a time."""
        context = self._context
        self._credit += self._share * seconds
        expected = max(NODES_OF_A_DIVE * seconds, 0.3)
        start = context.diving_start
        is_large = context.rows.problem.customers > FEW_CUSTOMERS + 10
        if start and is_large and self._credit > expected and self._lock.acquire(blocking=False):
            context.diving_start = None
            before = context.best_cost()
            started = time.perf_counter()
            try:
                with context.profiler.timing("diving"):
                    self._dive(self._own_context(started + LONGEST * expected), *start)
            finally:
                self._lock.release()
            self._credit -= time.perf_counter() - started
            gained = context.best_cost() < before
            self._share = FIRST_SHARE if gained else max(FADING * self._share, LEAST_SHARE)

    def _own_context(self, deadline: float) -> Context:
        """What a dive learns of its small problems would mislead the tree."""
        own = copy.copy(self._context)
        own.deadline = min(own.deadline, deadline)
        own.certifying = False
        own.profiler = Profiler()
        own.pseudo_costs = {}
        own.path_forecast = self._forecast
        own.run_heuristics = lambda idle: False
        return own

    def _dive(self, context: Context, node: Node, lp: Relaxation) -> None:
        """Fix a few routes at a time, and generate columns in between (Sadykov and others 2019)."""
        fixed = np.zeros(context.rows.problem.customers + 1, np.bool_)
        while (~fixed[:-1]).sum() > FEW_CUSTOMERS:
            node = node.child()
            if node.bound >= context.cutoff() or not self._fix_routes(context, node, lp, fixed):
                return
            master = context.master_of(node)
            try:
                last = ColumnGeneration(context, master).run()
            except UnsolvedError:
                return
            if last is None:
                return
            master.save_basis()
            offer_if_whole(context, lp := last.lp)
        node.fixed_at_gap = np.inf
        waiting = [(node.bound, 0, node)]
        while waiting and not context.stopped():
            if (node := heapq.heappop(waiting)[2]).bound < context.cutoff():
                for rest in process(context, node, lambda: False, lambda side: None).nodes:
                    heapq.heappush(waiting, (rest.bound, id(rest), rest))

    def _fix_routes(self, context: Context, node: Node, lp: Relaxation, fixed: Flags) -> bool:
        """Leave the customers of the heaviest routes only those routes' arcs. Say if any were."""
        problem = context.rows.problem
        kept = np.zeros(problem.cost.shape, np.bool_)
        newly = np.zeros_like(fixed)
        rounded = 0.0
        order = np.argsort(-lp.weights - NOISE * self._generator.random(len(lp.weights)))
        order = order[lp.routes.elementary()[order]]
        for (source, stops), weight in zip(
            lp.routes[order].as_list(), lp.weights[order], strict=True
        ):
            if not fixed[list(stops)].any():
                if (rounded := rounded + 1 - weight) > ROUNDED:
                    break
                fixed[list(stops)] = newly[list(stops)] = True
                kept[source, [-1, *stops], [*stops, -1]] = True
        for source in node.active_sources(problem):
            own = kept[source] | kept[source].T if problem.symmetric else kept[source]
            node.restrict(source, own | np.outer(~newly, ~newly))
        return bool(newly.any())
