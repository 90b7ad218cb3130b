"""What-if studies: solve an instance under several changes, and compare the results."""

import itertools
import math
import time
from collections.abc import Iterable, Mapping

from lrip_models.api.changes import changed
from lrip_models.api.files import SolutionSource, as_solution
from lrip_models.api.matching import result_of_solution
from lrip_models.api.solving import load_kernels, options_of
from lrip_models.core.data import Data
from lrip_models.core.problem import Problem, problem_of
from lrip_models.core.result import Origin, Progress, Result
from lrip_models.core.schema import Instance, Solution, route_count
from lrip_models.core.study import Scenario, Study
from lrip_models.core.suspicions import notes_on, warnings_on
from lrip_models.display.drawings import drawings_of
from lrip_models.display.sketch import id_of
from lrip_models.errors import InputError, require_mapping
from lrip_models.runtime.algorithms import algorithms_of
from lrip_models.runtime.log import Listener
from lrip_models.runtime.options import DEFAULT_TIME_LIMIT
from lrip_models.runtime.profiler import Profiler
from lrip_models.runtime.results import result_of
from lrip_models.runtime.run import Run

MOST_SCENARIOS = 200
PASSES = 3  # the later ones give what the quick scenarios leave to the slow ones


def scenarios(
    instance: Instance,
    vary: Mapping[str, Iterable[object]],
    *,
    plan: SolutionSource | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Study:
    """Solve an instance for each combination of some changed values.

    The runs start from one another's solutions. Ctrl-C ends the study with what is known so far.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        vary: The values to try, by name. "depots" is the number of open depots, and "demand" a
            factor on all demands. Any other name is a setting, such as "vehicle_capacity"; a key of
            one site, such as "D1.status"; or a key of a whole table, such as "depots.vehicles".
        plan: The plan in use, to compare with, in any form that `validate` takes.
        time_limit: Seconds of wall time for all runs together.
        seed: The seed of all random choices.
        threads: How many cores to use; by default all.
        progress: Is called with a `Progress` at each change. Its phase names the scenario.

    Returns:
        A `Study`. `write_report` makes a page, a workbook or a CSV file of it.

    Raises:
        InputError: A name is unknown, a value does not fit it, or the plan cannot be read.
        InternalError: Two of our own computations disagree. Please report it.
    """
    called = time.perf_counter()
    problem = problem_of(instance)
    changes = _combinations(vary)
    instances = [changed(instance, own, f"the scenario {_name(own)}") for own in changes]
    given = None if plan is None else as_solution(plan, instance)
    options = options_of(
        method="auto", time_limit=time_limit, seed=seed, threads=threads, integrated=True
    )
    whole = Run(problem, instance, options, load_kernels(instance, options, called))
    runs = [whole.sub_run(own) for own in instances]
    for run, own in zip(runs, changes, strict=True):
        run.log.notes = notes_on(run.instance)
        run.profiler = Profiler()
        run.log.listener = progress and _naming(progress, _name(own))
    with whole.clock.catching_interrupts():
        seconds = _solve_all(whole, runs, [] if given is None else [given])
    found = []
    for run, own, spent in zip(runs, changes, seconds, strict=True):
        result = result_of(run)
        cut_short = result.interrupted and not run.settled()
        result = result.model_copy(
            update={"runtime": round(spent, 3), "history": [], "interrupted": cut_short}
        )
        found.append(_scenario(problem, run.instance, _name(own), own, result, given))
    in_use = None
    if given is not None:
        result = result_of_solution(instance, given, problem.check(instance, given))
        in_use = _scenario(problem, instance, "plan in use", {}, result, None)
    study = Study(
        instance=instance.name,
        scenarios=found,
        plan=in_use,
        changes=instance._remarks.changes,
        warnings=warnings_on(instance),
        notes=notes_on(instance),
    )
    study._origin = Origin(instance)
    return study


def _combinations(vary: Mapping[str, Iterable[object]]) -> list[Data]:
    require_mapping(vary, "vary", '{"depots": [1, 2, 3]}')
    lists = {}
    for name, values in vary.items():
        several = isinstance(values, Iterable) and not isinstance(values, str)
        own = itertools.islice(values, MOST_SCENARIOS + 1) if several else [values]
        lists[name] = [value.item() if hasattr(value, "item") else value for value in own]
    if not lists or not 0 < math.prod(map(len, lists.values())) <= MOST_SCENARIOS:
        raise InputError(f"vary must give 1 to {MOST_SCENARIOS} scenarios, as depots=1,2,3 does")
    return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def _name(changes: Mapping[str, object]) -> str:
    return ", ".join(f"{name} = {'none' if v is None else v}" for name, v in changes.items())


def _naming(listener: Listener, name: str) -> Listener:
    def tell(progress: Progress) -> None:
        listener(progress.model_copy(update={"phase": f"{name}: {progress.phase}"}))

    return tell


def _solve_all(whole: Run, runs: list[Run], known: list[Solution]) -> list[float]:
    """Return the seconds that each run took."""
    problem = whole.problem
    seconds = dict.fromkeys(runs, 0.0)
    for run in runs:
        if reason := problem.obstacle(run.instance):
            run.prove_infeasible(reason)
    for _ in range(PASSES):
        waiting = [run for run in runs if not run.settled()]
        for place, run in enumerate(waiting):
            share = whole.clock.remaining() / (len(waiting) - place)
            if run.best and share <= 0.5 * seconds[run]:  # a fresh tree would not get as far
                continue
            started = whole.clock.elapsed()
            whole.set_budget(run, max(share, 1e-3), whole.options.threads)
            _offer(run, known)
            run.hints = known[::-1]
            algorithms_of(problem).method("auto", run.instance).solve(run)
            seconds[run] += whole.clock.elapsed() - started
            known += [run.best.solution] if run.best else []
        if whole.clock.out_of_time():
            break
    for run in runs:
        _offer(run, known)
    return list(seconds.values())


def _offer(run: Run, solutions: Iterable[Solution]) -> None:
    for solution in solutions:
        for variant in solution, *run.problem.variants(solution):
            run.offer(variant)


def _scenario(
    problem: Problem,
    instance: Instance,
    name: str,
    changes: Data,
    result: Result,
    plan: Solution | None,
) -> Scenario:
    """Set a scenario's result beside what the plan in use would cost in it."""
    figures: Data = {}
    if plan is not None:
        report = problem.check(instance, plan)
        figures |= {"plan_cost": report.objective, "plan_violations": report.violations}
        if figures["plan_cost"] is not None and result.objective is not None:
            figures["difference"] = result.objective - figures["plan_cost"]
    if result.solution is not None:
        depots = drawings_of(instance).sketch(instance, result.solution).open_depots()
        figures |= {"depots": list(map(id_of, depots)), "routes": route_count(result.solution)}
    return Scenario(name=name, changes=changes, result=result, **figures)
