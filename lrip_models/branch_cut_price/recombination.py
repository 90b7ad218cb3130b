"""Choose among given routes with a MILP. That may find a solution, and proves nothing."""

import contextlib
from collections.abc import Sequence

import numpy as np

from lrip_heuristics.effort import Effort
from lrip_heuristics.routing.data import Route
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.routes import Routes
from lrip_models.errors import SolverError
from lrip_models.solvers.job import Job, Settings, cost_scale
from lrip_models.solvers.process import run_job


def recombine(context: Context, routes: Sequence[Route], effort: Effort) -> None:
    """Look for a better solution among known routes, and the latest node's columns."""
    problem = context.rows.problem
    magnitude = context.magnitude()
    pool = Routes.of(routes, problem.customers)
    side = problem.side.matrix
    if (columns := context.latest_columns) is not None:
        pool = pool.joined(columns[columns.elementary()])
    if problem.usable is not None:
        tails, heads = pool.arcs()
        usable = problem.usable[pool.source[:, None], tails, heads] | (tails == heads)
        pool = pool[usable.all(axis=1)]
    matrix = context.rows.milp(pool).scaled(magnitude)
    cutoff = (context.cutoff() - side.offset) * cost_scale(magnitude)
    settings = Settings(effort.seconds, cutoff=cutoff)

    def offer(values: list[float]) -> None:
        context.offer(pool[np.array(values[context.rows.variables :]) > 0.5].as_list())

    with contextlib.suppress(SolverError):
        run_job(Job("highs", matrix, None, settings), effort.stopped, offer)
