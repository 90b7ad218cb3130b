"""The method `exact`: one Pyomo formulation, one solver, and a warm start."""

import math
from typing import Any

import pyomo.environ as pyo

from lrip_models.errors import InputError, InternalError
from lrip_models.model_check import model_violations, objective_of
from lrip_models.modelling import formulation_of, require_buildable
from lrip_models.options import Options
from lrip_models.problem import Model, Problem, Scope
from lrip_models.run import Run
from lrip_models.schema import Solution
from lrip_models.solvers.interface import choose_solver, prepare
from lrip_models.solvers.job import Outcome, Settings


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
        linear = self._formulation.LINEAR and (users_model is None or _is_linear(users_model))
        self._solver = choose_solver(options.solver, linear)

    def __call__(self, run: Run) -> None:
        start = self._find_start(run)
        model = self._users_model
        if model is None:
            # The quick bound is left out so that the formulations can be compared.
            run.enter("building the model")
            scope = Scope(optimum=True, solution=start)
            model = run.wait_for(lambda: self._formulation.build(run.instance, scope))
        if model is not None:
            self._solve(run, model, start)
        else:
            run.notes.append("The run ended before the model was built.")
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

    def _solve(self, run: Run, model: Model, start: Solution | None) -> None:
        warm = start is not None and self._load_start(run, model, start)
        job = run.wait_for(lambda: prepare(model, self._solver, warm))
        if job is None:
            run.notes.append("The run ended before the solver had the model.")
            return
        run.enter(self._solver)
        kept = [variable.value for variable in job.variables]

        def take(values: list[float]) -> None:
            nonlocal kept
            job.load(values)
            before = run.objective
            if self._offer(run, model, self._formulation.read(model, run.instance)):
                kept = values if run.objective < before or not warm else kept

        for presolve in (True, False):
            settings = Settings(
                run.remaining(), run.options.gap, run.options.threads, run.options.seed, presolve
            )
            outcome = job.solve(settings, run.out_of_time, take, run.announce)
            if not warm and self._users_model is None and outcome.status != "stopped":
                # A cold solver's proof has yet to meet a solution that could refute it.
                run.problem.methods().find_start(run)
            if not run.contradicts(outcome.bound):
                break
            if presolve:
                run.notes.append(
                    f"A checked solution refuted the bound from {self._solver}, "
                    "so the model was solved again without presolve."
                )
        job.load(kept)
        run.warm_start_accepted = outcome.start_accepted if warm else None
        self._conclude(run, outcome)

    def _conclude(self, run: Run, outcome: Outcome) -> None:
        if outcome.status == "unbounded":
            if self._users_model is None:
                raise InternalError(f"{self._solver} calls a bounded model unbounded")
            raise InputError("the model's objective has no lower limit")
        if outcome.status == "infeasible":
            run.prove_infeasible(f"{self._solver} proved that the model has no solution")
            return
        run.prove(outcome.bound)
        if outcome.status == "optimal" and not run.stopped():
            run.notes.append(f"{self._solver} finished, but only to within its own tolerances.")

    def _offer(self, run: Run, model: Model, solution: Solution) -> bool:
        return run.offer(solution, None if self._users_model is None else objective_of(model))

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
        run.notes.append("The start was not shown to satisfy the model, so it was not used.")
        return False


def _require_one_minimum(model: Model) -> None:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1 or not objectives[0].is_minimizing():
        raise InputError("the model must have one active objective, and minimise it")


def _is_linear(model: Model) -> bool:
    parts = model.component_data_objects((pyo.Constraint, pyo.Objective), active=True)
    expressions = (part.body if part.ctype is pyo.Constraint else part.expr for part in parts)
    return all(expression.polynomial_degree() in (0, 1) for expression in expressions)
