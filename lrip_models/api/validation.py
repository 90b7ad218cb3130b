"""Check a solution twice: against the problem's definition, and inside a Pyomo model."""

import math
from collections.abc import Sequence
from typing import Generic, NamedTuple

from lrip_models.api.files import FrontSource, as_given, is_front, solutions_in
from lrip_models.api.matching import misfit
from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.formulation import Model, Scope
from lrip_models.core.front import Front, Point
from lrip_models.core.problem import Problem, problem_of
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.report import CheckedPoint, ModelCheck, Report
from lrip_models.core.result import Result
from lrip_models.core.schema import Instance, Solution, SolutionT, SolutionT_co
from lrip_models.errors import InputError, InternalError, note
from lrip_models.mip.size import MOST_TERMS

QUICK_TERMS = 600_000  # built and evaluated in a few seconds


class Checked(NamedTuple, Generic[SolutionT]):
    solution: SolutionT
    report: Report


def validate(
    instance: Instance,
    solution: FrontSource,
    *,
    model_check: bool | None = None,
    model: Model | None = None,
) -> Report:
    """Report whether a solution is feasible, what it costs, and every rule that it breaks.

    Args:
        instance: An instance from `read`, `from_frames` or `generate`.
        solution: A solution, a result, a point of a front, a dict like a solution's JSON, a data
            frame of routes, or the path of any file that `read_solution` takes. For fuzzy, also a
            front: a list of solutions, or a result that has one.
        model_check: Whether to evaluate the constraints of our own Pyomo model too. By default that
            is done where it takes seconds. True asks for it up to the largest model that can be
            built.
        model: A model from `build_model` that you have changed. The solution must then keep your
            rules too, a violation names the one that it breaks, and the cost is the model's.

    Returns:
        A `Report`. Of a front, every point is checked and listed in `points`, and the report is on
        the first that fails, or else on the cheapest.

    Raises:
        InputError: The solution cannot be read, or the model has a part that cannot be obeyed. A
            solution that breaks a rule is no error.
        InternalError: The two checks disagree. Please report it.
    """
    require_switch(model_check)
    given = as_given(solution, instance)
    checks = checked(instance, solutions_in(given, solution), model)
    shown = representative(checks)
    report = checks[shown].report
    if is_front(given):
        report = report.model_copy(update={"points": _points(checks)})
    if len(checks) > 1:
        note(f"all {len(checks)} points were checked, and this report is on point {shown + 1}")
    if report.objective is not None:
        problem = problem_of(instance)
        for remark in problem.notes(instance, problem.complete(instance, checks[shown].solution)):
            note(remark)
    if isinstance(given, Result):
        _note_another_instance(given, instance)
    if model_check is False:
        return report
    terms = MOST_TERMS if model_check else QUICK_TERMS
    return with_model_check(report, instance, checks[shown].solution, terms)


def checked(
    instance: Instance[SolutionT_co], solutions: Sequence[SolutionT_co], model: Model | None
) -> list[Checked[SolutionT_co]]:
    """Check solutions against the problem, and against a user's model if there is one."""
    if model is None:
        return [Checked(own, problem_of(instance).check(instance, own)) for own in solutions]
    from lrip_models.mip.users.judging import judging  # loads Pyomo

    with judging(model, instance) as judge:
        return [Checked(*judge.judge(own)) for own in solutions]


def representative(checks: Sequence[Checked[SolutionT]]) -> int:
    """Return the place of the first solution that is infeasible, or else of the cheapest."""
    if failed := [place for place, own in enumerate(checks) if not own.report.feasible]:
        return failed[0]
    figures = [(own.report.objective, own.report.tardiness) for own in checks]
    return figures.index(min(figures))


def front_of(checks: Sequence[Checked[SolutionT]]) -> Front[SolutionT]:
    """Return the feasible solutions that no other dominates."""
    front = Front[SolutionT]()
    for solution, report in checks:
        if report.feasible and report.objective is not None:
            late = report.tardiness or 0.0
            front.add(Point(cost=report.objective, tardiness=late, solution=solution))
    return front


def _points(checks: Sequence[Checked[SolutionT]]) -> tuple[CheckedPoint, ...]:
    unclaimed = {(point.cost, point.tardiness) for point in front_of(checks).points}
    points = []
    for _, report in checks:
        figures = report.objective, report.tardiness
        points.append(
            CheckedPoint(
                feasible=report.feasible,
                cost=report.objective,
                tardiness=report.tardiness,
                dominated=report.feasible and figures not in unclaimed,
            )
        )
        unclaimed -= {figures} if report.feasible else set()
    return tuple(points)


def with_model_check(
    report: Report, instance: Instance, solution: Solution, most_terms: float
) -> Report:
    """Add the second check. It knows no user's rules, so it is held against the plain one."""
    problem = problem_of(instance)
    plain = problem.check(instance, solution) if report.scope == "model" else report
    if plain.objective is None:
        second = ModelCheck(ran=False, reason="the solution has parts that no model can hold")
    else:
        second = _check_in_model(problem, instance, solution, most_terms)
        if plain.feasible and second.objective is not None:
            _require_agreement(plain.objective, second.objective, second)
    return report.model_copy(update={"model_check": second})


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
            "asks for a check in our own formulation. Give a changed one as model"
        )


def _check_in_model(
    problem: Problem, instance: Instance, solution: Solution, most_terms: float
) -> ModelCheck:
    """Load the solution into the first formulation that is small enough, and test each row."""
    from lrip_models.mip.model_check import model_violations, objective_of  # loads Pyomo

    solution = problem.complete(instance, solution)
    scope = Scope(solution=solution)
    for name in (name for name in ("paper", "strong") if name in problem.formulations):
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
