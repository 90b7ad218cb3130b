"""What solving or certifying gives."""

from typing import Literal

from pydantic import SerializeAsAny

from lrip_models.report import Violation
from lrip_models.schema import Schema, Solution

OPTIMALITY_GAP = 1e-6

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def relative_gap(objective: float | None, lower_bound: float | None) -> float | None:
    if objective is None or lower_bound is None:
        return None
    if objective <= lower_bound:
        return 0.0
    return (objective - lower_bound) / abs(objective) if objective else None


def status_of(objective: float | None, lower_bound: float | None) -> Status:
    if objective is None:
        return "unknown"
    gap = relative_gap(objective, lower_bound)
    return "optimal" if gap is not None and gap <= OPTIMALITY_GAP else "feasible"


class Progress(Schema):
    """The best cost and the best bound after so many seconds."""

    seconds: float
    phase: str
    objective: float | None
    lower_bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)


class Improvement(Schema):
    """A solution that `certify` found and that beats the one it was given."""

    objective: float
    gap: float | None
    costs: dict[str, float]
    solution: SerializeAsAny[Solution]


class Result(Schema):
    """A checked solution, a proven lower bound and their gap. What is not known is None."""

    format: Literal["lrip-result/1"] = "lrip-result/1"
    problem: str
    instance: str
    method: str
    seed: int
    status: Status
    objective: float | None
    lower_bound: float | None
    gap: float | None
    costs: dict[str, float]
    solution: SerializeAsAny[Solution] | None
    runtime: float
    versions: dict[str, str]
    reason: str | None = None
    violations: list[Violation] = []
    improvement: Improvement | None = None
    interrupted: bool = False
    warm_start_accepted: bool | None = None
    notes: list[str] = []
    history: list[Progress] = []

    def __str__(self) -> str:
        figures = [f"{self.instance}: {self.status}"]
        if self.objective is not None:
            figures.append(f"objective {self.objective:,.2f}")
        if self.lower_bound is not None:
            figures.append(f"lower bound {self.lower_bound:,.2f}")
        if self.gap is not None:
            figures.append(f"gap {self.gap:.3%}")
        return ", ".join(figures) + (f" ({self.reason})" if self.reason else "")
