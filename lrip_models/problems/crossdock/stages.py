"""The two stages in turn, as in the paper. The bound then holds for the first stage's plan only."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

import numpy as np

from lrip_heuristics.crossdock.bound import least_total, route_charges
from lrip_heuristics.crossdock.data import Routed, for_location
from lrip_heuristics.crossdock.search import Search
from lrip_models.core.formulation import Model, Scope
from lrip_models.core.result import Stage, status_of
from lrip_models.mip.exact import solver_for
from lrip_models.mip.model_solving import Taken, Task, minimise
from lrip_models.mip.size import MOST_TERMS, require_buildable
from lrip_models.problems.crossdock.definition import StageCheck
from lrip_models.problems.crossdock.formulations import paper, strong
from lrip_models.problems.crossdock.formulations.symbols import Side, Symbols, sides_of
from lrip_models.problems.crossdock.planner import CrossdockPlanner, CrossdockRun
from lrip_models.problems.crossdock.quick_bound import SAFETY
from lrip_models.problems.crossdock.solution import SIDES, CrossdockSolution, Route
from lrip_models.runtime.bounds import Claim, refutes

FIRST_STAGE_SHARE = 0.4
SECOND_STAGE_SHARE = 0.6
QUICK_TERMS = 400_000  # `auto` searches a side with a larger model
Part = TypeVar("Part")
_SIDE_MODELS = {
    "strong": (strong.BLOCKS, strong.side_terms),
    "paper": (paper.BLOCKS, paper.side_terms),
}


class Best(Generic[Part]):
    """The cheapest checked value of a part of the problem, and a bound on that part."""

    def __init__(self, bound: float = 0.0) -> None:
        self.value: Part | None = None
        self.cost = math.inf
        self.own_bound = bound
        self.claimed = -math.inf

    @property
    def bound(self) -> float:
        return max(self.own_bound, self.claimed)

    def offer(self, value: Part, cost: float) -> Taken:
        if cost >= self.cost:
            return Taken.REJECTED if cost == math.inf else Taken.UNUSED
        self.value = value
        self.cost = cost
        return Taken.KEPT

    def stage(self, name: str) -> Stage:
        if self.bound == math.inf:
            return Stage(name=name, status="infeasible", objective=None, lower_bound=None)
        cost = self.cost if self.cost < math.inf else None
        bound = min(self.bound, self.cost)
        return Stage(name=name, status=status_of(cost, bound), objective=cost, lower_bound=bound)


class Stages:
    def __init__(self, run: CrossdockRun) -> None:
        self._run = run
        self._instance = run.instance
        self._formulation = run.problem.formulation(run.options.formulation)
        self._blocks, self._side_terms = _SIDE_MODELS[run.options.formulation]
        self._solver = solver_for(self._formulation, run.instance, run.options.solver)
        self._planner = CrossdockPlanner(run)
        self._check = StageCheck(run.instance)
        self._location = Best[CrossdockSolution]()
        self._sides = dict[tuple[str, str], tuple[Side, Best[list[Route]]]]()
        self._lock = threading.Lock()
        self._plan: CrossdockSolution  # the first stage's, once it is being routed
        self._verdicts = list[bool | None]()

    def solve(self) -> str | None:
        """Return None if that settles the run, and otherwise why it does not."""
        run = self._run
        require_buildable(self._instance, run.options.formulation, Scope(stage=1))
        self._locate()
        if self._location.bound == math.inf:
            reason = f"{self._solver} found that the first stage has no solution"
            run.accept_solver_bound(Claim(math.inf, self._solver, reason))
            return None
        if self._location.value is None:
            return "The first stage found no plan"
        run.bounds.scope = "plan"
        self._route(self._location.value)
        run.log.warm_start_accepted = all(self._verdicts) if set(self._verdicts) - {None} else None
        routing = self._routing()
        if run.best is None:
            run.bounds.scope = "global"
            run.accept_solver_bound(
                Claim(min(self._location.bound, self._location.cost), self._solver)
            )
            cannot = "cannot be routed" if routing.bound == math.inf else "was not routed"
            return f"The first stage's plan, which costs {self._location.cost:,.2f}, {cannot}"
        run.log.stages = [self._location.stage("location"), routing.stage("routing")]
        if run.log.stages[0].status != "optimal":
            run.log.note("The first stage's plan is not proven to be that stage's best.")
        return None

    def _minimise(
        self,
        run: CrossdockRun,
        model: Model,
        best: Best[Part],
        start: CrossdockSolution | None,
        take: Callable[[], Taken],
        seconds: float,
    ) -> None:
        """Solve the model of one part, and record the solver's bound on it."""
        warm = start is not None and run.options.warm_start
        if start and warm:
            self._formulation.load(model, self._instance, start)
        outcome = minimise(run, Task(model, self._solver, take, lambda: best.cost), warm, seconds)
        best.claimed = max(best.claimed, outcome.bound)
        self._verdicts += [outcome.start_accepted] if warm else []

    def _locate(self) -> None:
        """The search runs even where the solver is to get no start, to test what that claims."""
        run = self._run
        best = self._location
        arrays = self._planner.arrays
        options = run.options

        def offer(plan: CrossdockSolution) -> Taken:
            return best.offer(plan, self._check.location(plan))

        run.enter("location")
        search = Search(
            for_location(arrays.data),
            True,
            options.seed,
            options.threads,
            lambda found: offer(arrays.plan_of(found)),
        )
        search.run(run.effort(self._planner.useful_seconds(), options.iterations))
        if model := run.clock.wait_for(
            lambda: self._formulation.build(self._instance, Scope(stage=1))
        ):

            def take() -> Taken:
                return offer(self._formulation.read(model, self._instance))

            self._minimise(
                run, model, best, best.value, take, FIRST_STAGE_SHARE * run.clock.remaining()
            )

    def _route(self, plan: CrossdockSolution) -> None:
        """Search for the routes of each dock's two sides, and solve the small sides exactly."""
        self._plan = plan
        run = self._run
        arrays = self._planner.arrays
        self._sides = {
            s.key: (s, Best(self._side_bound(s))) for s in sides_of(self._instance, plan)
        }
        exact = run.options.method == "exact"
        options = run.options
        small = []
        for side, _ in self._sides.values():
            if not any(amount for load in side.most.values() for amount in load.values()):
                self._offer(side, [])
            elif self._side_terms(self._instance, side, {}) <= (
                MOST_TERMS if exact else QUICK_TERMS
            ):
                small.append(side)
            elif exact:
                run.log.note(
                    f"The {side.kind} model of {side.dock} is too large, so it was searched."
                )
        search = Search(
            arrays.data_for(plan), arrays.metric, options.seed, options.threads, self._found
        )
        run.enter("routing")
        search.run(run.effort(self._planner.useful_seconds(), options.iterations))
        # With no routes yet, keep some time for the integrated model.
        share = 1.0 if run.best and len(small) == len(self._sides) else SECOND_STAGE_SHARE
        self._solve_sides(
            sorted(small, key=lambda side: len(side.most)), share * run.clock.remaining()
        )
        if self._routing().bound < math.inf and not run.stopped():
            unproven = any(best.stage("").status != "optimal" for _, best in self._sides.values())
            seconds = run.clock.remaining() * (1.0 if run.best else 0.3) * unproven
            search.run(run.effort(seconds, options.iterations))

    def _solve_sides(self, sides: Sequence[Side], seconds: float) -> None:
        """Solve each side's routing model, on a thread each, within its share of the time."""
        if not sides:
            return
        run = self._run
        symbols = Symbols(self._instance)
        end = run.clock.elapsed() + seconds
        lanes = run.options.threads

        def solve(place: int, side: Side) -> None:
            """Route one side, from the search's routes if it has any."""
            if self._routing().bound == math.inf or run.clock.out_of_time():
                return
            best = self._sides[side.key][1]
            start = self._plan.with_routes(*[best.value or []] * 2)
            model = run.clock.wait_for(lambda: self._blocks.routing_model(symbols, start, [side]))
            if model is None:
                return

            def take() -> Taken:
                return self._offer(
                    side, self._formulation.read(model, self._instance).routes(side.kind)
                )

            portion = min(1.0, lanes / (len(sides) - place))
            warm = start if best.value is not None else None
            self._minimise(
                run.sub_run(threads=1),
                model,
                best,
                warm,
                take,
                portion * (end - run.clock.elapsed()),
            )
            self._publish()

        with ThreadPoolExecutor(lanes) as workers:
            list(workers.map(solve, range(len(sides)), sides))

    def _side_bound(self, side: Side) -> float:
        if not self._planner.may_use("The quick bound", self._planner.QUICK_BOUND_OBEYS):
            return 0.0
        arrays = self._planner.arrays
        sites = np.array([arrays.index[site] for site in side.most], np.int32)
        loads = np.array([arrays.vector(load) for load in side.most.values()])
        dock = np.array([arrays.docks[side.dock]], np.int32)
        charges = route_charges(arrays.data, SIDES.index(side.kind), sites, dock, loads)
        return least_total(charges, loads) * (1 - SAFETY)

    def _found(self, found: Routed) -> None:
        solution = self._planner.arrays.solution_of(found)
        for side, _ in self._sides.values():
            self._offer(side, [r for r in solution.routes(side.kind) if r.dock == side.dock], False)
        self._publish()

    def _offer(self, side: Side, routes: list[Route], publish: bool = True) -> Taken:
        best = self._sides[side.key][1]
        taken = best.offer(routes, self._check.routing(side.dock, side.kind, side.most, routes))
        if refutes(best.cost, best.claimed):
            best.claimed = -math.inf
            self._run.drop_solver_bounds(self._solver)
        if taken is Taken.KEPT and publish:
            self._publish()
        return taken

    def _routing(self) -> Best[None]:
        parts = [best for _, best in self._sides.values()]
        whole = Best[None](sum(min(best.bound, best.cost) for best in parts))
        whole.cost = sum(best.cost for best in parts)
        return whole

    def _publish(self) -> None:
        """Offer the plan with the best routes of all sides, and their bound."""
        with self._lock:
            if (routing := self._routing()).cost == math.inf:
                return
            pickups, deliveries = (
                [
                    route
                    for side, best in self._sides.values()
                    if side.kind == kind
                    for route in best.value or ()
                ]
                for kind in SIDES
            )
            if self._run.offer(self._plan.with_routes(pickups, deliveries)):
                # The plan is given, so its cost counts in full, whether or not it is the best.
                self._run.accept_solver_bound(
                    Claim(self._location.cost + routing.bound, self._solver)
                )
