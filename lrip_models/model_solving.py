"""Hand one Pyomo model to a solver, on a run's clock, and do not take a false bound from it."""

import math
from collections.abc import Callable

from lrip_models.errors import InternalError
from lrip_models.problem import Model
from lrip_models.run import Run
from lrip_models.solvers.interface import prepare
from lrip_models.solvers.job import Outcome, Settings


def minimise(
    run: Run,
    model: Model,
    solver: str,
    warm: bool,
    take: Callable[[], bool],
    refutes: Callable[[Outcome], bool],
    seconds: float = math.inf,
    on_bound: Callable[[float], None] = lambda bound: None,
) -> Outcome:
    """Solve the model. If `warm`, its variables hold the start.

    `take` is called with each solution in the model, and says whether that is now the one to keep.
    `refutes` says whether a checked solution shows an outcome's bound to be false.
    """
    end = run.elapsed() + seconds
    job = run.wait_for(lambda: prepare(model, solver, warm))
    if job is None:
        run.note("The run ended before the solver had the model.")
        return Outcome("stopped", -math.inf, None)
    kept = [variable.value for variable in job.variables]

    def receive(values: list[float]) -> None:
        nonlocal kept
        job.load(values)
        if take():
            kept = values

    options = run.options
    for presolve in (True, False):
        left = max(0.0, min(run.remaining(), end - run.elapsed()))
        settings = Settings(left, options.gap, options.threads, options.seed, presolve)
        outcome = job.solve(settings, run.out_of_time, receive, on_bound)
        if not refutes(outcome):
            job.load(kept)
            return outcome
        run.note(
            f"A checked solution refuted the bound from {solver}, "
            "so the model was solved again without presolve."
        )
    raise InternalError(
        f"the bound {outcome.bound!r} from {solver} is above the cost of a checked solution; "
        "please report this with the instance"
    )
