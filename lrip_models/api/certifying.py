"""Certify a given solution or front: what it costs, and how far it can be from the best."""

import time

from lrip_models.api.files import FilePath, FrontSource, as_given, is_front, solutions_in
from lrip_models.api.front_bounds import certified_front
from lrip_models.api.solving import options_of, prepare_certificate, solve
from lrip_models.api.validation import (
    QUICK_TERMS,
    checked,
    representative,
    require_switch,
    with_model_check,
)
from lrip_models.core.data import Data
from lrip_models.core.formulation import Model
from lrip_models.core.problem import problem_of
from lrip_models.core.report import Report
from lrip_models.core.result import Improvement, Result, relative_gap, status_of, with_details
from lrip_models.core.schema import Instance, SolutionT, SolutionT_co
from lrip_models.mip.size import MOST_TERMS
from lrip_models.runtime.bounds import ROUNDING_NOISE
from lrip_models.runtime.log import Listener
from lrip_models.runtime.options import DEFAULT_TIME_LIMIT
from lrip_models.runtime.results import result_of
from lrip_models.runtime.run import Run

TERMS_PER_SECOND = 100_000  # of a time limit, that the check in a model may have


def certify(
    instance: Instance[SolutionT_co],
    solution: FrontSource,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    model_check: bool | None = None,
    certificate: FilePath | None = None,
    model: Model | None = None,
) -> Result[SolutionT_co]:
    """Return the given solution's cost, a proven lower bound, and the gap between them.

    With two objectives, the bound is on the cost of the solutions that are no later than this one.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        solution: A solution, a result, a point of a front, a dict like a solution's JSON, a data
            frame of routes, or the path of any file that `read_solution` takes. For fuzzy, also a
            front: a list of solutions, or a result that has one.
        time_limit: Seconds of wall time.
        seed: The seed of all random choices.
        threads: How many cores to use; by default all.
        progress: Is called with a `Progress` at each change, on any thread.
        model_check: Whether to evaluate the constraints of our own Pyomo model too, as for
            `validate`. By default that is done where it takes seconds, and fits into the limit.
        certificate: A file to write the proof of the bound to, as for `solve`. It holds the best
            solution that is known. None is written if the given solution is infeasible.
        model: A model from `build_model` that you have changed. The rules, the cost and the bound
            are then the model's, and `bound_scope` is "model".

    Returns:
        A `Result` for the given solution. A better one found on the way is in `improvement`. An
        infeasible solution gets the status "infeasible" and its `violations`; that says nothing
        about the instance. For a front, `front` has each point's gap, and `hypervolume` what all of
        them may lack.

    Raises:
        InputError: The solution cannot be read, an argument is out of range, or the model has a
            part that cannot be obeyed.
        InternalError: Two of our own computations disagree. Please report it.
    """
    called = time.perf_counter()
    problem = problem_of(instance)
    require_switch(model_check)
    given = as_given(solution, instance)
    options = options_of(method="auto", time_limit=time_limit, seed=seed, threads=threads)
    checks = checked(instance, solutions_in(given, solution), model)
    shown, report = checks[place := representative(checks)]
    if model_check is not False:
        quick = min(QUICK_TERMS, TERMS_PER_SECOND * (time_limit + 1))
        report = with_model_check(report, instance, shown, MOST_TERMS if model_check else quick)
    if report.objective is None or not report.feasible:
        what = f"point {place + 1} of the given front" if is_front(given) else "the given solution"
        return result_of(Run(problem, instance, options)).model_copy(update=_refusal(what, report))

    spent = time.perf_counter() - called
    seconds = max(0.3 * time_limit, time_limit - spent)
    if is_front(given):
        if certificate is not None:
            prepare_certificate(instance, certificate, model is None)
        options = options.model_copy(update={"time_limit": seconds})
        best = certified_front(instance, checks, options, progress, model)
    else:
        best = solve(
            instance,
            start=shown,
            model=model,
            time_limit=seconds,
            seed=seed,
            threads=threads,
            progress=progress,
            tardiness_limit=report.tardiness,
            certificate=certificate,
        )
    verdict = {
        "method": "certify",
        "status": best.status if best.front else status_of(report.objective, best.lower_bound),
        "objective": report.objective,
        "gap": relative_gap(report.objective, best.lower_bound),
        "costs": report.costs,
        "tardiness": report.tardiness,
        "solution": problem.complete(instance, shown),
        "improvement": _improvement(best, report.objective),
        "model_check": report.model_check,
        "runtime": round(spent + best.runtime, 3),
    }
    return with_details(best.model_copy(update=verdict), instance)


def _refusal(what: str, report: Report) -> Data:
    return {
        "method": "certify",
        "status": "infeasible",
        "reason": f"{what} is not feasible: {report.violations[0]}",
        "violations": report.violations,
        "model_check": report.model_check,
        "bound_scope": report.scope,
    }


def _improvement(best: Result[SolutionT], cost: float) -> Improvement[SolutionT] | None:
    threshold = cost - ROUNDING_NOISE * abs(cost)
    if best.solution is None or best.objective is None or best.objective >= threshold:
        return None
    return Improvement(
        objective=best.objective, gap=best.gap, costs=best.costs, solution=best.solution
    )
