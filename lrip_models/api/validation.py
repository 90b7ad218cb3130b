"""Check a solution twice: against the problem's definition, and inside a Pyomo model."""

import math

from lrip_models.api.files import SolutionSource, as_outcome, as_solutions
from lrip_models.api.matching import misfit
from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.formulation import Scope
from lrip_models.core.problem import Problem, problem_of
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.report import ModelCheck, Report
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, Solution
from lrip_models.errors import InputError, InternalError, note
from lrip_models.mip.size import MOST_TERMS

QUICK_TERMS = 600_000  # built and evaluated in a few seconds


def validate(
    instance: Instance, solution: SolutionSource, *, model_check: bool | None = None
) -> Report:
    """Report whether a solution is feasible, what it costs, and every rule that it breaks.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        solution: A solution, a result, a point of a front, a dict like a solution's JSON, a data
            frame of routes, or the path of any file that `read_solution` takes.
        model_check: Whether to evaluate the constraints of a Pyomo model too. By default that is
            done where it takes seconds. True asks for it up to the largest model that can be built.

    Returns:
        A `Report`. Of a front, every point gets the plain check, and the report is on the first
        that fails it, or else on the cheapest.

    Raises:
        InputError: The solution cannot be read. One that breaks a rule is no error.
        InternalError: The two checks disagree. Please report it.
    """
    problem = problem_of(instance)
    require_switch(model_check)
    outcome = as_outcome(solution, instance)
    solutions = as_solutions(outcome if _has_solution(outcome) else solution, instance)
    reports = [problem.check(instance, given) for given in solutions]
    shown = next((number for number, report in enumerate(reports) if not report.feasible), 0)
    given, report = solutions[shown], reports[shown]
    if len(solutions) > 1:
        note(f"all {len(solutions)} points were checked, and this report is on point {shown + 1}")
    if isinstance(outcome, Result):
        _note_another_instance(outcome, instance)
    if model_check is False:
        return report
    return with_model_check(report, instance, given, MOST_TERMS if model_check else QUICK_TERMS)


def with_model_check(
    report: Report, instance: Instance, solution: Solution, most_terms: float
) -> Report:
    if report.objective is None:
        second = ModelCheck(ran=False, reason="the solution has parts that no model can hold")
    else:
        second = _check_in_model(problem_of(instance), instance, solution, most_terms)
        if report.feasible and second.objective is not None:
            _require_agreement(report.objective, second.objective, second)
    return report.model_copy(update={"model_check": second})


def _has_solution(outcome: Solution | Result) -> bool:
    return not isinstance(outcome, Result) or bool(outcome.front or outcome.solution)


def _note_another_instance(result: Result, instance: Instance) -> None:
    if result.fingerprint is None:
        finding = misfit(result, instance)
    elif result.fingerprint == fingerprint(instance):
        return
    elif result.changes != instance._remarks.changes and result.changes:
        finding = f"it is checked without its changes ({changes_in_words(result.changes)})"
    else:
        finding = misfit(result, instance) or "the fingerprints differ"
    if finding:
        note(f"the result seems to be of another instance: {finding}")


def require_switch(model_check: object) -> None:
    if model_check not in (None, True, False):
        raise InputError(
            f"model_check must be True, False or None, not a {type(model_check).__name__}; it "
            "asks for a check in our own formulation"
        )


def _check_in_model(
    problem: Problem, instance: Instance, solution: Solution, most_terms: float
) -> ModelCheck:
    """Load the solution into the first formulation that is small enough, and test each row."""
    from lrip_models.mip.model_check import model_violations, objective_of  # loads Pyomo

    solution = problem.complete(instance, solution)
    scope = Scope(solution=solution)
    for name in ("paper", "strong"):
        formulation = problem.formulation(name)
        if not problem.lacks(name, instance) and formulation.terms(instance, scope) <= most_terms:
            model = formulation.build(instance, scope)
            try:
                formulation.load(model, instance, solution)
            except LookupError:
                return ModelCheck(ran=False, reason=f"the {name} model cannot hold this solution")
            violations = tuple(model_violations(model))
            return ModelCheck(
                ran=True, formulation=name, objective=objective_of(model), violations=violations
            )
    return ModelCheck(ran=False, reason="the model is too large to build quickly")


def _require_agreement(plain: float, modelled: float, check: ModelCheck) -> None:
    if check.violations or not math.isclose(plain, modelled, rel_tol=1e-8, abs_tol=1e-9):
        finding = check.violations[0] if check.violations else f"a cost of {modelled!r}"
        raise InternalError(
            f"the plain check accepts the solution at a cost of {plain!r}, but the "
            f"{check.formulation} model finds {finding}; please report this with both files"
        )
