"""A run's lower bounds: those that we have proven, and those that a solver only claims."""

import math
from dataclasses import dataclass, field

from lrip_models.core.result import BoundScope
from lrip_models.errors import InternalError

ROUNDING_NOISE = 1e-8


@dataclass(frozen=True)
class Claim:
    """A bound on a solver's word. An infinite one says that there is no solution, and why."""

    bound: float
    solver: str
    reason: str | None = None


@dataclass
class Bounds:
    own: float = -math.inf
    obstacle: str | None = None  # why our own bound is infinite
    claims: list[Claim] = field(default_factory=list)
    scope: BoundScope = "global"
    front_source: str | None = None  # the solver on whose word a front's proof rests

    @property
    def claim(self) -> Claim | None:
        """The best of the solvers' bounds, if it is above our own."""
        above = [claim for claim in self.claims if claim.bound > self.own]
        return max(above, key=lambda claim: claim.bound, default=None)

    @property
    def best(self) -> float:
        return claim.bound if (claim := self.claim) else self.own

    @property
    def infeasible_because(self) -> str | None:
        return claim.reason if (claim := self.claim) else self.obstacle


def refutes(cost: float, bound: float) -> bool:
    """Say whether a checked solution of this cost shows a bound to be false."""
    return bound > cost + ROUNDING_NOISE * abs(cost) + 1e-12


def require_below(bound: float, cost: float) -> None:
    if refutes(cost, bound):
        raise InternalError(
            f"the bound {bound!r} is above {cost!r}, the cost of a checked solution; "
            "please report this with the instance"
        )
