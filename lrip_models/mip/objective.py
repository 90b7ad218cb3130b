"""A model's objective as a solver is to see it: scaled, capped, and without its constant."""

import math
import statistics

import numpy as np
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from pyomo.repn import generate_standard_repn

from lrip_models.core.formulation import Expression
from lrip_models.solvers.job import capped, cost_scale, trusted

SAFE_SIZES = 200.0, 1e8  # of an objective that a solver can take as it is
MOST_MISJUDGED = 256  # the factor by which the optimum may be smaller than was supposed


class ScaledObjective:
    """`known` is the value of the best checked solution, or infinity."""

    def __init__(self, objective: Expression, known: float, keep_size: bool = False) -> None:
        """Scale to the size expected of the optimum, and cap the costs that are far above it."""
        terms = generate_standard_repn(objective, quadratic=False)
        variables = terms.linear_vars
        cost = np.array(terms.linear_coefs, np.float64)
        lower = np.array([-np.inf if v.lb is None else v.lb for v in variables], np.float64)
        whole = np.array([v.is_integer() for v in variables], np.bool_)
        self._constant = float(terms.constant)
        self._credits = -float(cost[cost < 0].sum())  # negative costs, which may cancel the others
        only_costs = terms.nonlinear_expr is None and not self._credits and (lower >= 0).all()
        self._least = self._constant if only_costs else -math.inf
        # The largest cost may only be there to forbid an arc.
        sizes: list[float] = np.abs(cost[cost != 0]).tolist()
        self._typical_cost = 10 * statistics.median_low(sizes or [1.0])
        self._magnitude = self._magnitude_for(known)
        safe = SAFE_SIZES[0] <= self._magnitude <= SAFE_SIZES[1]
        self._scale = 1.0 if keep_size and safe else cost_scale(self._magnitude)
        seen = capped(cost, lower, whole, self._magnitude + self._credits)
        self.is_capped = bool((seen < cost).any())
        pairs = zip((self._scale * seen).tolist(), variables, strict=True)
        self.expression = LinearExpression([MonomialTermExpression(pair) for pair in pairs])
        if terms.nonlinear_expr is not None:
            self.expression += self._scale * terms.nonlinear_expr

    def _magnitude_for(self, known: float) -> float:
        net = abs(known - self._constant) if known < math.inf else 0.0
        if not net:
            return self._typical_cost
        return max(net, 1e-3 * self._credits, 1e-12 * abs(self._constant))

    def scaling_note(self) -> str:
        """Say how the figures in a solver's log relate to the true objective, if they differ."""
        if self._scale == 1 and not self._constant:
            return ""
        cost = f"(cost - {self._constant:.12g})" if self._constant else "cost"
        return f"; its objective is {cost} * {self._scale:.12g}"

    def is_too_coarse(self, known: float) -> bool:
        """Say whether the costs that matter were lost in the solver's tolerances."""
        return known > self._least and MOST_MISJUDGED * self._magnitude_for(known) < self._magnitude

    def is_too_capped(self, known: float) -> bool:
        return self.is_capped and self._magnitude_for(known) > 16 * self._magnitude

    def bound(self, claimed: float, exact: bool = False) -> float:
        """Return what a solver's bound says about the true objective."""
        bound = (claimed if exact else trusted(claimed)) / self._scale + self._constant
        return max(bound, self._least) if claimed > -math.inf else bound
