"""What passes between the package and a solver's process."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

# Importing those of lrip_heuristics would load Numba into each solver's process.
Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]
Options = Mapping[str, Any]  # in a solver's own names

OWN_ADAPTERS = ("highs", "scip", "couenne")  # any other solver is reached through Pyomo
GAP_FLOOR = 1e-11  # fixed costs dominate these objectives, so the solvers' own 1e-4 hides too much
NONLINEAR_GAP_FLOOR = 8e-7  # below this, spatial branching goes on until the time is up
# Solvers' tolerances are absolute, so they see costs scaled to an objective of about this size.
TYPICAL_OBJECTIVE = 1e5
# Nor do they see a cost above so many times that: of a whole variable, and of any other.
DEAREST_WHOLE = 1e3
DEAREST_REAL = 1e6
FRAGILE_SPAN = 1e7


def cost_scale(objective: float) -> float:
    """Return a power of two, by which costs can be multiplied without rounding."""
    return float(2.0 ** round(math.log2(TYPICAL_OBJECTIVE / objective)))


def capped(cost: Floats, lower: Floats, integer: Flags, magnitude: float) -> Floats:
    """Cut down costs that only serve to forbid. No solution gets dearer, so bounds stay true."""
    most = magnitude * np.where(integer, DEAREST_WHOLE, DEAREST_REAL)
    return np.where(lower >= 0, np.minimum(cost, most), cost)


def trusted(bound: float) -> float:
    """Allow for a solver's tolerances, the more where its bound is far below the typical size."""
    return bound - (1e-5 if abs(bound) < TYPICAL_OBJECTIVE / 1000 else 1e-6)


@dataclass(frozen=True)
class Settings:
    seconds: float
    gap: float = 0.0
    threads: int = 1
    seed: int = 0
    presolve: bool = True
    cutoff: float = math.inf  # HiGHS only: solutions that cost this much are of no interest

    options: Options = field(default_factory=dict)  # a user's
    log: str | None = None  # the path of a file that the solver's log is added to
    log_heading: str = ""


@dataclass(frozen=True)
class Outcome:
    """What a solver claims. Solutions are passed on as they are found.

    `bound` is infinite for an infeasible model. "failed" means an end with no claim to go by.
    """

    status: Literal["optimal", "infeasible", "unbounded", "stopped", "failed"]
    bound: float
    start_accepted: bool | None  # None if the solver gave no verdict


@dataclass(frozen=True)
class Matrix:
    """A mixed-integer linear program in NumPy arrays, stored by columns."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    starts: Ints
    rows: Ints
    values: Floats

    def scaled(self, magnitude: float) -> "Matrix":
        """Prepare the costs for an optimum of about this size, which leaves out the constant."""
        cost = capped(self.cost, self.lower, self.integer, magnitude)
        return replace(self, cost=cost * cost_scale(magnitude), offset=0.0)

    def spans_many_orders(self) -> bool:
        """Say whether its numbers differ so much in size that a solver may well go wrong."""
        sizes = np.abs(np.concatenate([self.values, self.row_lower, self.row_upper, self.upper]))
        sizes = sizes[(sizes > 0) & (sizes < np.inf)]
        return bool(sizes.max(initial=1.0) > FRAGILE_SPAN * sizes.min(initial=1.0))

    def unscaled(self, bound: float, magnitude: float) -> float:
        """Return what a solver's bound on the scaled matrix says about this one."""
        return trusted(bound) / cost_scale(magnitude) + self.offset


@dataclass(frozen=True)
class NlFile:
    text: str
    variables: int
    start_objective: float | None
    linear: bool = False


@dataclass(frozen=True)
class Algebra:
    """A nonlinear model for a solver that Pyomo is to drive. See solvers/pyomo_models.py."""

    columns: list[tuple[float | None, float | None, bool]]  # bounds, and whether it is whole
    pickled: bytes  # the objective, and each row's lower side, body and upper side


@dataclass(frozen=True)
class Job:
    solver: str
    model: Matrix | NlFile | Algebra
    start: list[float] | None
    settings: Settings
    program: str | None = None  # the absolute path of a solver that is a program of its own
    plugin: str | None = None  # the module that registers the solver with Pyomo

    @property
    def reports_at_end(self) -> bool:
        """Say whether the solver must be asked to wind up, since killing it loses its solution."""
        return self.solver not in ("highs", "scip")
