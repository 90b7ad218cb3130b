"""Work on one node: price, cut, fix, and then close it, split it or put it back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.branch_and_bound.linear_program import UnsolvedError
from lrip_models.branch_cut_price import separation
from lrip_models.branch_cut_price.branching import branch
from lrip_models.branch_cut_price.candidates import is_unsettled
from lrip_models.branch_cut_price.column_generation import ColumnGeneration, routes_to_keep
from lrip_models.branch_cut_price.context import Context
from lrip_models.branch_cut_price.cuts import Cut, Kind, rank_one_cut
from lrip_models.branch_cut_price.fixing import fix_by_reduced_cost
from lrip_models.branch_cut_price.master import Master, Relaxation
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.pooled_risk import large_shortfall
from lrip_models.branch_cut_price.pricing.rank_one import MOST_BITS
from lrip_models.branch_cut_price.problem import MANY_SOURCES
from lrip_models.branch_cut_price.rank_one_separation import rank_one_cuts, with_least_memory
from lrip_models.branch_cut_price.stabilisation import Boxstep

# Shares of the node's gap that cuts must gain for more of them to be tried.
GAIN_BEFORE_BRANCH = 0.15
GAIN_OF_TWO_ROUNDS = 0.05
GAIN_WITHOUT_RANK_ONE = 0.06
KEPT_FOR_A_BOUND = 0.6  # of the time that is left when a node is taken up
SLACK_MAY_GO = set(Kind) - {Kind.BRANCH, Kind.ENTRIES, Kind.VISITS, Kind.COVER}
MANY_LABELS = 120_000  # from here on, nothing is added that makes pricing dearer


@dataclass(frozen=True)
class Processed:
    """The nodes that remain, and a bound on whatever else the node held."""

    nodes: tuple[Node, ...]
    rest: float = np.inf


def process(
    context: Context, node: Node, should_yield: Callable[[], bool], note: Callable[[Floats], None]
) -> Processed:
    """Alternate column generation, fixing and cuts while they pay, and then branch.

    The node is put back on a stop, or if `should_yield` says so. `note` is given the side
    variables of each priced relaxation.
    """
    problem = context.rows.problem
    magnitude = context.magnitude()
    if magnitude < node.magnitude / 16:
        _rescale(context, node)
    master = Master(context.rows, node, magnitude, context.seconds, context.stop, context.profiler)
    generation = ColumnGeneration(context, master)
    cut_early = partial(_cut_early, context, master, KEPT_FOR_A_BOUND * context.seconds())
    many_sources = len(node.active_sources(problem)) >= MANY_SOURCES and node.pool is None
    try:
        while last := generation.run(cut_early if many_sources and not node.lp_values else None):
            lp = last.lp
            note(lp.side)
            if not node.depth and last.bound > -np.inf:
                context.profiler.root_bounds[_latest_family(master)] = node.bound
            _offer_if_whole(context, lp)
            context.latest = lp
            context.latest_columns = node.routes
            if node.bound < context.cutoff() and context.workers.is_busy():
                context.run_heuristics(False)
            if node.bound >= context.cutoff() or context.stopped():
                break
            if not last.complete and master.cuts.of(Kind.RANK_ONE).any():
                _roll_back(master)
                continue
            if context.magnitude() < magnitude / 16:  # the costs that matter were in the noise
                break
            if master.solve(context.cutoff()) is None:  # settling the box changed some costs
                return Processed(())
            master.shrink(routes_to_keep(master), SLACK_MAY_GO)
            if node.pool is None and should_yield():  # fixing would not raise the tree's bound
                break
            if fix_by_reduced_cost(context, master, last):
                return Processed((node,))
            with context.profiler.timing("separation"):
                strengthened = _strengthen(context, master, lp)
            if not strengthened:
                with context.profiler.timing("branching"):
                    return _split(context, master)
            if should_yield():
                break
        else:
            return Processed(())
    except UnsolvedError:
        if not context.stopped():
            return Processed((), node.bound)
    master.save_basis()
    return Processed((node,))


def _latest_family(master: Master) -> str:
    if rows := max((len(cut.members) for cut in master.cuts.rank_one), default=0):
        return "rank-1 cuts on three rows" if rows <= 3 else "rank-1 cuts on more rows"
    return "capacity cuts" if master.node.lp_values else "no cuts"


def _rescale(context: Context, node: Node) -> None:
    """Rule out what alone costs more than the cutoff, such as an arc that a user has forbidden."""
    problem = context.rows.problem
    side = problem.side.matrix
    affordable = context.cutoff() - side.offset + 1e-12 * abs(context.cutoff())
    if not context.certifying:
        for source, cost in enumerate(problem.cost):
            node.restrict(source, cost <= affordable)
        node.upper = np.where(side.integer & (side.cost > affordable), node.lower, node.upper)
    if node.magnitude < np.inf:
        node.boxstep = Boxstep.around(problem, node.routes[:0], context.magnitude())
        node.basis = None
        node.cuts_in_basis = 0
        node.penalty_factor = 1.0
        node.stalled = False
    node.magnitude = context.magnitude()


def _offer_if_whole(context: Context, lp: Relaxation) -> None:
    """A route and its reverse may share the weight, so take one route for each set of stops."""
    heavy = lp.routes[np.argsort(-lp.weights, kind="stable")]
    routes = {frozenset(route.stops): route for route in reversed(heavy.as_list())}
    if not lp.artificial and sum(len(route.stops) for route in routes.values()) == heavy.depot:
        context.offer(list(routes.values()))


def _roll_back(master: Master) -> None:
    """Pricing ran out of labels: drop the newer half of the rows that multiply them."""
    subset = master.cuts.of(Kind.RANK_ONE)
    master.drop_cuts(subset & (np.cumsum(subset) > subset.sum() // 2))
    master.node.takes_rank_one = False


def _gap(context: Context, lp: Relaxation) -> float:
    return min(context.cutoff() - lp.value, 0.03 * abs(lp.value))


def _cut_early(context: Context, master: Master, seconds_kept: float, lp: Relaxation) -> bool:
    """Half of a node's pricing only proves an LP value. Put that off while cuts still move it."""
    node = master.node
    gain = lp.value - node.lp_values[-1] if node.lp_values else np.inf
    if gain < GAIN_BEFORE_BRANCH * _gap(context, lp) or context.seconds() < seconds_kept:
        return False
    if large_shortfall(master.problem, node, lp, context.cutoff() - lp.value):
        return False
    with context.profiler.timing("separation"):
        cuts = separation.cover_cuts(master.problem, lp) + _arc_cuts(master, lp)
    if cuts:
        node.lp_values += (lp.value,)
        master.shrink(routes_to_keep(master), SLACK_MAY_GO)
        master.settle_box(lp)
        _grow_memory(master, lp)
        master.add_cuts(cuts)
    return bool(cuts)


