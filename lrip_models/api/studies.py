"""What-if studies: solve an instance under several changes, and compare the results."""

import itertools
import math
import time
from collections.abc import Iterable, Mapping

from lrip_models.api.files import SolutionSource, as_solution
from lrip_models.api.matching import result_of_solution
from lrip_models.api.solving import load_kernels, options_of
from lrip_models.api.study_depots import DepotQuestions, Transferred, has_depots_to_choose
from lrip_models.api.study_runs import Case, Runner, open_depots, solutions_of
from lrip_models.core.data import Data
from lrip_models.core.problem import problem_of
from lrip_models.core.remarks import name_and_sign
from lrip_models.core.result import Origin, Result
from lrip_models.core.schema import Instance, Solution, route_count, sites_of
from lrip_models.core.study import Saving, Scenario, Study, Transfer
from lrip_models.core.suspicions import notes_on, warnings_on
from lrip_models.errors import InputError, InputWarning, collecting_notes, require_mapping
from lrip_models.runtime.log import Listener
from lrip_models.runtime.options import DEFAULT_TIME_LIMIT
from lrip_models.runtime.run import Run

MOST_SCENARIOS = 200
LATER_PASSES = 2  # they give what the quick runs leave to the slow scenarios
SCENARIOS_SHARE = 0.75  # of the time, if there are also questions about depots
MOST_SITES_FOR_ALTERNATIVES = 1000
UNCHANGED = "as things are"


