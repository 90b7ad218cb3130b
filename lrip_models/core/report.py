"""What checking a solution finds."""

from typing import Literal

from lrip_models.core.schema import Schema


class Violation(Schema):
    """One broken rule: where, by how much, and the paper's equation if it has one."""

    rule: str
    where: str
    amount: float | None
    equation: str | None
    message: str

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" + (f" {self.equation}" if self.equation else "")


class ModelCheck(Schema):
    """The outcome of loading a solution into a Pyomo model, or the reason for not doing so."""

    ran: bool
    reason: str | None = None
    formulation: str | None = None
    objective: float | None = None
    violations: tuple[Violation, ...] = ()


class Report(Schema):
    """Whether a solution is feasible, and what it costs. The cost is None if it has no meaning."""

    format: Literal["lrip-report/1"] = "lrip-report/1"
    problem: str
    instance: str
    feasible: bool
    objective: float | None
    costs: dict[str, float]
    violations: list[Violation]
    tardiness: float | None = None  # the second objective, where a problem has one
    model_check: ModelCheck = ModelCheck(ran=False, reason="it was not asked for")
