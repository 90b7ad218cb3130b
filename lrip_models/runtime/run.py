"""The state of one solve: its clock, its best checked solution and its best proven bound."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from dataclasses import dataclass
from importlib import metadata
from typing import Any, TypeVar

from lrip_heuristics.effort import Effort
from lrip_models.core.front import Front, Point, no_later
from lrip_models.core.problem import Problem
from lrip_models.core.report import Report
from lrip_models.core.result import (
    OPTIMALITY_GAP,
    OWN_BOUND,
    BoundScope,
    Origin,
    Progress,
    Result,
    Stage,
    about,
    relative_gap,
    status_of,
)
from lrip_models.core.schema import Solution
from lrip_models.core.table import Table
from lrip_models.core.version import VERSION
from lrip_models.errors import InternalError, some_of
from lrip_models.runtime.options import Options
from lrip_models.runtime.profiler import Profiler

ROUNDING_NOISE = 1e-8
# A proof may leave this share of the cost open, not counting the largest kind of cost, which may be
# nearly constant. FINEST_GAP, a share of the whole cost, is as close as the arithmetic gets.
PRUNING_GAP = 1e-7
FINEST_GAP = 2e-10
NAMED_RULES = 12
Value = TypeVar("Value")


@dataclass(frozen=True)
class Incumbent:
    solution: Solution
    objective: float
    costs: dict[str, float]
    tardiness: float | None


@dataclass(frozen=True)
class Claim:
    """A bound on a solver's word. An infinite one says that there is no solution, and why."""

    bound: float
    solver: str
    reason: str | None = None


def refutes(cost: float, bound: float) -> bool:
    """Say whether a checked solution of this cost shows a bound to be false."""
    return bound > cost + ROUNDING_NOISE * abs(cost) + 1e-12


def _require_below(bound: float, cost: float) -> None:
    if refutes(cost, bound):
        raise InternalError(
            f"the bound {bound!r} is above {cost!r}, the cost of a checked solution; "
            "please report this with the instance"
        )


