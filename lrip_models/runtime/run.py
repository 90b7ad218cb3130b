"""One solve, in which checked solutions and bounds are held against each other."""

import copy
import math
import threading
from collections.abc import Callable
from typing import Generic

from lrip_heuristics.effort import Effort
from lrip_models.core.data import Data
from lrip_models.core.front import Front, Point, no_later
from lrip_models.core.problem import Problem
from lrip_models.core.report import Report, with_models_cost
from lrip_models.core.result import OPTIMALITY_GAP, Progress, relative_gap
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.runtime.bounds import Bounds, Claim, refutes, require_below
from lrip_models.runtime.clock import Clock
from lrip_models.runtime.incumbent import Incumbent
from lrip_models.runtime.log import Log
from lrip_models.runtime.options import Options
from lrip_models.runtime.profiler import Profiler


class Run(Generic[InstanceT, SolutionT]):
    """Methods offer it solutions and bounds, from any thread, until it says to stop."""

    def __init__(
        self,
        problem: Problem[InstanceT, SolutionT],
        instance: InstanceT,
        options: Options,
        spent: float = 0.0,
    ) -> None:
        """`spent` is the part of the time limit that has passed already."""
        self.problem = problem
        self.instance = instance
        self.options = options
        self.clock = Clock(options.time_limit, spent)
        self.bounds = Bounds()
        self.log = Log()
        self.profiler = Profiler()
        self.best: Incumbent[SolutionT] | None = None
        self.front = Front[SolutionT]() if options.front else None
        self.seen: list[Incumbent[SolutionT]] | None = None  # a list takes all feasible offers
        self.hints: list[SolutionT] = []  # solutions of like instances, which may break rules here
        self.proofs: Callable[[], list[Data]] = list  # the parts of a certificate
        self._cutoff = math.inf
        self._lock = threading.RLock()

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

    def cutoff(self) -> float:
        """Return the cost from which solutions are of no interest. It never rises."""
        return self._cutoff

    def stopped(self) -> bool:
        """Say whether time is up, the user has interrupted, or enough is proven."""
        if self.clock.out_of_time() or self.bounds.infeasible_because is not None:
            return True
        if self.front is not None:
            return self.front.complete
        if self.best is None:
            return False
        enough = max(self.options.gap * abs(self.objective), 5 * (self.objective - self._cutoff))
        return self.objective - self.bounds.best <= enough

    def settled(self) -> bool:
        """Say whether the result would be infeasible, optimal or within the gap asked for."""
        if self.bounds.infeasible_because is not None:
            return True
        if self.front is not None:
            return self.front.complete
        gap = relative_gap(self.objective, self.bounds.best) if self.best else None
        return gap is not None and gap <= max(self.options.gap, OPTIMALITY_GAP)

    def finished(self) -> bool:
        """Say whether to start nothing more, now that an exact algorithm has had its turn."""
        return self.clock.out_of_time() or self.settled()

    def sub_run(
        self, instance: InstanceT | None = None, **options: object
    ) -> "Run[InstanceT, SolutionT]":
        """Return a run on the same clock whose solutions and bounds do not count here."""
        changed = self.options.model_copy(update=options)
        other = Run(self.problem, instance or self.instance, changed)
        other.clock = copy.copy(self.clock)
        other.log.notes = self.log.notes
        other.seen = self.seen if instance is None else None
        other.profiler = self.profiler
        return other

    def set_budget(self, other: "Run[InstanceT, SolutionT]", seconds: float, threads: int) -> None:
        """Give a sub-run so many seconds from now, within this one's time."""
        other.clock.end = min(self.clock.end, self.clock.elapsed() + seconds)
        other.options = other.options.model_copy(update={"time_limit": seconds, "threads": threads})

    def effort(self, seconds: float, iterations: int | None = None) -> Effort:
        return Effort(min(seconds, self.clock.remaining()), iterations, self.stopped)

    def enter(self, phase: str) -> None:
        self.log.phase = phase
        self.announce()

    def check(self, solution: SolutionT) -> Report:
        return self.problem.check(self.instance, solution)

    def offer(self, solution: SolutionT, objective: float | None = None) -> bool:
        """Keep a solution if it is the best so far. Return whether it passed the plain check.

        `objective` is for a user's model, which may count more than the problem does.
        """
        report = self.check(solution)
        if not report.feasible or report.objective is None:
            return False
        tardiness = report.tardiness
        limit = self.options.tardiness_limit
        if limit is not None and not no_later(tardiness or 0.0, limit):
            return False
        report = report if objective is None else with_models_cost(report, objective)
        objective, costs = report.objective or 0.0, report.costs
        with self._lock:
            if self.seen is not None:
                self.seen.append(Incumbent(solution, objective, costs, tardiness))
            self._add_to_front(objective, tardiness or 0.0, solution)
            if objective < self.objective:
                whole = self.problem.complete(self.instance, solution)
                self.best = Incumbent(whole, objective, costs, tardiness)
                self._cutoff = min(self._cutoff, self.best.cutoff())
                self._changed()
        return True

    def prove(self, bound: float) -> None:
        """Record a bound that we computed ourselves, and that holds for the whole problem."""
        with self._lock:
            if bound > self.bounds.own:
                self.bounds.own = bound
                self._changed()

    def prove_infeasible(self, reason: str) -> None:
        self.bounds.obstacle = reason
        self.prove(math.inf)

    def adopt_proof(self, other: "Run[InstanceT, SolutionT]") -> None:
        """Take what a sub-run has proven by itself. Its solutions must have been offered here."""
        if other.bounds.obstacle is not None:
            self.prove_infeasible(other.bounds.obstacle)
        self.prove(other.bounds.own)
        if self.front is not None and other.front is not None:
            self.front.prove_below(other.front.proven_up_to)

    def accept_solver_bound(self, claim: Claim) -> None:
        """Record a solver's bound. It stands until a checked solution refutes it."""
        with self._lock:
            if claim.bound > self.bounds.best:
                self.bounds.claims.append(claim)
                self._changed()

    def drop_solver_bounds(self, solver: str) -> None:
        """Drop every bound that rests on a solver that was shown to be wrong."""
        with self._lock:
            self.log.note(f"A checked solution refuted a bound from {solver}, which was dropped.")
            self.bounds.claims = [claim for claim in self.bounds.claims if claim.solver != solver]
            self.log.forget_bounds_above(self.bounds.best)

    def announce(self, unconfirmed_bound: float = -math.inf) -> None:
        """Tell the listener how things stand. An unconfirmed bound never reaches a result."""
        if self.log.listener:
            with self._lock:
                self.log.listener(self.progress(unconfirmed_bound))

    def progress(self, unconfirmed_bound: float = -math.inf) -> Progress:
        bound = min(max(self.bounds.best, unconfirmed_bound), self.objective)
        return Progress(
            seconds=round(self.clock.elapsed(), 3),
            phase=self.log.phase,
            objective=self.best.objective if self.best else None,
            lower_bound=bound if math.isfinite(bound) else None,
            bound_scope=self.bounds.scope,
        )

    def _add_to_front(self, cost: float, tardiness: float, solution: SolutionT) -> None:
        """A new point in the part that a solver had called complete refutes that solver."""
        if self.front is None:
            return
        is_new = self.front.add(Point(cost=cost, tardiness=tardiness, solution=solution))
        if is_new and cost <= self.front.proven_up_to and self.bounds.front_source is not None:
            self.drop_solver_bounds(self.bounds.front_source)
            self.front.proven_up_to = -math.inf
            self.bounds.front_source = None

    def _changed(self) -> None:
        for solver in {c.solver for c in self.bounds.claims if refutes(self.objective, c.bound)}:
            self.drop_solver_bounds(solver)
        require_below(self.bounds.own, self.objective)
        self.log.record(self.progress())
        self.announce()
