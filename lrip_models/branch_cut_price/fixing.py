"""Reduced-cost fixing: drop what is in no solution below the cutoff."""

import numpy as np

from lrip_heuristics.compiled import Flags
from lrip_models.branch_cut_price.column_generation import Generated
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.cuts import Kind
from lrip_models.branch_cut_price.master import Master
from lrip_models.branch_cut_price.pricing.labels import Workspace
from lrip_models.branch_cut_price.problem import MANY_SOURCES
from lrip_models.branch_cut_price.routes import Routes

WIDE_GAP = 4  # times the cost for each customer, with a few sources
FIRST_PATHS, MOST_PATHS = 40_000, 600_000
PATHS_PER_SECOND = 100_000
SHRUNK = 0.75  # try again once the gap is this share of what it was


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
        node.pool = node.pool[last.duals.reduced_costs(node.pool) < gap]
    elif gap < SHRUNK * node.fixed_at_gap and last.complete and not (wide or context.certifying):
        node.fixed_at_gap = gap
        if (pool := _reduce_routes(context, master, last, gap)) is not None:
            node.pool = pool
            _start_on_pool(master, last, pool)
            return True
    _fix_side_variables(master, last, gap)
    if node.pool is not None:
        node.pool = node.pool[node.allows(problem, node.pool)]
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


def _reduce_routes(context: Context, master: Master, last: Generated, gap: float) -> Routes | None:
    """Drop arcs, and return all routes below the gap if they are few enough."""
    node = master.node
    problem = master.problem
    make = last.duals.pricers()
    sources = node.active_sources(problem)
    # A pool keeps only the cheapest order of each set of stops.
    any_order = not (problem.side.tallies and problem.side.tallies.count_order)
    listing = gap < SHRUNK * node.enumeration_gap and any_order and not context.short_of_memory
    if listing:
        node.enumeration_gap = gap
    full_memory = last.duals.with_full_memory()
    parts = list[Routes]()

    # An attempt that fails should cost only a small part of what the tree has taken.
    paths = int(min(MOST_PATHS, FIRST_PATHS + PATHS_PER_SECOND * context.spent()))

    def eliminate(source: int, work: Workspace) -> Flags | None:
        nonlocal listing
        pricer = make(source, work)
        useful = pricer.eliminate_arcs(gap)
        if useful is not None and listing:
            stops = pricer.enumerate(problem.cost[source], full_memory, paths)
            if stops is not None and sum(map(len, parts)) + len(stops) <= context.limits.pool:
                parts.append(Routes.from_source(source, stops, problem.customers))
                return useful
        listing = False
        return useful

    kept = context.for_each_source(eliminate, sources, "fixing and enumeration")
    for source, useful in zip(sources, kept, strict=True):
        if useful is not None:
            node.restrict(source, useful)
    parts.sort(key=lambda part: part.source[:1].tolist())
    return Routes.of([], problem.customers).joined(*parts) if listing else None


def _start_on_pool(master: Master, last: Generated, pool: Routes) -> None:
    """The pool keeps one order of each set of stops, which a branching row might forbid."""
    node = master.node
    node.cuts = tuple(cut.with_full_memory() for cut in node.cuts if cut.kind is not Kind.BRANCH)
    node.routes = pool[np.argsort(last.duals.reduced_costs(pool))[: len(node.routes) + 100]]
    node.basis = None
    node.cuts_in_basis = 0
    node.lp_values = ()
    node.takes_rank_one = True
