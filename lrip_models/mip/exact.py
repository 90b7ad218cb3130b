"""The method `exact` for one model: a formulation, a solver, and a warm start."""

import math

from lrip_models.core.formulation import Formulation, Scope
from lrip_models.core.schema import InstanceT, SolutionT
from lrip_models.mip.cones import OuterPolyhedra
from lrip_models.mip.model_solving import Taken, Task, minimise
from lrip_models.mip.size import require_buildable
from lrip_models.mip.solver_choice import choose_solver, takes_only_linear
from lrip_models.runtime.run import Claim, Run
from lrip_models.runtime.witness import fall_back_on, witness_for
from lrip_models.solvers.job import Outcome


def solver_for(formulation: Formulation[InstanceT, SolutionT], asked: str | None) -> str:
    """A linear solver, if asked for, also takes a nonlinear formulation with linear rounds."""
    in_rounds = takes_only_linear(asked) and formulation.rounds is OuterPolyhedra
    return choose_solver(asked, formulation.is_linear or in_rounds)


def believe(run: Run, outcome: Outcome, solver: str) -> None:
    reason = f"{solver} found that the model has no solution"
    run.believe(Claim(outcome.bound, solver, reason if outcome.bound == math.inf else None))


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
        warm = run.best is not None
        if warm and scope.solution:
            formulation.load(model, run.instance, scope.solution)
        run.enter(solver)
        rounds = formulation.rounds(model, solver)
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