class Run:
    """Methods offer it solutions and bounds, from any thread, until it says to stop."""

    def __init__(
        self,
        problem: Problem,
        instance: Any,
        options: Options,
        listener: Callable[[Progress], None] | None = None,
        spent: float = 0.0,
    ) -> None:
        self.problem = problem
        self.instance = instance
        self.options = options
        self.best: Incumbent | None = None
        self.own_bound = -math.inf
        self.front_source: str | None = None  # the solver on whose word a front's proof rests
        self.warm_start_accepted: bool | None = None
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.limits: dict[str, str] = {}  # those of a user's model that may matter
        self.details: list[Table] = []
        self.bound_scope: BoundScope = "global"
        self.stages: list[Stage] | None = None
        self.front = Front() if options.front else None
        self.seen: list[Incumbent] | None = None  # if it is a list, all feasible offers join it
        self.conflict: list[str] = []  # of a user's rules
        self.profiler = Profiler()
        self.proofs: Callable[[], list[dict[str, Any]]] = list  # the parts of a certificate
        self.hints: list[Solution] = []  # solutions of like instances, which may break rules here
        self._claims: list[Claim] = []
        self._obstacle: str | None = None
        self._cutoff = math.inf
        self._end = options.time_limit
        self._interrupt = threading.Event()
        self._phase = "start"
        self._history: list[Progress] = []
        self.listener = listener
        self._lock = threading.RLock()
        self._started = time.perf_counter() - spent

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

    @property
    def claim(self) -> Claim | None:
        """The best of the solvers' bounds, if it is above our own."""
        above = [claim for claim in self._claims if claim.bound > self.own_bound]
        return max(above, key=lambda claim: claim.bound, default=None)

    @property
    def bound(self) -> float:
        return claim.bound if (claim := self.claim) else self.own_bound

    @property
    def infeasible_because(self) -> str | None:
        return claim.reason if (claim := self.claim) else self._obstacle

    def cutoff(self) -> float:
        """Return the cost from which solutions are of no interest. It never rises."""
        return self._cutoff

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        return max(0.0, self._end - self.elapsed())

    def out_of_time(self) -> bool:
        return self._interrupt.is_set() or self.remaining() == 0.0

    def stopped(self) -> bool:
        """Say whether time is up, the user has interrupted, or enough is proven."""
        if self.out_of_time() or self.infeasible_because is not None:
            return True
        if self.front is not None:
            return self.front.complete
        if self.best is None:
            return False
        enough = max(self.options.gap * abs(self.objective), 5 * (self.objective - self._cutoff))
        return self.objective - self.bound <= enough

    def settled(self) -> bool:
        """Say whether the result would be infeasible, optimal or within the gap asked for."""
        if self.infeasible_because is not None:
            return True
        if self.front is not None:
            return self.front.complete
        gap = relative_gap(self.objective, self.bound) if self.best else None
        return gap is not None and gap <= max(self.options.gap, OPTIMALITY_GAP)

    def finished(self) -> bool:
        """Say whether to start nothing more, now that an exact algorithm has had its turn."""
        return self.out_of_time() or self.settled()

    def aside(self, instance: Any = None, **options: Any) -> "Run":
        """Return a run on the same clock whose solutions and bounds do not count here."""
        changed = self.options.model_copy(update=options)
        other = Run(self.problem, instance or self.instance, changed)
        other._started = self._started
        other._interrupt = self._interrupt
        other._end = self._end
        other.notes = self.notes
        other.seen = self.seen if instance is None else None
        other.profiler = self.profiler
        return other

    def allow(self, other: "Run", seconds: float, threads: int) -> None:
        """Give a run aside so many seconds from now, within this one's time."""
        other._end = min(self._end, self.elapsed() + seconds)
        other.options = other.options.model_copy(update={"time_limit": seconds, "threads": threads})

    @contextlib.contextmanager
    def keeping_back(self, seconds: float) -> Iterator[None]:
        """Within this, the run's time ends so much sooner."""
        end, self._end = self._end, self._end - seconds
        try:
            yield
        finally:
            self._end = end

    def effort(self, seconds: float, iterations: int | None = None) -> Effort:
        return Effort(min(seconds, self.remaining()), iterations, self.stopped)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def enter(self, phase: str) -> None:
        self._phase = phase
        self.announce()

    def check(self, solution: Solution) -> Report:
        return self.problem.check(self.instance, solution)

    def offer(self, solution: Solution, objective: float | None = None) -> bool:
        """Keep a solution if it is the best so far. Return whether it passed the plain check.

        `objective` is for a user's model, which may count more than the problem does.
        """
        report = self.check(solution)
        if not report.feasible or report.objective is None:
            return False
        costs = report.costs
        tardiness = report.tardiness
        limit = self.options.tardiness_limit
        if limit is not None and not no_later(tardiness or 0.0, limit):
            return False
        if objective is None or math.isclose(objective, report.objective, rel_tol=1e-7):
            objective = report.objective
        else:
            costs = {**costs, "model_extension": objective - report.objective}
        with self._lock:
            if self.seen is not None:
                self.seen.append(Incumbent(solution, objective, costs, tardiness))
            if self.front is not None:
                point = Point(cost=objective, tardiness=tardiness or 0.0, solution=solution)
                if self.front.add(point) and objective <= self.front.proven_up_to:
                    self._front_was_not_proven()
            if objective < self.objective:
                whole = self.problem.complete(self.instance, solution)
                self.best = Incumbent(whole, objective, costs, tardiness)
                self._cutoff = min(self._cutoff, objective - _tolerated_gap(objective, costs))
                self._changed()
        return True

    def prove(self, bound: float) -> None:
        """Record a bound that we computed ourselves, and that holds for the whole problem."""
        with self._lock:
            if bound > self.own_bound:
                self.own_bound = bound
                self._changed()

    def prove_infeasible(self, reason: str) -> None:
        self._obstacle = reason
        self.prove(math.inf)

    def adopt_proof(self, other: "Run") -> None:
        """Take what a run aside has proven by itself. Its solutions must have been offered here."""
        if other._obstacle is not None:
            self.prove_infeasible(other._obstacle)
        self.prove(other.own_bound)
        if self.front is not None and other.front is not None:
            self.front.prove_below(other.front.proven_up_to)

    def believe(self, claim: Claim) -> None:
        """Record a solver's bound. It stands until a checked solution refutes it."""
        with self._lock:
            if claim.bound > self.bound:
                self._claims.append(claim)
                self._changed()

    def disbelieve(self, solver: str) -> None:
        """Drop every bound that rests on a solver that was shown to be wrong."""
        with self._lock:
            self.note(f"A checked solution refuted a bound from {solver}, which was dropped.")
            self._claims = [claim for claim in self._claims if claim.solver != solver]
            for place, step in enumerate(self._history):
                if step.lower_bound is not None and step.lower_bound > self.bound:
                    self._history[place] = step.model_copy(update={"lower_bound": None})

    def announce(self, unconfirmed_bound: float = -math.inf) -> None:
        """Tell the listener how things stand. An unconfirmed bound never reaches a result."""
        if self.listener:
            with self._lock:
                self.listener(self._progress(max(self.bound, unconfirmed_bound)))

    def wait_for(self, work: Callable[[], Value]) -> Value | None:
        """Run work that cannot be interrupted on a thread, and walk away if time runs out."""
        future: Future[Value] = Future()

        def attempt() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=attempt, daemon=True).start()
        while not wait([future], timeout=0.05).done:
            if self.out_of_time():
                return None
        return future.result()

    @contextlib.contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Let the first Ctrl-C stop the run in good order, and a second one abort it."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            if self._interrupt.is_set():
                raise KeyboardInterrupt
            self._interrupt.set()

        previous = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.SIG_DFL if previous is None else previous)

    def result(self) -> Result:
        for point in self.front.points if self.front else ():
            for line in self.front.lines if self.front else ():
                _require_below(line.at(point.tardiness), point.cost)
        last = self._progress(self.bound)
        infeasible = self.infeasible_because is not None
        source = self.claim.solver if self.claim else self.front_source or OWN_BOUND
        subject = about(self.instance)
        subject["warnings"] += self.warnings
        result = Result(
            **subject,
            method=self.options.method,
            seed=self.options.seed,
            status="infeasible" if infeasible else status_of(last.objective, last.lower_bound),
            objective=last.objective,
            lower_bound=last.lower_bound,
            gap=last.gap,
            costs=self.best.costs if self.best else {},
            solution=self.best.solution if self.best else None,
            runtime=last.seconds,
            versions=_versions(),
            reason=self._why_infeasible() if infeasible else self._why_unknown(),
            conflict=self.conflict,
            interrupted=self._interrupt.is_set(),
            warm_start_accepted=self.warm_start_accepted,
            notes=self.notes,
            history=self._history,
            bound_scope=self.bound_scope,
            limits=self.limits,
            bound_source=source if infeasible or last.lower_bound is not None else None,
            stages=self.stages,
            tardiness=self.best.tardiness if self.best else None,
            details={table.key: table.records() for table in self.details},
            breakdown={t.key: t.records() for t in self.profiler.tables(last.objective)},
        )
        result._origin = Origin(self.instance)
        return result if self.front is None else _with_front(result, self.front)

    def _front_was_not_proven(self) -> None:
        if self.front is not None and self.front_source is not None:
            self.disbelieve(self.front_source)
            self.front.proven_up_to = -math.inf
            self.front_source = None

    def _why_infeasible(self) -> str | None:
        reason = self.infeasible_because
        if self.conflict:
            rules = "the rule" if len(self.conflict) == 1 else "all of these rules:"
            reason = f"no solution keeps {rules} {some_of(self.conflict, NAMED_RULES)}"
        if self.limits:
            return f"{reason}, as long as {' and '.join(self.limits.values())}"
        return reason

    def _why_unknown(self) -> str | None:
        if self.best is not None:
            return None
        if self._interrupt.is_set():
            return "the run was interrupted before it found a solution, and none was ruled out"
        if self.out_of_time():
            return "no solution was found in time, and none was ruled out"
        return f"the method {self.options.method} ended with no solution, and none was ruled out"

    def _changed(self) -> None:
        for solver in {c.solver for c in self._claims if refutes(self.objective, c.bound)}:
            self.disbelieve(solver)
        _require_below(self.own_bound, self.objective)
        now = self._progress(self.bound)
        # Keep the history short: one entry stands for a burst of small steps.
        if len(self._history) > 1 and now.seconds < 1.02 * self._history[-2].seconds:
            self._history.pop()
        self._history.append(now)
        self.announce()

    def _progress(self, bound: float) -> Progress:
        bound = min(bound, self.objective)
        return Progress(
            seconds=round(self.elapsed(), 3),
            phase=self._phase,
            objective=self.best.objective if self.best else None,
            lower_bound=bound if math.isfinite(bound) else None,
            bound_scope=self.bound_scope,
        )


def _tolerated_gap(objective: float, costs: dict[str, float]) -> float:
    rest = sorted(map(abs, costs.values()))[:-1]
    net = min(abs(objective), math.fsum(rest) or math.inf)
    return max(PRUNING_GAP * net, FINEST_GAP * abs(objective))


def _with_front(result: Result, front: Front) -> Result:
    """A front takes the place of the one solution."""
    points = front.marked(result.lower_bound or 0.0)
    proven = [point.cost for point in points if point.cost <= front.proven_up_to]
    parts: dict[str, Any] = dict.fromkeys(("objective", "gap", "solution", "tardiness"))
    parts |= {"costs": {}, "front": points, "proven_up_to": max(proven, default=None)}
    parts["complete"] = front.complete and bool(points)
    if points:
        parts["status"] = "optimal" if front.complete else "feasible"
    return result.model_copy(update=parts)


def _versions() -> dict[str, str]:
    versions = {"lrip-models": VERSION}
    for library in ("pyomo", "highspy", "pyscipopt", "numpy", "numba"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
