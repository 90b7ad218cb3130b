"""One run's search and bounds, with the conversions between them."""

import itertools
import math
import threading
import time
from collections.abc import Callable, Iterator
from functools import cached_property

from lrip_heuristics.compiled import Flags
from lrip_heuristics.effort import Effort
from lrip_heuristics.routing.bound import quick_bound
from lrip_heuristics.routing.charges.bound import RouteCharges, is_worth_charging
from lrip_heuristics.routing.charges.depot_tree import DepotTree
from lrip_heuristics.routing.data import Network, Route
from lrip_heuristics.routing.regions.region import Territory
from lrip_heuristics.routing.search import Search
from lrip_heuristics.threads import on_threads
from lrip_models.branch_cut_price.context import Context, Limits
from lrip_models.branch_cut_price.heuristic_scheduler import HeuristicScheduler
from lrip_models.branch_cut_price.problem import MANY_SOURCES, RouteProblem
from lrip_models.branch_cut_price.recombination import recombine
from lrip_models.branch_cut_price.rows import Rows
from lrip_models.branch_cut_price.tree import Tree
from lrip_models.core.keys import unobeyed
from lrip_models.problems.lrip import keys
from lrip_models.problems.lrip.arrays import network_of, routes_of, solution_of, territory_of
from lrip_models.problems.lrip.diagnosis import diagnose
from lrip_models.problems.lrip.fleet import fleet_of
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.lrip.risk import variances
from lrip_models.problems.lrip.route_model import RouteModel
from lrip_models.problems.lrip.solution import LripSolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run

# Beyond these sizes, a master problem over routes is too slow to help.
MOST_CUSTOMERS_IN_MASTER = 1000
MOST_ARCS_IN_MASTER = 25_000_000
ROUTING_ONLY = 0.3  # of the first search, if there are no depots to choose from
SLOW_WITH_SAFETY_STOCK = 150  # customers
MOST_HINTS = 3
DIAGNOSIS_SECONDS = 8.0

LripRun = Run[LripInstance, LripSolution]


def fits_the_master(instance: LripInstance) -> bool:
    customers = len(instance.customers)
    limits = instance.volume_capacity, instance.max_stops, instance.max_route_length
    matrices = 1 + sum(limit is not None for limit in (*limits, instance.max_shift))
    arcs = customers**2 * len(instance.depots) * len(fleet_of(instance)) * matrices
    return customers <= MOST_CUSTOMERS_IN_MASTER and arcs <= MOST_ARCS_IN_MASTER


def takes_charges(instance: LripInstance, method: str) -> bool:
    instance = in_parts(instance)
    tree_follows = method == "auto" and fits_the_master(instance)
    # With safety stock, the tree must split the variances before its bound is of any use.
    is_slow = len(instance.customers) >= SLOW_WITH_SAFETY_STOCK and len(variances(instance)) > 0
    return is_worth_charging(len(instance.customers), tree_follows and not is_slow)


