"""Hold a result against an instance. Its bound is shown only beside the one that was solved."""

import contextlib
import math

from lrip_models.api.changes import changed
from lrip_models.core.fingerprint import fingerprint
from lrip_models.core.front import Front, Point
from lrip_models.core.problem import problem_of
from lrip_models.core.remarks import changes_in_words
from lrip_models.core.report import Report
from lrip_models.core.result import Improvement, Result, new_result
from lrip_models.core.schema import Instance, Solution
from lrip_models.core.table import shown
from lrip_models.errors import InputError, warn


def matched(instance: Instance, result: Result) -> tuple[Instance, Result]:
    """Return the instance as it was solved, and the result; or else the plan, costed anew."""
    solved = _as_solved(instance, result)
    finding = misfit(result, solved or instance)
    if solved is not None and finding is None:
        return solved, result
    anew = _costed_anew(instance, result)
    if result.fingerprint is None and finding is None:
        cause = "The result has no fingerprint, so nothing shows that it is about this instance"
        kept = {key: getattr(result, key) for key in ("method", "runtime", "notes", "history")}
        anew = anew.model_copy(update={**kept, "details": result.details | anew.details})
    else:
        cause = f"The result is about another instance than {instance.name} as it was read here"
        cause += f" (its changes: {changes_in_words(result.changes)})" * bool(result.changes)
    claim = f'It says "{result.verdict}"'
    claim += f", with a bound of {shown(result.lower_bound)}" * (result.lower_bound is not None)
    warn(
        text := f"{cause}. {claim}, which is not taken as proven. Its plan was costed anew; "
        "`lrip certify` gives that a bound."
    )
    return instance, anew.model_copy(update={"warnings": [text, *anew.warnings]})


def _as_solved(instance: Instance, result: Result) -> Instance | None:
    """Apply the result's changes, but overrule none that the user has made to this instance."""
    if result.fingerprint is None:
        return None
    if fingerprint(instance) == result.fingerprint:
        return instance
    given = instance._remarks.changes
    missing = {name: value for name, value in result.changes.items() if name not in given}
    with contextlib.suppress(InputError):
        if missing and fingerprint(other := changed(instance, missing, "")) == result.fingerprint:
            return other
    return None


def misfit(result: Result, instance: Instance) -> str | None:
    """Say how the result's solutions fare otherwise in this instance than it claims, if they do."""
    # A point has no costs by kind, so what a changed model adds to it is not known.
    points = result.front or () if result.bound_scope != "model" else ()
    claims = [(point.solution, point.cost) for point in points]
    if result.solution is not None and result.objective is not None and not result.violations:
        claims.append((result.solution, result.objective - result.costs.get("model_extension", 0)))
    for solution, cost in claims:
        report = problem_of(instance).check(instance, solution)
        if report.violations:
            return str(report.violations[0])
        if not math.isclose(report.objective or 0.0, cost, rel_tol=1e-7):
            return f"it costs {report.objective:.12g} here, not {cost:.12g}"
    return None


def _costed_anew(instance: Instance, result: Result) -> Result:
    """Return a result with the same solutions, which claims only what the plain check shows."""
    problem = problem_of(instance)
    front = Front()
    for point in result.front or ():
        report = problem.check(instance, point.solution)
        if report.feasible and report.objective is not None:
            late = report.tardiness or 0.0
            front.add(Point(cost=report.objective, tardiness=late, solution=point.solution))
    if front.points:
        return new_result(
            instance, method="validate", status="feasible", front=front.points, complete=False
        )
    if (solution := result.front[0].solution if result.front else result.solution) is None:
        return new_result(instance, method="validate", reason="the result holds no solution")
    if (report := problem.check(instance, solution)).objective is None:
        raise InputError(
            f"the result does not belong to the instance {instance.name}: {report.violations[0]}"
        )
    anew = result_of_solution(instance, solution, report)
    if result.improvement:
        better = result.improvement.solution
        own = problem.check(instance, better)
        if own.feasible and own.objective is not None and own.objective < report.objective:
            found = Improvement(objective=own.objective, gap=None, costs=own.costs, solution=better)
            return anew.model_copy(update={"improvement": found})
    return anew


def result_of_solution(instance: Instance, solution: Solution, report: Report) -> Result:
    """Return a result that says only what the plain check has found."""
    complete = problem_of(instance).complete
    return new_result(
        instance,
        method="validate",
        status="feasible" if report.feasible else "infeasible",
        objective=report.objective,
        costs=report.costs,
        solution=None if report.objective is None else complete(instance, solution),
        reason=str(report.violations[0]) if report.violations else None,
        violations=report.violations,
        tardiness=report.tardiness,
    )
