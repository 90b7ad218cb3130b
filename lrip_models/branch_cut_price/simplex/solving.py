"""Solve an LP from any basis."""

import numpy as np

from lrip_heuristics.compiled import as_int, copy_into, inlined, kernel, step
from lrip_models.branch_cut_price.simplex.basis import (
    Basis,
    Bounded,
    Columns,
    compute_duals,
    compute_values,
    invert,
)
from lrip_models.branch_cut_price.simplex.pivoting import (
    OPTIMAL,
    UNSTABLE,
    Work,
    dual_simplex,
    list_movable,
    most_infeasible,
    primal_simplex,
    steepest,
    weigh_dual_edges,
)

MOST_PASSES = 10
LARGEST_RESIDUAL = 1e-8
WIDENING = 1e-6
COST_SHIFT = 1e-4


@inlined
def _jitter(j: int) -> float:
    """Return a number from 1 to 2 that differs from one variable to the next."""
    return 1 + j * 0.6180339887 % 1


@step
def shift_costs(basis: Basis, work: Work, count: int, size: float) -> None:
    """Make the basis dual feasible, and break the ties on which the dual method would stall."""
    for rank in range(count):
        j = as_int(work.movable[rank])
        own = max(basis.status[j] * basis.reduced[j], 0.0)
        basis.reduced[j] = basis.status[j] * (own + size * _jitter(j))


@step
def _widen(bounds: Bounded, widened: Bounded, basis: Basis, size: float) -> None:
    """Move the basic variables' bounds outwards, so that few steps of the primal are null."""
    copy_into(widened.lower, bounds.lower)
    copy_into(widened.upper, bounds.upper)
    for j in basis.head:
        if bounds.lower[j] < bounds.upper[j]:
            widened.lower[j] -= size * _jitter(as_int(j))
            widened.upper[j] += size * _jitter(as_int(j))


@kernel
def optimise(
    columns: Columns, bounds: Bounded, widened: Bounded, basis: Basis, work: Work, inverted: bool
) -> int:
    """Alternate both methods until a solution computed afresh is optimal. Return the outcome."""
    for number in range(MOST_PASSES):
        residual = compute_values(columns, bounds, basis, work.scratch) if inverted else np.inf
        if not residual < LARGEST_RESIDUAL:
            invert(columns, basis, work.column, work.scratch)
            if not compute_values(columns, bounds, basis, work.scratch) < LARGEST_RESIDUAL:
                break
        compute_duals(columns, bounds.cost, basis, work.scratch)
        count = list_movable(bounds, basis, work, np.inf)
        for place in range(len(work.weights)):
            work.weights[place] = 1.0
        for j in range(len(work.edges)):
            work.edges[j] = 1.0
        perturbed = number < 2  # later passes only clear up
        if most_infeasible(bounds, basis, work.weights) >= 0:
            weigh_dual_edges(basis.inverse, work.weights)
            shift_costs(basis, work, count, COST_SHIFT * perturbed)
            outcome = dual_simplex(columns, bounds, basis, work, count, np.inf)[0]
        elif steepest(basis, work, count) >= 0:
            _widen(bounds, widened, basis, WIDENING * perturbed)
            outcome = primal_simplex(columns, widened, basis, work, count)
        else:
            return OPTIMAL
        inverted = outcome != UNSTABLE
        if inverted and outcome != OPTIMAL:
            return outcome
    return UNSTABLE
