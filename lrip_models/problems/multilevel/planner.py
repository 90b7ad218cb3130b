"""One area's search and bounds, on a run of its own."""

import math
from functools import cached_property

from lrip_heuristics.multilevel.construction import construct
from lrip_heuristics.multilevel.data import relaxed_network
from lrip_heuristics.multilevel.search import improve
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.data import Route
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.problems.multilevel.arrays import area_of, routes_of, solution_of
from lrip_models.problems.multilevel.route_model import route_problem
from lrip_models.problems.multilevel.solution import MultilevelSolution
from lrip_models.runtime.run import Run

MOST_STOPS_IN_MASTER = 1000
UNROUTABLE = "its fleet is too small to serve all its stops within the capacities and deadlines"


class Planner:
    def __init__(self, run: Run) -> None:
        self.run, self.area = run, area_of(run.instance)
        self.stops = len(self.area.volume)
        self._seen: list[Route] = []
        self._searches = 0

    def offer(self, routes: list[Route]) -> None:
        self.run.offer(solution_of(self.run.instance, routes))

    def best_routes(self) -> list[Route]:
        best = self.run.best.solution if self.run.best else None
        return routes_of(self.run.instance, best) if isinstance(best, MultilevelSolution) else []

    def construct(self) -> None:
        self.offer(construct(self.area))

    def quick_bound(self) -> None:
        run, network = self.run, relaxed_network(self.area)
        run.prove(quick_bound(network, False, run.objective, run.out_of_time))

    def search(self, seconds: float = math.inf) -> None:
        run, self._searches = self.run, self._searches + 1
        effort, seed = (
            run.effort(seconds, run.options.iterations),
            run.options.seed + self._searches,
        )
        start = self.best_routes()
        self._seen = improve(self.area, start, effort, seed, run.options.threads, self.offer)

    def short_search(self) -> None:
        self.search(min(0.2 * self.run.remaining(), 0.01 + self.stops**2 / 1500))

    @cached_property
    def _tree(self) -> Tree:
        rows = Rows(route_problem(self.area))
        context = Context(rows, lambda: self.run.objective, self.run.cutoff, self.offer, Limits())
        return Tree(context, self.best_routes(), self._seen, max(self.run.own_bound, 0.0))

    def branch_and_price(self) -> None:
        run = self.run

        def prove(bound: float) -> None:
            run.prove_infeasible(UNROUTABLE) if bound == math.inf else run.prove(bound)

        if self.stops <= MOST_STOPS_IN_MASTER:
            self._tree.run(run.remaining(), run.options.threads, run.stopped, prove)

    def solve(self) -> None:
        """Search, then prove. It may be called again, to go on."""
        run = self.run
        if run.options.warm_start and not self._searches:
            self.short_search()
        if not run.stopped():
            self.branch_and_price()
        if not run.finished():  # the tree can do no more, for want of memory
            self.search()
