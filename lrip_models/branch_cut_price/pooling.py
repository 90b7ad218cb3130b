"""Enumerate a node's routes into a pool, and keep that pool to the routes that can matter."""

import numpy as np

from lrip_models.branch_cut_price.column_generation import Generated
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.cuts import BY_ORDER, Cut
from lrip_models.branch_cut_price.duals import Duals
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.pricing.enumeration import TrueArcs
from lrip_models.branch_cut_price.pricing.labels import Workspace
from lrip_models.branch_cut_price.proof import Dropped
from lrip_models.branch_cut_price.routes import Routes

FIRST_PATHS, MOST_PATHS = 40_000, 1_500_000
PATHS_PER_SECOND = 200_000
UNFORECAST_PATHS = 200_000
WORTH_RECORDING = 0.7  # a certificate's pool shrinks only to this share or less
LISTED_STOPS = 500_000  # for each customer up to 140, in a checker's pools
CHECKERS_ROUNDING = 1e-9  # of the costs' magnitude


def start_pool(
    context: Context, node: Node, last: Generated, gap: float, arcs: dict[int, int]
) -> bool:
    """Give the node a pool, and columns from it, if its routes are few enough. Say if they were.

    `arcs` counts those of each source.
    """
    if (
        context.short_of_memory
        or (pool := _enumerate(context, node, last.duals, gap, arcs)) is None
    ):
        return False
    _keep(context, node, pool, last, gap)
    if not _needs_every_order(context):
        signed = _signed_rows(node)
        node.cuts = tuple(cut for cut in node.cuts if cut.kind not in BY_ORDER or cut in signed)
    node.cuts = tuple(cut.with_full_memory() for cut in node.cuts)
    node.routes = pool[np.argsort(last.duals.reduced_costs(pool))[: len(node.routes) + 100]]
    node.basis = None
    node.cuts_in_basis = 0
    node.lp_values = ()
    node.takes_rank_one = True
    return True


def shrink_pool(context: Context, node: Node, pool: Routes, last: Generated, gap: float) -> None:
    below = last.duals.reduced_costs(pool, gap) < gap
    if not node.proof_node or below.sum() < WORTH_RECORDING * len(pool):
        _keep(context, node, pool[below], last, gap)


def _keep(context: Context, node: Node, pool: Routes, last: Generated, gap: float) -> None:
    """A checker lists the routes for itself, and must find none that this pool lacks."""
    node.pool = pool
    if node.proof_node:
        assert last.proof
        dropped = Dropped(gap - CHECKERS_ROUNDING * context.magnitude())
        node.proof_node = node.proof_node.without(dropped, last.proof)


def _needs_every_order(context: Context) -> bool:
    """Otherwise a pool keeps only the cheapest order of each set of stops and signature."""
    tallies = context.rows.problem.side.tallies
    return context.certifying or bool(tallies and tallies.count_order)


def _enumerate(
    context: Context, node: Node, duals: Duals, gap: float, arcs: dict[int, int]
) -> Routes | None:
    """Return all routes below the gap, unless they are too many or are forecast to be."""
    problem = context.rows.problem
    forecast = context.path_forecast
    # An attempt that fails should cost only a small part of what the tree has taken.
    paths = int(min(MOST_PATHS, FIRST_PATHS + PATHS_PER_SECOND * context.spent()))
    if sum(map(forecast.paths, arcs.values())) > paths:
        return None
    make = duals.pricers()
    full_memory = duals.with_full_memory()
    parts = dict[int, Routes]()
    failed = False

    def enumerate_source(source: int, work: Workspace) -> None:
        nonlocal failed
        pricer = make(source, work)
        if failed or pricer.eliminate_arcs(gap) is None:
            failed = True
            return
        most = 2 * paths if forecast.factor else min(2 * paths, UNFORECAST_PATHS)
        stops, made = pricer.enumerate(_true_arcs(context, node, source), full_memory, most)
        forecast.learn(arcs[source], made, stops is not None)
        if stops is None or sum(map(len, list(parts.values()))) + len(stops) > context.limits.pool:
            failed = True
        else:
            parts[source] = Routes.from_source(source, stops, problem.customers)

    sources = sorted(arcs, key=lambda source: -arcs[source])  # the likeliest failure first
    context.for_each_source(enumerate_source, sources, "enumeration")
    pool = Routes.of([], problem.customers).joined(*(parts[k] for k in sorted(parts)))
    if context.certifying and pool.stops.size + len(pool) > LISTED_STOPS * min(
        problem.customers, 140
    ):
        return None
    return None if failed else pool


def _signed_rows(node: Node) -> dict[Cut, int]:
    """Give each branching row the place of its digit in a signature, for as many as fit."""
    places = {}
    place = 1
    for cut in node.cuts:
        most = int(min(cut.head.sum(), cut.tail.sum()))  # on a route that repeats no customer
        if cut.kind in BY_ORDER and place * (most + 1) <= 2**64:
            places[cut] = place
            place *= most + 1
    return places


def _true_arcs(context: Context, node: Node, source: int) -> TrueArcs:
    cost = context.rows.problem.cost[source]
    signature = np.zeros(cost.shape, np.uint64)
    for cut, place in _signed_rows(node).items():
        if cut.sources is None or cut.sources[source]:
            signature[np.ix_(cut.tail, cut.head)] += np.uint64(place)
    return TrueArcs(cost, signature, _needs_every_order(context))
