"""Work on one node: price, cut, reduce, and then close it, split it or put it back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_heuristics.pricing.graph import SUBSET_WORDS
from lrip_models.decomposition import separation
from lrip_models.decomposition.branching import branch, counts_are_unsettled, sources_are_unsettled
from lrip_models.decomposition.context import Context
from lrip_models.decomposition.cuts import Cut, Kind
from lrip_models.decomposition.generation import ColumnGeneration, routes_to_keep
from lrip_models.decomposition.integer import solve_over
from lrip_models.decomposition.master import Master, Relaxation, UnsolvedError
from lrip_models.decomposition.node import Node
from lrip_models.decomposition.reduction import reduce_node

import os,time
def P(k,d): return float(os.environ.get(k,d))
T0=time.time()
MILP_SECONDS = 2.0


@dataclass(frozen=True)
class Processed:
    """The nodes that remain, and a bound on whatever else the node held."""

    nodes: tuple[Node, ...]
    rest: float = np.inf


def process(
    context: Context,
    node: Node,
    should_yield: Callable[[], bool],
    note_side: Callable[[Floats], None],
) -> Processed:
    problem = context.rows.problem
    if node.pool is not None:
        node.pool = node.pool[node.allows(problem, node.pool)]
    master = Master(context.rows, node, context.magnitude(), context.seconds)
    generation = ColumnGeneration(context, master)
    try:
        while (last := generation.run()) is not None:
            lp = last.lp
            if os.environ.get("V"): print(f"{time.time()-T0:6.1f} {id(node)%9973:5} lp {100*(1-lp.value/context.cutoff()):.3f} b {100*(1-node.bound/context.cutoff()):.3f} cols {len(node.routes)} cuts", [int(master.cuts.of(k).sum()) for k in Kind], "pool", node.pool and len(node.pool), last.complete, "arcs",sum(int(node.arcs(k).sum()) for k in node.active_sources(problem)), np.round(lp.side[problem.side.open],2).tolist() if sources_are_unsettled(problem,node,lp) else (np.flatnonzero(lp.side[problem.side.open]>.5),np.round(lp.side[problem.side.routes][lp.side[problem.side.open]>.5],2)), len(node.active_sources(problem)),flush=True)
            note_side(lp.side)
            _offer_if_whole(context, lp)
            if node.bound >= context.cutoff() or context.stopped():
                break
            if not last.complete and master.cuts.of(Kind.SUBSET).any():
                _retreat_from_subset_rows(master)
                continue
            master.shrink(routes_to_keep(master), drop_slack_cuts=True)
            if reduce_node(context, master, last):
                return Processed((node,))
            if finished := _finish_with_milp(context, node):
                return finished
            if not _strengthen(context, master, lp):
                return _split(context, master)
            if should_yield():
                break
        else:
            return Processed((), context.cutoff())
    except UnsolvedError:
        if not context.stopped():
            return Processed((), node.bound)
    master.save_basis()
    return Processed((node,))


def _offer_if_whole(context: Context, lp: Relaxation) -> None:
    """A route and its reverse may share the weight, so take one route for each set of stops."""
    heavy = lp.routes[np.argsort(-lp.weights, kind="stable")]
    routes = {frozenset(route.stops): route for route in reversed(heavy.as_list())}
    if not lp.artificial and sum(len(route.stops) for route in routes.values()) == heavy.depot:
        context.offer(list(routes.values()))


def _retreat_from_subset_rows(master: Master) -> None:
    """Pricing ran out of labels: drop the newer half of the rows that multiply them."""
    subset = master.cuts.of(Kind.SUBSET)
    master.drop_cuts(subset & (np.cumsum(subset) > subset.sum() // 2))
    master.node.subset_rows = False


def _finish_with_milp(context: Context, node: Node) -> Processed | None:
    if node.pool is None or len(node.pool) > min(context.limits.milp, node.solver_gave_up_at / 2):
        return None
    bound, final = solve_over(context, node, node.pool, MILP_SECONDS)
    node.bound = max(node.bound, bound)
    node.solver_gave_up_at = len(node.pool)
    return Processed((), node.bound) if final else None


def _strengthen(context: Context, master: Master, lp: Relaxation) -> bool:
    """Add cuts while they pay, and return whether any were added."""
    node, problem = master.node, master.problem
    if cuts := separation.cover_cuts(problem, lp):
        master.add_cuts(cuts)
        return True
    node.gains = (*node.gains, lp.value)
    gap = min(context.cutoff() - lp.value, 0.03 * abs(lp.value))
    unsettled = sources_are_unsettled(problem, node, lp) or counts_are_unsettled(problem, lp)
    rounds, needed = (1, P("G1",0.15)) if unsettled else (2, P("G2",0.04))
    if len(node.gains) > rounds and lp.value - node.gains[-1 - rounds] < needed * gap:
        return False
    cuts = separation.capacity_cuts(problem, lp) + separation.supply_cuts(problem, lp)
    grown = None if node.pool is not None else separation.grown_memory(node.ng_members, lp)
    if grown is not None:
        node.ng_members = grown
        master.apply_restrictions(barred=~node.routes.elementary())
    slow = len(node.gains) > 1 and lp.value - node.gains[-2] < P("G3",0.06) * gap
    if not unsettled and (slow or len(cuts) < 5):
        cuts += _subset_cuts(master, lp)
    master.add_cuts(cuts)
    return bool(cuts) or grown is not None


def _subset_cuts(master: Master, lp: Relaxation) -> list[Cut]:
    node, problem = master.node, master.problem
    room = 64 * SUBSET_WORDS - int(master.cuts.of(Kind.SUBSET).sum())
    most = min(room, int(P("NS",30)) + problem.customers // 8) if node.subset_rows else 0
    return separation.subset_cuts(problem, lp, most, full_memory=node.pool is not None)


def _split(context: Context, master: Master) -> Processed:
    # Reductions may have changed the LP since it was priced.
    node, lp = master.node, master.solve()
    if lp is None:
        return Processed((), context.cutoff())
    if children := branch(master, lp, context.cutoff(), context.stopped):
        return Processed(children)
    _offer_if_whole(context, lp)
    if node.stalled:
        return Processed((), node.bound)
    node.stalled = True  # price it once more before giving it up
    return Processed((node,))
