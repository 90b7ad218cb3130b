"""The method `exact` for one model: a formulation, a solver, and a warm start."""

import math

from lrip_models.core.formulation import Formulation, Scope
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.mip.model_solving import Taken, Task, minimise
from lrip_models.mip.size import require_buildable
from lrip_models.mip.solver_choice import choose_solver, takes_only_linear
from lrip_models.runtime.algorithms import planner_for
from lrip_models.runtime.bounds import Claim
from lrip_models.runtime.cross_check import cross_check_run, fall_back_on
from lrip_models.runtime.run import Run
from lrip_models.solvers.job import Outcome


def solver_for(
    formulation: Formulation[InstanceT, SolutionT], instance: InstanceT, asked: str | None
) -> str:
    """A linear solver, if asked for, also takes a nonlinear formulation with linear rounds."""
    return choose_solver(
        asked, formulation.suits_a_linear_solver(instance, takes_only_linear(asked))
    )


def accept_outcome(run: Run[InstanceT, SolutionT], outcome: Outcome, solver: str) -> None:
    reason = f"{solver} found that the model has no solution"
    run.accept_solver_bound(
        Claim(outcome.bound, solver, reason if outcome.bound == math.inf else None)
    )


def solve_one_model(run: Run[InstanceT, SolutionT]) -> None:
    """Build the chosen formulation, and solve it. The quick bound is left out, for comparisons."""
    options = run.options
    formulation = run.problem.formulation(options.formulation)
    solver = solver_for(formulation, run.instance, options.solver)
    require_buildable(run.instance, options.formulation, _scope_around(run))
    run.enter("search")
    if options.warm_start:
        planner_for(run).short_search()
    if run.stopped() and run.bounds.best > 0:
        return
    cross_check = cross_check_run(run, searched=options.warm_start)
    scope = _scope_around(run if run.best else cross_check)
    run.enter("building the model")
    model = run.clock.wait_for(lambda: formulation.build(run.instance, scope))

    def take() -> Taken:
        before = run.objective
        if not run.offer(formulation.read(model, run.instance)):
            return Taken.REJECTED
        return Taken.KEPT if run.objective < before else Taken.UNUSED

    def known() -> float:
        return min(run.objective, cross_check.objective)

    if model is None:
        run.log.note("The run ended before the model was built.")
    else:
        warm = run.best is not None
        if warm and scope.solution:
            formulation.load(model, run.instance, scope.solution)
        run.enter(solver)
        rounds = formulation.rounds(model, solver)
        task = Task(model, solver, take, known, rounds, cross_checked=cross_check.settled())
        outcome = minimise(run, task, warm, announce=True)
        run.log.warm_start_accepted = outcome.start_accepted
        accept_outcome(run, outcome, solver)
        if outcome.status != "stopped" and not run.settled():
            fall_back_on(cross_check, run, solver)
    if cross_check.best is not None:
        run.offer(cross_check.best.solution)
    if run.bounds.best <= 0:
        planner_for(run).quick_bound(run.clock.remaining())


def _scope_around(run: Run[InstanceT, SolutionT]) -> Scope[SolutionT]:
    return Scope(optimum=True, solution=run.best.solution if run.best else None)