def _strengthen(context: Context, master: Master, lp: Relaxation) -> bool:
    """Add cuts while they pay, and return whether any were added."""
    node = master.node
    problem = master.problem
    if cuts := separation.cover_cuts(problem, lp) + separation.overload_cuts(problem, lp):
        master.add_cuts(cuts)
        return True
    node.lp_values += (lp.value,)
    if large_shortfall(problem, node, lp, context.cutoff() - lp.value):
        return False  # the split will move the LP far from where cuts would be made
    gap = _gap(context, lp)
    unsettled = is_unsettled(problem, node, lp)
    rounds, needed = (1, GAIN_BEFORE_BRANCH) if unsettled else (2, GAIN_OF_TWO_ROUNDS)
    if len(node.lp_values) > rounds and lp.value - node.lp_values[-1 - rounds] < needed * gap:
        return False
    cuts = _arc_cuts(master, lp)
    grown = _grow_memory(master, lp)
    slow = len(node.lp_values) > 1 and lp.value - node.lp_values[-2] < GAIN_WITHOUT_RANK_ONE * gap
    affordable = node.pool is not None or (node.labels < MANY_LABELS and node.takes_rank_one)
    if affordable and not unsettled and (slow or len(cuts) < 5):
        cuts += _rank_one_cuts(master, lp)
    master.add_cuts(cuts)
    return bool(cuts) or grown


def _arc_cuts(master: Master, lp: Relaxation) -> list[Cut]:
    """Their duals go onto the arcs, and so leave pricing as cheap as it was."""
    problem = master.problem
    cuts = separation.capacity_cuts(problem, lp) + separation.supply_cuts(problem, lp)
    return cuts + separation.link_cuts(problem, lp, singly=True)[: int(0.3 * problem.customers)]


def _grow_memory(master: Master, lp: Relaxation) -> bool:
    node = master.node
    is_cheap = node.pool is None and node.labels < MANY_LABELS
    if not is_cheap or (grown := separation.grown_memory(node.ng_members, lp)) is None:
        return False
    node.ng_members = grown
    master.apply_restrictions(barred=~node.routes.elementary())
    return True


def _rank_one_cuts(master: Master, lp: Relaxation) -> list[Cut]:
    """They cost a pool next to nothing. Wide ones wait until those on three rows are many."""
    problem = master.problem
    present = master.cuts.rank_one
    pooled = master.node.pool is not None
    bits = MOST_BITS - sum(cut.denominator - 1 for cut in present)
    most = (30 + problem.customers // 8) * (1 + pooled)
    wide = len(present) > problem.customers / 2 or pooled
    found = rank_one_cuts(lp, most, bits, wide, uses_each=3 * (1 + pooled))
    if not pooled:
        found = [with_least_memory(cut, lp.routes.stops, problem.symmetric) for cut in found]
    return [rank_one_cut(problem.customers + 1, cut) for cut in found]


def _split(context: Context, master: Master) -> Processed:
    """Branch. A node that twice offers nothing to branch on is left with the bound it has."""
    # Fixing may have changed the LP since it was priced.
    node = master.node
    lp = master.solve(context.cutoff())
    if lp is None:
        return Processed(())
    master.save_basis()
    if chosen := branch(context, master, lp):
        first, second = chosen.children()
        if node.proof_node and first.proof_node and second.proof_node:
            node.proof_node.decision = chosen.decision
            node.proof_node.children = first.proof_node, second.proof_node
        return Processed((first, second))
    _offer_if_whole(context, lp)
    if node.stalled:
        return Processed((), node.bound)
    node.stalled = True  # price it once more before giving it up
    return Processed((node,))
