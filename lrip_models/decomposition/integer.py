"""Choose among given routes with a MILP."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrip_heuristics.routing.network import Route
from lrip_models.decomposition.context import Context
from lrip_models.decomposition.cuts import CutList
from lrip_models.decomposition.master import TYPICAL_OBJECTIVE
from lrip_models.decomposition.node import Node
from lrip_models.decomposition.routes import Routes
from lrip_models.solvers.job import Job, Settings
from lrip_models.solvers.process import run_job


def solve_over(
    context: Context, node: Node, routes: Routes, seconds: float, most_nodes: int | None = None
) -> tuple[float, bool]:
    """Offer each solution found. Return a bound over these routes, and whether it is final."""
    rows, cutoff = context.rows, context.cutoff()
    scale = TYPICAL_OBJECTIVE / context.magnitude()
    matrix = rows.milp(routes, CutList(node.cuts, rows.problem), node.lower, node.upper)
    matrix = replace(matrix, cost=matrix.cost * scale, offset=matrix.offset * scale)
    # Without presolve: it gains little on these models, and has been known to lose optima.
    settings = Settings(seconds, presolve=False, cutoff=cutoff * scale, nodes=most_nodes)

    def offer(values: list[float]) -> None:
        context.offer(routes[np.array(values[rows.variables :]) > 0.5].as_list())

    outcome = run_job(Job("highs", matrix, None, settings), context.stopped, offer)
    return min(cutoff, outcome.bound / scale), outcome.status in ("optimal", "infeasible")


def recombine(context: Context, routes: Sequence[Route], most_nodes: int | None) -> None:
    """Look for a better solution among known routes. This proves nothing."""
    problem = context.rows.problem
    node = Node.root(problem, Routes.of(routes, problem.customers), -math.inf)
    solve_over(context, node, node.routes, min(context.seconds(), 1e6), most_nodes)
