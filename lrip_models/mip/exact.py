"""The method `exact` for one model: a formulation, a solver, and a warm start."""

import math
from typing import Any

import pyomo.environ as pyo

from lrip_models.core.problem import Formulation, Model, Relaxation, Scope
from lrip_models.core.schema import Solution
from lrip_models.errors import InputError
from lrip_models.mip.cones import OuterPolyhedra
from lrip_models.mip.model_check import model_violations, objective_of
from lrip_models.mip.model_solving import Taken, Task, minimise
from lrip_models.mip.size import require_buildable
from lrip_models.mip.translation import choose_solver
from lrip_models.mip.users_model import formulation_of, nonlinear_parts, require_obeyed
from lrip_models.runtime.run import Claim, Run
from lrip_models.runtime.witness import fall_back_on, witness_for
from lrip_models.solvers.job import Outcome


def solver_for(formulation: Formulation, asked: str | None) -> str:
    """HiGHS also takes a nonlinear formulation whose rounds are linear, if it is asked for."""
    in_rounds = asked == "highs" and getattr(formulation, "Rounds", None) is OuterPolyhedra
    return choose_solver(asked, formulation.LINEAR or in_rounds)


def believe(run: Run, outcome: Outcome, solver: str) -> None:
    reason = f"{solver} found that the model has no solution"
    run.believe(Claim(outcome.bound, solver, reason if outcome.bound == math.inf else None))


def _rounds_of(formulation: Formulation, model: Model, solver: str) -> Relaxation:
    rounds: Relaxation = getattr(formulation, "Rounds", Relaxation)(model, solver)
    return rounds


def solve_one_model(run: Run) -> None:
    """Build the chosen formulation, and solve it. The quick bound is left out, for comparisons."""
    options = run.options
    formulation = run.problem.formulation(options.formulation)
    solver = solver_for(formulation, options.solver)
    require_buildable(run.instance, options.formulation, _scope_around(run))
    run.enter("search")
    if options.warm_start:
        run.problem.planner(run).short_search()
    if run.stopped() and run.bound > 0:
        return
    witness = witness_for(run, searched=options.warm_start)
    scope = _scope_around(run if run.best else witness)
    run.enter("building the model")
    model = run.wait_for(lambda: formulation.build(run.instance, scope))

    def take() -> Taken:
        before = run.objective
        if not run.offer(formulation.read(model, run.instance)):
            return Taken.REJECTED
        return Taken.KEPT if run.objective < before else Taken.UNUSED

    def known() -> float:
        return min(run.objective, witness.objective)

    if model is None:
        run.note("The run ended before the model was built.")
    else:
        if warm := run.best is not None:
            formulation.load(model, run.instance, scope.solution)
        run.enter(solver)
        rounds = _rounds_of(formulation, model, solver)
        task = Task(model, solver, take, known, rounds, witnessed=witness.settled())
        outcome = minimise(run, task, warm, announce=True)
        run.warm_start_accepted = outcome.start_accepted
        believe(run, outcome, solver)
        if outcome.status != "stopped" and not run.settled():
            fall_back_on(witness, run, solver)
    if witness.best is not None:
        run.offer(witness.best.solution)
    if run.bound <= 0:
        run.problem.planner(run).quick_bound(run.remaining())


def _scope_around(run: Run) -> Scope:
    return Scope(optimum=True, solution=run.best.solution if run.best else None)


class UsersModel:
    """Creating it refuses what cannot work, before any time is spent. Calling it solves."""

    def __init__(
        self, run: Run, model: Model, formulation: str | None, start: Solution | None
    ) -> None:
        name = formulation_of(model, run.instance)
        if formulation not in (None, name):
            raise InputError(f"the model is the {name} formulation, not {formulation!r}")
        require_obeyed(model)
        self._model, self._start, self._formulation = model, start, run.problem.formulation(name)
        self._solver = self._solver_for(run.options.solver)
        self._changed: bool = model.lrip_snapshot.differs_from(model)
        # Couenne also gives values that it does not stand by, so they meet every constraint.
        self._rules = (
            None if self._solver == "couenne" else model.lrip_snapshot.new_constraints(model)
        )
        self._rounds = Relaxation(model, self._solver)
        if self._changed:
            run.bound_scope = "model"

    def _solver_for(self, asked: str | None) -> str:
        cones = getattr(self._formulation, "Rounds", None) is OuterPolyhedra and asked == "highs"
        own = self._model.component("cone") if cones else None
        parts = (p for p in nonlinear_parts(self._model) if p.parent_component() is not own)
        if (part := next(parts, None)) is not None and asked == "highs":
            raise InputError(
                f"the solver highs takes only linear models, and {part.name} is not; use scip"
            )
        return choose_solver(asked, part is None and (self._formulation.LINEAR or cones))

    def __call__(self, run: Run) -> None:
        # The search runs apart, since the model may forbid what it finds.
        run.enter("search")
        witness = witness_for(run, searched=False)
        found = witness.best.solution if witness.best else None
        rival = math.inf if found is None else self._load(run, found)
        start = self._start or (found if run.options.warm_start else None)
        value = rival if start is found else math.inf if start is None else self._load(run, start)
        warm = start is not None and value < math.inf and run.offer(start, value)
        if start is not None and not warm:
            run.note("The start was not shown to satisfy the model, so it was not used.")
        run.enter(self._solver)
        self._rounds = _rounds_of(self._formulation, self._model, self._solver)
        task = Task(
            self._model,
            self._solver,
            lambda: self._take(run),
            lambda: min(run.objective, rival),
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
        believe(run, outcome, self._solver)
        if not self._changed and outcome.status != "stopped" and not run.settled():
            fall_back_on(witness, run, self._solver)
            if run.best is not None:
                self._load(run, run.best.solution)
        elif found is not None and run.best is None and rival < math.inf:
            self._load(run, found)
            run.offer(found, rival)

    def _take(self, run: Run) -> Taken:
        model, before = self._model, run.objective
        for variable in model.component_data_objects(pyo.Var):
            if variable.value is None:  # it stands in no row, so the solver never saw it
                variable.set_value(_any_value(variable), skip_validation=True)
        solution = self._formulation.read(model, run.instance)
        with self._rounds.exactly():
            if next(model_violations(model, self._rules), None):
                return Taken.UNUSED
            if not run.offer(solution, objective_of(model)):
                return Taken.REJECTED
        return Taken.KEPT if run.objective < before else Taken.UNUSED

    def _load(self, run: Run, solution: Solution) -> float:
        """Load a solution. Return its objective, or infinity if it does not satisfy the model."""
        model, solution = self._model, run.problem.complete(run.instance, solution)
        fixed = [(v, v.value) for v in model.component_data_objects(pyo.Var) if v.fixed]
        try:
            self._formulation.load(model, run.instance, solution)
            fits = all(math.isclose(v.value, value, abs_tol=1e-9) for v, value in fixed)
        except LookupError:
            fits = False
        finally:
            for variable, value in fixed:
                variable.set_value(value, skip_validation=True)
        if fits and run.wait_for(lambda: next(model_violations(model), None) is None):
            return objective_of(model)
        return math.inf


def _any_value(variable: Any) -> float:
    lower, upper = variable.bounds
    if lower is not None and lower > 0:
        return math.ceil(lower) if variable.is_integer() else float(lower)
    if upper is not None and upper < 0:
        return math.floor(upper) if variable.is_integer() else float(upper)
    return 0
