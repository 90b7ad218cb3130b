"""Choose among given routes with a MILP."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lrip_heuristics.routing.network import Route
from lrip_models.decomposition.context import Context
from lrip_models.decomposition.cuts import CutList
from lrip_models.decomposition.node import Node
from lrip_models.decomposition.routes import Routes
from lrip_models.errors import SolverError
from lrip_models.solvers import highs
from lrip_models.solvers.job import Job, Settings, cost_scale
from lrip_models.solvers.process import run_job


def solve_pool(context: Context, node: Node, pool: Routes, seconds: float) -> tuple[float, bool]:
    """Offer each solution found. Return a bound over the pool, and whether it is final."""
    cutoff, scale = context.cutoff(), cost_scale(context.magnitude())
    cuts = CutList(node.cuts, context.rows.problem)
    matrix = context.rows.milp(pool, cuts, node.lower, node.upper).scaled(scale)
    # Without presolve: it gains little on these models, and has been known to lose optima.
    settings = Settings(min(seconds, context.seconds()), presolve=False, cutoff=cutoff * scale)

    def receive(kind: str, content: Any = None) -> None:
        if kind == "solution":
            _offer(context, pool, content)

    # The model is so small that starting a process would take longer than solving it.
    try:
        status, bound = highs.solve(Job("highs", matrix, None, settings), receive)
    except SolverError:
        return -math.inf, False
    if cost_scale(context.magnitude()) > 16 * scale:  # the costs that matter were in the noise
        return -math.inf, False
    return min(cutoff, bound / scale), status in ("optimal", "infeasible")


def recombine(context: Context, routes: Sequence[Route], most_nodes: int | None) -> None:
    """Look for a better solution among known routes. This proves nothing."""
    problem, scale = context.rows.problem, cost_scale(context.magnitude())
    pool, side = Routes.of(routes, problem.customers), problem.side.matrix
    matrix = context.rows.milp(pool, CutList((), problem), side.lower, side.upper).scaled(scale)
    settings = Settings(context.seconds(), cutoff=context.cutoff() * scale, nodes=most_nodes)
    with contextlib.suppress(SolverError):
        run_job(
            Job("highs", matrix, None, settings), context.stopped, partial(_offer, context, pool)
        )


def _offer(context: Context, pool: Routes, values: list[float]) -> None:
    context.offer(pool[np.array(values[context.rows.variables :]) > 0.5].as_list())
