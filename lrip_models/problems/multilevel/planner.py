"""Areas are independent: work on them in parallel, join their routes and add their bounds."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

from lrip_models.problems.multilevel import keys
from lrip_models.problems.multilevel.area_planner import AreaPlanner, MultilevelRun
from lrip_models.problems.multilevel.arrays import single_areas
from lrip_models.problems.multilevel.instance import MultilevelInstance
from lrip_models.problems.multilevel.solution import MultilevelSolution, Route
from lrip_models.runtime.bounds import Claim
from lrip_models.runtime.planner import Planner

JOIN_SECONDS = 0.25
MOST_PASSES = 6
LONGER_IN_AUTO = 8


class MultilevelPlanner(Planner[MultilevelInstance, MultilevelSolution, list[Route]]):
    QUICK_BOUND_OBEYS = keys.PAPER
    PROOF_OBEYS = keys.PAPER

    def __init__(self, run: MultilevelRun) -> None:
        super().__init__(run)
        self.planners = [AreaPlanner(run.sub_run(single)) for single in single_areas(run.instance)]
        self._joined = math.inf
        run.proofs = lambda: [planner.certificate_part() for planner in self.planners]
        if run.best:
            routes = defaultdict(list)
            for route in run.best.solution.routes:
                routes[route.area].append(route)
            for planner in self.planners:
                planner.run.offer(MultilevelSolution(routes=routes[self.name(planner)]))

    @staticmethod
    def name(planner: AreaPlanner) -> str:
        return planner.run.instance.areas[0].id

    def unfinished(self) -> list[AreaPlanner]:
        self._allow_all()
        return [planner for planner in self.planners if not planner.run.finished()]

    def _allow_all(self) -> None:
        for planner in self.planners:
            self.run.set_budget(planner.run, math.inf, self.run.options.threads)

    def solution_of(self, found: list[Route]) -> MultilevelSolution:
        return MultilevelSolution(routes=found)

    def construct(self) -> None:
        self._on_each("search", AreaPlanner.construct)

    def compute_quick_bound(self, seconds: float) -> None:
        """Share the time by size. In `auto`, a large area's bound rests on this, so take more."""
        seconds *= LONGER_IN_AUTO if self.run.options.method == "auto" else 1
        each = seconds / max(sum(planner.stops for planner in self.planners), 1)
        self._on_each("quick bound", lambda area: area.quick_bound(each * area.stops))

    def search(self, seconds: float) -> None:
        self.work("search", lambda area: area.search(seconds), self.unfinished())

    def useful_seconds(self) -> float:
        return sum(planner.useful_seconds() for planner in self.planners)

    def short_search(self, share: float = 0.1) -> None:
        self.construct()
        self.work("search", AreaPlanner.short_search, self.unfinished(), 0.5)

    def is_within_reach(self) -> bool:
        return any(planner.is_within_reach() for planner in self.planners)

    def prove(self, seconds: float) -> None:
        self.work("branch and price", lambda area: area.prove(seconds), self.unfinished())

    def close_gap(self) -> None:
        self.work_in_passes("branch and price", AreaPlanner.close_gap)

    def work_in_passes(self, phase: str, task: Callable[[AreaPlanner], None]) -> None:
        """Areas that finish early leave time, which the next pass gives to the others."""
        for _ in range(MOST_PASSES):
            if not self.run.stopped():
                self.work(phase, task, self.unfinished())

    def _on_each(self, phase: str, task: Callable[[AreaPlanner], None]) -> None:
        self.run.enter(phase)
        self._allow_all()
        for planner in self.planners:
            task(planner)
        self.join()

    def work(
        self,
        phase: str,
        task: Callable[[AreaPlanner], None],
        planners: list[AreaPlanner],
        share: float = 1,
    ) -> None:
        """Start with the small areas, so that the large ones inherit the time they leave."""
        run = self.run
        lock = threading.Lock()
        lanes = max(1, min(run.options.threads, len(planners)))
        end = run.clock.elapsed() + share * run.clock.remaining()
        weight_left = sum(planner.stops for planner in planners)
        waiting = len(planners)

        def take(planner: AreaPlanner) -> None:
            nonlocal weight_left, waiting
            with lock:
                portion = 1.0 if waiting <= lanes else min(1.0, lanes * planner.stops / weight_left)
                weight_left = weight_left - planner.stops
                waiting = waiting - 1
            seconds = portion * max(0.0, end - run.clock.elapsed())
            run.set_budget(planner.run, seconds, max(1, run.options.threads // lanes))
            if not run.stopped():
                task(planner)

        run.enter(phase)
        with ThreadPoolExecutor(lanes) as workers:
            jobs = [workers.submit(take, p) for p in sorted(planners, key=lambda p: p.stops)]
            try:
                while wait(jobs, JOIN_SECONDS).not_done and not run.stopped():
                    self.join()
            finally:
                for planner in self.planners:
                    run.set_budget(planner.run, 0.0, 1)
        for job in jobs:
            job.result()
        self.join()

    def join(self) -> None:
        """Offer the areas' best routes as one solution, and the sum of their bounds."""
        run = self.run
        parts = [planner.run for planner in self.planners]
        for planner, part in zip(self.planners, parts, strict=True):
            if reason := part.bounds.infeasible_because:
                reason = f"area {self.name(planner)}: {reason}"
                if claim := part.bounds.claim:
                    run.accept_solver_bound(Claim(math.inf, claim.solver, reason))
                else:
                    run.prove_infeasible(reason)
                return
        if (total := sum(part.objective for part in parts)) < self._joined:
            self.offer([r for part in parts if part.best for r in part.best.solution.routes])
            self._joined = total
        run.prove(math.fsum(min(max(part.bounds.own, 0.0), part.objective) for part in parts))
        if claim := next(filter(None, (part.bounds.claim for part in parts)), None):
            total = math.fsum(min(max(part.bounds.best, 0.0), part.objective) for part in parts)
            run.accept_solver_bound(Claim(total, claim.solver))
