"""One run's search and bounds, with the conversions between them."""

import math
import time
from collections.abc import Callable
from functools import cached_property

from lrip_heuristics.effort import Effort
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.search import Search
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.heuristic_scheduler import HeuristicScheduler
from lrip_models.branch_cut_price.problem import MANY_SOURCES, RouteProblem
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.core.distance_matrix import obeys_triangle_inequality
from lrip_models.core.schema import sites_of
from lrip_models.problems.lrip import keys
from lrip_models.problems.lrip.arrays import network_of, routes_of, solution_of
from lrip_models.problems.lrip.diagnosis import diagnose
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.route_model import RouteModel
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run

# Beyond these sizes, a master problem over routes is too slow to help.
MOST_CUSTOMERS_IN_MASTER = 1000
MOST_ARCS_IN_MASTER = 25_000_000
MOST_HINTS = 3
DIAGNOSIS_SECONDS = 8.0

LripRun = Run[LripInstance, LripSolution]


class LripPlanner(Planner[LripInstance, LripSolution, list[Route]]):
    QUICK_BOUND_OBEYS = keys.PAPER | keys.TIMES | keys.PLANNING_RULES
    PROOF_OBEYS = keys.PAPER | keys.TIMES | keys.PLANNING_RULES
    NO_SOLUTION = "no plan keeps all the rules"

    def __init__(self, run: LripRun, explains: bool = True) -> None:
        super().__init__(run)
        self._explains = explains
        self.instance = run.instance
        self.network = network_of(self.instance)
        self.customers = len(self.network.demand)
        run.proofs = lambda: [self._new_tree([]).certificate_part()]

    @cached_property
    def _search(self) -> Search:
        return Search(self.network, self.run.options.seed, self.run.options.threads, self.offer)

    def route_problem(self) -> RouteProblem:
        return RouteModel(self.instance, self.network).problem()

    @cached_property
    def context(self) -> Context:
        rows = Rows(self.route_problem())
        return Context(
            rows,
            lambda: self.run.objective,
            self.run.cutoff,
            self.offer,
            Limits(),
            self.run.profiler,
            self.run.options.certifying,
        )

    def solution_of(self, found: list[Route]) -> LripSolution:
        return solution_of(self.instance, found)

    def best_routes(self) -> list[Route]:
        return routes_of(self.instance, self.run.best.solution) if self.run.best else []

    def construct(self) -> None:
        self._search.construct()
        for hint in self.run.hints[:MOST_HINTS]:
            effort = self.run.effort(0.05 * min(self.useful_seconds(), self.run.clock.remaining()))
            self._search.start_from(routes_of(self.instance, hint), effort)

    def useful_seconds(self) -> float:
        return 0.02 + self.customers**2 / 8000

    def search(self, seconds: float) -> None:
        """Explore sets of depots, intensify the best, and breed."""
        iterations = self.run.options.iterations
        effort = self.run.effort(seconds, iterations)
        end = time.perf_counter() + effort.seconds

        def rest(fraction: float, planned: float) -> Effort:
            """Take a fraction of the time that is left, or the planned share of the iterations."""
            if iterations:
                return effort.share(planned)
            return self.run.effort(max(0.0, end - time.perf_counter()) * fraction)

        self.run.enter("search")
        with self.run.profiler.timing("search"):
            self.adopt_best()
            self._search.explore(effort.share(0.3))
            self._search.intensify(rest(0.45, 0.3))
            self._search.breed(rest(1.0, 0.4))

    def adopt_best(self) -> None:
        """Hand the search a better solution than its own, if the run has one."""
        own = self._search.best.cost if self._search.best else math.inf
        if self.run.objective < own * (1 - 1e-9):
            self._search.adopt(self.best_routes())

    def compute_quick_bound(self, seconds: float) -> None:
        self.run.enter("quick bound")
        stopped = self.run.clock.timer(seconds)
        metric = obeys_triangle_inequality(self.instance.distance, sites_of(self.instance))
        self.run.prove(quick_bound(self.network, metric, self.run.objective, stopped))

    def is_within_reach(self) -> bool:
        arcs = self.customers**2 * len(self.network.depots)
        return self.customers <= MOST_CUSTOMERS_IN_MASTER and arcs <= MOST_ARCS_IN_MASTER

    def prove(self, seconds: float) -> None:
        self._grow(self._new_tree([]), seconds)

    def _new_tree(self, seeds: list[Route]) -> Tree:
        tree = Tree(self.context, self.best_routes(), seeds, self.run.bounds.own)
        self.run.proofs = lambda: [tree.certificate_part()]
        return tree

    def close_gap(self) -> None:
        if not self.is_within_reach():
            self.run.log.note("The instance is too large for the route-based bound.")
        if not self.can_prove():
            return
        if not self.run.options.warm_start:
            self.prove(self.run.clock.remaining())
        else:
            # With many depots the root takes long, and leaves a second thread free to search.
            later = self.run.options.threads > 1 and len(self.network.depots) >= MANY_SOURCES
            self.short_search(0.06 if later else 0.15)
            if not self.run.stopped():
                self._prove_with_search()

    def _prove_with_search(self) -> None:
        """Grow the tree. In between, search on, also with the depots that the tree favours."""
        run = self.run
        search = self._search
        tree = self._new_tree(search.good_routes())

        def step(work: Callable[[Effort], None], length: float = 1.0) -> Callable[[], None]:
            def take() -> None:
                seconds = min(length * search.step_seconds(), run.clock.remaining())
                with run.profiler.timing("search"):
                    self.adopt_best()
                    work(Effort(seconds, None, self.context.stopped))

            return take

        favoured = step(lambda effort: search.try_sets(tree.favoured_sources(), effort))
        rounding = step(lambda effort: search.complete(self.context.rounded_routes(), effort))
        breeding = step(search.breed)
        steps = [rounding, step(search.intensify), breeding]
        steps += [step(work, 3.0) for work in self.further_searches()]
        side = self.context.rows.problem.side
        if len(side.open) > 1 and not side.matrix.lower[side.open].all():  # depots are a choice
            steps = [favoured, rounding, step(search.try_neighbours), breeding, *steps]
        self.context.run_heuristics = HeuristicScheduler(
            steps, lambda: run.objective, lambda: run.bounds.own, run.options.threads
        ).run_if_due
        with search.on_one_thread():
            self._grow(tree, run.clock.remaining())

    def further_searches(self) -> list[Callable[[Effort], None]]:
        return []

    def _grow(self, tree: Tree, seconds: float) -> None:
        self.run.enter("branch and price")
        tree.run(seconds, self.run.options.threads, self.run.stopped, self.record)
        if self._explains and self.run.bounds.own == math.inf:
            self._explain()

    def _explain(self) -> None:
        """Name the rules that leave no solution, by trying the instance without some of them."""
        run = self.run
        expired = self.run.clock.timer(DIAGNOSIS_SECONDS)

        def proven_infeasible(instance: LripInstance) -> bool:
            if expired():
                return False
            if run.problem.obstacle(instance):
                return True
            trial = run.sub_run(instance, gap=1.0, iterations=None, certifying=False)
            run.set_budget(trial, DIAGNOSIS_SECONDS / 8, run.options.threads)
            planner = LripPlanner(trial, explains=False)
            planner.construct()
            if trial.best is None:
                trial.prove(0.0)  # so that the first solution ends the trial
                planner.prove(trial.clock.remaining())
            return trial.bounds.own == math.inf

        run.prove_infeasible(diagnose(self.instance, proven_infeasible))
