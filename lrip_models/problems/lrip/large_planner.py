"""The planner for large instances: the search by regions, beside the route charges."""

import math
import threading
from collections.abc import Callable, Iterator

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.routing.data import Route
from lrip_heuristics.routing.facility_location import estimated_charges
from lrip_heuristics.routing.regions.first_plan import first_plan
from lrip_heuristics.routing.regions.search import RegionSearch
from lrip_heuristics.routing.search import NOMINAL_ITERATIONS_PER_SECOND
from lrip_heuristics.threads import on_threads
from lrip_models.core.distance_matrix import MOST_SITES
from lrip_models.errors import InputError
from lrip_models.problems.lrip.instance import LripInstance
from lrip_models.problems.lrip.parts import in_parts
from lrip_models.problems.lrip.planner import LripPlanner, LripRun
from lrip_models.problems.lrip.times import late_directly

MOST_CUSTOMERS_AS_A_WHOLE = 700
MOST_CUSTOMERS, MOST_PAIRS = 50_000, 60_000_000  # pairs of a depot and a customer
PASSES_BEFORE_A_PLAN = 3
OFFER_SHARE = 0.03  # of the time, for checking plans
TREE_SECONDS = 0.2  # for each customer; with fewer left, the tree would not get past its root


def is_large(instance: LripInstance) -> bool:
    return len(in_parts(instance).customers) > MOST_CUSTOMERS_AS_A_WHOLE


class LargePlanner(LripPlanner):
    """It needs no full matrix, unless its first plan breaks a rule."""

    BOUND_SHARE = 0.01

    def __init__(self, run: LripRun) -> None:
        super().__init__(run)
        depots = len(self.instance.depots)
        if self.customers > MOST_CUSTOMERS or self.customers * depots > MOST_PAIRS:
            raise InputError(
                f"{self.customers:,} customers and {depots:,} depots are too many to solve; the "
                f"limit is {MOST_CUSTOMERS:,} customers, and {MOST_PAIRS:,} for customers times "
                "depots"
            )
        self._regions: RegionSearch | None = None
        self._first_cost = math.inf
        self._offered_gains = 0
        self._offer_due = 0.0
        self._offering = threading.Lock()

    def construct(self) -> None:
        run = self.run
        if run.best is None:
            # Finding the neighbours can take longer than the plan's share, so it comes first.
            charge = estimated_charges(self.territory.sparse)
            hurry = run.clock.timer(
                math.inf if run.options.iterations else 0.1 * run.options.time_limit
            )
            self._try_charges(charge, hurry)
        if run.best is None and self._fits_a_matrix():
            super().construct()

    def _fits_a_matrix(self) -> bool:
        return len(self.instance.depots) + self.customers <= MOST_SITES

    def _try_charges(self, charge: Floats, hurry: Callable[[], bool]) -> None:
        """Make a plan from these charges, and go on from it if no plan so made was cheaper."""
        run = self.run
        if (late := late_directly(self.instance)) is not None:
            charge[late & ~late.all(axis=0)] = np.inf
        generator = np.random.default_rng(run.options.seed)
        with run.profiler.timing("search"):
            routes = first_plan(self.territory, charge, generator, hurry)
        report = routes and run.check(self.solution_of(routes))
        if routes and report and report.feasible and (report.objective or 0.0) < self._first_cost:
            self._first_cost = report.objective or 0.0
            self.offer(routes)
            self._start_from(routes)

    def _start_from(self, routes: list[Route]) -> None:
        self._offer_plan()
        with self._offering:
            self._regions = RegionSearch(self.territory, routes, self.run.options.seed)
            self._offered_gains = 0

    def bounds_later(self) -> bool:
        return self.run.options.method in ("auto", "search") and self.run.options.warm_start

    def search_alone(self) -> None:
        self.begin()
        self._search_beside(self._bound_steps(self.countdown(0.25 * self.run.options.time_limit)))

    def close_gap(self) -> None:
        run = self.run
        if run.options.certifying or not run.options.warm_start:
            super().close_gap()
        else:
            self._search_beside(self._all_bound_steps())

    def search(self, seconds: float) -> None:
        self._search_beside(iter(()), seconds)

    def _all_bound_steps(self) -> Iterator[None]:
        run = self.run
        yield from self._bound_steps(self.countdown(math.inf))
        has_time = run.clock.remaining() > TREE_SECONDS * self.customers
        if has_time and run.options.threads > 1 and not run.options.iterations and self.can_prove():
            self._new_tree([]).run(run.clock.remaining(), 1, run.stopped, self.record)

    def _bound_steps(self, seconds_left: Callable[[], float]) -> Iterator[None]:
        """Raise the route charges. Once they are nearly right, let them suggest a plan."""
        run = self.run
        is_repeatable = run.options.iterations is not None
        suggests = not is_repeatable and self._first_cost < math.inf
        for _ in self.charge_routes(seconds_left):
            if self._regions and not is_repeatable:
                self._regions.ruled_out = self.charges.ruled_out
            is_early = run.clock.remaining() > 2 * run.clock.elapsed()
            if suggests and is_early and self.charges.passes >= PASSES_BEFORE_A_PLAN:
                suggests = False
                self._try_charges(self.charges.location.charge.copy(), run.stopped)
            yield

    def _search_beside(self, steps: Iterator[None], seconds: float = math.inf) -> None:
        """Search on all threads but one, which takes the steps first. A single one does both."""
        run = self.run
        left = self.countdown(seconds)
        if run.best is None and self._fits_a_matrix():
            super().search(0.3 * left())
        if run.best is not None and self._regions is None:
            self._start_from(self.best_routes())
        run.enter("search")

        if iterations := run.options.iterations:  # on one thread, to be repeatable
            while iterations > 0 and self._regions and not run.stopped():
                iterations -= self._regions.step(iterations, run.stopped)
            self._offer_plan()
            for _ in steps:
                pass
            return

        def work(thread: int) -> None:
            started = run.clock.elapsed()
            searched = 0.0
            for _ in steps if thread == 0 else ():
                while run.options.threads == 1 and 2 * searched < run.clock.elapsed() - started:
                    before = run.clock.elapsed()
                    if not self._step(left):
                        break
                    searched += run.clock.elapsed() - before
            while self._step(left):
                pass

        on_threads(run.options.threads, work, run.clock.interrupt.set)
        self._offer_plan()

    def _step(self, seconds_left: Callable[[], float]) -> bool:
        """Improve a region, and offer the plan now and then. Return False if time is up."""
        clock = self.run.clock
        if self._regions is None or not seconds_left():
            return False
        with self.run.profiler.timing("search"):
            most = 0.5 * seconds_left() * NOMINAL_ITERATIONS_PER_SECOND
            self._regions.step(max(most, 5000), lambda: not seconds_left())
        if clock.elapsed() > self._offer_due and not self._offering.locked():
            started = clock.elapsed()
            self._offer_plan()
            self._offer_due = started + (clock.elapsed() - started) / OFFER_SHARE
        return True

    def _offer_plan(self) -> None:
        with self._offering:
            if (regions := self._regions) and regions.gains > self._offered_gains:
                self._offered_gains = regions.gains
                self.offer(regions.routes())
