"""What rechecking a certificate finds."""

from typing import Literal

from lrip_models.core.schema import Schema


class Verification(Schema):
    """What `verify` derives from the instance.

    Attributes:
        format: The version of the file format.
        problem: The problem's name.
        instance: The instance's name.
        verified: Whether every step holds, the bound is within 1e-5 of the claimed one or above
            it, and the solution, if there is one, is feasible and costs no less than the bound.
        lower_bound: No solution costs less. It is true even where it falls short of the claim. It
            is None if a step does not hold, or if there is no solution.
        infeasible: Whether it is shown that the instance has no solution.
        claimed_bound: What the certificate states, for comparison only.
        objective: The cost of the certificate's solution, if it has a feasible one.
        gap: (objective - lower_bound) / objective.
        reason: Why it is not verified, with the node and the row; or why there is no solution.
        nodes: The size of the tree.
        runtime: Seconds of wall time.
    """

    format: Literal["lrip-verification/1"] = "lrip-verification/1"
    problem: str
    instance: str
    verified: bool
    lower_bound: float | None = None
    infeasible: bool = False
    claimed_bound: float | None = None
    objective: float | None = None
    gap: float | None = None
    reason: str | None = None
    nodes: int = 0
    runtime: float = 0.0
