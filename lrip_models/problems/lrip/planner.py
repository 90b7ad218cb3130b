"""One run's search, recombination and bounds, with the conversions between them."""

import math
import time
from functools import cached_property

from lrip_heuristics.effort import Effort
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.search import Search
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.recombination import recombine
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.core.distance_matrix import obeys_triangle_inequality
from lrip_models.problems.lrip.arrays import network_of, routes_of, solution_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.route_model import route_problem
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.runtime.run import Run

# Beyond these sizes, a master problem over routes is too slow to help.
MOST_CUSTOMERS_IN_MASTER = 1000
MOST_ARCS_IN_MASTER = 25_000_000
REPEATABLE_NODES = 200


class Planner:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.instance: LripInstance = run.instance
        self.network = network_of(self.instance)
        self.customers = len(self.network.demand)
        arcs = self.customers**2 * len(self.network.depots)
        self.fits_master = (
            self.customers <= MOST_CUSTOMERS_IN_MASTER and arcs <= MOST_ARCS_IN_MASTER
        )

    @cached_property
    def search(self) -> Search:
        return Search(self.network, self.run.options.seed, self.run.options.threads, self.offer)

    @cached_property
    def context(self) -> Context:
        rows = Rows(route_problem(self.instance, self.network))
        return Context(rows, lambda: self.run.objective, self.run.cutoff, self.offer, Limits())

    def offer(self, routes: list[Route]) -> None:
        self.run.offer(solution_of(self.instance, routes))

    def best_routes(self) -> list[Route]:
        best = self.run.best.solution if self.run.best else None
        return routes_of(self.instance, best) if isinstance(best, LripSolution) else []

    def whole_search(self, seconds: float) -> None:
        """Search for so many seconds, or for the run's iterations if it has those."""
        iterations = self.run.options.iterations
        effort = self.run.effort(seconds, iterations)
        end = time.perf_counter() + effort.seconds

        def rest(fraction: float, planned: float) -> Effort:
            """Take a fraction of the time that is left, or the planned share of the iterations."""
            if iterations:
                return effort.share(planned)
            return self.run.effort(max(0.0, end - time.perf_counter()) * fraction)

        self.run.enter("search")
        self.adopt_best()
        self.search.explore(effort.share(0.3))
        self.search.intensify(rest(0.45, 0.3))
        self.search.breed(rest(0.75, 0.3))
        self.recombine(rest(0.7, 0.0))
        self.search.breed(rest(1.0, 0.1))

    def adopt_best(self) -> None:
        """Hand the search a better solution than its own, if the run has one."""
        own = self.search.best.cost if self.search.best else math.inf
        if self.run.objective < own * (1 - 1e-9):
            self.search.adopt(self.best_routes())

    def recombine(self, effort: Effort) -> None:
        """Pick the best combination of the routes that the search has seen."""
        repeatable = effort.iterations is not None
        brief = effort.seconds < 0.8 and not repeatable  # starting a solver would take it all
        if brief or not self.fits_master or self.run.best is None or self.run.stopped():
            return
        seconds = self.run.remaining() if repeatable else effort.seconds
        self.context.restart(seconds, self.run.stopped)
        pooled = self.search.pooled_routes(self.customers)
        routes = sorted({*self.best_routes(), *pooled})
        recombine(self.context, routes, REPEATABLE_NODES if repeatable else None)
        self.adopt_best()

    def quick_bound(self, seconds: float) -> None:
        """Spend up to about so many seconds, and at least one step, on the quick bound."""
        run, end = self.run, time.perf_counter() + seconds
        run.enter("quick bound")
        metric = obeys_triangle_inequality(self.instance.distance)

        def stopped() -> bool:
            return run.out_of_time() or time.perf_counter() > end

        run.prove(quick_bound(self.network, metric, run.objective, stopped))
