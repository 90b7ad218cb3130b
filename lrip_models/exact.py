"""The method `exact` for one model: a formulation, a solver, and a warm start."""

import math
from typing import Any

import pyomo.environ as pyo

from lrip_models.errors import InputError, InternalError
from lrip_models.model_check import model_violations, objective_of
from lrip_models.model_solving import minimise
from lrip_models.modelling import formulation_of, require_buildable
from lrip_models.options import Options
from lrip_models.problem import Formulation, Model, Problem, Relaxation, Scope
from lrip_models.run import Run
from lrip_models.schema import Solution
from lrip_models.solvers.cones import OuterPolyhedra
from lrip_models.solvers.interface import choose_solver
from lrip_models.solvers.job import Outcome


def solver_for(formulation: Formulation, asked: str | None) -> str:
    """HiGHS also takes a nonlinear formulation whose rounds are linear, if it is asked for."""
    in_rounds = asked == "highs" and getattr(formulation, "Rounds", None) is OuterPolyhedra
    return choose_solver(asked, formulation.LINEAR or in_rounds)


def solve_one_model(run: Run) -> None:
    start = run.best.solution if run.best else None
    ExactMethod(run.problem, run.instance, run.options, None, None, start)(run)


class ExactMethod:
    """Creating it refuses what cannot work, before any time is spent. Calling it solves."""

    def __init__(
        self,
        problem: Problem,
        instance: Any,
        options: Options,
        users_model: Model | None,
        formulation: str | None,
        start: Solution | None,
    ) -> None:
        self._users_model, self._start = users_model, start
        name = options.formulation
        if users_model is None:
            require_buildable(instance, name, Scope(optimum=True, solution=start))
        else:
            name = formulation_of(users_model, instance)
            if formulation not in (None, name):
                raise InputError(f"the model is the {name} formulation, not {formulation!r}")
            _require_one_minimum(users_model)
        self._formulation = problem.formulation(name)
        self._solver = solver_for(self._formulation, options.solver)
        if users_model is not None and self._formulation.LINEAR:
            self._solver = choose_solver(options.solver, _is_linear(users_model))

    def __call__(self, run: Run) -> None:
        model, start = self._users_model, self._find_start(run)
        if model is None:
            # The quick bound is left out so that the formulations can be compared.
            run.enter("building the model")
            scope = Scope(optimum=True, solution=start)
            model = run.wait_for(lambda: self._formulation.build(run.instance, scope))
        if model is not None:
            self._solve_in_rounds(run, model, start)
        else:
            run.note("The run ended before the model was built.")
        if self._users_model is None and run.bound <= 0:
            run.problem.methods().quick_bound(run)

    def _find_start(self, run: Run) -> Solution | None:
        """Search apart from the run if the model is a user's, which may forbid what is found."""
        if not run.options.warm_start:
            return self._start
        searching = run
        if self._users_model is not None:
            if self._start is not None:
                return self._start
            searching = run.aside()
        searching.enter("search")
        run.problem.methods().find_start(searching)
        return searching.best.solution if searching.best else None

    def _solve_in_rounds(self, run: Run, model: Model, start: Solution | None) -> None:
        warm = start is not None and self._load_start(run, model, start)
        rounds = getattr(self._formulation, "Rounds", Relaxation)(model, self._solver)
        warmed = warm
        try:
            if self._users_model is not None and self._solver == "highs":
                choose_solver("highs", _is_linear(model))
            while True:
                if warm:
                    rounds.complete_start()
                outcome = self._solve(run, model, rounds, warm)
                run.warm_start_accepted = outcome.start_accepted if warm and warmed else None
                self._conclude(run, outcome)
                if outcome.status != "optimal" or run.stopped() or run.is_optimal():
                    break
                if not rounds.tighten():
                    run.note(f"{self._solver} finished, but only to within its own tolerances.")
                    break
                warm = run.best is not None and self._load_start(run, model, run.best.solution)
        finally:
            rounds.restore()

    def _solve(self, run: Run, model: Model, rounds: Relaxation, warm: bool) -> Outcome:
        def take() -> bool:
            rounds.notice()
            before = run.objective
            checked = self._offer(run, model, self._formulation.read(model, run.instance))
            return checked and (run.objective < before or not warm)

        def refutes(outcome: Outcome) -> bool:
            if not warm and self._users_model is None and outcome.status != "stopped":
                # A cold solver's proof has yet to meet a solution that could refute it.
                run.problem.methods().find_start(run)
            return run.contradicts(outcome.bound)

        run.enter(self._solver)
        return minimise(run, model, self._solver, warm, take, refutes, on_bound=run.announce)

    def _conclude(self, run: Run, outcome: Outcome) -> None:
        if outcome.status == "unbounded":
            if self._users_model is None:
                raise InternalError(f"{self._solver} calls a bounded model unbounded")
            raise InputError("the model's objective has no lower limit")
        if outcome.status == "infeasible":
            run.prove_infeasible(f"{self._solver} proved that the model has no solution")
        else:
            run.prove(outcome.bound)

    def _offer(self, run: Run, model: Model, solution: Solution) -> bool:
        if self._users_model is None:
            return run.offer(solution)
        objective = objective_of(model)
        if self._solver == "highs" and not self._formulation.LINEAR:
            # A round charges too little, so only the whole model can say what this costs.
            own = run.problem.check(run.instance, solution).objective
            objective += (own or 0.0) - pyo.value(model.problem_cost)
        return run.offer(solution, objective)

    def _load_start(self, run: Run, model: Model, start: Solution) -> bool:
        """Load the start, and return whether it satisfies the model."""
        start = run.problem.complete(run.instance, start)
        if self._users_model is None:
            self._formulation.load(model, run.instance, start)
            return True
        fixed = [(v, v.value) for v in model.component_data_objects(pyo.Var) if v.fixed]
        try:
            self._formulation.load(model, run.instance, start)
            fits = all(math.isclose(v.value, value, abs_tol=1e-9) for v, value in fixed)
        except LookupError:
            fits = False
        finally:
            for variable, value in fixed:
                variable.set_value(value, skip_validation=True)
        if fits and run.wait_for(lambda: next(model_violations(model), None) is None):
            return self._offer(run, model, start)
        run.note("The start was not shown to satisfy the model, so it was not used.")
        return False


def _require_one_minimum(model: Model) -> None:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        raise InputError("the model must have one active objective, and minimise it")


def _is_linear(model: Model) -> bool:
    parts = model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
    expressions = (part.body if part.ctype is pyo.Constraint else part.expr for part in parts)
    return all(expression.polynomial_degree() in (0, 1) for expression in expressions)
