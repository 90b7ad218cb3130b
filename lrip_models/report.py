"""What checking a solution finds."""

from typing import Literal

from lrip_models.schema import Schema

# Loads are sums of floating-point numbers, so they may pass a capacity by this share of it.
CAPACITY_TOLERANCE = 1e-11
# Algorithms stay just inside that, so that their own rounding cannot pass it.
ROOM = 1 + 0.9 * CAPACITY_TOLERANCE


def excess(load: float, capacity: float | None, tolerance: float = CAPACITY_TOLERANCE) -> float:
    """Return by how much a load passes a capacity, or 0 if it fits."""
    if capacity is None or load <= capacity * (1 + tolerance):
        return 0.0
    return load - capacity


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
