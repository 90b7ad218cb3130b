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
from lrip_models import __version__
from lrip_models.errors import InternalError
from lrip_models.front import Front, Point, no_more
from lrip_models.options import Options
from lrip_models.problem import Problem
from lrip_models.result import (
    OPTIMALITY_GAP,
    BoundScope,
    Origin,
    Progress,
    Result,
    Stage,
    relative_gap,
    status_of,
)
from lrip_models.schema import Solution
from lrip_models.table import Table

ROUNDING_NOISE = 1e-8
Value = TypeVar("Value")


@dataclass(frozen=True)
class Incumbent:
    solution: Solution
    objective: float
    costs: dict[str, float]
    tardiness: float | None


def refutes(cost: float, bound: float) -> bool:
    """Say whether a checked solution of this cost shows a bound to be false."""
    return bound > cost + ROUNDING_NOISE * abs(cost) + 1e-12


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
        self.problem, self.instance, self.options = problem, instance, options
        self.best: Incumbent | None = None
        self.bound = -math.inf
        self.infeasible_because: str | None = None
        self.warm_start_accepted: bool | None = None
        self.notes: list[str] = []
        self.details: list[Table] = []
        self.bound_scope: BoundScope = "global"
        self.stages: list[Stage] | None = None
        self.front = Front() if options.front else None
        self._end = options.time_limit
        self._interrupt = threading.Event()
        self._phase = "start"
        self._history: list[Progress] = []
        self._listener = listener
        self._lock = threading.RLock()
        self._started = time.perf_counter() - spent

    @property
    def objective(self) -> float:
        return self.best.objective if self.best else math.inf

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
        gap = relative_gap(self.objective, self.bound) if self.best else None
        return gap is not None and gap <= max(self.options.gap, OPTIMALITY_GAP / 2)

    def is_optimal(self) -> bool:
        return self.best is not None and status_of(self.objective, self.bound) == "optimal"

    def aside(self, instance: Any = None, **options: Any) -> "Run":
        """Return a run on the same clock whose solutions and bounds do not count here."""
        changed = self.options.model_copy(update=options)
        other = Run(self.problem, instance or self.instance, changed)
        other._started, other._interrupt, other._end = self._started, self._interrupt, self._end
        other.notes = self.notes
        return other

    def allow(self, other: "Run", seconds: float, threads: int) -> None:
        """Give a run aside so many seconds from now, within this one's time."""
        other._end = min(self._end, self.elapsed() + seconds)
        other.options = other.options.model_copy(update={"time_limit": seconds, "threads": threads})

    def effort(self, seconds: float, iterations: int | None = None) -> Effort:
        return Effort(min(seconds, self.remaining()), iterations, self.stopped)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def enter(self, phase: str) -> None:
        self._phase = phase
        self.announce()

    def offer(self, solution: Solution, objective: float | None = None) -> bool:
        """Keep a solution if it is the best so far. Return whether it passed the plain check.

        `objective` is for a user's model, which may count more than the problem does.
        """
        report = self.problem.check(self.instance, solution)
        if not report.feasible or report.objective is None:
            return False
        costs, tardiness, limit = report.costs, report.tardiness, self.options.tardiness_limit
        if limit is not None and not no_more(tardiness or 0.0, limit):
            return False
        if objective is None or math.isclose(objective, report.objective, rel_tol=1e-7):
            objective = report.objective
        else:
            costs = {**costs, "model_extension": objective - report.objective}
        with self._lock:
            if self.front is not None:
                self.front.add(Point(cost=objective, tardiness=tardiness or 0.0, solution=solution))
            if objective < self.objective:
                whole = self.problem.complete(self.instance, solution)
                self.best = Incumbent(whole, objective, costs, tardiness)
                self._changed()
        return True

    def contradicts(self, bound: float) -> bool:
        return refutes(self.objective, bound)

    def prove(self, bound: float) -> None:
        """Record a bound that holds for the whole problem."""
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._changed()

    def prove_infeasible(self, reason: str) -> None:
        self.infeasible_because = reason
        self.prove(math.inf)

    def announce(self, unconfirmed_bound: float = -math.inf) -> None:
        """Tell the listener how things stand. An unconfirmed bound never reaches a result."""
        if self._listener:
            with self._lock:
                self._listener(self._progress(max(self.bound, unconfirmed_bound)))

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
        last = self._progress(self.bound)
        infeasible = self.infeasible_because is not None
        result = Result(
            problem=self.problem.name,
            instance=self.instance.name,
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
            reason=self.infeasible_because,
            interrupted=self._interrupt.is_set(),
            warm_start_accepted=self.warm_start_accepted,
            notes=self.notes,
            history=self._history,
            bound_scope=self.bound_scope,
            stages=self.stages,
            tardiness=self.best.tardiness if self.best else None,
            details={table.key: table.records() for table in self.details},
        )
        result._origin = Origin(self.instance)
        return result if self.front is None else _with_front(result, self.front)

    def _changed(self) -> None:
        if self.contradicts(self.bound):
            raise InternalError(
                f"the bound {self.bound!r} is above {self.objective!r}, the cost of a checked "
                "solution; please report this with the instance"
            )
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


def _with_front(result: Result, front: Front) -> Result:
    """A front takes the place of the one solution."""
    points = front.marked()
    proven = [point.cost for point in points if point.cost <= front.proven_up_to]
    parts: dict[str, Any] = dict.fromkeys(("objective", "gap", "solution", "tardiness"))
    parts |= {"costs": {}, "front": points, "proven_up_to": max(proven, default=None)}
    parts["complete"] = front.complete and bool(points)
    if points:
        parts["status"] = "optimal" if front.complete else "feasible"
    return result.model_copy(update=parts)


def _versions() -> dict[str, str]:
    versions = {"lrip-models": __version__}
    for library in ("pyomo", "highspy", "pyscipopt", "numpy", "numba"):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions
