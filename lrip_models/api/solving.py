"""Solve an instance."""

import time
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path

from lrip_models.api.certificates import require_certifiable, write_certificate
from lrip_models.api.files import FilePath, SolutionSource, as_solution
from lrip_models.core.formulation import Model
from lrip_models.core.parsing import parse
from lrip_models.core.problem import Problem, problem_of
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, InstanceT, Schema, SolutionT, SolutionT_co
from lrip_models.core.suspicions import notes_on
from lrip_models.errors import InputError, require_mapping
from lrip_models.formats.output import replacing, require_writable
from lrip_models.runtime.algorithms import Method, algorithms_of
from lrip_models.runtime.compiling import announcing
from lrip_models.runtime.log import Listener
from lrip_models.runtime.options import DEFAULT_TIME_LIMIT, Options, available_cores
from lrip_models.runtime.results import result_of
from lrip_models.runtime.run import Run

FREE_LOADING_SECONDS = 0.7


def solve(
    instance: Instance[SolutionT_co],
    *,
    method: str = "auto",
    formulation: str | None = None,
    solver: str | None = None,
    solver_options: Mapping[str, bool | int | float | str] | None = None,
    solver_log: FilePath | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    start: SolutionSource | None = None,
    warm_start: bool = True,
    model: Model | None = None,
    progress: Listener | None = None,
    parameters: Mapping[str, object] | None = None,
    integrated: bool = False,
    weights: Sequence[float] | None = None,
    tardiness_limit: float | None = None,
    certificate: FilePath | None = None,
) -> Result[SolutionT_co]:
    """Return the best checked solution and the best proven bound within the time limit.

    Ctrl-C ends the run early, and returns what is known so far.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        method: "auto" searches and then proves. "search" is the heuristic with a quick bound.
            "exact" solves a Pyomo formulation. The papers' algorithms are "ga" (lrip);
            "three-phase" (planar); "hdc" (multilevel); "ais", "afs", "ais-afs" and "sa-ts"
            (crossdock); and "weighted-sum", "nsga2" and "mosa" (fuzzy).
        formulation: "strong", which is the default, or "paper". lrip also has "nonlinear". Giving
            one turns "auto" into "exact", as the next three do.
        solver: "highs", "scip", "couenne", or any solver that Pyomo finds, such as "cbc", "glpk",
            "gurobi" or "cplex". By default HiGHS takes linear models, and SCIP the others.
        solver_options: Options in the solver's own names. They overrule those that we set.
        solver_log: A file to write the solver's log to, as it goes.
        time_limit: Seconds of wall time. Compiling, on the first run after installing, does not
            count.
        iterations: Ends a search after so many iterations instead, so that a run can be repeated
            exactly.
        gap: Ends the run once (objective - bound) / objective is at most this, such as 0.01.
        seed: The seed of all random choices.
        threads: How many cores to use; by default all.
        start: A feasible solution to start from. A solution, a result, a point of a front, a dict
            like a solution's JSON, a data frame of routes, or the path of any file that
            `read_solution` takes.
        warm_start: False gives the exact algorithm no heuristic solution to start from.
        model: A model from `build_model`, perhaps changed, to solve in place of our own. For lrip,
            "auto" takes linear additions into its own algorithm. Afterwards the model's variables
            hold the best solution.
        progress: Is called with a `Progress` at each change, on any thread.
        parameters: The method's own settings, such as {"population": 50}.
        integrated: For crossdock, solves both stages as one, so that the bound holds for all plans.
        weights: For fuzzy, the weights of cost and tardiness in one weighted sum.
        tardiness_limit: For fuzzy, asks for the cheapest plan that is at most this late, and not
            for a Pareto front.
        certificate: For "auto" on lrip and multilevel, a file to write the proof of the bound to.
            `verify` rechecks it. The run then uses only steps that the proof can hold.

    Returns:
        A `Result`. An instance without a solution has the status "infeasible"; that is no error.

    Raises:
        InputError: An argument is unknown or does not fit the method, the start is infeasible, the
            solver is missing or refuses an option, or the model is too large or has a part that
            cannot be obeyed.
        InternalError: Two of our own computations disagree. Please report it.
    """
    called = time.perf_counter()
    problem = problem_of(instance)
    _require_switches(problem, integrated, weights is not None or tardiness_limit is not None)
    require_mapping(parameters or {}, "parameters", '{"population": 50}')
    own = dict(parameters or {})
    if weights is not None:
        method = "weighted-sum" if method == "auto" else method
        own["weights"] = weights
    for_solver = bool(formulation or solver or solver_options or solver_log)
    if method == "auto" and for_solver:
        method = "exact"
    chosen = _method(instance, method, for_solver, model is not None, warm_start)
    if certificate is not None:
        prepare_certificate(instance, certificate, method == "auto" and model is None)
    options = options_of(
        certifying=certificate is not None,
        method=method,
        formulation=formulation or "strong",
        solver=solver,
        solver_options=solver_options or {},
        solver_log=None if solver_log is None else str(Path(solver_log).absolute()),
        time_limit=time_limit,
        iterations=iterations,
        gap=gap,
        seed=seed,
        threads=threads,
        warm_start=warm_start,
        # A start may beat the best of any one plan, so only the whole problem's bound fits it.
        integrated=integrated or start is not None,
        front=problem.has_front and model is None and tardiness_limit is None,
        tardiness_limit=tardiness_limit,
        parameters=_parameters(problem, method, own),
    )
    given = None if start is None else as_solution(start, instance)
    if given is not None and (violations := problem.check(instance, given).violations):
        raise InputError(f"the start is not feasible: {violations[0]}")

    if chosen.takes_formulation and model is None:
        from lrip_models.mip.exact import solver_for

        _set_up(
            solver_for(problem.formulation(options.formulation), instance, options.solver), options
        )
    run = Run(problem, instance, options, load_kernels(instance, options, called))
    run.log.listener = progress
    run.log.notes += notes_on(instance)
    if model is None:
        if given is not None:
            run.offer(given)
        carry_out(run, lambda: chosen.solve(run))
    else:
        from lrip_models.mip.users.solving import UsersModel

        users = UsersModel(run, model, formulation, given)
        _set_up(users.solver, options)
        carry_out(run, users.solve)
    result = result_of(run)
    if certificate is None:
        return result
    return write_certificate(instance, result, run.proofs(), certificate)


def _method(
    instance: Instance[SolutionT_co], name: str, for_solver: bool, has_model: bool, warm_start: bool
) -> Method[Instance[SolutionT_co], SolutionT_co]:
    """Return the method, or refuse an argument that it has no use for."""
    if name == "exact":
        import_module("lrip_models.mip.exact")  # Pyomo loads much faster before SciPy than after it
    method = algorithms_of(problem_of(instance)).method(name, instance)
    if (has_model and name not in ("auto", "exact")) or (
        for_solver and not method.takes_formulation
    ):
        raise InputError(
            f"the method {name!r} takes no formulation, solver or model; "
            "those belong to the method 'exact'"
        )
    if not warm_start and name != "auto" and not method.takes_formulation:
        raise InputError(f"the method {name!r} has no warm start to turn off")
    return method


def carry_out(run: Run[InstanceT, SolutionT], algorithm: Callable[[], None]) -> None:
    """Run the algorithm, unless there is a plain reason why no solution exists."""
    if run.best is None and (reason := run.problem.obstacle(run.instance)):
        run.bounds.scope = "global"  # a user's model can add rules, but not lift any
        run.log.limits.clear()
        run.log.warnings.clear()
        run.prove_infeasible(reason)
    else:
        with run.clock.catching_interrupts():
            algorithm()


def prepare_certificate(instance: Instance, path: FilePath, is_auto: bool) -> None:
    require_certifiable(instance)
    if not is_auto:
        raise InputError(
            "only the method 'auto' has certificates, and only for the instance as it is: "
            "a solver's proof, or a changed model, cannot be rechecked from the instance"
        )
    require_writable(path)


def _set_up(solver: str, options: Options) -> None:
    from lrip_models.mip.translation import require_options

    if options.solver_options:
        require_options(solver, options.solver_options)
    if options.solver_log:
        with replacing(options.solver_log) as draft:
            draft.write_text("")


def options_of(*, threads: int | None, **settings: object) -> Options:
    threads = available_cores() if threads is None else threads
    return parse(Options, {**settings, "threads": threads}, "options")


def _require_switches(
    problem: Problem[InstanceT, SolutionT], integrated: bool, about_tardiness: bool
) -> None:
    if integrated and problem.stages == 1:
        raise InputError(f"{problem.name} has no stages to integrate; only crossdock has")
    if about_tardiness and not problem.has_front:
        raise InputError(
            f"{problem.name} has one objective: weights and a tardiness limit are for fuzzy"
        )


def _parameters(
    problem: Problem[InstanceT, SolutionT], name: str, given: Mapping[str, object]
) -> Schema:
    methods = algorithms_of(problem).methods
    known = methods[name].parameters.model_fields
    for key in given:
        if key not in known:
            has = f"its parameters are {', '.join(known)}" if known else "it has none"
            if owners := [
                other for other in methods if key in methods[other].parameters.model_fields
            ]:
                has = f"that belongs to {' and '.join(owners)}"
            raise InputError(f"the method {name!r} has no parameter {key!r}; {has}")
    return parse(methods[name].parameters, given, f"parameters of {name}")


def load_kernels(instance: Instance, options: Options, called: float) -> float:
    """Return the seconds of loading that count against the limit. Compiling does not count."""
    algorithms = algorithms_of(problem_of(instance))
    with announcing() as compiled:
        algorithms.compile_kernels(options.method)
        algorithms.compile_kernels_for(instance, options.method)
    loading = 0.0 if compiled() else time.perf_counter() - called - FREE_LOADING_SECONDS
    return min(max(loading, 0.0), 0.7 * options.time_limit)
