"""Solve an instance, or certify a solution of it."""

import time
from collections.abc import Callable
from typing import Any

from lrip_models.compiling import announcing
from lrip_models.errors import InputError, unknown_choice
from lrip_models.files import SolutionSource, as_solution, problem_of
from lrip_models.options import DEFAULT_TIME_LIMIT, Options, available_cores
from lrip_models.parsing import parse
from lrip_models.problem import Model, Problem
from lrip_models.result import Improvement, Progress, Result, relative_gap, status_of
from lrip_models.run import ROUNDING_NOISE, Run
from lrip_models.schema import Instance

Listener = Callable[[Progress], None]

FREE_LOADING_SECONDS = 0.7


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    formulation: str | None = None,
    solver: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    start: SolutionSource | None = None,
    warm_start: bool = True,
    model: Model | None = None,
    progress: Listener | None = None,
) -> Result:
    """Return the best checked solution and the best proven bound within the time limit.

    Giving a `formulation`, a `solver` or a `model` from `build_model` turns the method `auto`
    into `exact`. The run ends early once the gap is at most `gap`.
    Ctrl-C returns what is known so far. `progress` is called, on any thread, at each change.
    """
    called = time.perf_counter()
    problem = problem_of(instance)
    if formulation or solver or model is not None:
        if method not in ("auto", "exact"):
            raise InputError(
                f"the method {method!r} takes no formulation, solver or model; "
                "those belong to the method 'exact'"
            )
        method = "exact"
    if not warm_start and method not in ("auto", "exact"):
        raise InputError(f"the method {method!r} has no warm start to turn off")
    options = _options(
        method=method,
        formulation=formulation or "strong",
        solver=solver,
        time_limit=time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        threads=threads,
        warm_start=warm_start,
    )
    given = None if start is None else as_solution(start, instance)
    if given is not None and (violations := problem.check(instance, given).violations):
        raise InputError(f"the start is not feasible: {violations[0]}")

    algorithm: Callable[[Run], None]
    if method == "exact":
        from lrip_models.exact import ExactMethod  # loads Pyomo

        algorithm = ExactMethod(problem, instance, options, model, formulation, given)
    else:
        algorithm = _named_method(problem, method)
    run = Run(problem, instance, options, progress, _load_kernels(problem, options, called))
    if given is not None and model is None:
        run.offer(given)
    # A user's model may have dropped the very constraint that the obstacle rests on.
    if model is None and (reason := problem.obstacle(instance)):
        run.prove_infeasible(reason)
    else:
        with run.catching_interrupts():
            algorithm(run)
    return run.result()


def certify(
    instance: Instance,
    solution: SolutionSource,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Result:
    """Return the given solution's cost, a proven lower bound, and the gap between them.

    A better solution found on the way is in `improvement`. An infeasible solution gets the
    status `infeasible` and its `violations`; that says nothing about the instance.
    """
    problem = problem_of(instance)
    given = as_solution(solution, instance)
    options = _options(method="auto", time_limit=time_limit, seed=seed, threads=threads)
    report = problem.check(instance, given)
    if report.objective is None or not report.feasible:
        refusal = {
            "method": "certify",
            "status": "infeasible",
            "reason": f"the given solution is not feasible: {report.violations[0]}",
            "violations": report.violations,
        }
        return Run(problem, instance, options).result().model_copy(update=refusal)

    best = solve(
        instance, start=given, time_limit=time_limit, seed=seed, threads=threads, progress=progress
    )
    improvement = None
    threshold = report.objective * (1 - ROUNDING_NOISE)
    if best.solution and best.objective is not None and best.objective < threshold:
        improvement = Improvement(
            objective=best.objective, gap=best.gap, costs=best.costs, solution=best.solution
        )
    certificate = {
        "method": "certify",
        "status": status_of(report.objective, best.lower_bound),
        "objective": report.objective,
        "gap": relative_gap(report.objective, best.lower_bound),
        "costs": report.costs,
        "solution": problem.complete(instance, given),
        "improvement": improvement,
    }
    return best.model_copy(update=certificate)


def _options(*, threads: int | None, **settings: Any) -> Options:
    threads = available_cores() if threads is None else threads
    return parse(Options, {**settings, "threads": threads}, "options")


def _named_method(problem: Problem, method: str) -> Callable[[Run], None]:
    methods = problem.methods().METHODS
    if method not in methods:
        raise unknown_choice(f"method for {problem.name}:", method, [*methods, "exact"])
    return methods[method]


def _load_kernels(problem: Problem, options: Options, called: float) -> float:
    """Return the seconds of loading that count against the limit. Compiling does not count."""
    methods = problem.methods()
    with announcing() as compiled:
        methods.compile_kernels(options.method)
    loading = 0.0 if compiled() else time.perf_counter() - called - FREE_LOADING_SECONDS
    return min(max(loading, 0.0), 0.7 * options.time_limit)
