"""One run's search over all plans, and its bound."""

import itertools
from functools import cached_property

from lrip_heuristics.crossdock.data import Routed
from lrip_heuristics.crossdock.search import Search
from lrip_heuristics.crossdock.state import most_routes
from lrip_models.core.formulation import Scope
from lrip_models.errors import InputError
from lrip_models.mip.method import one_model
from lrip_models.problems.crossdock import keys
from lrip_models.problems.crossdock.arrays import Arrays
from lrip_models.problems.crossdock.instance import CrossdockInstance
from lrip_models.problems.crossdock.quick_bound import prove_global_bound
from lrip_models.problems.crossdock.relaxation.bound import RouteBound, fits
from lrip_models.problems.crossdock.solution import CrossdockSolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run
from lrip_models.runtime.time_slicing import slice_time

MOST_ROUTES = 100_000
MODEL_FIRST_UP_TO = 8  # customers; the model then rounds up the vehicles dock by dock
QUICK_TERMS = 1_000_000  # `auto` does not try a larger integrated model

CrossdockRun = Run[CrossdockInstance, CrossdockSolution]


class CrossdockPlanner(Planner[CrossdockInstance, CrossdockSolution, Routed]):
    QUICK_BOUND_OBEYS = keys.PAPER
    ROUTE_BOUND_OBEYS = keys.PAPER
    BOUND_SHARE = 0.12

    def __init__(self, run: CrossdockRun) -> None:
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
            self._search.adopt(self.arrays.routed_of(run.best.solution))
        self._search.run(run.effort(seconds, run.options.iterations if seconds else 0))

    def useful_seconds(self) -> float:
        return min(0.1 * self.run.options.time_limit, 0.1 + len(self.data.demand) ** 2 / 100)

    def compute_quick_bound(self, seconds: float) -> None:
        self.run.enter("quick bound")
        prove_global_bound(self.run, self.data, min(seconds, self.run.clock.remaining()))

    def short_search(self, share: float = 0.1) -> None:
        self.search(self.useful_seconds() * (4 if self.run.options.time_limit > 20 else 1))

    def begin(self, construct: bool = True) -> None:
        """The route-based bound takes the place of the quick bound's MILP, where it will run."""
        if self.run.options.method == "auto" and self._affords_routes:
            self.construct()
            self.quick_bound(0.0)
        else:
            super().begin(construct)

    @cached_property
    def _affords_routes(self) -> bool:
        affordable = self.run.options.warm_start and fits(self.data, self.run.clock.remaining())
        return affordable and self.may_use("The route-based bound", self.ROUTE_BOUND_OBEYS)

    def close_gap(self) -> None:
        run = self.run
        terms = run.problem.formulation("strong").terms(run.instance, Scope(optimum=True))
        has_model = terms <= QUICK_TERMS and not run.problem.lacks("strong", run.instance)
        if self._affords_routes:
            self.search(min(0.05 * run.clock.remaining(), self.useful_seconds()))
            share = (
                0.04 if len(self.data.demand) <= MODEL_FIRST_UP_TO else 0.6 if has_model else 1.0
            )
            self._branch_and_price(share * run.clock.remaining(), has_model)
        if has_model and not run.finished():
            one_model(run)

    def _branch_and_price(self, seconds: float, has_model: bool) -> None:
        """The tree takes turns with two searches, one of which follows its LP solutions."""
        run = self.run
        clock = self.countdown(seconds)
        threads = self.run.options.threads
        if not run.best or run.objective <= 0 or not clock():
            return
        run.enter("branch and price")
        plan = self.arrays.routed_of(run.best.solution)
        bound = RouteBound(self.data, plan, run.objective, threads, run.stopped)
        tree = bound.tree(run.cutoff)
        seeds = itertools.count(run.options.seed + 1)
        tree.solve_root(root_clock := self.countdown(0.7 * seconds), run.prove)
        if not root_clock() and not run.stopped():
            self.quick_bound(self.BOUND_SHARE * seconds)

        def guided_search(seconds: float) -> bool:
            if tree.latest and run.best:
                run.enter("search")
                data = bound.guided(tree.latest.values)
                search = Search(data, self.arrays.metric, next(seeds), threads, self.offer)
                search.polish(run.effort(0.7 * seconds))
                self._search.adopt(self.arrays.routed_of(run.best.solution))
                self._search.polish(run.effort(0.3 * seconds), cool=True)
            return not (has_model and tree.finished)

        def branch(seconds: float) -> bool:
            run.enter("branch and price")
            tree.branch(threads, self.countdown(seconds), run.prove)
            return not tree.finished

        def free_search(seconds: float) -> bool:
            self.search(seconds)
            return not (has_model and tree.finished)

        first = min(0.25 * clock(), 0.05 * len(self.data.demand))
        slice_time(
            [guided_search, branch, free_search],
            lambda: run.objective - run.bounds.best,
            clock,
            first,
        )
