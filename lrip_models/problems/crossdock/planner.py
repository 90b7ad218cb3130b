"""One run's search over all plans, and its bound."""

from functools import cached_property

from lrip_heuristics.crossdock.data import Routed
from lrip_heuristics.crossdock.search import Search
from lrip_heuristics.crossdock.state import most_routes
from lrip_models.core.problem import Scope
from lrip_models.errors import InputError
from lrip_models.mip.method import ONE_MODEL
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.quick_bound import prove_global_bound
from lrip_models.problems.crossdock.relaxation.bound import RouteBound, fits
from lrip_models.problems.crossdock.solution import CrossdockSolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run

MOST_ROUTES = 100_000
SEARCH_SHARE = 0.4
QUICK_TERMS = 1_000_000  # `auto` does not try a larger integrated model


class CrossdockPlanner(Planner[Routed]):
    BOUND_SHARE = 0.12

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.arrays = Arrays(run.instance)
        self.data = self.arrays.data
        if (routes := most_routes(self.data)) > MOST_ROUTES:
            raise InputError(
                f"{run.instance.name} may need {routes:,} routes; the limit is {MOST_ROUTES:,}"
            )

    @cached_property
    def _search(self) -> Search:
        options = self.run.options
        return Search(self.data, self.arrays.metric, options.seed, options.threads, self.offer)

    def solution_of(self, found: Routed) -> CrossdockSolution:
        return self.arrays.solution_of(found)

    def construct(self) -> None:
        self.search(0.0)

    def search(self, seconds: float) -> None:
        run = self.run
        run.enter("search")
        if run.best:
            self._search.adopt(self.arrays.routed_of(self.incumbent()))
        self._search.run(run.effort(seconds, run.options.iterations if seconds else 0))

    def useful_seconds(self) -> float:
        return min(0.1 * self.run.options.time_limit, 0.1 + len(self.data.demand) ** 2 / 100)

    def quick_bound(self, seconds: float) -> None:
        self.run.enter("quick bound")
        prove_global_bound(self.run, self.data, min(seconds, self.run.remaining()))

    def short_search(self, share: float = 0.1) -> None:
        self.search(self.useful_seconds() * (4 if self.run.options.time_limit > 20 else 1))

    def begin(self, construct: bool = True) -> None:
        """The route-based bound takes the place of the quick bound's MILP, where it will run."""
        if self.run.options.method == "auto" and fits(self.data) and self.run.options.warm_start:
            self.construct()
            self.quick_bound(0.0)
        else:
            super().begin(construct)

    def close_gap(self) -> None:
        run = self.run
        terms = run.problem.formulation("strong").terms(run.instance, Scope(optimum=True))
        if terms <= QUICK_TERMS:
            self._branch_and_price(0.05 * run.remaining())
            if not run.finished():
                ONE_MODEL.solve(run)
        elif fits(self.data):
            self.search(min(SEARCH_SHARE * run.remaining(), 0.5 * len(self.data.demand)))
            self._branch_and_price(0.97 * run.remaining())

    def _branch_and_price(self, seconds: float) -> None:
        run, clock = self.run, self.clock(seconds)
        if run.best and run.objective > 0 and fits(self.data) and clock():
            run.enter("branch and price")
            plan, threads = self.arrays.routed_of(self.incumbent()), run.options.threads
            tree = RouteBound(self.data, plan, run.objective, threads, run.stopped).tree(run.cutoff)
            tree.solve_root(clock, run.prove)
            tree.branch(threads, clock, run.prove)
