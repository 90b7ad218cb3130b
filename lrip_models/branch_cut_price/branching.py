"""Split a node in two, so that each of its solutions is in one part."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrip_heuristics.compiled import Floats
from lrip_models.branch_cut_price.cuts import Cut, Kind, cover_cut, flags
from lrip_models.branch_cut_price.master import Master, Relaxation
from lrip_models.branch_cut_price.node import Node
from lrip_models.branch_cut_price.problem import MANY_SOURCES, RouteProblem
from lrip_models.branch_cut_price.proof import Decision
from lrip_models.branch_cut_price.separation import arc_flow, assignment


class Split(NamedTuple):
    decision: Decision
    first: Node
    second: Node


FRACTIONAL = 1e-5
CLEARLY_FRACTIONAL = 0.1
HARDLY_OPEN = 0.3  # for a set of sources together
FEW_PIVOTS = 25
MANY_PIVOTS = 150
FINALISTS = 3


def _most_fractional(values: Floats, count: int) -> list[int]:
    distance = np.abs(values - np.round(values)).ravel()
    return list(np.argsort(-distance)[: min(count, (distance > FRACTIONAL).sum())].tolist())


def sources_are_unsettled(problem: RouteProblem, node: Node, lp: Relaxation) -> bool:
    fractional = _most_fractional(lp.side[problem.side.first_branches], 1)
    return bool(fractional or _unused_sources(problem, node, lp))


def counts_are_unsettled(problem: RouteProblem, lp: Relaxation) -> bool:
    counts = lp.side[problem.side.matrix.integer]
    return bool((np.abs(counts - np.round(counts)) > CLEARLY_FRACTIONAL).any())


def _unused_sources(problem: RouteProblem, node: Node, lp: Relaxation) -> list[int]:
    """Return the `open` variables that are zero without being fixed."""
    free = problem.side.open[node.active_sources(problem)]
    return list(free[lp.side[free] < FRACTIONAL].tolist())


def _unlikely_sources(problem: RouteProblem, node: Node, lp: Relaxation) -> list[int]:
    """Return the `open` variables of the least open sources, while they add up to little."""
    free = problem.side.open[node.active_sources(problem)]
    free = free[np.argsort(lp.side[free], kind="stable")]
    return sorted(free[np.cumsum(lp.side[free]) < HARDLY_OPEN].tolist())


def branch(
    master: Master,
    lp: Relaxation,
    cutoff: float,
    history: dict[Decision, float],
    stopped: Callable[[], bool],
) -> Split | None:
    """Strong branching in phases: try many splits briefly on the LP, and the best of them in full.

    `history` keeps each split's score as its pseudo-cost, which nominates it at later nodes.
    """
    master.save_basis()
    splits = _candidates(master.problem, master.node, lp, history)
    gap = max(cutoff - lp.value, 1e-9 * abs(cutoff))
    for pivots, going_on in (FEW_PIVOTS, FINALISTS), (MANY_PIVOTS, 1):
        scores = [0.0] * len(splits)
        for place, split in enumerate(splits if len(splits) > going_on else ()):
            score = 1.0
            bar = sorted(scores)[-going_on]
            for child in split.first, split.second:
                if score > bar and not stopped():
                    score *= np.clip((master.estimate(child, pivots) - lp.value) / gap, 1e-6, 1)
            scores[place] = score
            history[split.decision] = (history.get(split.decision, score) + score) / 2
        ranked = np.argsort(-np.array(scores), kind="stable")
        splits = [splits[place] for place in ranked[:going_on]]
    return splits[0] if splits else None


def _candidates(
    problem: RouteProblem, node: Node, lp: Relaxation, history: dict[Decision, float]
) -> list[Split]:
    """Return splits of the first kinds that apply: on sources, counts, assignments and edges."""
    first = problem.side.first_branches
    if len(unlikely := _unlikely_sources(problem, node, lp)) >= MANY_SOURCES:
        return [_on_any_open(problem, node, unlikely)]
    if chosen := _most_fractional(lp.side[first], 5):
        return [_on_variable(node, variable, lp) for variable in first[chosen].tolist()]
    if unused := _unused_sources(problem, node, lp):
        return [_on_any_open(problem, node, unused)]
    whole = np.flatnonzero(problem.side.matrix.integer)
    chosen = whole[_most_fractional(lp.side[whole], 6)].tolist()
    splits = [_on_variable(node, variable, lp) for variable in chosen]
    if counts_are_unsettled(problem, lp):
        return splits
    for index in _most_fractional(assignment(problem, lp), 3):
        splits.append(_on_assignment(problem, node, *divmod(index, problem.customers)))
    flow = arc_flow(problem, lp)
    either_way = np.triu(np.minimum(flow + flow.T, 1.0))
    edges = [divmod(i, len(flow)) for i in _most_fractional(either_way, 60)]
    fresh = [edge for edge in edges if ("edge", *edge) not in history]
    known = sorted(
        set(edges) - set(fresh), key=lambda edge: (-history["edge", edge[0], edge[1]], edge)
    )
    for edge in known[:5] + fresh[:10]:
        splits.append(_on_arcs(problem, node, *edge, both_ways=True))
    if not splits:  # routes that repeat customers can hide behind whole edges
        for index in _most_fractional(flow, 1):
            splits.append(_on_arcs(problem, node, *divmod(index, len(flow)), both_ways=False))
    return splits


def _on_variable(node: Node, variable: int, lp: Relaxation) -> Split:
    below = math.floor(lp.side[variable])
    down = node.child()
    up = node.child()
    down.set_range(variable, node.lower[variable], below)
    up.set_range(variable, below + 1, node.upper[variable])
    return Split(("count", variable, below), down, up)


def _on_any_open(problem: RouteProblem, node: Node, opens: list[int]) -> Split:
    """One part no longer has to price these sources, and the other has to pay for one of them."""
    none = node.child()
    some = node.child()
    for variable in opens:
        none.set_range(variable, node.lower[variable], 0.0)
    some.cuts = (*node.cuts, cover_cut(problem.customers + 1, dict.fromkeys(opens, 1.0), 1.0))
    return Split(("any open", *opens), none, some)


def _on_assignment(problem: RouteProblem, node: Node, source: int, customer: int) -> Split:
    others = ~flags(problem.customers + 1, [customer])
    avoiding = np.outer(others, others)
    elsewhere = node.child()
    here = node.child()
    for k in node.active_sources(problem):
        (elsewhere if k == source else here).restrict(k, avoiding)
    return Split(("serves", source, customer), elsewhere, here)


def _on_arcs(problem: RouteProblem, node: Node, a: int, b: int, both_ways: bool) -> Split:
    nodes = problem.customers + 1
    tail = flags(nodes, [a, b] if both_ways else [a])
    head = flags(nodes, [a, b] if both_ways else [b])
    unused = node.child()
    used = node.child()
    unused.directed = used.directed = node.directed or not both_ways
    for k in node.active_sources(problem):
        unused.restrict(k, ~np.outer(tail, head))
    used.cuts = (*node.cuts, Cut(Kind.BRANCH, tail, head, lower=1.0))
    return Split(("edge" if both_ways else "arc", a, b), unused, used)