class LripPlanner(Planner[LripInstance, LripSolution, list[Route]]):
    QUICK_BOUND_OBEYS = keys.ALL_RULES
    PROOF_OBEYS = keys.ALL_RULES
    NO_SOLUTION = "no plan keeps all the rules"

    def __init__(self, run: LripRun, explains: bool = True) -> None:
        super().__init__(run)
        self._explains = explains
        self.instance = in_parts(run.instance)
        self.customers = len(self.instance.customers)
        self._depot_tree: DepotTree | None = None
        run.proofs = lambda: [self._new_tree([]).certificate_part()]

    @cached_property
    def network(self) -> Network:
        return network_of(self.instance)

    @cached_property
    def territory(self) -> Territory:
        in_time = self.run.clock.timer(0.1 * self.run.options.time_limit)
        return territory_of(self.instance, lambda: self.network, in_time)

    @cached_property
    def charges(self) -> RouteCharges:
        territory = self.territory
        return RouteCharges(territory.sparse, territory.arc_costs, lambda: self.run.objective)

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
        """Go on to the route charges, unless they or the tree come next anyway."""
        left = self.countdown(seconds)
        self.run.enter("quick bound")
        network = self.territory.sparse
        self.run.prove(quick_bound(network, self.run.objective, self.run.clock.timer(seconds / 3)))
        if not self.bounds_later():
            for _ in self.charge_routes(left):
                pass

    def bounds_later(self) -> bool:
        return self.run.options.method == "auto" and (
            self.is_within_reach() or self._charges_next()
        )

    def _charges_next(self) -> bool:
        options = self.run.options
        return options.warm_start and not options.certifying and self._is_worth_charging()

    def _is_worth_charging(self) -> bool:
        is_worth = takes_charges(self.instance, self.run.options.method)
        return is_worth and not unobeyed(self.instance, self.QUICK_BOUND_OBEYS)

    def charge_routes(self, seconds_left: Callable[[], float]) -> Iterator[None]:
        """Raise the bound by the route charges, and then by branching on depots. Yield often."""
        if self._is_worth_charging():
            for _ in self.run.profiler.timing_steps(
                "route charges", self._charge_steps(seconds_left)
            ):
                self.run.prove((self._depot_tree or self.charges).bound)
                yield

    def _charge_steps(self, seconds_left: Callable[[], float]) -> Iterator[None]:
        yield from self.charges.improve(seconds_left)
        if self.charges.passes:
            self._depot_tree = DepotTree(self.charges)
            yield from self._depot_tree.grow(seconds_left)

    def is_within_reach(self) -> bool:
        return fits_the_master(self.instance)

    def prove(self, seconds: float) -> None:
        self._grow(self._new_tree([]), seconds)

    def _new_tree(self, seeds: list[Route]) -> Tree:
        closed = self.charges.ruled_out if self._depot_tree else None
        tree = Tree(self.context, self.best_routes(), seeds, self.run.bounds.own, closed)
        self.run.proofs = lambda: [tree.certificate_part()]
        return tree

    def close_gap(self) -> None:
        """Search briefly, bound a large instance by the route charges, and then grow the tree."""
        if not self.is_within_reach():
            self.run.log.note("The instance is too large for branch, cut and price.")
        can_prove = self.can_prove()
        if self.run.options.warm_start and (can_prove or self._charges_next()):
            self._search_first()
        if self._charges_next():
            self._charge_before_tree()
        if can_prove and not self.run.options.warm_start:
            self.prove(self.run.clock.remaining())
        elif can_prove and not self.run.stopped():
            self._prove_with_search()

    def _search_first(self) -> None:
        """With many depots the root takes long, and leaves a second thread free to search."""
        depots = len(self.network.depots)
        share = 0.06 if self.run.options.threads > 1 and depots >= MANY_SOURCES else 0.15
        seconds = min(share * self.run.options.time_limit, self.useful_seconds())
        self.search(seconds if depots > 1 else ROUTING_ONLY * seconds)

    def _charge_before_tree(self) -> None:
        """Bound by the charges, as the tree's root is slow. Search with the depots they favour."""
        run = self.run
        search = self._search
        done = threading.Event()

        def favoured(effort: Effort) -> None:
            search.try_sets(self._favoured_by_charges(), effort)

        def work(thread: int) -> None:
            if thread == 0:
                for _ in self.charge_routes(self.countdown(0.7 * run.clock.remaining())):
                    pass
                done.set()
            for step in itertools.cycle((search.try_neighbours, favoured, search.intensify)):
                if done.is_set() or run.stopped():
                    return
                with run.profiler.timing("search"), search.on_one_thread():
                    step(run.effort(search.step_seconds()))

        run.enter("route charges")
        on_threads(min(run.options.threads, 2), work, run.clock.interrupt.set)

    def _favoured_by_charges(self) -> list[Flags]:
        return self._depot_tree.favoured_sets() if self._depot_tree else []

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

        def try_favoured(effort: Effort) -> None:
            """A large root may never end, and then only the charges have an opinion."""
            if sets := tree.favoured_sources():
                search.try_sets(sets, effort)
            else:
                search.challenge(self._favoured_by_charges(), effort)

        favoured = step(try_favoured)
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
        return [self._recombine] if self.instance.vehicle_types else []

    def _recombine(self, effort: Effort) -> None:
        """Let a MILP pick from known routes. It sees the whole fleet, and a user's additions."""
        if effort.seconds >= 0.5:  # starting a solver would take all of less
            routes = sorted({*self.best_routes(), *self._search.good_routes()})
            recombine(self.context, routes, effort)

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
