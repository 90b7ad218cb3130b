"""Solve a user's model: by our own algorithm where that can obey the changes, or by a solver."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from typing import Generic

import pyomo.environ as pyo

from lrip_models.core.formulation import Model, Relaxation
from lrip_models.core.front import latest
from lrip_models.core.result import OWN_BOUND
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.errors import InputError
from lrip_models.mip.exact import accept_outcome
from lrip_models.mip.model_check import model_violations, objective_in, objective_of
from lrip_models.mip.model_solving import Taken, Task, minimise
from lrip_models.mip.solver_choice import choose_solver, takes_only_linear
from lrip_models.mip.users.components import changes_to, nonlinear
from lrip_models.mip.users.conflict import conflict_in
from lrip_models.mip.users.judging import Judge, UnsettledError
from lrip_models.mip.users.limits import name_limits
from lrip_models.mip.users.loading import COMPLETING_SECONDS, Loaded, SolutionLoader, fill_in
from lrip_models.runtime.algorithms import Decomposition, algorithms_of, planner_for
from lrip_models.runtime.bounds import Claim
from lrip_models.runtime.cross_check import cross_check_run, fall_back_on
from lrip_models.runtime.run import Run

START_SHARE = 0.2  # of the time limit, at most, for finding a start
MOST_SEARCHES = 4


@contextlib.contextmanager
def _no_later_than(model: Model, limit: float | None) -> Iterator[None]:
    """Within this, a model with two objectives has a row for the limit on the second."""
    if limit is not None and not model.tardiness.is_fixed():
        model.lrip_tardiness_limit = pyo.Constraint(expr=model.tardiness <= latest(limit))
    try:
        yield
    finally:
        model.del_component("lrip_tardiness_limit")


class UsersModel(Generic[InstanceT, SolutionT]):
    """Creating it refuses what cannot work, before any time is spent."""

    def __init__(
        self,
        run: Run[InstanceT, SolutionT],
        model: Model,
        formulation: str | None,
        start: SolutionT | None,
    ) -> None:
        """Find what the user has changed, and choose the solver."""
        self._changes = changes_to(model, run.instance)
        if formulation not in (None, built := self._changes.snapshot.formulation):
            raise InputError(f"the model is the {built} formulation, not {formulation!r}")
        self._run = run
        self._model = model
        self._start = start
        self._loader = SolutionLoader(self._changes, run.problem, run.instance)
        self.solver = self._solver_for(run.options.solver)
        self._changed = self._changes.any()
        self._auto = run.options.method == "auto"
        self._rounds = Relaxation(model, self.solver)
        if self._changed:
            run.bounds.scope = "model"
            name_limits(self._changes, run)

    def _solver_for(self, asked: str | None) -> str:
        formulation = self._loader.formulation
        linear_only = takes_only_linear(asked)
        is_linear = formulation.suits_a_linear_solver(self._run.instance, linear_only)
        part = next(nonlinear([*self._changes.added_rows, objective_in(self._model)]), None)
        if part is not None and linear_only:
            raise InputError(
                f"the solver {asked} takes only linear models, and {part.name} is not; use scip"
            )
        return choose_solver(asked, part is None and is_linear)

    def solve(self) -> None:
        """Try the problem's own algorithm under `auto`, and leave the rest to a solver."""
        run = self._run
        if self._start is not None and not self._offer_start(self._start):
            run.log.note("The given start does not satisfy the model, so it was not used.")
        make = algorithms_of(run.problem).decomposition
        wanted = self._changed or self._auto
        own = make(self._loader) if make and wanted else None
        if self._auto:
            why = (
                own.left_out if own else f"{run.problem.name}'s own algorithm takes no added rules"
            )
            if own and why is None:
                own.solve(run)
                own = None
                why = "branch, cut and price ended short of a proof"
            if not run.finished():
                run.options = run.options.model_copy(update={"method": "exact"})
                if self._changed:
                    run.log.note(
                        f"The model went to {self.solver}, which is slower, because {why}."
                    )
        if not run.finished():
            self._with_solver(own)
        elif run.best is not None:
            self._load(run.best.solution)
        # A limit on tardiness may be the cause, and is none of the model's rules.
        by_the_rules = self._changed and run.options.tardiness_limit is None
        if run.bounds.infeasible_because is not None and by_the_rules:
            self._name_conflict()

    def _offer_start(self, start: SolutionT) -> bool:
        """Offer it at the cost that `validate` gives it, and then with its choices made anew."""
        judged = self._judged(start)
        taken = judged is not None and self._run.offer(*judged)
        return self._offer(self._run, start) or taken

    def _load(self, solution: SolutionT) -> bool:
        return (self._loader.load_and_complete(solution) or self._judged(solution)) is not None

    def _judged(self, solution: SolutionT) -> Loaded[SolutionT] | None:
        """Load a solution more slowly, with all that it leaves open solved for."""
        if self._changed:
            with contextlib.suppress(UnsettledError):
                solution, report = Judge(self._loader, COMPLETING_SECONDS).judge(solution)
                if report.feasible and report.objective is not None:
                    return Loaded(solution, report.objective)
        return None

    def _offer(self, run: Run[InstanceT, SolutionT], solution: SolutionT) -> bool:
        loaded = self._loader.load_and_complete(solution)
        return loaded is not None and run.offer(*loaded)

    def _cross_check(
        self, own: Decomposition[InstanceT, SolutionT] | None
    ) -> Run[InstanceT, SolutionT]:
        """Return a sub-run with the best solution that we find to satisfy the model."""
        run = self._run
        run.enter("search")
        if not self._changed:
            return cross_check_run(run, searched=False)
        cross_check = run.sub_run(gap=0.0, warm_start=True)
        seconds = START_SHARE * run.clock.remaining()
        if run.best is not None:
            cross_check.offer(run.best.solution, run.objective)
        run.set_budget(cross_check, seconds, run.options.threads)
        if own is not None:
            useful = 10 * planner_for(cross_check).useful_seconds()
            run.set_budget(cross_check, min(seconds, useful), run.options.threads)
            own.solve(cross_check)
            return cross_check
        for number in itertools.takewhile(
            lambda _: not cross_check.clock.out_of_time(), range(MOST_SEARCHES)
        ):
            plain = cross_check.sub_run(seed=run.options.seed + number)
            plain.seen = []
            plain = cross_check_run(plain, searched=False)
            ranked = sorted(plain.seen or (), key=lambda seen: seen.objective)
            # The costs that a user adds may favour another than the cheapest.
            for seen in itertools.takewhile(lambda _: not cross_check.clock.out_of_time(), ranked):
                self._offer(cross_check, seen.solution)
            if cross_check.best is not None:
                break
        return cross_check

    def _with_solver(self, own: Decomposition[InstanceT, SolutionT] | None) -> None:
        """Give the whole model to the solver, and hold its claims against a cross-check."""
        run = self._run
        cross_check = self._cross_check(own)
        if run.options.warm_start and cross_check.best is not None:
            self._offer(run, cross_check.best.solution)
        if own and own.is_relaxation and self._auto and cross_check.bounds.own > -math.inf:
            run.accept_solver_bound(
                Claim(cross_check.bounds.own, OWN_BOUND, cross_check.bounds.infeasible_because)
            )
        warm = run.best is not None and self._load(run.best.solution)
        if run.settled() and self._auto:
            return
        if run.options.warm_start and not warm:
            run.log.note(
                "No solution was found that satisfies the model, so the solver got no start."
            )
        run.enter(self.solver)
        self._rounds = self._loader.formulation.rounds(self._model, self.solver)
        task = Task(
            self._model,
            self.solver,
            self._take,
            lambda: min(run.objective, cross_check.objective),
            self._rounds,
            cross_checked=cross_check.settled() and not self._changed,
        )
        try:
            with _no_later_than(self._model, run.options.tardiness_limit):
                outcome = minimise(run, task, warm, announce=True)
        finally:
            self._rounds.restore()
        if outcome.status == "unbounded" and self._changed:
            raise InputError("the model's objective has no lower limit")
        run.log.warm_start_accepted = outcome.start_accepted
        accept_outcome(run, outcome, self.solver)
        solvers_best = run.best
        if not self._changed and outcome.status != "stopped" and not run.settled():
            fall_back_on(cross_check, run, self.solver)
        if cross_check.best is not None and cross_check.objective < run.objective:
            run.offer(cross_check.best.solution, cross_check.objective)
        if run.best is not None and run.best is not solvers_best:
            self._load(run.best.solution)

    def _take(self) -> Taken:
        """Offer the solver's solution, which the model holds."""
        run = self._run
        model = self._model
        before = run.objective
        fill_in(self._changes.variables)
        solution = self._loader.formulation.read(model, run.instance)
        # Other solvers may give values that they do not stand by, so those meet every constraint.
        rules = self._changes.added_rows if self.solver in ("highs", "scip") else None
        with self._rounds.exactly():
            if next(model_violations(model, rules), None):
                return Taken.UNUSED
            if not run.offer(solution, objective_of(model)):
                return Taken.REJECTED
        return Taken.KEPT if run.objective < before else Taken.UNUSED

    def _name_conflict(self) -> None:
        run = self._run
        run.enter("finding the rules that conflict")
        routing = self._loader.formulation.routing_variables
        run.log.conflict = conflict_in(self._changes, routing, run)
