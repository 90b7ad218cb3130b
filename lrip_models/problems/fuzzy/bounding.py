"""Spend a run's time on the route-based bound: at one tardiness limit, or along a whole front."""

import itertools
from collections.abc import Callable, Iterable
from functools import partial

from lrip_heuristics.fuzzy.data import FuzzyData, Schedule, among_all_depots, with_depots
from lrip_heuristics.fuzzy.search import Search
from lrip_models.core.front import Front, Line, farthest_first, latest, pick
from lrip_models.dantzig_wolfe.tree import Tree
from lrip_models.problems.fuzzy.arrays import routes_of
from lrip_models.problems.fuzzy.instance import FuzzyInstance
from lrip_models.problems.fuzzy.relaxation.bound import RouteBound
from lrip_models.problems.fuzzy.solution import FuzzySolution
from lrip_models.runtime.planner import Planner
from lrip_models.runtime.time_slicing import slice_time

CHEAPEST_SHARE = 0.35
SEARCH_SECONDS = 0.02  # for each customer
MOST_LIMITS = 12


class Bounding:
    def __init__(
        self, planner: Planner[FuzzyInstance, FuzzySolution, Schedule], data: FuzzyData
    ) -> None:
        self._planner = planner
        self._run = planner.run
        self._data = data
        self._seeds = itertools.count(planner.run.options.seed + 1)

    def spend(self, seconds: float) -> None:
        """Branch and price for the cheapest solution, in turns with a search; then the front."""
        run = self._run
        clock = self._planner.countdown(seconds)
        if not run.best or run.objective <= 0 or not clock():
            return
        run.enter("branch and price")
        limit = run.options.tardiness_limit
        along = run.front if run.front and len(run.front.points) > 1 else None
        bound = self._route_bound(run.best.solution, run.objective, limit)
        tree = bound.tree(None if limit is None else latest(limit), run.cutoff)
        own = self._planner.countdown(clock() * (CHEAPEST_SHARE if along else 1.0))
        tree.solve_root(self._planner.countdown(clock() * 0.9), run.prove)

        def search(seconds: float) -> bool:
            self._follow(bound, tree, seconds)
            return not tree.finished

        def branch(seconds: float) -> bool:
            run.enter("branch and price")
            tree.branch(run.options.threads, self._planner.countdown(seconds), run.prove)
            return not tree.finished

        first = min(0.25 * own(), SEARCH_SECONDS * len(self._data.demand))
        slice_time([search, branch], lambda: run.objective - run.bounds.best, own, first)
        if along and clock():
            self._along(along, clock)

    def _follow(self, bound: RouteBound, tree: Tree, seconds: float) -> None:
        """Search among the depots that the LP opens, at its price of tardiness."""
        run = self._run
        data = self._data
        if tree.latest is None or run.stopped():
            return
        chosen, price = bound.guidance(tree.latest)
        if len(chosen):
            run.enter("search")

            def offer(schedules: Iterable[Schedule]) -> None:
                for schedule in schedules:
                    self._planner.offer(among_all_depots(data, chosen, schedule))

            search = Search(
                with_depots(data, chosen), next(self._seeds), run.options.threads, offer
            )
            search.towards(price, run.effort(seconds))

    def _route_bound(
        self, solution: FuzzySolution, cost: float, tardiness: float | None
    ) -> RouteBound:
        run = self._run
        plan = routes_of(run.instance, solution)
        bound = RouteBound(self._data, plan, cost, tardiness, run.options.threads, run.stopped)
        bound.adopt(plan)
        return bound

    def _along(self, front: Front[FuzzySolution], clock: Callable[[], float]) -> None:
        """Each root gives a line under the whole front. Branching adds a step at its limit."""
        knee = pick(front.points, "knee", None)
        bound = self._route_bound(
            knee.solution, knee.cost, knee.tardiness or front.points[0].tardiness
        )
        trees: list[tuple[Tree, float]] = []
        others = farthest_first(front.points, [front.points[0], knee])
        for point in [knee, *itertools.islice(others, MOST_LIMITS - 1)]:
            if not clock():
                break
            bound.adopt(routes_of(self._run.instance, point.solution))
            tree = bound.tree(latest(point.tardiness), partial(float, point.cost))
            self._run.enter("branch and price")
            tree.solve_root(clock, lambda bound: None)
            if line := bound.line(tree, latest(point.tardiness)):
                front.lines.append(line)
            self._follow(bound, tree, min(clock(), 0.5 * SEARCH_SECONDS * len(self._data.demand)))
            trees.append((tree, point.tardiness))
        self._run.enter("branch and price")
        for done, (tree, tardiness) in enumerate(trees):
            own = self._planner.countdown(clock() / (len(trees) - done))
            tree.branch(self._run.options.threads, own, lambda bound: None)
            front.lines.append(Line(tree.bound, 0.0, tardiness))
