"""One run's search, proof and bound."""

import contextlib
import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from lrip_heuristics.fuzzy.bound import cost_bound
from lrip_heuristics.fuzzy.data import Schedule
from lrip_heuristics.fuzzy.search import Search
from lrip_models.core.distance_matrix import obeys_triangle_inequality
from lrip_models.core.front import latest
from lrip_models.core.schema import sites_of
from lrip_models.core.tolerances import COST_TOLERANCE
from lrip_models.problems.fuzzy import keys
from lrip_models.problems.fuzzy.arrays import data_of, solution_of
from lrip_models.problems.fuzzy.bounding import Bounding
from lrip_models.problems.fuzzy.dynamic_programme.labelling import MOST_CUSTOMERS
from lrip_models.problems.fuzzy.dynamic_programme.programme import DynamicProgramme, TooLargeError
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.relaxation.bound import fits
from lrip_models.problems.fuzzy.solution import FuzzySolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.run import Run

AT_ONCE_UP_TO = 10  # customers; with more, the front is proven in parts, from its cheap end
SEARCH_SHARE = 0.2
PARTS = (0.1, 0.3, 0.6)
MOST_LEGS_IN_MODEL = 3000  # customers squared, times depots; `auto` does not try a larger MILP

FuzzyRun = Run[FuzzyInstance, FuzzySolution]


class FuzzyPlanner(Planner[FuzzyInstance, FuzzySolution, Schedule]):
    QUICK_BOUND_OBEYS = keys.PAPER
    PROOF_OBEYS = keys.PAPER
    ROUTE_BOUND_OBEYS = keys.PAPER
    BOUND_SHARE = 0.02

    def __init__(self, run: FuzzyRun) -> None:
        super().__init__(run)
        self.data = data_of(run.instance)
        self.customers = len(self.data.demand)

    @cached_property
    def _search(self) -> Search:
        return Search(self.data, self.run.options.seed, self.run.options.threads, self.offer_all)

    def solution_of(self, found: Schedule) -> FuzzySolution:
        return solution_of(self.run.instance, found)

    def offer_all(self, schedules: Iterable[Schedule]) -> None:
        for schedule in schedules:
            self.offer(schedule)

    def search(self, seconds: float) -> None:
        self.run.enter("search")
        self._search.run(self.run.effort(seconds, self.run.options.iterations))

    def useful_seconds(self) -> float:
        return 0.05 + self.customers**3 / 1000

    def compute_quick_bound(self, seconds: float) -> None:
        self.run.enter("quick bound")
        stopped = self.run.clock.timer(seconds)
        metric = obeys_triangle_inequality(self.run.instance.distance, sites_of(self.run.instance))
        self.run.prove(cost_bound(self.data, metric, self.run.objective, stopped))

    def is_within_reach(self) -> bool:
        return True

    def close_gap(self) -> None:
        """The route-based bound goes first where the dynamic programme may well not finish."""
        run = self.run
        can_finish = self.customers <= MOST_CUSTOMERS
        if not can_finish and self._affords_routes():
            self.search(SEARCH_SHARE * run.clock.remaining() / (1 if run.best is None else 4))
            Bounding(self, self.data).spend(0.97 * run.clock.remaining())
            return
        if run.options.warm_start:
            self.short_search()
        if self.customers > AT_ONCE_UP_TO and self._affords_routes():
            Bounding(self, self.data).spend(min(0.2 * run.clock.remaining(), 0.3 * self.customers))
        if not run.finished() and self.can_prove():
            self.prove(0.9 * run.clock.remaining())
        if not run.finished() and self._affords_routes():
            Bounding(self, self.data).spend(0.5 * run.clock.remaining())
        small = self.customers**2 * len(self.data.depot_cost) <= MOST_LEGS_IN_MODEL
        has_model = small and not run.problem.lacks("strong", run.instance)
        if (
            not run.finished()
            and has_model
            and run.clock.remaining() > 0.3 * run.options.time_limit
        ):
            self.search(0.2 * run.clock.remaining())
            self.epsilon_constraints()

    def _affords_routes(self) -> bool:
        affordable = fits(self.data, self.run.clock.remaining())
        return affordable and self.may_use("The route-based bound", self.ROUTE_BOUND_OBEYS)

    def epsilon_constraints(self) -> None:
        from lrip_models.problems.fuzzy.scalarisation import epsilon_constraints  # loads Pyomo

        epsilon_constraints(self.run)
        if self.run.bounds.best <= 0:
            self.quick_bound(self.run.clock.remaining())

    def prove(self, seconds: float) -> None:
        """List all that the known solutions do not beat, as far as time and memory allow."""
        run = self.run
        late = self.run.clock.timer(seconds)
        points = run.front.points if run.front and self.customers > AT_ONCE_UP_TO else []
        ceilings = sorted(
            {
                points[int(share * len(points))].cost * (1 + 10 * COST_TOLERANCE)
                for share in PARTS
                if points
            }
        )
        with contextlib.suppress(TooLargeError):
            for ceiling in (*ceilings, math.inf):
                programme = DynamicProgramme(
                    self.data,
                    self._stairs(ceiling),
                    run.options.threads,
                    lambda: run.stopped() or late(),
                )
                run.enter("dynamic programming")
                for schedule in programme.schedules():
                    solution = self.solution_of(schedule)
                    if not (run.offer(solution) or run.check(solution).feasible):
                        return  # only rounding lets it pass a limit, but it may have hidden others
                self._conclude(ceiling)

    def _stairs(self, ceiling: float) -> np.ndarray:
        run = self.run
        limit = self.run.options.tardiness_limit
        if run.front is not None:
            return np.array([*((p.cost, p.tardiness) for p in run.front.points), (ceiling, -1.0)])
        too_late = math.inf if limit is None else latest(limit)
        return np.array([(-1.0, too_late), (run.objective, -1.0)])

    def _conclude(self, ceiling: float) -> None:
        run = self.run
        limit = self.run.options.tardiness_limit
        if run.best is None:
            within = "" if limit is None else f" with a tardiness of at most {limit:.12g}"
            run.prove_infeasible(
                f"no plan{within} fits the fleets, the depots and the working time"
            )
            return
        run.prove(min(run.objective, ceiling) * (1 - COST_TOLERANCE))
        if run.front is not None:
            run.front.prove_below(ceiling * (1 - 2 * COST_TOLERANCE))
