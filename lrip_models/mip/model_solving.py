"""Hand one Pyomo model to a solver, on a run's clock, and test whatever it claims."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Generic

from lrip_models.core.formulation import Model, Relaxation
from lrip_models.core.result import OPTIMALITY_GAP
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.errors import SolverError
from lrip_models.mip.binary_forms import Choice
from lrip_models.mip.translation import PreparedModel, prepare
from lrip_models.runtime.bounds import refutes
from lrip_models.runtime.run import Run
from lrip_models.solvers.dialects import family_of
from lrip_models.solvers.job import Outcome, Settings

MOST_NO_GOOD_ROUNDS = 40


class Taken(Enum):
    """What became of a solver's solution."""

    KEPT = auto()  # it is the best so far
    UNUSED = auto()
    REJECTED = auto()  # no solution with these whole values passes the plain check


@dataclass(frozen=True)
class Task:
    model: Model
    solver: str
    take: Callable[[], Taken]  # is called with each of the solver's solutions in the model
    known: Callable[[], float]  # the objective of the best checked solution, or infinity
    rounds: Relaxation | None = None
    tolerance: Callable[[], float] | None = None  # how far a proof's bound may be below `known`
    cross_checked: bool = False  # our own algorithm has the answer, should the solver fall short


def minimise(
    run: Run[InstanceT, SolutionT],
    task: Task,
    warm: bool,
    seconds: float = math.inf,
    announce: bool = False,
) -> Outcome:
    """Return a claim that has stood every test. If `warm`, the model's variables hold the start.

    Afterwards they hold the last solution that was kept.
    """
    return _Attempts(run, task, warm, seconds, announce).run()


class _Attempts(Generic[InstanceT, SolutionT]):
    def __init__(
        self, run: Run[InstanceT, SolutionT], task: Task, warm: bool, seconds: float, announce: bool
    ) -> None:
        """Take the arguments of `minimise`."""
        self._run = run
        self._task = task
        self._warm = warm
        self._end = run.clock.elapsed() + seconds
        self._on_bound = run.announce if announce else lambda bound: None
        self._rounds = task.rounds or Relaxation(task.model, task.solver)
        # It counts as on only where we know the switch for it.
        self._presolve = task.solver in ("highs", "scip") or bool(family_of(task.solver))
        self._excluded: list[Choice] = []
        self._rejected: dict[tuple[int, ...], Choice] = {}
        self._no_good_rounds = 0
        self._verdicts: list[bool | None] = []  # on the start, for each attempt

    def run(self) -> Outcome:
        """Solve again for as long as something shows that the last attempt is not the truth."""
        task = self._task
        was_warm = self._warm
        bound, doubted = -math.inf, math.inf  # the latter awaits a second attempt's agreement
        while True:
            job, outcome = self._attempt()
            known = task.known()
            status = outcome.status
            if job is None or status == "unbounded":
                break
            coarse = job.objective.is_too_coarse(known)
            if refutes(known, bound):
                bound = -math.inf
            if status == "failed" or (not coarse and refutes(known, outcome.bound)):
                if status != "failed":
                    self._run.log.note(f"A checked solution refuted a bound from {task.solver}.")
                status = "failed"
                if not self._without_presolve():
                    break
                self._run.log.note("The model was solved again without presolve.")
                continue
            suspect = status == "infeasible" or (status == "optimal" and job.is_fragile)
            if suspect and not (coarse or task.cross_checked) and self._without_presolve():
                doubted = outcome.bound
                continue
            if not coarse:
                bound = max(bound, min(outcome.bound, doubted))
                doubted = math.inf
            if status == "stopped" or self._closes(bound):
                break
            if not (coarse or job.objective.is_too_capped(known) or self._tighten()):
                if not task.cross_checked:
                    self._run.log.note(
                        f"{task.solver} finished, but only to within its own tolerances."
                    )
                break
        if status == "infeasible" and bound < math.inf:
            status = "failed"
        return Outcome(status, bound, self._verdicts[0] if was_warm and self._verdicts else None)

    def _closes(self, bound: float) -> bool:
        known = self._task.known()
        tolerance = self._task.tolerance
        if known == math.inf:
            return bound == math.inf
        share = max(self._run.options.gap, OPTIMALITY_GAP)
        return known - bound <= (tolerance() if tolerance else share * abs(known))

    def _without_presolve(self) -> bool:
        """Turn it off, and return whether that is a change."""
        was_on, self._presolve = self._presolve, False
        return was_on

    def _tighten(self) -> bool:
        """Cut off what the solver's tolerances let through. Return whether there was any."""
        if self._rounds.tighten():
            return True
        if (
            self._task.cross_checked
            or not self._rejected
            or self._no_good_rounds == MOST_NO_GOOD_ROUNDS
        ):
            return False
        self._excluded += self._rejected.values()
        self._no_good_rounds += 1
        return True

    def _attempt(self) -> tuple[PreparedModel | None, Outcome]:
        """Run the solver once, and take each of its solutions as it comes."""
        run = self._run
        task = self._task
        options = self._run.options
        if self._warm:
            self._rounds.complete_start()
        job = None
        if self._seconds():
            arguments = task.model, task.solver, self._warm, task.known(), self._excluded
            watched = bool(options.solver_log or options.solver_options)
            job = run.clock.wait_for(lambda: prepare(*arguments, watched))
        if job is None:
            return None, Outcome("stopped", -math.inf, None)
        kept = [variable.value for variable in job.variables]
        self._rejected = {}

        def receive(values: list[float]) -> None:
            nonlocal kept
            if not all(map(math.isfinite, values)):
                return
            job.load(values)
            self._rounds.notice()
            if (taken := task.take()) is Taken.KEPT:
                kept = values
                self._warm = True
            elif taken is Taken.REJECTED:
                self._note_rejected(job)

        settings = replace(
            Settings(self._seconds(), options.gap, options.threads, options.seed),
            presolve=self._presolve,
            options=options.solver_options,
            log=options.solver_log,
        )
        try:
            outcome = job.solve(settings, run.clock.out_of_time, receive, self._on_bound)
        except SolverError as error:
            run.log.note(f"{error}.")
            outcome = Outcome("failed", -math.inf, None)
        else:
            if outcome.status == "failed":
                run.log.note(f"{task.solver} ended with a status that proves nothing.")
        job.load(kept)
        self._verdicts.append(outcome.start_accepted)
        return job, outcome

    def _seconds(self) -> float:
        left = min(self._run.clock.remaining(), self._end - self._run.clock.elapsed())
        return 0.0 if self._run.clock.out_of_time() else max(0.0, left)

    def _note_rejected(self, job: PreparedModel) -> None:
        """Leaving out a variable that a user added, such as one without bounds, only cuts more."""
        whole = (v for v in job.variables if v.is_integer() and v.model() is not job.view)
        choice = [(v, v.value) for v in whole if v.lb is not None and v.ub is not None]
        if choice:
            self._rejected[tuple(value for _, value in choice)] = choice
