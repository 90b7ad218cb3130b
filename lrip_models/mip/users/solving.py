"""Solve a user's model: by our own algorithm where that can obey the changes, or by a solver."""

import itertools
import math
from typing import Protocol

from lrip_models.core.formulation import Model, Relaxation
from lrip_models.core.result import OWN_BOUND
from lrip_models.core.schema import Solution
from lrip_models.errors import InputError
from lrip_models.mip.cones import OuterPolyhedra
from lrip_models.mip.exact import believe
from lrip_models.mip.model_check import model_violations, objective_in, objective_of
from lrip_models.mip.model_solving import Taken, Task, minimise
from lrip_models.mip.solver_choice import choose_solver, takes_only_linear
from lrip_models.mip.users.changes import Changes, snapshot_of
from lrip_models.mip.users.components import nonlinear, require_obeyed, require_own_variables
from lrip_models.mip.users.conflict import conflict_in
from lrip_models.mip.users.holding import Holder, fill_in
from lrip_models.mip.users.limits import name_limits
from lrip_models.runtime.run import Claim, Run
from lrip_models.runtime.witness import fall_back_on, witness_for

START_SHARE = 0.2  # of the time limit, at most, for finding a start
MOST_SEARCHES = 4


class Decomposition(Protocol):
    """What a problem's `methods.decomposition` makes of a holder, if the problem has one."""

    left_out: str | None  # why a part of the model is not obeyed
    is_relaxation: bool  # its bounds hold for the model all the same

    def solve(self, run: Run) -> None:
        """Offer only what satisfies the whole model."""


class UsersModel:
    """Creating it refuses what cannot work, before any time is spent. Calling it solves."""

    def __init__(
        self, run: Run, model: Model, formulation: str | None, start: Solution | None
    ) -> None:
        snapshot = snapshot_of(model, run.instance)
        if snapshot.stage:
            raise InputError(
                "the model of one stage has no whole solution; solve the integrated one"
            )
        if formulation not in (None, snapshot.formulation):
            raise InputError(
                f"the model is the {snapshot.formulation} formulation, not {formulation!r}"
            )
        self._changes = Changes(model, snapshot)
        require_own_variables(self._changes)
        require_obeyed(model, self._changes.added_rows)
        self._model = model
        self._start = start
        self._holder = Holder(self._changes, run.instance)
        self.solver = self._solver_for(run.options.solver)
        self._changed = self._changes.any()
        self._auto = run.options.method == "auto"
        self._rounds = Relaxation(model, self.solver)
        if self._changed:
            run.bound_scope = "model"
            name_limits(self._changes, run)

    def _solver_for(self, asked: str | None) -> str:
        formulation = self._holder.formulation
        linear_only = takes_only_linear(asked)
        cones = formulation.rounds is OuterPolyhedra and linear_only
        part = next(nonlinear([*self._changes.added_rows, objective_in(self._model)]), None)
        if part is not None and linear_only:
            raise InputError(
                f"the solver {asked} takes only linear models, and {part.name} is not; use scip"
            )
        return choose_solver(asked, part is None and (formulation.is_linear or cones))

    def __call__(self, run: Run) -> None:
        if self._start is not None and not self._offer(run, self._start):
            run.note("The given start does not satisfy the model, so it was not used.")
        make = getattr(run.problem.methods(), "decomposition", None)
        wanted = self._changed or self._auto
        own: Decomposition | None = make(run, self._holder) if make and wanted else None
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
                    run.note(f"The model went to {self.solver}, which is slower, because {why}.")
        if not run.finished():
            self._with_solver(run, own)
        elif run.best is not None:
            self._holder.hold(run.best.solution)
        if run.infeasible_because is not None and self._changed:
            self._name_conflict(run)

    def _offer(self, run: Run, solution: Solution) -> bool:
        held = self._holder.hold(solution)
        return held is not None and run.offer(*held)

    def _witness(self, run: Run, own: Decomposition | None) -> Run:
        """Return a run aside with the best solution that we find to satisfy the model."""
        run.enter("search")
        if not self._changed:
            return witness_for(run, searched=False)
        witness = run.aside(gap=0.0, warm_start=True)
        seconds = START_SHARE * run.remaining()
        if run.best is not None:
            witness.offer(run.best.solution, run.objective)
        run.allow(witness, seconds, run.options.threads)
        if own is not None:
            useful = 10 * run.problem.planner(witness).useful_seconds()
            run.allow(witness, min(seconds, useful), run.options.threads)
            own.solve(witness)
            return witness
        for number in itertools.takewhile(
            lambda _: not witness.out_of_time(), range(MOST_SEARCHES)
        ):
            plain = witness.aside(seed=run.options.seed + number)
            plain.seen = []
            plain = witness_for(plain, searched=False)
            ranked = sorted(plain.seen or (), key=lambda seen: seen.objective)
            # The costs that a user adds may favour another than the cheapest.
            for seen in itertools.takewhile(lambda _: not witness.out_of_time(), ranked):
                self._offer(witness, seen.solution)
            if witness.best is not None:
                break
        return witness

    def _with_solver(self, run: Run, own: Decomposition | None) -> None:
        witness = self._witness(run, own)
        if run.options.warm_start and witness.best is not None:
            self._offer(run, witness.best.solution)
        if own and own.is_relaxation and self._auto and witness.own_bound > -math.inf:
            run.believe(Claim(witness.own_bound, OWN_BOUND, witness.infeasible_because))
        warm = run.best is not None and self._holder.hold(run.best.solution) is not None
        if run.settled() and self._auto:
            return
        if run.options.warm_start and not warm:
            run.note("No solution was found that satisfies the model, so the solver got no start.")
        run.enter(self.solver)
        self._rounds = self._holder.formulation.rounds(self._model, self.solver)
        task = Task(
            self._model,
            self.solver,
            lambda: self._take(run),
            lambda: min(run.objective, witness.objective),
            self._rounds,
            witnessed=witness.settled() and not self._changed,
        )
        try:
            outcome = minimise(run, task, warm, announce=True)
        finally:
            self._rounds.restore()
        if outcome.status == "unbounded" and self._changed:
            raise InputError("the model's objective has no lower limit")
        run.warm_start_accepted = outcome.start_accepted
        believe(run, outcome, self.solver)
        solvers_best = run.best
        if not self._changed and outcome.status != "stopped" and not run.settled():
            fall_back_on(witness, run, self.solver)
        if witness.best is not None and witness.objective < run.objective:
            run.offer(witness.best.solution, witness.objective)
        if run.best is not None and run.best is not solvers_best:
            self._holder.hold(run.best.solution)

    def _take(self, run: Run) -> Taken:
        model = self._model
        before = run.objective
        fill_in(self._changes.variables)
        solution = self._holder.formulation.read(model, run.instance)
        # Other solvers may give values that they do not stand by, so those meet every constraint.
        rules = self._changes.added_rows if self.solver in ("highs", "scip") else None
        with self._rounds.exactly():
            if next(model_violations(model, rules), None):
                return Taken.UNUSED
            if not run.offer(solution, objective_of(model)):
                return Taken.REJECTED
        return Taken.KEPT if run.objective < before else Taken.UNUSED

    def _name_conflict(self, run: Run) -> None:
        run.enter("finding the rules that conflict")
        routing = self._holder.formulation.routing_variables
        run.conflict = conflict_in(self._changes, routing, run)
