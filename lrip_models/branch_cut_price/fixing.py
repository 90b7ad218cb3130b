"""Reduced-cost fixing: drop what is in no solution below the cutoff."""

import numpy as np

from lrip_models.branch_cut_price.column_generation import Generated
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.master import Master
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.pooling import shrink_pool, start_pool
from lrip_models.branch_cut_price.problem import MANY_SOURCES
from lrip_models.branch_cut_price.proof import Dropped

WIDE_GAP = 4  # times the cost for each customer, with a few sources
SHRUNK = 0.85  # try again once the gap is this share of what it was


def fix_by_reduced_cost(context: Context, master: Master, last: Generated) -> bool:
    """Fix variables, and drop arcs or pooled routes. Return whether routes were enumerated.

    The master is of no more use then, as the node has new columns and cuts.
    """
    node = master.node
    problem = master.problem
    gap = max(context.cutoff() - last.bound, 0.0) * (1 + 1e-9) + 1e-11 * context.magnitude()
    if gap == np.inf:
        return False
    # A gap that is wide beside the cost of an arc rules out little, at great expense.
    effort = max(1.0, len(node.active_sources(problem)) / MANY_SOURCES)
    widest = WIDE_GAP * context.magnitude() / problem.customers / effort
    wide = gap > widest and problem.customers > 12
    if node.pool is not None:
        shrink_pool(context, node, node.pool, last, gap)
    elif gap < SHRUNK * node.fixed_at_gap and last.complete and not wide:
        node.fixed_at_gap = gap
        arcs = _eliminate_arcs(context, node, last, gap)
        if arcs and start_pool(context, node, last, gap, arcs):
            return True
    _fix_side_variables(master, last, gap)
    master.apply_restrictions()
    return False


def _fix_side_variables(master: Master, last: Generated, gap: float) -> None:
    """Keep each whole variable to the steps from its bound whose reduced cost fits in the gap."""
    node = master.node
    costs = last.duals.side_costs
    steps = np.floor(gap / np.maximum(np.abs(costs), 1e-12 * gap))
    whole = master.problem.side.matrix.integer
    lower, upper = node.lower, node.upper
    node.lower = np.where(whole & (costs < 0), np.maximum(lower, upper - steps), lower)
    node.upper = np.where(whole & (costs > 0), np.minimum(upper, lower + steps), upper)
    if (at := node.proof_node) and last.proof:
        for n in np.flatnonzero(node.lower > lower).tolist():
            at = at.narrowed(n, int(node.lower[n]) - 1, False, last.proof)
        for n in np.flatnonzero(node.upper < upper).tolist():
            at = at.narrowed(n, int(node.upper[n]), True, last.proof)
        node.proof_node = at


def _eliminate_arcs(context: Context, node: Node, last: Generated, gap: float) -> dict[int, int]:
    """Drop the arcs that are on no route below the gap. Count those left, if all could be told."""
    make = last.duals.pricers()
    sources = node.active_sources(context.rows.problem)
    found = context.for_each_source(
        lambda k, work: make(k, work).eliminate_arcs(gap), sources, "fixing arcs"
    )
    useful = {k: arcs for k, arcs in zip(sources, found, strict=True) if arcs is not None}
    if node.proof_node and last.proof:
        dropped = {k: node.packed_arcs[k] & ~np.packbits(arcs) for k, arcs in useful.items()}
        if dropped := {k: bits for k, bits in dropped.items() if bits.any()}:
            node.proof_node = node.proof_node.without(Dropped(gap, dropped), last.proof)
    for source, arcs in useful.items():
        node.restrict(source, arcs)
    return {k: int(arcs.sum()) for k, arcs in useful.items()} if len(useful) == len(sources) else {}
