"""The result of a run that brings no bound of its own, and is held against the instance's."""

from collections.abc import Sequence

from lrip_models.api.validation import Checked, front_of, representative
from lrip_models.core.data import Data
from lrip_models.core.problem import problem_of
from lrip_models.core.result import Result, new_result, relative_gap, status_of
from lrip_models.core.schema import Instance, Solution
from lrip_models.errors import InternalError
from lrip_models.runtime.bounds import refutes
from lrip_models.runtime.results import versions


def judged_result(
    instance: Instance, checks: Sequence[Checked[Solution]], bound: float | None, fields: Data
) -> Result:
    """Give the solutions the status and gap that the bound proves. A front has its cheapest's."""
    fields = {**fields, "lower_bound": bound, "versions": versions()}
    if not checks:
        return new_result(instance, **fields, reason="it gave no solution")
    solution, report = checks[place := representative(checks)]
    if not report.feasible or (cost := report.objective) is None:
        what = f"point {place + 1} of its front" if len(checks) > 1 else "its solution"
        fields["reason"] = f"{what} is not feasible: {report.violations[0]}"
        return new_result(instance, **fields, status="infeasible", violations=report.violations)
    if bound is not None:
        if refutes(cost, bound):
            raise InternalError(f"the bound {bound!r} is above {cost!r}; please report this")
        fields["lower_bound"] = bound = min(bound, cost)
    fields |= {
        "status": status_of(cost, bound),
        "objective": cost,
        "gap": relative_gap(cost, bound),
        "costs": report.costs,
        "tardiness": report.tardiness,
        "solution": problem_of(instance).complete(instance, solution),
    }
    if len(checks) > 1:  # a bound on the cost does not show that no point is missing
        fields |= {"status": "feasible", "front": front_of(checks).points, "complete": False}
    return new_result(instance, **fields)
