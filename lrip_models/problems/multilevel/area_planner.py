"""One area's search and bounds, on a run of its own."""

from functools import cached_property

from lrip_heuristics.effort import Effort
from lrip_heuristics.multilevel.construction import construct
from lrip_heuristics.multilevel.data import relaxed_network
from lrip_heuristics.multilevel.search import AreaSearch, is_plain
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.charges.bound import RouteCharges, is_worth_charging
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.sparse import arc_costs_of, sparse_network
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.heuristic_scheduler import HeuristicScheduler
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.core.data import Data
from lrip_models.problems.multilevel import keys
from lrip_models.problems.multilevel.arrays import area_of, routes_of, solution_of
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.route_model import route_problem
from lrip_models.problems.multilevel.solution import MultilevelSolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run

BEFORE_TREE = 0.5  # of the search's useful time, as it goes on between the nodes
MOST_STOPS_IN_MASTER = 1000

MultilevelRun = Run[MultilevelInstance, MultilevelSolution]


class AreaPlanner(Planner[MultilevelInstance, MultilevelSolution, list[Route]]):
    QUICK_BOUND_OBEYS = keys.PAPER
    PROOF_OBEYS = keys.PAPER
    NO_SOLUTION = (
        "its fleet is too small to serve all its stops within the capacities and deadlines"
    )

    def __init__(self, run: MultilevelRun) -> None:
        super().__init__(run)
        self.area = area_of(run.instance)
        self.stops = len(self.area.volume)
        self._searched = False
        self._most_threads = run.options.threads

    def solution_of(self, found: list[Route]) -> MultilevelSolution:
        return solution_of(self.run.instance, found)

    def best_routes(self) -> list[Route]:
        return routes_of(self.run.instance, self.run.best.solution) if self.run.best else []

    def construct(self) -> None:
        self.offer(construct(self.area))

    def compute_quick_bound(self, seconds: float) -> None:
        """Go on to the route charges, unless the tree will soon do better."""
        run = self.run
        left = self.countdown(seconds)
        network = relaxed_network(self.area)
        sparse = sparse_network(network, False, run.clock.out_of_time)
        run.prove(quick_bound(sparse, run.objective, run.clock.out_of_time))
        if is_worth_charging(self.stops, run.options.method == "auto") and left():
            charges = RouteCharges(sparse, arc_costs_of(network), lambda: run.objective)
            for _ in run.profiler.timing_steps("route charges", charges.improve(left)):
                run.prove(charges.bound)

    @cached_property
    def _search(self) -> AreaSearch:
        return AreaSearch(self.area, self.run.options.seed, self._most_threads, self.offer)

    def search(self, seconds: float) -> None:
        self._improve(
            self.run.effort(seconds, self.run.options.iterations), self.run.options.threads
        )

    def _improve(self, effort: Effort, threads: int) -> None:
        self._searched = True
        with self.run.profiler.timing("search"):
            self._search.improve(self.best_routes(), effort, threads)

    def useful_seconds(self) -> float:
        return 0.01 + self.stops**2 / (20_000 if is_plain(self.area) else 4000)

    def short_search(self, share: float = 0.2) -> None:
        self.search(min(share * self.run.clock.remaining(), self.useful_seconds()))

    @cached_property
    def _tree(self) -> Tree:
        """The branch-and-price tree. If there was a search, it goes on between the nodes."""
        rows = Rows(route_problem(self.area, certifying := self.run.options.certifying))
        context = Context(
            rows,
            lambda: self.run.objective,
            self.run.cutoff,
            self.offer,
            Limits(),
            self.run.profiler,
            certifying,
        )
        if not self._searched:
            return Tree(context, self.best_routes(), [], max(self.run.bounds.own, 0.0))

        def effort() -> Effort:
            return Effort(min(0.1 + self.stops / 400, context.seconds()), None, context.stopped)

        def rounding() -> None:
            with self.run.profiler.timing("search"):
                self._search.complete(context.rounded_routes(), effort())

        run = self.run
        seen = self._search.good_routes()
        steps = [*[rounding] * 2 * is_plain(self.area), lambda: self._improve(effort(), 1)]
        context.run_heuristics = HeuristicScheduler(
            steps, lambda: run.objective, lambda: run.bounds.own, run.options.threads
        ).run_if_due
        return Tree(context, self.best_routes(), seen, max(run.bounds.own, 0.0))

    def certificate_part(self) -> Data:
        return self._tree.certificate_part()

    def is_within_reach(self) -> bool:
        return self.stops <= MOST_STOPS_IN_MASTER

    def prove(self, seconds: float) -> None:
        if self.can_prove():
            run = self.run
            self._tree.run(
                min(seconds, run.clock.remaining()), run.options.threads, run.stopped, self.record
            )

    def close_gap(self) -> None:
        """Search, then prove. It may be called again, to go on."""
        run = self.run
        if run.options.warm_start and not self._searched:
            self.search(min(0.2 * run.clock.remaining(), BEFORE_TREE * self.useful_seconds()))
        if not run.stopped():
            self.prove(run.clock.remaining())
        if not run.finished():  # the tree can do no more, for want of memory
            self.search(run.clock.remaining())
