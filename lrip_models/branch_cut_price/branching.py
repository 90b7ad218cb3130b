"""Split a node in two, so that each of its solutions is in one part."""

from collections.abc import Callable

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.branch_cut_price.cuts import Cut, Kind, cover_cut, flags
from lrip_models.branch_cut_price.master import Master, Relaxation
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.problem import RouteProblem
from lrip_models.branch_cut_price.separation import arc_flow, assignment

Split = tuple[Node, Node]


FRACTIONAL = 1e-5
CLEARLY_FRACTIONAL = 0.1
STRONG_BRANCHING_PIVOTS = 60


def _most_fractional(values: Floats, count: int) -> list[int]:
    distance = np.abs(values - np.round(values)).ravel()
    return list(np.argsort(-distance)[: min(count, (distance > FRACTIONAL).sum())].tolist())


def sources_are_unsettled(problem: RouteProblem, node: Node, lp: Relaxation) -> bool:
    return bool(
        _most_fractional(lp.side[problem.side.first_branches], 1) or _idle(problem, node, lp)
    )


def counts_are_unsettled(problem: RouteProblem, lp: Relaxation) -> bool:
    counts = lp.side[problem.side.matrix.integer]
    return bool((np.abs(counts - np.round(counts)) > CLEARLY_FRACTIONAL).any())


def _idle(problem: RouteProblem, node: Node, lp: Relaxation) -> list[int]:
    """Return the `open` variables that are zero without being fixed."""
    free = problem.side.open[node.active_sources(problem)]
    return list(free[lp.side[free] < FRACTIONAL].tolist())


def branch(
    master: Master, lp: Relaxation, cutoff: float, stopped: Callable[[], bool]
) -> Split | None:
    """Strong branching: try some splits on the LP, and return the one that raises both most."""
    master.save_basis()
    splits = _candidates(master.problem, master.node, lp)
    if len(splits) <= 1:
        return splits[0] if splits else None
    gap = max(cutoff - lp.value, 1e-9 * abs(cutoff))
    best, best_score = splits[0], 0.0
    for split in splits:
        if stopped():
            break
        score = 1.0
        for child in split:
            if score > best_score:
                score *= np.clip(
                    (master.estimate(child, STRONG_BRANCHING_PIVOTS) - lp.value) / gap, 1e-6, 1
                )
        if score > best_score:
            best, best_score = split, score
    return best


def _candidates(problem: RouteProblem, node: Node, lp: Relaxation) -> list[Split]:
    first = problem.side.first_branches
    if chosen := _most_fractional(lp.side[first], 5):
        return [_on_variable(node, int(first[index]), lp) for index in chosen]
    if idle := _idle(problem, node, lp):
        return [_on_idle_sources(problem, node, idle)]
    whole = np.flatnonzero(problem.side.matrix.integer)
    splits = [_on_variable(node, int(whole[i]), lp) for i in _most_fractional(lp.side[whole], 6)]
    if counts_are_unsettled(problem, lp):
        return splits
    for index in _most_fractional(assignment(problem, lp), 3):
        splits.append(_on_assignment(problem, node, *divmod(index, problem.customers)))
    flow = arc_flow(problem, lp)
    for index in _most_fractional(np.triu(np.minimum(flow + flow.T, 1.0)), 7):
        splits.append(_on_arcs(problem, node, *divmod(index, problem.customers), both_ways=True))
    if not splits:  # routes that repeat customers can hide behind whole edges
        for index in _most_fractional(flow, 1):
            splits.append(_on_arcs(problem, node, *divmod(index, len(flow)), both_ways=False))
    return splits


def _on_variable(node: Node, variable: int, lp: Relaxation) -> Split:
    down, up = node.child(), node.child()
    down.set_range(variable, node.lower[variable], np.floor(lp.side[variable]))
    up.set_range(variable, np.ceil(lp.side[variable]), node.upper[variable])
    return down, up


def _on_idle_sources(problem: RouteProblem, node: Node, idle: list[int]) -> Split:
    """This cuts off nothing, but the part that matters no longer has to price those sources."""
    none, some = node.child(), node.child()
    for variable in idle:
        none.set_range(variable, node.lower[variable], 0.0)
    some.cuts = (*node.cuts, cover_cut(problem.customers + 1, dict.fromkeys(idle, 1.0), 1.0))
    return none, some


def _on_assignment(problem: RouteProblem, node: Node, source: int, customer: int) -> Split:
    others = ~flags(problem.customers + 1, [customer])
    avoiding = np.outer(others, others)
    elsewhere, here = node.child(), node.child()
    for k in node.active_sources(problem):
        (elsewhere if k == source else here).restrict(k, avoiding)
    return elsewhere, here


def _on_arcs(problem: RouteProblem, node: Node, a: int, b: int, both_ways: bool) -> Split:
    nodes = problem.customers + 1
    tail, head = (
        flags(nodes, [a, b] if both_ways else [a]),
        flags(nodes, [a, b] if both_ways else [b]),
    )
    unused, used = node.child(), node.child()
    for k in node.active_sources(problem):
        unused.restrict(k, ~np.outer(tail, head))
    used.cuts = (*node.cuts, Cut(Kind.BRANCH, tail, head, lower=1.0))
    return unused, used
