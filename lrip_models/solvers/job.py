"""What passes between the package and a solver's process."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

GAP_FLOOR = 1e-9  # fixed costs dominate these objectives, so the solvers' own 1e-4 hides too much

NONLINEAR_GAP_FLOOR = 8e-7  # below this, spatial branching goes on until the time is up
# Solvers' tolerances are absolute, so they see costs scaled to an objective of about this size.
TYPICAL_OBJECTIVE = 1e5


def cost_scale(objective: float) -> float:
    """Return a power of two, by which costs can be multiplied without rounding."""
    return float(2.0 ** round(math.log2(TYPICAL_OBJECTIVE / objective)))


def trusted(bound: float) -> float:
    """Allow for those tolerances where a solver's bound turns out far below the typical size."""
    return bound - 1e-5 if 0 < abs(bound) < TYPICAL_OBJECTIVE / 1000 else bound


@dataclass(frozen=True)
class Settings:
    seconds: float
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    presolve: bool = True
    cutoff: float = math.inf  # HiGHS only: solutions that cost this much are of no interest
    nodes: int | None = None  # HiGHS only: a limit that, unlike time, is repeatable


@dataclass(frozen=True)
class Outcome:
    """`bound` is infinite for an infeasible model. Solutions are passed on as they are found."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    bound: float
    start_accepted: bool | None  # None if the solver gave no verdict


@dataclass(frozen=True)
class Matrix:
    """A mixed-integer linear program in NumPy arrays, stored by columns."""

    cost: Any
    offset: float
    lower: Any
    upper: Any
    integer: Any
    row_lower: Any
    row_upper: Any
    starts: Any
    rows: Any
    values: Any

    def scaled(self, scale: float) -> "Matrix":
        return replace(self, cost=self.cost * scale, offset=self.offset * scale)


@dataclass(frozen=True)
class NlFile:
    text: str
    variables: int
    start_objective: float | None


@dataclass(frozen=True)
class Job:
    solver: str
    model: Matrix | NlFile
    start: list[float] | None
    settings: Settings