def scenarios(
    instance: Instance,
    vary: Mapping[str, Iterable[object]] | None = None,
    *,
    named: Mapping[str, Mapping[str, object]] | None = None,
    plan: SolutionSource | None = None,
    start: SolutionSource | None = None,
    alternatives: bool = True,
    time_limit: float = DEFAULT_TIME_LIMIT,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Study:
    """Solve an instance under named changes, and for each combination of some changed values.

    The runs start from one another's solutions. Ctrl-C ends the study with what is known so far.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        vary: The values to try, by name. "depots" is the number of open depots, and "demand" a
            factor on all demands. Any other name is a setting, such as "vehicle_capacity"; a key of
            one site, such as "D1.status"; or a key of a whole table, such as "depots.vehicles".
        named: Further scenarios, each with its changes, such as {"growth": {"demand*": 1.1}}. A
            name that ends in * or + is relative. Those of a sheet `scenarios` come by themselves.
        plan: The plan in use, to compare with, in any form that `validate` takes.
        start: A plan for the runs to start from, in any such form. It may break their rules.
        alternatives: For lrip, whether to spend a quarter of the time on other sets of depots.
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
    wanted = _wanted(instance, vary, named)
    with collecting_notes() as remarks:  # those on the plan in use bear on the saving
        given = None if plan is None else as_solution(plan, instance)
    first = None if start is None else as_solution(start, instance)
    doubts = [str(own) for own in remarks if isinstance(own, InputWarning)]
    options = options_of(
        method="auto", time_limit=time_limit, seed=seed, threads=threads, integrated=True
    )
    whole = Run(problem, instance, options, load_kernels(instance, options, called))
    runner = Runner(whole, progress, [own for own in (first, given) if own is not None])
    cases = [runner.case(name, changes) for name, changes in wanted]
    best = questions = None
    notes = [*notes_on(instance), *map(str, remarks)]
    if has_depots_to_choose(instance, problem.check_obeys):
        if alternatives and len(sites_of(instance)) > MOST_SITES_FOR_ALTERNATIVES:
            notes.append("The instance is too large to try other sets of depots.")
            alternatives = False
        unchanged = (case for case in cases if case.run.instance == instance)
        best = next(unchanged, None) or runner.case(UNCHANGED, {})
        questions = DepotQuestions(runner, best, given)
    main = list(dict.fromkeys(filter(None, [best, *cases])))
    with whole.clock.catching_interrupts():
        has_more = questions and (alternatives or questions.baseline)
        runner.share_out(main, SCENARIOS_SHARE if has_more else 1.0, main)
        if questions:
            questions.ask(cases, alternatives)
        for _ in range(LATER_PASSES):
            if not whole.clock.out_of_time():
                runner.share_out(main, 1.0, main)
    known = solutions_of(main)
    for case in main:
        case.offer([*known, *runner.given])
    answers = _answers(questions, best, given) if questions and best else {}
    in_use = None
    if given is not None:
        result = result_of_solution(instance, given, problem.check(instance, given))
        in_use = Scenario(
            name="plan in use", changes={}, result=result, **_layout(instance, result)
        )
    study = Study(
        instance=instance.name,
        scenarios=[_scenario(case, best, given) for case in cases],
        plan=in_use,
        changes=instance._remarks.changes,
        warnings=[*warnings_on(instance), *doubts],
        notes=notes,
        **answers,
    )
    study._origin = Origin(instance)
    return study


def _wanted(
    instance: Instance,
    vary: Mapping[str, Iterable[object]] | None,
    named: Mapping[str, Mapping[str, object]] | None,
) -> list[tuple[str, Data]]:
    """Return each scenario's name and changes. With none at all, take the instance as it is."""
    example = '{"growth": {"demand*": 1.1}}'
    require_mapping(named or {}, "named", example)
    wanted = []
    for name, changes in {
        **instance._remarks.scenarios,
        **(named or {}),
    }.items():
        require_mapping(changes, f"the scenario {name}", example)
        wanted.append((str(name), dict(changes)))
    if vary is not None and (vary or not wanted):
        wanted += [(_name(changes), changes) for changes in _combinations(vary)]
    if len(wanted) > MOST_SCENARIOS:
        raise InputError(f"{len(wanted)} scenarios are too many; the limit is {MOST_SCENARIOS}")
    return wanted or [(UNCHANGED, {})]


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
    def sign(name: str) -> str:
        return f"{name[:-1]} {name[-1]}=" if name_and_sign(name)[1] else f"{name} ="

    return ", ".join(f"{sign(name)} {'none' if v is None else v}" for name, v in changes.items())


def _answers(questions: DepotQuestions, best: Case, plan: Solution | None) -> Data:
    questions.settle()
    as_it_is = _scenario(best, best, plan)
    answers: Data = {
        "best": as_it_is,
        "near_ties": tuple(_scenario(case, best, None) for case in questions.near_ties()),
        "forced": tuple(_scenario(case, best, None) for case in questions.forced()),
        "transfers": tuple(map(_transfer, questions.transfers)),
    }
    if questions.baseline:
        answers["baseline"] = baseline = _scenario(questions.baseline, best, None)
        if baseline.extra_cost is not None:
            today = as_it_is.plan_cost
            by_routes = None if today is None else today - questions.baseline.run.objective
            answers["saving"] = Saving(by_routes=by_routes, by_depots=baseline.extra_cost)
    return answers


def _transfer(transferred: Transferred) -> Transfer:
    depots, scenario, case = transferred
    if case is None:
        return Transfer(depots=depots, scenario=scenario.name, status="infeasible")
    result = case.result()
    is_comparable = result.objective is not None and scenario.run.best is not None
    return Transfer(
        depots=depots,
        scenario=scenario.name,
        status=result.status,
        cost=result.objective,
        lower_bound=result.lower_bound,
        extra_cost=case.run.objective - scenario.run.objective if is_comparable else None,
    )


def _scenario(case: Case, best: Case | None, plan: Solution | None) -> Scenario:
    """Set a case's result beside the best plan, and beside the plan in use as it costs there."""
    result = case.result()
    figures = _layout(case.run.instance, result)
    if plan is not None:
        report = case.run.check(plan)
        figures |= {"plan_cost": report.objective, "plan_violations": report.violations}
        if report.objective is not None and result.objective is not None:
            figures["difference"] = result.objective - report.objective
    if best and best.run.best and result.objective is not None and best is not case:
        cost, bound = best.run.objective, best.run.progress().lower_bound or 0.0
        figures["extra_cost"] = result.objective - cost
        figures["least_extra_cost"] = (result.lower_bound or 0.0) - cost
        figures["most_extra_cost"] = result.objective - bound
    return Scenario(name=case.name, changes=case.changes, result=result, **figures)


def _layout(instance: Instance, result: Result) -> Data:
    if (solution := result.solution) is None:
        return {}
    return {"depots": open_depots(instance, solution), "routes": route_count(solution)}
