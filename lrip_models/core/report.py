"""What checking a solution finds."""

import math
from typing import Literal

from lrip_models.core.schema import Schema, optional


class Violation(Schema):
    """One broken rule.

    Attributes:
        rule: Its name, such as "vehicle_capacity".
        where: The route, site or constraint that breaks it.
        amount: By how much, if that has a meaning.
        equation: The paper's equation, if the rule has one.
        message: What is wrong, in words.
    """

    rule: str
    where: str
    amount: float | None = None
    equation: str | None = None
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" + (f" {self.equation}" if self.equation else "")


class ModelCheck(Schema):
    """The outcome of loading a solution into a Pyomo model.

    Attributes:
        ran: Whether that was done.
        reason: Why not.
        formulation: The formulation that was used.
        objective: The solution's cost in it.
        violations: The constraints that it breaks.
    """

    ran: bool
    reason: str | None = None
    formulation: str | None = None
    objective: float | None = None
    violations: tuple[Violation, ...] = ()


class CheckedPoint(Schema):
    """One of several solutions that were given as a front.

    Attributes:
        feasible: Whether it keeps every rule.
        cost: Its cost, or None if it names what the instance does not have.
        tardiness: Its second objective.
        dominated: Whether another feasible one is as good in both, and better in one or earlier in
            the list.
    """

    feasible: bool
    cost: float | None
    tardiness: float | None
    dominated: bool


class Report(Schema):
    """What `validate` finds.

    Attributes:
        format: The version of the file format.
        problem: The problem's name.
        instance: The instance's name.
        feasible: Whether the solution keeps every rule.
        objective: Its cost, or None if it names what the instance does not have.
        costs: Its cost by kind.
        violations: Every rule that it breaks.
        tardiness: For fuzzy, the second objective.
        model_check: The second check, against a Pyomo model.
        scope: "model" if the rules and the cost are those of a changed model, and else "global".
        points: Of a front, each point in the given order. The other attributes are then those of
            the first that is infeasible, or else of the cheapest.
    """

    format: Literal["lrip-report/1"] = "lrip-report/1"
    problem: str
    instance: str
    feasible: bool
    objective: float | None
    costs: dict[str, float]
    violations: list[Violation]
    tardiness: float | None = None  # the second objective, where a problem has one
    model_check: ModelCheck = ModelCheck(ran=False, reason="it was not asked for")
    scope: Literal["global", "model"] = optional("global")
    points: tuple[CheckedPoint, ...] = optional(())


def with_models_cost(report: Report, cost: float | None) -> Report:
    """Count what a user's model charges beyond the problem's own cost as a kind of its own."""
    if cost is None or report.objective is None:
        return report.model_copy(update={"objective": None, "costs": {}})
    if math.isclose(cost, report.objective, rel_tol=1e-7):
        return report
    costs = {**report.costs, "model_extension": cost - report.objective}
    return report.model_copy(update={"objective": cost, "costs": costs})
