"""How the best-known solvers among Pyomo's name our settings, and what their logs mean."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from lrip_models.solvers.job import Settings

_NUMBER = r"(-?\d[\d.]*(?:e[+-]?\d+)?)"


@dataclass(frozen=True)
class Dialect:
    """The patterns are sought in the log."""

    options: Callable[[Settings], dict[str, object]]
    without_presolve: dict[str, object]
    start_accepted: str
    start_refused: str
    bad_option: str | None = None  # where the solver complains, but goes on
    # Where Pyomo takes an objective for the bound: a finished tree, and the bound in any other.
    finished: str | None = None
    open_bound: str = ""
    slack: float = 0.0  # the share of the objective by which a finished tree may be off
    infeasible: str | None = None  # where Pyomo misses that verdict

    def bound(self, log: str, objective: float) -> float:
        assert self.finished
        if objective < math.inf and re.search(self.finished, log, re.MULTILINE):
            return objective - self.slack * abs(objective)
        stated = [float(text) for text in re.findall(self.open_bound, log)]
        bound = min(stated[-1], objective) if stated else -math.inf
        return bound - max(1e-7 * abs(bound), 5e-4)  # logs show eight digits, or three decimals

    def verdict_on_start(self, log: str) -> bool | None:
        if re.search(self.start_refused, log):
            return False
        return True if re.search(self.start_accepted, log) else None


DIALECTS = {
    "cbc": Dialect(
        lambda s: {
            "timeMode": "elapsed",
            "seconds": s.seconds,
            "ratioGap": s.gap,
            "threads": s.threads if s.threads > 1 else 0,
            "randomCbcSeed": 1 + s.seed % (2**31 - 1),  # zero would take the time of day
        },
        without_presolve={"presolve": "off", "preprocess": "off"},
        start_accepted="MIPStart provided solution",
        start_refused="mipstart values could not be used",
        bad_option=r"No match for \S+|Short match for \S+|.* is illegal for .*|.* valid range is .*"
        r"|<Possible options for .*",
        finished=r"^Result - Optimal solution found$|^Optimal objective .*\n(?!(?s:.*)^Result)",
        open_bound=rf"(?:best possible|Lower bound:) +{_NUMBER}",
        slack=2e-8,  # its solutions have eight digits
    ),
    "glpk": Dialect(
        lambda s: {"tmlim": max(1, int(s.seconds)), "mipgap": s.gap},
        without_presolve={"nointopt": ""},
        start_accepted="Reading MIP solution",
        start_refused="Unable to read MIP solution",
        finished=r"^INTEGER OPTIMAL SOLUTION FOUND"
        r"|^OPTIMAL (LP )?SOLUTION.*\n(?!(?s:.*)^Integer opt)",
        open_bound=rf">= +{_NUMBER}",
        slack=1e-7,  # it prunes at that
        infeasible="HAS NO (PRIMAL|INTEGER) FEASIBLE SOLUTION",
    ),
    "gurobi": Dialect(
        lambda s: {
            "TimeLimit": s.seconds,
            "MIPGap": s.gap,
            "Threads": s.threads,
            "Seed": s.seed % 2_000_000_000,
        },
        without_presolve={"Presolve": 0},
        start_accepted="Loaded user MIP start|User MIP start produced solution",
        start_refused="User MIP start violates",
        bad_option=r"No parameters matching .*|Warning: unknown parameter .*",
    ),
    "cplex": Dialect(
        lambda s: {
            "timelimit": s.seconds,
            "mip_tolerances_mipgap": s.gap,
            "threads": s.threads,
            "randomseed": s.seed % 2_000_000_000,
        },
        without_presolve={"preprocessing_presolve": 0},
        start_accepted="MIP start .* defined initial solution",
        start_refused="No solution found from . MIP start",
        bad_option=r"Parameter .* does not exist.*",
    ),
}


def family_of(solver: str) -> str | None:
    """Return the dialect's name for an interface such as gurobi_direct or appsi_cplex."""
    return next((word for word in solver.split("_") if word in DIALECTS), None)
